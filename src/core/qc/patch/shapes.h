// The kinds of cube that a patch has, and the energy of bending within one.
//
// Linear tetrahedra cannot bend without shear, which makes them far too stiff. So a cube is sampled
// at its mean deformation, and the rest of its nodes' motion costs what the quadratic field through
// them costs, if that is less. Where the nodes leave that field open, it takes the least energy.
#ifndef GPP_SHAPES_H
#define GPP_SHAPES_H

#include "qc/mesh/mesher.h"

enum { GPP_MOST_NODES = 27, GPP_CURVATURES = 18 };

typedef struct {
  int node_count, tet_count;
  unsigned char nodes[GPP_MOST_TETS][4]; // of each tetrahedron
  double sites, size[3];
  double places[GPP_MOST_NODES][3]; // undeformed, from the centre
  double slopes[GPP_MOST_NODES][3]; // of the mean deformation
  int first_tet;                    // of one such cube, in the mesher
  // NULL until gpp_shapes_stiffen. Both are by node and component. The second gives the strain's
  // gradient: 6 components for each direction.
  double *stiffness, *strain_slopes;
} gpp_shape;

// Starts zeroed.
typedef struct {
  int count;
  gpp_shape *of;
  gpp_map index_of;
} gpp_shapes;

// The shape of the cube with these tetrahedra of the mesher, which is added if it is new.
gpp_status gpp_shapes_find(gpp_shapes *shapes, const gpp_mesher *mesher, int first, int count,
                           int *index, gpp_error *error);

// Gives a stiffness to the shapes that lack one. `moduli` are those of a site, for strains in the
// order of support/block.h, with doubled shears.
gpp_status gpp_shapes_stiffen(gpp_shapes *shapes, const gpp_mesher *mesher,
                              const double moduli[6][6], gpp_error *error);
void gpp_shapes_forget_stiffness(gpp_shapes *shapes);
void gpp_shapes_free(gpp_shapes *shapes);

#endif
