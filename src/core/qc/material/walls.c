#include "qc/material/walls.h"

#include "qc/material/slab.h"
#include "support/array.h"
#include "support/block.h"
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
  gpp_slab slab;
  int axis, free_planes;
  bool relaxes, is_loaded, failed;
  double *unknowns, *gradient, *before, *step, *product;
  double *inverse, *hessian; // the first is NULL until the first relaxation
} surface;

// The component of a state whose stress is the traction along a direction.
static int strain_across(int axis, int direction) {
  return axis == direction ? axis : 2 + axis + direction;
}

// Of the bulk's stiffness against the strains across the wall, at a fixed Σ.
static void invert_across(const surface *self, double inverse[6]) {
  for (int e = 0; e < 6; e++)
    inverse[e] = self->specimen->hessian[strain_across(self->axis, gpp_block_row[e])]
                                        [strain_across(self->axis, gpp_block_column[e])];
  gpp_block_invert(inverse);
}

// Half a plane lies outside the cubes.
static void take_off_bulk(const gpp_specimen *specimen, int planes, gpp_reading *energy) {
  energy->value -= (planes - 0.5) * specimen->bulk.value;
  for (int i = 0; i < GPP_STATE_SIZE; i++)
    energy->gradient[i] -= (planes - 0.5) * specimen->bulk.gradient[i];
}

// As the mesh's faces do. The last sample takes as many sites of bulk away.
static gpp_status sample_unrelaxed(void *context, gpp_reading *excess, gpp_error *error) {
  enum { FAR = GPP_MOST_PLANES };
  const surface *self = context;
  int room[6] = {FAR, FAR, FAR, FAR, FAR, FAR}, *depth = &room[2 * self->axis + 1];
  for (*depth = 0; *depth <= self->slab.depth; ++*depth)
    GPP_TRY(gpp_specimen_add_site(self->specimen, room, *depth < self->slab.depth ? 1 : -*depth,
                                  error));
  GPP_TRY(gpp_specimen_read(self->specimen, excess, error));
  take_off_bulk(self->specimen, 0, excess);
  return GPP_OK;
}

// Gives the wall's free energy beyond the bulk's, and sets the gradient by the unknowns. The heat
// pushes on each plane's width as it must to hold the bulk's, and the outermost plane bears the
// bulk's traction. The energy's derivatives hold where that traction is zero.
static gpp_status evaluate(surface *self, gpp_reading *excess, gpp_error *error) {
  gpp_specimen *specimen = self->specimen;
  const double sigma = specimen->state[SIGMA], slope = specimen->bulk.gradient[SIGMA];
  const double confinement = gpp_oscillator_confinement(&specimen->atom);
  double widening = 0; // the work of that push, over the bulk's kinetic energy
  gpp_slab *slab = &self->slab;
  for (int plane = 0; plane < slab->planes; plane++) {
    const double *own = self->unknowns + (ptrdiff_t)4 * plane;
    memcpy(slab->shifts[plane], own, 3 * sizeof *own);
    slab->shifts[plane][3] = sigma * exp(own[3] / sqrt(sigma));
    const double growth = own[3] / sqrt(sigma);
    widening += confinement == 0 ? growth : -expm1(-confinement * growth) / confinement;
  }
  GPP_TRY(gpp_slab_evaluate(slab, excess, error));
  memcpy(self->gradient, slab->gradient, (size_t)slab->planes * sizeof *slab->gradient);
  for (int plane = 0; plane < self->free_planes; plane++)
    self->gradient[4 * plane + 3] =
        (slab->gradient[plane][3] * slab->shifts[plane][3] -
         slope * sigma * pow(sigma / slab->shifts[plane][3], confinement)) /
        sqrt(sigma);
  for (int n = 0; n < 9; n++)
    self->gradient[n / 3] -= specimen->deformation[n / 3][n % 3] *
                             specimen->bulk.gradient[strain_across(self->axis, n % 3)] /
                             specimen->lattice->spacing[self->axis];
  take_off_bulk(specimen, slab->planes, excess);
  excess->value -= widening * slope * sigma;
  for (int i = 0; i < GPP_STATE_SIZE; i++)
    excess->gradient[i] -= widening * (sigma * specimen->hessian[SIGMA][i] + (i == SIGMA) * slope);
  return GPP_OK;
}

static gpp_status invert_hessian(surface *self, gpp_error *error) {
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
  // Unrelaxed planes may be unstable. The diagonal's sizes then start the search.
  for (int i = 0; i < order; i++) self->product[i] = fabs(self->hessian[i * order + i]);
  int status = 0;
  dposv_("U", &order, &order, self->hessian, &order, self->inverse, &order, &status, 1);
  for (int i = 0; i < order && status != 0; i++)
    self->inverse[i * order + i] = 1 / self->product[i];
  return GPP_OK;
}

// Returns the largest value of the product.
static double apply_inverse(const surface *self, const double *vector, double *product) {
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
static void update_inverse(surface *self) {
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
static gpp_status relax(surface *self, gpp_reading *excess, gpp_error *error) {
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

// The wall's energy depends on Σ for the sake of its temperature. But a traction changes Σ too, and
// so that dependence already moves the elements under the wall. This gives the move for each unit
// of the energy's slope.
static void find_thermal_move(const surface *self, double move[3]) {
  const gpp_specimen *specimen = self->specimen;
  double inverse[6], coupling[3], product[3];
  invert_across(self, inverse);
  for (int c = 0; c < 3; c++) coupling[c] = specimen->hessian[SIGMA][strain_across(self->axis, c)];
  gpp_block_product(inverse, coupling, product);
  const double stiffness = gpp_specimen_width_stiffness(specimen) - gpp_dot(coupling, product);
  for (int c = 0; c < 3; c++)
    move[c] = stiffness > 0 ? product[c] * specimen->lattice->spacing[self->axis] / stiffness : 0;
}

static gpp_status measure(void *context, gpp_reading *readings, gpp_error *error) {
  surface *self = context;
  const gpp_specimen *specimen = self->specimen;
  GPP_TRY((self->relaxes ? relax : evaluate)(self, &readings[ENERGY], error));
  readings[MOMENT] = (gpp_reading){0};
  double *moment = readings[MOMENT].gradient;
  gpp_specimen_pull_back(specimen, self->slab.moment, moment);
  for (int e = 0; e < 6; e++)
    moment[e] =
        (moment[e] - specimen->bulk.gradient[e] * self->slab.planes * (self->slab.planes - 1) / 2) *
        specimen->lattice->spacing[self->axis];
  // The entropy of the half plane outside the cubes balances its part of the slope.
  const double slope = readings[ENERGY].gradient[SIGMA] - specimen->bulk.gradient[SIGMA] / 2;
  double move[3] = {0, 0, 0};
  if (!self->is_loaded) find_thermal_move(self, move);
  for (int c = 0; c < 3; c++)
    readings[SHIFT + c] = (gpp_reading){
        .value = gpp_dot(specimen->inverse[c], self->unknowns) - move[c] * slope, .bare = true};
  return GPP_OK;
}

static gpp_status make_room(surface *self, gpp_error *error) {
  GPP_TRY(gpp_slab_set(&self->slab, error));
  self->free_planes = self->slab.planes - self->slab.depth;
  double **vectors[] = {&self->unknowns, &self->gradient, &self->before, &self->step,
                        &self->product};
  for (size_t n = 0; n < sizeof vectors / sizeof *vectors; n++)
    GPP_TRY(GPP_ZEROS(*vectors[n], 4 * self->slab.planes, error));
  return GPP_OK;
}

// With the compliance c = ∂shift/∂traction, the softening is -t·c·t/2. `shifts` are fitted under
// the specimen's own traction.
static void find_softening(const surface *self, const gpp_quadratic shifts[3], gpp_wall *wall) {
  const gpp_specimen *specimen = self->specimen;
  const double spacing = specimen->lattice->spacing[self->axis];
  int across[3];
  double inverse[6], compliance[3][3];
  for (int c = 0; c < 3; c++) across[c] = strain_across(self->axis, c);
  invert_across(self, inverse);
  for (int c = 0; c < 3; c++) {
    const double *slopes = shifts[c].slopes;
    gpp_block_product(inverse,
                      (const double[3]){slopes[across[0]], slopes[across[1]], slopes[across[2]]},
                      compliance[c]);
  }
  wall->extra_depth = shifts[self->axis].slopes[self->axis];
  gpp_quadratic *fit = &wall->softening;
  memcpy(fit->centre, specimen->state, sizeof fit->centre);
  for (int n = 0; n < 9; n++) {
    const int p = across[n / 3], q = across[n % 3];
    const double factor = -(compliance[n / 3][n % 3] + compliance[n % 3][n / 3]) / (2 * spacing);
    fit->value += factor * specimen->bulk.gradient[p] * specimen->bulk.gradient[q] / 2;
    for (int i = 0; i < GPP_STATE_SIZE; i++) {
      fit->slopes[i] += factor * specimen->hessian[p][i] * specimen->bulk.gradient[q];
      for (int j = 0; j < GPP_STATE_SIZE; j++)
        fit->curvatures[i][j] += factor * specimen->hessian[p][i] * specimen->hessian[q][j];
    }
  }
}

// A free wall bears no traction, so its energy depends on the strains within it alone.
static gpp_status fit(surface *self, gpp_wall *wall, bool *relaxed, gpp_error *error) {
  gpp_quadratic sampled, fits[READINGS];
  gpp_experiment experiment = {READINGS, 1 << self->axis, measure, self};
  bool found = false;
  GPP_TRY(make_room(self, error));
  GPP_TRY(gpp_specimen_fit(self->specimen, &(gpp_experiment){1, 0, sample_unrelaxed, self},
                           &sampled, &found, error));
  self->relaxes = true;
  GPP_TRY(gpp_specimen_fit(self->specimen, &experiment, fits, &found, error));
  self->relaxes = *relaxed = found && !self->failed;
  if (found && !*relaxed)
    GPP_TRY(gpp_specimen_fit(self->specimen, &experiment, fits, &found, error));
  if (found) gpp_quadratic_add(&fits[ENERGY], -1, &sampled);
  *wall = (gpp_wall){.relaxation = fits[ENERGY],
                     .moment = fits[MOMENT],
                     .shift = {fits[SHIFT], fits[SHIFT + 1], fits[SHIFT + 2]}};
  if (!*relaxed) return GPP_OK;
  experiment.free_axes = 0;
  self->is_loaded = true;
  GPP_TRY(gpp_specimen_fit(self->specimen, &experiment, fits, &found, error));
  if (!self->failed) find_softening(self, fits + SHIFT, wall);
  return GPP_OK;
}

gpp_status gpp_wall_measure(gpp_wall *wall, gpp_specimen *specimen, int axis, bool *relaxed,
                            gpp_error *error) {
  surface self = {.specimen = specimen, .slab = {.specimen = specimen, .axis = axis}, .axis = axis};
  const gpp_status status = fit(&self, wall, relaxed, error);
  gpp_slab_free(&self.slab);
  GPP_FREE_ALL(self.unknowns, self.gradient, self.before, self.step, self.product, self.inverse,
               self.hessian);
  return status;
}
