// The host's own potential V, which the core can only ask for energies and forces.
#ifndef GPP_EXACT_H
#define GPP_EXACT_H

#include "support/atoms.h"

// Atoms beyond the cutoff by up to this part of it still screen bonds in MEAM.
#define GPP_SCREENING_MARGIN 0.15

// Starts zeroed, and is added to. The last two arrays may be NULL.
typedef struct {
  double energy;
  double virial[6]; // xx, yy, zz, xy, xz, yz, with the sign of a pressure
  double (*force)[3];
  double *atom_energy;
  double (*atom_virial)[6];
} gpp_exact_result;

// Atoms of the core's own making, followed by their periodic images, if any. The lists reach
// beyond the cutoff. The full one has rows for the images too if V needs those.
typedef struct {
  int count, total;
  int *type;
  int *owner; // the atom that each one is, or is an image of
  double (*position)[3];
  gpp_neighbors full, half, upper; // the last has the neighbours of a higher index
} gpp_cluster;

// The second call is collective. Both leave the forces on images and ghosts there.
typedef struct {
  void *context;
  double cutoff;
  double ghost_cutoff; // of the lists that V needs for ghosts, or 0

  void (*of_cluster)(void *context, const gpp_cluster *cluster, gpp_exact_result *result);
  // This rank's part for the host's own atoms and ghosts, at other positions.
  void (*of_atoms)(void *context, double (*position)[3], gpp_exact_result *result);
} gpp_exact;

#endif
