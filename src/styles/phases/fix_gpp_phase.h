#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/PHASE,FixGPPPhase);
// clang-format on
#else

#ifndef LMP_FIX_GPP_PHASE_H
#define LMP_FIX_GPP_PHASE_H

#include "host/lookup.h"
#include "pair/pair_gpp.h"
#include "steps/min_gpp.h"

#include "fix.h"

namespace LAMMPS_NS {

// The internal fix that keeps, through MD, the settings for which stock styles have no place.
class FixGPPPhase : public Fix {
public:
  using Fix::Fix;
  static FixGPPPhase *install(LAMMPS *lmp) { return gpp::install_fix<FixGPPPhase>(lmp, "PHASE"); }
  int setmask() override { return 0; }

  std::string pair_style; // the stock one that a GPP style last gave up, or empty
  PairGPP::Wishes pair_wishes;
  gpp::Owned<gpp_surrogate, gpp_surrogate_free> fit; // so that states before and after compare
  MinGPP::Wishes minimizer_wishes;
};

} // namespace LAMMPS_NS

#endif
#endif
