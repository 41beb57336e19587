// With D = diag(√(Σ/kB·T)) and H the Hessian, the correction is the trace of (kB·T/2)·ln(D·H·D).
#include "phonon/phonon.h"

#include "phonon/lanczos.h"
#include "support/array.h"
#include "support/lapack.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

// Of the quadrature, in kB·T/2 a coordinate.
static const double TOLERANCE = 1e-6;
// The finite difference moves no atom by more than this part of the spacing.
static const double PROBING_MOVE = 1e-6;
// Of the unstable mode. An eigenvalue of D·H·D above FLAT cannot be told from that of a rigid one.
static const double MODE_TOLERANCE = 1e-3, FLAT = -1e-4;
enum { MOST_NEUTRAL = 7 };

typedef struct {
  const gpp_phonon_problem *problem;
  const gpp_ranks *ranks;
  size_t size;
  gpp_atoms moved;
  double (*moves)[3], (*resting)[3];
  double *scales;  // D, by atom; 0 where clamped
  double *neutral; // orthonormal modes, one after another: the rigid ones and the unstable one
  int neutral_count;
  double *vectors, *matrix;
  gpp_workspace *workspace;
  double products;
  double anharmonic, rigid;
  double included; // what the packets' own free energy already holds of the correction
} hessian;

// The gradient at the positions plus `moves`, for owned atoms. It belongs to the workspace.
static gpp_status find_gradient(hessian *self, double (**gradient)[4], gpp_error *error) {
  const gpp_atoms *atoms = self->problem->atoms;
  self->ranks->copy_to_ghosts(self->ranks->context, self->moves[0], 3, 3);
  for (int i = 0; i < atoms->total; i++)
    for (int c = 0; c < 3; c++)
      self->moved.position[i][c] = atoms->position[i][c] + self->moves[i][c];
  // Differences of forces need double precision.
  const gpp_request request = {.atoms = &self->moved,
                               .revision = 1,
                               .precision = GPP_DOUBLE,
                               .full = self->problem->full,
                               .without_virial = true};
  gpp_result result;
  GPP_TRY(
      gpp_prepare_and_evaluate(self->problem->model, &self->workspace, &request, &result, error));
  self->ranks->add_to_owners(self->ranks->context, result.gradient[0], 4, 4);
  *gradient = result.gradient;
  return GPP_OK;
}

// Replaces the neutral part of `target` by that of `source`, or by nothing if that is NULL.
static void replace_neutral_part(const hessian *self, const double *source, double *target) {
  double shares[MOST_NEUTRAL] = {0};
  for (int m = 0; m < self->neutral_count; m++)
    for (size_t n = 0; n < self->size; n++)
      shares[m] +=
          self->neutral[(size_t)m * self->size + n] * ((source ? source[n] : 0) - target[n]);
  if (self->neutral_count) self->ranks->sum(self->ranks->context, shares, self->neutral_count);
  for (int m = 0; m < self->neutral_count; m++)
    for (size_t n = 0; n < self->size; n++)
      target[n] += shares[m] * self->neutral[(size_t)m * self->size + n];
}

// Neutral modes get the eigenvalue 1, so that they keep the packets' own free energy.
static gpp_status multiply(void *context, const double *vector, double *product, gpp_error *error) {
  hessian *self = context;
  memcpy(product, vector, self->size * sizeof *product);
  replace_neutral_part(self, NULL, product);
  double largest = 0;
  for (size_t n = 0; n < self->size; n++)
    largest = gpp_max(largest, fabs(self->scales[n / 3] * vector[n]));
  self->ranks->max(self->ranks->context, &largest, 1);
  const double step = PROBING_MOVE * gpp_model_potential(self->problem->model)->spacing / largest;
  for (size_t n = 0; n < self->size; n++)
    self->moves[n / 3][n % 3] = step * self->scales[n / 3] * product[n];
  double(*gradient)[4] = NULL;
  GPP_TRY(find_gradient(self, &gradient, error));
  for (size_t n = 0; n < self->size; n++)
    product[n] =
        self->scales[n / 3] * (gradient[n / 3][n % 3] - self->resting[n / 3][n % 3]) / step;
  replace_neutral_part(self, vector, product);
  self->products++;
  return GPP_OK;
}

static double length_of(const hessian *self, const double *vector) {
  return sqrt(gpp_ranks_dot(self->ranks, self->size, vector, vector));
}

static void find_rigid_modes(hessian *self, double mean_energy) {
  for (int m = 0; m < 6; m++) {
    if (m >= 3 && !self->problem->rotates[m - 3]) continue;
    double *mode = self->neutral + (size_t)self->neutral_count * self->size, axis[3] = {0, 0, 0};
    axis[m % 3] = 1;
    for (size_t i = 0; i < self->size / 3; i++) {
      if (m < 3) memcpy(mode + 3 * i, axis, sizeof axis);
      else gpp_cross(axis, self->problem->unwrapped[i], mode + 3 * i);
      for (size_t c = 0; c < 3; c++) mode[3 * i + c] /= self->scales[i];
    }
    const double before = length_of(self, mode);
    replace_neutral_part(self, NULL, mode);
    const double length = length_of(self, mode);
    if (!(length > 1e-7 * before)) continue; // atoms on one line have two rotations
    for (size_t n = 0; n < self->size; n++) mode[n] /= length;
    self->neutral_count++;
    self->rigid -= mean_energy * log(length);
  }
}

static double thermal_energy(const gpp_packets *packets, size_t i) {
  return packets->units.boltzmann * packets->temperature[i];
}

static gpp_status prepare(hessian *self, gpp_error *error) {
  const gpp_phonon_problem *problem = self->problem;
  const size_t owned = self->size / 3;
  GPP_TRY(GPP_RESERVE(self->moved.position, problem->atoms->total + 1, error));
  GPP_TRY(GPP_ZEROS(self->moves, problem->atoms->total + 1, error));
  GPP_TRY(GPP_RESERVE(self->resting, owned + 1, error));
  GPP_TRY(GPP_RESERVE(self->scales, owned + 1, error));
  GPP_TRY(GPP_RESERVE(self->neutral, MOST_NEUTRAL * self->size + 1, error));
  GPP_TRY(GPP_RESERVE(self->vectors, (problem->saddle ? 5 : 3) * self->size + 1, error));
  double(*gradient)[4] = NULL, clamped = 0, heat[2] = {0, (double)owned};
  GPP_TRY(find_gradient(self, &gradient, error));
  for (size_t i = 0; i < owned; i++) {
    memcpy(self->resting[i], gradient[i], sizeof self->resting[i]);
    const double energy = thermal_energy(problem->packets, i);
    self->scales[i] = problem->id[i] && energy > 0 ? sqrt(problem->packets->sigma[i] / energy) : 0;
    heat[0] += energy;
    clamped += self->scales[i] == 0;
    if (problem->packets->anharmonic[i] == 0) continue;
    self->included += energy * problem->packets->harmonic[i];
    self->anharmonic += gpp_packet_anharmonic_gain(problem->packets, (int)i);
    // Correlation shifts Σ a little, and then the diagonal of D·H·D is no longer 1.
    if (self->scales[i] > 0)
      self->included += problem->packets->sigma[i] * gradient[i][3] - 1.5 * energy;
  }
  self->ranks->sum(self->ranks->context, &self->included, 1);
  self->ranks->sum(self->ranks->context, &self->anharmonic, 1);
  self->ranks->sum(self->ranks->context, &clamped, 1);
  self->ranks->sum(self->ranks->context, heat, 2);
  if (clamped == 0) find_rigid_modes(self, heat[0] / heat[1]);
  return GPP_OK;
}

static double mass_of(const gpp_packets *packets, size_t i) {
  return packets->mass[packets->type[i]] * packets->units.mvv2e;
}

// Makes the normal of the dividing plane a neutral mode. The frequency is the flux through that
// plane.
static void leave_out_tangent(hessian *self, double *normal, double *frequency) {
  const gpp_packets *packets = self->problem->packets;
  for (size_t n = 0; n < self->size; n++)
    normal[n] =
        self->scales[n / 3] * mass_of(packets, n / 3) * self->problem->tangent[n / 3][n % 3];
  replace_neutral_part(self, NULL, normal);
  const double length = length_of(self, normal);
  double squared = 0;
  for (size_t n = 0; n < self->size; n++) {
    normal[n] /= length;
    if (normal[n] != 0)
      squared += pow(normal[n] / self->scales[n / 3], 2) / mass_of(packets, n / 3);
  }
  self->ranks->sum(self->ranks->context, &squared, 1);
  self->neutral_count++;
  *frequency = sqrt(squared) / (2 * GPP_PI);
}

// Adds the unstable mode to the neutral ones. Vineyard's rate has the factor ω/2π, from the lowest
// mode of the dynamical matrix, and 1/√|λ| for the eigenvalue λ of D·H·D that has been replaced
// by 1.
static gpp_status leave_out_unstable(hessian *self, double *frequency, gpp_error *error) {
  const gpp_packets *packets = self->problem->packets;
  const gpp_matrix matrix = {self->size, self->ranks, self, multiply};
  double *mode = self->neutral + (size_t)self->neutral_count * self->size, lowest = 0, squared = 0;
  for (size_t n = 0; n < self->size; n++)
    mode[n] =
        self->scales[n / 3] > 0 ? gpp_normal(3 * (uint64_t)self->problem->id[n / 3] + n % 3) : 0;
  if (length_of(self, mode) > 0)
    GPP_TRY(gpp_lanczos_lowest(&matrix, self->vectors, MODE_TOLERANCE, mode, &lowest, error));
  if (self->problem->tangent && lowest >= FLAT) {
    leave_out_tangent(self, mode, frequency);
    if (*frequency > 0) return GPP_OK;
  }
  if (!(lowest < FLAT))
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the structure has no unstable mode, so it is no saddle. Converge the climbing "
                    "replica, give it a temperature, and keep the atoms that move in the group");

  hessian dynamical = *self;
  dynamical.neutral_count = 0;
  dynamical.scales = self->vectors + 4 * self->size;
  double *motion = self->vectors + 3 * self->size;
  for (size_t n = 0; n < self->size; n++) {
    const double root = sqrt(mass_of(packets, n / 3));
    dynamical.scales[n / 3] = self->scales[n / 3] > 0 ? 1 / root : 0;
    motion[n] = mode[n] * self->scales[n / 3] * root;
  }
  const gpp_matrix weighted = {self->size, self->ranks, &dynamical, multiply};
  GPP_TRY(gpp_lanczos_lowest(&weighted, self->vectors, MODE_TOLERANCE, motion, &squared, error));
  self->products = dynamical.products;
  self->neutral_count++;
  *frequency = sqrt(squared / lowest) / (2 * GPP_PI);
  return GPP_OK;
}

static gpp_status fail_as_unstable(const hessian *self, gpp_error *error) {
  if (self->problem->saddle)
    return gpp_fail(
        error, GPP_FAILED_EVERYWHERE,
        "the saddle has a second mode without stiffness. Break the path's symmetry with "
        "displace_atoms random, and leave held or loose atoms out of the group");
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the structure has a mode without stiffness. Relax it first, and leave held or "
                  "loose atoms out of the group");
}

// The part of the trace along the probe, which is the first of the vectors.
static gpp_status measure(hessian *self, double *part, gpp_error *error) {
  for (size_t n = 0; n < self->size; n++)
    self->vectors[n] *=
        self->scales[n / 3] > 0 ? sqrt(thermal_energy(self->problem->packets, n / 3) / 2) : 0;
  const gpp_matrix matrix = {self->size, self->ranks, self, multiply};
  GPP_TRY(gpp_lanczos_log_form(&matrix, self->vectors, TOLERANCE, part, error));
  return isnan(*part) ? fail_as_unstable(self, error) : GPP_OK;
}

static gpp_status sum_exactly(hessian *self, gpp_phonon_result *result, gpp_error *error) {
  for (int rank = 0; rank < self->ranks->count; rank++) {
    const bool mine = rank == self->ranks->rank;
    double size = mine ? (double)self->size : 0, part = 0;
    self->ranks->sum(self->ranks->context, &size, 1);
    for (size_t n = 0; n < (size_t)size; n++) {
      memset(self->vectors, 0, self->size * sizeof *self->vectors);
      if (mine) self->vectors[n] = 1;
      GPP_TRY(measure(self, &part, error));
      result->correction += part;
    }
  }
  return GPP_OK;
}

static gpp_status factorize(hessian *self, gpp_phonon_result *result, gpp_error *error) {
  int order = 0, status = 0;
  for (size_t n = 0; n < self->size; n++) order += self->scales[n / 3] > 0;
  GPP_TRY(GPP_RESERVE(self->matrix, (size_t)order * (size_t)order + 1, error));
  double *entry = self->matrix, *product = self->vectors + self->size, heat = 0;
  for (size_t column = 0; column < self->size; column++) {
    if (self->scales[column / 3] == 0) continue;
    heat = thermal_energy(self->problem->packets, column / 3);
    memset(self->vectors, 0, self->size * sizeof *self->vectors);
    self->vectors[column] = 1;
    GPP_TRY(multiply(self, self->vectors, product, error));
    for (size_t n = 0; n < self->size; n++)
      if (self->scales[n / 3] > 0) *entry++ = product[n];
  }
  if (order > 0) dpotrf_("L", &order, self->matrix, &order, &status, 1);
  for (size_t n = 0; n < (size_t)order && status == 0; n++)
    result->correction += heat * log(self->matrix[n * (size_t)order + n]);
  return status == 0 ? GPP_OK : fail_as_unstable(self, error);
}

static gpp_status sum_at_random(hessian *self, gpp_phonon_result *result, gpp_error *error) {
  const gpp_phonon_problem *problem = self->problem;
  double scatter = 0, part = 0;
  for (int probe = 0; probe < problem->probes; probe++) {
    const uint64_t key = gpp_hash(gpp_hash(problem->seed) + (uint64_t)probe);
    for (size_t n = 0; n < self->size; n++)
      self->vectors[n] = gpp_hash(key + (uint64_t)problem->id[n / 3]) >> n % 3 & 1 ? 1 : -1;
    GPP_TRY(measure(self, &part, error));
    if (problem->samples) problem->samples[probe] = part;
    const double deviation = part - result->correction;
    result->correction += deviation / (probe + 1);
    scatter += deviation * (part - result->correction);
  }
  result->standard_error = sqrt(scatter / (problem->probes - 1) / problem->probes);
  return GPP_OK;
}

gpp_status gpp_phonon_correct(const gpp_phonon_problem *problem, gpp_phonon_result *result,
                              gpp_error *error) {
  hessian self = {.problem = problem,
                  .ranks = &problem->atoms->ranks,
                  .size = 3 * (size_t)problem->atoms->owned,
                  .moved = *problem->atoms};
  self.moved.position = NULL;
  *result = (gpp_phonon_result){0};
  gpp_status status = prepare(&self, error);
  if (status == GPP_OK && problem->saddle)
    status = leave_out_unstable(&self, &result->frequency, error);
  if (status == GPP_OK)
    status = (problem->factorizes ? factorize
              : problem->probes   ? sum_at_random
                                  : sum_exactly)(&self, result, error);
  result->correction -= self.included;
  result->anharmonic = self.anharmonic;
  result->rigid = self.rigid;
  result->products = self.products;
  gpp_workspace_destroy(self.workspace);
  GPP_FREE_ALL(self.moved.position, self.moves, self.resting, self.scales, self.neutral,
               self.vectors, self.matrix);
  return status;
}
