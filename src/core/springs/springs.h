// A network of springs that stands in for the Hessian of the positions.
#ifndef GPP_SPRINGS_H
#define GPP_SPRINGS_H

#include "support/error.h"
#include "system/system.h"

// Resistance to sideways motion keeps loosely bound atoms and open lattices from being floppy.
#define GPP_BOND_SHEAR 0.02

// A bond is as much softer as its sites are emptier. But one that is almost empty keeps stiffer
// springs, which take it along with its neighbours.
static inline double gpp_spring_occupancy(const gpp_atoms *atoms, int i) {
  return fmax(gpp_atoms_occupancy(atoms, i), GPP_ALMOST_EMPTY);
}

// A spring between neighbours, either of which may be a ghost. Its axis points from j to i, and its
// squared length is the stiffness.
typedef struct {
  int i, j;
  float axis[3];
} gpp_bond;

// Any other spring. The stiffness of an element's edge need not be positive, though the whole
// network's is.
typedef struct {
  int i, j;
  double block[6];
} gpp_spring;

static inline gpp_spring gpp_bond_as_spring(const gpp_bond *bond) {
  const double x = bond->axis[0], y = bond->axis[1], z = bond->axis[2];
  const double shear = GPP_BOND_SHEAR * (x * x + y * y + z * z);
  const gpp_spring spring = {
      bond->i, bond->j, {x * x + shear, y * y + shear, z * z + shear, x * y, x * z, y * z}};
  return spring;
}

// Each spring appears once over all ranks. The scales are the same on all ranks.
typedef struct gpp_network {
  int bond_count, count; // the second is of the other springs
  gpp_bond *bonds;
  float (*anchors)[3];            // where the atoms and ghosts were when those were found
  int grounded_count, load_count; // the second is of those that loads give
  gpp_spring *measured;           // scratch
  gpp_spring
      *grounded; // from owned atoms i to the ground: the stiffness of loads such as an indenter
  gpp_spring *springs;
  double atoms, sites; // in the whole system, and the atoms that they stand for
  double anchor;       // a weak spring to the ground at each site, which bounds rigid motions
  double tension;      // of a band, as the grounded springs hold it
  double spacing;      // typical length of a spring
  double stiffness;    // typical force constant of one atom
  // The caller's to set: whether no bond may be softer than its length suggests. Far from a
  // minimum, long steps at slack bonds would lead to other minima than stock minimisers find.
  bool is_cautious;
} gpp_network;

// A network starts zeroed.
gpp_status gpp_network_add(gpp_network *network, int i, int j, const double block[6],
                           gpp_error *error);

// The relative stiffness of a bond among atoms of this spacing. Says whether it gets a spring at
// all.
bool gpp_spring_of_bond(const double bond[3], double spacing, double block[6]);

// Replaces all springs by bonds between near neighbours. The potential sets their stiffness against
// each other, and the atoms' wells set its scale. Collective.
gpp_status gpp_network_connect(gpp_network *network, const gpp_system *system, gpp_error *error);

// Whether the atoms have moved so far since that the springs no longer fit. The layout must be the
// same. Collective.
bool gpp_network_is_stale(const gpp_network *network, const gpp_system *system);

// Measures the stiffness of the system's loads. If it differs much from the grounded springs,
// replaces them and sets `changed`. The two arrays are scratch for the owned atoms. Collective.
gpp_status gpp_network_ground(gpp_network *network, const gpp_system *system, double (*loads)[4],
                              double (*shifted)[4], bool *changed, gpp_error *error);

// Sets the anchor well below the stiffness of the longest shear wave in a body of this length.
void gpp_network_anchor(gpp_network *network, double length);

void gpp_network_free(gpp_network *network);

#endif
