// The data are the changes of the forces, and the mean changes of the energy and the virial, which
// are the thermal energy and stress. The density enters nonlinearly, so the passes are steps of
// Gauss and Newton.
#include "surrogate/fit/regression.h"

#include "support/array.h"
#include "support/lapack.h"
#include "surrogate/fit/misfit.h"

#include <string.h>

// The weight of the thermal energy and stress, beside 1 for the forces. Few snapshots give them.
static const double TOTALS_WEIGHT = 0.3;
// The virial is about this many times as noisy as the energy.
static const double VIRIAL_OVER_ENERGY = 4;
// Twins share their draws, so the noise of their difference is their strain over the first. It
// doubles where the forces scatter by the second, as what S cannot match changes with strain too.
static const double TWIN_STRAIN = 0.2, TWIN_SCATTER = 0.5;
// The forces on a rare type count as if it had this share of the atoms.
static const double LEAST_SHARE = 0.3;
// The third derivatives by ln r that are expected; a pair function's is over k·d².
static const double PAIR_ROUGHNESS = 5, DENSITY_ROUGHNESS = 400;
// Past this scatter the host's density is kept smoother. It would else mimic angular terms by
// ripples, which trap the atoms of a surface.
static const double RIPPLING_SCATTER = 0.06;
// Shortens the steps of the densities, along which the cost is nearly flat.
static const double DAMPING = 2e-4;
// A common shift of the densities does nothing that the embedding cannot, and would upset the
// steps.
static const double ANCHOR_WEIGHT = 300;

// Neither an error of the forces below the first, nor a pass that leaves the second share of the
// cost, is worth another pass.
static const double NEGLIGIBLE = 0.0012, STALLED = 0.95;
// A solute goes on for longer, as its heavy dilute trials hide what its alloys still gain.
static const double SOLUTE_STALLED = 0.995;

// Rows have a last column for the misfit, so `normal` holds the matrix, the right side and the
// cost.
typedef struct {
  gpp_surrogate *model;
  const gpp_trial *trials;
  int count, first, size;
  double *coefficients; // the model's, from the first that is fitted
  gpp_misfit misfit;
  bool *is_density; // by column
  double *row, *normal, *factors, *best, *first_guess;
  double *twin;    // the totals' rows of the trial before
  double *anchors; // by class, a row: the mean density, which is to stay the usual one
  double noise;    // of a row, which weighs the priors
  double signal;   // the rows' squared weights up to 1, summed; so heavy rows need a closer fit
} regression;

static void add_rows(const regression *self, const double *rows, int count, double weight) {
  const int order = self->size + 1;
  const double one = 1, squared = weight * weight;
  dsyrk_("U", "N", &order, &count, &squared, rows, &order, &one, self->normal, &order, 1, 1);
}

static void add_totals(const regression *self, const double *rows, double weight) {
  add_rows(self, rows, 1, weight);
  add_rows(self, rows + self->size + 1, GPP_TOTALS - 1, weight / VIRIAL_OVER_ENERGY);
}

static void weigh_rare_types(const regression *self, const gpp_structure *structure) {
  const ptrdiff_t order = self->size + 1;
  double *rows = self->misfit.rows + GPP_TOTALS * order;
  for (int i = 0; i < structure->moved; i++) {
    double alike = 0;
    for (int j = 0; j < structure->moved; j++) alike += structure->type[j] == structure->type[i];
    const double weight = sqrt(LEAST_SHARE * structure->moved / alike);
    for (int row = 3 * i; row < self->misfit.force_rows && weight > 1; row += 3 * structure->moved)
      for (int n = 0; n < 3 * order; n++) rows[row * order + n] *= weight;
  }
}

static void add_trial(regression *self, const gpp_trial *trial) {
  const gpp_misfit *misfit = &self->misfit;
  const ptrdiff_t order = self->size + 1;
  if (!(misfit->signal > 0 && misfit->work > 0)) return;
  weigh_rare_types(self, &trial->structure);
  add_rows(self, misfit->rows + GPP_TOTALS * order, misfit->force_rows,
           trial->weight * sqrt(misfit->force_rows / misfit->signal));
  self->signal += pow(gpp_min(trial->weight, 1), 2) * misfit->force_rows;
  const double of_energy = TOTALS_WEIGHT * trial->weight *
                           sqrt(3 * trial->structure.moved * trial->pairs) / misfit->work;
  add_totals(self, misfit->rows, of_energy);
  for (int n = 0; n < GPP_TOTALS * order; n++)
    self->twin[n] = misfit->rows[n] - (trial->twin_strain > 0 ? self->twin[n] : 0);
  if (trial->twin_strain > 0)
    add_totals(self, self->twin,
               of_energy * TWIN_STRAIN / (trial->twin_strain * (1 + self->noise / TWIN_SCATTER)));
}

// Expects the difference of this order at the coefficient `at` of a function to be as in the first
// guess, within `spread`. The function is zero before its start.
static void add_prior(const regression *self, int start, int at, int order, double spread) {
  double *row = memset(self->row, 0, (size_t)(self->size + 1) * sizeof *self->row);
  double factor = 1;
  for (int n = 0; n <= order && n <= at; n++) {
    const int column = start - self->first + at - n;
    row[column] = factor;
    row[self->size] += factor * (self->first_guess[column] - self->coefficients[column]);
    factor *= (double)(n - order) / (n + 1);
  }
  add_rows(self, row, 1, gpp_max(self->noise, 0.003) / spread);
}

// Function n counts the pair functions and densities by turns. Returns NULL unless it is being
// fitted, and no earlier one is the same.
static const gpp_fitted_function *new_function(const regression *self, int n) {
  const gpp_class_pair *pairs = self->model->pairs;
  const gpp_fitted_function *own = n % 2 ? &pairs[n / 2].density : &pairs[n / 2].pair;
  if (own->knots == 0 || own->start < self->first) return NULL;
  for (int m = 0; m < n / 2; m++) {
    const gpp_fitted_function *earlier = n % 2 ? &pairs[m].density : &pairs[m].pair;
    if (earlier->knots > 0 && earlier->start == own->start) return NULL;
  }
  return own;
}

static bool is_new_class(const regression *self, int a) {
  const gpp_class *own = &self->model->class_list[a];
  return own->role != GPP_UNFITTED && own->embedding >= self->first;
}

// Functions are smooth, and flatter at larger distances. This decides where there are no data.
static void add_priors(const regression *self) {
  const gpp_surrogate *model = self->model;
  const double energy = model->facts.stiffness * model->facts.spacing * model->facts.spacing;
  const double of_density =
      DENSITY_ROUGHNESS / (1 + (self->first == 0 ? pow(self->noise / RIPPLING_SCATTER, 2) : 0));
  const double embedding_spreads[GPP_EMBEDDING_TERMS] = {0.1, 0.02, 0.02, 0.01, 0.003, 0.001};
  for (int n = 0; n < 2 * model->classes * model->classes; n++) {
    const gpp_fitted_function *function = new_function(self, n);
    for (int k = 0; function && k < function->knots; k++) {
      // A solute's few short bonds must not bend its functions, as a wide packet feels them there.
      const double size = pow(gpp_max(gpp_knot_distance(model, function, k), self->first > 0), -4);
      if (n % 2) add_prior(self, function->start, k, 0, 0.5 * size);
      add_prior(self, function->start, k, 3,
                (n % 2 ? of_density : PAIR_ROUGHNESS * energy) * size * pow(function->step, 3));
    }
  }
  for (int a = 0; a < model->classes; a++)
    for (int m = 0; m < GPP_EMBEDDING_TERMS && is_new_class(self, a); m++)
      add_prior(self, model->class_list[a].embedding, m, 0, embedding_spreads[m] * energy);
  add_rows(self, self->anchors, model->classes, 1);
}

// An earlier embedding is known only near the usual density. So for it a solute starts as the atom
// that it replaces, and an interstitial as nothing.
static double guess_density(const regression *self, int a, int b, int k) {
  const gpp_surrogate *model = self->model;
  const gpp_fitted_function *function = &gpp_surrogate_pair(model, a, b)->density;
  const double distance = gpp_knot_distance(model, function, k);
  if (is_new_class(self, a)) return pow(distance, -6) * gpp_min(5 * (k + 1) * function->step, 1);
  if (model->class_list[b].role == GPP_INTERSTITIAL) return 0;
  int host = 0;
  while (model->class_list[host].role != GPP_HOST) host++;
  return gpp_surrogate_function(model, &gpp_surrogate_pair(model, a, host)->density,
                                distance * function->length)
      .value;
}

static void guess_densities(const regression *self) {
  const gpp_surrogate *model = self->model;
  memset(self->coefficients, 0, (size_t)self->size * sizeof *self->coefficients);
  for (int n = 1; n < 2 * model->classes * model->classes; n += 2) {
    const gpp_fitted_function *function = new_function(self, n);
    for (int k = 0; function && k < function->knots; k++) {
      self->is_density[function->start - self->first + k] = true;
      model->coefficients[function->start + k] =
          guess_density(self, n / 2 / model->classes, n / 2 % model->classes, k);
    }
  }
  memcpy(self->first_guess, self->coefficients, (size_t)self->size * sizeof *self->first_guess);
}

// Of the new classes, as the mean over their atoms in the trials of full weight.
static gpp_status set_usual_density(regression *self, int a, gpp_error *error) {
  const size_t order = (size_t)self->size + 1;
  double *anchor = self->anchors + order * (size_t)a, atoms = 0;
  self->model->class_list[a].usual_density = 1;
  for (const gpp_trial *trial = self->trials; trial < self->trials + self->count; trial++) {
    if (trial->weight < 1) continue;
    gpp_response *response = &self->misfit.snapshot;
    GPP_TRY(
        gpp_response_find(response, self->model, self->first, gpp_trial_show(trial, 1), 0, error));
    for (int i = 0; i < trial->structure.moved; i++) {
      if (self->model->class_of[trial->structure.type[i] - 1] != a) continue;
      for (size_t n = 0; n < order; n++) anchor[n] += response->densities[(size_t)i * order + n];
      atoms++;
    }
  }
  const double sum = anchor[self->size];
  self->model->class_list[a].usual_density = gpp_max(sum / gpp_max(atoms, 1), 1);
  for (int n = 0; n < self->size; n++) anchor[n] *= ANCHOR_WEIGHT / gpp_max(sum, 1);
  anchor[self->size] = 0;
  return GPP_OK;
}

static gpp_status assemble(regression *self, gpp_error *error) {
  const size_t order = (size_t)self->size + 1;
  GPP_TRY(GPP_ZEROS(self->normal, order * order, error));
  self->signal = 0;
  for (int n = 0; n < self->count; n++) {
    GPP_TRY(gpp_misfit_find(&self->misfit, self->model, self->first, &self->trials[n], error));
    add_trial(self, &self->trials[n]);
  }
  add_priors(self);
  return GPP_OK;
}

// Leaves the step from the present coefficients in the last column of `factors`.
static gpp_status solve(regression *self, bool moves_densities, gpp_error *error) {
  const int order = self->size + 1, sides = 1;
  GPP_TRY(GPP_RESERVE(self->factors, order * order, error));
  memcpy(self->factors, self->normal, (size_t)(order * order) * sizeof *self->factors);
  for (int n = 0; n < order * order && !moves_densities; n++)
    if (self->is_density[n % order] || self->is_density[n / order])
      self->factors[n] = n % order == n / order;
  for (int n = 0; n < self->size; n++)
    if (self->is_density[n]) self->factors[n * order + n] *= 1 + DAMPING;
  int status = 0;
  dposv_("U", &self->size, &sides, self->factors, &order,
         self->factors + (ptrdiff_t)self->size * order, &order, &status, 1);
  if (status == 0) return GPP_OK;
  return gpp_fail(
      error, GPP_FAILED_EVERYWHERE,
      "no surrogate fits the forces; look for overlapping atoms (delete_atoms overlap)");
}

// Each pass finds the best functions for the present densities, exactly, and then tries others.
static gpp_status iterate(regression *self, int passes, gpp_error *error) {
  const int size = self->size;
  const size_t last_column = (size_t)size * (size_t)(size + 1);
  const double stalled = self->first == 0 ? STALLED : SOLUTE_STALLED;
  double lowest = INFINITY;
  for (int pass = 0; pass < passes; pass++) {
    GPP_TRY(assemble(self, error));
    GPP_TRY(solve(self, false, error));
    double cost = self->normal[last_column + (size_t)size];
    for (size_t n = last_column; n < last_column + (size_t)size; n++)
      cost -= self->factors[n] * self->normal[n];
    if (pass > 1 && !(cost < lowest)) {
      for (int n = 0; n < size; n++)
        self->coefficients[n] = (self->coefficients[n] + 2 * self->best[n]) / 3;
      continue;
    }
    for (int n = 0; n < size; n++)
      self->best[n] = self->coefficients[n] + self->factors[last_column + (size_t)n];
    const double scatter = sqrt(gpp_max(cost, 0) / gpp_max(self->signal, 1));
    // The first pass has no embedding yet, and only shows how large the noise is.
    if (pass == 0) self->noise = scatter;
    else if ((pass > 1 && cost >= stalled * lowest) || scatter < NEGLIGIBLE) break;
    else lowest = cost;
    GPP_TRY(solve(self, pass > 0, error));
    for (int n = 0; n < size; n++) self->coefficients[n] += self->factors[last_column + (size_t)n];
  }
  memcpy(self->coefficients, self->best, (size_t)size * sizeof *self->best);
  return GPP_OK;
}

static gpp_status regress(regression *self, int passes, gpp_error *error) {
  const int order = self->size + 1;
  GPP_TRY(GPP_ZEROS(self->is_density, order, error));
  GPP_TRY(GPP_RESERVE(self->row, order, error));
  GPP_TRY(GPP_ZEROS(self->twin, GPP_TOTALS * order, error));
  GPP_TRY(GPP_RESERVE(self->best, order, error));
  GPP_TRY(GPP_RESERVE(self->first_guess, order, error));
  GPP_TRY(GPP_ZEROS(self->anchors, self->model->classes * order, error));
  guess_densities(self);
  for (int a = 0; a < self->model->classes; a++)
    if (is_new_class(self, a)) GPP_TRY(set_usual_density(self, a, error));
  return iterate(self, passes, error);
}

gpp_status gpp_regress(gpp_surrogate *model, int first, const gpp_trial *trials, int count,
                       int passes, gpp_error *error) {
  regression self = {.model = model,
                     .trials = trials,
                     .count = count,
                     .first = first,
                     .size = model->size - first,
                     .coefficients = model->coefficients + first,
                     .noise = 0.02};
  const gpp_status status = regress(&self, passes, error);
  gpp_misfit_free(&self.misfit);
  GPP_FREE_ALL(self.is_density, self.row, self.normal, self.factors, self.anchors, self.best,
               self.first_guess, self.twin);
  return status;
}
