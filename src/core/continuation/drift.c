#include "continuation/drift.h"

#include <math.h>

// Below this size of the argument, the series is more exact than the recurrence.
static const double SMALL = 0.1;
enum { TERMS = 10 };

// The function φ of this order, as in exponential integrators: the sum of z^n/(n + order)!.
static double phi(int order, double z) {
  double value = exp(z), term = 1;
  for (int n = 1; n <= order; term /= n++) value = (value - term) / z;
  if (fabs(z) > SMALL) return value;
  value = 0;
  for (int n = 1; n <= TERMS; term *= z / (order + n++)) value += term;
  return value;
}

void gpp_drift_move(const gpp_drift *drift, const double acceleration[3], double friction,
                    double time, double move[3]) {
  const double z = -friction * time, first = phi(1, z), second = phi(2, z);
  for (int c = 0; c < 3; c++)
    move[c] = drift->lag[c] + time * (first * drift->velocity[c] + second * time * acceleration[c]);
}

gpp_drift gpp_drift_advance(const gpp_drift *drift, const double first[3], const double last[3],
                            double friction, double time) {
  const double z = -friction * time;
  gpp_drift next;
  for (int c = 0; c < 3; c++) {
    const double change = last[c] - first[c];
    next.velocity[c] =
        exp(z) * drift->velocity[c] + time * (phi(1, z) * first[c] + phi(2, z) * change);
    next.lag[c] = time * time * phi(3, z) * change;
  }
  return next;
}
