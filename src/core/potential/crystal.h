// Finds the fcc crystal that a single type forms at 0 K.
#ifndef GPP_CRYSTAL_H
#define GPP_CRYSTAL_H

#include "potential/potential.h"

// `density` and `embedding` are NULL for a pair potential.
gpp_crystal gpp_crystal_find(const gpp_radial *pair, const gpp_radial *density,
                             const gpp_spline *embedding);

#endif
