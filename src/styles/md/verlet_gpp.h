#ifdef INTEGRATE_CLASS
// clang-format off
IntegrateStyle(verlet/gpp,VerletGPP);
// clang-format on
#else

#ifndef LMP_VERLET_GPP_H
#define LMP_VERLET_GPP_H

#include "md/path/path_follower.h"
#include "steps/run_gpp.h"

namespace LAMMPS_NS {

// Takes the timesteps of an MD script, and has a path follower find their states. Where the
// script asks for real dynamics, it is the stock style.
class VerletGPP : public RunGPP {
public:
  VerletGPP(LAMMPS *lmp, int narg, char **arg);
  // Becomes the run style, if that is stock Verlet.
  static void replace_stock(LAMMPS *lmp);

  void init() override;
  void setup(int flag) override;
  void setup_minimal(int flag) override;
  void run(int steps) override;
  void cleanup() override;

private:
  gpp::PathFollower follower;
  class FixGPPMD *md = nullptr; // NULL where this is the stock style
  bool is_set_up = false;       // since the last timestep; with pre no, commands may come between

  bool relaxes() const override { return md != nullptr; }
  void set_tolerance(const gpp_scales &scales) override;
  void plan_opening(gpp_solver_settings &wishes, bool is_new) const override;
  void constrain() override;
  bool opens_at_rest() const override;
  void share_heat(double gained);
  void describe();
};

} // namespace LAMMPS_NS

#endif
#endif
