// Groups strongly linked nodes, so that each group can be one node of a coarser network.
#ifndef GPP_AGGREGATES_H
#define GPP_AGGREGATES_H

#include "kinetics/balance.h"

// Starts zeroed.
typedef struct {
  int *of_node; // ghosts too; -1 for a node without links
  int *of_link; // twice the coarse link, plus 1 if that runs the other way; -1 within a group
} gpp_aggregates;

// Finds the groups, and gives `coarse` its nodes and links. Every rank holds all of those, so their
// number follows a rank's own work. Collective, as is the next.
gpp_status gpp_aggregates_find(gpp_aggregates *groups, const gpp_balance *fine, gpp_balance *coarse,
                               gpp_error *error);

// Sets the coarse values, as sums of the fine ones.
gpp_status gpp_aggregates_sum(const gpp_aggregates *groups, const gpp_balance *fine,
                              gpp_balance *coarse, gpp_error *error);
void gpp_aggregates_free(gpp_aggregates *groups);

#endif
