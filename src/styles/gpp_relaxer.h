// Presents LAMMPS to the core's solver as a system to relax.
#ifndef LMP_GPP_RELAXER_H
#define LMP_GPP_RELAXER_H

#include "gpp_core.h"

#include "pointers.h"

#include <functional>

namespace LAMMPS_NS {

class GPPRelaxer : protected Pointers {
public:
  // `evaluate` computes all forces, reneighbouring if need be. `constrain` zeroes any that must
  // not act, beyond what the fixes do.
  GPPRelaxer(
      LAMMPS *lmp, std::function<void()> evaluate, std::function<void()> constrain = [] {});

  // Call in the set-up of a run. Of `fixes`, those that act in a minimisation take part. The
  // evaluations leave the box's forces in `forces_on_cell`, for which they may call press_cell.
  void attach(const std::string &name, gpp_method kind, const std::vector<Fix *> &fixes,
              double *forces_on_cell);
  void press_cell();

  // These are collective, and expect the forces to be current.
  // With `may_refine`, a mesh that adapts does so as the relaxation goes.
  const gpp_solver_report &start(const gpp_solver_settings &wishes, bool may_refine);
  const gpp_solver_report &iterate();
  double force_norm(gpp_norm norm);
  void evaluate();

private:
  std::function<void()> compute_forces, constrain;
  std::string command;
  class FixGPPState *state = nullptr;
  class PairGPP *pair = nullptr;
  double *cell_force = nullptr;
  std::vector<Fix *> cell_fixes, forcing_fixes;
  class FixGPPQC *qc = nullptr;
  gpp_method method = GPP_LBFGS;
  gpp_solver_settings settings{};
  bool refines = false;
  int iterations = 0;
  double last_message = 0; // wall time
  gpp_system system{};
  gpp_solver_report report{};
  std::vector<double> saved_positions;

  void refresh();
  void make_solver();
  void adapt();
  void show_progress();
  void add_fix_forces();
  void move_cell(const double *step);
  double cell_step_limit(const double *direction) const;
  void find_loads(const double shift[3], double (*loads)[4]);
  void find_free(double (*free)[3]);
};

} // namespace LAMMPS_NS

#endif
