// Only what the displacements add is fitted, as V itself gives the rest. The data are the changes
// of the forces, and the mean changes of the energy and the virial, which are the thermal energy
// and stress. The density enters nonlinearly, so the passes are steps of Gauss and Newton.
#include "surrogate/regression.h"

#include "support/array.h"
#include "support/lapack.h"
#include "surrogate/response.h"

#include <string.h>

// Damaged trials only guide the fit where the others say nothing.
static const double DAMAGED_WEIGHT = 0.1;
// The thermal energy and stress count this much more than their noise asks, as they are the aim.
static const double TOTALS_WEIGHT = 3;
// Shortens the steps of the densities, along which the cost is nearly flat.
static const double DAMPING = 2e-4;
// A common shift of the densities does nothing that the embedding cannot, and would upset the
// steps.
static const double ANCHOR_WEIGHT = 300;

// An error of the forces that is not worth another pass.
static const double NEGLIGIBLE = 0.0012;

// Rows have a last column for the misfit, so `normal` holds the matrix, the right side and the
// cost.
typedef struct {
  gpp_surrogate *model;
  int size;
  gpp_response responses[GPP_STATES];
  double (*position)[3];
  double *rows, *normal, *factors, *best, *first_guess;
  double *anchors;             // by class, a row: the mean density, which is to stay the usual one
  double noise;                // of a row, which weighs the priors
  double misfit[2], signal[2]; // of the forces, squared; the second of damaged trials
} regression;

// Sets a row to the combination of the states' rows with these factors.
static double *set_row(const regression *self, int row, int from, const double factors[GPP_STATES],
                       const double exact[GPP_STATES]) {
  const gpp_surrogate *model = self->model;
  double *target = self->rows + (size_t)row * (size_t)(self->size + 1);
  memset(target, 0, (size_t)(self->size + 1) * sizeof *target);
  for (int state = 0; state < GPP_STATES; state++) {
    const double *source = self->responses[state].rows + (size_t)from * (size_t)self->size;
    for (int n = 0; n < self->size; n++) target[n] += factors[state] * source[n];
    target[self->size] += factors[state] * exact[state];
  }
  for (int n = 0; n < gpp_surrogate_density(model, 0); n++)
    target[self->size] -= target[n] * model->coefficients[n];
  for (int a = 0; a < model->classes; a++)
    for (int n = gpp_surrogate_embedding(model, a); n < gpp_surrogate_density(model, a + 1); n++)
      target[self->size] -= target[n] * model->coefficients[n];
  return target;
}

static void add_rows(const regression *self, const double *rows, int count) {
  const int order = self->size + 1;
  const double one = 1;
  dsyrk_("U", "N", &order, &count, &one, rows, &order, &one, self->normal, &order, 1, 1);
}

static void add_trial(regression *self, const gpp_trial *trial) {
  const gpp_exact_result *exact = trial->exact;
  const int forces = 3 * trial->moved;
  double signal = 0, work = 0;
  for (int n = 0; n < 2 * forces; n++) {
    const int i = n % forces / 3, c = n % 3;
    const double change =
        exact[GPP_FORTH + n / forces].force[i][c] - exact[GPP_AT_REST].force[i][c];
    signal += change * change;
    work += fabs(change * trial->shift[i][c]) / 4;
  }
  if (!(signal > 0 && work > 0)) return;
  const double weight = trial->damaged ? DAMAGED_WEIGHT : 1,
               scale = weight * sqrt(2 * forces / signal);
  for (int n = 0; n < 2 * forces; n++) {
    const int i = n % forces / 3, c = n % 3;
    const double factors[GPP_STATES] = {-scale, n < forces ? scale : 0, n < forces ? 0 : scale};
    const double values[GPP_STATES] = {exact[0].force[i][c], exact[1].force[i][c],
                                       exact[2].force[i][c]};
    self->misfit[trial->damaged] +=
        pow(set_row(self, n, GPP_TOTAL_ROWS + n % forces, factors, values)[self->size], 2);
  }
  self->signal[trial->damaged] += weight * weight * 2 * forces;
  for (int n = 0; n < GPP_TOTAL_ROWS; n++) {
    // The virial is about four times as noisy as the energy.
    const double factor = TOTALS_WEIGHT * weight * sqrt(forces) / (n ? 4 * work : work);
    const double factors[GPP_STATES] = {-factor, factor / 2, factor / 2};
    double values[GPP_STATES];
    for (int state = 0; state < GPP_STATES; state++)
      values[state] = n ? exact[state].virial[n - 1] : exact[state].energy;
    set_row(self, 2 * forces + n, n, factors, values);
  }
  add_rows(self, self->rows, 2 * forces + GPP_TOTAL_ROWS);
}

// Where basis function k is largest, over the spacing.
static double distance_of(const gpp_surrogate *model, int k) {
  return model->facts.cutoff * exp(-model->facts.step * (k + 3)) / model->facts.spacing;
}

// Expects the difference of this order at the coefficient `at` of a function to be as in the first
// guess, within `spread`. The function is zero before its start.
static void add_prior(const regression *self, int start, int at, int order, double spread) {
  const double noise = gpp_max(self->noise, 0.003);
  double *row = memset(self->rows, 0, (size_t)(self->size + 1) * sizeof *self->rows);
  double factor = noise / spread;
  for (int n = 0; n <= order && n <= at; n++) {
    const int column = start + at - n;
    row[column] = factor;
    row[self->size] += factor * (self->first_guess[column] - self->model->coefficients[column]);
    factor *= (double)(n - order) / (n + 1);
  }
  add_rows(self, row, 1);
}

// Functions are smooth, and flatter at larger distances. This decides where there are no data.
static void add_priors(const regression *self) {
  const gpp_surrogate *model = self->model;
  const double energy = model->facts.stiffness * model->facts.spacing * model->facts.spacing;
  const double embedding_spreads[GPP_EMBEDDING_TERMS] = {0.1, 0.02, 0.02, 0.01, 0.003, 0.001};
  for (int k = 0; k < model->knots; k++) {
    const double size = pow(distance_of(model, k), -4), third = size * pow(model->facts.step, 3);
    for (int pair = 0; pair < gpp_surrogate_pairs(model); pair++)
      add_prior(self, pair * model->knots, k, 3, 5 * energy * third);
    for (int a = 0; a < model->classes; a++) {
      add_prior(self, gpp_surrogate_density(model, a), k, 0, 0.5 * size);
      add_prior(self, gpp_surrogate_density(model, a), k, 3, 400 * third);
    }
  }
  for (int a = 0; a < model->classes; a++)
    for (int m = 0; m < GPP_EMBEDDING_TERMS; m++)
      add_prior(self, gpp_surrogate_embedding(model, a), m, 0, embedding_spreads[m] * energy);
  add_rows(self, self->anchors, model->classes);
}

static gpp_status respond(regression *self, const gpp_trial *trial, int state, gpp_error *error) {
  gpp_cluster cluster = trial->window.cluster;
  GPP_TRY(GPP_RESERVE(self->position, cluster.count + 1, error));
  gpp_trial_place(trial, state, cluster.position = self->position);
  return gpp_response_find(&self->responses[state], self->model, &cluster, trial->moved, error);
}

static gpp_status guess_densities(regression *self, const gpp_trial *trials, int count,
                                  gpp_error *error) {
  gpp_surrogate *model = self->model;
  memset(model->coefficients, 0, (size_t)self->size * sizeof *model->coefficients);
  for (int a = 0; a < model->classes; a++) {
    model->usual_density[a] = 1;
    for (int k = 0; k < model->knots; k++)
      model->coefficients[gpp_surrogate_density(model, a) + k] =
          pow(distance_of(model, k), -6) * gpp_min(5 * (k + 1) * model->facts.step, 1);
  }
  // Until the end, an anchor's last column counts the atoms.
  const size_t order = (size_t)self->size + 1;
  GPP_TRY(GPP_ZEROS(self->anchors, (size_t)model->classes * order, error));
  for (const gpp_trial *trial = trials + (count > 1); trial < trials + count; trial++) {
    GPP_TRY(respond(self, trial, GPP_FORTH, error));
    for (int i = 0; i < trial->moved; i++) {
      double *anchor =
          self->anchors + order * (size_t)model->class_of[trial->window.cluster.type[i] - 1];
      for (int n = 0; n < self->size; n++)
        anchor[n] += self->responses[GPP_FORTH].densities[i * self->size + n];
      anchor[self->size]++;
    }
  }
  for (int a = 0; a < model->classes; a++) {
    double *anchor = self->anchors + order * (size_t)a, sum = 0;
    for (int n = 0; n < self->size; n++) sum += anchor[n] * model->coefficients[n];
    model->usual_density[a] = gpp_max(sum / gpp_max(anchor[self->size], 1), 1);
    for (int n = 0; n < self->size; n++) anchor[n] *= ANCHOR_WEIGHT / gpp_max(sum, 1);
    anchor[self->size] = 0;
  }
  memcpy(self->first_guess, model->coefficients, (size_t)self->size * sizeof *self->first_guess);
  return GPP_OK;
}

static gpp_status assemble(regression *self, const gpp_trial *trials, int count, gpp_error *error) {
  const size_t order = (size_t)self->size + 1;
  GPP_TRY(GPP_ZEROS(self->normal, order * order, error));
  for (int n = 0; n < 2; n++) self->misfit[n] = self->signal[n] = 0;
  for (const gpp_trial *trial = trials; trial < trials + count; trial++) {
    for (int state = 0; state < GPP_STATES; state++) GPP_TRY(respond(self, trial, state, error));
    GPP_TRY(GPP_RESERVE(self->rows, (size_t)(6 * trial->moved + GPP_TOTAL_ROWS) * order, error));
    add_trial(self, trial);
  }
  return GPP_OK;
}

static bool is_density(const gpp_surrogate *model, int column) {
  const int place = column - gpp_surrogate_density(model, 0);
  return place >= 0 && place % (model->knots + GPP_EMBEDDING_TERMS) < model->knots;
}

// Leaves the step from the present coefficients in the last column of `factors`.
static gpp_status solve(regression *self, bool moves_densities, gpp_error *error) {
  const int order = self->size + 1, sides = 1;
  GPP_TRY(GPP_RESERVE(self->factors, order * order, error));
  memcpy(self->factors, self->normal, (size_t)(order * order) * sizeof *self->factors);
  for (int n = 0; n < order * order && !moves_densities; n++)
    if (is_density(self->model, n % order) ||
        (n / order < self->size && is_density(self->model, n / order)))
      self->factors[n] = n % order == n / order;
  for (int n = 0; n < self->size; n++)
    if (is_density(self->model, n)) self->factors[n * order + n] *= 1 + DAMPING;
  int status = 0;
  dposv_("U", &self->size, &sides, self->factors, &order,
         self->factors + (ptrdiff_t)self->size * order, &order, &status, 1);
  if (status == 0) return GPP_OK;
  return gpp_fail(
      error, GPP_FAILED_EVERYWHERE,
      "no surrogate fits the forces; look for overlapping atoms (delete_atoms overlap)");
}

// Each pass finds the best functions for the present densities, exactly, and then tries others.
static gpp_status iterate(regression *self, const gpp_trial *trials, int count, int passes,
                          gpp_error *error) {
  gpp_surrogate *model = self->model;
  const int size = self->size;
  const size_t last_column = (size_t)size * (size_t)(size + 1);
  double lowest = INFINITY;
  for (int pass = 0; pass < passes; pass++) {
    GPP_TRY(assemble(self, trials, count, error));
    add_priors(self);
    GPP_TRY(solve(self, false, error));
    double cost = self->normal[last_column + (size_t)size];
    for (size_t n = last_column; n < last_column + (size_t)size; n++)
      cost -= self->factors[n] * self->normal[n];
    if (pass > 1 && !(cost < lowest)) {
      for (int n = 0; n < size; n++)
        model->coefficients[n] = (model->coefficients[n] + 2 * self->best[n]) / 3;
      continue;
    }
    for (int n = 0; n < size; n++)
      self->best[n] = model->coefficients[n] + self->factors[last_column + (size_t)n];
    // The first pass has no embedding yet, and only shows how large the noise is.
    if (pass == 0) self->noise = sqrt(gpp_max(cost, 0) / gpp_max(self->signal[0], 1));
    else if ((pass > 1 && cost >= 0.95 * lowest) ||
             cost < NEGLIGIBLE * NEGLIGIBLE * self->signal[0])
      break;
    else lowest = cost;
    GPP_TRY(solve(self, true, error));
    for (int n = 0; n < size; n++) model->coefficients[n] += self->factors[last_column + (size_t)n];
  }
  memcpy(model->coefficients, self->best, (size_t)size * sizeof *self->best);
  return GPP_OK;
}

static gpp_status regress(regression *self, const gpp_trial *trials, int count, int passes,
                          gpp_error *error) {
  GPP_TRY(GPP_RESERVE(self->best, self->size, error));
  GPP_TRY(GPP_RESERVE(self->first_guess, self->size, error));
  GPP_TRY(guess_densities(self, trials, count, error));
  GPP_TRY(iterate(self, trials, count, passes, error));
  GPP_TRY(assemble(self, trials, count, error));
  self->model->facts.error = sqrt(self->misfit[0] / gpp_max(self->signal[0], 1e-300));
  self->model->facts.surface_error = sqrt(self->misfit[1] / gpp_max(self->signal[1], 1e-300));
  return GPP_OK;
}

gpp_status gpp_regress(gpp_surrogate *model, const gpp_trial *trials, int count, int passes,
                       gpp_error *error) {
  regression self = {.model = model, .size = gpp_surrogate_size(model), .noise = 0.02};
  const gpp_status status = regress(&self, trials, count, passes, error);
  for (int state = 0; state < GPP_STATES; state++) gpp_response_free(&self.responses[state]);
  GPP_FREE_ALL(self.position, self.rows, self.normal, self.factors, self.anchors, self.best,
               self.first_guess);
  return status;
}
