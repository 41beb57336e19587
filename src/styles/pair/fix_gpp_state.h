#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/STATE,FixGPPState);
// clang-format on
#else

#ifndef LMP_FIX_GPP_STATE_H
#define LMP_FIX_GPP_STATE_H

#include "host/lookup.h"
#include "packets/participant.h"

#include "fix.h"

#include <vector>

namespace LAMMPS_NS {

// The internal fix that gives each atom its closure, temperature and width. It acts as soon as a
// set-up has built the neighbour lists, so that any of LAMMPS's drivers finds the packets ready.
class FixGPPState : public Fix, public gpp::Participant {
public:
  using Fix::Fix;
  static FixGPPState *install(LAMMPS *lmp) { return gpp::install_fix<FixGPPState>(lmp, "STATE"); }

  // Updates the dynamic groups, applies the closures, and finds the widths that are missing. Their
  // variables may use any compute, so the lists must be current. Collective.
  void renew();
  // Evaluates, with energies and virials by atom. Collective.
  void tally();
  // A relaxed state may need a new surrogate.
  bool refine(bool relaxed) override;

  int setmask() override { return FixConst::POST_NEIGHBOR | FixConst::MIN_POST_NEIGHBOR; }
  void init() override;
  void setup_post_neighbor() override;

private:
  class PairGPP *pair = nullptr; // NULL once another kind of pair style has taken over
  bool measured = false;         // since LAMMPS was last initialised
  bool reads_tallies = true;     // whether groups or closures use energies or stresses by atom

  std::vector<class Compute *> tallying_computes() const;
  void apply_closures();
  void find_widths();
  void warn_of_points(const gpp_packets &packets);
  void settle(const std::vector<int> &guessed, const std::vector<int> &others);
};

} // namespace LAMMPS_NS

#endif
#endif
