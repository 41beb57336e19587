// Tests whether a state without forces is a minimum. Conjugate gradients solve for the response to
// a random load, and meet negative curvature exactly when Lanczos's lowest Ritz value turns
// negative. A product with the Hessian is one evaluation in single precision.
//
// The response is rich in the softest modes, so its load joins the next test's. That is inverse
// iteration, spread over the load steps: a mode that has been softening is found at once.
#include "solver/state.h"
#include "support/numbers.h"
#include "system/rigid.h"

enum { MOST_PRODUCTS = 40 };
// A product stretches no spring by more than this part of the longest step. Forces are then linear
// within a per cent, and a thousand times their noise.
static const double PROBE = 0.02;
// A mode is unstable below this curvature, as a part of the springs' own.
static const double UNSTABLE = -0.002;
// The random load's size beside that of the last soft one.
static const double FRESH = 0.5;
// The square of the random stress beside that of the random forces.
static const double STRESS = 0.3;
// Few modes get less of the first residual's square than this, over the number of atoms.
static const double SHARE = 0.05;
// A test goes on beyond its effort while a direction is this much softer than any before it.
static const double SOFTENING = 0.6;
// A saddle is left by this part of the longest step.
static const double ESCAPE = 0.5;

// The search direction is the response to `load`. The other vectors are loads too.
typedef struct {
  gpp_vector *direction, *response, *residual, *load, *base, *solution;
  double squared; // the residual, times its response
} iteration;

static double response_of(gpp_solver *solver, const gpp_vector *load, gpp_vector *response) {
  gpp_vector_scale(solver->system, response, 1, load);
  gpp_preconditioner_apply(&solver->preconditioner, solver->system, response);
  return gpp_vector_dot(solver->system, load, response);
}

// A load times its response by the diagonal alone, which is left in `response`.
static double rough_square(gpp_solver *solver, const gpp_vector *load, gpp_vector *response) {
  gpp_vector_scale(solver->system, response, 1, load);
  gpp_preconditioner_apply_diagonal(&solver->preconditioner.network, solver->system, response);
  return gpp_vector_dot(solver->system, load, response);
}

// A stress of its own lets the test find a change of the box's shape, which no force on the atoms
// of a perfect crystal excites.
static void add_random_stress(gpp_solver *solver, uint64_t seed, gpp_vector *load,
                              gpp_vector *spare) {
  const gpp_system *system = solver->system;
  if (system->cell_count == 0 || !system->load_cell) return;
  double virial[6], of_cell = 0;
  for (int n = 0; n < 6; n++) virial[n] = gpp_normal(seed - 1 - (uint64_t)n);
  const double of_atoms = rough_square(solver, load, spare);
  system->load_cell(system->host, virial, load->cell);
  rough_square(solver, load, spare);
  for (int n = 0; n < system->cell_count; n++) of_cell += load->cell[n] * spare->cell[n];
  for (int n = 0; n < system->cell_count && of_cell > 0; n++)
    load->cell[n] *= sqrt(STRESS * of_atoms / of_cell);
}

// Sets the first residual, whose response is the first direction.
static void begin(gpp_solver *solver, iteration *self) {
  const gpp_system *system = solver->system;
  gpp_vector *load = self->response;
  const uint64_t seed = gpp_hash(++solver->stability.tests);
  gpp_random_load(solver, seed, 1, load);
  add_random_stress(solver, seed, load, self->direction);
  if (solver->stability.has_mode) {
    const double squares[2] = {rough_square(solver, load, self->direction),
                               rough_square(solver, self->solution, self->direction)};
    gpp_vector_add(system, load, FRESH, load, sqrt(squares[0] / squares[1]), self->solution);
  }
  // A free body would only shift and turn under a resultant.
  const gpp_rigid rigid = gpp_rigid_fit(system, solver->preconditioner.floats, load->atom[0], 4);
  for (int i = 0; i < system->atoms.owned; i++)
    gpp_rigid_subtract(&rigid, system->atoms.position[i], load->atom[i]);
  self->squared = response_of(solver, load, self->direction);
  gpp_vector_scale(system, self->residual, 1, load);
  gpp_vector_scale(system, self->load, 1, load);
  gpp_vector_combine(system, self->solution, 0, NULL, NULL);
}

// The multiple of the direction that is the longest allowed step.
static double longest_step(gpp_solver *solver, const gpp_vector *direction) {
  const gpp_system *system = solver->system;
  const double move = gpp_vector_largest_changes(system, direction).move;
  gpp_vector *large = &solver->vectors[GPP_LOCAL];
  const double scale = move > 0 ? system->spacing / move : 1;
  gpp_vector_scale(system, large, scale, direction);
  return scale * gpp_solver_step_range(solver, large, true).limit;
}

// Leaves the shifted Hessian times the direction in vectors[GPP_FORCE].
static void multiply(gpp_solver *solver, const iteration *self) {
  const gpp_system *system = solver->system;
  const double length = PROBE * longest_step(solver, self->direction);
  gpp_vector *force = &solver->vectors[GPP_FORCE];
  gpp_solver_step(solver, length, self->direction);
  gpp_vector_move_atoms(system, -length, self->direction);
  gpp_vector_move_cell(system, -length, self->direction);
  const double weights[3] = {-1 / length, 1 / length, -UNSTABLE};
  const gpp_vector *const terms[3] = {force, self->base, self->load};
  gpp_vector_combine(system, force, 3, weights, terms);
  solver->stability.evaluations++;
  if (solver->layout != system->layout) gpp_solver_prepare(solver);
}

// Says whether the last direction has negative curvature.
static bool finds_saddle(gpp_solver *solver, iteration *self) {
  const gpp_system *system = solver->system;
  const gpp_vector *product = &solver->vectors[GPP_FORCE];
  // No unstable mode's share of the residual can shrink. So below the share that a random load
  // gives to any one mode, none is left.
  const double enough = SHARE * self->squared / solver->preconditioner.network.atoms;
  double softest = INFINITY;
  for (int n = 1; n <= MOST_PRODUCTS && self->squared > enough; n++) {
    multiply(solver, self);
    const gpp_vector *const both[2] = {product, self->load};
    double products[2];
    gpp_vector_dots(system, self->direction, 2, both, products);
    if (!(products[0] > 0)) return products[0] < 0;
    const double length = self->squared / products[0], before = self->squared,
                 curvature = products[0] / products[1];
    gpp_vector_add(system, self->solution, 1, self->solution, length, self->load);
    if (n >= solver->settings.test_effort && curvature > SOFTENING * softest) break;
    softest = gpp_min(softest, curvature);
    gpp_vector_add(system, self->residual, 1, self->residual, -length, product);
    self->squared = response_of(solver, self->residual, self->response);
    gpp_vector_add(system, self->direction, self->squared / before, self->direction, 1,
                   self->response);
    gpp_vector_add(system, self->load, self->squared / before, self->load, 1, self->residual);
  }
  return false;
}

bool gpp_stability_test(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_vector *vectors = solver->vectors;
  gpp_lbfgs_see_force(&solver->lbfgs, system, &vectors[GPP_FORCE]);
  const int slot = gpp_lbfgs_free_slot(&solver->lbfgs);
  iteration self = {.direction = &vectors[GPP_DIRECTION],
                    .response = &vectors[GPP_LOCAL],
                    .residual = &vectors[GPP_STEPS + slot],
                    .load = &vectors[GPP_CHANGES + slot],
                    .base = &vectors[GPP_OFFSET],
                    .solution = &vectors[GPP_SOFT_LOAD]};
  gpp_vector_scale(system, self.base, 1, &vectors[GPP_FORCE]);
  const gpp_precision precision = solver->precision;
  if (system->precision_rule != GPP_ALWAYS_DOUBLE) solver->precision = GPP_SINGLE;
  begin(solver, &self);
  const bool unstable = finds_saddle(solver, &self);
  solver->precision = precision;
  if (unstable) gpp_vector_scale(system, self.solution, 1, self.load);
  solver->stability.has_mode = gpp_vector_dot(system, self.solution, self.solution) > 0;
  if (unstable && solver->settings.stops_at_slip) return false;
  if (unstable) {
    const double length = copysign(ESCAPE * longest_step(solver, self.direction),
                                   gpp_vector_dot(system, self.base, self.direction));
    gpp_vector_move(system, length, self.direction);
    gpp_solver_book(solver, length, self.direction);
    solver->descent.gains = (gpp_gains){0};
    solver->lbfgs.count = 0;
  }
  gpp_vector_combine(system, &vectors[GPP_LOCAL], 0, NULL, NULL);
  gpp_solver_evaluate(solver);
  return !unstable;
}
