// Chooses the precision of the evaluations: single while its noise is below the residual, then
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
// Differences are linear enough until the residual has fallen to this part of that at their base.
static const double LINEARITY = 0.002;
// A step that should end below so many tolerances is in double. Guessing wrong then costs less than
// evaluating its end again.
static const double LIKELY_LAST = 1.5;
// No step is expected to cut the residual by more than this.
static const double BEST_GAIN = 0.1;
// Once near the noise, single precision returns only with a residual so many times above it.
static const double RETURN = 100;
// The noise is only an estimate. So within the first factor of it, single precision is given up
// after so many steps without a lower residual.
static const double SUSPECT = 1000;
enum { PATIENCE = 8 };

static double estimate_noise(const gpp_system *system, gpp_norm norm) {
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
  ranks->sum(ranks->context, sums, 2);
  if (norm != GPP_NORM_TWO) ranks->max(ranks->context, &squares, 1);
  const double force = system->stiffness * system->spacing;
  const double atoms =
      FORCE_NOISE * force * (norm == GPP_NORM_TWO ? sqrt(sums[0]) : LARGEST_ERROR * sqrt(squares));
  if (system->cell_count == 0) return atoms;
  return hypot(atoms, CELL_NOISE * force * system->spacing * sums[1] / system->cell_length);
}

void gpp_precision_start(gpp_solver *solver) {
  const gpp_system *system = solver->system;
  const bool may_be_single = system->precision_rule != GPP_ALWAYS_DOUBLE;
  solver->rounding = (gpp_rounding){
      .noise = may_be_single ? estimate_noise(system, solver->settings.norm) : 0,
      .lowest = INFINITY,
      // Replicas compare their energies, whose noise would pass for a slope of the path.
      .given_up = system->band != NULL || solver->settings.keeps_symmetry};
}

gpp_precision gpp_precision_choose(gpp_solver *solver, double residual, bool reported) {
  const gpp_precision_rule rule = solver->system->precision_rule;
  if (rule != GPP_AUTOMATIC) return rule == GPP_ALWAYS_SINGLE ? GPP_SINGLE : GPP_DOUBLE;
  gpp_rounding *self = &solver->rounding;
  const double gain = self->last > 0 ? gpp_clamp(residual / self->last, BEST_GAIN, 1) : BEST_GAIN;
  self->last = residual;
  if (solver->system->noise == 0) self->at_base = residual;
  self->has_rounded |= solver->system->noise > 0;
  const bool suspect = self->has_rounded && residual < SUSPECT * self->noise;
  self->fruitless = suspect && residual >= self->lowest ? self->fruitless + 1 : 0;
  self->lowest = suspect ? gpp_min(self->lowest, residual) : INFINITY;
  self->given_up |= self->fruitless >= PATIENCE;
  const double expected = gain * residual;
  if (reported || self->given_up || expected <= LIKELY_LAST * solver->settings.tolerance)
    return GPP_DOUBLE;
  self->is_near = expected <= (self->is_near ? RETURN : 1) * self->noise;
  if (!self->is_near) return GPP_SINGLE;
  const double floor = gpp_max(solver->system->noise * self->noise, LINEARITY * self->at_base);
  return expected > floor ? GPP_DIFFERENCE : GPP_DOUBLE;
}
