// Chooses the precision of the evaluations: single while its noise is below the forces, then
// differences from one in double, and double for whatever may end the relaxation.
#include "solver/state.h"
#include "support/numbers.h"

#include <float.h>

// The error of a force in single precision, as a part of an atom's stiffness times the spacing.
// Metals have a fifth to two fifths of this.
static const double FORCE_NOISE = FLT_EPSILON;
// The largest of many errors is this many times their root mean square.
static const double LARGEST_ERROR = 4;
// The error of a box's force for each site, as a part of the stiffness times the squared spacing.
// It is alike at all sites of a crystal, so it adds up.
static const double CELL_NOISE = FLT_EPSILON;
// Forces below this part of those two estimates may be mostly noise.
static const double LOST = 0.5;
// Differences are linear enough until the forces have fallen to this part of those at their base.
static const double LINEARITY = 0.002;
// A step that should end below so many tolerances is in double. Guessing wrong then costs less than
// evaluating its end again.
static const double LIKELY_LAST = 1.5;
// No step is expected to cut the forces by more than this.
static const double BEST_GAIN = 0.1;
// Once near the noise, single precision returns only with forces so many times above it.
static const double RETURN = 100;
// The noise is only an estimate. So within the first factor of it, it is measured after so many
// steps without lower forces.
static const double SUSPECT = 1000;
enum { PATIENCE = 8 };

void gpp_precision_start(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_rounding *self = &solver->rounding;
  // Replicas compare their energies, whose noise would pass for a slope of the path.
  *self = (gpp_rounding){.lowest = INFINITY,
                         .given_up = system->band != NULL || solver->settings.keeps_symmetry};
  if (system->precision_rule == GPP_ALWAYS_DOUBLE) return;
  // A node's error is that of a stress, times the area of its elements.
  double squares = 0, sums[2] = {0, 0};
  for (int i = 0; i < system->atoms.owned; i++) {
    const double weight = system->packets.weight[i];
    const double square = weight == 1 ? 1 : weight * cbrt(weight);
    squares = gpp_max(squares, square);
    sums[0] += square;
    sums[1] += weight;
  }
  const gpp_ranks *ranks = &system->atoms.ranks;
  const bool summed = solver->settings.norm == GPP_NORM_TWO;
  ranks->sum(ranks->context, sums, 2);
  if (!summed) ranks->max(ranks->context, &squares, 1);
  const double force = system->stiffness * system->spacing;
  self->summed_noise = FORCE_NOISE * force * sqrt(sums[0]);
  self->noise.atoms =
      summed ? self->summed_noise : FORCE_NOISE * force * LARGEST_ERROR * sqrt(squares);
  if (system->cell_count > 0)
    self->noise.cell = CELL_NOISE * force * system->spacing * sums[1] / system->cell_length;
}

double gpp_precision_noise(const gpp_solver *solver) {
  return solver->system->noise * gpp_norm_join(solver->settings.norm, solver->rounding.noise);
}

// The forces over the noise of single precision. In the residual, a large box's noise would hide
// the atoms' forces, though it hardly disturbs their steps.
static double signal_of(const gpp_solver *solver) {
  const gpp_norm_parts noise = solver->rounding.noise, forces = solver->forces;
  return hypot(noise.atoms > 0 ? forces.atoms / noise.atoms : 0,
               noise.cell > 0 ? forces.cell / noise.cell : 0);
}

bool gpp_precision_is_lost(const gpp_solver *solver) {
  return signal_of(solver) < LOST * solver->system->noise;
}

// Evaluates again in double, and raises the estimate to what that shows.
static void measure_noise(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  gpp_rounding *self = &solver->rounding;
  gpp_vector *error = &solver->vectors[GPP_DIRECTION], *force = &solver->vectors[GPP_FORCE];
  const double expected = system->noise * self->summed_noise;
  gpp_vector_scale(system, error, 1, force);
  solver->precision = GPP_DOUBLE;
  gpp_solver_evaluate(solver);
  gpp_vector_add(system, error, 1, error, -1, force);
  for (int n = 0; n < system->cell_count; n++) error->cell[n] = 0;
  const double excess = gpp_max(2 * sqrt(gpp_vector_dot(system, error, error)) / expected, 1);
  self->noise.atoms *= excess;
  self->noise.cell *= excess;
  self->is_measured = true;
}

bool gpp_precision_check(gpp_solver *solver) {
  gpp_rounding *self = &solver->rounding;
  const double signal = signal_of(solver);
  if (solver->system->noise == 0 || self->is_measured) return false;
  const bool suspect = signal < SUSPECT * solver->system->noise;
  self->fruitless = suspect && signal >= self->lowest ? self->fruitless + 1 : 0;
  self->lowest = suspect ? gpp_min(self->lowest, signal) : INFINITY;
  if (self->fruitless >= PATIENCE) measure_noise(solver);
  return self->is_measured;
}

gpp_precision gpp_precision_choose(gpp_solver *solver, bool reported) {
  const gpp_system *system = solver->system;
  if (system->precision_rule != GPP_AUTOMATIC)
    return system->precision_rule == GPP_ALWAYS_SINGLE ? GPP_SINGLE : GPP_DOUBLE;
  gpp_rounding *self = &solver->rounding;
  const double signal = signal_of(solver);
  const double gain = self->last > 0 ? gpp_clamp(signal / self->last, BEST_GAIN, 1) : BEST_GAIN;
  self->last = signal;
  if (system->noise == 0) self->at_base = signal;
  gpp_norm_parts known = solver->forces;
  known.cell = gpp_max(known.cell - system->noise * self->noise.cell, 0);
  const double residual = gpp_norm_join(solver->settings.norm, known), expected = gain * signal;
  if (reported || self->given_up || gain * residual <= LIKELY_LAST * solver->settings.tolerance)
    return GPP_DOUBLE;
  self->is_near = expected <= (self->is_near ? RETURN : 1);
  if (!self->is_near) return GPP_SINGLE;
  return expected > gpp_max(system->noise, LINEARITY * self->at_base) ? GPP_DIFFERENCE : GPP_DOUBLE;
}
