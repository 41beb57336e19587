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
  std::vector<class Region *> regions, outlines; // of resolve, and of within
  std::vector<gpp_bounds> bounds;
  std::vector<std::array<double, 3>> basis;
  std::vector<int> basis_types;

  void read_box();
  void read_lattice(int type);
  int read_type(const std::string &text) const;
  void read_within(const std::string &id);
  void read_solute(const std::string &type, const std::string &fraction);
  void read_keywords(int narg, char **arg);
  void refuse_overlap(const gpp_mesh &mesh, const gpp_newcomer *atoms, int count) const;
  void fill();
};

} // namespace LAMMPS_NS

#endif
#endif
