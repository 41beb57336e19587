#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/dynamics,FixGPPDynamics);
// clang-format on
#else

#ifndef LMP_FIX_GPP_DYNAMICS_H
#define LMP_FIX_GPP_DYNAMICS_H

#include "closures/fix_gpp_closure.h"
#include "host/core.h"

namespace LAMMPS_NS {

class FixGPPDynamics : public FixGPPClosure {
public:
  FixGPPDynamics(LAMMPS *lmp, int narg, char **arg);
  gpp::Traits traits() const override;
  void close(const gpp_packets &packets) override;

  int setmask() override;
  void initial_integrate(int vflag) override;
  void final_integrate() override;

private:
  void check_run_style() override;
};

} // namespace LAMMPS_NS

#endif
#endif
