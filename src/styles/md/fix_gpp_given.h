#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/GIVEN,FixGPPGiven);
// clang-format on
#else

#ifndef LMP_FIX_GPP_GIVEN_H
#define LMP_FIX_GPP_GIVEN_H

#include "host/lookup.h"

#include "fix.h"
#include "update.h"

namespace LAMMPS_NS {

// The internal fix that remembers which groups velocity set or ramp has touched since a run.
class FixGPPGiven : public Fix {
public:
  using Fix::Fix;
  static void add(LAMMPS *lmp, int bit) {
    gpp::install_fix<FixGPPGiven>(lmp, "GIVEN")->bits |= bit;
  }
  static int groups(const LAMMPS *lmp) {
    const FixGPPGiven *fix = gpp::find_fix<FixGPPGiven>(lmp);
    return fix ? fix->bits : 0;
  }

  int setmask() override { return FixConst::POST_RUN; }
  void post_run() override {
    if (update->whichflag == 1 && update->nsteps > 0) bits = 0;
  }

private:
  int bits = 0;
};

} // namespace LAMMPS_NS

#endif
#endif
