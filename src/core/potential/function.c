#include "potential/function.h"

#include <math.h>

gpp_sample gpp_spline_at(const void *spline, double x) { return gpp_spline_evaluate(spline, x); }

gpp_sample gpp_spline_over_r(const void *spline, double r) {
  return gpp_sample_over_r(gpp_spline_evaluate(spline, r), r);
}

gpp_capped gpp_capped_make(const gpp_radial *bare, double limit, double step) {
  // Splines ring for a few knots around a bad entry, so the core starts this many steps outside.
  const double clearance = 8;
  const double last = bare->cutoff * (1 - 1e-12);
  double core = 0;
  for (int n = 0; core == 0; n++) {
    const double r = last - n * step;
    if (r < gpp_max(bare->inner, 3 * clearance * step)) {
      core = r + step;
    } else {
      const gpp_sample sample = bare->at(bare->data, r);
      if (!(fabs(sample.value) <= limit) || !isfinite(sample.slope)) core = r + clearance * step;
    }
  }
  core = gpp_min(core, last);
  const gpp_sample edge = bare->at(bare->data, core);
  const double rise = gpp_clamp(-0.5 * core * edge.slope, -10 * limit, 10 * limit);
  return (gpp_capped){*bare, core, edge.value + rise, -rise / (core * core)};
}

gpp_sample gpp_capped_at(const gpp_capped *function, double r) {
  if (r >= function->bare.cutoff) return (gpp_sample){0, 0};
  if (r >= function->core) return function->bare.at(function->bare.data, r);
  return (gpp_sample){function->top + function->curvature * r * r, 2 * function->curvature * r};
}

double gpp_radial_magnitude(const gpp_radial *function, double from) {
  enum { SAMPLES = 200 };
  from = gpp_max(from, function->inner * (1 + 1e-12));
  double magnitude = 0;
  for (int n = 0; n < SAMPLES && from < function->cutoff; n++) {
    const double r = from + (function->cutoff - from) * n / SAMPLES;
    const double size = fabs(function->at(function->data, r).value);
    if (isfinite(size)) magnitude = gpp_max(magnitude, size);
  }
  return magnitude;
}
