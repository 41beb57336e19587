// Relaxes all replicas of a nudged elastic band together. Its forces are no gradient, so there is
// no line to search. Each replica's plain step is Newton's, with the preconditioner across the
// tangent and the band's springs along it. Anderson's mixing of the last steps corrects that.
#include "solver/state.h"
#include "support/array.h"
#include "support/numbers.h"
#include "system/rigid.h"

#include <string.h>

// The direction is not yet needed while the plain step is found.
enum { TANGENT = GPP_LOCAL, YIELD = GPP_DIRECTION };
// The climber starts this part of the spacing along the path, as symmetry may have put it in a dip.
static const double KICK = 0.01;

gpp_status gpp_band_start(gpp_solver *solver, gpp_error *error) {
  solver->anderson = (gpp_anderson){.steps = solver->vectors + GPP_STEPS,
                                    .changes = solver->vectors + GPP_CHANGES};
  solver->must_kick = solver->settings.kick > 0 && solver->system->band->climber >= 0;
  return GPP_RESERVE(solver->pulls, solver->system->band->replicas, error);
}

static bool has_springs(const gpp_band *band, int replica) {
  return replica > 0 && replica < band->replicas - 1 && replica != band->climber;
}

static void center(const gpp_system *system, gpp_vector *vector) {
  const gpp_rigid rigid = gpp_rigid_fit(system, system->band->floats, vector->atom[0], 4);
  for (int i = 0; i < system->atoms.owned; i++)
    gpp_rigid_subtract(&rigid, system->atoms.position[i], vector->atom[i]);
}

// How far a chain of springs gives at this replica, between the ends and the climber.
static double give_of_chain(const gpp_band *band, const double *pulls) {
  int first = band->replica, last = band->replica;
  while (has_springs(band, first)) first--;
  while (has_springs(band, last)) last++;
  double give = 0;
  for (int n = first + 1; n < last; n++)
    give += pulls[n] * (gpp_min(n, band->replica) - first) * (last - gpp_max(n, band->replica));
  return 2 * give / (band->spring * (last - first));
}

static void find_plain_step(gpp_solver *solver, gpp_vector *step) {
  const gpp_system *system = solver->system;
  const gpp_band *band = system->band;
  gpp_preconditioner *preconditioner = &solver->preconditioner;
  gpp_vector *tangent = &solver->vectors[TANGENT], *yield = &solver->vectors[YIELD];
  for (int i = 0; i < system->atoms.owned; i++)
    for (int c = 0; c < 4; c++)
      tangent->atom[i][c] = c < 3 ? band->tangent[i][c] * preconditioner->allowed[i][c] : 0;
  gpp_vector_scale(system, step, 1, &solver->vectors[GPP_FORCE]);
  memcpy(system->band->floats, preconditioner->floats, sizeof band->floats);
  center(system, tangent);
  center(system, step);
  const double pull = gpp_vector_dot(system, tangent, step);
  double *pulls = solver->pulls;
  memset(pulls, 0, (size_t)band->replicas * sizeof *pulls);
  if (system->atoms.ranks.rank == 0) pulls[band->replica] = pull;
  band->all.sum(band->all.context, pulls, band->replicas);

  gpp_preconditioner_apply(preconditioner, system, step);
  const double square = gpp_vector_dot(system, tangent, tangent);
  if (square == 0) return;
  gpp_vector_scale(system, yield, 1, tangent);
  gpp_preconditioner_apply(preconditioner, system, yield);
  const double compliance = gpp_vector_dot(system, tangent, yield);
  const double slide = !has_springs(band, band->replica) ? pull * compliance
                       : band->chained                   ? give_of_chain(band, pulls)
                                                         : pull / band->spring;
  const double weights[3] = {1, -gpp_vector_dot(system, tangent, step) / compliance,
                             slide / square};
  const gpp_vector *const terms[3] = {step, yield, tangent};
  gpp_vector_combine(system, step, 3, weights, terms);
}

double gpp_band_iterate(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_anderson *anderson = &solver->anderson;
  gpp_system whole = *system;
  whole.atoms.ranks = system->band->all;
  gpp_vector *plain = &solver->vectors[GPP_CORRECTION],
             *direction = &solver->vectors[GPP_DIRECTION];
  find_plain_step(solver, plain);
  center(system, plain);
  gpp_anderson_mix(anderson, &whole, plain, direction);
  if (solver->must_kick && system->band->replica == system->band->climber)
    gpp_vector_add(system, direction, 1, direction, KICK * system->spacing,
                   &solver->vectors[TANGENT]);
  gpp_preconditioner_hold(&solver->preconditioner, system, &solver->vectors[GPP_FORCE], direction);
  const gpp_step_range range = gpp_solver_step_range(solver, direction, true);
  double extremes[2] = {-gpp_min(range.limit, 1), -range.resolution};
  system->band->all.max(system->band->all.context, extremes, 2);
  const double scale = -extremes[0];

  gpp_anderson_note_step(anderson, system, plain, scale, direction);
  anderson->open = !solver->must_kick;
  solver->must_kick = false;
  gpp_solver_step(solver, scale, direction);
  return scale > -extremes[1] ? scale : 0;
}
