#include "phonon/lanczos.h"

#include "support/lapack.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <math.h>
#include <string.h>

enum { MOST_STEPS = 1000, CHECKS_APART = 4 };
// An eigenvalue near zero is found as closely as one of this part of a typical one.
static const double SOFTEST = 1e-2;

static double logarithm(const void *unused, double eigenvalue) {
  (void)unused;
  return log(eigenvalue);
}
const gpp_spectral_function gpp_logarithm = {NULL, logarithm};

// The first entry of a function of the tridiagonal matrix; NaN unless that is positive definite.
// The singular values of its Cholesky factor give the eigenvalues, and need only one row of the
// vectors.
static double first_entry(gpp_spectral_function function, const double *diagonal,
                          const double *beside, int count) {
  double roots[MOST_STEPS], below[MOST_STEPS], first_row[MOST_STEPS] = {1}, work[4 * MOST_STEPS];
  for (int n = 0; n < count; n++) {
    const double pivot = diagonal[n] - (n > 0 ? below[n - 1] * below[n - 1] : 0);
    if (!(pivot > 0)) return NAN;
    roots[n] = sqrt(pivot);
    below[n] = beside[n] / roots[n];
  }
  const int none = 0, one = 1;
  int status = 0;
  double unused = 0, sum = 0;
  dbdsqr_("L", &count, &none, &one, &none, roots, below, &unused, &one, first_row, &one, &unused,
          &one, work, &status, 1);
  for (int n = 0; n < count; n++)
    sum += first_row[n] * first_row[n] * function.of(function.context, roots[n] * roots[n]);
  return status == 0 ? sum : NAN;
}

// The tridiagonal matrix so far. After a step, `previous` is the newest vector of the basis.
typedef struct {
  const gpp_matrix *matrix;
  double *present, *previous, *next;
  double length; // of `present`
  int count;
  double diagonal[MOST_STEPS], beside[MOST_STEPS];
} recursion;

static void begin(recursion *self, const gpp_matrix *matrix, double *vectors) {
  self->matrix = matrix;
  self->present = vectors;
  self->previous = vectors + matrix->size;
  self->next = vectors + 2 * matrix->size;
  self->length = sqrt(gpp_ranks_dot(matrix->ranks, matrix->size, vectors, vectors));
  self->count = 0;
  memset(self->previous, 0, matrix->size * sizeof *vectors);
}

static gpp_status advance(recursion *self, gpp_error *error) {
  if (self->count == MOST_STEPS)
    return gpp_fail(
        error, GPP_FAILED_EVERYWHERE,
        "the Lanczos iteration did not converge in %d steps; the structure has very soft "
        "modes, so leave its supports out of the group",
        MOST_STEPS);
  const gpp_matrix *matrix = self->matrix;
  double *present = self->present, *previous = self->previous, *next = self->next;
  for (size_t n = 0; n < matrix->size; n++) present[n] /= self->length;
  GPP_TRY(matrix->multiply(matrix->context, present, next, error));
  const double diagonal = gpp_ranks_dot(matrix->ranks, matrix->size, present, next);
  for (size_t n = 0; n < matrix->size; n++)
    next[n] -= diagonal * present[n] + self->length * previous[n];
  self->length = sqrt(gpp_ranks_dot(matrix->ranks, matrix->size, next, next));
  self->diagonal[self->count] = diagonal;
  self->beside[self->count++] = self->length;
  self->previous = present;
  self->present = next;
  self->next = previous;
  return GPP_OK;
}

gpp_status gpp_lanczos_form(const gpp_matrix *matrix, gpp_spectral_function function,
                            double *vectors, double tolerance, double *form, gpp_error *error) {
  recursion self;
  begin(&self, matrix, vectors);
  const double square = self.length * self.length;
  *form = 0;
  for (double last = INFINITY; square > 0;) {
    GPP_TRY(advance(&self, error));
    // What is left then changes the form by about its square.
    const bool exhausted = pow(self.length / self.diagonal[0], 2) < 1e-2 * tolerance;
    if (!exhausted && self.count % CHECKS_APART != 0) continue;
    const double estimate = first_entry(function, self.diagonal, self.beside, self.count);
    *form = square * estimate;
    if (exhausted || !(fabs(estimate - last) > tolerance)) break;
    last = estimate;
  }
  return GPP_OK;
}

// The tridiagonal matrix's lowest eigenvalue, and its eigenvector in `shares`.
static double lowest_so_far(const recursion *self, double *shares) {
  double diagonal[MOST_STEPS], beside[MOST_STEPS], values[MOST_STEPS], work[5 * MOST_STEPS];
  int integer_work[5 * MOST_STEPS], failed[MOST_STEPS], found = 0, status = 0;
  memcpy(diagonal, self->diagonal, (size_t)self->count * sizeof *diagonal);
  memcpy(beside, self->beside, (size_t)self->count * sizeof *beside);
  const double none = 0;
  const int first = 1;
  dstevx_("V", "I", &self->count, diagonal, beside, &none, &none, &first, &first, &none, &found,
          values, shares, &self->count, work, integer_work, failed, &status, 1, 1);
  return status == 0 ? values[0] : NAN;
}

static gpp_status descend(recursion *self, double tolerance, double *shares, double *lowest,
                          gpp_error *error) {
  double size = 0;
  do {
    GPP_TRY(advance(self, error));
    *lowest = lowest_so_far(self, shares);
    size = gpp_max(fabs(*lowest), SOFTEST * fabs(self->diagonal[0]));
  } while (!(fabs(self->length * shares[self->count - 1]) <= tolerance * size));
  return GPP_OK;
}

gpp_status gpp_lanczos_lowest_value(const gpp_matrix *matrix, double *vectors, double tolerance,
                                    double *lowest, gpp_error *error) {
  recursion self;
  double shares[MOST_STEPS];
  begin(&self, matrix, vectors);
  return descend(&self, tolerance, shares, lowest, error);
}

// A second pass builds the mode, so that the basis need not be kept.
gpp_status gpp_lanczos_lowest(const gpp_matrix *matrix, double *vectors, double tolerance,
                              double *mode, double *lowest, gpp_error *error) {
  const size_t bytes = matrix->size * sizeof *mode;
  recursion self;
  double shares[MOST_STEPS];
  begin(&self, matrix, memcpy(vectors, mode, bytes));
  GPP_TRY(descend(&self, tolerance, shares, lowest, error));
  const int count = self.count;
  begin(&self, matrix, memcpy(vectors, mode, bytes));
  memset(mode, 0, bytes);
  for (int step = 0; step < count; step++) {
    GPP_TRY(advance(&self, error));
    for (size_t n = 0; n < matrix->size; n++) mode[n] += shares[step] * self.previous[n];
  }
  const double length = sqrt(gpp_ranks_dot(matrix->ranks, matrix->size, mode, mode));
  for (size_t n = 0; n < matrix->size; n++) mode[n] /= length;
  return GPP_OK;
}
