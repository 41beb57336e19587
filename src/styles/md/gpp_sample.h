#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(gpp/sample,GPPSample);
// clang-format on
#else

#ifndef LMP_GPP_SAMPLE_H
#define LMP_GPP_SAMPLE_H

#include "command.h"

#include <vector>

namespace LAMMPS_NS {

class GPPSample : public Command {
public:
  using Command::Command;
  void command(int narg, char **arg) override;

private:
  std::vector<int> draw_species(int bit, uint64_t seed);
  void draw_vibrations(int bit, uint64_t seed, const std::vector<int> &species);
  void remove_vacancies(const std::vector<int> &species);
};

} // namespace LAMMPS_NS

#endif
#endif
