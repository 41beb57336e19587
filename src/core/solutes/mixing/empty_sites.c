#include "solutes/mixing/empty_sites.h"

#include "support/neighbors.h"
#include "support/numbers.h"

// A well may be up to three times as stiff along one axis as in the mean.
static const double DAMPING = 0.65;
// In spacings: the longest step; the √Σ of a site that has no well to speak of; and a distance well
// below that of the nearest hollows, which is 0.4 in bcc.
static const double LONGEST_STEP = 0.03, WIDEST = 0.09, MERGED = 0.12;

// An atom on a close-packed surface has three neighbours.
static const double FEWEST_NEIGHBOURS = 2.5;

void gpp_measure_rooms(const gpp_atoms *atoms, double spacing, gpp_site_room *rooms) {
  enum { WIDTH = sizeof *rooms / sizeof(double) };
  for (int i = 0; i < atoms->total; i++) rooms[i] = (gpp_site_room){0};
  gpp_short_bonds bonds = {.atoms = atoms, .limit = pow(GPP_NEAR * spacing, 2)};
  while (gpp_short_bonds_next(&bonds))
    for (int n = 0; n < bonds.count; n++) {
      const int i = bonds.i, j = bonds.others[n];
      rooms[i].neighbours += gpp_atoms_occupancy(atoms, j);
      rooms[j].neighbours += gpp_atoms_occupancy(atoms, i);
      if (bonds.squared[n] > pow(GPP_CLOSE * spacing, 2)) continue;
      rooms[i].close += gpp_atoms_occupancy(atoms, j);
      rooms[j].close += gpp_atoms_occupancy(atoms, i);
      double bond[3];
      gpp_atoms_bond(atoms, i, j, bond);
      for (int c = 0; c < 3; c++) rooms[i].crowding[c] += bond[c], rooms[j].crowding[c] -= bond[c];
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)rooms, WIDTH, WIDTH);
}

bool gpp_site_is_in_the_open(const gpp_packets *packets, const gpp_site_room *rooms, int i) {
  return gpp_site_is_almost_empty(packets, i) && rooms[i].neighbours < FEWEST_NEIGHBOURS;
}

// Empty sites do not repel. So one of the lattice's stops when it slides towards another's hollow.
static bool is_blocked(const gpp_site_room *room, const double force[3]) {
  return room->close < 0.5 && gpp_dot(room->crowding, force) < 0;
}

gpp_unsettled gpp_settle_empty_sites(const gpp_atoms *atoms, const gpp_packets *packets,
                                     const gpp_scales *scales, const gpp_potential *potential,
                                     const gpp_result *result, const gpp_site_room *rooms,
                                     bool moves) {
  const double spacing = scales->spacing;
  const double widest = pow(WIDEST * potential->finest, 2);
  double(*const gradient)[4] = result->gradient;
  gpp_unsettled left = {0, 0};
  for (int i = 0; i < atoms->owned; i++) {
    const double heat = gpp_packet_agitation(packets, i), sigma = packets->sigma[i];
    if (!gpp_site_is_almost_empty(packets, i) || !(heat * sigma > 0) ||
        gpp_site_is_in_the_open(packets, rooms, i))
      continue;
    const double occupancy = gpp_max(packets->weight[i],
                                     result->noise > 0 ? GPP_LEAST_SINGLE_OCCUPANCY : 0),
                 well = gpp_max(2.0 / 3 * gradient[i][3] / occupancy, heat / widest);
    const gpp_oscillator own = gpp_packet_oscillator(packets, i);
    const double widening =
        packets->closure[i] == GPP_ISOTHERMAL
            ? log(heat / (well * sigma)) / (1 + gpp_oscillator_confinement(&own))
            : 0;
    double force[3];
    for (int c = 0; c < 3; c++)
      force[c] = packets->constrained[i] >> c & 1 ? 0 : -gradient[i][c] / occupancy;
    if (is_blocked(&rooms[i], force)) continue;
    const double squared = gpp_dot(force, force), stiffness = gpp_max(well, heat / sigma);
    left.gain = gpp_max(left.gain, squared / (2 * stiffness * heat) + 0.75 * widening * widening);
    left.force += packets->weight[i] * packets->weight[i] * squared;
    if (!moves) continue;
    packets->sigma[i] *= exp(DAMPING * gpp_clamp(widening, -1, 1));
    const double compliance = gpp_min(DAMPING / stiffness, LONGEST_STEP * spacing / sqrt(squared));
    for (int c = 0; c < 3; c++) atoms->position[i][c] += compliance * force[c];
  }
  atoms->ranks.max(atoms->ranks.context, &left.gain, 1);
  atoms->ranks.sum(atoms->ranks.context, &left.force, 1);
  left.force = sqrt(left.force);
  return left;
}

double gpp_count_merged_sites(const gpp_atoms *atoms, double spacing) {
  double count = 0;
  gpp_short_bonds bonds = {.atoms = atoms, .limit = pow(MERGED * spacing, 2)};
  while (gpp_short_bonds_next(&bonds)) count += bonds.count;
  atoms->ranks.sum(atoms->ranks.context, &count, 1);
  return count;
}
