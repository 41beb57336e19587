// Further atom types, each the average atom of a random alloy. Its pair energy, density and
// embedding energy are the means of its components'.
#ifndef GPP_BLENDS_H
#define GPP_BLENDS_H

#include "potential/potential.h"
#include "potential/sum.h"

// Starts zeroed.
typedef struct {
  int count, pure; // blends, and the types before them
  double *shares;  // by blend, then pure type
  gpp_radial *functions;
  gpp_spline *embedding;
  gpp_sum *sums;
  gpp_summand *summands;
  double (*rows)[7];
} gpp_blends;

// Gives the type with these shares of the pure types. If it is new, it sets `potential` afresh,
// which then needs the blends for as long as it lives.
gpp_status gpp_blends_find(gpp_blends *blends, gpp_potential *potential, const double *shares,
                           int *type, gpp_error *error);
void gpp_blends_free(gpp_blends *blends);

#endif
