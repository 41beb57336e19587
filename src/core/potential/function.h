// The bare (zero-temperature) functions of a potential, as the host evaluates them.
#ifndef GPP_FUNCTION_H
#define GPP_FUNCTION_H

#include "support/numbers.h"

typedef struct {
  double value, slope;
} gpp_sample;

// A function of the distance, defined for inner <= r < cutoff and zero beyond. It may be huge or
// not finite at short range. Two functions with the same `at` and `data` are the same.
typedef struct {
  gpp_sample (*at)(const void *data, double r);
  const void *data;
  double inner, cutoff;
} gpp_radial;

// A piecewise cubic in the layout of LAMMPS's EAM styles: knot m = 1 .. count lies at
// start + (m - 1) / inverse_step, and rows[m][3 .. 6] are the coefficients of the piece that starts
// there, highest power first. Past the last knot the value stays; past `linear_from` it follows the
// slope.
typedef struct {
  const double (*rows)[7];
  int count;
  double inverse_step, linear_from;
  double start; // 0, but for an embedding that takes negative densities
} gpp_spline;

static inline gpp_sample gpp_spline_evaluate(const gpp_spline *spline, double x) {
  const double place = (x - spline->start) * spline->inverse_step + 1;
  const int row = (int)gpp_clamp(place, 1, spline->count - 1);
  const double p = gpp_min(place - row, 1);
  const double *c = spline->rows[row];
  gpp_sample sample = {((c[3] * p + c[4]) * p + c[5]) * p + c[6], (c[0] * p + c[1]) * p + c[2]};
  if (x > spline->linear_from) sample.value += sample.slope * (x - spline->linear_from);
  return sample;
}

static inline gpp_sample gpp_sample_over_r(gpp_sample product, double r) {
  const double inverse = 1 / r, value = product.value * inverse;
  const gpp_sample sample = {value, (product.slope - value) * inverse};
  return sample;
}

// Both take a gpp_spline, and fit gpp_radial.at. The second is for tables of r·φ.
gpp_sample gpp_spline_at(const void *spline, double x);
gpp_sample gpp_spline_over_r(const void *spline, double r);

// As function->at, but without a call for the splines.
static inline gpp_sample gpp_radial_at(const gpp_radial *function, double r) {
  if (function->at == gpp_spline_at)
    return gpp_spline_evaluate((const gpp_spline *)function->data, r);
  if (function->at != gpp_spline_over_r) return function->at(function->data, r);
  return gpp_sample_over_r(gpp_spline_evaluate((const gpp_spline *)function->data, r), r);
}

// A radial function made finite: inside `core` it is the parabola top + curvature·r².
typedef struct {
  gpp_radial bare;
  double core, top, curvature;
} gpp_capped;

// Puts the core where the function, followed inwards in steps of `step`, first passes `limit` in
// magnitude, stops being finite, or ends.
gpp_capped gpp_capped_make(const gpp_radial *bare, double limit, double step);
gpp_sample gpp_capped_at(const gpp_capped *function, double r);

// The largest finite magnitude from `from` to the cutoff.
double gpp_radial_magnitude(const gpp_radial *function, double from);

#endif
