// Where a slip moves most of the atoms, a cheap model stands in for the whole system for a few
// steps. Its forces are made the true ones where it starts, by a constant offset, so it cannot
// shift a minimum. But it is too stiff at soft sites to finish a relaxation. Where it is far from
// the truth, as in a crystal that only its correlation keeps stable, its steps are taken back.
#include "solver/state.h"
#include "support/numbers.h"

// It goes on until the forces have fallen to this part, or for so many steps.
static const double GAIN = 0.2;
enum { MOST_STEPS = 12 };

bool gpp_cheap_model_pays(const gpp_solver *solver) {
  const gpp_system *system = solver->system;
  return system->evaluate_cheaply && solver->settings.zones && !solver->settings.keeps_symmetry &&
         solver->pace.is_spread && !solver->pace.cheap_has_failed &&
         !solver->settings.stops_at_slip &&
         solver->largest_force > GPP_LARGE_FORCE * system->stiffness * system->spacing;
}

double gpp_cheap_model_iterate(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_vector *force = &solver->vectors[GPP_FORCE], *offset = &solver->vectors[GPP_OFFSET];
  gpp_lbfgs_see_force(&solver->lbfgs, system, force);
  system->evaluate_cheaply(system->host);
  gpp_vector_read_forces(system, &solver->vectors[GPP_DIRECTION]);
  gpp_vector_add(system, offset, 1, force, -1, &solver->vectors[GPP_DIRECTION]);
  const double enough = GAIN * sqrt(gpp_vector_dot(system, force, force));
  const gpp_gains gains = solver->descent.gains;
  const double work = solver->descent.work;
  gpp_vector *moved = &solver->vectors[GPP_LOCAL];
  gpp_vector_combine(system, moved, 0, NULL, NULL);
  solver->pace.is_cheap = true;
  double step = 1, longest = 0;
  for (int n = 0; n < MOST_STEPS && step > 0; n++) {
    gpp_solver_prepare(solver);
    step = gpp_descent_iterate(solver);
    longest = gpp_max(longest, step);
    if (sqrt(gpp_vector_dot(system, force, force)) < enough) break;
  }
  solver->pace.is_cheap = false;
  solver->pace.is_spread = false;
  solver->pace.resting = 0;
  gpp_lbfgs_see_force(&solver->lbfgs, system, force);
  solver->descent.gains = gains;
  const double found = solver->descent.work - work, expected = gpp_vector_dot(system, force, moved);
  gpp_solver_evaluate(solver);
  // The model's error grows from zero along its displacement.
  const double missed = (gpp_vector_dot(system, force, moved) - expected) / 2;
  if (found + missed < GPP_LEAST_QUALITY * found) {
    solver->pace.cheap_has_failed = true;
    solver->descent.work = work;
    solver->lbfgs.count = 0;
    gpp_solver_book(solver, -1, moved);
    gpp_solver_step(solver, -1, moved);
  } else {
    gpp_gains_add(&solver->descent.gains, found);
  }
  gpp_vector_combine(system, moved, 0, NULL, NULL);
  return longest;
}
