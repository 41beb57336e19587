#include "solutes/diffusion/even_state.h"

#include "support/numbers.h"

// Of a logarithm, so that sums of its exponentials stay finite.
static const double LARGEST_EXPONENT = 600;

// As it would be at the mean temperature.
static double potential_of(const gpp_jumps *jumps, int i, int a) {
  const double *thermal = jumps->thermal[i];
  return gpp_jumps_row(jumps, jumps->potentials, i)[a] +
         (a == jumps->vacancy ? 0 : thermal[1] * (thermal[0] - jumps->heat));
}

// Against the species `basis`. Where no site holds both, the other is taken to be dilute.
static void find_chemical_potentials(const gpp_jumps *jumps, const double *amounts, int basis,
                                     double *found) {
  enum { WEIGHT, WEIGHTED, ROOM, SUMS };
  double sums[GPP_COLUMNS][SUMS] = {{0}};
  for (int i = 0; i < jumps->of->atoms.owned; i++) {
    const double *shares = gpp_jumps_row(jumps, jumps->shares, i), heat = jumps->thermal[i][0];
    for (int a = 0; a < jumps->count && gpp_diffuses(jumps->of, i) && shares[basis] > 0; a++) {
      if (a == basis) continue;
      const double gap = potential_of(jumps, i, a) - potential_of(jumps, i, basis);
      const double weight = gpp_share_capacity(shares[a], shares[basis]);
      sums[a][WEIGHT] += weight;
      if (weight > 0)
        sums[a][WEIGHTED] += weight * (gap + heat * (log(shares[a]) - log(shares[basis])));
      else
        sums[a][ROOM] +=
            shares[basis] * exp(gpp_clamp(-gap / heat, -LARGEST_EXPONENT, LARGEST_EXPONENT));
    }
  }
  jumps->balance.ranks.sum(jumps->balance.ranks.context, sums[0], GPP_COLUMNS * SUMS);
  for (int a = 0; a < jumps->count; a++)
    found[a] = a == basis            ? 0
               : sums[a][WEIGHT] > 0 ? sums[a][WEIGHTED] / sums[a][WEIGHT]
                                     : jumps->heat * (log(amounts[a]) - log(sums[a][ROOM]));
}

// The rarer of a held type and the vacancy follows the other.
static void follow_reservoirs(const gpp_jumps *jumps, const double *amounts, bool always,
                              double *found) {
  const int vacancy = jumps->vacancy;
  for (int a = 0; a < jumps->count; a++) {
    double highest = -INFINITY, lowest = INFINITY;
    for (int n = 0; n < jumps->of->reservoir_count; n++) {
      const gpp_reservoir *own = &jumps->of->reservoirs[n];
      if (own->type != jumps->species[a]) continue;
      highest = gpp_max(highest, own->chemical_potential);
      lowest = gpp_min(lowest, own->chemical_potential);
    }
    if (highest < lowest || (!always && isfinite(found[a] - found[vacancy]))) continue;
    if (amounts[a] > amounts[vacancy]) found[vacancy] = found[a] - lowest;
    else if (isfinite(found[vacancy])) found[a] = found[vacancy] + highest;
  }
}

void gpp_find_even_state(gpp_jumps *jumps, const double *amounts, bool at_the_end) {
  int basis = 0;
  for (int a = 0; a < jumps->count; a++)
    if (amounts[a] > amounts[basis]) basis = a;
  double chemical_potentials[GPP_COLUMNS] = {0};
  find_chemical_potentials(jumps, amounts, basis, chemical_potentials);
  follow_reservoirs(jumps, amounts, at_the_end, chemical_potentials);
  for (int i = 0; i < jumps->of->atoms.owned; i++) {
    if (!gpp_diffuses(jumps->of, i)) continue;
    double *even = gpp_jumps_row(jumps, jumps->even, i), highest = -INFINITY, pool = 0, sum = 0;
    for (int a = 0; a < jumps->count; a++) {
      even[a] = (chemical_potentials[a] - potential_of(jumps, i, a)) / jumps->thermal[i][0];
      highest = gpp_max(highest, even[a]);
      pool += gpp_jumps_row(jumps, jumps->shares, i)[a];
    }
    for (int a = 0; a < jumps->count; a++) sum += even[a] = exp(even[a] - highest);
    for (int a = 0; a < jumps->count; a++) even[a] *= pool / sum;
  }
}
