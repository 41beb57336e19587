// Resolves the marked cells on all ranks, and interpolates the new repatoms.
#ifndef GPP_REFINE_H
#define GPP_REFINE_H

#include "qc/adapt/interpolation.h"
#include "qc/adapt/marks.h"

// The marks must be the same on all ranks. Collective.
gpp_status gpp_grain_refine(gpp_grain *grain, const gpp_marks *marks, gpp_births *births,
                            gpp_error *error);

#endif
