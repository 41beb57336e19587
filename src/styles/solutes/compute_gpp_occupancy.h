#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(gpp/occupancy,ComputeGPPOccupancy);
// clang-format on
#else

#ifndef LMP_COMPUTE_GPP_OCCUPANCY_H
#define LMP_COMPUTE_GPP_OCCUPANCY_H

#include "compute.h"

#include <vector>

namespace LAMMPS_NS {

class ComputeGPPOccupancy : public Compute {
public:
  ComputeGPPOccupancy(LAMMPS *lmp, int narg, char **arg);
  void init() override {}
  void compute_peratom() override;
  void compute_vector() override;
  double memory_usage() override { return static_cast<double>(sizeof(double) * shares.capacity()); }

private:
  std::vector<double> totals, shares;
  std::vector<double *> rows;
  std::vector<int> extensive;
};

} // namespace LAMMPS_NS

#endif
#endif
