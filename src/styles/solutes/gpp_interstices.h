#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/interstices,GPPInterstices);
// clang-format on
#else

#ifndef LMP_GPP_INTERSTICES_H
#define LMP_GPP_INTERSTICES_H

#include "command.h"

namespace LAMMPS_NS {

class GPPInterstices : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  void add_sites(int type, double (*places)[3], int count, class Region *region);
};

} // namespace LAMMPS_NS

#endif
#endif
