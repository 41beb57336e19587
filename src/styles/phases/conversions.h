// Puts GPP styles in the place of stock ones and back, with all that the script has set. Styles
// that the script names with /gpp are left alone.
#ifndef LMP_GPP_CONVERSIONS_H
#define LMP_GPP_CONVERSIONS_H

#include "lammps.h"

#include <string>

namespace LAMMPS_NS::gpp {

// A style that has no GPP form stays as it is.
void adopt_pair(LAMMPS *lmp);
void release_pair(LAMMPS *lmp);

// The integrators, thermostats and barostats. Each keeps its place among the fixes.
void adopt_fixes(LAMMPS *lmp);
void release_fixes(LAMMPS *lmp);

void adopt_minimizer(LAMMPS *lmp);
void release_minimizer(LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
