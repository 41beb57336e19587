#ifdef MINIMIZE_CLASS
// clang-format off
MinimizeStyle(lbfgs/gpp,MinLBFGSGPP);
MinimizeStyle(fire/gpp,MinFireGPP);
MinimizeStyle(cg/gpp,MinLBFGSGPP);
MinimizeStyle(sd/gpp,MinLBFGSGPP);
MinimizeStyle(hftn/gpp,MinLBFGSGPP);
MinimizeStyle(quickmin/gpp,MinFireGPP);
// clang-format on
#else

#ifndef LMP_MIN_GPP_H
#define LMP_MIN_GPP_H

#include "host/core.h"
#include "steps/step.h"

#include "min.h"

namespace LAMMPS_NS {

class MinGPP : public Min {
public:
  MinGPP(LAMMPS *lmp, gpp_method method);

  void init() override;
  void setup_style() override;
  void reset_vectors() override {}
  int iterate(int most_iterations) override;
  int modify_param(int narg, char **arg) override;
  double fnorm_sqr() override { return std::pow(step.force_norm(GPP_NORM_TWO), 2); }
  double fnorm_max() override { return std::pow(step.force_norm(GPP_NORM_MAX), 2); }
  double fnorm_inf() override { return std::pow(step.force_norm(GPP_NORM_INF), 2); }

  // Takes over what min_modify has set in a stock style.
  void inherit(const Min &stock);

  const gpp_method method;
  // What min_modify has set, which is all but the tolerance.
  gpp_solver_settings settings() const;

private:
  gpp::Step step;
  double kick = 100;
  bool zones = true;

  int relax(int most_iterations);
  bool energy_is_settled(double before, double allowance = 1) const;
  bool anywhere(bool holds) const;
};

class MinLBFGSGPP : public MinGPP {
public:
  explicit MinLBFGSGPP(LAMMPS *lmp) : MinGPP(lmp, GPP_LBFGS) {}
};

class MinFireGPP : public MinGPP {
public:
  explicit MinFireGPP(LAMMPS *lmp) : MinGPP(lmp, GPP_FIRE) {}
};

} // namespace LAMMPS_NS

#endif
#endif
