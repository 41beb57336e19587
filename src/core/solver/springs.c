#include "solver/springs.h"

#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"

#include <string.h>

// Springs reach the first shell of fcc and hcp, and the first two of bcc.
static const double RANGE = 1.3;
// A bond's stiffness falls by this many e-folds per unit of strain.
static const double SOFTENING = 6;
// Resistance to sideways motion keeps loosely bound atoms and open lattices from being floppy.
static const double SHEAR = 0.02;

gpp_status gpp_network_add(gpp_network *network, int i, int j, const double bond[3], double weight, double shear,
                           gpp_error *error) {
  GPP_TRY(GPP_RESERVE(network->springs, network->count + 1, error));
  const double squared = gpp_dot(bond, bond);
  const double scale = squared > 0 ? sqrt(weight / squared) : 0;
  network->springs[network->count++] =
      (gpp_spring){i, j, {scale * bond[0], scale * bond[1], scale * bond[2]}, shear};
  return GPP_OK;
}

// The length of the short bonds, as their mean weighted by (r / spacing)^-16. Overlapping atoms
// would swamp that, so the weight levels off at 0.8 of the potential's spacing.
static double measure_spacing(const gpp_system *system) {
  const gpp_atoms *atoms = &system->atoms;
  const double floor = 0.64 * system->spacing * system->spacing;
  double sums[2] = {0, 0};
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      double bond[3];
      const double squared = gpp_atoms_bond(atoms, i, atoms->half.list[i][m], bond);
      if (squared > 3 * floor) continue;
      double weight = floor / gpp_max(squared, floor);
      for (int doubling = 0; doubling < 3; doubling++) weight *= weight;
      sums[0] += weight;
      sums[1] += weight * squared;
    }
  }
  atoms->ranks.sum(atoms->ranks.context, sums, 2);
  return sums[1] > 0 ? sqrt(sums[1] / sums[0]) : system->spacing;
}

// Packets with a width feel the force constant of their well.
static void scale_to_stiffness(gpp_network *network, const gpp_system *system) {
  enum { ATOMS, SITES, SINGLE_ATOMS, WARM_ATOMS, WELLS, WEIGHTS, SUMS };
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
  for (int n = 0; n < network->count; n++) sums[WEIGHTS] += network->springs[n].shear / SHEAR;
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, SUMS);
  network->atoms = gpp_max(sums[ATOMS], 1);
  network->sites = gpp_max(sums[SITES], 1);
  network->stiffness = sums[WARM_ATOMS] > 0 ? sums[WELLS] / sums[WARM_ATOMS] : system->stiffness;
  if (network->count == 0) return;

  const double scale =
      network->stiffness * gpp_max(sums[SINGLE_ATOMS], 1) / (sums[WEIGHTS] * (2.0 / 3 + 2 * SHEAR));
  const double root = sqrt(scale);
  for (int n = 0; n < network->count; n++) {
    for (int c = 0; c < 3; c++) network->springs[n].axis[c] *= root;
    network->springs[n].shear *= scale;
  }
}

gpp_status gpp_network_connect(gpp_network *network, const gpp_system *system, gpp_error *error) {
  const gpp_atoms *atoms = &system->atoms;
  const double spacing = network->spacing = measure_spacing(system);
  network->count = 0;
  GPP_TRY(GPP_RESERVE(network->springs, 7 * (size_t)atoms->owned, error));
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      const double squared = gpp_atoms_bond(atoms, i, j, bond);
      if (squared >= RANGE * RANGE * spacing * spacing) continue;
      const double strain = gpp_max(sqrt(squared) / spacing - 1, -0.2);
      const double weight = exp(-SOFTENING * strain);
      GPP_TRY(gpp_network_add(network, i, j, bond, weight, SHEAR * weight, error));
    }
  }
  scale_to_stiffness(network, system);
  return GPP_OK;
}

void gpp_network_apply(const gpp_network *network, const gpp_atoms *atoms,
                       double (*displacement)[4], double (*force)[4]) {
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)displacement, 3, 4);
  memset(force, 0, (size_t)atoms->total * sizeof *force);
  const gpp_spring *spring = network->springs, *end = spring + network->count;
  while (spring < end) {
    const int i = spring->i;
    const double own[3] = {displacement[i][0], displacement[i][1], displacement[i][2]};
    double sum[3] = {0, 0, 0};
    for (; spring < end && spring->i == i; spring++) {
      double stretch[3], pull[3];
      for (int c = 0; c < 3; c++) stretch[c] = own[c] - displacement[spring->j][c];
      const double along = gpp_dot(spring->axis, stretch);
      for (int c = 0; c < 3; c++) pull[c] = along * spring->axis[c] + spring->shear * stretch[c];
      for (int c = 0; c < 3; c++) {
        sum[c] += pull[c];
        force[spring->j][c] -= pull[c];
      }
    }
    for (int c = 0; c < 3; c++) force[i][c] += sum[c];
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)force, 3, 4);
}

void gpp_network_anchor(gpp_network *network, double length) {
  network->anchor = 0.02 * network->stiffness * pow(network->spacing / length, 2);
}

void gpp_spring_block(const gpp_spring *spring, double block[6]) {
  for (int n = 0; n < 6; n++)
    block[n] = spring->axis[gpp_block_row[n]] * spring->axis[gpp_block_column[n]] +
               (n < 3 ? spring->shear : 0);
}

void gpp_network_free(gpp_network *network) {
  gpp_array_free(network->springs);
  *network = (gpp_network){0};
}
