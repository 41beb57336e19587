#include "thermal/lindemann.h"

#include "support/array.h"
#include "support/neighbors.h"
#include "support/numbers.h"

#include <stdbool.h>

enum { BINS = 400, BONDS = 0, LENGTH = 1 };
static const double BIN = 0.001;

static void sum_near_bonds(const gpp_atoms *atoms, double reach, double (*near)[2]) {
  gpp_short_bonds bonds = {.atoms = atoms, .limit = reach * reach};
  while (gpp_short_bonds_next(&bonds))
    for (int n = 0; n < bonds.count; n++) {
      const int ends[2] = {bonds.i, bonds.others[n]};
      for (int end = 0; end < 2; end++) {
        const double occupancy = gpp_atoms_occupancy(atoms, ends[1 - end]);
        near[ends[end]][BONDS] += occupancy;
        near[ends[end]][LENGTH] += occupancy * sqrt(bonds.squared[n]);
      }
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)near, 2, 2);
}

gpp_status gpp_lindemann_ratio(const gpp_atoms *atoms, const gpp_packets *packets, double spacing,
                               double *ratio, gpp_error *error) {
  const double *weight = packets->weight;
  double widest = *ratio = 0;
  for (int i = 0; i < atoms->owned; i++)
    widest = gpp_max(widest, gpp_packet_classical_sigma(packets, i));
  atoms->ranks.max(atoms->ranks.context, &widest, 1);
  if (sqrt(3 * widest) < 0.85 * GPP_LINDEMANN_LIMIT * spacing) return GPP_OK;

  double(*near)[2] = NULL, means[2] = {0, 0}, counts[BINS] = {0}, total = 0;
  GPP_TRY(GPP_ZEROS(near, atoms->total, error));
  sum_near_bonds(atoms, GPP_NEAR * spacing, near);
  for (int i = 0; i < atoms->owned; i++) {
    if (gpp_packet_is_point(packets, i) || weight[i] != gpp_atoms_occupancy(atoms, i)) continue;
    means[0] += weight[i] * near[i][BONDS];
    means[1] += weight[i];
  }
  atoms->ranks.sum(atoms->ranks.context, means, 2);
  for (int i = 0; i < atoms->owned; i++) {
    const bool coarse = weight[i] != gpp_atoms_occupancy(atoms, i);
    if (gpp_packet_is_point(packets, i) || !(coarse || near[i][BONDS] * means[1] > 0.95 * means[0]))
      continue;
    const double length = coarse ? spacing : near[i][LENGTH] / near[i][BONDS];
    counts[(int)gpp_min(sqrt(3 * gpp_packet_classical_sigma(packets, i)) / length / BIN + 0.5,
                        BINS - 1)] += weight[i];
  }
  gpp_array_free(near);
  atoms->ranks.sum(atoms->ranks.context, counts, BINS);
  for (int bin = 0; bin < BINS; bin++) total += counts[bin];
  int bin = BINS - 1;
  for (double wider = counts[bin]; bin > 0 && wider <= total / 10;) wider += counts[--bin];
  *ratio = bin * BIN;
  return GPP_OK;
}
