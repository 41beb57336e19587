// Values that are costly to find for a site, kept by fingerprint so that alike sites share them.
// Every rank holds all entries, and which sites are alike does not depend on the ranks.
#ifndef GPP_CATALOGUE_H
#define GPP_CATALOGUE_H

#include "solutes/ball/fingerprint.h"

enum { GPP_MOST_VALUES = GPP_MOST_SPECIES + 2 };

// All doubles, so that it can be sent.
typedef struct {
  double print[GPP_FINGERPRINT];
  double rank, atom; // of the site that stands for the others
  double values[GPP_MOST_VALUES];
} gpp_entry;

// Starts zeroed.
typedef struct {
  gpp_entry *known, *fresh; // in the order of their prints; the second still lack their values
  int known_count, fresh_count;
  double *used; // by known entry
} gpp_catalogue;

// The nearest known entry that differs in no value by more than the tolerance, or NULL.
const gpp_entry *gpp_catalogue_find(const gpp_catalogue *catalogue,
                                    const double print[GPP_FINGERPRINT], double tolerance);

// The three steps of adding entries. The first proposes an owned atom that has none. The second
// keeps as few of all ranks' proposals as cover them. The rank of each then sets its values, and
// the third makes them known. The last two are collective.
gpp_status gpp_catalogue_propose(gpp_catalogue *catalogue, const double print[GPP_FINGERPRINT],
                                 int rank, int atom, gpp_error *error);
gpp_status gpp_catalogue_select(gpp_catalogue *catalogue, const gpp_ranks *ranks, double tolerance,
                                gpp_error *error);
gpp_status gpp_catalogue_enter(gpp_catalogue *catalogue, const gpp_ranks *ranks, gpp_error *error);

// Drops the entries that no rank has marked in `used` since the last were entered. Collective.
void gpp_catalogue_prune(gpp_catalogue *catalogue, const gpp_ranks *ranks);
void gpp_catalogue_free(gpp_catalogue *catalogue);

#endif
