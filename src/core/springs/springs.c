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

// Turns a bond's vector into its axis, and says whether it gets a spring at all.
static bool stiffen(gpp_bond *bond, double spacing) {
  const double length = sqrt(squared_length(bond)), stretch = length / spacing;
  if (stretch >= RANGE) return false;
  const double root = expf((float)(-SOFTENING / 2 * gpp_max(stretch - 1, -0.2)));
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

// Lists the bonds that may be springs, each with its vector in spacings in the place of its axis.
static gpp_status list_short_bonds(gpp_network *network, const gpp_system *system,
                                   gpp_error *error) {
  const gpp_atoms *atoms = &system->atoms;
  const double per_spacing = 1 / system->spacing;
  size_t count = 0;
  GPP_TRY(GPP_RENEW(network->bonds, 7 * (size_t)atoms->owned, error));
  gpp_short_bonds bonds = {.atoms = atoms, .limit = pow(LONGEST * system->spacing, 2)};
  while (gpp_short_bonds_next(&bonds)) {
    GPP_TRY(GPP_RESERVE(network->bonds, count + (size_t)bonds.count, error));
    for (int n = 0; n < bonds.count; n++) {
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
// atoms would swamp that, so the weight levels off at 0.8.
static double measure_spacing(const gpp_network *network, const gpp_system *system) {
  const double floor = 0.64;
  double sums[2] = {0, 0};
  for (int n = 0; n < network->bond_count; n++) {
    const double squared = squared_length(&network->bonds[n]);
    double weight = floor / gpp_max(squared, floor);
    for (int doubling = 0; doubling < 3; doubling++) weight *= weight;
    sums[0] += weight;
    sums[1] += weight * squared;
  }
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, 2);
  return sums[1] > 0 ? sqrt(sums[1] / sums[0]) : 1;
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
  for (int n = 0; n < network->bond_count; n++) {
    const double trace = (1 + 3 * GPP_BOND_SHEAR) * squared_length(&network->bonds[n]);
    sums[ALL_WEIGHTS] += trace;
    if (packets->weight[network->bonds[n].i] == 1) sums[WEIGHTS] += trace;
  }
  sums[BONDS] = network->bond_count;
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, SUMS);
  network->atoms = gpp_max(sums[ATOMS], 1);
  network->sites = gpp_max(sums[SITES], 1);
  network->stiffness = sums[WARM_ATOMS] > 0 ? sums[WELLS] / sums[WARM_ATOMS] : system->stiffness;
  if (network->bond_count == 0) return;

  const double bonds_of_atom = 6, // of a close-packed crystal
      of_atom = sums[WEIGHTS] > 0 ? sums[WEIGHTS] / sums[SINGLE_ATOMS]
                                  : bonds_of_atom * sums[ALL_WEIGHTS] / sums[BONDS];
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
    count += stiffen(&network->bonds[count], spacing);
  }
  network->bond_count = count;
  network->count = 0;
  scale_to_stiffness(network, system);
  return GPP_OK;
}

void gpp_network_anchor(gpp_network *network, double length) {
  network->anchor = 0.02 * network->stiffness * pow(network->spacing / length, 2);
}

void gpp_network_free(gpp_network *network) {
  GPP_FREE_ALL(network->bonds, network->springs, network->grounded, network->measured);
  *network = (gpp_network){0};
}
