#include "solver/accuracy.h"

#include "support/numbers.h"

// The ratio of a step's gain to that of the one before. The second is as slow as L-BFGS gets in
// grain boundaries, and the last is assumed after a single step.
static const double FAST = 0.3, SLOWEST = 0.85, UNKNOWN = 0.5;
// In long elastic steps of wires, voids and indenters, gains rise by less than 1.4.
static const double SURGE = 2;

void gpp_gains_add(gpp_gains *gains, double work) {
  for (int n = GPP_GAINS - 1; n > 0; n--) gains->works[n] = gains->works[n - 1];
  gains->works[0] = fabs(work);
  gains->count += gains->count < GPP_GAINS;
  const double level = gpp_max(gains->works[0], gains->works[1]);
  gains->lull = gains->count > 2 ? gpp_min(gains->lull, level) : level;
}

// Single gains scatter, so this is the slowest mean decay up to the newest.
static double ratio_of(const gpp_gains *gains) {
  double ratio = gains->count > 1 ? 0 : UNKNOWN;
  for (int n = 1; n < gains->count; n++)
    if (gains->works[0] > 0)
      ratio = gpp_max(ratio, pow(gains->works[0] / gains->works[n], 1.0 / n));
  return gpp_min(ratio, SLOWEST);
}

double gpp_gains_remainder(const gpp_gains *gains) {
  if (gains->count == 0) return INFINITY;
  const double ratio = ratio_of(gains);
  // One small gain may be luck, so the one before it counts too.
  const double gain = gpp_max(gains->works[0], gains->count > 1 ? ratio * gains->works[1] : 0);
  // Stiff modes that converge fast may hide soft ones, so at least one more such gain is expected.
  return gain * gpp_max(ratio / (1 - ratio), 1);
}

bool gpp_gains_would_surge(const gpp_gains *gains, double work) {
  return gains->count > 1 && work > SURGE * gains->lull;
}

bool gpp_gains_are_fast(const gpp_gains *gains) {
  const int last = gains->count - 1;
  return last < 1 || gains->works[0] < pow(FAST, last) * gains->works[last];
}
