#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/properties,GPPProperties);
// clang-format on
#else

#ifndef LMP_GPP_PROPERTIES_H
#define LMP_GPP_PROPERTIES_H

#include "command.h"

namespace LAMMPS_NS {

class GPPProperties : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  void check_crystal() const;
};

} // namespace LAMMPS_NS

#endif
#endif
