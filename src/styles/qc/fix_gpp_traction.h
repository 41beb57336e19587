#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/traction,FixGPPTraction);
// clang-format on
#else

#ifndef LMP_FIX_GPP_TRACTION_H
#define LMP_FIX_GPP_TRACTION_H

#include "host/value.h"
#include "qc/site_load.h"

#include "fix.h"

#include <array>
#include <optional>

namespace LAMMPS_NS {

// A force per area, shared evenly among the sites of a group.
class FixGPPTraction : public Fix {
public:
  FixGPPTraction(LAMMPS *lmp, int narg, char **arg);

  int setmask() override { return FixConst::POST_FORCE | FixConst::MIN_POST_FORCE; }
  void setup(int vflag) override { post_force(vflag); }
  void min_setup(int vflag) override { post_force(vflag); }
  void post_force(int vflag) override;
  void min_post_force(int vflag) override { post_force(vflag); }
  double compute_vector(int n) override { return total[n]; }

private:
  int normal = -1;
  std::optional<gpp::Value> area;
  std::vector<gpp::Value> traction;
  gpp::GroupSites group_sites;
  std::array<double, 3> total{};
};

} // namespace LAMMPS_NS

#endif
#endif
