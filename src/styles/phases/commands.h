#ifndef LMP_GPP_PHASE_COMMANDS_H
#define LMP_GPP_PHASE_COMMANDS_H

#include "input.h"

namespace LAMMPS_NS::gpp {

// Has the stock commands that drive atoms, and the styles that look at the pair style as they are
// made, first enter the script's phase. Calling it again changes nothing.
void watch_phases(LAMMPS *lmp);

void run_stock_command(LAMMPS *lmp, Input::CommandCreator creator, int narg, char **arg);

} // namespace LAMMPS_NS::gpp

#endif
