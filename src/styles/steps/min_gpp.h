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

  // Copies what min_modify can set in stock styles too. The wishes are the rest.
  static void copy_settings(const Min &from, Min &to);
  struct Wishes {
    double kick = 100;
    bool zones = true;
  } wishes;
  // Whether the script gave a stock name or none, so that the style is stock with the suffix off.
  const bool follows_suffix;

  const gpp_method method;
  // What min_modify has set, which is all but the tolerance.
  gpp_solver_settings settings() const;

private:
  gpp::Step step;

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
