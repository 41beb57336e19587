#ifndef LMP_GPP_PRESSURES_H
#define LMP_GPP_PRESSURES_H

#include "lammps.h"

namespace LAMMPS_NS::gpp {

// Replaces compute pressure and stress/atom by subclasses, in which each part of the stress of an
// MD script is MD's average.
void adapt_pressures(LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
