#ifndef LMP_GPP_ABOUT_H
#define LMP_GPP_ABOUT_H

#include "lammps.h"

#define GPP_VERSION "0.4.0"

namespace LAMMPS_NS::gpp {

// Adds the method's paper to LAMMPS's reminder of what to cite.
void cite(LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
