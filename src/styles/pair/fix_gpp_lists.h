#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/LISTS,FixGPPLists);
// clang-format on
#else

#ifndef LMP_FIX_GPP_LISTS_H
#define LMP_FIX_GPP_LISTS_H

#include "host/core.h"
#include "host/lookup.h"

#include "fix.h"

#include <vector>

namespace LAMMPS_NS {

// The internal fix that keeps the neighbour lists valid while packets widen and relax.
//
// Only LAMMPS's Neighbor class is shown the cutoff that the packets' tails need. All others find
// the stock style's cutoffs in the pair style. All calls but `invalidate` are collective.
class FixGPPLists : public Fix {
public:
  FixGPPLists(LAMMPS *lmp, int narg, char **arg);
  static FixGPPLists *install(LAMMPS *lmp) { return gpp::install_fix<FixGPPLists>(lmp, "LISTS"); }

  // Call between a change of Σ and the next neighbour check. Stops a packet that is running away,
  // and asks for new lists if the cutoff had to grow.
  void follow_widths();
  // Asks for new lists, and says that atoms may have been reordered.
  void invalidate();

  // Builds the lists as LAMMPS's own drivers do, with the fixes' hooks for a set-up or for a step.
  void rebuild(bool first);
  // Rebuilds if need be, and else updates the ghosts. A relaxation may move atoms any distance, so
  // neigh_modify every and delay do not apply.
  void refresh();
  // The same, where only the pair style will read the lists. That need not go by the user's skin.
  void refresh_for_pair();
  // Builds the lists without any fix's hooks. Atoms that do not migrate keep their order.
  void rebuild_alone(bool migrate);
  // As follow_widths and refresh, while no atom moves. The owned atoms keep their order.
  void refresh_widths();

  int64_t layout = 0; // changes whenever atoms may have been reordered
  int64_t builds = 0; // of the lists

  int setmask() override;
  void init() override;
  void setup_pre_exchange() override { pre_exchange(); }
  void min_pre_exchange() override { pre_exchange(); }
  void pre_exchange() override;
  void setup_pre_neighbor() override { pre_neighbor(); }
  void min_pre_neighbor() override { pre_neighbor(); }
  void pre_neighbor() override;
  void setup_post_neighbor() override { post_neighbor(); }
  void min_post_neighbor() override { post_neighbor(); }
  void post_neighbor() override;

private:
  class PairGPP *pair = nullptr; // NULL once another kind of pair style has taken over
  bool built = false;            // since LAMMPS was last initialised
  // The atoms and the box when they were built.
  std::vector<double> positions;
  gpp_cell_frame frame{};
  double list_bytes = 0; // for which there has been room

  void report_runaway(const gpp_packets &packets, double sigma);
  gpp_cell_frame present_frame() const;
  double approach() const;

  void renew_cutoff();
  void make_ghosts(bool migrate, bool first);
};

} // namespace LAMMPS_NS

#endif
#endif
