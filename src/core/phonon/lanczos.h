// Lanczos's method: x·f(A)·x and the lowest mode, from products with a symmetric matrix that is
// spread over ranks.
#ifndef GPP_LANCZOS_H
#define GPP_LANCZOS_H

#include "support/atoms.h"
#include "support/error.h"

#include <stddef.h>

typedef struct {
  size_t size; // this rank's part of a vector
  const gpp_ranks *ranks;
  void *context;
  gpp_status (*multiply)(void *context, const double *vector, double *product, gpp_error *error);
} gpp_matrix;

// A smooth function of a positive eigenvalue.
typedef struct {
  const void *context;
  double (*of)(const void *context, double eigenvalue);
} gpp_spectral_function;
extern const gpp_spectral_function gpp_logarithm;

// `vectors` holds x, and then room for two more; all are overwritten. The form is found to
// `tolerance` times x·x, and is NaN if x reaches an eigenvalue that is not positive. Collective.
gpp_status gpp_lanczos_form(const gpp_matrix *matrix, gpp_spectral_function function,
                            double *vectors, double tolerance, double *form, gpp_error *error);

// As the next, but the eigenvalue alone, from the start at the head of `vectors`.
gpp_status gpp_lanczos_lowest_value(const gpp_matrix *matrix, double *vectors, double tolerance,
                                    double *lowest, gpp_error *error);

// Replaces `mode`, a start that is not zero, by the unit eigenvector of the lowest eigenvalue,
// which is found to `tolerance` times its size. `vectors` is room for three. Collective.
gpp_status gpp_lanczos_lowest(const gpp_matrix *matrix, double *vectors, double tolerance,
                              double *mode, double *lowest, gpp_error *error);

#endif
