// Further atom types, each the average atom of a random alloy. Its pair energy, density and
// embedding energy are the means of its components'. The last is also averaged over the densities
// that chance gives an atom, since a table's curvature at a single density may be far from its
// mean.
#ifndef GPP_BLENDS_H
#define GPP_BLENDS_H

#include "potential/potential.h"
#include "potential/sum.h"

// Starts zeroed.
typedef struct {
  int count, pure; // blends, and the types before them
  double *shares;  // by blend: one for each pure type, and then the spread of the density
  gpp_radial *functions;
  gpp_spline *embedding;
  gpp_sum *sums;
  gpp_summand *summands;
  double (*rows)[7];
} gpp_blends;

// The shares of the pure types, and the lengths of an atom's bonds to sites that have those.
typedef struct {
  const double *shares, *lengths;
  int bond_count;
} gpp_mixture;

// Gives the type for a mixture. If it is new, it sets `potential` afresh,
// which then needs the blends for as long as it lives.
gpp_status gpp_blends_find(gpp_blends *blends, gpp_potential *potential, const gpp_mixture *mixture,
                           int *type, gpp_error *error);
void gpp_blends_free(gpp_blends *blends);

#endif
