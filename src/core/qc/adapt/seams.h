// A value that the host keeps by atom may rise along a periodic direction, as a stored position
// does. It then jumps at the seam where the direction repeats, and interpolation must know by how
// much.
#ifndef GPP_SEAMS_H
#define GPP_SEAMS_H

#include "qc/grain/grain.h"

// Whether a carried value is an integer. LAMMPS packs an integer's own bits, which make a subnormal
// number or none.
static inline bool gpp_is_whole(double value) { return !isnormal(value) || value == round(value); }

// Finds the jumps of a column from its `values`, which are by member and `stride` apart. A linear
// function of the sites has exact ones, and most others none. Where it is nearly linear they are
// not known, and so are NaN. Collective.
void gpp_seams_find_jumps(const gpp_grain *grain, int group_bit, const double *values, int stride,
                          double jumps[3]);

#endif
