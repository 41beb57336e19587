#include "solver/state.h"
#include "support/array.h"
#include "support/numbers.h"

#include <float.h>
#include <string.h>

_Static_assert(4 * GPP_VECTORS <= GPP_SOLVER_PACKED, "the host's buffers must hold every vector");

// A smooth step may move atoms this many times the limit that holds between neighbours.
static const double SMOOTH_ALLOWANCE = 5;
enum { MOST_FUTILE = 10 };

gpp_status gpp_solver_create(gpp_solver **solver, gpp_method method, gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)solver, 1, sizeof **solver, error));
  (*solver)->method = method;
  (*solver)->vector_count = method == GPP_FIRE ? GPP_STEPS : GPP_VECTORS;
  (*solver)->layout = -1;
  return GPP_OK;
}

void gpp_solver_destroy(gpp_solver *solver) {
  if (!solver) return;
  for (int n = 0; n < solver->vector_count; n++)
    GPP_FREE_ALL(solver->vectors[n].atom, solver->vectors[n].rounded);
  gpp_preconditioner_free(&solver->preconditioner);
  gpp_local_free(&solver->local);
  GPP_FREE_ALL(solver->anderson.pulls, solver);
}

size_t gpp_solver_bytes(const gpp_solver *solver) {
  return GPP_STEPS * gpp_array_bytes(solver->vectors[0].atom) +
         (GPP_VECTORS - GPP_STEPS) * gpp_array_bytes(solver->vectors[GPP_STEPS].rounded) +
         gpp_preconditioner_bytes(&solver->preconditioner) + gpp_local_bytes(&solver->local);
}

static gpp_status prepare(gpp_solver *solver, gpp_error *error) {
  const gpp_system *system = solver->system;
  if (solver->layout == system->layout)
    return solver->method != GPP_FIRE && !system->probes_once
               ? gpp_preconditioner_follow_loads(&solver->preconditioner, system, error)
               : GPP_OK;
  solver->layout = system->layout;
  GPP_TRY(gpp_network_connect(&solver->preconditioner.network, system, error));
  return solver->method != GPP_FIRE ? gpp_preconditioner_set(&solver->preconditioner, system, error)
                                    : GPP_OK;
}

static void judge(gpp_solver *solver, gpp_solver_report *report) {
  solver->forces = gpp_system_force_parts(solver->system, solver->settings.norm);
  report->residual = gpp_norm_join(solver->settings.norm, solver->forces);
  const gpp_band *band = solver->system->band;
  if (band) {
    if (isnan(report->residual)) report->residual = INFINITY;
    band->all.max(band->all.context, &report->residual, 1);
  }
  // Where single precision has the last word, its noise counts against it.
  const double noise = solver->system->precision_rule == GPP_ALWAYS_SINGLE && !band
                           ? gpp_precision_noise(solver)
                           : 0;
  const bool met =
      report->residual + noise < solver->settings.tolerance || report->residual + noise == 0;
  const bool drowned = report->residual < noise && !solver->must_kick;
  report->full_stride = solver->method == GPP_FIRE
                            ? solver->fire.downhill > solver->settings.fire.delaystep
                            : report->step > 0 && solver->lbfgs.count + solver->anderson.count > 1;
  report->progress =
      met && !solver->must_kick ? GPP_CONVERGED
      : drowned || solver->futile >= MOST_FUTILE || gpp_lbfgs_is_caught(&solver->lbfgs)
          ? GPP_STALLED
          : GPP_RELAXING;
}

void gpp_solver_confirm(gpp_solver *solver, gpp_solver_report *report) {
  const gpp_system *system = solver->system;
  if (system->precision_rule != GPP_AUTOMATIC || system->precision == GPP_DOUBLE) return;
  solver->precision = GPP_DOUBLE;
  gpp_solver_evaluate(solver);
  judge(solver, report);
}

// Rounded forces may not end a relaxation, nor lead it on once they are lost in their noise. A
// stall may come from that noise too, so double precision then starts afresh.
static void judge_in_double(gpp_solver *solver, gpp_solver_report *report) {
  gpp_rounding *rounding = &solver->rounding;
  judge(solver, report);
  if (solver->system->precision_rule != GPP_AUTOMATIC) return;
  rounding->has_rounded |= solver->system->noise > 0;
  if (report->progress == GPP_STALLED && rounding->has_rounded && !rounding->given_up) {
    rounding->given_up = true;
    solver->futile = solver->lbfgs.kinks = solver->lbfgs.count = 0;
    judge(solver, report);
  }
  if (report->progress != GPP_RELAXING || rounding->given_up || gpp_precision_is_lost(solver))
    gpp_solver_confirm(solver, report);
  else if (gpp_precision_check(solver)) judge(solver, report);
}

gpp_status gpp_solver_start(gpp_solver *solver, const gpp_system *system,
                            const gpp_solver_settings *settings, gpp_solver_report *report,
                            gpp_error *error) {
  solver->system = system;
  solver->settings = *settings;
  solver->futile = 0;
  solver->pace = (gpp_pace){0};
  GPP_TRY(gpp_solver_reserve(solver, system->atoms.owned, error));
  gpp_vector_read_forces(system, &solver->vectors[GPP_FORCE]);
  if (solver->method == GPP_LBFGS) gpp_lbfgs_start(solver);
  else if (solver->method == GPP_FIRE) gpp_fire_start(solver);
  else GPP_TRY(gpp_band_start(solver, error));
  gpp_precision_start(solver);
  report->step = 0;
  judge_in_double(solver, report);
  return GPP_OK;
}

gpp_status gpp_solver_iterate(gpp_solver *solver, bool reported, gpp_solver_report *report,
                              gpp_error *error) {
  GPP_TRY(prepare(solver, error));
  solver->pace.residual = report->residual;
  solver->precision = gpp_precision_choose(solver, reported);
  report->step = solver->method == GPP_LBFGS  ? gpp_lbfgs_iterate(solver)
                 : solver->method == GPP_FIRE ? gpp_fire_iterate(solver)
                                              : gpp_band_iterate(solver);
  if (report->step == 0) // probes may have spoilt the forces
    solver->system->evaluate(solver->system->host, solver->precision);
  solver->futile = report->step == 0 ? solver->futile + 1 : 0;
  judge_in_double(solver, report);
  if (!isfinite(report->residual))
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "a force is not finite; check the temperatures, and the fixes that add forces");
  return GPP_OK;
}

gpp_step_range gpp_solver_step_range(gpp_solver *solver, const gpp_vector *direction, bool smooth) {
  const gpp_system *system = solver->system;
  const gpp_solver_settings *settings = &solver->settings;
  enum { MOVE, WIDEN, SHRINK, CHANGE, COORDINATE, EXTREMES };
  double largest[EXTREMES] = {0};
  for (int i = 0; i < system->atoms.owned; i++) {
    const double *step = direction->atom[i];
    for (int c = 0; c < 3; c++) {
      largest[MOVE] = gpp_max(largest[MOVE], fabs(step[c]));
      largest[COORDINATE] = gpp_max(largest[COORDINATE], fabs(system->atoms.position[i][c]));
    }
    if (step[3] == 0 || !gpp_packet_relaxes(&system->packets, i)) continue;
    const double change = step[3] / gpp_packet_width(&system->packets, i);
    largest[WIDEN] = gpp_max(largest[WIDEN], step[3]);
    largest[SHRINK] = gpp_max(largest[SHRINK], -change);
    largest[CHANGE] = gpp_max(largest[CHANGE], fabs(change));
  }
  system->atoms.ranks.max(system->atoms.ranks.context, largest, EXTREMES);
  for (int n = 0; n < system->cell_count; n++)
    largest[CHANGE] = gpp_max(largest[CHANGE], fabs(direction->cell[n]));

  double move = largest[MOVE];
  if (smooth && move > settings->max_move)
    move = gpp_clamp(gpp_preconditioner_stretch(&solver->preconditioner, direction),
                     move / SMOOTH_ALLOWANCE, move);
  const double excess =
      gpp_max(gpp_max(move / settings->max_move, largest[WIDEN] / settings->max_widen),
              gpp_max(largest[SHRINK] / 0.75, DBL_MIN));
  const double relative =
      gpp_max(largest[MOVE] / gpp_max(largest[COORDINATE], system->spacing), largest[CHANGE]);
  gpp_step_range range = {1 / excess, 16 * DBL_EPSILON / gpp_max(relative, DBL_MIN)};
  if (system->cell_count)
    range.limit = gpp_min(system->cell_step_limit(system->host, direction->cell), range.limit);
  return range;
}

void gpp_solver_evaluate(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  system->evaluate(system->host, solver->precision);
  gpp_vector_read_forces(system, &solver->vectors[GPP_FORCE]);
}

void gpp_solver_step(gpp_solver *solver, double scale, const gpp_vector *direction) {
  gpp_vector_move(solver->system, scale, direction);
  gpp_solver_evaluate(solver);
}

gpp_status gpp_solver_reserve(gpp_solver *solver, int atoms, gpp_error *error) {
  if (atoms < solver->capacity) return GPP_OK;
  const size_t capacity = (size_t)atoms + (size_t)atoms / 16 + 16;
  for (int n = 0; n < solver->vector_count; n++)
    GPP_TRY(n < GPP_STEPS ? GPP_RESERVE(solver->vectors[n].atom, capacity, error)
                          : GPP_RESERVE(solver->vectors[n].rounded, capacity, error));
  solver->capacity = (int64_t)capacity;
  return GPP_OK;
}

static size_t entry_size(int n) { return n < GPP_STEPS ? sizeof(double[4]) : sizeof(float[4]); }

static void *entry_of(const gpp_solver *solver, int n, int i) {
  return n < GPP_STEPS ? (void *)solver->vectors[n].atom[i] : (void *)solver->vectors[n].rounded[i];
}

void gpp_solver_copy_atom(gpp_solver *solver, int from, int to) {
  for (int n = 0; n < solver->vector_count; n++)
    memmove(entry_of(solver, n, to), entry_of(solver, n, from), entry_size(n));
}

int gpp_solver_pack_atom(const gpp_solver *solver, int i, double *buffer) {
  size_t count = 0;
  for (int n = 0; n < solver->vector_count; count += entry_size(n++) / sizeof *buffer)
    memcpy(buffer + count, entry_of(solver, n, i), entry_size(n));
  return (int)count;
}

int gpp_solver_unpack_atom(gpp_solver *solver, int i, const double *buffer) {
  size_t count = 0;
  for (int n = 0; n < solver->vector_count; count += entry_size(n++) / sizeof *buffer)
    memcpy(entry_of(solver, n, i), buffer + count, entry_size(n));
  return (int)count;
}
