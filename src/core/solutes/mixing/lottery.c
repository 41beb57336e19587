// This is Pareto sampling: each site draws odds at random, and a species goes to as many sites as
// it needs, in the order of how far their own odds beat those.
#include "solutes/mixing/lottery.h"

#include "support/numbers.h"
#include "thermal/occupancy.h"

enum { OUTSIDE = -1, UNDECIDED = -2 };
// Log-odds lie within this, and so many halvings of that range reach the rounding.
static const double SURE = 1000;
enum { HALVINGS = 60 };

// The site's log-odds for this species, against those still to come, less its draw.
static double lead_of(const gpp_packets *packets, int i, int species, uint64_t key) {
  const double *shares = gpp_site_shares(packets, i), draw = gpp_uniform(key + (uint64_t)species);
  double later = 0;
  for (int a = 0; a < species; a++) later += shares[a];
  if (shares[species] == 0) return -INFINITY;
  return gpp_clamp(log(shares[species]) - log(later), -SURE / 2, SURE / 2) - log(draw / (1 - draw));
}

void gpp_draw_species(const gpp_packets *packets, const int *mask, int bit, const uint64_t *keys,
                      uint64_t seed, const gpp_ranks *ranks, int *species) {
  for (int i = 0; i < packets->count; i++) species[i] = mask[i] & bit ? UNDECIDED : OUTSIDE;
  // One offset rounds all running totals, so that the counts add up where no site is vacant.
  double total = gpp_clamp(gpp_uniform(seed), 1e-6, 1 - 1e-6), given = 0;
  for (int a = packets->species; a > GPP_VACANCY; a--) {
    double amount = 0, low = -SURE, high = SURE;
    for (int i = 0; i < packets->count; i++)
      amount += species[i] == OUTSIDE ? 0 : gpp_site_shares(packets, i)[a];
    ranks->sum(ranks->context, &amount, 1);
    total += amount;
    const double wanted = floor(total) - given;
    given += wanted;
    for (int n = 0; n < HALVINGS; n++) {
      const double middle = (low + high) / 2;
      double count = 0;
      for (int i = 0; i < packets->count; i++)
        count += species[i] == UNDECIDED && lead_of(packets, i, a, keys[i]) > middle;
      ranks->sum(ranks->context, &count, 1);
      *(count > wanted ? &low : &high) = middle;
      if (count == wanted) break;
    }
    // A site that has no other species left to take gets this one in any case.
    for (int i = 0; i < packets->count; i++)
      if (species[i] == UNDECIDED && lead_of(packets, i, a, keys[i]) > gpp_min(high, SURE / 4))
        species[i] = a;
  }
  for (int i = 0; i < packets->count; i++)
    if (species[i] == UNDECIDED) species[i] = GPP_VACANCY;
}
