#include "steps/step.h"

#include "host/computes.h"
#include "packets/participant.h"
#include "pair/fix_gpp_lists.h"
#include "pair/fix_gpp_state.h"
#include "steps/doubts.h"

#include "atom.h"
#include "comm.h"
#include "force.h"
#include "modify.h"
#include "pair.h"
#include "timer.h"
#include "update.h"

#include <algorithm>
#include <utility>

using namespace LAMMPS_NS;

gpp::Step::Step(LAMMPS *lmp, Hooks hooks)
    : Pointers(lmp), loads(lmp), hooks(std::move(hooks)), relaxer(
                                                              lmp, loads, [this] { evaluate(); },
                                                              [this] {
                                                                loads.hold_moved_atoms();
                                                                if (this->hooks.constrain)
                                                                  this->hooks.constrain();
                                                              }) {}

void gpp::Step::attach(const std::string &name, Driver kind, gpp_method method,
                       double *forces_on_cell) {
  command = name;
  driver = kind;
  solver_method = method;
  loads.sort_fixes(command, driver);
  relaxer.attach(command, method, hooks.evaluate ? forces_on_cell : cell_force.data());
}

void gpp::Step::resume() {
  if (!loads.is_sorted() || !relaxer.has_solver()) {
    attach(command, driver, solver_method);
    FixGPPLists::install(lmp)->invalidate();
    compute_forces(0, 0);
  }
  loads.begin();
}

void gpp::Step::open(const std::function<bool()> &kicks) {
  effort = {};
  atom->setup();
  FixGPPLists::install(lmp)->rebuild(true); // which renews the state
  evaluate();
  relax(false, kicks());
  loads.check_limits();
  judge();
  forget_results(lmp);
}

void gpp::Step::take(bool kicks) {
  effort = {};
  // As at the end of an MD step, loads may read the last energy and pressure.
  update->eflag_global = update->vflag_global = update->ntimestep;
  loads.move_atoms();
  loads.move_box();
  if (loads.wants_lists()) FixGPPLists::install(lmp)->invalidate();
  renew_state();
  loads.follow_box();
  // With a kick to come, this evaluation cannot be the last.
  relaxer.evaluate_in(kicks && !settings.keeps_symmetry ? GPP_SINGLE : GPP_DOUBLE);
  relax(true, kicks);
  for (Participant *participant : participants(lmp))
    participant->advance([this] {
      evaluate();
      relax(false, false);
    });
  loads.check_limits();
  judge();
  forget_results(lmp);
}

void gpp::Step::judge() {
  warn_of_state(lmp);
  for (Participant *participant : participants(lmp)) participant->judge();
}

void gpp::Step::renew_state() {
  const bigint atoms = atom->natoms;
  FixGPPLists::install(lmp)->refresh();
  if (atom->natoms != atoms) relaxer.make_solver(); // a fix has added or removed some
  FixGPPState::install(lmp)->renew();
}

// New loads may upset the stability, and resemble the last ones. A little heat does neither.
void gpp::Step::relax(bool after_loads, bool kicks) {
  gpp_solver_settings wishes = settings;
  wishes.follow = after_loads;
  if (!kicks) wishes.kick = 0;
  const gpp_solver_report &report = start(wishes, after_loads || update->setupflag);
  for (int n = 0; n < most_iterations && report.progress == GPP_RELAXING && !hooks.out_of_time();
       n++) {
    iterate(n + 1 == most_iterations);
    effort.iterations++;
  }
  confirm();
  if (effort.converged) {
    effort.residual = report.residual;
    effort.stalled = report.progress == GPP_STALLED;
  }
  effort.converged = effort.converged && report.progress == GPP_CONVERGED;
}

const gpp_solver_report &gpp::Step::start(const gpp_solver_settings &wishes, bool may_refine) {
  present = wishes;
  refines = may_refine;
  iterations = 0;
  relaxer.start(present);
  present.follow = false;
  if (relaxer.report.progress != GPP_RELAXING) follow_up();
  return relaxer.report;
}

const gpp_solver_report &gpp::Step::iterate(bool reported) {
  // A defect moves less than a cell between these checks.
  constexpr int checks_apart = 10;
  relaxer.iterate(reported);
  // A liquid may never come to rest, so the warning cannot wait for the end.
  if ((iterations + 1) % checks_apart == 0) warn_of_state(lmp);
  if (++iterations % checks_apart == 0 || relaxer.report.progress != GPP_RELAXING) follow_up();
  return relaxer.report;
}

void gpp::Step::restart() {
  evaluate();
  relaxer.start(present);
}

// A relaxation has ended only once the mesh and the box's reference stay as they are.
void gpp::Step::follow_up() {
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
  relaxer.take_forces();
}

void gpp::Step::compute_forces(int energy_flags, int virial_flags) {
  energy_flags |= ENERGY_GLOBAL;
  virial_flags |= VIRIAL_PAIR;
  FixGPPLists::install(lmp)->refresh();
  update->eflag_global = update->vflag_global = update->ntimestep;
  std::fill_n(atom->f[0], 3 * static_cast<std::size_t>(atom->nlocal + atom->nghost), 0);
  modify->min_pre_force(virial_flags);
  force->pair->compute(energy_flags, virial_flags);
  timer->stamp(Timer::PAIR);
  modify->pre_reverse(energy_flags, virial_flags);
  loads.add_forces(virial_flags);
  timer->stamp(Timer::MODIFY);
}
