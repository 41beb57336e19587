// Preconditioned L-BFGS with a line search on slopes. The two-loop recursion runs on stored
// overlaps, so that an iteration needs the same few reductions however long the history is.
#include "solver/state.h"
#include "support/numbers.h"

enum { MOST_TRIALS = 12, MOST_SETTLING = 6, MOST_KINKS = 12 };
// A step is accepted when the downhill slope lies between these parts of that at the start.
static const double TOO_FAR = -0.7, TOO_SHORT = 0.9;
// Over this part of the longest allowed step, smooth forces are linear.
static const double SHORT_STEP = 0.05;
// The kick moves an atom by no more than about this part of the spacing.
static const double LARGEST_KICK = 1e-3;

// Doubling the widths strains a solid by about the first. They count as settled once their error
// would move its surface by under the second, in spacings.
static const double EXPANSION = 0.05, SETTLED = 0.1;

// The last way is followed as it was, unless the new loads differ by more than the first factor.
static const double LIKE_LOADS = 1.25, MOST_GROWTH = 8;

static int slot_of(const gpp_lbfgs *lbfgs, int age) { return (lbfgs->oldest + age) % GPP_HISTORY; }

static void drop_oldest(gpp_lbfgs *lbfgs) {
  lbfgs->oldest = slot_of(lbfgs, 1);
  lbfgs->count--;
}

void gpp_lbfgs_start(gpp_solver *solver) {
  const gpp_solver_settings *settings = &solver->settings;
  solver->lbfgs = (gpp_lbfgs){.scale = 1,
                              .must_follow = settings->follow && solver->has_travel,
                              .must_rescale = true,
                              .settling = MOST_SETTLING};
  solver->must_kick = settings->kick * settings->tolerance > 0;
  if (!settings->follow) return;
  gpp_vector *travel = &solver->vectors[GPP_TRAVEL];
  if (solver->has_travel)
    gpp_vector_scale(solver->system, &solver->vectors[GPP_DIRECTION], 1, travel);
  gpp_vector_combine(solver->system, travel, 0, NULL, NULL);
  solver->lbfgs.last_work = solver->travel_work;
  solver->travel_work = 0;
  solver->has_travel = true;
}

// Gives the steps' products with the present force, and so with the newest change.
static void update_overlaps(gpp_solver *solver) {
  gpp_lbfgs *lbfgs = &solver->lbfgs;
  const gpp_vector *steps[GPP_HISTORY];
  double pushes[GPP_HISTORY];
  for (int a = 0; a < lbfgs->count; a++) steps[a] = &solver->vectors[GPP_STEPS + slot_of(lbfgs, a)];
  gpp_vector_dots(solver->system, &solver->vectors[GPP_FORCE], lbfgs->count, steps, pushes);
  for (int a = 0; a < lbfgs->count; a++) {
    const int slot = slot_of(lbfgs, a);
    if (lbfgs->fresh && a + 1 < lbfgs->count)
      lbfgs->overlaps[slot][slot_of(lbfgs, lbfgs->count - 1)] = lbfgs->pushes[slot] - pushes[a];
    lbfgs->pushes[slot] = pushes[a];
  }
  lbfgs->fresh = false;
}

// Sets the direction from the history, and returns the downhill slope along it.
static double propose(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  const gpp_lbfgs *lbfgs = &solver->lbfgs;
  gpp_vector *direction = &solver->vectors[GPP_DIRECTION];
  const int count = lbfgs->count;
  const gpp_vector *terms[GPP_HISTORY + 1] = {&solver->vectors[GPP_FORCE]};
  double weights[GPP_HISTORY + 1] = {1}, shares[GPP_HISTORY], products[GPP_HISTORY + 1];
  for (int a = count - 1; a >= 0; a--) {
    const int slot = slot_of(lbfgs, a);
    double push = lbfgs->pushes[slot];
    for (int b = a + 1; b < count; b++)
      push -= shares[b] * lbfgs->overlaps[slot][slot_of(lbfgs, b)];
    shares[a] = push / lbfgs->overlaps[slot][slot];
    terms[a + 1] = &solver->vectors[GPP_CHANGES + slot];
    weights[a + 1] = -shares[a];
  }
  gpp_vector_combine(system, direction, count + 1, weights, terms);
  gpp_preconditioner_apply(&solver->preconditioner, system, direction);
  gpp_vector_dots(system, direction, count + 1, terms, products);

  terms[0] = direction;
  weights[0] = lbfgs->scale;
  double slope = lbfgs->scale * products[0];
  for (int a = 0; a < count; a++) {
    const int slot = slot_of(lbfgs, a);
    double change = lbfgs->scale * products[a + 1];
    for (int b = 0; b < a; b++) change += weights[b + 1] * lbfgs->overlaps[slot_of(lbfgs, b)][slot];
    terms[a + 1] = &solver->vectors[GPP_STEPS + slot];
    weights[a + 1] = shares[a] - change / lbfgs->overlaps[slot][slot];
    slope += weights[a + 1] * lbfgs->pushes[slot];
  }
  gpp_vector_combine(system, direction, count + 1, weights, terms);
  return slope;
}

// Sets the direction to the response to the force plus a random load that has no resultant, and
// returns the load's part of the slope. `load` is a spare vector.
static double propose_kick(gpp_solver *solver, gpp_vector *load) {
  const gpp_system *system = solver->system;
  gpp_preconditioner *preconditioner = &solver->preconditioner;
  const gpp_network *network = &preconditioner->network;
  const double size = gpp_min(solver->settings.kick * solver->settings.tolerance,
                              LARGEST_KICK * network->spacing * network->stiffness / 4);
  gpp_vector_combine(system, load, 0, NULL, NULL);
  double resultant[3] = {0, 0, 0};
  for (int i = 0; i < system->atoms.owned; i++) {
    const uint64_t key = 3 * (uint64_t)system->atom_id(system->host, i);
    for (int c = 0; c < 3; c++) {
      load->atom[i][c] =
          size * (2 * gpp_uniform(key + (uint64_t)c) - 1) * preconditioner->free[i][c];
      resultant[c] += load->atom[i][c];
    }
  }
  system->atoms.ranks.sum(system->atoms.ranks.context, resultant, 3);
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < system->atoms.owned && preconditioner->floats[c]; i++)
      load->atom[i][c] -= resultant[c] / network->atoms;
  gpp_vector *direction = &solver->vectors[GPP_DIRECTION];
  gpp_vector_add(system, direction, 1, load, 1, &solver->vectors[GPP_FORCE]);
  gpp_preconditioner_apply(preconditioner, system, direction);
  return gpp_vector_dot(system, direction, load);
}

typedef struct {
  double step, slope;
} line_point;

static double secant(line_point a, line_point b) {
  return a.step + (b.step - a.step) * a.slope / (a.slope - b.slope);
}

typedef struct {
  const gpp_vector *force; // at the start
  double slope, bias;      // the first includes the second, which adds to the force's
  double limit;
  int trials;
} line;

// Takes the first step of a search, and returns its length. If a zone bends it, the line turns to
// pass through its end. Only so is a step with its change of force a true secant.
static double set_out(gpp_solver *solver, line *along) {
  gpp_vector *direction = &solver->vectors[GPP_DIRECTION];
  const double step = gpp_min(1, along->limit);
  const gpp_stride stride = gpp_solver_stride(solver, step, direction);
  solver->lbfgs.jumped = stride == GPP_JUMP;
  if (stride == GPP_PLAIN_STEP) return step;
  gpp_vector_add(solver->system, direction, 1, direction, 1 / step, &solver->vectors[GPP_LOCAL]);
  along->slope = gpp_vector_dot(solver->system, along->force, direction);
  along->limit = gpp_min(along->limit, 2 * step);
  return step;
}

// Searches along the direction. Ends at the point that it returns, and says whether that is
// acceptable.
static bool search(gpp_solver *solver, line *along, line_point *end) {
  const gpp_vector *direction = &solver->vectors[GPP_DIRECTION];
  double step = set_out(solver, along);
  const double slope = along->slope, limit = along->limit;
  line_point before = {0, slope}, beyond = {0, 0};
  for (int trial = 0; trial < MOST_TRIALS; trial++) {
    along->trials++;
    if (trial > 0) gpp_solver_step(solver, step - end->step, direction);
    *end = (line_point){
        step, gpp_vector_dot(solver->system, &solver->vectors[GPP_FORCE], direction) + along->bias};
    if (solver->lbfgs.jumped || !(slope > 0)) return true;
    if (end->slope < TOO_FAR * slope) beyond = *end;
    else if (!(end->slope > TOO_SHORT * slope) || step >= limit) return true;
    else if (beyond.step == 0) {
      step = end->slope < before.slope ? secant(before, *end) : INFINITY;
      step = gpp_min(gpp_min(step, 10 * end->step), limit);
      before = *end;
      continue;
    } else before = *end;
    const double margin = 0.1 * (beyond.step - before.step);
    step = gpp_clamp(secant(before, beyond), before.step + margin, beyond.step - margin);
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
  return length;
}

// Scales the last way to the new loads, by the work that they would do along it. Returns the slope.
static double propose_following(gpp_solver *solver) {
  gpp_vector *direction = &solver->vectors[GPP_DIRECTION];
  const double slope = gpp_vector_dot(solver->system, &solver->vectors[GPP_FORCE], direction);
  const double ratio = slope / (2 * solver->lbfgs.last_work);
  // The push of a stiff load, such as an indenter, is not in proportion to its move.
  if (solver->preconditioner.is_loaded || !(ratio > 0) || gpp_max(ratio, 1 / ratio) < LIKE_LOADS)
    return slope;
  const double growth = gpp_min(ratio, MOST_GROWTH);
  gpp_vector_scale(solver->system, direction, growth, direction);
  return growth * slope;
}

// The next load step will not repeat a slip, so the way to follow ends at the first jump.
static void book_travel(gpp_solver *solver, double slope, line_point end) {
  gpp_lbfgs *lbfgs = &solver->lbfgs;
  gpp_vector *travel = &solver->vectors[GPP_TRAVEL];
  const double work = end.step * (slope + end.slope) / 2;
  lbfgs->work += work;
  solver->settings.follow &= !lbfgs->jumped;
  if (!solver->settings.follow) return;
  gpp_vector_add(solver->system, travel, 1, travel, end.step, &solver->vectors[GPP_DIRECTION]);
  solver->travel_work += work;
}

// Where the forces are linear, a search's second trial is right. Many potentials' forces jump at
// their cutoff, and at Σ = 0 a minimum may lie on that kink, where no force vanishes.
static void count_kinks(gpp_solver *solver, int trials, double part_of_limit) {
  gpp_lbfgs *lbfgs = &solver->lbfgs;
  const double residual = solver->pace.residual;
  if (lbfgs->kinks == 0 || part_of_limit > SHORT_STEP || residual < lbfgs->kinked_residual / 2) {
    lbfgs->kinks = 0;
    lbfgs->kinked_residual = residual;
  }
  lbfgs->kinks += trials > 2 && part_of_limit <= SHORT_STEP;
}

bool gpp_lbfgs_is_caught(const gpp_lbfgs *lbfgs) { return lbfgs->kinks >= MOST_KINKS; }

static double take_step(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_lbfgs *lbfgs = &solver->lbfgs;
  gpp_vector *force = &solver->vectors[GPP_FORCE], *direction = &solver->vectors[GPP_DIRECTION];
  update_overlaps(solver);
  double slope = lbfgs->must_follow ? propose_following(solver) : 0, bias = 0;
  const bool following = slope > 0;
  lbfgs->must_follow = false;
  const bool kicking = !following && solver->must_kick;
  if (kicking) {
    bias = propose_kick(solver, &solver->vectors[GPP_LOCAL]);
    slope = gpp_vector_dot(system, force, direction) + bias;
    solver->must_kick = false;
  } else if (!following) {
    slope = propose(solver);
  }
  if (!(slope > 0)) {
    lbfgs->count = 0;
    return 0;
  }

  // Earlier steps may have moved atoms that a constraint has reached since.
  gpp_preconditioner_hold(&solver->preconditioner, system, force, direction);

  if (lbfgs->count == GPP_HISTORY) drop_oldest(lbfgs);
  const int slot = slot_of(lbfgs, lbfgs->count);
  gpp_vector *step = &solver->vectors[GPP_STEPS + slot],
             *change = &solver->vectors[GPP_CHANGES + slot];
  gpp_vector_scale(system, change, 1, force);
  const gpp_step_range range = gpp_solver_step_range(solver, direction, true);
  line_point end = {0, 0};
  // Going further than last time would let a rigid motion grow from step to step. The way undoes
  // the loads' own move, which may itself be as large as the range.
  const double limit = following ? gpp_min(2 * range.limit, 1) : range.limit;
  line along = {change, slope, bias, limit, 0};
  const bool found = search(solver, &along, &end);
  slope = along.slope;
  book_travel(solver, slope, end);
  count_kinks(solver, along.trials, end.step / range.limit);

  // A pair without positive curvature would turn later directions uphill, towards a saddle.
  const double fall = slope - end.slope;
  // One with a jump counts only if it overshot. Else the history shrinks, since it may be the
  // cause.
  const bool curved = found && slope > 0 &&
                      (lbfgs->jumped ? end.slope < 0 : fall > 1e-3 * gpp_min(end.step, 1) * slope);
  if (lbfgs->jumped && !curved && lbfgs->count > 0) drop_oldest(lbfgs);
  // With the kick's own pair, the next step would take the kick back exactly. With that from
  // following, later steps would go further that way.
  if (curved && !kicking && !following) {
    gpp_vector_add(system, change, 1, change, -1, force);
    gpp_vector_scale(system, step, end.step, direction);
    lbfgs->overlaps[slot][slot] = end.step * fall;
    lbfgs->count++;
    lbfgs->fresh = true;
  }
  if (curved) {
    // The first plain step shows whether the potential is much stiffer or softer than guessed.
    // One that was cut short may only have met the softness of a stretched bond.
    const double ideal = end.step * slope / fall;
    if (!following && lbfgs->must_rescale && (ideal < 0.3 || (ideal > 10 && limit > 1)))
      lbfgs->scale = ideal;
    // A mesh has modes that are stiffer than its springs, and each overshoot costs an evaluation.
    else if ((system->elements || lbfgs->scale > 1) && !following && !kicking && limit > 1 &&
             (ideal < 0.7 || lbfgs->scale < 1))
      lbfgs->scale *= sqrt(gpp_clamp(ideal, 0.25, gpp_max(1, gpp_min(2, 1 / lbfgs->scale))));
    lbfgs->must_rescale &= following;
  }
  if (!found) lbfgs->count = 0;
  return found && end.step > range.resolution ? end.step : 0;
}

double gpp_lbfgs_iterate(gpp_solver *solver) {
  gpp_lbfgs *lbfgs = &solver->lbfgs;
  const double settled =
      solver->system->elements && lbfgs->settling > 0 ? settle_widths(solver) : 0;
  lbfgs->settling = settled > 0 ? lbfgs->settling - 1 : 0;
  return settled > 0 ? settled : take_step(solver);
}
