#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/write_mesh,GPPWriteMesh);
// clang-format on
#else

#ifndef LMP_GPP_WRITE_MESH_H
#define LMP_GPP_WRITE_MESH_H

#include "command.h"

namespace LAMMPS_NS {

class GPPWriteMesh : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;
};

} // namespace LAMMPS_NS

#endif
#endif
