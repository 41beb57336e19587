#ifdef FIX_CLASS
// clang-format off
FixStyle(GPP/SOLVER,FixGPPSolver);
// clang-format on
#else

#ifndef LMP_FIX_GPP_SOLVER_H
#define LMP_FIX_GPP_SOLVER_H

#include "band/band.h"
#include "host/core.h"
#include "host/errors.h"
#include "host/lookup.h"
#include "host/replicas.h"

#include "atom.h"
#include "fix.h"
#include "update.h"

#include <algorithm>

namespace LAMMPS_NS {

// The internal fix that owns the solver, and moves its vectors with the atoms. Install it before
// LAMMPS initialises its fixes, so that the buffers for exchanges have room.
class FixGPPSolver : public Fix {
public:
  FixGPPSolver(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
    maxexchange = GPP_SOLVER_PACKED;
    atom->add_callback(Atom::GROW);
  }
  ~FixGPPSolver() override { atom->delete_callback(id, Atom::GROW); }
  static FixGPPSolver *install(LAMMPS *lmp) {
    return gpp::install_fix<FixGPPSolver>(lmp, "SOLVER");
  }

  gpp::Handle<gpp_solver, gpp_solver_destroy> solver;

  int setmask() override { return FixConst::POST_RUN; }
  void init() override { solver.reset(); }
  void post_run() override {
    if (update->whichflag == 2) solver.reset();
    if (gpp::in_band(lmp) && gpp::climber_of_band(lmp) >= 0 && !gpp::band_has_converged(lmp))
      gpp::tell_universe(lmp,
                         "WARNING: Neb did not converge to its tolerances; give it more steps\n");
  }

  void copy_arrays(int from, int to, int /*deleting*/) override {
    if (holds(std::max(from, to))) gpp_solver_copy_atom(solver, from, to);
  }
  int pack_exchange(int i, double *buffer) override {
    return holds(i) ? gpp_solver_pack_atom(solver, i, buffer) : 0;
  }
  int unpack_exchange(int i, double *buffer) override {
    return holds(i) ? gpp_solver_unpack_atom(solver, i, buffer) : 0;
  }
  double memory_usage() override {
    return solver ? static_cast<double>(gpp_solver_bytes(solver)) : 0;
  }

private:
  // LAMMPS's own capacity counts the ghosts, for which the solver needs no room.
  bool holds(int i) {
    if (solver) gpp::call(lmp, "GPP", gpp_solver_reserve, solver, i + 1);
    return solver;
  }
};

} // namespace LAMMPS_NS

#endif
#endif
