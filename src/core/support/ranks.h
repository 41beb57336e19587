// Collective operations that are built from sums and maxima.
#ifndef GPP_RANKS_H
#define GPP_RANKS_H

#include "support/atoms.h"
#include "support/error.h"

#include <stdbool.h>
#include <stddef.h>

// Gives ranks with the sums and maxima of `outer`, and with exchanges of their own. The relay is
// the context of those, and must stay at its address.
typedef struct {
  gpp_ranks outer;
  void *owner;
} gpp_relay;
typedef void gpp_exchange(void *relay, double *data, int width, int stride);
gpp_ranks gpp_ranks_relay(gpp_relay *relay, gpp_exchange *copy_to_ghosts,
                          gpp_exchange *add_to_owners);

// One rank without ghosts.
gpp_ranks gpp_ranks_alone(void);

// Sums `own` over the lower ranks, and over all.
gpp_status gpp_ranks_offset(const gpp_ranks *ranks, long own, long *before, long *total,
                            gpp_error *error);

// Replaces each rank's `*count` rows of `width` values by those of all ranks, in their order.
// `address` is that of the array's pointer.
gpp_status gpp_ranks_gather(const gpp_ranks *ranks, void *address, int width, int *count,
                            gpp_error *error);

// The product of two vectors, of which this rank holds `size` values.
double gpp_ranks_dot(const gpp_ranks *ranks, size_t size, const double *a, const double *b);

// Says whether any rank has `found` a place, and if so gives all ranks that of the last such.
bool gpp_ranks_share_place(const gpp_ranks *ranks, bool found, double place[3]);

#endif
