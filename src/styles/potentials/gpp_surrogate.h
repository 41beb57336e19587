#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/surrogate,GPPSurrogate);
// clang-format on
#else

#ifndef LMP_GPP_SURROGATE_COMMAND_H
#define LMP_GPP_SURROGATE_COMMAND_H

#include "command.h"

#include <vector>

namespace LAMMPS_NS {

class GPPSurrogate : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  struct Wishes;
  Wishes read_arguments(int narg, char **arg) const;
  std::vector<double> read_file(const std::string &path) const;
  void write_file(const std::string &path, const std::vector<double> &record) const;
};

} // namespace LAMMPS_NS

#endif
#endif
