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
#include "comm.h"
#include "error.h"
#include "force.h"
#include "output.h"
#include "update.h"

#include <typeinfo>
#include <utility>

using namespace LAMMPS_NS;

namespace {

// A round of sharing heat leaves a tenth of its change, as the heat capacity is nearly harmonic.
constexpr int MOST_SHARING_ROUNDS = 8;
constexpr double SHARED_ENOUGH = 1e-3;

} // namespace

VerletGPP::VerletGPP(LAMMPS *lmp, int narg, char **arg)
    : RunGPP(lmp, 0, nullptr), follower(lmp, step, [this] { report_convergence(); }) {
  command = "Run_style verlet/gpp";
  read_keywords(narg, arg, follower.pacer.keywords());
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
  // A phase of MD lasts for its run, even if a command of run every turns the suffix on.
  const bool has_packets = gpp::suffix_is_on(lmp) && dynamic_cast<PairGPP *>(force->pair);
  const bool translates =
      gpp::find_fix<gpp::StandIn>(lmp) ||
      (has_packets && update->nsteps > 0 && !gpp::joint_traits(lmp).moves_packets);
  md = translates ? FixGPPMD::install(lmp) : nullptr;
  if (!md) return Verlet::init(); // NOLINT(bugprone-parent-virtual-call)
  gpp::refuse_fixes(lmp, gpp::Driver::MD_SCRIPT, command);
  FixGPPLedger::install(lmp);
  FixGPPHistory::install(lmp);
  RunGPP::init();
  // The min_style of an MD script is for its minimize alone.
  method = GPP_CONTINUATION;
  step.settings.keeps_symmetry = step.settings.kick == 0;
}

// Without a wish, the follower goes by an estimate of the error.
void VerletGPP::set_tolerance(const gpp_scales & /*scales*/) {
  step.settings.tolerance = wished_tolerance;
}

void VerletGPP::plan_opening(gpp_solver_settings &wishes, bool is_new) const {
  wishes = follower.wishes(true, is_new ? GPP_FULL_TEST : 0);
}

void VerletGPP::constrain() { md->holds.hold_inert_atoms(); }

void VerletGPP::describe() {
  const gpp_scales *scales = PairGPP::required_by(lmp, command)->scales();
  gpp::say_once(lmp,
                "run_style verlet -> verlet/gpp: output comes from relaxed states, and an "
                "instability is found within " +
                    follower.pacer.set_resolutions(*scales, force->boltz, force->nktv2p),
                follower.pacer.wishes_as_text());
  for (const gpp::StandIn *stand_in : gpp::find_fixes<gpp::StandIn>(lmp))
    gpp::say_once(
        lmp, fmt::format("fix {0} -> {0}/gpp: {1}", stand_in->stock_name, stand_in->meaning()));
  if (gpp::find_mesh(lmp))
    gpp::say_once(lmp,
                  "on a mesh, temp, ke and etotal count the heat of each repatom once; compute "
                  "gpp gives the whole crystal's");
}

// `gained` is the energy that the opening relaxation has added beyond the loads' work.
void VerletGPP::share_heat(double gained) {
  const bool has_baths = md->has_baths();
  if (std::exchange(md->has_unshared_heat, false) && !has_baths)
    gpp::warn_once(
        lmp,
        "Velocity create or scale has set the temperature to T, but without a thermostat MD would "
        "share that heat with the potential, and a cold crystal settle near T/2. Give velocity the "
        "keyword equipartition yes for MD's meaning, or equipartition no for this one");
  if (!std::exchange(md->equipartitions, false) || has_baths) return;
  if (gpp::packets_of(atom).quantum)
    return gpp::say_once(
        lmp,
        "with quantum yes, equipartition yes halves the temperature and leaves the energy open");
  for (int round = 0; round < MOST_SHARING_ROUNDS && std::isfinite(gained); round++) {
    const double change = md->add_heat(-gained);
    equilibrate();
    gained += follower.book();
    if (std::abs(change) < SHARED_ENOUGH) break;
  }
}

// A run of no steps is a common way to evaluate given positions.
bool VerletGPP::opens_at_rest() const {
  if (update->nsteps > 0) return true;
  const gpp_packets packets = gpp::packets_of(atom);
  int is_warm = 0;
  for (int i = 0; i < packets.count; i++)
    is_warm |= packets.closure[i] != GPP_FIXED && gpp_packet_vibrates(&packets, i);
  MPI_Allreduce(MPI_IN_PLACE, &is_warm, 1, MPI_INT, MPI_MAX, world);
  return is_warm;
}

void VerletGPP::setup(int flag) {
  if (md) {
    prepare(gpp::Driver::MD_SCRIPT);
    md->holds.find(step.loads.moved_groups());
    md->holds.warn_of_streaming();
    md->absorb_velocities();
    md->opens_ledger = true;
    equilibrate();
    share_heat(follower.book());
    follower.steps = {};
    describe();
  }
  Verlet::setup(flag); // NOLINT(bugprone-parent-virtual-call)
  // Its set-up may have reordered the atoms.
  if (!md) return;
  PairGPP::required_by(lmp, command)->expect_repeat();
  step.compute_forces(0, 0);
  is_set_up = ends_relaxed = opens_at_rest();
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

void VerletGPP::run(int steps) {
  if (!md) return Verlet::run(steps); // NOLINT(bugprone-parent-virtual-call)
  step.resume();
  const bool stale = !std::exchange(is_set_up, false);
  if (steps == 0) return;
  follower.begin(update->ntimestep + steps, stale);
  for (int n = 0; n < steps && next_step(n); n++) {
    ev_set(update->ntimestep);
    update->eflag_global = update->vflag_global = update->ntimestep;
    follower.reach((eflag & ENERGY_ATOM) || (vflag & (VIRIAL_ATOM | VIRIAL_CENTROID)));
    write_output();
  }
  ends_relaxed = follower.end();
}

void VerletGPP::cleanup() {
  const gpp::Step::Counts counts = std::exchange(step.counts, {});
  const auto steps = std::exchange(follower.steps, {});
  if (md && update->nsteps > 0 && comm->me == 0)
    utils::logmesg(lmp,
                   "GPP: {} load steps and {} taken back; {} evaluations, of which {} were cheap "
                   "and {} tested stability\n",
                   steps.kept, steps.taken_back, counts.evaluations, counts.cheap, counts.testing);
  RunGPP::cleanup();
}
