// The host's own potential V, which the core can only ask for energies and forces.
#ifndef GPP_EXACT_H
#define GPP_EXACT_H

#include "support/atoms.h"

// Starts zeroed, and is added to. The last two arrays may be NULL.
typedef struct {
  double energy;
  double virial[6]; // xx, yy, zz, xy, xz, yz, with the sign of a pressure
  double (*force)[3];
  double *atom_energy;
  double (*atom_virial)[6];
} gpp_exact_result;

// Free atoms, without ghosts. The list holds each bond twice, in rising order, and reaches
// beyond the cutoff.
typedef struct {
  int count;
  int *type;
  double (*position)[3];
  gpp_neighbors full;
} gpp_cluster;

// Both calls are collective.
typedef struct {
  void *context;
  double cutoff;
  // All ranks give the same cluster, and each gets the whole result.
  void (*of_cluster)(void *context, const gpp_cluster *cluster, gpp_exact_result *result);
  // This rank's part for the host's own atoms and ghosts, at other positions.
  void (*of_atoms)(void *context, double (*position)[3], gpp_exact_result *result);
} gpp_exact;

#endif
