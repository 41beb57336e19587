// A symmetric band matrix of 3 by 3 blocks between nodes, and LAPACK's Cholesky factors of it.
#ifndef GPP_BANDED_H
#define GPP_BANDED_H

#include "support/error.h"

#include <stdbool.h>

// Starts zeroed. The caller sets the first three.
typedef struct {
  int order, width; // of the matrix, and of the band beside its diagonal
  int *places;      // by node: its first row
  double *factors, *values;
} gpp_banded;

// The multiplications that factoring takes, within a constant.
static inline double gpp_banded_work(const gpp_banded *banded) {
  return (double)banded->order * banded->width * banded->width;
}

gpp_status gpp_banded_clear(gpp_banded *banded, gpp_error *error);
// Both of a pair of blocks across the diagonal must be added. They must lie within the band.
void gpp_banded_add(const gpp_banded *banded, int node, int other, const double block[6]);
// Says whether the matrix is positive definite. A row that is all zero counts as that of a unit
// matrix.
bool gpp_banded_factor(const gpp_banded *banded);
void gpp_banded_solve(const gpp_banded *banded, double (*load)[3], double (*solution)[3]);
void gpp_banded_free(gpp_banded *banded);

#endif
