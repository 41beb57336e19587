// A network of springs that stands in for the Hessian of the positions.
#ifndef GPP_SPRINGS_H
#define GPP_SPRINGS_H

#include "solver/system.h"
#include "support/error.h"

// Its stiffness matrix is axis⊗axis + shear·I. Atom i is owned, and j may be a ghost.
typedef struct {
  int i, j;
  double axis[3], shear;
} gpp_spring;

// Each spring appears once over all ranks. The scales are the same on all ranks.
typedef struct gpp_network {
  int count;
  gpp_spring *springs;
  double atoms, sites; // in the whole system, and the atoms that they stand for
  double anchor;    // a weak spring to the ground at each site, which bounds rigid motions
  double spacing;   // typical length of a spring
  double stiffness; // typical force constant of one atom
} gpp_network;

// Adds a spring along `bond` whose stiffness is `weight` along it, and `shear` more in every direction.
// A network starts zeroed.
gpp_status gpp_network_add(gpp_network *network, int i, int j, const double bond[3], double weight, double shear,
                           gpp_error *error);

// Replaces the springs by ones between nearest neighbours, as stiff as the atoms are. Collective.
gpp_status gpp_network_connect(gpp_network *network, const gpp_system *system, gpp_error *error);

// Sets `force` to the stiffness matrix times `displacement`, for the owned atoms. Both arrays need
// room for the ghosts. Collective.
void gpp_network_apply(const gpp_network *network, const gpp_atoms *atoms,
                       double (*displacement)[4], double (*force)[4]);

// Sets the anchor well below the stiffness of the longest shear wave in a body of this length.
void gpp_network_anchor(gpp_network *network, double length);

void gpp_spring_block(const gpp_spring *spring, double block[6]);
void gpp_network_free(gpp_network *network);

#endif
