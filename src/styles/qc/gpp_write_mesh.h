#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/write_mesh,GPPWriteMesh);
// clang-format on
#else

#ifndef LMP_GPP_WRITE_MESH_H
#define LMP_GPP_WRITE_MESH_H

#include "command.h"

#include <vector>

namespace LAMMPS_NS {

class GPPWriteMesh : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  std::vector<std::string> expand(int narg, char **arg);
  std::vector<double> values_of(std::string name);
};

} // namespace LAMMPS_NS

#endif
#endif
