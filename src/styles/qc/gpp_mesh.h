#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/mesh,GPPMesh);
// clang-format on
#else

#ifndef LMP_GPP_MESH_H
#define LMP_GPP_MESH_H

#include "host/core.h"

#include "command.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

class GPPMesh : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  gpp_mesh_request request{};
  std::vector<class Region *> regions;
  std::vector<std::array<double, 6>> bounds;

  void read_box();
  void read_lattice();
  void read_keywords(int narg, char **arg);
  class Region *find_region(const std::string &id) const;
  void fill(class FixGPPMesh *keeper);
};

} // namespace LAMMPS_NS

#endif
#endif
