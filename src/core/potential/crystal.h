// Finds the fcc crystal that a single type forms at 0 K.
#ifndef GPP_CRYSTAL_H
#define GPP_CRYSTAL_H

#include "potential/potential.h"

// `density` and `embedding` are NULL for a pair potential.
gpp_crystal gpp_crystal_find(const gpp_radial *pair, const gpp_radial *density,
                             const gpp_spline *embedding);

// By a wide difference, so that noise in a table does not matter. A jump at the cutoff is left out.
double gpp_radial_laplacian(const gpp_radial *function, double r);
// Zero beyond the cutoff, and NaN where the function is not defined.
double gpp_radial_value(const gpp_radial *function, double r);

#endif
