#include "md/path/path_follower.h"

#include "md/fix_gpp_ledger.h"
#include "md/fix_gpp_md.h"
#include "packets/mesh_record.h"
#include "pair/fix_gpp_lists.h"
#include "pair/pair_gpp.h"

#include "output.h"
#include "timer.h"

#include <utility>

using namespace LAMMPS_NS;

namespace {

// In timesteps. The loads are looked at this often, and wherever there is output.
constexpr bigint LOOKS_APART = 10;
// The errors of a state: in plastic flow, along a smooth way, and at either end of a run. In copper
// the strains mean at worst 0.015, 0.003 and 0.0003 GPa. The wanted ones are met where that is
// cheap.
constexpr gpp_accuracy FLOWING = {1e-4, 2e-3, 0.03}, PASSING = {2e-5, 5e-4, 3e-3},
                       FINAL = {2e-6, 1e-4, 3e-4};
constexpr gpp_accuracy PASSING_WANTED = FINAL, FINAL_WANTED = {3e-8, 1e-5, 3e-4};
// A correction of this part of a slip is as much as a smooth step may need.
constexpr double SMOOTH_SLIP = 0.3;
// Loads miss a prediction by this many times as much as they miss the states within its step.
constexpr double PREDICTION_MISS = 8;
// Loads have slowed down once they take this many times as long as before.
constexpr double SLOWING = 1.5;
// An interval is at most this many times as long as the last.
constexpr bigint GROWTH = 3;
// A step that a fix asks for counts as this part of a resolution towards the next test of
// stability.
constexpr double LEAST_MOVE = 0.25;
// In spacings: a free body drifts by no more than the first in its first step, which is shown as a
// straight line, and the second in any, so that friction cannot bend its way much within one.
constexpr double FIRST_DRIFT = 0.04, MOST_DRIFT = 1;

bigint next_look(bigint timestep) { return timestep - timestep % LOOKS_APART + LOOKS_APART; }

} // namespace

gpp::PathFollower::PathFollower(LAMMPS *lmp, Step &step, std::function<void()> report)
    : Pointers(lmp), step(step), report(std::move(report)), output(lmp, step.loads) {}

gpp_solver_settings gpp::PathFollower::wishes(bool is_final, int test_effort) const {
  gpp_solver_settings own = step.settings;
  own.test_effort = own.kick > 0 ? test_effort : 0;
  own.always_tests = is_final;
  own.kick = 0;
  if (own.tolerance > 0) return own;
  own.needed = is_final ? FINAL : PASSING;
  own.wanted = is_final ? FINAL_WANTED : PASSING_WANTED;
  own.after_slip = is_final ? own.needed : FLOWING;
  if (gpp_step_control_is_in_flow(&control) && !is_final) own.needed = own.wanted = FLOWING;
  own.ends_rounded = !is_final;
  return own;
}

double gpp::PathFollower::book(double growth) {
  md = FixGPPMD::install(lmp);
  md->show_heat(0);
  return FixGPPLedger::install(lmp)->book(md->holds, step.loads.forces_of_pair(),
                                          md->baths.conduct(), growth);
}

void gpp::PathFollower::begin(bigint last, bool stale) {
  md = FixGPPMD::install(lmp);
  last_step = last;
  must_relax = stale;
  from = to = relaxed = update->ntimestep;
  is_ahead = has_slipped = false;
  longest = last - from;
  span = drifted = 0;
  if (!stale) rate = 0;
  control = {};
  period = step.loads.box_period();
  spacing = PairGPP::required_by(lmp, "GPP")->scales()->spacing;
  friction = md->baths.friction();
  vibration = FixGPPLedger::install(lmp)->vibration_period() / update->dt;
  pace = step.loads.needs_every_step() ? Pace::EVERY_STEP : joint_traits(lmp).pace;
  looks_ahead =
      pace == Pace::NONE && !find_mesh(lmp) && modify->get_fix_by_style("^GROUP$").empty();
  pacer.begin_run();
  step.loads.stand_at(from, from);
  output.prepare();
  if (output.energy_tallies || output.virial_tallies)
    step.tally(output.energy_tallies, output.virial_tallies);
  find_holds();
  step.body.stop_where_held(md->drift.velocity);
  step.loads.renew_forces(VIRIAL_PAIR);
  FixGPPLedger::install(lmp)->mark(step.loads.forces_of_pair().data());
  output.start();
}

// In timesteps. Fix deform may change the box only now and then, and this clock moves with it.
double gpp::PathFollower::time_between(bigint first, bigint second) const {
  const auto clock = [this](bigint timestep) {
    return std::max(timestep - timestep % period, update->firststep);
  };
  return static_cast<double>(clock(second) - clock(first));
}

double gpp::PathFollower::place_of(bigint timestep) const {
  if (!is_ahead) return 0;
  const double length = time_between(from, to);
  return length > 0 ? time_between(to, timestep) / length
                    : static_cast<double>(timestep - to) / static_cast<double>(to - from);
}

// The furthest that a step ahead may end. A tolerance that the user has given holds for all
// results.
bigint gpp::PathFollower::horizon() const {
  bigint limit = std::min(last_step, step.loads.next_change_of_atoms() - 1);
  if (lmp->output->restart_flag) limit = std::min(limit, lmp->output->next_restart);
  if (step.settings.tolerance > 0)
    limit = std::min({limit, lmp->output->next, step.loads.next_report()});
  return limit;
}

double gpp::PathFollower::drift_by(bigint timestep) const {
  const double *velocity = md->drift.velocity, *acceleration = step.loads.acceleration.data();
  if (gpp_dot(velocity, velocity) + gpp_dot(acceleration, acceleration) == 0) return 0;
  std::array<double, 3> move{};
  gpp_drift_move(&md->drift, acceleration, friction,
                 update->dt * static_cast<double>(timestep - relaxed), move.data());
  return in_spacings(move.data());
}

double gpp::PathFollower::in_spacings(const double move[3]) const {
  return std::sqrt(gpp_dot(move, move)) / spacing;
}

// Call for rising timesteps, and then go back.
gpp::LoadChange gpp::PathFollower::look_at(bigint timestep, double place) {
  update->ntimestep = timestep;
  step.loads.stand_box_at(place == 0 ? relaxed
                                     : std::max(timestep - timestep % period - 1, relaxed));
  DenseOutput::Use use;
  use.loads_alone = true;
  return output.show(place, use);
}

void gpp::PathFollower::go_back() {
  update->ntimestep = relaxed;
  output.restore(0);
  step.loads.stand_at(relaxed, relaxed);
}

// The last timestep at which the loads still bear out a prediction from the history.
bigint gpp::PathFollower::reach_of_prediction(bigint limit, double resolution) {
  bigint reach = from;
  while (reach < limit) {
    const bigint next = std::min(next_look(reach), limit);
    const LoadChange change = look_at(next, time_between(from, next) / span);
    // Forces follow the atoms, so only a relaxation can tell where they go within a resolution.
    const bool is_far = static_cast<double>(next - from) > resolution;
    const double error =
        std::max(pacer.prescribed_error(change), is_far ? pacer.force_error(change) : 0);
    if (reach > from && (error > PREDICTION_MISS || (is_far && pacer.measure(change) > 1))) break;
    reach = next;
  }
  go_back();
  return reach;
}

// Looks ahead until the loads have moved by a resolution. It stops short of a flip of the box, and
// at a force whose effect is not known.
gpp::PathFollower::Choice gpp::PathFollower::resolve(bigint &limit) {
  Choice choice = {from, 0, 0, 0};
  while (choice.end < limit && choice.moved < 1) {
    const bigint next = std::min(next_look(choice.end), limit);
    LoadChange change = look_at(next, 0);
    add_kept_velocities(change);
    if (std::isinf(change.largest[BY_STRAIN])) limit = choice.end;
    else choice = {next, 0, pacer.measure(change), change.largest[BY_FORCE]};
    if (pacer.needs_response(change)) limit = choice.end;
  }
  go_back();
  choice.resolution = choice.moved > 0
                          ? static_cast<double>(choice.end - from) / std::min(choice.moved, 1.0)
                          : INFINITY;
  return choice;
}

gpp::PathFollower::Choice gpp::PathFollower::choose(bigint limit) {
  const double most_drift = std::clamp(GROWTH * drifted, FIRST_DRIFT, MOST_DRIFT);
  const bool drifts = drift_by(limit) > 0;
  for (bigint end = next_look(from); drifts && end < limit; end += LOOKS_APART)
    if (drift_by(end + LOOKS_APART) > most_drift) limit = end;
  const Choice resolved = resolve(limit);
  if (resolved.moved == 0) return resolved;
  double resolution = resolved.resolution, wished = resolution;
  if (!pacer.has_wishes()) {
    resolution = gpp_step_control_resolution(&control, resolution, vibration);
    wished = gpp_step_control_propose(&control, resolution);
  }
  bigint end = resolved.end;
  if (wished >= static_cast<double>(limit - from)) end = limit;
  else if (wished != resolved.resolution)
    end = std::clamp(next_look(from + std::llround(wished) - LOOKS_APART),
                     std::min(next_look(from), limit), limit);
  end = span > 0 ? reach_of_prediction(end, resolution) : std::min(end, resolved.end);
  const double part = static_cast<double>(end - from) / static_cast<double>(resolved.end - from);
  return {end, resolution, part * resolved.moved, part * resolved.force};
}

void gpp::PathFollower::add_kept_velocities(LoadChange &change) const {
  const double time = update->dt * static_cast<double>(update->ntimestep - relaxed);
  change.largest[BY_MOVE] = std::max(change.largest[BY_MOVE], speed * time);
}

void gpp::PathFollower::find_holds() {
  md->holds.find(step.loads.moved_groups());
  speed = md->holds.fastest_drift();
  MPI_Allreduce(MPI_IN_PLACE, &speed, 1, MPI_DOUBLE, MPI_MAX, world);
}

// Makes a load step up to the present timestep. Returns how a free body then drifts.
gpp_drift gpp::PathFollower::attempt(const gpp_solver_settings &settings, double predicted_span) {
  const double time = update->dt * static_cast<double>(update->ntimestep - relaxed);
  find_holds();
  md->holds.drift(time);
  before = {md->drift, step.loads.acceleration};
  std::array<double, 3> move{};
  gpp_drift_move(&md->drift, before.acceleration.data(), friction, time, move.data());
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < atom->nlocal && move[c] != 0; i++) atom->x[i][c] += move[c];
  step.attempt(settings, predicted_span);
  return gpp_drift_advance(&md->drift, before.acceleration.data(), step.loads.acceleration.data(),
                           friction, time);
}

void gpp::PathFollower::finish_step(double growth) {
  step.finish();
  report();
  steps.kept++;
  if (output.energy_tallies || output.virial_tallies)
    step.tally(output.energy_tallies, output.virial_tallies);
  step.loads.renew_forces(VIRIAL_PAIR);
  book(growth);
  relaxed = update->ntimestep;
}

bool gpp::PathFollower::try_step(const Choice &choice) {
  const auto length = static_cast<double>(choice.end - from);
  const double new_span = time_between(from, choice.end), drift = drift_by(choice.end);
  const bool is_final = choice.end == last_step;
  gpp_solver_settings own = wishes(
      is_final, gpp_step_control_test_effort(&control, length / choice.resolution, is_final));
  own.stops_at_slip = length > choice.resolution;
  update->ntimestep = choice.end;
  // The predictor goes by time, so it is told of loads that have slowed down.
  const double way = SLOWING * choice.moved < rate * new_span ? choice.moved / rate : new_span;
  const gpp_drift next = attempt(own, way);

  const gpp_solver_report &result = step.report();
  const bool continues = span > 0 && new_span > 0 && control.smooth > 0;
  const double error = std::max(continues ? output.miss(new_span / span) : 0,
                                control.smooth > 0 ? result.slip / SMOOTH_SLIP : 0);
  const gpp_step_outcome outcome = {length, choice.resolution, error,
                                    result.slipped || !step.effort.converged(), result.tested > 0};
  const bool lags = choice.end > next_look(from) && in_spacings(next.lag) > FIRST_DRIFT;
  if (lags) longest = std::max((choice.end - from) / 2, next_look(from) - from);
  if (lags || !gpp_step_control_accept(&control, outcome)) {
    step.loads.acceleration = before.acceleration;
    steps.taken_back++;
    return false;
  }
  if (!outcome.slipped && way > 0) rate = choice.moved / way;
  md->drift = next;
  drifted += drift;
  has_slipped = outcome.slipped;
  const double growth = continues && !has_slipped ? new_span / span : 0;
  finish_step(growth);
  output.push(growth, has_slipped ? step.correction() : nullptr);
  const DenseOutput::Loading loading = output.loading();
  pacer.note_response(choice.force, std::max(loading.move - drift * spacing, 0.0), has_slipped);
  pacer.note_step(choice.moved, loading.summed_force, loading.summed_change);
  span = new_span;
  return true;
}

// Sets the next interval, which starts on the timestep before the present one.
void gpp::PathFollower::step_ahead() {
  const bigint now = update->ntimestep, limit = horizon();
  from = now - 1;
  Choice choice{};
  for (is_ahead = has_slipped = false; !is_ahead; is_ahead = try_step(choice)) {
    go_back();
    choice = choose(std::min(limit, from + longest));
    if (choice.end == from || timer->is_timeout() ||
        (choice.moved == 0 && drift_by(choice.end) == 0))
      break;
  }
  to = std::max(choice.end, now);
  if (to < limit) longest = GROWTH * std::max(to - from, LOOKS_APART);
  if (is_ahead) {
    output.restore(place_of(from));
    step.loads.stand_at(from, from);
  } else {
    span = 0;
  }
  update->ntimestep = now;
}

// Gives up the step ahead, and takes the state of the present timestep in its place.
void gpp::PathFollower::cut_short() {
  const bigint now = update->ntimestep;
  const double place = place_of(now);
  output.show(place, {});
  output.note_pair_forces(place);
  FixGPPLedger::install(lmp)->mark(step.loads.forces_of_pair().data());
  if (now < to) {
    const double *acceleration = before.acceleration.data();
    md->drift = gpp_drift_advance(&before.drift, acceleration, acceleration, friction,
                                  update->dt * static_cast<double>(now - from));
  }
  longest = std::max<bigint>((now - from) / 2, 1);
  relaxed = now;
}

// Makes a load step on the present timestep, for loads that have moved by so many resolutions.
void gpp::PathFollower::step_here(double moved) {
  const bigint now = update->ntimestep;
  if (is_ahead) cut_short();
  output.close();
  moved = std::isinf(moved) ? 1 : moved;
  const double counted = pace == Pace::EVERY_STEP ? std::max(moved, LEAST_MOVE) : moved;
  const bool is_final = now == last_step;
  gpp_solver_settings own = wishes(is_final || pace != Pace::NONE,
                                   gpp_step_control_test_effort(&control, counted, is_final));
  own.follows = !looks_ahead;
  md->drift = attempt(own, own.follows);
  gpp_step_control_count(&control, counted, step.report().tested > 0);
  finish_step(0);
  pacer.note_step(moved, 0, 0);
  output.start();
  step.loads.stand_at(now, now);
  from = to = now;
  span = 0;
  is_ahead = has_slipped = must_relax = false;
}

bool gpp::PathFollower::needs_step(const LoadChange &change, bool is_observed) const {
  const bigint now = update->ntimestep;
  const double moved = pacer.measure(change);
  if (moved >= 1 || (!is_ahead && drift_by(now) > FIRST_DRIFT)) return true;
  if (!is_ahead && (now == last_step || writes_restart()) && (moved > 0 || drift_by(now) > 0))
    return true;
  if (looks_ahead)
    return is_observed && (pacer.prescribed_error(change) > 1 || pacer.force_error(change) > 1);
  const bool is_due =
      now == lmp->output->next || now == last_step || now == step.loads.next_report();
  return is_due && (moved > 0 || pace == Pace::AT_OUTPUT);
}

bool gpp::PathFollower::writes_restart() const {
  return lmp->output->restart_flag && lmp->output->next_restart == update->ntimestep;
}

// Returns how far the loads are from those of the state that is shown.
gpp::LoadChange gpp::PathFollower::show(bool is_observed, bool wants_tallies) {
  const bigint now = update->ntimestep;
  DenseOutput::Use use;
  use.loads_alone = !is_observed;
  use.lists =
      is_observed && (now == lmp->output->next || now == last_step || step.loads.wants_lists());
  use.tallies = wants_tallies;
  use.kept_strain = is_ahead && now < to ? pacer.allowed_strain() : 0;
  // A restart file needs the atoms inside their box.
  if (use.lists && (writes_restart() || step.loads.wants_lists()))
    FixGPPLists::install(lmp)->invalidate();
  if (is_ahead) step.loads.stand_box_at(std::max(now - now % period - 1, from));
  LoadChange change = output.show(place_of(now), use);
  if (!is_ahead) add_kept_velocities(change);
  // The forces that a slip changes say nothing about the loads.
  if (has_slipped) change.largest[BY_FORCE] = change.summed_force = 0;
  return change;
}

void gpp::PathFollower::reach(bool wants_tallies) {
  const bigint now = update->ntimestep;
  const bool is_forced =
      must_relax || pace == Pace::EVERY_STEP || step.loads.next_change_of_atoms() == now;
  if (looks_ahead && now > to && !is_forced) step_ahead();
  const bool is_observed = now == lmp->output->next || now == last_step ||
                           step.loads.is_observed() || step.loads.wants_lists();
  if (!is_forced && !is_observed && now != to && now % LOOKS_APART != 0) return;
  if (now > to) is_ahead = false;
  const LoadChange change = show(is_observed && !is_forced, wants_tallies);
  if (!is_forced && !needs_step(change, is_observed)) return;
  step_here(pacer.measure(change));
  show(is_observed, wants_tallies);
}

bool gpp::PathFollower::end() {
  const bigint now = update->ntimestep;
  if (is_ahead) cut_short();
  if (is_ahead) show(true, false);
  output.note_pair_forces(place_of(now));
  output.close();
  return !is_ahead || now == to;
}
