// Elements know nothing of LAMMPS's neighbour lists, and so nothing of the pairs that those leave
// out.
#ifndef LMP_GPP_EXCLUSIONS_H
#define LMP_GPP_EXCLUSIONS_H

#include "lammps.h"

namespace LAMMPS_NS {
class FixGPPQC;
}

namespace LAMMPS_NS::gpp {

// Refuses a cut through elements, and warns of a group whose own bonds are left out. Needs the
// fix's core up to date. Collective.
void check_exclusions(LAMMPS *lmp, const FixGPPQC *qc);

} // namespace LAMMPS_NS::gpp

#endif
