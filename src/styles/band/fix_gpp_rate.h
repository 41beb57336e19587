#ifdef FIX_CLASS
// clang-format off
FixStyle(gpp/rate,FixGPPRate);
// clang-format on
#else

#ifndef LMP_FIX_GPP_RATE_H
#define LMP_FIX_GPP_RATE_H

#include "pair/phonons.h"

#include "fix.h"

#include <array>

namespace LAMMPS_NS {

// Turns the saddle that neb has found into a rate, as that command ends.
class FixGPPRate : public Fix {
public:
  FixGPPRate(LAMMPS *lmp, int narg, char **arg);

  int setmask() override { return FixConst::POST_RUN; }
  void init() override;
  void post_run() override;
  double compute_vector(int n) override { return values[n]; }

private:
  enum { RATE, BARRIER, PREFACTOR, ERROR, REVERSE, VALUES = 2 * REVERSE };
  gpp::Phonons phonons;
  std::array<double, VALUES> values{};

  double find_temperature() const;
  void cross(const std::vector<double> &start, const std::vector<double> &top, double temperature,
             double *result) const;
};

} // namespace LAMMPS_NS

#endif
#endif
