// What a coarse mesh must know of the flat free walls of a lattice without a basis.
#ifndef GPP_WALLS_H
#define GPP_WALLS_H

#include "qc/material/specimen.h"

#include <math.h>

// Of the upper wall across an axis; inversion gives the lower. Energies are for each site of a
// plane.
typedef struct {
  gpp_quadratic relaxation; // the wall's free energy, less what samples of unrelaxed planes give
  // Its slope times the change of the state with depth is what the wall gains in bending.
  gpp_quadratic moment;
  // How far the outermost plane lies from where the bulk would put it, in the undeformed frame.
  gpp_quadratic shift[3];
  // Under a traction the outer planes yield more than the bulk's, by as much as this further depth
  // of bulk would. The energy softens a thick layer under the wall by as much.
  double extra_depth;
  gpp_quadratic softening;
} gpp_wall;

// The part of the softening that a layer of this thickness needs, since springs in series add their
// compliances.
static inline double gpp_wall_softening_part(const gpp_wall *wall, double thickness) {
  return 1 / fmax(1 + wall->extra_depth / thickness, 0.5);
}

// The planes' positions and widths relax. If they find no minimum, they stay as the bulk's, and
// `relaxed` is false.
gpp_status gpp_wall_measure(gpp_wall *wall, gpp_specimen *specimen, int axis, bool *relaxed,
                            gpp_error *error);

// What faces miss of a cell's length of edge, and how much of that a node's own sample has.
typedef struct {
  gpp_quadratic line, node;
} gpp_edge;

// Of the edge between two walls. Inversion maps edges of a kind onto each other.
static inline int gpp_edge_kind(int wall, int other) { return (wall + other) % 2; }
gpp_status gpp_edge_measure(gpp_edge *edge, gpp_specimen *specimen, int axis, int kind,
                            gpp_error *error);

#endif
