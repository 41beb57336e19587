#include "verlet_gpp.h"

#include "fix_gpp_closure.h"
#include "fix_gpp_dynamics.h"
#include "fix_gpp_md.h"
#include "fix_gpp_onsager.h"
#include "fix_gpp_qc.h"
#include "fix_gpp_state.h"
#include "gpp_stand_in.h"
#include "pair_gpp.h"

#include "atom.h"
#include "error.h"
#include "output.h"
#include "update.h"

#include <typeinfo>

using namespace LAMMPS_NS;

namespace {

constexpr int PROBES_APART = 10; // in timesteps

bool is_one_of(const Fix *fix, std::initializer_list<const char *> patterns) {
  return std::any_of(patterns.begin(), patterns.end(),
                     [&](const char *pattern) { return utils::strmatch(fix->style, pattern); });
}

// These damp or centre a motion that does not occur, or rest during MD.
bool is_idle(const Fix *fix) {
  return is_one_of(fix, {"^momentum", "^recenter", "^viscous$", "^box/relax"});
}

// Of the fixes that act between the forces of two steps, those that leave velocities alone and do
// not rely on seeing every step.
bool is_understood(const Fix *fix) {
  return is_one_of(fix, {"^ave/", "^print$", "^halt$", "^vector$", "^store/", "^STORE/", "^deform$",
                         "^move$", "^balance$", "^evaporate$", "^GROUP$", "^GPP/", "^gpp/"});
}

} // namespace

VerletGPP::VerletGPP(LAMMPS *lmp, int narg, char **arg)
    : RunGPP(lmp, 0, nullptr), pacer(lmp, loads) {
  command = "Run_style verlet/gpp";
  tolerance = 0;
  read_keywords(narg, arg, pacer.keywords());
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
      gpp_find_fix<GPPStandIn>(lmp) ||
      (gpp_suffix_is_on(lmp) && update->nsteps > 0 && !gpp_find_fix<FixGPPDynamics>(lmp));
  md = translates ? FixGPPMD::install(lmp) : nullptr;
  if (md) RunGPP::init();
  else Verlet::init(); // NOLINT(bugprone-parent-virtual-call)
}

std::vector<Fix *> VerletGPP::acting_fixes() {
  using namespace FixConst;
  constexpr int between_forces =
      INITIAL_INTEGRATE | POST_INTEGRATE | PRE_EXCHANGE | FINAL_INTEGRATE | END_OF_STEP;
  std::vector<Fix *> fixes;
  for (Fix *fix : modify->get_fix_list()) {
    const int hooks = modify->get_fix_mask(fix);
    if (is_idle(fix)) state->say_once(fmt::format("fix {} does nothing in a run", fix->style));
    else if (!is_understood(fix) &&
             ((hooks & between_forces) || ((hooks & POST_FORCE) && !(hooks & MIN_POST_FORCE))))
      error->all(FLERR,
                 "{}: fix {} ({}) has no GPP meaning, or was defined before the suffix. Unfix it, "
                 "or define it again; see the guide From MD to GPP",
                 command, fix->id, fix->style);
    else fixes.push_back(fix);
  }
  return fixes;
}

void VerletGPP::constrain() {
  RunGPP::constrain();
  md->hold_frozen_atoms(atom->f);
}

void VerletGPP::describe() {
  const gpp_potential *potential = PairGPP::required_by(lmp, command)->potential();
  const double spacing = potential->spacing, stiffness = gpp_potential_stiffness(potential);
  if (tolerance == 0) tolerance = 1e-5 * stiffness * spacing;
  state->say_once(
      "run_style verlet -> verlet/gpp: relaxes where output is due, or the load has moved by " +
      pacer.set_limits(spacing, stiffness));
  for (const GPPStandIn *stand_in : gpp_find_fixes<GPPStandIn>(lmp))
    state->say_once(
        fmt::format("fix {0} -> {0}/gpp: {1}", stand_in->stock_name, stand_in->meaning()));
  if (FixGPPQC::find(lmp))
    state->say_once("on a mesh, temp, ke and etotal count the heat of each repatom once; compute "
                    "gpp gives the whole crystal's");
}

void VerletGPP::setup(int flag) {
  if (md) {
    prepare();
    describe();
    md->find_held(loads.moved_groups());
    md->warn_of_streaming();
    md->absorb_velocities();
    equilibrate();
  }
  Verlet::setup(flag); // NOLINT(bugprone-parent-virtual-call)
  // Its set-up may have reordered the atoms.
  if (md) compute_forces(0, 0);
  energy_tallies = virial_tallies = 0;
}

void VerletGPP::stride(bool kicks) {
  md->hide_virial();
  md->find_held(loads.moved_groups());
  md->drift(pacer.time_since_mark());
  load_step(kicks);
  must_reneighbor = output->restart_flag && output->next_restart == update->ntimestep;
  if (must_reneighbor || energy_tallies || virial_tallies)
    compute_forces(energy_tallies, virial_tallies);
  else loads.renew_forces(VIRIAL_PAIR);
  md->show_heat(virial_tallies);
  pacer.mark();
}

void VerletGPP::run(int steps) {
  if (!md) return Verlet::run(steps); // NOLINT(bugprone-parent-virtual-call)
  loads.begin();
  pacer.mark();
  // What these do cannot be told without doing it.
  const bool conducts = FixGPPOnsager::find(lmp), unpaced = gpp_find_fix<FixGPPClosure>(lmp);
  double untested = 0; // how far the loads have moved since the stability was tested
  bool stale = true;   // commands may have changed the atoms, before a run with pre no
  for (int n = 0; n < steps && next_step(n); n++) {
    const bigint step = update->ntimestep;
    ev_set(step);
    update->eflag_global = update->vflag_global = step;
    const int energy = eflag & ENERGY_ATOM, virial = vflag & (VIRIAL_ATOM | VIRIAL_CENTROID);
    const bool forced = conducts || loads.wants_lists() || (energy & ~energy_tallies) ||
                        (virial & ~virial_tallies) ||
                        (output->restart_flag && output->next_restart == step);
    energy_tallies |= energy;
    virial_tallies |= virial;
    const bool due = step == output->next || n + 1 == steps || loads.reports();
    const bool probes = !forced && (due || step % PROBES_APART == 0);
    const double moved = probes ? pacer.measure(VIRIAL_PAIR | virial_tallies) : 0;
    if (forced || moved >= 1 || (due && (moved > 0 || stale || unpaced))) {
      untested += forced ? 1 : moved;
      const bool kicks = untested >= 1 || (n + 1 == steps && untested > 0);
      stride(kicks);
      if (kicks) untested = 0;
      stale = false;
    }
    write_output();
  }
}
