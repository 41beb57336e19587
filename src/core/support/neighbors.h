// Picks the short bonds from a neighbour list.
#ifndef GPP_NEIGHBORS_H
#define GPP_NEIGHBORS_H

#include "support/atoms.h"

#include <stdbool.h>

enum { GPP_PICKED = 128 };

// Starts with the first two set, and the rest zeroed. Each batch has bonds of one atom i.
typedef struct {
  const gpp_atoms *atoms;
  double limit; // of the squared length
  int i, count, others[GPP_PICKED];
  double squared[GPP_PICKED];
  int row, done; // where the next batch begins in the half list
} gpp_short_bonds;

// Fills in the next batch of the half list's bonds within the limit, unless none is left.
bool gpp_short_bonds_next(gpp_short_bonds *bonds);

#endif
