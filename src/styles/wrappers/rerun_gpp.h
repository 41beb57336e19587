#ifdef COMMAND_CLASS
// clang-format off
CommandStyle(rerun,RerunGPP);
// clang-format on
#else

#ifndef LMP_RERUN_GPP_H
#define LMP_RERUN_GPP_H

#include "host/lookup.h"
#include "packets/participant.h"
#include "phases/phase.h"
#include "phases/suffix_commands.h"

#include "domain.h"
#include "rerun.h"
#include "update.h"

namespace LAMMPS_NS {

// The stock command, which the styles can then tell from a run.
class RerunGPP : public Rerun {
public:
  using Rerun::Rerun;

  void command(int narg, char **arg) override {
    const gpp::Phase phase(lmp, gpp::Phase::RUN, "rerun");
    if (domain->box_exist && gpp::suffix_is_on(lmp)) gpp::prepare_md_run(lmp);
    update->nsteps = gpp::STEPS_OF_A_RERUN;
    Rerun::command(narg, arg);
  }
};

} // namespace LAMMPS_NS

#endif
#endif
