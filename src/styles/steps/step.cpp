#include "steps/step.h"

#include "host/computes.h"
#include "host/overrides.h"
#include "packets/mesh_record.h"
#include "packets/participant.h"
#include "pair/fix_gpp_lists.h"
#include "pair/fix_gpp_state.h"
#include "pair/pair_gpp.h"
#include "steps/warnings.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "force.h"
#include "modify.h"
#include "pair.h"
#include "timer.h"
#include "update.h"

#include <algorithm>
#include <utility>

using namespace LAMMPS_NS;

namespace {

constexpr int STEADY_TEST_EFFORT = 4; // evaluations
// Participants equilibrate once the residual has fallen to this part, or after so many iterations.
constexpr double EQUILIBRATING_GAIN = 0.03;
constexpr int EQUILIBRATIONS_APART = 25;
// A rough relaxation ends once the residual has fallen to this part, or after so many iterations.
constexpr double ROUGH_GAIN = 0.02;
constexpr int ROUGH_ITERATIONS = 12;

} // namespace

gpp::Step::Step(LAMMPS *lmp, Hooks hooks)
    : Pointers(lmp), loads(lmp),
      body(
          lmp, loads, [this] { constrain(); }, [this] { return relaxer.extent(); }),
      hooks(std::move(hooks)), relaxer(
                                   lmp, loads, [this] { evaluate(); }, [this] { constrain(); }) {}

void gpp::Step::constrain() {
  loads.hold_moved_atoms();
  if (hooks.constrain) hooks.constrain();
}

void gpp::Step::attach(const std::string &name, Driver kind, gpp_method method,
                       double *forces_on_cell) {
  command = name;
  driver = kind;
  solver_method = method;
  loads.sort_fixes(command, driver);
  body.forget();
  relaxer.attach(command, method, hooks.evaluate ? forces_on_cell : cell_force.data());
}

void gpp::Step::resume() {
  if (!loads.is_sorted() || !relaxer.solver()) {
    attach(command, driver, solver_method);
    FixGPPLists::install(lmp)->invalidate();
    compute_forces(0, 0);
  }
  relaxer.follow_atom_count();
  loads.stand_at(update->ntimestep, update->ntimestep);
}

void gpp::Step::open(const std::function<bool(gpp_solver_settings &)> &adjust) {
  effort = {};
  atom->setup();
  FixGPPLists::install(lmp)->rebuild(true); // which renews the state
  evaluate();
  if (find_acceleration()) evaluate();
  gpp_solver_settings wishes = settings;
  if (adjust(wishes)) {
    relax(wishes, true);
    loads.check_limits();
    diagnose();
  }
  forget_results(lmp);
}

// In MD, fix move overrides what a change of the box has done to its atoms.
void gpp::Step::apply_loads() {
  // As at the end of an MD step, loads may read the last energy and pressure.
  update->eflag_global = update->vflag_global = update->ntimestep;
  if (driver != Driver::MD_SCRIPT) loads.move_atoms();
  loads.move_box();
  loads.move_atoms();
  if (loads.wants_lists()) FixGPPLists::install(lmp)->invalidate();
}

// In an MD script a free body drifts. Says whether its acceleration has changed.
bool gpp::Step::find_acceleration() {
  if (driver != Driver::MD_SCRIPT) return false;
  const std::array<double, 3> found = body.acceleration();
  return std::exchange(loads.acceleration, found) != found;
}

void gpp::Step::attempt(const gpp_solver_settings &wishes, double span) {
  effort = {};
  apply_loads();
  const bool may_move =
      !loads.will_flip() && (!wishes.follows || gpp_solver_is_steady(relaxer.solver()));
  if (may_move) loads.follow_box();
  bool predicted = relaxer.predict(span, may_move);
  renew_state();
  loads.note_flip();
  loads.follow_box();
  // Only without a kick, a test or an estimate of the error could this evaluation be the last.
  const bool goes_on = wishes.kick > 0 || wishes.test_effort > 0 || wishes.needed.force > 0;
  const gpp_precision precision = goes_on && !wishes.keeps_symmetry ? GPP_SINGLE : GPP_DOUBLE;
  relaxer.evaluate_in(precision);
  if (find_acceleration()) relaxer.evaluate_in(precision);
  if (predicted && wishes.follows && relaxer.retract()) {
    predicted = false;
    relaxer.evaluate_in(precision);
  }
  gpp_solver_settings own = wishes;
  own.follows &= !predicted;
  // From a good prediction, undoing a kick would be most of the work. A mesh keeps it, since it may
  // refine at any step and so lose the soft mode that the test carries along.
  if (predicted && own.kick > 0 && !find_mesh(lmp)) {
    own.kick = 0;
    own.test_effort = STEADY_TEST_EFFORT;
    own.always_tests = true;
  }
  relax(own, true);
}

void gpp::Step::finish() {
  // An MD script's steps are cut so short that only a slip moves atoms that far.
  warn_of_slip(lmp, driver == Driver::MD_SCRIPT && relaxer.report.slipped ? GPP_SURE_SLIP
                                                                          : effort.verdict);
  gpp_solver_learn(relaxer.solver());
  // A little heat or matter cannot upset the stability.
  gpp_solver_settings calm = present;
  calm.kick = calm.test_effort = 0;
  for (Participant *participant : participants(lmp))
    participant->advance([&](Change change) {
      gpp_solver_settings wishes = calm;
      Overrides overrides;
      overrides.set(is_rough, change == Change::SHARES_MIDWAY);
      wishes.ends_rounded |= is_rough;
      if (is_rough) {
        relaxer.evaluate_in(GPP_SINGLE);
        wishes.tolerance =
            std::max(calm.tolerance, calm.tolerance > 0 ? ROUGH_GAIN * force_norm(calm.norm) : 0);
      } else {
        evaluate();
      }
      relax(wishes, change != Change::HEAT);
    });
  loads.check_limits();
  diagnose();
  forget_results(lmp);
}

void gpp::Step::diagnose() {
  warn_of_state(lmp);
  for (Participant *participant : participants(lmp)) participant->diagnose();
}

void gpp::Step::renew_state() {
  // A shrink-wrapped box and dynamic groups are to follow the atoms as closely as in MD.
  if (domain->nonperiodic == 2 || !modify->get_fix_by_style("^GROUP$").empty())
    FixGPPLists::install(lmp)->refresh();
  else FixGPPLists::install(lmp)->refresh_for_pair();
  relaxer.follow_atom_count();
  FixGPPState::install(lmp)->renew();
}

void gpp::Step::relax(const gpp_solver_settings &wishes, bool may_refine) {
  const gpp_solver_report &report = start(wishes, may_refine);
  const int most = is_rough ? std::min(most_iterations, ROUGH_ITERATIONS) : most_iterations;
  for (int n = 0; n < most && report.progress == GPP_RELAXING && !hooks.out_of_time(); n++) {
    iterate(n + 1 == most_iterations);
    effort.iterations++;
  }
  if (!wishes.ends_rounded && report.progress != GPP_SLIPPED) confirm();
  counts.testing += report.tested;
  if (!effort.converged() || is_rough) return;
  effort.residual = report.residual;
  effort.progress = report.progress;
}

const gpp_solver_report &gpp::Step::start(const gpp_solver_settings &wishes, bool may_refine) {
  present = wishes;
  present.summed_load = body.summed_load;
  refines = may_refine;
  iterations = 0;
  start_solver();
  asked = {-1, relaxer.report.residual};
  present.follows = false;
  if (relaxer.report.progress != GPP_RELAXING) follow_up();
  return relaxer.report;
}

const gpp_solver_report &gpp::Step::iterate(bool reported) {
  // A defect moves less than a cell between these checks.
  constexpr int checks_apart = 10;
  if (iterations == 0 && driver != Driver::MD_SCRIPT && solver_method != GPP_BAND)
    body.refuse_net_force(command, present);
  relaxer.iterate(reported);
  effort.verdict = std::max(effort.verdict, relaxer.report.verdict);
  // A liquid may never come to rest, so the warning cannot wait for the end.
  if ((iterations + 1) % checks_apart == 0) warn_of_state(lmp);
  iterations++;
  if (refines && relaxer.report.progress == GPP_RELAXING &&
      (relaxer.report.residual < EQUILIBRATING_GAIN * asked.residual ||
       iterations > asked.iteration + EQUILIBRATIONS_APART))
    equilibrate(false);
  if (iterations % checks_apart == 0 || relaxer.report.progress != GPP_RELAXING) follow_up();
  return relaxer.report;
}

// The replicas of a band must evaluate in step.
void gpp::Step::start_solver() {
  const auto find_free = [this](double(*free)[3]) {
    loads.find_free(free, [this] { constrain(); });
  };
  for (Participant *participant : participants(lmp))
    if (solver_method != GPP_BAND && participant->take_constraints(find_free)) evaluate();
  relaxer.start(present);
}

void gpp::Step::restart() {
  evaluate();
  start_solver();
}

// A relaxation has ended only once the mesh and the box's reference stay as they are.
void gpp::Step::follow_up() {
  if (relaxer.report.progress == GPP_SLIPPED) return;
  const auto refine = [this](Participant *participant) {
    return participant->refine(relaxer.report.progress != GPP_RELAXING);
  };
  const std::vector<Participant *> all = participants(lmp);
  while (refines && std::any_of(all.begin(), all.end(), refine)) {
    relaxer.make_solver();
    FixGPPLists::install(lmp)->invalidate();
    renew_state();
    restart();
    if (relaxer.report.progress == GPP_RELAXING) return;
  }
  if (relaxer.report.progress == GPP_CONVERGED) renew_references();
  if (relaxer.report.progress == GPP_CONVERGED || relaxer.report.progress == GPP_STALLED)
    finish_equilibrium();
}

bool gpp::Step::equilibrate(bool has_ended) {
  const Relaxation relaxation = {asked.iteration < 0, has_ended, is_rough, relaxer.report.residual,
                                 present.tolerance};
  bool changed = false;
  for (Participant *participant : participants(lmp))
    changed |= participant->equilibrate(relaxation);
  if (changed) {
    present.kick = 0;
    if (has_ended) present.test_effort = 0;
    restart();
  }
  asked = {iterations, relaxer.report.residual};
  return changed;
}

bool gpp::Step::finish_equilibrium() {
  while (refines && equilibrate(true))
    if (relaxer.report.progress == GPP_RELAXING) return true;
  return false;
}

// Stock minimisers reset every nreset iterations, which would cost ours its history. Resetting at
// each minimum leads to the same state.
bool gpp::Step::renew_references() {
  const bigint step = std::exchange(update->ntimestep, update->beginstep);
  bool renewed = false;
  for (Fix *fix : loads.cell_fixes()) renewed = fix->min_reset_ref() || renewed;
  update->ntimestep = step;
  if (!renewed) return false;
  present.kick = 0;
  restart();
  return true;
}

void gpp::Step::evaluate() {
  FixGPPLists::install(lmp)->follow_widths();
  if (hooks.evaluate) {
    hooks.evaluate();
  } else {
    compute_forces(0, 0);
    relaxer.press_cell();
  }
  effort.evaluations++;
  counts.evaluations++;
  counts.cheap += PairGPP::required_by(lmp, command)->next_is_cheap;
  relaxer.take_forces();
}

void gpp::Step::tally(int energy_flags, int virial_flags) {
  PairGPP *pair = PairGPP::required_by(lmp, command);
  Overrides overrides;
  overrides.set(pair->next_precision, pair->last_precision == GPP_DOUBLE ? GPP_DOUBLE : GPP_SINGLE);
  compute_forces(energy_flags, virial_flags);
  counts.evaluations++;
}

void gpp::Step::compute_forces(int energy_flags, int virial_flags) {
  energy_flags |= ENERGY_GLOBAL;
  virial_flags |= VIRIAL_PAIR;
  FixGPPLists::install(lmp)->refresh_for_pair();
  update->eflag_global = update->vflag_global = update->ntimestep;
  std::fill_n(atom->f[0], 3 * static_cast<std::size_t>(atom->nlocal + atom->nghost), 0);
  modify->min_pre_force(virial_flags);
  force->pair->compute(energy_flags, virial_flags);
  timer->stamp(Timer::PAIR);
  modify->pre_reverse(energy_flags, virial_flags);
  loads.add_forces(virial_flags);
  timer->stamp(Timer::MODIFY);
}
