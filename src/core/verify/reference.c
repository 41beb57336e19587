#include "verify/reference.h"

#include "phonon/lanczos.h"
#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"
#include "support/ranks.h"
#include "system/rigid.h"
#include "verify/sites.h"

#include <string.h>

enum { FACTOR = 3, BALANCING_STEPS = 12 };
// This part of an atom's well ties it to its site, which bounds the matrix's condition.
static const double GROUNDED = 1e-3;
// Bonds end at this part of the potential's cutoff, so that the lists hold them as they vibrate.
static const double REACH = 0.85;
// Open lattices, with fewer bonds than this an atom, are stiff only by their angles. At four bonds
// the stiffness across one is about this part of that along it.
static const double ENOUGH_BONDS = 8, SIDEWAYS_AT_FOUR = 0.15;
// In spacings: a bond changes by a third of this at melting, and by 1 when an atom jumps.
static const double BROKEN = 0.8;
// Of the quadrature, in kB·T/2 a coordinate.
static const double TOLERANCE = 2e-5;

static const gpp_ranks *ranks_of(const gpp_reference *self) { return &self->state.atoms.ranks; }

static gpp_status take_shifts(gpp_reference *self, gpp_error *error) {
  const gpp_md_state *state = &self->state;
  GPP_TRY(GPP_RESERVE(self->shift, state->atoms.total + 1, error));
  GPP_TRY(GPP_RESERVE(self->gradient, state->atoms.total + 1, error));
  for (int i = 0; i < state->atoms.owned; i++) {
    memcpy(self->shift[i], state->walkers[i].shift, sizeof state->walkers[i].shift);
    self->shift[i][FACTOR] = state->walkers[i].factor;
  }
  ranks_of(self)->copy_to_ghosts(ranks_of(self)->context, self->shift[0], 4, 4);
  return GPP_OK;
}

// Finds the springs anew from the sites, so that they need not move with the atoms.
static gpp_status connect(gpp_reference *self, double *bonds, gpp_error *error) {
  const gpp_atoms *atoms = &self->state.atoms;
  const double reach = REACH * self->host->cutoff;
  self->network.count = 0;
  for (int n = 0; n < atoms->half.count; n++)
    for (int i = atoms->half.atom[n], m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3], block[6];
      gpp_atoms_bond(atoms, i, j, bond);
      for (int c = 0; c < 3; c++) bond[c] -= self->shift[i][c] - self->shift[j][c];
      if (gpp_dot(bond, bond) >= reach * reach ||
          !gpp_spring_of_bond(bond, self->host->spacing, block))
        continue;
      const double sideways = self->sideways * gpp_block_trace(block);
      for (int e = 0; e < 6; e++)
        block[e] =
            (block[e] + (e < 3 ? sideways : 0)) * self->shift[i][FACTOR] * self->shift[j][FACTOR];
      GPP_TRY(gpp_network_add(&self->network, i, j, block, error));
    }
  *bonds = self->network.count;
  ranks_of(self)->sum(ranks_of(self)->context, bonds, 1);
  return GPP_OK;
}

// Leaves each owned atom's mean force constant from the springs in the first column of the
// gradient.
static void find_wells(const gpp_reference *self) {
  memset(self->gradient, 0, (size_t)self->state.atoms.total * sizeof *self->gradient);
  for (int n = 0; n < self->network.count; n++) {
    const gpp_spring *spring = &self->network.springs[n];
    self->gradient[spring->i][0] += gpp_block_trace(spring->block) / 3;
    self->gradient[spring->j][0] += gpp_block_trace(spring->block) / 3;
  }
  ranks_of(self)->add_to_owners(ranks_of(self)->context, self->gradient[0], 1, 3);
}

// A spring is as stiff as its length says, times the factors of its two atoms. Sinkhorn's iteration
// finds those.
gpp_status gpp_reference_build(gpp_reference *reference, const gpp_md_state *state,
                               gpp_error *error) {
  gpp_walker *walkers = state->walkers;
  reference->state = *state;
  for (int i = 0; i < state->atoms.owned; i++) walkers[i].factor = 1;
  gpp_walkers_float(walkers, &state->atoms, reference->floats);
  for (int step = 0; step <= BALANCING_STEPS; step++) {
    GPP_TRY(take_shifts(reference, error));
    GPP_TRY(connect(reference, &reference->bonds, error));
    const double lacking = 1 - 2 * reference->bonds / (ENOUGH_BONDS * reference->host->atoms);
    reference->sideways = SIDEWAYS_AT_FOUR * gpp_clamp(2 * lacking, 0, 1);
    find_wells(reference);
    for (int i = 0; i < state->atoms.owned && step < BALANCING_STEPS; i++)
      if (reference->gradient[i][0] > 0)
        walkers[i].factor *= sqrt(walkers[i].well / reference->gradient[i][0]);
  }
  return GPP_OK;
}

// Sets the gradient at `shift`. Returns the largest squared change of a bond on this rank.
static double pull(const gpp_reference *self) {
  const gpp_md_state *state = &self->state;
  double largest = 0;
  memset(self->gradient, 0, (size_t)state->atoms.total * sizeof *self->gradient);
  for (int n = 0; n < self->network.count; n++) {
    const gpp_spring *spring = &self->network.springs[n];
    double change[3], tension[3];
    for (int c = 0; c < 3; c++) change[c] = self->shift[spring->i][c] - self->shift[spring->j][c];
    largest = gpp_max(largest, gpp_dot(change, change));
    gpp_block_product(spring->block, change, tension);
    for (int c = 0; c < 3; c++) {
      self->gradient[spring->i][c] += tension[c];
      self->gradient[spring->j][c] -= tension[c];
    }
  }
  ranks_of(self)->add_to_owners(ranks_of(self)->context, self->gradient[0], 3, 3);
  for (int i = 0; i < state->atoms.owned; i++)
    for (int c = 0; c < 3; c++)
      self->gradient[i][c] += GROUNDED * state->walkers[i].well * self->shift[i][c];
  return largest;
}

gpp_status gpp_reference_evaluate(gpp_reference *reference, const gpp_md_state *state,
                                  double *energy, bool *holds, gpp_error *error) {
  double bonds = reference->bonds;
  reference->state = *state;
  GPP_TRY(take_shifts(reference, error));
  if (state->has_new_lists) GPP_TRY(connect(reference, &bonds, error));
  double largest = pull(reference);
  state->atoms.ranks.max(state->atoms.ranks.context, &largest, 1);
  *holds = bonds == reference->bonds && largest < pow(BROKEN * reference->host->spacing, 2);
  *energy = 0;
  for (int i = 0; i < state->atoms.owned; i++)
    *energy += gpp_dot(reference->shift[i], reference->gradient[i]) / 2;
  return GPP_OK;
}

void gpp_reference_restrain(const gpp_reference *reference, double factor, double (*force)[3]) {
  const gpp_md_state *state = &reference->state;
  const gpp_rigid_body body = {&state->atoms, state->walkers->site, GPP_WALKER_STRIDE,
                               reference->host->periodic, reference->floats};
  const gpp_rigid motion = gpp_rigid_fit_body(&body, reference->shift[0], 4);
  for (int i = 0; i < state->atoms.owned; i++) {
    double back[3] = {0, 0, 0};
    gpp_rigid_subtract(&motion, state->walkers[i].site, back);
    for (int c = 0; c < 3; c++) force[i][c] += factor * reference->host->stiffness * back[c];
  }
}

static double scale_of(const gpp_reference *self, size_t n) {
  const gpp_walker *own = &self->state.walkers[n / 3];
  return own->free[n % 3] / sqrt(own->well);
}

static void pull_along(const gpp_reference *self, const double *vector) {
  for (size_t n = 0; n < 3 * (size_t)self->state.atoms.owned; n++)
    self->shift[n / 3][n % 3] = scale_of(self, n) * vector[n];
  ranks_of(self)->copy_to_ghosts(ranks_of(self)->context, self->shift[0], 3, 4);
  pull(self);
}

// The matrix is scaled by the wells, so that its diagonal is about 1.
static gpp_status multiply(void *context, const double *vector, double *product, gpp_error *error) {
  (void)error;
  const gpp_reference *self = context;
  pull_along(self, vector);
  gpp_reference_restrain(self, -1, self->gradient);
  for (size_t n = 0; n < 3 * (size_t)self->state.atoms.owned; n++)
    product[n] = scale_of(self, n) * self->gradient[n / 3][n % 3];
  return GPP_OK;
}

// This is Hutchinson's estimate of the trace of the matrix's logarithm. The trace of the matrix
// itself is known, so its own estimate takes most of the noise away.
gpp_status gpp_reference_probe(gpp_reference *reference, uint64_t key, double *estimate,
                               gpp_error *error) {
  const gpp_walker *walkers = reference->state.walkers;
  const size_t size = 3 * (size_t)reference->state.atoms.owned;
  GPP_TRY(GPP_RESERVE(reference->vectors, 3 * size + 1, error));
  double *probe = reference->vectors, noise = 0;
  find_wells(reference);
  for (size_t n = 0; n < size; n++) {
    const gpp_walker *own = &walkers[n / 3];
    probe[n] = own->free[n % 3] * (gpp_walker_key(own, key, 0) >> n % 3 & 1 ? 1 : -1);
    noise -= own->free[n % 3] * (reference->gradient[n / 3][0] / own->well + GROUNDED);
  }
  pull_along(reference, probe);
  for (size_t n = 0; n < size; n++)
    noise += reference->shift[n / 3][n % 3] * reference->gradient[n / 3][n % 3];
  ranks_of(reference)->sum(ranks_of(reference)->context, &noise, 1);
  const gpp_matrix matrix = {size, ranks_of(reference), reference, multiply};
  GPP_TRY(gpp_lanczos_form(&matrix, gpp_logarithm, reference->vectors, TOLERANCE, estimate, error));
  *estimate = (*estimate - noise) / 2;
  return GPP_OK;
}

void gpp_reference_free(gpp_reference *reference) {
  gpp_network_free(&reference->network);
  GPP_FREE_ALL(reference->shift, reference->gradient, reference->vectors);
  *reference = (gpp_reference){0};
}
