// A half-infinite crystal under a wall, whose upper planes relax.
#include "qc/material/walls.h"

#include "support/array.h"
#include "support/lapack.h"

#include <string.h>

enum { SIGMA = GPP_STATE_SIGMA, MOST_TURNS = 100 };
enum { ENERGY, MOMENT, SHIFT, READINGS = SHIFT + 3 };
// In neighbour distances.
static const double DIFFERENCE = 1e-4, SETTLED = 1e-7, LONGEST_STEP = 0.02, LARGEST_SHIFT = 0.2;

// A free plane has four unknowns, all lengths: its shift, and √Σ times the logarithm of its own Σ
// over the bulk's.
typedef struct {
  gpp_specimen *specimen;
  int axis, free_planes, planes, reached; // the last are those that the samples see
  bool relaxes, failed;
  double (*vectors)[3], (*shifts)[4];
  int *depths, *types;
  double moment[3][3]; // of the stress, by the depth of each bond
  double *unknowns, *gradient, *before, *step, *product;
  double *inverse, *hessian; // the first is NULL until the first relaxation
} slab;

static void take_plane(void *context, const gpp_sampled *sampled) {
  slab *self = context;
  gpp_specimen_take(self->specimen, sampled);
  const gpp_sampling_atom *atom = sampled->atom;
  const int own = atom->basis;
  double(*gradient)[4] = (double(*)[4])self->gradient;
  gradient[own][3] += sampled->own_slope;
  for (int k = 0; k < atom->count; k++) {
    for (int n = 0; n < 9; n++)
      self->moment[n / 3][n % 3] +=
          (own + atom->ends[k]) / 2.0 * sampled->gradient[k][n / 3] * atom->vectors[k][n % 3];
    for (int c = 0; c < 4; c++) gradient[atom->ends[k]][c] += sampled->gradient[k][c];
    for (int c = 0; c < 3; c++) gradient[own][c] -= sampled->gradient[k][c];
  }
}

static gpp_status sample_planes(slab *self, gpp_reading *reading, gpp_error *error) {
  gpp_specimen *specimen = self->specimen;
  const gpp_star *star = specimen->stencil.stars;
  for (int own = 0, next = 0; own < self->planes; own++) {
    gpp_sampling_atom atom = gpp_specimen_atom(specimen, 0, 1);
    atom.basis = own;
    atom.sigma = self->shifts[own][3];
    atom.shifts = self->shifts;
    atom.vectors = self->vectors + next;
    atom.ends = self->depths + next;
    atom.count = 0;
    for (int n = 0; n < star->count; n++) {
      const int depth = own - gpp_star_planes(&specimen->stencil, star, n, self->axis);
      if (depth < 0) continue;
      memcpy(self->vectors[next], specimen->vectors[0][n], sizeof self->vectors[next]);
      self->depths[next++] = depth;
      atom.count++;
    }
    GPP_TRY(gpp_sampler_add(&specimen->sampler, &atom, error));
  }
  return gpp_specimen_read(specimen, reading, error);
}

// Gives the wall's free energy beyond the bulk's, and sets the gradient by the unknowns. The heat
// pushes on each plane's width as it must to hold the bulk's.
static gpp_status evaluate(slab *self, gpp_reading *excess, gpp_error *error) {
  gpp_specimen *specimen = self->specimen;
  const double sigma = specimen->state[SIGMA], slope = specimen->bulk.gradient[SIGMA];
  double widening = 0;
  for (int plane = 0; plane < self->reached; plane++) {
    const double *own = self->unknowns + (ptrdiff_t)4 * plane;
    memcpy(self->shifts[plane], own, 3 * sizeof *own);
    self->shifts[plane][3] = sigma * exp(own[3] / sqrt(sigma));
    widening += own[3] / sqrt(sigma);
  }
  memset(self->gradient, 0, 4 * (size_t)self->reached * sizeof *self->gradient);
  memset(self->moment, 0, sizeof self->moment);
  gpp_sampler *sampler = &specimen->sampler;
  const int *types = sampler->basis_types;
  sampler->basis_types = self->types;
  sampler->take = take_plane;
  sampler->context = self;
  const gpp_status status = sample_planes(self, excess, error);
  sampler->basis_types = types;
  sampler->take = gpp_specimen_take;
  sampler->context = specimen;
  GPP_TRY(status);
  for (int plane = 0; plane < self->free_planes; plane++) {
    double *own = &self->gradient[4 * plane + 3];
    *own = (*own * self->shifts[plane][3] - slope * sigma) / sqrt(sigma);
  }
  const double inside = self->planes - 0.5; // half a plane lies outside the cubes
  excess->value -= inside * specimen->bulk.value + widening * slope * sigma;
  for (int i = 0; i < GPP_STATE_SIZE; i++)
    excess->gradient[i] -= inside * specimen->bulk.gradient[i] +
                           widening * (sigma * specimen->hessian[SIGMA][i] + (i == SIGMA) * slope);
  return GPP_OK;
}

static gpp_status invert_hessian(slab *self, gpp_error *error) {
  const int order = 4 * self->free_planes;
  const double step = DIFFERENCE * self->specimen->lattice->nearest;
  gpp_reading unused;
  GPP_TRY(GPP_ZEROS(self->hessian, order * order, error));
  GPP_TRY(GPP_ZEROS(self->inverse, order * order, error));
  GPP_TRY(evaluate(self, &unused, error));
  memcpy(self->before, self->gradient, (size_t)order * sizeof *self->before);
  for (int i = 0; i < order; i++) {
    self->unknowns[i] += step;
    GPP_TRY(evaluate(self, &unused, error));
    self->unknowns[i] -= step;
    for (int j = 0; j < order; j++)
      self->hessian[i * order + j] = (self->gradient[j] - self->before[j]) / step;
    self->inverse[i * order + i] = 1;
  }
  int status = 0;
  dposv_("U", &order, &order, self->hessian, &order, self->inverse, &order, &status, 1);
  self->failed |= status != 0;
  return GPP_OK;
}

// Returns the largest value of the product.
static double apply_inverse(const slab *self, const double *vector, double *product) {
  const int order = 4 * self->free_planes;
  double largest = 0;
  for (int i = 0; i < order; i++) {
    product[i] = 0;
    for (int j = 0; j < order; j++) product[i] += self->inverse[i * order + j] * vector[j];
    largest = gpp_max(largest, fabs(product[i]));
  }
  return largest;
}

// The update of Broyden, Fletcher, Goldfarb and Shanno, for the last step.
static void update_inverse(slab *self) {
  const int order = 4 * self->free_planes;
  double *change = self->before, curvature = 0, expected = 0;
  for (int i = 0; i < order; i++) change[i] = self->gradient[i] - self->before[i];
  apply_inverse(self, change, self->product);
  for (int i = 0; i < order; i++) {
    curvature += change[i] * self->step[i];
    expected += change[i] * self->product[i];
  }
  for (int n = 0; n < order * order && curvature > 0; n++) {
    const int i = n / order, j = n % order;
    self->inverse[n] += ((1 + expected / curvature) * self->step[i] * self->step[j] -
                         self->step[i] * self->product[j] - self->product[i] * self->step[j]) /
                        curvature;
  }
}

// Goes on from the last state's unknowns.
static gpp_status relax(slab *self, gpp_reading *excess, gpp_error *error) {
  const int order = 4 * self->free_planes;
  const double nearest = self->specimen->lattice->nearest;
  if (!self->inverse) GPP_TRY(invert_hessian(self, error));
  GPP_TRY(evaluate(self, excess, error));
  for (int turn = 0; !self->failed; turn++) {
    const double largest = apply_inverse(self, self->gradient, self->step) / nearest;
    if (largest < SETTLED) break;
    for (int i = 0; i < order; i++) {
      self->unknowns[i] += self->step[i] *= -LONGEST_STEP / gpp_max(largest, LONGEST_STEP);
      self->failed |= !(fabs(self->unknowns[i]) < LARGEST_SHIFT * nearest);
    }
    const double most = gpp_model_sigma_limit(self->specimen->sampler.model),
                 sigma = self->specimen->state[SIGMA];
    for (int i = 3; i < order; i += 4)
      self->failed |= sigma * exp(self->unknowns[i] / sqrt(sigma)) > most;
    self->failed |= turn == MOST_TURNS;
    if (self->failed) break;
    memcpy(self->before, self->gradient, (size_t)order * sizeof *self->before);
    GPP_TRY(evaluate(self, excess, error));
    update_inverse(self);
  }
  if (self->failed) memset(self->unknowns, 0, (size_t)order * sizeof *self->unknowns);
  return GPP_OK;
}

static gpp_status measure(void *context, gpp_reading *readings, gpp_error *error) {
  slab *self = context;
  const gpp_specimen *specimen = self->specimen;
  GPP_TRY((self->relaxes ? relax : evaluate)(self, &readings[ENERGY], error));
  readings[MOMENT] = (gpp_reading){0};
  double *moment = readings[MOMENT].gradient;
  gpp_specimen_pull_back(specimen, self->moment, moment);
  for (int e = 0; e < 6; e++)
    moment[e] = (moment[e] - specimen->bulk.gradient[e] * self->planes * (self->planes - 1) / 2) *
                specimen->lattice->spacing[self->axis];
  for (int c = 0; c < 3; c++)
    readings[SHIFT + c] =
        (gpp_reading){.value = gpp_dot(specimen->inverse[c], self->unknowns), .bare = true};
  return GPP_OK;
}

static gpp_status make_room(slab *self, gpp_error *error) {
  const gpp_specimen *specimen = self->specimen;
  const int depth = gpp_stencil_depth(&specimen->stencil, self->axis);
  self->free_planes = 2 * depth;
  self->planes = 3 * depth;
  self->reached = 4 * depth;
  GPP_TRY(GPP_RESERVE(self->vectors, specimen->stencil.stars->count * self->planes, error));
  GPP_TRY(GPP_RESERVE(self->depths, specimen->stencil.stars->count * self->planes, error));
  GPP_TRY(GPP_RESERVE(self->shifts, self->reached, error));
  GPP_TRY(GPP_RESERVE(self->types, self->reached, error));
  for (int n = 0; n < self->reached; n++) self->types[n] = specimen->sampler.basis_types[0];
  double **vectors[] = {&self->unknowns, &self->gradient, &self->before, &self->step,
                        &self->product};
  for (size_t n = 0; n < sizeof vectors / sizeof *vectors; n++)
    GPP_TRY(GPP_ZEROS(*vectors[n], 4 * self->reached, error));
  return GPP_OK;
}

// A free wall bears no traction, so its energy depends on the strains within it alone.
static gpp_status fit(slab *self, gpp_wall *wall, bool *relaxed, gpp_error *error) {
  gpp_quadratic sampled[READINGS], fits[READINGS];
  gpp_experiment experiment = {READINGS, 0, measure, self};
  bool found = false;
  GPP_TRY(make_room(self, error));
  GPP_TRY(gpp_specimen_fit(self->specimen, &experiment, sampled, &found, error));
  experiment.free_axes = 1 << self->axis;
  self->relaxes = true;
  GPP_TRY(gpp_specimen_fit(self->specimen, &experiment, fits, &found, error));
  self->relaxes = *relaxed = found && !self->failed;
  if (found && !*relaxed)
    GPP_TRY(gpp_specimen_fit(self->specimen, &experiment, fits, &found, error));
  if (found) gpp_quadratic_add(&fits[ENERGY], -1, &sampled[ENERGY]);
  *wall = (gpp_wall){fits[ENERGY], fits[MOMENT], {fits[SHIFT], fits[SHIFT + 1], fits[SHIFT + 2]}};
  return GPP_OK;
}

gpp_status gpp_wall_measure(gpp_wall *wall, gpp_specimen *specimen, int axis, bool *relaxed,
                            gpp_error *error) {
  slab self = {.specimen = specimen, .axis = axis};
  const gpp_status status = fit(&self, wall, relaxed, error);
  GPP_FREE_ALL(self.vectors, self.shifts, self.depths, self.types, self.unknowns, self.gradient,
               self.before, self.step, self.product, self.inverse, self.hessian);
  return status;
}
