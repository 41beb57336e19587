// A LAMMPS region as the shape of a crystal.
#ifndef LMP_GPP_SOLID_H
#define LMP_GPP_SOLID_H

#include "host/core.h"

#include "region.h"

#include <vector>

namespace LAMMPS_NS::gpp {

// An open region has none, nor has a union or an intersect that moves as a whole.
bool has_body(const Region *region);

// What the regions have in common. Each must have a body, and be prepared for matching.
gpp_solid solid_of(std::vector<Region *> &regions);

// A region that is prepared for matching, or an error in the name of `command`.
Region *ready_region(LAMMPS *lmp, const std::string &command, const std::string &id);

// Infinite if the region has none, or is null.
gpp_bounds bounds_of(const Region *region);

} // namespace LAMMPS_NS::gpp

#endif
