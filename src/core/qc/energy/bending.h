// The energy of a cube's motion beyond its mean deformation. See qc/patch/shapes.h.
#ifndef GPP_BENDING_H
#define GPP_BENDING_H

#include "qc/energy/assembly.h"

// By node: how far it lies from where the cube's mean deformation puts it, and that turned back.
void gpp_grain_find_warp(const gpp_grain *grain, const gpp_point *cube, double (*warp)[3],
                         double (*turned)[3]);

// The cube's shape must have its stiffness.
void gpp_bending_add(gpp_assembly *assembly, const gpp_point *cube);

#endif
