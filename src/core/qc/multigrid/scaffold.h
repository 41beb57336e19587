// One mesh around a sample of several crystals, on which the multigrid can treat it as one body.
#ifndef GPP_SCAFFOLD_H
#define GPP_SCAFFOLD_H

#include "qc/mesh/mesh.h"
#include "support/atoms.h"

// Starts zeroed.
typedef struct {
  gpp_mesh mesh;
  double dual[3][3];      // of the box's edges
  double low[3], span[3]; // of the atoms, in parts of those
} gpp_scaffold;

// Finds the atoms' bounds. Collective, as is the next.
void gpp_scaffold_follow(gpp_scaffold *scaffold, const gpp_atoms *atoms, double edges[3][3],
                         const bool periodic[3]);

// Makes the mesh, for atoms of this volume and elements of this length at most. It is resolved
// where the weights are 1.
gpp_status gpp_scaffold_set(gpp_scaffold *scaffold, const gpp_atoms *atoms, const double *weights,
                            double edges[3][3], const bool periodic[3], double volume,
                            double longest, gpp_error *error);

void gpp_scaffold_planes(const gpp_scaffold *scaffold, const double position[3], double planes[3]);

#endif
