// Gaussian averages of a radial function f for all bond lengths at once: r·<f>(r, s) is the
// heat-kernel convolution of the odd function r·f(|r|).
#ifndef GPP_CONVOLUTION_H
#define GPP_CONVOLUTION_H

#include "potential/function.h"
#include "support/error.h"

typedef struct gpp_convolution gpp_convolution;

// Results come at r = m·step for m = 0 .. intervals, which must be a power of two. The last point
// is a mirror, so it must lie well beyond the function's reach. Destroy after a failure too.
gpp_status gpp_convolution_create(gpp_convolution **convolution, int intervals, gpp_error *error);
void gpp_convolution_destroy(gpp_convolution *convolution);

// Takes the function less its jumps.
void gpp_convolution_load(gpp_convolution *convolution, const gpp_capped *function, double step);

// Writes r·<f> and its derivative by s, for a bond of variance s a direction. s may be zero.
void gpp_convolution_at(gpp_convolution *convolution, double s, double *value, double *by_variance);

#endif
