#include "springs/springs.h"

#include "support/array.h"
#include "support/block.h"
#include "support/neighbors.h"
#include "support/numbers.h"

#include <string.h>

// Springs reach the first shell of fcc and hcp, and the first two of bcc.
static const double RANGE = 1.3;
// In spacings as they were at the start of the run.
static const double LONGEST = 1.385;
// Overlapping atoms count as this far apart, in spacings.
static const double SHORTEST = 0.8;
// By the geometry alone, a bond's stiffness falls by this many e-folds per unit of strain.
static const double SOFTENING = 6;
// A bond that the potential leaves slack keeps this part of that. Tension and the embedding energy
// hold it in ways that a spring does not show.
static const double FLOOR = 0.25;
// The potential's stiffness is rough, so it overrides the geometry only beyond these factors.
static const double STIFFER = 2, SOFTER = 1.25;
// In spacings: springs are out of date once one has changed by the first, or an atom has moved by
// the second and so may have new neighbours.
static const double STALE_STRETCH = 0.2, STALE_MOVE = 0.5;

gpp_status gpp_network_add(gpp_network *network, int i, int j, const double block[6],
                           gpp_error *error) {
  GPP_TRY(GPP_RESERVE(network->springs, network->count + 1, error));
  gpp_spring *spring = &network->springs[network->count++];
  *spring = (gpp_spring){.i = i, .j = j};
  memcpy(spring->block, block, sizeof spring->block);
  return GPP_OK;
}

static double squared_length(const gpp_bond *bond) {
  const double axis[3] = {bond->axis[0], bond->axis[1], bond->axis[2]};
  return gpp_dot(axis, axis);
}

static void scale_axis(gpp_bond *bond, double scale) {
  for (int c = 0; c < 3; c++) bond->axis[c] = (float)(scale * bond->axis[c]);
}

// Of a bond with this length in spacings, over that of a typical one.
static double geometric_stiffness(double length) {
  return expf((float)(-SOFTENING * (gpp_max(length, SHORTEST) - 1)));
}

// Turns a bond's vector into its axis, and says whether it gets a spring at all.
static bool stiffen(gpp_bond *bond, double spacing) {
  const double length = sqrt(squared_length(bond)), stretch = length / spacing;
  if (stretch >= RANGE) return false;
  const double root = sqrt(geometric_stiffness(stretch));
  if (length > 0) scale_axis(bond, root / length);
  else bond->axis[0] = (float)root;
  return true;
}

bool gpp_spring_of_bond(const double bond[3], double spacing, double block[6]) {
  gpp_bond own = {0};
  for (int c = 0; c < 3; c++) own.axis[c] = (float)(bond[c] / spacing);
  if (!stiffen(&own, 1)) return false;
  const gpp_spring spring = gpp_bond_as_spring(&own);
  memcpy(block, spring.block, sizeof spring.block);
  return true;
}

static const gpp_stiffness_curve *curve_of(const gpp_system *system, int i, int j) {
  return gpp_bond_stiffness_curve(system->bonds, system->atoms.type[i], system->atoms.type[j]);
}

// As stiffen, by the potential, but to no less than the part `least` of what the geometry gives.
static bool stiffen_by_potential(gpp_bond *bond, double spacing, double least,
                                 const gpp_system *system) {
  const gpp_stiffness_curve *curve = curve_of(system, bond->i, bond->j);
  const double length = sqrt(squared_length(bond));
  if (length >= RANGE * spacing && length * system->spacing >= curve->reach) return false;
  if (length == 0) return stiffen(bond, spacing);
  const double own = gpp_bond_stiffness_at(system->bonds, curve, length * system->spacing) /
                     (GPP_BOND_SHARE * system->stiffness);
  const double usual = geometric_stiffness(length / spacing);
  const double stiffness = gpp_clamp(usual, own / STIFFER, own * SOFTER);
  scale_axis(bond, sqrt(gpp_max(stiffness, least * gpp_min(usual, 1))) / length);
  return true;
}

// Lists the bonds that may be springs, each with its vector in spacings in the place of its axis.
static gpp_status list_short_bonds(gpp_network *network, const gpp_system *system,
                                   gpp_error *error) {
  const gpp_atoms *atoms = &system->atoms;
  const double per_spacing = 1 / system->spacing;
  size_t count = 0;
  GPP_TRY(GPP_RENEW(network->bonds, 7 * (size_t)atoms->owned, error));
  const double longest =
      gpp_max(LONGEST * system->spacing, system->bonds ? system->bonds->reach : 0);
  gpp_short_bonds bonds = {.atoms = atoms, .limit = longest * longest};
  while (gpp_short_bonds_next(&bonds)) {
    GPP_TRY(GPP_RESERVE(network->bonds, count + (size_t)bonds.count, error));
    for (int n = 0; n < bonds.count; n++) {
      if (system->bonds && !curve_of(system, bonds.i, bonds.others[n])->interacts) continue;
      gpp_bond *bond = &network->bonds[count++];
      double vector[3];
      bond->i = bonds.i;
      bond->j = bonds.others[n];
      gpp_atoms_bond(atoms, bond->i, bond->j, vector);
      for (int c = 0; c < 3; c++) bond->axis[c] = (float)(vector[c] * per_spacing);
    }
  }
  network->bond_count = (int)count;
  return GPP_OK;
}

// The length of the short bonds in spacings, as their mean weighted by its power -16. Overlapping
// atoms would swamp that, so the weight levels off.
static double measure_spacing(const gpp_network *network, const gpp_system *system) {
  const double floor = SHORTEST * SHORTEST;
  double sums[2] = {0, 0};
  for (int n = 0; n < network->bond_count; n++) {
    const double squared = squared_length(&network->bonds[n]);
    double weight = floor / gpp_max(squared, floor);
    for (int doubling = 0; doubling < 3; doubling++) weight *= weight;
    weight *= gpp_atoms_occupancy(&system->atoms, network->bonds[n].i) *
              gpp_atoms_occupancy(&system->atoms, network->bonds[n].j);
    sums[0] += weight;
    sums[1] += weight * squared;
  }
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, 2);
  return sums[1] > 0 ? sqrt(sums[1] / sums[0]) : 1;
}

// Packets with a width feel the force constant of their well. Where there are any, they alone set
// the scale, since a rigid tool may be of quite another stiffness. A mesh's nodes lack most of
// their bonds, so they never do.
static void scale_to_stiffness(gpp_network *network, const gpp_system *system) {
  enum {
    ATOMS,
    SITES,
    WARM_ATOMS,
    WELLS,
    BONDS,
    ALL_TRACES,
    SINGLES,
    TRACES = SINGLES + 2,
    SUMS = TRACES + 2
  };
  const gpp_packets *packets = &system->packets;
  double sums[SUMS] = {[ATOMS] = packets->count}; // the last two are of cold and of warm atoms
  for (int i = 0; i < packets->count; i++) {
    sums[SITES] += packets->weight[i];
    const double occupancy = gpp_atoms_occupancy(&system->atoms, i);
    sums[SINGLES + !gpp_packet_is_point(packets, i)] +=
        gpp_packet_is_node(packets, i) ? 0 : occupancy;
    if (!gpp_packet_is_point(packets, i) && packets->energy_slope[i] > 0) {
      sums[WARM_ATOMS] += occupancy;
      sums[WELLS] += 2.0 / 3 * packets->energy_slope[i] / packets->weight[i] * occupancy;
    }
  }
  for (int n = 0; n < network->bond_count; n++) {
    const gpp_bond *bond = &network->bonds[n];
    const double trace = (1 + 3 * GPP_BOND_SHEAR) * squared_length(bond);
    sums[ALL_TRACES] += trace;
    if (gpp_packet_is_node(packets, bond->i)) continue;
    sums[TRACES + (system->atoms.sigma[bond->i] > 0)] += trace / 2;
    sums[TRACES + (system->atoms.sigma[bond->j] > 0)] += trace / 2;
  }
  sums[BONDS] = network->bond_count;
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, SUMS);
  network->atoms = gpp_max(sums[ATOMS], 1);
  network->sites = gpp_max(sums[SITES], 1);
  network->stiffness = sums[WARM_ATOMS] > 0 ? sums[WELLS] / sums[WARM_ATOMS] : system->stiffness;
  if (network->bond_count == 0) return;

  const int kind = sums[WARM_ATOMS] > 0;
  const double bonds_of_atom = 6, // of a close-packed crystal
      of_atom = sums[TRACES + kind] > 0 && sums[SINGLES + kind] > 0
                    ? sums[TRACES + kind] / sums[SINGLES + kind]
                    : bonds_of_atom * sums[ALL_TRACES] / sums[BONDS];
  const double scale = sqrt(1.5 * network->stiffness / of_atom);
  for (int n = 0; n < network->bond_count; n++) scale_axis(&network->bonds[n], scale);
}

gpp_status gpp_network_connect(gpp_network *network, const gpp_system *system, gpp_error *error) {
  GPP_TRY(list_short_bonds(network, system, error));
  const double spacing = measure_spacing(network, system);
  network->spacing = spacing * system->spacing;
  int count = 0;
  for (int n = 0; n < network->bond_count; n++) {
    network->bonds[count] = network->bonds[n];
    count += system->bonds ? stiffen_by_potential(&network->bonds[count], spacing,
                                                  network->is_cautious ? 1 : FLOOR, system)
                           : stiffen(&network->bonds[count], spacing);
  }
  for (int n = 0; n < count && system->atoms.occupancy; n++) {
    gpp_bond *bond = &network->bonds[n];
    scale_axis(bond, sqrt(gpp_spring_occupancy(&system->atoms, bond->i) *
                          gpp_spring_occupancy(&system->atoms, bond->j)));
  }
  network->bond_count = count;
  network->count = 0;
  scale_to_stiffness(network, system);
  GPP_TRY(GPP_RENEW(network->anchors, system->atoms.total, error));
  for (int i = 0; i < system->atoms.total; i++)
    for (int c = 0; c < 3; c++) network->anchors[i][c] = (float)system->atoms.position[i][c];
  return GPP_OK;
}

bool gpp_network_is_stale(const gpp_network *network, const gpp_system *system) {
  const gpp_atoms *atoms = &system->atoms;
  double(*const now)[3] = atoms->position;
  float(*const then)[3] = network->anchors;
  double move = 0, stretch = 0;
  for (int i = 0; i < atoms->total; i++)
    for (int c = 0; c < 3; c++) move = gpp_max(move, fabs(now[i][c] - then[i][c]));
  const bool may_have_stretched = 2 * move > STALE_STRETCH * network->spacing;
  for (int n = 0; n < network->bond_count && may_have_stretched; n++) {
    const int i = network->bonds[n].i, j = network->bonds[n].j;
    for (int c = 0; c < 3; c++)
      stretch = gpp_max(stretch, fabs(now[i][c] - then[i][c] - now[j][c] + then[j][c]));
  }
  double excess = gpp_max(move / STALE_MOVE, stretch / STALE_STRETCH) / network->spacing;
  atoms->ranks.max(atoms->ranks.context, &excess, 1);
  return excess > 1;
}

void gpp_network_anchor(gpp_network *network, double length) {
  network->anchor = 0.02 * network->stiffness * pow(network->spacing / length, 2);
}

void gpp_network_free(gpp_network *network) {
  GPP_FREE_ALL(network->bonds, network->anchors, network->springs, network->grounded,
               network->measured);
  *network = (gpp_network){0};
}
