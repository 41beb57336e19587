// The order of a load step, for the minimiser and for both run styles. doc/architecture.md shows
// it.
#ifndef LMP_GPP_STEP_H
#define LMP_GPP_STEP_H

#include "host/core.h"
#include "steps/fix_table.h"
#include "steps/free_body.h"
#include "steps/loads.h"
#include "steps/relaxer.h"

#include "pointers.h"

#include <array>
#include <functional>

namespace LAMMPS_NS::gpp {

// All calls are collective.
class Step : protected Pointers {
public:
  // What a driver puts in.
  struct Hooks {
    std::function<void()> evaluate;    // in the place of compute_forces, with the box's forces
    std::function<void()> constrain;   // zeroes forces, beyond what the fixes do
    std::function<bool()> out_of_time; // asked before each iteration of a whole step
  };
  // Of the last whole step.
  struct Effort {
    double iterations = 0, evaluations = 0, residual = 0;
    gpp_progress progress = GPP_CONVERGED;      // of the first relaxation that did not converge
    gpp_slip_verdict verdict = GPP_SMOOTH_STEP; // the gravest, since the solver may start again
    bool converged() const { return progress == GPP_CONVERGED; }
  };
  // Since the counts were last cleared.
  struct Counts {
    bigint evaluations = 0, cheap = 0, testing = 0; // the last two are among the first
  };

  Step(LAMMPS *lmp, Hooks hooks);

  // Call in the set-up. With Hooks::evaluate, that leaves the box's forces in `forces_on_cell`.
  void attach(const std::string &name, Driver kind, gpp_method method,
              double *forces_on_cell = nullptr);
  // Call before a run, which with pre no has had no set-up.
  void resume();

  // A step that opens a run has no loads and takes no time. `adjust` may change the settings once
  // the forces are known, and says whether to relax.
  void open(const std::function<bool(gpp_solver_settings &)> &adjust);
  // Applies the loads and relaxes. With a `span` the predictor acts: blindly, unless the settings
  // say to follow. The driver may then put the old state back, or else finishes the step.
  void attempt(const gpp_solver_settings &wishes, double span);
  void finish();
  const double (*correction() const)[4] { return gpp_solver_correction(relaxer.solver()); }
  gpp_solver_settings settings{};
  int most_iterations = 0;
  Effort effort;
  Counts counts;

  // A relaxation alone, for a driver that counts the iterations itself. It expects current forces.
  const gpp_solver_report &start(const gpp_solver_settings &wishes, bool may_refine);
  // The solver may evaluate in single precision, unless the iteration is `reported` or its last.
  // A driver that breaks off after another one confirms the forces.
  const gpp_solver_report &iterate(bool reported);
  void confirm() { relaxer.confirm(); }
  bool is_rounded() const { return relaxer.is_rounded(); }
  const gpp_solver_report &report() const { return relaxer.report; }
  // Has fix box/relax take the present box as its reference if it wants to, and then starts again.
  bool renew_references();
  // For a relaxation that has ended: lets the participants reach their own equilibrium, and says
  // whether the solver must then go on.
  bool finish_equilibrium();
  void evaluate();
  // Gives the forces these tallies by atom, in the precision of the last evaluation.
  void tally(int energy_flags, int virial_flags);
  void diagnose(); // warns of what is doubtful in a relaxed state
  double force_norm(gpp_norm norm) { return relaxer.force_norm(norm); }

  void compute_forces(int energy_flags, int virial_flags);

  Loads loads;
  FreeBody body;

private:
  Hooks hooks;
  Relaxer relaxer;
  std::string command;
  Driver driver = Driver::LOAD_STEPS;
  gpp_method solver_method = GPP_LBFGS;
  std::array<double, GPP_CELL_MAX> cell_force{};
  gpp_solver_settings present{}; // of the relaxation under way
  bool refines = false, is_rough = false;
  int iterations = 0;
  // When the participants were last asked to equilibrate. The first is -1 before that.
  struct {
    int iteration;
    double residual;
  } asked{};

  bool equilibrate(bool has_ended);
  void constrain();
  void renew_state();
  void start_solver();
  void restart();
  void follow_up();
  void apply_loads();
  bool find_acceleration();
  void relax(const gpp_solver_settings &wishes, bool may_refine);
};

} // namespace LAMMPS_NS::gpp

#endif
