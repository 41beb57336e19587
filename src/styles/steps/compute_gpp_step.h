#ifdef COMPUTE_CLASS
// clang-format off
ComputeStyle(gpp/step,ComputeGPPStep);
// clang-format on
#else

#ifndef LMP_COMPUTE_GPP_STEP_H
#define LMP_COMPUTE_GPP_STEP_H

#include "packets/atom_vec_gpp.h"
#include "steps/run_gpp.h"
#include "steps/step.h"

#include "compute.h"
#include "error.h"
#include "update.h"

namespace LAMMPS_NS {

class ComputeGPPStep : public Compute {
public:
  ComputeGPPStep(LAMMPS *lmp, int narg, char **arg) : Compute(lmp, narg, arg) {
    if (narg > 3) error->all(FLERR, "Compute gpp/step takes no arguments, but got {}", arg[3]);
    vector_flag = 1;
    extvector = 0;
    size_vector = values.size();
    vector = values.data();
  }

  void init() override {
    if (update->whichflag != 0 && !AtomVecGPP::is_in_md(atom)) require_steps();
  }

  void compute_vector() override {
    invoked_vector = update->ntimestep;
    require_steps();
    const gpp::Step::Effort &effort = RunGPP::active(lmp)->effort();
    values = {effort.iterations, effort.evaluations, effort.residual,
              effort.converged() ? 1.0 : 0.0};
  }

private:
  std::array<double, 4> values{};

  void require_steps() const {
    if (!RunGPP::active(lmp))
      error->all(FLERR, "Compute gpp/step describes load steps; use run_style gpp");
  }
};

} // namespace LAMMPS_NS

#endif
#endif
