#include "verify/interlude.h"

#include "host/computes.h"
#include "host/errors.h"
#include "host/fix_gpp_log.h"
#include "md/fix_gpp_md.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"
#include "verify/snapshot.h"

#include "exceptions.h"

using namespace LAMMPS_NS;

gpp::Interlude::Interlude(LAMMPS *lmp, std::string command)
    : Pointers(lmp), command(std::move(command)), loads(lmp),
      pair(PairGPP::required_by(lmp, this->command)) {}

// Ramps and variables read the span of the run, which LAMMPS has cleared.
void gpp::Interlude::resume_last_run(Overrides &overrides) {
  const auto last = install_fix<FixGPPLog>(lmp, "LOG")->last_run;
  if (last.kind == 0 || !pair->is_tabulated())
    error->all(FLERR, "{} needs relaxed packets; minimize or run with this potential first",
               command);
  const bigint since = update->ntimestep - last.ended;
  overrides.set(update->firststep, last.first + since);
  overrides.set(update->laststep, last.last + since);
  overrides.set(update->beginstep, last.begin + since);
  overrides.set(update->endstep, last.end + since);
  overrides.set(update->whichflag, last.kind);
  if (last.kind == 2) driver = Driver::MINIMIZE;
  else if (const FixGPPMD *md = find_fix<FixGPPMD>(lmp); md && md->translating())
    driver = Driver::MD_SCRIPT;
  else if (!run_relaxes(lmp))
    error->all(FLERR,
               "{} needs relaxed packets, but the last run did not relax them; use minimize or "
               "run_style gpp",
               command);
}

// As write_restart does it, so that neither the run style nor the minimiser is touched.
void gpp::Interlude::initialise() {
  Overrides overrides;
  overrides.set(update->whichflag, 0);
  initialise_quietly(lmp);
}

void gpp::Interlude::evaluate(int energy_flags, int virial_flags, bool has_loads) {
  update->eflag_global = update->vflag_global = update->ntimestep;
  std::fill_n(atom->f[0], 3 * static_cast<std::size_t>(atom->nlocal + atom->nghost), 0);
  force->pair->compute(energy_flags, virial_flags);
  if (has_loads) loads.apply_forces(virial_flags);
}

void gpp::Interlude::take_excursion(const std::function<void()> &excursion) {
  initialise();
  loads.sort_fixes(command, driver);
  Snapshot snapshot(lmp);
  try {
    FixGPPLists::install(lmp)->rebuild_alone(true);
    for (Participant *participant : participants(lmp)) participant->follow_atoms();
    excursion();
  } catch (LAMMPSAbortException &) {
    throw; // on one rank
  } catch (LAMMPSException &) {
    snapshot.restore();
    throw;
  }
  snapshot.restore();
}

void gpp::Interlude::resume(const std::function<void()> &work) {
  Overrides overrides;
  resume_last_run(overrides);
  const int energy_flags = ENERGY_GLOBAL | (update->eflag_atom == update->ntimestep) * ENERGY_ATOM;
  const int virial_flags = VIRIAL_PAIR | (update->vflag_atom == update->ntimestep) * VIRIAL_ATOM;
  work();

  initialise();
  FixGPPLists *lists = FixGPPLists::install(lmp);
  lists->rebuild_alone(false);
  evaluate(energy_flags, virial_flags, true);
  if (driver == Driver::MD_SCRIPT) FixGPPMD::install(lmp)->show_heat(virial_flags);
  lists->invalidate();
  forget_results(lmp);
}
