// Algebraic multigrid by aggregation, for a balance. It needs no geometry, and takes links whose
// strengths differ by any factor.
//
// The networks get coarser until each connected body is one node. Where nothing of a quantity leaks
// from a body, every response keeps its amount, which is the sum of capacity·x.
#ifndef GPP_AMG_H
#define GPP_AMG_H

#include "kinetics/aggregates.h"

#include <stdbool.h>

enum { GPP_MOST_NETWORKS = 33 }; // each has at most half the nodes of the last

typedef struct {
  gpp_balance balance; // that of the finest network is a view of the caller's
  gpp_aggregates groups;
  double *diagonal, *inverse; // blocks by node: what its links take, and the smoother
  double *load, *solution, *residual;
  int *body; // by owned node, or -1 for one of the finest network that has no links
} gpp_amg_level;

// Starts zeroed.
typedef struct {
  int count, bodies;
  gpp_amg_level levels[GPP_MOST_NETWORKS];
  double inertia;
  double *held, *amounts; // by body and quantity: the capacity, or 0 if it leaks; scratch
} gpp_amg;

// Takes the balance's present values. Unless it `has_new_links`, the groups stay as they were. All
// calls are collective.
gpp_status gpp_amg_set(gpp_amg *self, const gpp_balance *balance, bool has_new_links,
                       gpp_error *error);
void gpp_amg_set_inertia(gpp_amg *self, double inertia);

// One cycle from zero.
void gpp_amg_respond(gpp_amg *self, const double *load, double *response);
void gpp_amg_free(gpp_amg *self);

#endif
