// What all methods share: how far a step may go, and taking it.
#include "solver/state.h"
#include "support/numbers.h"

#include <float.h>

// A smooth step may move atoms this many times the limit that holds between neighbours.
static const double SMOOTH_ALLOWANCE = 5;
// A step may take at most this part off a width.
static const double MOST_SHRINKING = 0.75;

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
              gpp_max(largest[SHRINK] / MOST_SHRINKING, DBL_MIN));
  const double relative =
      gpp_max(largest[MOVE] / gpp_max(largest[COORDINATE], system->spacing), largest[CHANGE]);
  gpp_step_range range = {1 / excess, 16 * DBL_EPSILON / gpp_max(relative, DBL_MIN)};
  if (system->cell_count)
    range.limit = gpp_min(system->cell_step_limit(system->host, direction->cell), range.limit);
  return range;
}

void gpp_solver_evaluate(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_vector *force = &solver->vectors[GPP_FORCE];
  if (solver->pace.is_cheap) system->evaluate_cheaply(system->host);
  else system->evaluate(system->host, solver->precision);
  gpp_vector_read_forces(system, force);
  if (solver->pace.is_cheap)
    gpp_vector_add(system, force, 1, force, 1, &solver->vectors[GPP_OFFSET]);
}

void gpp_solver_step(gpp_solver *solver, double scale, const gpp_vector *direction) {
  gpp_vector_move(solver->system, scale, direction);
  gpp_solver_evaluate(solver);
}

void gpp_solver_book(gpp_solver *solver, double scale, const gpp_vector *direction) {
  gpp_vector *correction = &solver->vectors[GPP_CORRECTION], *local = &solver->vectors[GPP_LOCAL];
  if (solver->pace.is_cheap) gpp_vector_add(solver->system, local, 1, local, scale, direction);
  if (solver->method == GPP_CONTINUATION)
    gpp_vector_add(solver->system, correction, 1, correction, scale, direction);
}
