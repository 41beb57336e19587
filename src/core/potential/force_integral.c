#include "potential/force_integral.h"

#include <stdbool.h>
#include <stdlib.h>

// Of the largest energy in the outer half of the range, where atoms sit, and of the energy at hand.
// Linear interpolation in 1,000 rows stays below it.
static const double TOLERANCE = 1e-3;
enum { PROBES = 255 }; // of the difference between the columns

static double place_of(const gpp_force_integral *integral, double steps) {
  return integral->given.inner + steps * integral->step;
}

static bool fits(const gpp_force_integral *integral, double given, double integrated) {
  return fabs(given - integrated) <= integral->tolerance + TOLERANCE * fabs(integrated);
}

static gpp_sample sample_at(const void *data, double r) {
  const gpp_force_integral *integral = data;
  gpp_sample sample = gpp_radial_at(&integral->given, r);
  const double steps = (r - integral->given.inner) / integral->step;
  const int nearest = (int)gpp_clamp(steps + 0.5, 0, GPP_INTEGRAL_STEPS);
  const double value =
      integral->values[nearest] + (steps - nearest) * integral->step * sample.slope;
  if (!fits(integral, sample.value, value)) sample.value = value;
  return sample;
}

static int ascending(const void *first, const void *second) {
  const double a = *(const double *)first, b = *(const double *)second;
  return (a > b) - (a < b);
}

// By two-point Gauss rules from the cutoff inwards, where the values are large.
static void integrate(gpp_force_integral *integral) {
  const double offset = 0.5 / sqrt(3);
  integral->values[GPP_INTEGRAL_STEPS] = 0;
  for (int n = GPP_INTEGRAL_STEPS - 1; n >= 0; n--) {
    const double slopes =
        gpp_radial_at(&integral->given, place_of(integral, n + 0.5 - offset)).slope +
        gpp_radial_at(&integral->given, place_of(integral, n + 0.5 + offset)).slope;
    integral->values[n] = integral->values[n + 1] - integral->step * slopes / 2;
  }
}

gpp_radial gpp_force_integral_make(gpp_force_integral *integral, const gpp_radial *given) {
  integral->given = *given;
  integral->step = (given->cutoff - given->inner) / GPP_INTEGRAL_STEPS;
  integrate(integral);

  // The constant is the median difference between the columns, in the outer half.
  double differences[PROBES], largest = 0;
  for (int p = 0; p < PROBES; p++) {
    const int n = GPP_INTEGRAL_STEPS / 2 + p * (GPP_INTEGRAL_STEPS / 2 / PROBES);
    const double value = gpp_radial_at(given, place_of(integral, n)).value;
    differences[p] = value - integral->values[n];
    largest = gpp_max(largest, fabs(value));
  }
  qsort(differences, PROBES, sizeof *differences, ascending);
  integral->tolerance = TOLERANCE * largest;
  int misfits = 0;
  for (int n = 0; n <= GPP_INTEGRAL_STEPS; n++) {
    integral->values[n] += differences[PROBES / 2];
    if (n < GPP_INTEGRAL_STEPS)
      misfits +=
          !fits(integral, gpp_radial_at(given, place_of(integral, n)).value, integral->values[n]);
  }
  integral->mismatch = (double)misfits / GPP_INTEGRAL_STEPS;
  return (gpp_radial){sample_at, integral, given->inner, given->cutoff};
}
