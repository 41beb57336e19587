// What an evaluation is asked, and what it gives.
#ifndef GPP_REQUEST_H
#define GPP_REQUEST_H

#include "support/atoms.h"

#include <stdbool.h>
#include <stdint.h>

// Of the bonds' arithmetic. Totals, the embedding and bonds of zero variance are always in double.
typedef enum {
  GPP_DOUBLE,
  GPP_SINGLE,
  // Single precision for the change since the workspace's last evaluation in double, which comes
  // out right to about a hundredth. Double serves if that one is far off, or of another revision.
  GPP_DIFFERENCE
} gpp_precision;

// In single precision a lower occupancy counts as this, so that products of three stay in range.
#define GPP_LEAST_SINGLE_OCCUPANCY 1e-10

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
  // gradient and the virials then include that free energy, and the energies do not. It must
  // leave the terms as they are, since differences start from them.
  void (*weigh)(void *context, double (*terms)[2], double (*weights)[2]);
  void *context;
} gpp_correlating;

// One rank's part of an evaluation. All but the atoms may be zero. A kernel refuses what is not
// among its abilities, except that it answers in double where it has no single precision.
typedef struct {
  const gpp_atoms *atoms;
  // While this stays the same and is not 0, the workspace keeps what it has picked from the
  // neighbour lists. Change it with those lists, and with the model.
  int64_t revision;
  gpp_precision precision;   // the same on all ranks
  const gpp_neighbors *full; // needed by GPP_STROUD3 alone
  const gpp_passive_bonds *passive;
  const gpp_correlating *correlating;
  bool saves_memory;   // a vector kernel then finds the near bonds' couplings twice
  bool without_virial; // leaves it zero
  bool addition_alone; // leaves out all but the model's addition
  bool without_addition;
  // Where to add each atom's share, for owned atoms and ghosts.
  double *atom_energy, (*atom_virial)[6];
  // Where to put the derivatives by the owned sites' shares, in rows like theirs. They lack the
  // free energy of a site's own h and c, and need double precision.
  double *by_shares;
} gpp_request;

// Values by atom cover owned atoms and ghosts, and the caller adds the ghosts' to their owners.
typedef struct {
  double (*gradient)[4]; // by position and Σ; the workspace's, until its next use
  double energy;
  double virial[6];      // xx, yy, zz, xy, xz, yz, with the sign of a pressure
  double density_beyond; // a density past the end of the embedding table, or 0
  double noise;          // of the gradient, over that of single precision
} gpp_result;

// A site of a uniformly deformed Bravais lattice, whose Σ is positive and the same everywhere.
typedef struct {
  double deformation[3][3], sigma, weight;
  int bond_count; // the first vectors; the others must be out of reach
} gpp_lattice_site;

// Sites with the same type and undeformed vectors, each of which also stands for its opposite.
typedef struct {
  int type, count;
  int bond_count; // the most of any site
  double (*vectors)[3];
  const gpp_lattice_site *sites;
  gpp_precision precision;
} gpp_lattice_request;

// The weighted energy and its derivatives. The arrays are the workspace's, until its next use.
typedef struct {
  // At site·bond_count + k: by neighbour k's position and Σ, where its opposite moves with it.
  double (*gradient)[4];
  double *own_slopes; // by each site's own Σ
  double energy, density_beyond;
} gpp_lattice_result;

#endif
