#include "kinetics/gmres.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/wide.h"

#include <string.h>

enum { MOST = GPP_KRYLOV_VECTORS, MOST_RESTARTS = 25 };
// Rounding has ended a solve if a restart leaves the first part of the error. That is good enough
// within the second factor of the goal.
static const double STAGNANT = 0.7, LENIENCE = 100;
// A restart aims at this part of the goal, so that few need another.
static const double MARGIN = 0.5;

// Changes beyond this part of their scale count alike, so that no tiny scale hides all other
// errors.
static const double LARGE_CHANGE = 0.01;

static const gpp_balance *balance_of(const gpp_gmres *self) {
  return &self->multigrid.levels->balance;
}

GPP_WIDE static double dot(size_t size, const double *a, const double *b) {
  quad sums = {0};
  size_t n = 0;
  for (; n + 4 <= size; n += 4) sums += GPP_QUAD(a + n) * GPP_QUAD(b + n);
  double sum = sums[0] + sums[1] + sums[2] + sums[3];
  for (; n < size; n++) sum += a[n] * b[n];
  return sum;
}

GPP_WIDE static void add_multiple(size_t size, double factor, const double *from, double *to) {
  for (size_t n = 0; n < size; n++) to[n] += factor * from[n];
}

// Sets the products of vector `last` with those from `first` to before `end`.
static void project(const gpp_gmres *self, int last, int first, int end, double *products) {
  const gpp_balance *balance = balance_of(self);
  const size_t size = gpp_balance_size(balance);
  for (size_t n = 0; n < size; n++) self->product[n] = self->weights[n] * self->basis[last][n];
  for (int k = first; k < end; k++) products[k - first] = dot(size, self->product, self->basis[k]);
  balance->ranks.sum(balance->ranks.context, products, end - first);
}

// Returns the length that it had.
static double normalize(const gpp_gmres *self, int k) {
  double length = 0;
  project(self, k, k, k + 1, &length);
  length = sqrt(length);
  const double factor = length > 0 ? 1 / length : 0;
  for (size_t n = 0; n < gpp_balance_size(balance_of(self)); n++) self->basis[k][n] *= factor;
  return length;
}

// Sets vector k to the multigrid's response to the residual at x.
static gpp_status respond(gpp_gmres *self, int k, const double *source, double *x,
                          gpp_error *error) {
  const gpp_balance *balance = balance_of(self);
  GPP_TRY(GPP_RESERVE(self->basis[k], (size_t)balance->width * (size_t)balance->total + 1, error));
  if (x) gpp_balance_residual(balance, self->multigrid.inertia, source, x, self->product);
  gpp_amg_respond(&self->multigrid, x ? self->product : source, self->basis[k]);
  return GPP_OK;
}

// Adds the best combination of up to MOST vectors to x. The first is set, and had the length
// `left`. The products have the opposite sign of the matrix.
static gpp_status improve(gpp_gmres *self, double goal, double left, double *x, gpp_error *error) {
  const size_t size = gpp_balance_size(balance_of(self));
  double columns[MOST][MOST + 1], turns[MOST][2], right[MOST + 1] = {left};
  int count = 0;
  for (; goal < left && count < MOST; count++, self->iterations++) {
    double *column = columns[count];
    GPP_TRY(respond(self, count + 1, NULL, self->basis[count], error));
    project(self, count + 1, 0, count + 1, column);
    for (int k = 0; k <= count; k++)
      add_multiple(size, -column[k], self->basis[k], self->basis[count + 1]);
    column[count + 1] = normalize(self, count + 1);
    for (int k = 0; k < count; k++) {
      const double upper = turns[k][0] * column[k] + turns[k][1] * column[k + 1];
      column[k + 1] = turns[k][0] * column[k + 1] - turns[k][1] * column[k];
      column[k] = upper;
    }
    const double length = hypot(column[count], column[count + 1]);
    if (!(length > 0)) break;
    turns[count][0] = column[count] / length;
    turns[count][1] = column[count + 1] / length;
    column[count] = length;
    right[count + 1] = -turns[count][1] * right[count];
    right[count] *= turns[count][0];
    left = fabs(right[count + 1]);
  }
  for (int k = count - 1; k >= 0; k--) {
    for (int later = k + 1; later < count; later++) right[k] -= columns[later][k] * right[later];
    right[k] /= columns[k][k];
    add_multiple(size, -right[k], self->basis[k], x);
  }
  return GPP_OK;
}

// Sets the weights for a guess at the solution, and returns the guess's length.
static double weigh(const gpp_gmres *self, const gpp_solve_goal *goal, const double *guess) {
  const gpp_balance *balance = balance_of(self);
  const size_t size = gpp_balance_size(balance);
  double sums[2] = {(double)size, 0};
  for (size_t n = 0; n < size; n++) {
    const double scale = goal->scale ? goal->scale[n] + fabs(guess[n]) / LARGE_CHANGE : 1;
    self->weights[n] = 1 / (scale * scale);
    sums[1] += self->weights[n] * guess[n] * guess[n];
  }
  balance->ranks.sum(balance->ranks.context, sums, 2);
  for (size_t n = 0; n < size; n++) self->weights[n] /= sums[0];
  return sqrt(sums[1] / sums[0]);
}

// Among very unequal links the first response can be far too large. So the error is judged again
// against the solution itself.
gpp_status gpp_gmres_solve(gpp_gmres *self, double inertia, const double *source,
                           const gpp_solve_goal *goal, double *x, gpp_error *error) {
  const gpp_balance *balance = balance_of(self);
  const size_t size = gpp_balance_size(balance);
  GPP_TRY(gpp_balance_vector(balance, &self->product, error));
  GPP_TRY(GPP_RENEW(self->weights, size + 1, error));
  for (size_t n = 0; n < size; n++) x[n] = 0;
  gpp_amg_set_inertia(&self->multigrid, inertia);
  self->iterations = 0;
  double left = INFINITY, enough = 0;
  for (int restart = 0; restart < MOST_RESTARTS; restart++) {
    GPP_TRY(respond(self, 0, source, restart ? x : NULL, error));
    enough = goal->tolerance * weigh(self, goal, restart ? x : self->basis[0]) + goal->noise;
    const double before = left;
    left = normalize(self, 0);
    if (!(left > enough) || (restart > 1 && left > STAGNANT * before)) break;
    GPP_TRY(improve(self, MARGIN * enough, left, x, error));
  }
  self->converged = left <= LENIENCE * enough && isfinite(left);
  return GPP_OK;
}

void gpp_gmres_free(gpp_gmres *self) {
  gpp_amg_free(&self->multigrid);
  for (int k = 0; k <= MOST; k++) gpp_array_free(self->basis[k]);
  GPP_FREE_ALL(self->product, self->weights);
  *self = (gpp_gmres){0};
}
