#ifdef INTEGRATE_CLASS
// clang-format off
IntegrateStyle(gpp,RunGPP);
// clang-format on
#else

#ifndef LMP_RUN_GPP_H
#define LMP_RUN_GPP_H

#include "gpp_loads.h"
#include "gpp_relaxer.h"

#include "verlet.h"

#include <array>
#include <map>

namespace LAMMPS_NS {

// Quasistatic load steps. It is a Verlet for the sake of that class's set-up, and of the stock
// fixes, which take any run style whose name does not begin with "verlet" for rRESPA.
class RunGPP : public Verlet {
public:
  RunGPP(LAMMPS *lmp, int narg, char **arg);
  static RunGPP *active(LAMMPS *lmp); // NULL under another run style

  void init() override;
  void setup(int flag) override;
  void run(int steps) override;
  void cleanup() override;

  // Of the last load step.
  struct Effort {
    double iterations = 0, evaluations = 0, residual = 0;
    bool converged = true;
  } effort;

protected:
  std::string command = "Run_style gpp";
  double tolerance = 1e-6;
  GPPLoads loads;
  class FixGPPState *state = nullptr;
  bool must_reneighbor = false;

  // `numbers` are further keywords, with positive values.
  void read_keywords(int narg, char **arg, std::map<std::string, double *> numbers);
  virtual bool relaxes() const { return true; }
  virtual std::vector<Fix *> acting_fixes();
  virtual void constrain() { loads.hold_moved_atoms(); }

  // The two halves of setup(), short of Verlet's.
  void prepare();
  void equilibrate();
  // Goes on to the next timestep, or ends the run after `done` steps if the time is up.
  bool next_step(int done);
  void load_step(bool kicks); // a kick tests the stability
  void compute_forces(int energy_flags, int virial_flags);
  void write_output();

private:
  int most_iterations = 10000;
  bool stop_if_unconverged = false;

  GPPRelaxer relaxer;
  gpp_solver_settings settings{};
  gpp_method method = GPP_LBFGS;
  std::array<double, GPP_CELL_MAX> cell_force{};
  bigint atoms = 0;
  double relaxed_energy = NAN; // at the end of the last run
  int ticks = 0;               // steps and iterations, as the timer counts them
  // Of this run's load steps, the relaxation at its start included.
  struct {
    bigint steps, unconverged, last_step;
    double worst_residual;
    bool warned;
  } tally{};

  bool out_of_time();
  void reneighbor();
  void evaluate_for_solver();
  double pair_energy() const;
  void relax(bool after_loads, bool kicks);
  void report_convergence();
};

} // namespace LAMMPS_NS

#endif
#endif
