#include "host/fix_gpp_log.h"

#include "host/errors.h"
#include "host/lookup.h"

#include "comm.h"
#include "force.h"
#include "min.h"
#include "update.h"

using namespace LAMMPS_NS;

void gpp::say_once(LAMMPS *lmp, const std::string &text, const std::string &topic) {
  auto *log = install_fix<FixGPPLog>(lmp, "LOG");
  if (log->topics.insert(topic.empty() ? text : topic).second && lmp->comm->me == 0)
    utils::logmesg(lmp, "GPP: {}\n", text);
}

void gpp::warn_once(LAMMPS *lmp, const std::string &text, const std::string &topic) {
  if (install_fix<FixGPPLog>(lmp, "LOG")->topics.insert(topic.empty() ? text : topic).second)
    warn(lmp, text);
}

void FixGPPLog::post_run() {
  last_run = {update->whichflag, update->ntimestep, update->firststep,
              update->laststep,  update->beginstep, update->endstep};
  if (update->whichflag != 2 || update->multireplica ||
      !utils::strmatch(force->pair_style, "/gpp$"))
    return;
  const Min *minimizer = update->minimize;
  const int reason = minimizer->stop_condition;
  if (reason != Min::ETOL && reason != Min::FTOL && reason != Min::ZEROFORCE &&
      minimizer->niter > 0)
    gpp::warn(lmp,
              fmt::format("Minimize did not converge to its tolerances: {}", minimizer->stopstr));
}
