// The atoms around a local event, as a small system of their own. Its outermost layer is held.
#ifndef GPP_ZONE_H
#define GPP_ZONE_H

#include "springs/springs.h"
#include "support/ranks.h"

#include <stddef.h>

// Starts zeroed. It serves while the layout of the whole system stays.
typedef struct {
  const gpp_atoms *whole;
  gpp_relay relay;
  double *depths; // by atom and ghost of the whole: 0 outside, 1 in the held layer, and more within
  double share;   // of all atoms
  int owned, total;
  int *origins; // by atom and ghost of the zone: its index in the whole
  int *indices; // the reverse
  int *order, *types, *lengths, **lists, *ends;
  double (*shared)[GPP_GHOST_WIDTH]; // by atom and ghost of the whole
} gpp_zone;

// Finds the atoms that `motion` moves against their neighbours, and a few layers around them. The
// motion has room for the ghosts. If they are too many, it leaves the share 0. Collective.
gpp_status gpp_zone_find(gpp_zone *zone, const gpp_network *network, const gpp_atoms *whole,
                         double (*motion)[4], double largest_share, gpp_error *error);

// Sets `atoms` to those found, with their bonds and ranks, but for positions and Σ.
gpp_status gpp_zone_cut_out(gpp_zone *zone, gpp_atoms *atoms, gpp_error *error);

size_t gpp_zone_bytes(const gpp_zone *zone);
void gpp_zone_free(gpp_zone *zone);

#endif
