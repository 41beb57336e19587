// A weighted sum of radial functions, each with its own cutoff.
#ifndef GPP_SUM_H
#define GPP_SUM_H

#include "potential/function.h"

typedef struct {
  gpp_radial function;
  double factor;
} gpp_summand;

typedef struct {
  int count;
  const gpp_summand *summands;
} gpp_sum;

// The sum must outlive the function. One of no summands is zero, and gets `cutoff_if_empty`.
gpp_radial gpp_sum_function(const gpp_sum *sum, double cutoff_if_empty);

// What any function drops by in jumps beyond r, the one at its cutoff included.
double gpp_radial_jumps(const gpp_radial *function, double r);

#endif
