#include "phonon/lanczos.h"

#include "support/ranks.h"

#include <math.h>
#include <string.h>

enum { MOST_STEPS = 1000, CHECKS_APART = 4 };

// The first entry of the inverse of the tridiagonal matrix plus `shift`; NaN unless that is
// positive definite.
static double first_of_inverse(const double *diagonal, const double *beside, int count,
                               double shift) {
  double pivot = INFINITY;
  for (int n = count - 1; n >= 0; n--) {
    pivot = diagonal[n] + shift - beside[n] * beside[n] / pivot;
    if (!(pivot > 0)) return NAN;
  }
  return 1 / pivot;
}

// ln x is the integral of 1/(1 + t) - 1/(x + t) over t > 0. In ln t the trapezoidal rule is exact
// to rounding, so no eigenvalues are needed.
static double first_of_log(const double *diagonal, const double *beside, int count) {
  const double step = 0.5;
  double sum = 0;
  for (int n = -90; n <= 60; n++) {
    const double t = exp(n * step);
    sum += step * t * (1 / (1 + t) - first_of_inverse(diagonal, beside, count, t));
  }
  return sum;
}

gpp_status gpp_lanczos_log_form(const gpp_matrix *matrix, double *vectors, double tolerance,
                                double *form, gpp_error *error) {
  const size_t size = matrix->size;
  double *present = vectors, *previous = vectors + size, *next = vectors + 2 * size;
  double diagonal[MOST_STEPS], beside[MOST_STEPS], last = INFINITY;
  const double square = gpp_ranks_dot(matrix->ranks, size, present, present);
  double length = sqrt(square);
  *form = 0;
  if (square == 0) return GPP_OK;
  memset(previous, 0, size * sizeof *previous);
  for (int step = 0; step < MOST_STEPS; step++) {
    for (size_t n = 0; n < size; n++) present[n] /= length;
    GPP_TRY(matrix->multiply(matrix->context, present, next, error));
    diagonal[step] = gpp_ranks_dot(matrix->ranks, size, present, next);
    for (size_t n = 0; n < size; n++) next[n] -= diagonal[step] * present[n] + length * previous[n];
    length = beside[step] = sqrt(gpp_ranks_dot(matrix->ranks, size, next, next));
    // What is left then changes the form by about its square.
    const int exhausted = length * length < 1e-2 * tolerance * diagonal[0] * diagonal[0];
    if (exhausted || (step + 1) % CHECKS_APART == 0) {
      const double estimate = first_of_log(diagonal, beside, step + 1);
      *form = square * estimate;
      if (exhausted || !(fabs(estimate - last) > tolerance)) return GPP_OK;
      last = estimate;
    }
    double *spare = previous;
    previous = present;
    present = next;
    next = spare;
  }
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the quadrature did not converge in %d steps; the structure has very soft modes, "
                  "so leave its supports out of the group",
                  MOST_STEPS);
}
