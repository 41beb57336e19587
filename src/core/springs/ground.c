// Springs to the ground: the stiffness of loads, by finite differences, and the tension of a band.
// An indenter can be much stiffer than the crystal, and a band than its long waves.
#include "springs/springs.h"
#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"

#include <string.h>

// Loads count where they are stiffer than this part of an atom's own well.
static const double NEGLIGIBLE = 0.02;
// The least tension, in the same unit. It keeps a replica at the top of its band from drifting.
static const double SLACK = 0.003;

// Keeps the springs that matter, made positive.
static int keep_stiff(gpp_spring *springs, int count, double least) {
  int kept = 0;
  for (int n = 0; n < count; n++) {
    double square[6];
    gpp_block_square(springs[n].block, square);
    const double size = sqrt(gpp_block_trace(square));
    if (!(gpp_block_trace(springs[n].block) > least) || !isfinite(size)) continue;
    springs[kept].i = springs[n].i;
    for (int e = 0; e < 6; e++) springs[kept].block[e] = square[e] / size;
    kept++;
  }
  return kept;
}

// The largest factor between an atom's stiffness with the old springs and with the new. Both lists
// are ordered by atom.
static double largest_change(const gpp_network *network, int count) {
  const gpp_spring *old = network->grounded, *fresh = network->measured;
  double largest = 1;
  for (int a = 0, b = 0; a < network->grounded_count || b < count;) {
    const bool has_old = b == count || (a < network->grounded_count && old[a].i <= fresh[b].i);
    const bool has_fresh = a == network->grounded_count || (b < count && fresh[b].i <= old[a].i);
    const double before = network->stiffness + (has_old ? gpp_block_trace(old[a++].block) : 0);
    const double after = network->stiffness + (has_fresh ? gpp_block_trace(fresh[b++].block) : 0);
    largest = gpp_max(largest, gpp_max(before / after, after / before));
  }
  return largest;
}

// Fills `measured` with `*found` springs.
static gpp_status measure_loads(gpp_network *network, const gpp_system *system, double (*loads)[4],
                                double (*shifted)[4], int *found, gpp_error *error) {
  const gpp_ranks *ranks = &system->atoms.ranks;
  const double step = 1e-6 * network->spacing, none[3] = {0, 0, 0};
  system->find_loads(system->host, none, loads);
  int count = 0;
  for (int i = 0; i < system->atoms.owned; i++) {
    if (gpp_dot(loads[i], loads[i]) == 0) continue;
    GPP_TRY(GPP_RESERVE(network->measured, count + 1, error));
    network->measured[count++] = (gpp_spring){.i = i};
  }
  double any = count;
  ranks->max(ranks->context, &any, 1);
  for (int c = 0; c < 3 && any > 0; c++) {
    double shift[3] = {0, 0, 0};
    shift[c] = step;
    system->find_loads(system->host, shift, shifted);
    for (int n = 0; n < count; n++) {
      gpp_spring *spring = &network->measured[n];
      for (int e = 0; e < 6; e++)
        if (gpp_block_column[e] == c)
          spring->block[e] =
              (loads[spring->i][gpp_block_row[e]] - shifted[spring->i][gpp_block_row[e]]) / step;
    }
  }
  *found = keep_stiff(network->measured, count, NEGLIGIBLE * network->stiffness);
  return GPP_OK;
}

// Gives every owned atom a measured spring, with the tension added where the band acts.
static gpp_status add_tension(gpp_network *network, const gpp_system *system, double tension,
                              int *count, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(network->measured, system->atoms.owned, error));
  for (int i = system->atoms.owned - 1, n = *count - 1; i >= 0; i--) {
    gpp_spring spring = {.i = i};
    if (n >= 0 && network->measured[n].i == i) spring = network->measured[n--];
    for (int c = 0; c < 3 && system->band->member[i]; c++) spring.block[c] += tension;
    network->measured[i] = spring;
  }
  *count = system->atoms.owned;
  return GPP_OK;
}

gpp_status gpp_network_ground(gpp_network *network, const gpp_system *system, double (*loads)[4],
                              double (*shifted)[4], bool *changed, gpp_error *error) {
  int count = 0;
  if (system->find_loads) GPP_TRY(measure_loads(network, system, loads, shifted, &count, error));
  const int load_count = count;
  double tension = 0, change = 1;
  if (system->band && system->band->tension > 0) {
    tension = gpp_max(system->band->tension, SLACK * network->stiffness);
    GPP_TRY(add_tension(network, system, tension, &count, error));
    change = gpp_max(tension / network->tension, network->tension / tension);
  }
  change = gpp_max(change, largest_change(network, count));
  system->atoms.ranks.max(system->atoms.ranks.context, &change, 1);
  *changed = change > 1.3;
  if (!*changed) return GPP_OK;
  network->tension = tension;
  network->load_count = load_count;
  GPP_TRY(GPP_RESERVE(network->grounded, count, error));
  if (count)
    memcpy(network->grounded, network->measured, (size_t)count * sizeof *network->measured);
  network->grounded_count = count;
  return GPP_OK;
}
