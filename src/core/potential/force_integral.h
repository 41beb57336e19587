// The energy that belongs to a function's slope. A table gives energies and forces in separate
// columns, which need not agree, and MD feels the forces alone.
#ifndef GPP_FORCE_INTEGRAL_H
#define GPP_FORCE_INTEGRAL_H

#include "potential/function.h"

enum { GPP_INTEGRAL_STEPS = 8192 }; // several to a row of a usual table

typedef struct {
  gpp_radial given;
  double step, tolerance;
  double values[GPP_INTEGRAL_STEPS + 1]; // the integral, in steps from the inner end
  double mismatch;                       // the part of the range in which the given values differ
} gpp_force_integral;

// Returns a function with the slope of `given`. It has the given values wherever they fit that
// slope, and the integral's elsewhere. It refers to `integral`.
gpp_radial gpp_force_integral_make(gpp_force_integral *integral, const gpp_radial *given);

#endif
