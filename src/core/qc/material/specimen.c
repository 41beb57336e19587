#include "qc/material/specimen.h"

#include "support/array.h"
#include "support/block.h"
#include "support/lapack.h"

#include <string.h>

enum { SIGMA = GPP_STATE_SIGMA, SIZE = GPP_STATE_SIZE, MOST_TURNS = 60 };
// Central differences take these steps: a strain, which spans many knots of a tabulated potential,
// and a part of Σ.
static const double STRAIN_STEP = 0.005, SIGMA_STEP = 0.1;
// In neighbour distances. A colder crystal is measured at this width, and its fits reach Σ = 0.
static const double LEAST_WIDTH = 0.01;
// The stencil covers a surface's Σ, which is at most this many times the bulk's, and lengths that
// shrink by this much more than the strain asks.
static const double WIDEST = 2.5, SLACK = 0.04;
// A free wall is sought within this strain, in steps of at most the second, and to the third.
static const double FURTHEST = 0.15, LONGEST_STEP = 0.02, SETTLED = 1e-7;

// The deformation is the Cholesky factor of the metric.
static void set_state(gpp_specimen *self, const double state[SIZE]) {
  memcpy(self->state, state, sizeof self->state);
  double(*f)[3] = self->deformation, columns[3][3];
  memset(f, 0, sizeof self->deformation);
  f[0][0] = sqrt(1 + 2 * state[0]);
  f[0][1] = state[3] / f[0][0];
  f[0][2] = state[4] / f[0][0];
  f[1][1] = sqrt(1 + 2 * state[1] - f[0][1] * f[0][1]);
  f[1][2] = (state[5] - f[0][1] * f[0][2]) / f[1][1];
  f[2][2] = sqrt(1 + 2 * state[2] - f[0][2] * f[0][2] - f[1][2] * f[1][2]);
  for (int n = 0; n < 9; n++) columns[n / 3][n % 3] = f[n % 3][n / 3];
  gpp_dual_basis(columns, self->inverse);
}

// The weights are those of the bulk, whatever the Σ of the atom.
double gpp_specimen_correlate(const gpp_specimen *specimen, const double terms[2],
                              double weights[2]) {
  gpp_oscillator atom = specimen->atom;
  atom.harmonic = terms[0];
  atom.anharmonic = terms[1];
  const gpp_correlation found = gpp_oscillator_correlation(&atom);
  memcpy(weights, found.weights, sizeof found.weights);
  return found.whole.free_energy;
}

gpp_sampling_atom gpp_specimen_atom(const gpp_specimen *specimen, int basis, double weight) {
  const gpp_star *star = &specimen->stencil.stars[basis];
  gpp_sampling_atom atom = {.sigma = specimen->state[SIGMA],
                            .weight = weight,
                            .vectors = specimen->vectors[basis],
                            .count = star->count,
                            .by_terms = {specimen->by_terms[0], specimen->by_terms[1]},
                            .ends = star->ends,
                            .basis = basis};
  memcpy(atom.deformation, specimen->deformation, sizeof atom.deformation);
  return atom;
}

static void take_sample(void *specimen, const gpp_sampled *sampled) {
  gpp_specimen *self = specimen;
  const gpp_sampling_atom *atom = sampled->atom;
  self->slope += sampled->own_slope;
  for (int k = 0; k < atom->count; k++) {
    for (int n = 0; n < 9; n++)
      self->stress[n / 3][n % 3] += sampled->gradient[k][n / 3] * atom->vectors[k][n % 3];
    self->slope += sampled->gradient[k][3];
  }
  if (!self->sampler.correlated) return;
  double weights[2];
  self->correlation += atom->weight * gpp_specimen_correlate(self, sampled->terms, weights);
  memcpy(self->terms, sampled->terms, sizeof self->terms);
}

gpp_status gpp_specimen_add_site(gpp_specimen *specimen, const int room[6], double weight,
                                 gpp_error *error) {
  const gpp_stencil *stencil = &specimen->stencil;
  GPP_TRY(GPP_RESERVE(specimen->uncut, stencil->stars->count, error));
  gpp_sampling_atom atom = gpp_specimen_atom(specimen, 0, weight);
  atom.vectors = specimen->uncut;
  atom.count = 0;
  for (int n = 0; n < stencil->stars->count; n++) {
    bool is_cut = false;
    for (int wall = 0; wall < 6; wall++)
      is_cut |=
          (wall % 2 ? 1 : -1) * gpp_star_planes(stencil, stencil->stars, n, wall / 2) > room[wall];
    if (!is_cut) memcpy(atom.vectors[atom.count++], specimen->vectors[0][n], sizeof *atom.vectors);
  }
  const bool before = specimen->sampler.correlated;
  specimen->sampler.correlated = false;
  GPP_TRY(gpp_sampler_add(&specimen->sampler, &atom, error));
  const gpp_status status = gpp_sampler_flush(&specimen->sampler, error);
  specimen->sampler.correlated = before;
  return status;
}

void gpp_specimen_pull_back(const gpp_specimen *specimen, double stress[3][3], double gradient[6]) {
  for (int e = 0; e < 6; e++) {
    const int p = gpp_block_row[e], q = gpp_block_column[e];
    gradient[e] = 0;
    for (int c = 0; c < 3; c++)
      gradient[e] +=
          (specimen->inverse[p][c] * stress[c][q] + specimen->inverse[q][c] * stress[c][p]) / 2;
  }
}

gpp_status gpp_specimen_read(gpp_specimen *specimen, gpp_reading *reading, gpp_error *error) {
  GPP_TRY(gpp_sampler_flush(&specimen->sampler, error));
  *reading = (gpp_reading){.value = specimen->sampler.energy.value + specimen->correlation,
                           .gradient = {[SIGMA] = specimen->slope}};
  gpp_specimen_pull_back(specimen, specimen->stress, reading->gradient);
  memset(specimen->stress, 0, sizeof specimen->stress);
  specimen->slope = specimen->correlation = 0;
  specimen->sampler.energy = (gpp_total){0, 0};
  return GPP_OK;
}

// The basis follows the strain, and all its atoms have the same Σ.
static gpp_status measure_bulk(gpp_specimen *self, const double state[SIZE], gpp_error *error) {
  set_state(self, state);
  double shifts[GPP_MOST_BASIS][4] = {{0}};
  for (int b = 0; b < self->lattice->basis_count; b++) shifts[b][3] = self->state[SIGMA];
  for (int b = 0; b < self->lattice->basis_count; b++) {
    gpp_sampling_atom atom = gpp_specimen_atom(self, b, 1);
    atom.shifts = shifts;
    GPP_TRY(gpp_sampler_add(&self->sampler, &atom, error));
  }
  return gpp_specimen_read(self, &self->bulk, error);
}

static double step_along(const double state[SIZE], int i) {
  return i == SIGMA ? SIGMA_STEP * state[SIGMA] : STRAIN_STEP;
}

// Σ takes the larger step, so a mixed derivative is the difference along Σ alone.
static void symmetrize(double curvatures[SIZE][SIZE]) {
  for (int i = 0; i < SIZE; i++)
    for (int j = 0; j < i; j++)
      curvatures[j][i] = curvatures[i][j] =
          i == SIGMA ? curvatures[i][j] : (curvatures[i][j] + curvatures[j][i]) / 2;
}

static gpp_status measure_hessian(gpp_specimen *self, gpp_error *error) {
  double centre[SIZE], state[SIZE];
  memcpy(centre, self->state, sizeof centre);
  memset(self->hessian, 0, sizeof self->hessian);
  for (int n = 0; n < 2 * SIZE; n++) {
    const double step = (n % 2 ? -1 : 1) * step_along(centre, n / 2);
    memcpy(state, centre, sizeof state);
    state[n / 2] += step;
    GPP_TRY(measure_bulk(self, state, error));
    for (int j = 0; j < SIZE; j++) self->hessian[n / 2][j] += self->bulk.gradient[j] / (2 * step);
  }
  symmetrize(self->hessian);
  return measure_bulk(self, centre, error);
}

static gpp_status cover(gpp_specimen *self, const double state[SIZE], gpp_error *error) {
  gpp_model *model = self->sampler.model;
  const double least = gpp_min(gpp_min(state[0], state[1]), state[2]);
  double reach = 0;
  GPP_TRY(gpp_model_reach(model, WIDEST * state[SIGMA], &reach, error));
  const double radius =
      gpp_max(reach / (sqrt(1 + 2 * least) - SLACK), 1.01 * GPP_BONDED * self->lattice->nearest);
  if (radius <= self->stencil.radius) return GPP_OK;
  GPP_TRY(gpp_stencil_set(&self->stencil, self->lattice, radius, error));
  for (int b = 0; b < self->lattice->basis_count; b++) {
    const gpp_star *star = &self->stencil.stars[b];
    GPP_TRY(GPP_RESERVE(self->vectors[b], star->count, error));
    for (int n = 0; n < 3 * star->count; n++)
      self->vectors[b][n / 3][n % 3] =
          (star->bonds[n / 3] % 2 ? -1 : 1) * self->stencil.vectors[star->bonds[n / 3] / 2][n % 3];
  }
  return GPP_OK;
}

gpp_status gpp_specimen_open(gpp_specimen *specimen, const double strain[6], gpp_error *error) {
  specimen->sampler.take = take_sample;
  specimen->sampler.context = specimen;
  const double most = gpp_model_sigma_limit(specimen->sampler.model) / (2 * WIDEST),
               least = gpp_min(pow(LEAST_WIDTH * specimen->lattice->nearest, 2), most);
  double state[SIZE] = {[SIGMA] = least}, growth = 2;
  memcpy(state, strain, 6 * sizeof *strain);
  // Σ·∂V/∂Σ is the kinetic energy. The slope rises with Σ, so half the step in ln Σ does not
  // overshoot.
  for (int turn = 0; turn < MOST_TURNS && fabs(growth - 1) > 1e-3; turn++) {
    specimen->atom.sigma = state[SIGMA];
    specimen->atom.harmonic = specimen->terms[0];
    specimen->atom.anharmonic = specimen->terms[1];
    gpp_specimen_correlate(specimen, specimen->terms, specimen->by_terms);
    GPP_TRY(cover(specimen, state, error));
    GPP_TRY(measure_bulk(specimen, state, error));
    const double holding = specimen->lattice->basis_count *
                           gpp_oscillator_kinetic_energy(&specimen->atom),
                 slope = specimen->bulk.gradient[SIGMA];
    const double wanted = slope > 0 ? sqrt(state[SIGMA] * holding / slope) : holding > 0 ? most : 0;
    growth = gpp_clamp(gpp_min(wanted, 2 * state[SIGMA]), least, most) / state[SIGMA];
    state[SIGMA] *= growth;
  }
  return measure_hessian(specimen, error);
}

void gpp_specimen_free(gpp_specimen *specimen) {
  gpp_sampler_free(&specimen->sampler);
  gpp_stencil_free(&specimen->stencil);
  gpp_array_free(specimen->uncut);
  for (int b = 0; b < GPP_MOST_BASIS; b++) gpp_array_free(specimen->vectors[b]);
}

static bool is_free(int e, int free_axes) {
  return e != SIGMA && (free_axes & (1 << gpp_block_row[e] | 1 << gpp_block_column[e]));
}

// The change of the free strains that would give the bulk this gradient along them. Says whether
// the bulk is stable against them.
static bool respond(const gpp_specimen *self, int free_axes, const double gradient[SIZE],
                    double change[SIZE]) {
  double matrix[SIZE][SIZE];
  for (int i = 0; i < SIZE; i++) {
    change[i] = is_free(i, free_axes) ? gradient[i] : 0;
    for (int j = 0; j < SIZE; j++)
      matrix[i][j] = is_free(i, free_axes) && is_free(j, free_axes) ? self->hessian[i][j] : i == j;
  }
  const int order = SIZE, sides = 1;
  int status = 0;
  dposv_("U", &order, &sides, matrix[0], &order, change, &order, &status, 1);
  return status == 0;
}

// Goes to a state, and from there by Newton's method to one whose free walls bear no traction.
static gpp_status settle(gpp_specimen *self, const double start[SIZE], int free_axes, bool *found,
                         gpp_error *error) {
  double state[SIZE], change[SIZE], largest = INFINITY;
  memcpy(state, start, sizeof state);
  GPP_TRY(measure_bulk(self, state, error));
  for (int turn = 0; free_axes && *found && largest > SETTLED; turn++) {
    if (turn > 0 && largest > STRAIN_STEP / 10) GPP_TRY(measure_hessian(self, error));
    *found = turn < MOST_TURNS && respond(self, free_axes, self->bulk.gradient, change);
    if (!*found) return GPP_OK;
    largest = 0;
    for (int e = 0; e < 6; e++) largest = gpp_max(largest, fabs(change[e]));
    for (int e = 0; e < 6; e++) {
      state[e] -= change[e] * LONGEST_STEP / gpp_max(largest, LONGEST_STEP);
      *found &= fabs(state[e] - start[e]) < FURTHEST;
    }
    if (*found) GPP_TRY(measure_bulk(self, state, error));
  }
  return free_axes && *found ? measure_hessian(self, error) : GPP_OK;
}

// Gives the readings at a state, with the free strains following the others.
static gpp_status observe(gpp_specimen *self, const gpp_experiment *experiment,
                          const double state[SIZE], gpp_reading *readings, bool *found,
                          gpp_error *error) {
  GPP_TRY(settle(self, state, experiment->free_axes, found, error));
  if (!*found) return GPP_OK;
  GPP_TRY(experiment->measure(experiment->context, readings, error));
  for (gpp_reading *own = readings; own < readings + experiment->count && *found; own++) {
    double change[SIZE];
    *found = respond(self, experiment->free_axes, own->gradient, change);
    for (int n = 0; n < SIZE * SIZE; n++)
      own->gradient[n / SIZE] -= self->hessian[n / SIZE][n % SIZE] * change[n % SIZE];
  }
  return GPP_OK;
}

static gpp_status differentiate(gpp_specimen *self, const gpp_experiment *experiment,
                                gpp_quadratic *fits, bool *found, gpp_error *error) {
  gpp_reading readings[GPP_MOST_READINGS];
  double state[SIZE];
  memcpy(state, self->state, sizeof state);
  GPP_TRY(observe(self, experiment, state, readings, found, error));
  for (int k = 0; k < experiment->count && *found; k++) {
    memcpy(fits[k].centre, self->state, sizeof self->state);
    memcpy(fits[k].slopes, readings[k].gradient, sizeof fits[k].slopes);
    fits[k].value = readings[k].value;
  }
  for (int n = 0; n < 2 * SIZE && *found; n++) {
    const int i = n / 2;
    if (is_free(i, experiment->free_axes)) continue;
    const double step = (n % 2 ? -1 : 1) * step_along(fits->centre, i);
    memcpy(state, fits->centre, sizeof state);
    state[i] += step;
    GPP_TRY(observe(self, experiment, state, readings, found, error));
    for (int k = 0; k < experiment->count && *found; k++) {
      if (readings[k].bare) fits[k].slopes[i] += readings[k].value / (2 * step);
      for (int j = 0; j < SIZE; j++)
        fits[k].curvatures[i][j] += readings[k].gradient[j] / (2 * step);
    }
  }
  for (int k = 0; k < experiment->count; k++) symmetrize(fits[k].curvatures);
  return GPP_OK;
}

gpp_status gpp_specimen_fit(gpp_specimen *specimen, const gpp_experiment *experiment,
                            gpp_quadratic *fits, bool *found, gpp_error *error) {
  double start[SIZE], hessian[SIZE][SIZE];
  const size_t bytes = (size_t)experiment->count * sizeof *fits;
  memcpy(start, specimen->state, sizeof start);
  memcpy(hessian, specimen->hessian, sizeof hessian);
  memset(fits, 0, bytes);
  *found = true;
  GPP_TRY(differentiate(specimen, experiment, fits, found, error));
  if (!*found) memset(fits, 0, bytes);
  memcpy(specimen->hessian, hessian, sizeof hessian);
  return measure_bulk(specimen, start, error);
}
