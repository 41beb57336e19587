#include "average/convolution.h"

#include "potential/sum.h"
#include "support/array.h"
#include "support/numbers.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <threads.h>

// The function is sampled this much more finely than the result, to integrate kinks and noise.
enum { REFINEMENT = 8 };

struct gpp_convolution {
  int intervals;
  double step;
  double *bare;     // r·f at the result's points
  double *spectrum; // sine coefficients from mode 1
  double *work;
  fftw_plan fine, coarse;
};

gpp_status gpp_convolution_create(gpp_convolution **convolution, int intervals, gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)convolution, 1, sizeof **convolution, error));
  gpp_convolution *self = *convolution;
  self->intervals = intervals;
  GPP_TRY(GPP_ZEROS(self->bare, intervals + 1, error));
  GPP_TRY(GPP_ZEROS(self->spectrum, REFINEMENT * intervals, error));
  GPP_TRY(GPP_ZEROS(self->work, intervals, error));
  // Several instances of the host may run in threads of one process.
  static once_flag locked = ONCE_FLAG_INIT;
  call_once(&locked, fftw_make_planner_thread_safe);
  // FFTW_ESTIMATE picks the same algorithm on every rank and in every run.
  self->fine = fftw_plan_r2r_1d(REFINEMENT * intervals - 1, self->spectrum, self->spectrum,
                                FFTW_RODFT00, FFTW_ESTIMATE);
  self->coarse =
      fftw_plan_r2r_1d(intervals - 1, self->work, self->work, FFTW_RODFT00, FFTW_ESTIMATE);
  if (!self->fine || !self->coarse)
    return gpp_fail(error, GPP_FAILED_HERE, "FFTW has no sine transform of %d points", intervals);
  return GPP_OK;
}

void gpp_convolution_destroy(gpp_convolution *convolution) {
  if (!convolution) return;
  if (convolution->fine) fftw_destroy_plan(convolution->fine);
  if (convolution->coarse) fftw_destroy_plan(convolution->coarse);
  GPP_FREE_ALL(convolution->bare, convolution->spectrum, convolution->work, convolution);
}

void gpp_convolution_load(gpp_convolution *convolution, const gpp_capped *function, double step) {
  convolution->step = step;
  for (int n = 1; n < REFINEMENT * convolution->intervals; n++) {
    const double r = n * step / REFINEMENT;
    const double sample =
        r < function->bare.cutoff * (1 - 1e-12)
            ? r * (gpp_capped_at(function, r).value - gpp_radial_jumps(&function->bare, r))
            : 0;
    convolution->spectrum[n - 1] = sample;
    if (n % REFINEMENT == 0) convolution->bare[n / REFINEMENT] = sample;
  }
  fftw_execute(convolution->fine);
}

// Sums the damped series, or its derivative by s, at the result's points. There the high modes
// equal low ones, so they fold into a short transform without error.
static void sum_series(gpp_convolution *self, double s, int derivative, double *result) {
  const int intervals = self->intervals, modes = REFINEMENT * intervals;
  const double lowest = GPP_PI / (intervals * self->step);
  for (int m = 0; m < intervals; m++) self->work[m] = 0;
  for (int mode = 1; mode < modes; mode++) {
    const double rate = -0.5 * (mode * lowest) * (mode * lowest);
    if (rate * s < -50) break;
    const double term = self->spectrum[mode - 1] * exp(rate * s) * (derivative ? rate : 1);
    const int alias = mode % (2 * intervals);
    if (alias > intervals) self->work[2 * intervals - alias - 1] -= term;
    else if (alias > 0) self->work[alias - 1] += term;
  }
  fftw_execute(self->coarse);
  result[0] = result[intervals] = 0;
  for (int m = 1; m < intervals; m++) result[m] = self->work[m - 1] / (2 * modes);
}

void gpp_convolution_at(gpp_convolution *convolution, double s, double *value,
                        double *by_variance) {
  if (s > 0) {
    sum_series(convolution, s, 0, value);
    sum_series(convolution, s, 1, by_variance);
    return;
  }
  // Undamped, the series would ring at every kink. The heat equation gives the derivative instead.
  const double *z = convolution->bare;
  const double scale = 1 / (24 * convolution->step * convolution->step);
  for (int m = 0; m <= convolution->intervals; m++) {
    value[m] = z[m];
    by_variance[m] = 0;
    if (m == 0 || m + 2 > convolution->intervals) continue;
    const double second_back = m == 1 ? -z[1] : z[m - 2];
    by_variance[m] = scale * (16 * (z[m - 1] + z[m + 1]) - 30 * z[m] - second_back - z[m + 2]);
  }
}
