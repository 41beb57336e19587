// Warnings of results that MD would not share. Each is given once.
#ifndef LMP_GPP_WARNINGS_H
#define LMP_GPP_WARNINGS_H

#include "host/core.h"

#include "lammps.h"

#include <string>

namespace LAMMPS_NS::gpp {

// Of computes and fixes that live on thermal fluctuations.
void warn_of_fluctuations(LAMMPS *lmp);

// Why MD would not keep the relaxed state; empty if nothing says so. The lists must be current.
// Collective.
std::string warning_of_state(LAMMPS *lmp);
void warn_of_state(LAMMPS *lmp);

// After a load step that has or may have slipped, if heat would have set that off earlier.
// Collective.
void warn_of_slip(LAMMPS *lmp, gpp_slip_verdict verdict);

} // namespace LAMMPS_NS::gpp

#endif
