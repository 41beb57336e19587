// The linear equations of an implicit step: for each node and each of its `width` quantities,
//
//   (inertia·capacity + leak)·x − what the links bring = source.
//
// A link brings its end i the flow slope_j·x_j − slope_i·x_i, and takes the same from its end j.
// The unknowns must be scaled so that little flows where they are uniform, as temperatures are.
#ifndef GPP_BALANCE_H
#define GPP_BALANCE_H

#include "kinetics/links.h"

#include <stddef.h>

// Starts zeroed. A block has `width` rows of `width` values. Owned nodes come before ghosts.
typedef struct {
  int width, owned, total;
  gpp_ranks ranks;
  gpp_links links;
  double *slopes;   // by link: the blocks slope_i and slope_j
  double *leak;     // a block by node, for what leaves the network
  double *capacity; // `width` values by node
} gpp_balance;

static inline size_t gpp_balance_block(const gpp_balance *balance) {
  return (size_t)balance->width * (size_t)balance->width;
}
// The number of owned unknowns.
static inline size_t gpp_balance_size(const gpp_balance *balance) {
  return (size_t)balance->width * (size_t)balance->owned;
}
static inline double *gpp_balance_slopes(const gpp_balance *balance, int link) {
  return balance->slopes + 2 * gpp_balance_block(balance) * (size_t)link;
}

// Zeroes all values, for the present numbers of nodes and links.
gpp_status gpp_balance_clear(gpp_balance *balance, gpp_error *error);
// Zeroes a vector with room for the ghosts.
gpp_status gpp_balance_vector(const gpp_balance *balance, double **vector, gpp_error *error);

// Sets `rest` to the source less the left side at x. No source stands for zeros. Collective.
void gpp_balance_residual(const gpp_balance *balance, double inertia, const double *source,
                          double *x, double *rest);
void gpp_balance_free(gpp_balance *balance);

#endif
