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

  // `numbers` are further keywords, with positive values.
  void read_keywords(int narg, char **arg, std::map<std::string, double *> numbers);
  virtual void constrain() {}
  // From the tolerance that suits the atoms' scales.
  virtual double default_tolerance(double fitting) const { return std::min(1e-6, fitting); }

  // The two halves of setup(), short of Verlet's.
  void prepare(gpp::Driver driver);
  void equilibrate();
  // Goes on to the next timestep, or ends the run after `done` steps if the time is up.
  bool next_step(int done);
  bool restart_is_due() const;
  // Makes a load step, and leaves the forces and these tallies as the output needs them.
  void load_step(bool kicks, int energy_tallies, int virial_tallies);
  void write_output();

private:
  bool stop_if_unconverged = false, prepared = false;
  gpp_method method = GPP_LBFGS;
  double relaxed_energy = NAN; // at the end of the last run
  int ticks = 0;               // steps and iterations, as the timer counts them
  // Of this run's load steps, the relaxation at its start included.
  struct {
    bigint steps, unconverged, last_step;
    double worst_residual;
    bool warned;
  } tally{};

  bool out_of_time();
  double pair_energy() const;
  void report_convergence();
};

} // namespace LAMMPS_NS

#endif
#endif
