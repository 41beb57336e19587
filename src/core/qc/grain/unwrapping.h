// Finds where the repatoms lie in the unwrapped crystal. Image flags tell that, and the periods
// follow the box, unless a command has reset the flags or tilted the box far in one go.
#ifndef GPP_UNWRAPPING_H
#define GPP_UNWRAPPING_H

#include "qc/grain/grain.h"

// Sets the periods and the images for the view's layout. The second searches for turns and offsets
// that deform the elements less.
void gpp_grain_unwrap_all(gpp_grain *grain, const gpp_qc_view *view);
gpp_status gpp_grain_rewrap(gpp_grain *grain, const gpp_qc_view *view, gpp_error *error);
// An unwrapped position in atomic planes, were the crystal deformed as the box is.
void gpp_grain_planes_at(const gpp_grain *grain, const double position[3], double planes[3]);

#endif
