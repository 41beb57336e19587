#include "springs/preconditioner.h"

#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"

#include <string.h>

// The smoother is a Chebyshev polynomial in block Jacobi, whose spectrum ends at 2. It damps the
// modes from `lowest` up.
typedef struct {
  int cycles, degree;
  double lowest;
} smoother;
enum { HIGHEST_DEGREE = 5 };
// The second saves about one evaluation in sixteen.
static const smoother QUICK = {1, HIGHEST_DEGREE, 0.06}, THOROUGH = {2, 3, 0.15};
static const double HIGHEST_SMOOTHED = 2.02;
// A bond's stiffness falls by this many e-folds per unit of strain: six times a metal's Grüneisen
// parameter. That is how wide packets push their neighbours away.
static const double ANHARMONICITY = 10;

// A net force below this part of the forces' norm is rounding. The weak anchor would turn it into
// a drift.
static const double BALANCED = 1e-4;

// Replaces a block by a positive one that is at least as stiff as its magnitude in every direction.
static void bound_magnitude(double block[6]) {
  double square[6];
  gpp_block_square(block, square);
  const double typical = sqrt(gpp_block_trace(square) / 3);
  for (int e = 0; e < 6 && typical > 0; e++)
    block[e] = (square[e] / typical + (e < 3 ? typical : 0)) / 2;
}

static void sum_own_blocks(gpp_preconditioner *self, const gpp_atoms *atoms) {
  const gpp_network *network = &self->network;
  for (int n = 0; n < network->bond_count + network->count; n++) {
    const bool is_bond = n < network->bond_count;
    gpp_spring spring = is_bond ? gpp_bond_as_spring(&network->bonds[n])
                                : network->springs[n - network->bond_count];
    if (!is_bond) bound_magnitude(spring.block);
    for (int e = 0; e < 6; e++) self->own_blocks[spring.i][e] += spring.block[e];
    for (int e = 0; e < 6; e++) self->own_blocks[spring.j][e] += spring.block[e];
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)self->own_blocks, 6, 6);
}

static void find_compliances(gpp_preconditioner *self, const gpp_atoms *atoms) {
  const gpp_network *network = &self->network;
  for (int i = 0, n = 0; i < atoms->owned; i++) {
    double block[6];
    memcpy(block, self->own_blocks[i], sizeof block);
    for (; n < network->grounded_count && network->grounded[n].i == i; n++)
      for (int e = 0; e < 6; e++) block[e] += network->grounded[n].block[e];
    // An atom without springs takes no part in the cycle.
    if (block[0] == 0) memset(self->free[i], 0, sizeof self->free[i]);
    for (int e = 0; e < 6; e++)
      block[e] *= self->free[i][gpp_block_row[e]] * self->free[i][gpp_block_column[e]];
    gpp_block_invert(block);
    gpp_block_pack(block, self->compliance[i]);
  }
  memset(self->compliance + atoms->owned, 0, sizeof *self->compliance);
}

static gpp_status set_levels(gpp_preconditioner *self, const gpp_system *system, gpp_error *error) {
  const gpp_atoms *atoms = &self->atoms;
  memcpy(self->free, self->allowed, (size_t)atoms->owned * sizeof *self->free);
  find_compliances(self, atoms);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)self->free, 3, 3);
  double held[4] = {0, 0, 0, self->network.load_count};
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++) // an empty site in a void has no springs, and holds nothing
      held[c] += gpp_site_is_almost_empty(&system->packets, i) ? 0 : 1 - self->free[i][c];
  atoms->ranks.sum(atoms->ranks.context, held, 4);
  for (int c = 0; c < 3; c++) self->floats[c] = held[c] == 0 && held[3] == 0;
  self->is_loaded = held[3] > 0;
  if (system->elements)
    return system->elements->set(system->elements->context, &self->network, self->free, error);
  return gpp_continuum_set(&self->continuum, &self->network, atoms, &system->box, self->free,
                           error);
}

gpp_status gpp_preconditioner_set(gpp_preconditioner *preconditioner, const gpp_system *system,
                                  gpp_error *error) {
  const gpp_elements *elements = system->elements;
  preconditioner->atoms = system->atoms;
  if (elements)
    GPP_TRY(elements->add_springs(elements->context, &preconditioner->network,
                                  &preconditioner->atoms, error));
  const gpp_atoms *atoms = &preconditioner->atoms;
  GPP_TRY(GPP_RESERVE(preconditioner->free, atoms->total, error));
  GPP_TRY(GPP_ZEROS(preconditioner->own_blocks, atoms->total, error));
  GPP_TRY(GPP_RESERVE(preconditioner->compliance, atoms->owned + 1, error));
  GPP_TRY(GPP_ZEROS(preconditioner->load, atoms->total + GPP_SLICE, error));
  GPP_TRY(GPP_ZEROS(preconditioner->displacement, atoms->total + GPP_SLICE, error));
  GPP_TRY(GPP_ZEROS(preconditioner->residual, atoms->total + GPP_SLICE, error));
  GPP_TRY(gpp_stiffness_set(&preconditioner->stiffness, &preconditioner->network, atoms,
                            preconditioner->residual, error));
  sum_own_blocks(preconditioner, atoms);
  GPP_TRY(GPP_RESERVE(preconditioner->widths, atoms->owned, error));
  GPP_TRY(GPP_RESERVE(preconditioner->allowed, atoms->owned, error));
  GPP_TRY(GPP_RESERVE(preconditioner->probed, atoms->owned, error));
  system->find_free(system->host, preconditioner->allowed);
  bool changed = false;
  preconditioner->network.grounded_count = preconditioner->network.load_count = 0;
  preconditioner->network.tension = 0;
  GPP_TRY(gpp_network_ground(&preconditioner->network, system, preconditioner->load,
                             preconditioner->residual, &changed, error));
  return set_levels(preconditioner, system, error);
}

gpp_status gpp_preconditioner_follow_loads(gpp_preconditioner *preconditioner,
                                           const gpp_system *system, gpp_error *error) {
  bool changed = false;
  GPP_TRY(gpp_network_ground(&preconditioner->network, system, preconditioner->load,
                             preconditioner->residual, &changed, error));
  const size_t bytes = (size_t)system->atoms.owned * sizeof *preconditioner->allowed;
  system->find_free(system->host, preconditioner->probed);
  double differs = memcmp(preconditioner->probed, preconditioner->allowed, bytes) != 0;
  system->atoms.ranks.max(system->atoms.ranks.context, &differs, 1);
  if (differs > 0) memcpy(preconditioner->allowed, preconditioner->probed, bytes);
  return changed || differs > 0 ? set_levels(preconditioner, system, error) : GPP_OK;
}

void gpp_preconditioner_carry_empty_sites(gpp_preconditioner *preconditioner,
                                          const gpp_system *system, gpp_vector *move) {
  const gpp_atoms *atoms = &preconditioner->atoms;
  const gpp_network *network = &preconditioner->network;
  double(*const moves)[4] = preconditioner->displacement,
                (*const sums)[4] = preconditioner->residual;
  for (int i = 0; i < atoms->owned; i++) {
    const bool carries = !gpp_site_is_almost_empty(&system->packets, i);
    for (int c = 0; c < 4; c++)
      moves[i][c] = carries * system->packets.weight[i] * (c < 3 ? move->atom[i][c] : 1);
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, moves[0], 4, 4);
  memset(sums, 0, (size_t)atoms->total * sizeof *sums);
  for (const gpp_bond *bond = network->bonds; bond < network->bonds + network->bond_count; bond++)
    for (int c = 0; c < 4; c++) {
      sums[bond->i][c] += moves[bond->j][c];
      sums[bond->j][c] += moves[bond->i][c];
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, sums[0], 4, 4);
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 4 && gpp_site_is_almost_empty(&system->packets, i); c++)
      move->atom[i][c] =
          c < 3 && sums[i][3] > 0 ? preconditioner->free[i][c] * sums[i][c] / sums[i][3] : 0;
}

void gpp_preconditioner_hold(const gpp_preconditioner *preconditioner, const gpp_system *system,
                             const gpp_vector *force, gpp_vector *step) {
  for (int i = 0; i < system->atoms.owned; i++)
    for (int c = 0; c < 3; c++)
      if (preconditioner->allowed[i][c] == 0 && force->atom[i][c] == 0) step->atom[i][c] = 0;
}

static void apply_to_cell(const gpp_network *network, const gpp_system *system,
                          gpp_vector *vector) {
  // The sum of stiffness times length squared over the springs resists a change of all three edges.
  const double bulk =
      1.5 * network->sites * network->stiffness * network->spacing * network->spacing;
  for (int n = 0; n < system->cell_count; n++)
    vector->cell[n] /= system->cell_is_volume[n] ? bulk : bulk / 6;
}

void gpp_preconditioner_apply_diagonal(const gpp_network *network, const gpp_system *system,
                                       gpp_vector *vector) {
  const gpp_packets *packets = &system->packets;
  apply_to_cell(network, system, vector);
  for (int i = 0; i < system->atoms.owned; i++) {
    vector->atom[i][3] =
        gpp_packet_relaxes(packets, i) ? vector->atom[i][3] / gpp_packet_stiffness(packets, i) : 0;
    // A node is as much stiffer than an atom as its elements are larger.
    const double size = gpp_packet_is_node(packets, i) ? 2 * cbrt(packets->weight[i])
                                                       : gpp_spring_occupancy(&system->atoms, i);
    for (int c = 0; c < 3; c++) vector->atom[i][c] /= size * network->stiffness;
  }
}

static double taken_sites(const gpp_preconditioner *self, const gpp_atoms *atoms) {
  return atoms->occupancy ? self->network.sites : self->network.atoms;
}

double gpp_preconditioner_find_drift(const gpp_preconditioner *preconditioner,
                                     const gpp_atoms *atoms, gpp_drift_kind kind,
                                     double (*values)[4], double drift[3]) {
  double sum[4] = {0, 0, 0, 0}; // the last is of the squares
  if (preconditioner->floats[0] || preconditioner->floats[1] || preconditioner->floats[2]) {
    for (int i = 0; i < atoms->owned; i++) {
      const double weight = kind == GPP_OF_MOVES ? gpp_atoms_occupancy(atoms, i) : 1;
      for (int c = 0; c < 4; c++)
        sum[c] += c < 3 ? weight * values[i][c] : gpp_dot(values[i], values[i]);
    }
    atoms->ranks.sum(atoms->ranks.context, sum, 4);
  }
  for (int c = 0; c < 3; c++)
    drift[c] = preconditioner->floats[c] ? sum[c] / taken_sites(preconditioner, atoms) : 0;
  return sqrt(sum[3]);
}

static void find_residual(gpp_preconditioner *self, const gpp_atoms *atoms) {
  gpp_stiffness_pull(&self->stiffness, atoms, self->load, self->displacement, self->residual);
  for (int n = 0; n < self->network.grounded_count; n++) {
    const gpp_spring *ground = &self->network.grounded[n];
    gpp_block_add_product(ground->block, -1, self->displacement[ground->i],
                          self->residual[ground->i]);
  }
}

static void relax(gpp_preconditioner *self, const gpp_atoms *atoms, double weight,
                  double (*residual)[4]) {
  gpp_blocks_add_products(atoms->owned, self->compliance, weight, residual, self->displacement);
}

static void cycle(gpp_preconditioner *self, const gpp_elements *elements, smoother smoothing) {
  const gpp_atoms *atoms = &self->atoms;
  double weights[HIGHEST_DEGREE];
  for (int n = 0; n < smoothing.degree; n++)
    weights[n] =
        2 / (HIGHEST_SMOOTHED + smoothing.lowest +
             (HIGHEST_SMOOTHED - smoothing.lowest) * cos(GPP_PI * (n + 0.5) / smoothing.degree));
  memset(self->displacement, 0, (size_t)atoms->owned * sizeof *self->displacement);
  for (int turn = 0; turn < smoothing.cycles; turn++) {
    if (turn > 0) find_residual(self, atoms);
    for (int n = 0; n < smoothing.degree; n++) {
      relax(self, atoms, weights[n], turn + n > 0 ? self->residual : self->load);
      find_residual(self, atoms);
    }
    if (elements)
      elements->respond(elements->context, self->free, self->residual, self->displacement);
    else
      gpp_continuum_respond(&self->continuum, atoms, self->free, self->residual,
                            self->displacement);
    for (int n = 0; n < smoothing.degree; n++) {
      find_residual(self, atoms);
      relax(self, atoms, weights[n], self->residual);
    }
  }
}

static void apply_to_positions(gpp_preconditioner *self, const gpp_system *system,
                               gpp_vector *vector) {
  const gpp_atoms *atoms = &self->atoms;
  const gpp_network *network = &self->network;
  const gpp_elements *elements = system->elements;
  if (elements) elements->temper(elements->context, self->free, vector->atom);
  double push[3], drift[3];
  const double size = gpp_preconditioner_find_drift(self, atoms, GPP_OF_LOADS, vector->atom, push);
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++)
      self->load[i][c] = vector->atom[i][c] - push[c] * gpp_atoms_occupancy(atoms, i);
  cycle(self, elements, self->is_thorough ? THOROUGH : QUICK);
  gpp_preconditioner_find_drift(self, atoms, GPP_OF_MOVES, self->displacement, drift);
  for (int c = 0; c < 3; c++)
    if (fabs(push[c]) * taken_sites(self, atoms) > BALANCED * size)
      drift[c] -= push[c] * taken_sites(self, atoms) / (network->sites * network->anchor);
  const double compliance = 1 / network->stiffness;
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++)
      vector->atom[i][c] = self->free[i][c] != 0 ? self->displacement[i][c] - drift[c]
                                                 : vector->atom[i][c] * compliance;
  if (elements) elements->temper(elements->context, self->free, vector->atom);
}

// A bond's energy holds (w_i² + w_j²)/6 times its stiffness. This sets what follows from that for
// each atom: the derivative by its width w and by a bond's length, over the bond's stiffness.
static void find_couplings(gpp_preconditioner *self, const gpp_packets *packets) {
  const double scale = ANHARMONICITY / (3 * self->network.spacing);
  for (int i = 0; i < packets->count; i++) {
    const bool relaxes = gpp_packet_relaxes(packets, i);
    self->widths[i].coupling = relaxes ? (float)(scale * gpp_packet_width(packets, i)) : 0;
    self->widths[i].compliance = relaxes ? (float)(1 / gpp_packet_stiffness(packets, i)) : 0;
  }
}

// This is a block factorisation. The widths step first, and add their push to the forces. The
// positions then step, and the widths follow the bonds' new lengths.
void gpp_preconditioner_apply(gpp_preconditioner *preconditioner, const gpp_system *system,
                              gpp_vector *vector) {
  const gpp_atoms *atoms = &preconditioner->atoms;
  double(*const from)[4] = preconditioner->displacement, (*const to)[4] = preconditioner->residual;
  double(*const free)[3] = preconditioner->free, (*const values)[4] = vector->atom;
  apply_to_cell(&preconditioner->network, system, vector);
  find_couplings(preconditioner, &system->packets);
  const gpp_width_response *widths = preconditioner->widths;
  for (int i = 0; i < atoms->owned; i++) {
    values[i][3] *= widths[i].compliance;
    from[i][0] = widths[i].coupling * values[i][3];
  }
  gpp_stiffness_apply(&preconditioner->stiffness, atoms, gpp_rows_push_apart, from, to);
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++) values[i][c] += free[i][c] * to[i][c];

  apply_to_positions(preconditioner, system, vector);

  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++) from[i][c] = free[i][c] * values[i][c];
  gpp_stiffness_apply(&preconditioner->stiffness, atoms, gpp_rows_lengthening, from, to);
  for (int i = 0; i < atoms->owned; i++)
    values[i][3] += (double)widths[i].compliance * widths[i].coupling * to[i][0];
}

static double own_stretch(gpp_preconditioner *self, const gpp_vector *step) {
  memcpy(self->displacement, step->atom, (size_t)self->atoms.owned * sizeof *self->displacement);
  return gpp_stiffness_stretch(&self->stiffness, &self->atoms, self->displacement);
}

double gpp_preconditioner_spring_stretch(gpp_preconditioner *preconditioner,
                                         const gpp_vector *step) {
  double largest = own_stretch(preconditioner, step);
  preconditioner->atoms.ranks.max(preconditioner->atoms.ranks.context, &largest, 1);
  return largest;
}

double gpp_preconditioner_stretch(gpp_preconditioner *preconditioner, const gpp_vector *step) {
  const gpp_atoms *atoms = &preconditioner->atoms;
  double(*moves)[4] = step->atom;
  double largest = own_stretch(preconditioner, step);
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++)
      if (preconditioner->free[i][c] == 0) largest = gpp_max(largest, fabs(moves[i][c]));
  atoms->ranks.max(atoms->ranks.context, &largest, 1);
  return largest;
}

size_t gpp_preconditioner_bytes(const gpp_preconditioner *preconditioner) {
  return gpp_array_bytes(preconditioner->network.bonds) +
         gpp_array_bytes(preconditioner->network.anchors) +
         gpp_array_bytes(preconditioner->network.springs) +
         gpp_stiffness_bytes(&preconditioner->stiffness) +
         gpp_array_bytes(preconditioner->own_blocks) +
         gpp_continuum_bytes(&preconditioner->continuum) +
         3 * gpp_array_bytes(preconditioner->free) + gpp_array_bytes(preconditioner->compliance) +
         gpp_array_bytes(preconditioner->load) + gpp_array_bytes(preconditioner->displacement) +
         gpp_array_bytes(preconditioner->residual) + gpp_array_bytes(preconditioner->widths);
}

void gpp_preconditioner_free(gpp_preconditioner *preconditioner) {
  gpp_network_free(&preconditioner->network);
  gpp_stiffness_free(&preconditioner->stiffness);
  gpp_continuum_free(&preconditioner->continuum);
  GPP_FREE_ALL(preconditioner->own_blocks, preconditioner->allowed, preconditioner->probed,
               preconditioner->free, preconditioner->compliance, preconditioner->load,
               preconditioner->displacement, preconditioner->residual, preconditioner->widths);
  *preconditioner = (gpp_preconditioner){0};
}
