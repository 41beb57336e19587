#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(gpp,ComputeGPP);
// clang-format on
#else

#ifndef LMP_COMPUTE_GPP_H
#define LMP_COMPUTE_GPP_H

#include "compute.h"

#include <array>

namespace LAMMPS_NS {

class ComputeGPP : public Compute {
public:
  ComputeGPP(LAMMPS *lmp, int narg, char **arg);
  void init() override;
  void compute_vector() override;

private:
  enum { POTENTIAL, INTERNAL, ENTROPY, FREE, TEMPERATURE, SIGMA, SIZE };
  std::array<double, SIZE> values{};
  std::array<int, SIZE> extensive{1, 1, 1, 1, 0, 0};
};

} // namespace LAMMPS_NS

#endif
#endif
