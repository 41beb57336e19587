#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/set,GPPSet);
// clang-format on
#else

#ifndef LMP_GPP_SET_H
#define LMP_GPP_SET_H

#include "command.h"

namespace LAMMPS_NS {

class GPPSet : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;
};

} // namespace LAMMPS_NS

#endif
#endif
