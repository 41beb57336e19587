// Solves for the nodes of a small mesh directly, with LAPACK's banded Cholesky factors.
#ifndef GPP_BANDED_H
#define GPP_BANDED_H

#include "mesh/mesh.h"

typedef struct {
  int column;
  double block[6];
} gpp_matrix_entry;

// Starts zeroed.
typedef struct {
  int order, width; // of the matrix, and of the band above its diagonal
  int *places;      // by node
  double *factors, *values;
} gpp_banded;

// Orders the nodes along the mesh's longest axis, and sets the order and the width.
gpp_status gpp_banded_arrange(gpp_banded *banded, const gpp_mesh *mesh, int count, int (*sites)[3],
                              const int *row_starts, const gpp_matrix_entry *entries,
                              gpp_error *error);

// `ground` is added to the diagonal.
gpp_status gpp_banded_factor(gpp_banded *banded, const int *row_starts,
                             const gpp_matrix_entry *entries, double (*ground)[3],
                             gpp_error *error);
void gpp_banded_solve(const gpp_banded *banded, double (*load)[3], double (*solution)[3]);
void gpp_banded_free(gpp_banded *banded);

#endif
