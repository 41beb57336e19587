#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/sample,GPPSample);
// clang-format on
#else

#ifndef LMP_GPP_SAMPLE_H
#define LMP_GPP_SAMPLE_H

#include "command.h"

namespace LAMMPS_NS {

class GPPSample : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;
};

} // namespace LAMMPS_NS

#endif
#endif
