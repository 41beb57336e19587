// A free slab of a specimen, evaluated as plain atoms are. Each atomic plane is one atom, and all
// its neighbours are ghosts. So a wall's correlation is exact, which that of samples is not.
#ifndef GPP_SLAB_H
#define GPP_SLAB_H

#include "qc/material/specimen.h"

// Starts with the first two set, and the rest zeroed. The lower half mirrors the upper one through
// a point, and all values are for the upper half. Planes count from the wall.
typedef struct {
  gpp_specimen *specimen;
  int axis;
  int depth, planes;     // that the wall cuts bonds of, and of the half
  double (*shifts)[4];   // by plane, and its Σ; the caller sets them
  double (*gradient)[4]; // by those
  double moment[3][3];   // of the derivative by the deformation, by the depth of each bond
  // By atom.
  int total, *plane_of, *types, *indices, *half_lengths, *lengths, **lists;
  double (*vectors)[3], (*position)[3], *sigma;
  gpp_workspace *workspace;
} gpp_slab;

gpp_status gpp_slab_set(gpp_slab *slab, gpp_error *error);
void gpp_slab_free(gpp_slab *slab);

// At the specimen's state. Each plane's Σ keeps its ratio to the state's.
gpp_status gpp_slab_evaluate(gpp_slab *slab, gpp_reading *energy, gpp_error *error);

#endif
