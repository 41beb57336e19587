// Lets a command between runs look at a mesh as it is now.
#ifndef LMP_GPP_INSPECTION_H
#define LMP_GPP_INSPECTION_H

#include "host/core.h"

#include "lammps.h"

#include <string>

namespace LAMMPS_NS::gpp {

// Evaluates the atoms where they are, with energies and virials by atom, and leaves their forces
// and their order as they were. Computes may be invoked afterwards. Collective.
gpp_qc *inspect_mesh(LAMMPS *lmp, const std::string &command);

} // namespace LAMMPS_NS::gpp

#endif
