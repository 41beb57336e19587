// Draws real atoms from occupancies.
#ifndef GPP_LOTTERY_H
#define GPP_LOTTERY_H

#include "support/atoms.h"
#include "thermal/packets.h"

#include <stdint.h>

// Sets the species of each site whose mask has the bit, and -1 for the others. Each species gets
// its amount, rounded at random. A site's draw depends on its key, and not on the ranks.
// Collective.
void gpp_draw_species(const gpp_packets *packets, const int *mask, int bit, const uint64_t *keys,
                      uint64_t seed, const gpp_ranks *ranks, int *species);

#endif
