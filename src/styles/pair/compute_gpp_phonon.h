#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(gpp/phonon,ComputeGPPPhonon);
// clang-format on
#else

#ifndef LMP_COMPUTE_GPP_PHONON_H
#define LMP_COMPUTE_GPP_PHONON_H

#include "pair/phonons.h"

#include "compute.h"

#include <array>

namespace LAMMPS_NS {

class ComputeGPPPhonon : public Compute {
public:
  ComputeGPPPhonon(LAMMPS *lmp, int narg, char **arg);
  void init() override;
  double compute_scalar() override;
  void compute_vector() override;

private:
  gpp::Phonons phonons;
  bool saddle = false;
  std::array<double, 4> values{};
  std::array<int, 4> extensive = {1, 1, 0, 0};
  // The scalar and the vector share one costly calculation.
  bigint found_on_step = -1;

  void find();
};

} // namespace LAMMPS_NS

#endif
#endif
