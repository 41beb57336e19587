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

  // Of the last load step.
  struct Effort {
    double iterations = 0, evaluations = 0, residual = 0;
    bool converged = true;
  } effort;

private:
  double tolerance = 1e-6;
  int most_iterations = 10000;
  bool stop_if_unconverged = false;

  GPPLoads loads;
  GPPRelaxer relaxer;
  gpp_solver_settings settings{};
  gpp_method method = GPP_LBFGS;
  std::array<double, GPP_CELL_MAX> cell_force{};
  class FixGPPState *state = nullptr;
  bigint atoms = 0;
  bool must_reneighbor = false;

  void reneighbor();
  void compute_forces(int energy_flags, int virial_flags);
  void evaluate_for_solver();
  void relax(bool after_loads);
  void report_convergence();
  void load_step();
};

} // namespace LAMMPS_NS

#endif
#endif
