#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/write_atoms,GPPWriteAtoms);
// clang-format on
#else

#ifndef LMP_GPP_WRITE_ATOMS_H
#define LMP_GPP_WRITE_ATOMS_H

#include "host/box.h"

#include "command.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

// Writes the atoms of a region, the mesh's hidden ones too, as a dump or a data file.
class GPPWriteAtoms : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  struct Row {
    bigint id; // 0 for a hidden atom, until it is numbered
    int type;
    std::array<double, 3> position;
    double sigma, temperature;
    bool is_repatom;
  };
  class Region *region = nullptr;
  gpp_bounds bounds{};
  std::vector<Row> rows;
  // The box, grown to hold all rows.
  std::array<double, 3> origin{};
  gpp::Edges edges{};

  bool is_near(const double position[3], double radius) const;
  void offer(Row row);
  bigint number_rows();
  void fit_box();
  std::string dump_header(bigint count) const;
  std::string data_header(bigint count) const;
};

} // namespace LAMMPS_NS

#endif
#endif
