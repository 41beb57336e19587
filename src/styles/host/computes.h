#ifndef LMP_GPP_COMPUTES_H
#define LMP_GPP_COMPUTES_H

#include "lammps.h"

namespace LAMMPS_NS::gpp {

// A compute keeps its result for the rest of a timestep, in which here the atoms may move and
// change their order. This has each find its result anew.
void forget_results(LAMMPS *lmp);

// Initialises LAMMPS between runs, without describing the neighbour lists again.
void initialise_quietly(LAMMPS *lmp);

} // namespace LAMMPS_NS::gpp

#endif
