// What an evaluation is given, and what it gives.
#ifndef GPP_EVALUATION_H
#define GPP_EVALUATION_H

#include "support/atoms.h"

#include <stdbool.h>

// Bonds from owned atoms to passive ones, which follow the ghosts, have no energy of their own and
// take no part in exchanges.
typedef struct {
  int first_passive;
  gpp_neighbors bonds;
  // NULL, or by owned atom: the weight of its energy, and whether each of its bonds also stands for
  // the opposite one. These need an empty half list.
  const double *weights;
  const bool *mirrored;
} gpp_passive_bonds;

// Asks for the terms of correlated motion.
typedef struct {
  // By owned atom in order, all neighbours of a higher index, which includes every ghost.
  gpp_neighbors upper;
  // Is given each owned atom's h and c, and sets the derivatives of the free energy by them. The
  // gradient and the virials then include that free energy, and the energies do not.
  void (*weigh)(void *context, double (*terms)[2], double (*weights)[2]);
  void *context;
} gpp_correlating;

// One rank's part of an evaluation. Per-atom results cover owned atoms and ghosts, and the caller
// adds the ghosts' parts to their owners.
typedef struct {
  const gpp_neighbors *full;          // in: needed by GPP_STROUD3 alone
  const gpp_passive_bonds *passive;   // in: NULL for none; not with GPP_STROUD3
  const gpp_correlating *correlating; // in: NULL for none; not with GPP_STROUD3
  bool without_virial;                // in: leaves it zero
  bool addition_alone;                // in: leaves out all but the evaluator's addition
  double *atom_energy;                // in: added to, unless NULL
  double (*atom_virial)[6];           // in: added to, unless NULL
  double (*gradient)[4]; // out: by position and Σ; the evaluator's, until its next call
  double energy;
  double virial[6];      // xx, yy, zz, xy, xz, yz, with the sign of a pressure
  double density_beyond; // a density past the end of the embedding table, or 0
} gpp_evaluation;

// A site of a uniformly deformed Bravais lattice, whose Σ is positive and the same everywhere.
typedef struct {
  double deformation[3][3], sigma, weight;
  int bond_count; // the first vectors; the others must be out of reach
  // Out: derivatives of the weighted energy. The first is by each neighbour's position and Σ, where
  // its opposite moves with it. It needs room for the most bonds of any site.
  double (*gradient)[4], own_slope;
} gpp_lattice_site;

// Sites with the same type and undeformed vectors, each of which also stands for its opposite.
typedef struct {
  int type, count;
  double (*vectors)[3];
  gpp_lattice_site *sites;
  double energy, density_beyond; // out
} gpp_lattices;

#endif
