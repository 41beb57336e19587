// Factors the stiffness of a small mesh, so that its nodes can be solved for directly.
#ifndef GPP_DIRECT_H
#define GPP_DIRECT_H

#include "qc/mesh/mesh.h"
#include "springs/banded.h"

typedef struct {
  int column;
  double block[6];
} gpp_matrix_entry;

// Orders the nodes along the mesh's longest axis, and sets the order and the width.
gpp_status gpp_direct_arrange(gpp_banded *banded, const gpp_mesh *mesh, int count, int (*sites)[3],
                              const int *row_starts, const gpp_matrix_entry *entries,
                              gpp_error *error);

// `ground` is added to the diagonal.
gpp_status gpp_direct_factor(gpp_banded *banded, const int *row_starts,
                             const gpp_matrix_entry *entries, double (*ground)[3],
                             gpp_error *error);

#endif
