#include "kinetics/substeps.h"

#include "support/array.h"
#include "support/numbers.h"

enum { MOST_REJECTIONS = 100 };
// Of the next substep: the margin on its estimate, and the least part of the last one.
static const double SAFETY = 0.8, LEAST_GROWTH = 0.1;

// So much of what the second pass removes matches the exponential's series to the third power.
static const double THIRD_ORDER = 7.0 / 3;

// Adds an Euler step to the change `from`, which may be NULL. `to` must be another vector.
static gpp_status euler(const gpp_kinetics *kinetics, double step, const double *from, double *to,
                        bool *solved, gpp_error *error) {
  GPP_TRY(gpp_gmres_solve(kinetics->solver, kinetics->capacity / step, kinetics->source,
                          &kinetics->goal, to, error));
  *solved = kinetics->solver->converged;
  for (size_t n = 0; from && n < gpp_balance_size(kinetics->balance); n++) to[n] += from[n];
  if (*solved) kinetics->bound(kinetics->context, to);
  return GPP_OK;
}

// Passes a vector through a half step. `to` may be `from`.
static gpp_status filter(const gpp_substeps *self, const gpp_kinetics *kinetics, const double *from,
                         double *to, gpp_error *error) {
  const double inertia = 2 * kinetics->capacity / self->step;
  for (size_t n = 0; n < gpp_balance_size(kinetics->balance); n++)
    self->whole[n] = inertia * kinetics->balance->capacity[n] * from[n];
  gpp_solve_goal goal = kinetics->goal;
  goal.tolerance = kinetics->error_tolerance;
  return gpp_gmres_solve(kinetics->solver, inertia, self->whole, &goal, to, error);
}

// The excess is infinite if a solve fails.
static gpp_status attempt(gpp_substeps *self, const gpp_kinetics *kinetics, double *excess,
                          gpp_error *error) {
  const gpp_balance *balance = kinetics->balance;
  const double step = self->step;
  bool solved = false;
  *excess = INFINITY;
  GPP_TRY(kinetics->linearize(kinetics->context, NULL, error));
  double **vectors[] = {&self->change, &self->extra, &self->whole, &self->error};
  for (int n = 0; n < 3 + kinetics->has_third_order; n++)
    GPP_TRY(gpp_balance_vector(balance, vectors[n], error));
  double *half = step < INFINITY ? self->extra : self->change;
  GPP_TRY(euler(kinetics, step / 2, NULL, half, &solved, error));
  if (solved && step < INFINITY) GPP_TRY(euler(kinetics, step, NULL, self->whole, &solved, error));
  if (!solved) return GPP_OK;
  GPP_TRY(kinetics->linearize(kinetics->context, half, error));
  if (step == INFINITY) {
    *excess = 0;
    return GPP_OK;
  }
  GPP_TRY(euler(kinetics, step / 2, half, self->change, &solved, error));
  if (!solved) return GPP_OK;

  const size_t size = gpp_balance_size(balance);
  for (size_t n = 0; n < size; n++) self->extra[n] = self->change[n] - self->whole[n];
  GPP_TRY(filter(self, kinetics, self->extra, self->extra, error));
  if (kinetics->solver->converged && kinetics->has_third_order) {
    GPP_TRY(filter(self, kinetics, self->extra, self->error, error));
    for (size_t n = 0; n < size; n++) {
      self->error[n] = self->extra[n] - self->error[n];
      self->extra[n] += THIRD_ORDER * self->error[n];
    }
  }
  if (kinetics->solver->converged)
    *excess = kinetics->excess(kinetics->context, self->change, self->extra,
                               kinetics->has_third_order ? self->error : self->extra);
  return GPP_OK;
}

gpp_status gpp_substeps_find(gpp_substeps *self, const gpp_kinetics *kinetics, bool *found,
                             gpp_error *error) {

  *found = false;
  for (int n = 0; n < MOST_REJECTIONS && !*found; n++) {
    self->step = self->next_step < 0.9 * self->left ? self->next_step : self->left;
    double excess = 0;
    GPP_TRY(attempt(self, kinetics, &excess, error));
    *found = excess <= 1;
    const double growth = isnan(excess) ? 0 : SAFETY / sqrt(excess);
    self->next_step = self->step * gpp_clamp(growth, LEAST_GROWTH, kinetics->most_growth);
    if (self->step == INFINITY) break;
  }
  return GPP_OK;
}

void gpp_substeps_free(gpp_substeps *self) {
  GPP_FREE_ALL(self->change, self->extra, self->whole, self->error);
  *self = (gpp_substeps){0};
}
