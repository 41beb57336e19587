#ifndef LMP_GPP_DRAW_H
#define LMP_GPP_DRAW_H

#include "lammps.h"

namespace LAMMPS_NS::gpp {

// Turns the packets of an MD script into points with the same energy.
// Without `displaces` they stay at their means. What a constraint holds, and a
// velocity that does not stand for heat, stay as they are. Collective.
void draw_atoms(LAMMPS *lmp, bool displaces);

} // namespace LAMMPS_NS::gpp

#endif
