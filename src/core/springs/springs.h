// A network of springs that stands in for the Hessian of the positions.
#ifndef GPP_SPRINGS_H
#define GPP_SPRINGS_H

#include "support/error.h"
#include "system/system.h"

// Atoms i and j may be ghosts. The stiffness of a bond is positive, and that of an element's edge
// need not be, though the whole network's is.
typedef struct {
  int i, j;
  double block[6];
} gpp_spring;

// Each spring appears once over all ranks. The scales are the same on all ranks.
typedef struct gpp_network {
  int count, bond_count;          // bonds come first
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
} gpp_network;

// A network starts zeroed.
gpp_status gpp_network_add(gpp_network *network, int i, int j, const double block[6],
                           gpp_error *error);

// The relative stiffness of a bond among atoms of this spacing. Says whether it gets a spring at
// all.
bool gpp_spring_of_bond(const double bond[3], double spacing, double block[6]);

// Replaces the springs by ones between nearest neighbours, as stiff as the atoms are. Collective.
gpp_status gpp_network_connect(gpp_network *network, const gpp_system *system, gpp_error *error);

// Measures the stiffness of the system's loads. If it differs much from the grounded springs,
// replaces them and sets `changed`. The two arrays are scratch for the owned atoms. Collective.
gpp_status gpp_network_ground(gpp_network *network, const gpp_system *system, double (*loads)[4],
                              double (*shifted)[4], bool *changed, gpp_error *error);

// Sets the anchor well below the stiffness of the longest shear wave in a body of this length.
void gpp_network_anchor(gpp_network *network, double length);

void gpp_network_free(gpp_network *network);

#endif
