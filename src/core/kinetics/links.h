// The pairs of sites between which heat or matter passes.
#ifndef GPP_LINKS_H
#define GPP_LINKS_H

#include "support/atoms.h"
#include "support/error.h"

// Either end may be a ghost.
typedef struct {
  int i, j;
} gpp_link;

// Starts zeroed. Each link appears once over all ranks.
typedef struct {
  int count;
  gpp_link *ends;
} gpp_links;

// Replaces the links by the bonds within the cutoff whose atoms both have the bit in their mask.
// Without masks, all atoms count.
gpp_status gpp_links_connect(gpp_links *links, const gpp_atoms *atoms, const int *mask, int bit,
                             double cutoff, gpp_error *error);
gpp_status gpp_links_add(gpp_links *links, gpp_link link, gpp_error *error);
void gpp_links_free(gpp_links *links);

// Adds half of a flow into end i, times the link's vector, to the currents of both ends.
static inline void gpp_link_add_current(gpp_link link, const gpp_atoms *atoms, double flow,
                                        double at_i[3], double at_j[3]) {
  double bond[3];
  gpp_atoms_bond(atoms, link.i, link.j, bond);
  for (int c = 0; c < 3; c++) {
    at_i[c] += flow * bond[c] / 2;
    at_j[c] += flow * bond[c] / 2;
  }
}

#endif
