#include "properties/response.h"

#include "phonon/lanczos.h"
#include "solver/solver.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

// In force constants times spacings. Errors in the moduli then stay below 1e-4 of them.
static const double TOLERANCE = 1e-8;
// In spacings: the longest step of a relaxation; the move that shows that a state was not at rest;
// and the move for a product with the Hessian.
static const double LONGEST_STEP = 0.02, FAR_FROM_REST = 0.01, PROBING_MOVE = 1e-6;
// Of the temperature, each way. Where the entropy goes as T³, the error is a third of its square.
static const double WARMING = 0.01;
// The lowest mode is needed only for its sign.
static const double MODE_TOLERANCE = 0.1;
enum { MOST_ITERATIONS = 500 };

// The place of each of Voigt's components in a block.
static const int BLOCK_OF[6] = {0, 1, 2, 5, 4, 3};

typedef struct {
  const gpp_crystal_host *host;
  gpp_system system;
  gpp_solver *solver;
  double strain[6];     // as a block
  double (*shift)[3];   // from the strained places, for the ghosts
  double (*rest)[4];    // the shifts and Σ of the relaxed state
  double (*resting)[3]; // its forces
  double *vectors;
  double energy, virial[6]; // this rank's, at the last evaluation
  bool converged;
} specimen;

typedef struct {
  double free_energy, entropy, stress[6];
} reading;

static void strained_place(const specimen *self, int i, double place[3]) {
  double arm[3];
  for (int c = 0; c < 3; c++) {
    place[c] = self->host->atoms.position[i][c];
    arm[c] = place[c] - self->host->box.origin[c];
  }
  gpp_block_add_product(self->strain, 1, arm, place);
}

static void evaluate(void *context, gpp_precision unused) {
  (void)unused;
  specimen *self = context;
  const gpp_atoms *atoms = &self->system.atoms;
  const gpp_packets *packets = &self->system.packets;
  double place[3];
  for (int i = 0; i < atoms->owned; i++) {
    strained_place(self, i, place);
    for (int c = 0; c < 3; c++) self->shift[i][c] = atoms->position[i][c] - place[c];
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, self->shift[0], 3, 3);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, packets->sigma, 1, 1);
  for (int i = atoms->owned; i < atoms->total; i++) {
    strained_place(self, i, place);
    for (int c = 0; c < 3; c++) atoms->position[i][c] = place[c] + self->shift[i][c];
  }
  const gpp_result *result = self->host->evaluate(self->host->host, atoms->position);
  for (int i = 0; i < atoms->owned; i++) {
    for (int c = 0; c < 3; c++) self->system.force[i][c] = -result->gradient[i][c];
    packets->energy_slope[i] = result->gradient[i][3];
  }
  self->energy = result->energy;
  memcpy(self->virial, result->virial, sizeof self->virial);
}

static void fail(void *context, gpp_status status, const gpp_error *error) {
  const gpp_crystal_host *host = ((specimen *)context)->host;
  host->fail(host->host, status, error);
}

static int64_t atom_id(void *context, int i) {
  const gpp_crystal_host *host = ((specimen *)context)->host;
  return host->atom_id(host->host, i);
}

static void find_free(void *context, double (*free)[3]) {
  const specimen *self = context;
  for (int n = 0; n < 3 * self->system.atoms.owned; n++) free[n / 3][n % 3] = 1;
}

static gpp_status set_up(specimen *self, gpp_error *error) {
  const gpp_crystal_host *host = self->host;
  gpp_system *system = &self->system;
  *system = (gpp_system){.atoms = host->atoms,
                         .packets = host->packets,
                         .box = host->box,
                         .spacing = host->scales->spacing,
                         .stiffness = host->scales->stiffness,
                         .layout = 1,
                         .probes_once = true,
                         .bonds = host->scales->bonds.curves ? &host->scales->bonds : NULL,
                         .precision_rule = GPP_ALWAYS_DOUBLE,
                         .precision = GPP_DOUBLE,
                         .host = self,
                         .fail = fail,
                         .evaluate = evaluate,
                         .find_free = find_free,
                         .atom_id = atom_id};
  system->atoms.position = NULL;
  const int owned = host->atoms.owned, room = host->atoms.total + 1;
  GPP_TRY(GPP_ZEROS(system->atoms.position, room, error));
  GPP_TRY(GPP_ZEROS(system->force, room, error));
  GPP_TRY(GPP_ZEROS(self->shift, room, error));
  GPP_TRY(GPP_ZEROS(self->rest, owned + 1, error));
  for (int i = 0; i < owned; i++) self->rest[i][3] = host->packets.sigma[i];
  return gpp_solver_create(&self->solver, GPP_LBFGS, error);
}

// Puts the atoms at rest into the present strain. With `mirrors`, they start opposite to where they
// last ended.
static void place_atoms(const specimen *self, bool mirrors) {
  for (int i = 0; i < self->system.atoms.owned; i++) {
    double *position = self->system.atoms.position[i], *sigma = &self->system.packets.sigma[i];
    const double *rest = self->rest[i];
    strained_place(self, i, position);
    for (int c = 0; c < 3; c++) position[c] += mirrors ? 2 * rest[c] - self->shift[i][c] : rest[c];
    *sigma = mirrors && *sigma > 0 ? rest[3] * rest[3] / *sigma : rest[3];
  }
}

static gpp_status relax(specimen *self, reading *found, gpp_error *error) {
  const gpp_system *system = &self->system;
  const gpp_solver_settings settings = {.tolerance =
                                            TOLERANCE * system->stiffness * system->spacing,
                                        .norm = GPP_NORM_INF,
                                        .max_move = LONGEST_STEP * system->spacing,
                                        .max_widen = LONGEST_STEP * system->spacing,
                                        .keeps_symmetry = true};
  gpp_solver_report report;
  evaluate(self, GPP_DOUBLE);
  GPP_TRY(gpp_solver_start(self->solver, system, &settings, &report, error));
  for (int n = 0; n < MOST_ITERATIONS && report.progress == GPP_RELAXING; n++)
    GPP_TRY(gpp_solver_iterate(self->solver, false, &report, error));
  self->converged &= report.progress == GPP_CONVERGED;

  *found = (reading){.free_energy = self->energy};
  for (int i = 0; i < system->atoms.owned; i++) {
    found->free_energy += gpp_packet_free_energy(&system->packets, i);
    found->entropy += gpp_packet_entropy(&system->packets, i);
  }
  // Only one component is strained at a time, so a shear changes the volume in second order alone.
  const double volume = self->host->volume * (1 + gpp_block_trace(self->strain));
  for (int e = 0; e < 6; e++) found->stress[e] = -self->virial[BLOCK_OF[e]] / volume;
  system->atoms.ranks.sum(system->atoms.ranks.context, (double *)found,
                          sizeof *found / sizeof(double));
  found->free_energy += self->host->tail_energy / volume;
  for (int e = 0; e < 3; e++) found->stress[e] -= self->host->tail_virial / (volume * volume);
  return GPP_OK;
}

static gpp_status find_rest(specimen *self, reading *found, gpp_error *error) {
  const gpp_atoms *atoms = &self->system.atoms;
  place_atoms(self, false);
  GPP_TRY(relax(self, found, error));
  double farthest = 0;
  for (int i = 0; i < atoms->owned; i++) {
    memcpy(self->rest[i], self->shift[i], sizeof *self->shift);
    self->rest[i][3] = atoms->sigma[i];
    farthest = gpp_max(farthest, sqrt(gpp_dot(self->shift[i], self->shift[i])));
  }
  atoms->ranks.max(atoms->ranks.context, &farthest, 1);
  if (farthest <= FAR_FROM_REST * self->system.spacing) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "an atom moves by %.2g when the crystal relaxes without fixes; remove any loads "
                  "and constraints, and minimize again",
                  farthest);
}

static void find_means(const specimen *self, const double *vector, double means[3]) {
  const gpp_atoms *atoms = &self->system.atoms;
  double sums[4] = {0, 0, 0, atoms->owned};
  for (int n = 0; n < 3 * atoms->owned; n++) sums[n % 3] += vector[n];
  atoms->ranks.sum(atoms->ranks.context, sums, 4);
  for (int c = 0; c < 3; c++) means[c] = sums[c] / sums[3];
}

// With the Hessian at fixed widths, over the force constant. Translations get the eigenvalue 1.
static gpp_status multiply(void *context, const double *vector, double *product, gpp_error *error) {
  (void)error;
  specimen *self = context;
  const gpp_system *system = &self->system;
  double means[3], largest = 0;
  for (int n = 0; n < 3 * system->atoms.owned; n++) largest = gpp_max(largest, fabs(vector[n]));
  system->atoms.ranks.max(system->atoms.ranks.context, &largest, 1);
  const double step = PROBING_MOVE * system->spacing / largest;
  place_atoms(self, false);
  for (int n = 0; n < 3 * system->atoms.owned; n++)
    system->atoms.position[n / 3][n % 3] += step * vector[n];
  evaluate(self, GPP_DOUBLE);
  find_means(self, vector, means);
  for (int n = 0; n < 3 * system->atoms.owned; n++)
    product[n] = means[n % 3] + (self->resting[n / 3][n % 3] - system->force[n / 3][n % 3]) /
                                    (step * system->stiffness);
  return GPP_OK;
}

// Expects the forces of the state at rest.
static gpp_status find_softest(specimen *self, double *softest, gpp_error *error) {
  const gpp_atoms *atoms = &self->system.atoms;
  const size_t size = 3 * (size_t)atoms->owned;
  GPP_TRY(GPP_RESERVE(self->resting, atoms->owned + 1, error));
  GPP_TRY(GPP_RESERVE(self->vectors, 3 * size + 1, error));
  memcpy(self->resting, self->system.force, size * sizeof(double));
  for (size_t n = 0; n < size; n++)
    self->vectors[n] = gpp_normal(3 * (uint64_t)atom_id(self, (int)(n / 3)) + n % 3);
  const gpp_matrix matrix = {size, &atoms->ranks, self, multiply};
  return gpp_lanczos_lowest_value(&matrix, self->vectors, MODE_TOLERANCE, softest, error);
}

static gpp_status strain_both_ways(specimen *self, int e, double strain, const reading *centre,
                                   gpp_response *response, double *bend, gpp_error *error) {
  reading sides[2];
  for (int side = 0; side < 2; side++) {
    self->strain[BLOCK_OF[e]] = (side ? -strain : strain) / (e < 3 ? 1 : 2);
    place_atoms(self, side);
    GPP_TRY(relax(self, &sides[side], error));
  }
  self->strain[BLOCK_OF[e]] = 0;
  response->entropy_slopes[e] = (sides[0].entropy - sides[1].entropy) / (2 * strain);
  for (int f = 0; f < 6; f++) {
    response->stiffness[f][e] = (sides[0].stress[f] - sides[1].stress[f]) / (2 * strain);
    *bend = gpp_max(*bend,
                    fabs(sides[0].stress[f] + sides[1].stress[f] - 2 * centre->stress[f]) / strain);
  }
  return GPP_OK;
}

static gpp_status warm_both_ways(specimen *self, double *capacity, gpp_error *error) {
  const gpp_packets *packets = &self->system.packets;
  reading sides[2];
  for (int side = 0; side < 2; side++) {
    const double factor = side ? 1 - WARMING : 1 + WARMING;
    for (int i = 0; i < packets->count; i++) packets->temperature[i] *= factor;
    place_atoms(self, side);
    GPP_TRY(relax(self, &sides[side], error));
    for (int i = 0; i < packets->count; i++) packets->temperature[i] /= factor;
  }
  *capacity = (sides[0].entropy - sides[1].entropy) / (2 * WARMING);
  return GPP_OK;
}

static gpp_status measure(specimen *self, double strain, bool tests_modes, gpp_response *response,
                          gpp_error *error) {
  const gpp_crystal_host *host = self->host;
  double sums[2] = {host->atoms.owned, 0}, bend = 0, largest = 0;
  for (int i = 0; i < host->atoms.owned; i++) sums[1] += host->packets.temperature[i];
  host->atoms.ranks.sum(host->atoms.ranks.context, sums, 2);
  reading centre;
  GPP_TRY(set_up(self, error));
  GPP_TRY(find_rest(self, &centre, error));
  *response = (gpp_response){.atoms = sums[0],
                             .temperature = sums[1] / sums[0],
                             .volume = host->volume,
                             .free_energy = centre.free_energy,
                             .entropy = centre.entropy};
  memcpy(response->stress, centre.stress, sizeof centre.stress);
  if (tests_modes) GPP_TRY(find_softest(self, &response->softest, error));
  for (int e = 0; e < 6; e++)
    GPP_TRY(strain_both_ways(self, e, strain, &centre, response, &bend, error));
  if (response->temperature > 0) GPP_TRY(warm_both_ways(self, &response->capacity, error));
  for (int e = 0; e < 6; e++) largest = gpp_max(largest, fabs(response->stiffness[e][e]));
  response->nonlinearity = largest > 0 ? bend / largest : 0;
  response->converged = self->converged;
  place_atoms(self, false);
  return GPP_OK;
}

gpp_status gpp_measure_response(const gpp_crystal_host *host, double strain, bool tests_modes,
                                gpp_response *response, gpp_error *error) {
  specimen self = {.host = host, .converged = true};
  const gpp_status status = measure(&self, strain, tests_modes, response, error);
  gpp_solver_destroy(self.solver);
  GPP_FREE_ALL(self.system.atoms.position, self.system.force, self.shift, self.rest, self.resting,
               self.vectors);
  return status;
}
