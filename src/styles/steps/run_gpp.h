#ifdef INTEGRATE_CLASS
// clang-format off
IntegrateStyle(gpp,RunGPP);
// clang-format on
#else

#ifndef LMP_RUN_GPP_H
#define LMP_RUN_GPP_H

#include "host/core.h"
#include "packets/participant.h"
#include "steps/fix_table.h"
#include "steps/step.h"

#include "verlet.h"

#include <algorithm>
#include <map>

namespace LAMMPS_NS {

// Quasistatic load steps. It is a Verlet for the sake of that class's set-up, and of the stock
// fixes, which take any run style whose name does not begin with "verlet" for rRESPA.
class RunGPP : public Verlet, public gpp::Stepping {
public:
  RunGPP(LAMMPS *lmp, int narg, char **arg);
  static RunGPP *active(LAMMPS *lmp); // NULL under another run style

  bool relaxes() const override { return true; }
  const gpp::Step::Effort &effort() const { return step.effort; }

  void init() override;
  void setup(int flag) override;
  void run(int steps) override;
  void cleanup() override;

protected:
  std::string command = "Run_style gpp";
  double wished_tolerance = 0; // or 0 for the default
  gpp::Step step;
  gpp_method method = GPP_CONTINUATION;
  bool ends_relaxed = true; // false where a run breaks off between relaxed states

  // `numbers` are further keywords, with positive values.
  void read_keywords(int narg, char **arg, const std::map<std::string, double *> &numbers);
  virtual void constrain() {}
  // Completes the settings once the atoms' scales are known. The second adapts those of the
  // relaxation that opens a run, to a state that is or is not the one that the last run left.
  virtual void set_tolerance(const gpp_scales &scales);
  virtual void plan_opening(gpp_solver_settings &wishes, bool is_new) const;
  // Whether that relaxation is made at all. It is asked once the atoms have their closures.
  virtual bool opens_at_rest() const { return true; }

  // The two halves of setup(), short of Verlet's.
  void prepare(gpp::Driver driver);
  void equilibrate();
  // Goes on to the next timestep, or ends the run after `done` steps if the time is up.
  bool next_step(int done);
  void report_convergence(); // of the last step
  void write_output();

private:
  bool stop_if_unconverged = false, prepared = false;
  double relaxed_energy = NAN; // at the end of the last run
  int ticks = 0;               // steps and iterations, as the timer counts them
  // Of this run's load steps, the relaxation at its start included.
  struct {
    bigint steps, unconverged, last_step;
    double worst_residual;
    bool warned;
  } tally{};

  bool out_of_time();
  bool restart_is_due() const;
  double pair_energy() const;
};

} // namespace LAMMPS_NS

#endif
#endif
