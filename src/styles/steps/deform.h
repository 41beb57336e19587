#ifndef LMP_GPP_DEFORM_H
#define LMP_GPP_DEFORM_H

#include "fix.h"

namespace LAMMPS_NS::gpp {

// Fix deform takes the image of its tilt that is nearest to the present one, which is wrong after a
// long step. This shears the box and the atoms most of the way from step `since` to the present
// one. It does nothing for another fix.
void lead_tilts(LAMMPS *lmp, Fix *fix, bigint since);

// Makes fix deform forget the flip that it has planned.
void cancel_flip(Fix *fix);

} // namespace LAMMPS_NS::gpp

#endif
