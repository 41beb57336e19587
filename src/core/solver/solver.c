// The course of a relaxation: what each iteration does, and when it ends.
#include "solver/state.h"
#include "support/numbers.h"

enum { MOST_FUTILE = 10 };
// After leaving a saddle, a relaxation may land on another.
enum { MOST_TESTS = 4 };
// A correction that moves an atom by this much against a neighbour, in spacings, is a slip. Smooth
// steps stay far below it, and a new stacking moves atoms by ten times as much.
static const double SLIP = 0.05;
// So is one that widens a packet by the first, in spacings, or strains the box by the second.
static const double WIDENING = 0.02, STRAINING = 0.01;
// A step that goes this many times as far could hide half a new stacking.
static const double MOST_ELASTIC = 5;
// Below this part of a slip, the move itself serves as the measure, which is cheaper.
static const double SLIGHT = 0.02;
// The springs are compared with the atoms once in so many steps.
enum { CHECKS_APART = 4 };
// As a part of the stiffness times the spacing. In a metal that is under a tenth of a piconewton.
static const double LEAST_IMBALANCE = 1e-6;
// Forces below this part of those allowed need no step to show that the energy is near its minimum.
static const double NEGLIGIBLE = 1e-4;

static bool is_far_from_minimum(const gpp_solver *solver) {
  const gpp_system *system = solver->system;
  return gpp_vector_largest_changes(system, &solver->vectors[GPP_FORCE]).move >
         GPP_LARGE_FORCE * system->stiffness * system->spacing;
}

static bool needs_new_springs(const gpp_solver *solver) {
  const gpp_network *network = &solver->preconditioner.network;
  if (solver->pace.iterations % CHECKS_APART != 0 || solver->system->band) return false;
  return (network->is_cautious && solver->pace.slow && !is_far_from_minimum(solver)) ||
         gpp_network_is_stale(network, solver->system);
}

static gpp_status prepare(gpp_solver *solver, gpp_error *error) {
  const gpp_system *system = solver->system;
  gpp_preconditioner *preconditioner = &solver->preconditioner;
  preconditioner->is_thorough = system->is_costly && !solver->pace.is_cheap && !system->elements;
  if (solver->layout == system->layout) {
    if (solver->method == GPP_FIRE || system->probes_once) return GPP_OK;
    if (!needs_new_springs(solver))
      return gpp_preconditioner_follow_loads(preconditioner, system, error);
  }
  solver->layout = system->layout;
  preconditioner->network.is_cautious = is_far_from_minimum(solver);
  GPP_TRY(gpp_network_connect(&preconditioner->network, system, error));
  return solver->method != GPP_FIRE ? gpp_preconditioner_set(preconditioner, system, error)
                                    : GPP_OK;
}

void gpp_solver_prepare(gpp_solver *solver) {
  gpp_error error;
  const gpp_status status = prepare(solver, &error);
  if (status != GPP_OK) solver->system->fail(solver->system->host, status, &error);
}

static bool is_within(const gpp_solver *solver, gpp_accuracy accuracy, double force) {
  const gpp_system *system = solver->system;
  const double move = accuracy.strain * system->spacing;
  const double sites = solver->preconditioner.network.sites, load = solver->settings.summed_load;
  if (force > accuracy.force ||
      gpp_gains_remainder(&solver->descent.gains) > sites * system->stiffness * move * move)
    return false;
  return load == 0 || gpp_system_imbalance(system) <=
                          gpp_max(accuracy.imbalance * load,
                                  LEAST_IMBALANCE * system->stiffness * system->spacing);
}

static bool is_accurate(const gpp_solver *solver) {
  const gpp_system *system = solver->system;
  const gpp_solver_settings *settings = &solver->settings;
  const gpp_gains *gains = &solver->descent.gains;
  const double force = solver->largest_force / (system->stiffness * system->spacing);
  if (force <= NEGLIGIBLE * settings->wanted.strain && solver->forces.cell == 0) return true;
  if (solver->slip > 1) return is_within(solver, settings->after_slip, force);
  return is_within(solver, settings->needed, force) &&
         (!gpp_gains_are_fast(gains) || is_within(solver, settings->wanted, force));
}

// Where single precision has the last word, its noise counts against it.
static double counted_noise(const gpp_solver *solver) {
  return solver->system->precision_rule == GPP_ALWAYS_SINGLE && !solver->system->band
             ? gpp_precision_noise(solver)
             : 0;
}

static gpp_progress progress_of(const gpp_solver *solver, double residual) {
  const gpp_solver_settings *settings = &solver->settings;
  if (solver->is_unbounded) return GPP_UNBOUNDED;
  if (settings->stops_at_slip && (solver->slip > 1 || solver->stability.failed)) return GPP_SLIPPED;
  const double noise = counted_noise(solver);
  const bool drowned = residual < noise && !solver->must_kick;
  const bool stuck =
      drowned || solver->futile >= MOST_FUTILE || gpp_descent_is_caught(&solver->descent);
  const bool met = settings->needed.force > 0
                       ? is_accurate(solver) || drowned
                       : residual + noise < settings->tolerance || residual + noise == 0;
  if (met && !solver->must_kick) return GPP_CONVERGED;
  return stuck ? GPP_STALLED : GPP_RELAXING;
}

static gpp_slip_verdict verdict_of(const gpp_solver *solver) {
  if (solver->stability.failed || (solver->slip > 1 && solver->descent.surged))
    return GPP_SURE_SLIP;
  return solver->slip > MOST_ELASTIC ? GPP_TOO_LONG_TO_TELL : GPP_SMOOTH_STEP;
}

static void test_convergence(gpp_solver *solver, gpp_solver_report *report) {
  solver->forces = gpp_system_force_parts(solver->system, solver->settings.norm);
  report->residual = gpp_norm_join(solver->settings.norm, solver->forces);
  if (solver->settings.needed.force > 0 || solver->pace.is_spread)
    solver->largest_force = gpp_system_force_parts(solver->system, GPP_NORM_MAX).atoms;
  const gpp_band *band = solver->system->band;
  if (band) {
    if (isnan(report->residual)) report->residual = INFINITY;
    band->all.max(band->all.context, &report->residual, 1);
  }
  report->is_full_step = solver->method == GPP_FIRE
                             ? solver->fire.downhill > solver->settings.fire.delaystep
                             : report->step > 0 && solver->lbfgs.count + solver->anderson.count > 1;
  report->progress = progress_of(solver, report->residual);
  report->slip = solver->slip;
  report->slipped = solver->slip > 1 || solver->stability.failed;
  report->verdict = verdict_of(solver);
  report->tested = solver->stability.evaluations;
  // As a rule, a slip has broken whatever symmetry could hold the atoms on a saddle.
  const bool is_spared =
      solver->slip > 1 && !solver->stability.failed && !solver->settings.always_tests;
  solver->must_test = report->progress == GPP_CONVERGED && solver->stability.due > 0 && !is_spared;
  if (solver->must_test) report->progress = GPP_RELAXING;
}

void gpp_solver_confirm(gpp_solver *solver, gpp_solver_report *report) {
  const gpp_system *system = solver->system;
  if (system->precision_rule != GPP_AUTOMATIC || system->precision == GPP_DOUBLE) return;
  solver->precision = GPP_DOUBLE;
  gpp_solver_evaluate(solver);
  test_convergence(solver, report);
}

// Rounded forces may not end a relaxation, nor lead it on once they are lost in their noise. A
// stall may come from that noise too, so double precision then starts afresh.
static void test_convergence_in_double(gpp_solver *solver, gpp_solver_report *report) {
  gpp_rounding *rounding = &solver->rounding;
  test_convergence(solver, report);
  if (solver->system->precision_rule != GPP_AUTOMATIC || report->progress == GPP_SLIPPED ||
      solver->must_test || (report->progress == GPP_CONVERGED && solver->settings.ends_rounded))
    return;
  rounding->has_rounded |= solver->system->noise > 0;
  if (report->progress == GPP_STALLED && rounding->has_rounded && !rounding->given_up) {
    rounding->given_up = true;
    solver->futile = solver->descent.kinks = solver->lbfgs.count = 0;
    test_convergence(solver, report);
  }
  if (report->progress != GPP_RELAXING || rounding->given_up ||
      (gpp_precision_is_lost(solver) && !solver->settings.ends_rounded))
    gpp_solver_confirm(solver, report);
  else if (gpp_precision_check(solver)) test_convergence(solver, report);
}

gpp_status gpp_solver_start(gpp_solver *solver, const gpp_system *system,
                            const gpp_solver_settings *settings, gpp_solver_report *report,
                            gpp_error *error) {
  solver->system = system;
  solver->settings = *settings;
  solver->futile = 0;
  solver->is_unbounded = false;
  solver->slip = solver->extent = 0;
  solver->pace = (gpp_pace){0};
  GPP_TRY(gpp_solver_reserve(solver, system->atoms.owned, error));
  gpp_vector_read_forces(system, &solver->vectors[GPP_FORCE]);
  if (solver->method == GPP_CONTINUATION) {
    gpp_vector_combine(system, &solver->vectors[GPP_CORRECTION], 0, NULL, NULL);
    solver->stability.due = settings->test_effort > 0 ? MOST_TESTS : 0;
    solver->stability.evaluations = 0;
    solver->stability.failed = false;
  }
  if (solver->method == GPP_FIRE) gpp_fire_start(solver);
  else if (solver->method == GPP_BAND) GPP_TRY(gpp_band_start(solver, error));
  else gpp_descent_start(solver);
  gpp_precision_start(solver);
  report->step = 0;
  test_convergence_in_double(solver, report);
  return GPP_OK;
}

// Measures the correction, and says whether it has carried atoms further than the sample is long.
static bool measure_correction(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  const gpp_vector *correction = &solver->vectors[GPP_CORRECTION];
  const gpp_largest_changes largest = gpp_vector_largest_changes(system, correction);
  const double move = largest.move, slip = SLIP * system->spacing;
  if (verdict_of(solver) == GPP_SMOOTH_STEP && solver->layout == system->layout) {
    const double stretch =
        move < SLIGHT * slip
            ? move
            : gpp_preconditioner_spring_stretch(&solver->preconditioner, correction);
    const double swelling =
        gpp_max(largest.widening / (WIDENING * system->spacing), largest.strain / STRAINING);
    const double least = solver->slip > 1 ? solver->slip : 0; // a slip is never taken back
    solver->slip = gpp_max(gpp_max(stretch / slip, swelling), least);
  }
  if (move > system->spacing && solver->extent == 0) solver->extent = gpp_system_extent(system);
  return solver->extent > 0 && move > 2 * solver->extent;
}

static double advance(gpp_solver *solver) {
  if (solver->method == GPP_FIRE) return gpp_fire_iterate(solver);
  if (solver->method == GPP_BAND) return gpp_band_iterate(solver);
  if (solver->must_test) {
    const bool stable = gpp_stability_test(solver);
    solver->stability.due = stable ? 0 : solver->stability.due - 1;
    solver->stability.failed |= !stable;
    return 1;
  }
  return gpp_cheap_model_pays(solver) ? gpp_cheap_model_iterate(solver)
                                      : gpp_descent_iterate(solver);
}

gpp_status gpp_solver_iterate(gpp_solver *solver, bool reported, gpp_solver_report *report,
                              gpp_error *error) {
  GPP_TRY(prepare(solver, error));
  solver->pace.residual = report->residual;
  solver->precision = gpp_precision_choose(solver, reported);
  report->step = advance(solver);
  solver->is_unbounded = solver->method == GPP_CONTINUATION && measure_correction(solver);
  if (report->step == 0) // probes may have spoilt the forces
    solver->system->evaluate(solver->system->host, solver->precision);
  solver->futile = report->step == 0 ? solver->futile + 1 : 0;
  test_convergence_in_double(solver, report);
  if (!isfinite(report->residual))
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "a force is not finite; check the temperatures, and the fixes that add forces");
  return GPP_OK;
}
