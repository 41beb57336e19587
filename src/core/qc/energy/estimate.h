// Estimates the mesh's error from the jumps of stress between cubes, after Zienkiewicz and Zhu.
// Within a cube the stress is that of its sample, plus the slope of its bending.
#ifndef GPP_ESTIMATE_H
#define GPP_ESTIMATE_H

#include "qc/grain/grain.h"

// For the last evaluation: sets each cube's error, and sums those and the strain energies.
// Collective.
gpp_status gpp_estimate_grain(const gpp_grain *grain, double *total_error, double *energy,
                              gpp_error *error);

#endif
