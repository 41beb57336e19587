// The fast inertial relaxation engine (Bitzek et al. 2006, with the semi-implicit Euler step and
// the half step back of Guénolé et al. 2020). Each unknown's mass is its stiffness, so that time
// has no unit and a step of about 1 is the limit of stability.
#include "solver/state.h"
#include "support/numbers.h"

static const double FIRST_TIME_STEP = 0.1;

void gpp_fire_start(gpp_solver *solver) {
  solver->fire = (gpp_fire){FIRST_TIME_STEP, solver->settings.fire.alpha0, 0};
  gpp_vector_combine(solver->system, &solver->vectors[GPP_LOCAL], 0, NULL, NULL);
}

double gpp_fire_iterate(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  const gpp_fire_settings *settings = &solver->settings.fire;
  gpp_fire *fire = &solver->fire;
  const gpp_vector *force = &solver->vectors[GPP_FORCE];
  gpp_vector *velocity = &solver->vectors[GPP_LOCAL], *step = &solver->vectors[GPP_DIRECTION];
  // The momentum is kept too, so that speeds are measured with the masses.
  gpp_vector *momentum = &solver->vectors[GPP_CORRECTION];

  const double power = gpp_vector_dot(system, force, velocity);
  const double last_step = fire->time_step;
  if (power > 0) {
    if (++fire->downhill > settings->delaystep) {
      fire->time_step = gpp_min(last_step * settings->dtgrow, settings->tmax * FIRST_TIME_STEP);
      fire->mixing *= settings->alphashrink;
    }
  } else {
    if (power < 0) {
      fire->time_step = gpp_max(last_step * settings->dtshrink, settings->tmin * FIRST_TIME_STEP);
      gpp_vector_move(system, -0.5 * last_step, velocity);
    }
    fire->mixing = settings->alpha0;
    fire->downhill = 0;
    gpp_vector_combine(system, momentum, 0, NULL, NULL);
    gpp_vector_combine(system, velocity, 0, NULL, NULL);
  }

  gpp_vector_scale(system, step, 1, force);
  gpp_preconditioner_apply_diagonal(&solver->preconditioner.network, system, step);
  const double pull = gpp_vector_dot(system, force, step);
  if (!(pull > 0)) return 0;
  const double speed = sqrt(gpp_max(gpp_vector_dot(system, momentum, velocity), 0) / pull);
  gpp_vector_add(system, momentum, 1 - fire->mixing, momentum,
                 fire->time_step + fire->mixing * speed, force);
  gpp_vector_scale(system, velocity, 1, momentum);
  gpp_preconditioner_apply_diagonal(&solver->preconditioner.network, system, velocity);

  const gpp_step_range range = gpp_solver_step_range(solver, velocity, false);
  if (range.limit < fire->time_step) {
    const double slower = range.limit / fire->time_step;
    gpp_vector_scale(system, momentum, slower, momentum);
    gpp_vector_scale(system, velocity, slower, velocity);
  }
  gpp_solver_step(solver, fire->time_step, velocity);
  return range.resolution < 16 ? fire->time_step : 0;
}
