// One step downhill: a direction from L-BFGS, the predictor or the kick, and a search along it.
#include "solver/line_search.h"
#include "solver/state.h"
#include "support/numbers.h"

enum { MOST_TRIALS = 12, MOST_SETTLING = 6, MOST_KINKS = 12 };
// Over this part of the longest allowed step, smooth forces are linear.
static const double SHORT_STEP = 0.05;
// A slope that falls by less than this part in a whole step shows no curvature.
static const double FLAT = 1e-3;
// The preconditioner is rescaled if the first step should have been shorter or longer than these.
static const double MUCH_STIFFER = 0.3, MUCH_SOFTER = 10;
// A later step that should have been shorter than this has overshot. The scale then moves halfway,
// in its logarithm, to a length between the next two.
static const double OVERSHOT = 0.7, LEAST_IDEAL = 0.25, MOST_IDEAL = 2;
// Gains below this part of the stiffness times the squared spacing scatter too much to show a
// surge. In copper that is half a meV.
static const double LEAST_SURGE = 1e-5;

// Doubling the widths strains a solid by about the first. They count as settled once their error
// would move its surface by under the second, in spacings.
static const double EXPANSION = 0.05, SETTLED = 0.1;

typedef enum { QUASI_NEWTON, FOLLOWING, KICKING } direction_kind;

typedef struct {
  direction_kind kind;
  const gpp_vector *force; // at the start
  double slope, bias;      // the first includes the second, which adds to the force's
  double limit;
  int trials;
  gpp_line_point end;
} line;

void gpp_descent_start(gpp_solver *solver) {
  const gpp_solver_settings *settings = &solver->settings;
  // Along a smooth path the soft modes stay what they were, unless contacts come and go.
  const bool remembers = solver->predictor.increments > 0 && !settings->follows &&
                         settings->kick == 0 && !solver->preconditioner.is_loaded &&
                         !solver->lbfgs.fresh;
  if (!remembers)
    solver->lbfgs =
        (gpp_lbfgs){.steps = solver->vectors + GPP_STEPS, .changes = solver->vectors + GPP_CHANGES};
  solver->descent =
      (gpp_descent){.scale = 1,
                    .must_follow = settings->follows && solver->predictor.has_increment,
                    .must_rescale = true,
                    .settling = MOST_SETTLING};
  solver->must_kick = settings->kick * settings->tolerance > 0;
}

static void precondition(void *context, gpp_vector *vector) {
  gpp_solver *solver = context;
  gpp_preconditioner_apply(&solver->preconditioner, solver->system, vector);
}

static line choose_direction(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_vector *force = &solver->vectors[GPP_FORCE], *direction = &solver->vectors[GPP_DIRECTION];
  gpp_lbfgs_see_force(&solver->lbfgs, system, force);
  const double along_increment = solver->descent.must_follow ? gpp_predictor_propose(solver) : 0;
  solver->descent.must_follow = false;
  if (along_increment > 0) return (line){.kind = FOLLOWING, .slope = along_increment};
  if (solver->must_kick) {
    solver->must_kick = false;
    const double bias = gpp_kick_propose(solver);
    return (line){KICKING, .slope = gpp_vector_dot(system, force, direction) + bias, .bias = bias};
  }
  const gpp_first_guess guess = {precondition, solver, solver->descent.scale};
  return (line){.slope = gpp_lbfgs_propose(&solver->lbfgs, system, guess, force, direction)};
}

// Takes the first step of a search, and returns its length. If a zone bends it, the line turns to
// pass through its end. Only so is a step with its change of force a true secant.
static double set_out(gpp_solver *solver, line *along) {
  gpp_vector *direction = &solver->vectors[GPP_DIRECTION];
  const double step = gpp_min(1, along->limit);
  const gpp_step_kind kind = gpp_zone_step(solver, step, direction);
  solver->descent.jumped = kind == GPP_JUMP;
  solver->predictor.has_jumped |= kind == GPP_JUMP;
  if (kind == GPP_PLAIN_STEP) return step;
  gpp_vector_add(solver->system, direction, 1, direction, 1 / step, &solver->vectors[GPP_LOCAL]);
  along->slope = gpp_vector_dot(solver->system, along->force, direction);
  along->limit = gpp_min(along->limit, 2 * step);
  return step;
}

// Leaves the system at the line's end, and says whether that is acceptable.
static bool search(gpp_solver *solver, line *along) {
  const gpp_vector *direction = &solver->vectors[GPP_DIRECTION];
  double step = set_out(solver, along);
  gpp_line_search state = gpp_line_search_start(along->slope, along->limit);
  while (along->trials < MOST_TRIALS) {
    if (along->trials++ > 0) gpp_solver_step(solver, step - along->end.step, direction);
    along->end = (gpp_line_point){
        step, gpp_vector_dot(solver->system, &solver->vectors[GPP_FORCE], direction) + along->bias};
    if (solver->descent.jumped || !(along->slope > 0) ||
        gpp_line_search_accepts(&state, along->end, &step))
      return true;
  }
  return false;
}

// Wrong widths make a pressure, and a large mesh would swell far under it, into whatever touches
// it. So they relax first, if they are far off. Returns the step, or 0 for none.
static double settle_widths(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  const gpp_network *network = &solver->preconditioner.network;
  gpp_vector *step = &solver->vectors[GPP_LOCAL];
  gpp_vector_scale(system, step, 1, &solver->vectors[GPP_FORCE]);
  gpp_preconditioner_apply_diagonal(network, system, step);
  double change = 0;
  for (int i = 0; i < system->atoms.owned; i++) {
    for (int c = 0; c < 3; c++) step->atom[i][c] = 0;
    if (step->atom[i][3] != 0)
      change +=
          system->packets.weight[i] * step->atom[i][3] / gpp_packet_width(&system->packets, i);
  }
  for (int n = 0; n < system->cell_count; n++) step->cell[n] = 0;
  system->atoms.ranks.sum(system->atoms.ranks.context, &change, 1);
  if (!(EXPANSION * fabs(change) / network->sites * cbrt(network->sites) > SETTLED)) return 0;
  const double length = gpp_min(1, gpp_solver_step_range(solver, step, false).limit);
  gpp_solver_step(solver, length, step);
  gpp_solver_book(solver, length, step);
  return length;
}

// Where the forces are linear, a search's second trial is right. Many potentials' forces jump at
// their cutoff, and at Σ = 0 a minimum may lie on that kink, where no force vanishes.
static void count_kinks(gpp_solver *solver, int trials, double part_of_limit) {
  gpp_descent *descent = &solver->descent;
  const double residual = solver->pace.residual;
  if (descent->kinks == 0 || part_of_limit > SHORT_STEP ||
      residual < descent->kinked_residual / 2) {
    descent->kinks = 0;
    descent->kinked_residual = residual;
  }
  descent->kinks += trials > 2 && part_of_limit <= SHORT_STEP;
}

bool gpp_descent_is_caught(const gpp_descent *descent) { return descent->kinks >= MOST_KINKS; }

// `ideal` is the length that the step should have had.
static void rescale(gpp_solver *solver, const line *along, double ideal) {
  gpp_descent *descent = &solver->descent;
  const bool is_whole = along->limit > 1;
  // The first plain step shows whether the potential is much stiffer or softer than guessed. One
  // that was cut short may only have met the softness of a stretched bond.
  if (descent->must_rescale && (ideal < MUCH_STIFFER || (ideal > MUCH_SOFTER && is_whole)))
    descent->scale = ideal;
  // A mesh has modes that are stiffer than its springs, and each overshoot costs an evaluation.
  else if ((solver->system->elements || descent->scale > 1) && along->kind != KICKING && is_whole &&
           (ideal < OVERSHOT || descent->scale < 1))
    descent->scale *=
        sqrt(gpp_clamp(ideal, LEAST_IDEAL, gpp_clamp(1 / descent->scale, 1, MOST_IDEAL)));
  descent->must_rescale = false;
}

// With the kick's own pair, the next step would take the kick back exactly. With that from
// following, later steps would go further that way.
static void learn_curvature(gpp_solver *solver, const line *along) {
  // A pair without positive curvature would turn later directions uphill, towards a saddle. One
  // with a jump counts only if it overshot. Else the history shrinks, since it may be the cause.
  const double fall = along->slope - along->end.slope;
  const bool curved =
      along->slope > 0 &&
      (solver->descent.jumped ? along->end.slope < 0
                              : fall > FLAT * gpp_min(along->end.step, 1) * along->slope);
  if (solver->descent.jumped && !curved) gpp_lbfgs_drop_oldest(&solver->lbfgs);
  if (!curved || along->kind == FOLLOWING) return;
  if (along->kind == QUASI_NEWTON)
    gpp_lbfgs_close_pair(&solver->lbfgs, solver->system, along->end.step,
                         &solver->vectors[GPP_DIRECTION], fall, &solver->vectors[GPP_FORCE]);
  rescale(solver, along, along->end.step * along->slope / fall);
}

static void note_gain(gpp_solver *solver, double work) {
  const gpp_system *system = solver->system;
  gpp_descent *descent = &solver->descent;
  const double least = LEAST_SURGE * system->stiffness * system->spacing * system->spacing;
  descent->surged |=
      descent->jumped || (work > least && gpp_gains_would_surge(&descent->gains, work));
  gpp_gains_add(&descent->gains, work);
}

static double take_step(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_vector *force = &solver->vectors[GPP_FORCE], *direction = &solver->vectors[GPP_DIRECTION];
  line along = choose_direction(solver);
  if (!(along.slope > 0)) {
    solver->lbfgs.count = 0;
    gpp_gains_add(&solver->descent.gains, 0);
    return 0;
  }
  // Earlier steps may have moved atoms that a constraint has reached since.
  gpp_preconditioner_hold(&solver->preconditioner, system, force, direction);
  along.force = gpp_lbfgs_open_pair(&solver->lbfgs, system, force);
  const gpp_step_range range = gpp_solver_step_range(solver, direction, true);
  // Going further than last time would let a rigid motion grow from step to step. The increment
  // undoes the loads' own move, which may itself be as large as the range.
  along.limit = along.kind == FOLLOWING ? gpp_min(2 * range.limit, 1) : range.limit;
  const bool found = search(solver, &along);

  const double work = along.end.step * ((along.slope + along.end.slope) / 2 - along.bias);
  solver->descent.work += work;
  if (along.kind == FOLLOWING) {
    solver->predictor.weights[0] *= along.end.step;
  } else {
    note_gain(solver, work);
    gpp_solver_book(solver, along.end.step, direction);
  }
  count_kinks(solver, along.trials, along.end.step / range.limit);
  if (found) learn_curvature(solver, &along);
  else solver->lbfgs.count = 0;
  return found && along.end.step > range.resolution ? along.end.step : 0;
}

double gpp_descent_iterate(gpp_solver *solver) {
  gpp_descent *descent = &solver->descent;
  const double settled =
      solver->system->elements && descent->settling > 0 ? settle_widths(solver) : 0;
  descent->settling = settled > 0 ? descent->settling - 1 : 0;
  return settled > 0 ? settled : take_step(solver);
}
