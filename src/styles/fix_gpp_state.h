#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/STATE,FixGPPState);
// clang-format on
#else

#ifndef LMP_FIX_GPP_STATE_H
#define LMP_FIX_GPP_STATE_H

#include "gpp_core.h"

#include "fix.h"

#include <set>

namespace LAMMPS_NS {

// The internal fix that every GPP pair style adds. It applies the closures before a run, keeps the
// neighbour cutoff ahead of the widths, and moves the solver's vectors with the atoms.
class FixGPPState : public Fix {
public:
  static constexpr const char *ID = "GPP_STATE";
  // The most that a minimiser changes a width in one step, in spacings of the atoms.
  static constexpr double WIDEST_STEP = 0.03;

  FixGPPState(LAMMPS *lmp, int narg, char **arg);
  ~FixGPPState() override;

  // Returns the one instance, and adds it if need be.
  static FixGPPState *install(LAMMPS *lmp);

  // Gives each atom its closure and temperature, and a Σ if it has none. Collective.
  void apply_closures();

  // Call between a change of Σ and the next neighbour check. Stops a packet that is running away,
  // and asks for new lists if the cutoff had to grow. Collective.
  void follow_widths();

  // Call after adding atoms in a run. Gives them closures, and asks for new lists. Collective.
  void atoms_changed();

  // Writes a line to the log, unless it is there already.
  void say_once(const std::string &text);

  GPPHandle<gpp_solver, gpp_solver_destroy> solver;
  int given_groups = 0; // the bits of the groups that velocity set or ramp has touched since a run
  int64_t layout = 0;   // changes whenever atoms may have been reordered

  int setmask() override;
  void init() override;
  void setup_pre_exchange() override;
  void setup_pre_neighbor() override { pre_neighbor(); }
  void min_pre_neighbor() override { pre_neighbor(); }
  void pre_neighbor() override;
  void setup_post_neighbor() override { post_neighbor(); }
  void min_post_neighbor() override { post_neighbor(); }
  void post_neighbor() override;
  void post_run() override;

  void copy_arrays(int from, int to, int deleting) override;
  int pack_exchange(int i, double *buffer) override;
  int unpack_exchange(int i, double *buffer) override;
  double memory_usage() override;

private:
  class PairGPP *pair = nullptr; // NULL once another kind of pair style has taken over
  bool lists_current = false;
  double list_bytes = 0; // for which there has been room
  std::set<std::string> said;

  bool solver_holds(int i);
  void report_runaway(const gpp_packets &packets, double sigma);
  void renew_neighbor_cutoff();
};

} // namespace LAMMPS_NS

#endif
#endif
