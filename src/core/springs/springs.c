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
// A bond's stiffness falls by this many e-folds per unit of strain.
static const double SOFTENING = 6;
// Resistance to sideways motion keeps loosely bound atoms and open lattices from being floppy.
static const double SHEAR = 0.02;

gpp_status gpp_network_add(gpp_network *network, int i, int j, const double block[6],
                           gpp_error *error) {
  GPP_TRY(GPP_RESERVE(network->springs, network->count + 1, error));
  gpp_spring *spring = &network->springs[network->count++];
  *spring = (gpp_spring){.i = i, .j = j};
  memcpy(spring->block, block, sizeof spring->block);
  return GPP_OK;
}

bool gpp_spring_of_bond(const double bond[3], double spacing, double block[6]) {
  const double squared = gpp_dot(bond, bond);
  if (squared >= RANGE * RANGE * spacing * spacing) return false;
  const double weight = exp(-SOFTENING * gpp_max(sqrt(squared) / spacing - 1, -0.2));
  const double along = squared > 0 ? weight / squared : 0;
  for (int e = 0; e < 6; e++)
    block[e] =
        along * bond[gpp_block_row[e]] * bond[gpp_block_column[e]] + (e < 3 ? SHEAR * weight : 0);
  return true;
}

// Lists the bonds that may be springs, each with its vector in the place of its block.
static gpp_status list_short_bonds(gpp_network *network, const gpp_system *system,
                                   gpp_error *error) {
  const gpp_atoms *atoms = &system->atoms;
  size_t count = 0;
  GPP_TRY(GPP_RENEW(network->springs, 9 * (size_t)atoms->owned, error));
  gpp_short_bonds bonds = {.atoms = atoms, .limit = pow(LONGEST * system->spacing, 2)};
  while (gpp_short_bonds_next(&bonds)) {
    GPP_TRY(GPP_RESERVE(network->springs, count + (size_t)bonds.count, error));
    for (int n = 0; n < bonds.count; n++) {
      gpp_spring *spring = &network->springs[count++];
      spring->i = bonds.i;
      spring->j = bonds.others[n];
      gpp_atoms_bond(atoms, spring->i, spring->j, spring->block);
    }
  }
  network->count = (int)count;
  return GPP_OK;
}

// The length of the short bonds, as their mean weighted by (r / spacing)^-16. Overlapping atoms
// would swamp that, so the weight levels off at 0.8 of the potential's spacing.
static double measure_spacing(const gpp_network *network, const gpp_system *system) {
  const double floor = 0.64 * system->spacing * system->spacing;
  double sums[2] = {0, 0};
  for (int n = 0; n < network->count; n++) {
    const double squared = gpp_dot(network->springs[n].block, network->springs[n].block);
    double weight = floor / gpp_max(squared, floor);
    for (int doubling = 0; doubling < 3; doubling++) weight *= weight;
    sums[0] += weight;
    sums[1] += weight * squared;
  }
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, 2);
  return sums[1] > 0 ? sqrt(sums[1] / sums[0]) : system->spacing;
}

// Packets with a width feel the force constant of their well.
static void scale_to_stiffness(gpp_network *network, const gpp_system *system) {
  enum { ATOMS, SITES, SINGLE_ATOMS, WARM_ATOMS, WELLS, WEIGHTS, BONDS, ALL_WEIGHTS, SUMS };
  const gpp_packets *packets = &system->packets;
  double sums[SUMS] = {[ATOMS] = packets->count};
  for (int i = 0; i < packets->count; i++) {
    sums[SITES] += packets->weight[i];
    sums[SINGLE_ATOMS] += packets->weight[i] == 1;
    if (packets->sigma[i] > 0 && packets->energy_slope[i] > 0) {
      sums[WARM_ATOMS] += 1;
      sums[WELLS] += 2.0 / 3 * packets->energy_slope[i] / packets->weight[i];
    }
  }
  // A mesh's nodes lack most of their bonds, so they do not set the scale.
  for (const gpp_spring *spring = network->springs; spring < network->springs + network->count;
       spring++) {
    sums[ALL_WEIGHTS] += gpp_block_trace(spring->block);
    if (packets->weight[spring->i] == 1) sums[WEIGHTS] += gpp_block_trace(spring->block);
  }
  sums[BONDS] = network->count;
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, SUMS);
  network->atoms = gpp_max(sums[ATOMS], 1);
  network->sites = gpp_max(sums[SITES], 1);
  network->stiffness = sums[WARM_ATOMS] > 0 ? sums[WELLS] / sums[WARM_ATOMS] : system->stiffness;
  if (network->count == 0) return;

  const double bonds_of_atom = 6, // of a close-packed crystal
      of_atom = sums[WEIGHTS] > 0 ? sums[WEIGHTS] / sums[SINGLE_ATOMS]
                                  : bonds_of_atom * sums[ALL_WEIGHTS] / sums[BONDS];
  const double scale = 1.5 * network->stiffness / of_atom;
  for (int n = 0; n < network->count; n++)
    for (int e = 0; e < 6; e++) network->springs[n].block[e] *= scale;
}

gpp_status gpp_network_connect(gpp_network *network, const gpp_system *system, gpp_error *error) {
  GPP_TRY(list_short_bonds(network, system, error));
  network->spacing = measure_spacing(network, system);
  int count = 0;
  for (int n = 0; n < network->count; n++) {
    const gpp_spring bond = network->springs[n];
    network->springs[count].i = bond.i;
    network->springs[count].j = bond.j;
    count += gpp_spring_of_bond(bond.block, network->spacing, network->springs[count].block);
  }
  network->count = count;
  network->bond_count = network->count;
  scale_to_stiffness(network, system);
  return GPP_OK;
}

void gpp_network_anchor(gpp_network *network, double length) {
  network->anchor = 0.02 * network->stiffness * pow(network->spacing / length, 2);
}

void gpp_network_free(gpp_network *network) {
  GPP_FREE_ALL(network->springs, network->grounded, network->measured);
  *network = (gpp_network){0};
}
