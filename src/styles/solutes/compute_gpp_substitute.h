#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(gpp/substitute,ComputeGPPSubstitute);
// clang-format on
#else

#ifndef LMP_COMPUTE_GPP_SUBSTITUTE_H
#define LMP_COMPUTE_GPP_SUBSTITUTE_H

#include "solutes/survey.h"

#include "compute.h"

#include <array>
#include <vector>

namespace LAMMPS_NS {

class ComputeGPPSubstitute : public Compute {
public:
  ComputeGPPSubstitute(LAMMPS *lmp, int narg, char **arg);
  void init() override;
  void compute_peratom() override;
  void compute_vector() override;
  double memory_usage() override { return static_cast<double>(sizeof(double) * output.capacity()); }

private:
  gpp::Survey survey;
  int species = GPP_VACANCY;
  bool shows_errors = false;
  double accuracy = 0;
  std::array<double, 3> counts{};
  std::vector<double> output;
  std::vector<double *> rows;
  bool warned_of_forces = false;

  void check_forces();
};

} // namespace LAMMPS_NS

#endif
#endif
