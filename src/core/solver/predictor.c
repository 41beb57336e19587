// Extrapolates the increments of the last load steps. An increment is how far the atoms, their
// widths and the box moved beyond what the loads did themselves, so held atoms have none.
#include "solver/state.h"
#include "support/numbers.h"

// The last increment is followed as it was, unless the new loads differ by more than the first
// factor.
static const double LIKE_LOADS = 1.25, MOST_GROWTH = 8;
// A prediction changes no width by more than this part. Near 0 K, widths are far from linear.
static const double MOST_WIDENING = 0.5;
// The bend is used while it leaves less than this part of the squared error of a straight line.
static const double BETTER = 0.5;
// A correction this large beside the predicted increment shows that the loads have changed their
// course.
static const double ASTRAY = 0.5;

static void form_prediction(gpp_solver *solver, gpp_vector *prediction) {
  const gpp_predictor *self = &solver->predictor;
  const gpp_vector *const terms[2] = {&solver->vectors[GPP_INCREMENT], &solver->vectors[GPP_BEND]};
  const int count = self->weights[1] != 0 ? 2 : self->weights[0] != 0;
  gpp_vector_combine(solver->system, prediction, count, self->weights, terms);
}

static void move_by_prediction(gpp_solver *solver, double sign) {
  const gpp_system *system = solver->system;
  gpp_vector *step = &solver->vectors[GPP_DIRECTION];
  form_prediction(solver, step);
  for (int i = 0; i < system->atoms.owned; i++) {
    const double most = MOST_WIDENING * gpp_packet_width(&system->packets, i);
    step->atom[i][3] = gpp_clamp(step->atom[i][3], -most, most);
  }
  gpp_vector_move(system, sign, step);
}

// In Newton's form, the weight of the bend.
static double weight_of_bend(const gpp_predictor *self) {
  return self->span * (self->span + self->last_span) / (self->last_span * self->last_span);
}

bool gpp_solver_predict(gpp_solver *solver, const gpp_system *system, double span, bool moves) {
  gpp_predictor *self = &solver->predictor;
  solver->system = system;
  self->span = span;
  self->has_jumped = false;
  self->weights[0] = self->weights[1] = 0;
  if (!moves || !self->has_increment || !(span > 0)) return false;
  self->weights[0] = span / self->last_span;
  self->weights[1] = self->is_bent ? weight_of_bend(self) : 0;
  move_by_prediction(solver, 1);
  return true;
}

// With loads as expected, the forces have next to no slope along the increment.
bool gpp_solver_retract(gpp_solver *solver) {
  gpp_predictor *self = &solver->predictor;
  if (self->weights[0] == 0) return false;
  gpp_vector *force = &solver->vectors[GPP_FORCE];
  gpp_vector_read_forces(solver->system, force);
  const double slope = gpp_vector_dot(solver->system, force, &solver->vectors[GPP_INCREMENT]);
  if (fabs(slope) < (LIKE_LOADS - 1) * self->push) return false;
  move_by_prediction(solver, -1);
  self->weights[0] = self->weights[1] = 0;
  self->increments = 0;
  self->is_bent = false;
  return true;
}

bool gpp_solver_is_steady(const gpp_solver *solver) { return solver->predictor.is_steady; }

double gpp_predictor_propose(gpp_solver *solver) {
  gpp_predictor *self = &solver->predictor;
  const double slope =
      gpp_vector_dot(solver->system, &solver->vectors[GPP_FORCE], &solver->vectors[GPP_INCREMENT]);
  if (!(slope > 0)) return 0;
  const double ratio = slope / self->push;
  // The push of a stiff load, such as an indenter, is not in proportion to its move.
  const bool scales =
      !solver->preconditioner.is_loaded && ratio > 0 && gpp_max(ratio, 1 / ratio) >= LIKE_LOADS;
  self->weights[0] = scales ? gpp_min(ratio, MOST_GROWTH) : 1;
  form_prediction(solver, &solver->vectors[GPP_DIRECTION]);
  return self->weights[0] * slope;
}

// Sets the bend from the new increment, and decides whether it is to be used.
static void learn_bend(gpp_solver *solver, const gpp_vector *increment) {
  const gpp_system *system = solver->system;
  gpp_predictor *self = &solver->predictor;
  gpp_vector *error = &solver->vectors[GPP_LOCAL], *bend = &solver->vectors[GPP_BEND];
  gpp_vector_add(system, error, 1, increment, -self->span / self->last_span,
                 &solver->vectors[GPP_INCREMENT]);
  if (self->increments > 1) {
    const gpp_vector *const both[2] = {error, bend};
    double products[2];
    gpp_vector_dots(system, error, 2, both, products);
    const double weight = weight_of_bend(self);
    self->is_bent = products[0] - 2 * weight * products[1] +
                        weight * weight * gpp_vector_dot(system, bend, bend) <
                    BETTER * products[0];
  }
  gpp_vector_scale(system, bend, self->span / (self->span + self->last_span), error);
}

void gpp_solver_learn(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_predictor *self = &solver->predictor;
  if (solver->method != GPP_CONTINUATION || !(self->span > 0)) return;
  gpp_vector *increment = &solver->vectors[GPP_DIRECTION],
             *correction = &solver->vectors[GPP_CORRECTION];
  if (solver->lbfgs.fresh) gpp_lbfgs_see_force(&solver->lbfgs, system, &solver->vectors[GPP_FORCE]);
  form_prediction(solver, increment);
  const bool was_blind = !solver->settings.follows && self->weights[0] != 0;
  // The next step will not repeat a slip, so the increment from before it stays. A step that had to
  // search for its increment may be long, and only a jump shows that it slipped.
  if (solver->settings.follows ? self->has_jumped : solver->slip > 1 || solver->stability.failed) {
    self->increments = 0;
    self->is_bent = self->is_steady = false;
    return;
  }
  self->is_steady = gpp_vector_dot(system, correction, correction) <
                        ASTRAY * ASTRAY * gpp_vector_dot(system, increment, increment) &&
                    (was_blind || fabs(log(self->weights[0])) < log(LIKE_LOADS));
  if (!was_blind) self->push = 2 * solver->descent.work;
  gpp_vector_add(system, increment, 1, increment, 1, correction);
  if (system->packets.species > 0) {
    if (solver->layout != system->layout) gpp_solver_prepare(solver);
    gpp_preconditioner_carry_empty_sites(&solver->preconditioner, system, increment);
  }
  if (self->increments > 0) learn_bend(solver, increment);
  gpp_vector_scale(system, &solver->vectors[GPP_INCREMENT], 1, increment);
  self->increments += self->increments < 2;
  self->has_increment = true;
  self->last_span = self->span;
}

const double (*gpp_solver_correction(const gpp_solver *solver))[4] {
  return (const double(*)[4])solver->vectors[GPP_CORRECTION].atom;
}
