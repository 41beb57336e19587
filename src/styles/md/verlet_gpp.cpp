#include "md/verlet_gpp.h"

#include "host/core.h"
#include "host/fix_gpp_log.h"
#include "host/lookup.h"
#include "md/fix_gpp_ledger.h"
#include "md/fix_gpp_md.h"
#include "md/stand_in.h"
#include "packets/mesh_record.h"
#include "packets/participant.h"
#include "pair/pair_gpp.h"
#include "potentials/pair_any_gpp.h"
#include "steps/fix_table.h"

#include "atom.h"
#include "error.h"
#include "output.h"
#include "update.h"

#include <typeinfo>

using namespace LAMMPS_NS;

namespace {

constexpr int PROBES_APART = 10; // in timesteps

} // namespace

VerletGPP::VerletGPP(LAMMPS *lmp, int narg, char **arg)
    : RunGPP(lmp, 0, nullptr), pacer(lmp, step.loads) {
  command = "Run_style verlet/gpp";
  read_keywords(narg, arg, pacer.keywords());
  // In an in-tree build, this is the first of the package that -sf gpp reaches.
  PairAnyGPP::add_names(lmp);
}

void VerletGPP::replace_stock(LAMMPS *lmp) {
  const Integrate &present = *lmp->update->integrate;
  if (typeid(present) != typeid(Verlet)) return;
  std::string name = "verlet/gpp";
  char *word = name.data();
  lmp->update->create_integrate(1, &word, 0);
  lmp->update->first_update = 0;
}

void VerletGPP::init() {
  const bool translates =
      gpp::find_fix<gpp::StandIn>(lmp) ||
      (gpp::suffix_is_on(lmp) && update->nsteps > 0 && !gpp::joint_traits(lmp).moves_packets);
  md = translates ? FixGPPMD::install(lmp) : nullptr;
  if (md) FixGPPLedger::install(lmp);
  if (md) RunGPP::init();
  else Verlet::init(); // NOLINT(bugprone-parent-virtual-call)
}

void VerletGPP::constrain() { md->holds.hold_inert_atoms(); }

void VerletGPP::describe() {
  const gpp_scales *scales = PairGPP::required_by(lmp, command)->scales();
  gpp::say_once(
      lmp,
      "run_style verlet -> verlet/gpp: relaxes where output is due, or the load has moved by " +
          pacer.set_limits(scales->spacing, scales->stiffness),
      pacer.wishes_as_text());
  for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
    gpp::say_once(
        lmp, fmt::format("fix {0} -> {0}/gpp: {1}", stand_in->stock_name, stand_in->meaning()));
  if (gpp::find_mesh(lmp))
    gpp::say_once(lmp,
                  "on a mesh, temp, ke and etotal count the heat of each repatom once; compute "
                  "gpp gives the whole crystal's");
}

void VerletGPP::show_state() {
  md->show_heat(virial_tallies);
  FixGPPLedger::install(lmp)->book(md->holds, step.loads.forces_of_pair(), md->baths.conduct());
}

void VerletGPP::setup(int flag) {
  energy_tallies = virial_tallies = 0;
  if (md) {
    prepare(gpp::Driver::MD_SCRIPT);
    md->holds.find(step.loads.moved_groups());
    md->holds.warn_of_streaming();
    md->absorb_velocities();
    md->opens_ledger = true;
    equilibrate();
    show_state();
    describe();
  }
  Verlet::setup(flag); // NOLINT(bugprone-parent-virtual-call)
  // Its set-up may have reordered the atoms.
  if (md) step.compute_forces(0, 0);
}

// A rerun evaluates each frame with this.
void VerletGPP::setup_minimal(int flag) {
  if (md) {
    step.loads.sort_fixes(command, gpp::Driver::MD_SCRIPT);
    md->holds.find(step.loads.moved_groups());
    md->absorb_velocities();
  }
  Verlet::setup_minimal(flag); // NOLINT(bugprone-parent-virtual-call)
}

void VerletGPP::stride(bool kicks) {
  md->holds.find(step.loads.moved_groups());
  md->holds.drift(pacer.time_since_mark());
  load_step(kicks, energy_tallies, virial_tallies);
  show_state();
  pacer.mark();
}

void VerletGPP::run(int steps) {
  if (!md) return Verlet::run(steps); // NOLINT(bugprone-parent-virtual-call)
  step.resume();
  md->holds.find(step.loads.moved_groups());
  step.loads.renew_forces(VIRIAL_PAIR);
  FixGPPLedger::install(lmp)->mark(step.loads.forces_of_pair().data());
  pacer.mark();
  const gpp::Pace pace =
      step.loads.needs_every_step() ? gpp::Pace::EVERY_STEP : gpp::joint_traits(lmp).pace;
  double untested = 0; // how far the loads have moved since the stability was tested
  bool stale = true;   // commands may have changed the atoms, before a run with pre no
  for (int n = 0; n < steps && next_step(n); n++) {
    const bigint now = update->ntimestep;
    ev_set(now);
    update->eflag_global = update->vflag_global = now;
    const int energy = eflag & ENERGY_ATOM, virial = vflag & (VIRIAL_ATOM | VIRIAL_CENTROID);
    const bool forced = pace == gpp::Pace::EVERY_STEP || step.loads.wants_lists() ||
                        (energy & ~energy_tallies) || (virial & ~virial_tallies) ||
                        restart_is_due();
    energy_tallies |= energy;
    virial_tallies |= virial;
    const bool due = now == output->next || n + 1 == steps || step.loads.reports();
    const bool probes = !forced && (due || now % PROBES_APART == 0);
    const double moved = probes ? pacer.measure(VIRIAL_PAIR | virial_tallies) : 0;
    if (forced || moved >= 1 || (due && (moved > 0 || stale || pace == gpp::Pace::AT_OUTPUT))) {
      untested += forced ? 1 : moved;
      const bool kicks = untested >= 1 || (n + 1 == steps && untested > 0);
      stride(kicks);
      if (kicks) untested = 0;
      stale = false;
    }
    write_output();
  }
}
