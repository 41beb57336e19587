#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/set,GPPSet);
// clang-format on
#else

#ifndef LMP_GPP_SET_H
#define LMP_GPP_SET_H

#include "command.h"

#include <map>
#include <vector>

namespace LAMMPS_NS {

class GPPSet : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  using Shares = std::map<int, std::vector<double>>; // by type, and then by atom

  void set_shares(int bit, const Shares &shares);
};

} // namespace LAMMPS_NS

#endif
#endif
