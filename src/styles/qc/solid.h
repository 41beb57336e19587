// A LAMMPS region as the shape of a crystal.
#ifndef LMP_GPP_SOLID_H
#define LMP_GPP_SOLID_H

#include "host/core.h"

#include "region.h"

namespace LAMMPS_NS::gpp {

// The region must have been prepared for matching. Refuses one that it cannot judge.
gpp_solid solid_of(LAMMPS *lmp, const char *command, Region *region);

// Infinite if the region has none.
gpp_bounds bounds_of(const Region *region);

} // namespace LAMMPS_NS::gpp

#endif
