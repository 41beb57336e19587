// The outermost plane of a free wall relaxes away from where the bulk would put it. A coarse node
// on a wall is an atom of that plane, so that it moves and is held as those atoms are. The elements
// take it at its bulk position: its own, less the wall's shift.
#ifndef GPP_OUTER_PLANES_H
#define GPP_OUTER_PLANES_H

#include "qc/grain/grain.h"

// Whether nodes may have shifts. It is the same on all ranks.
static inline bool gpp_grain_has_shifts(const gpp_grain *grain) {
  return grain->has_walls && grain->material.conditions.has_walls;
}

// Lists field.wall_nodes for the positions in the slots, and takes the shifts out of the members'
// positions. Not collective.
gpp_status gpp_outer_planes_unshift(gpp_grain *grain, gpp_error *error);

// A node's shift follows the deformation around it and its Σ. For a gradient by its bulk position,
// this adds what comes of that to the gradients by the slots' positions and by its Σ, and to a
// virial.
void gpp_outer_planes_pass_back(const gpp_grain *grain, const gpp_wall_node *node,
                                double gradient[4], double (*slot_gradients)[4], double virial[6]);

// A wall cannot relax where it has always been held together with the crystal beneath it. The first
// says whether any node may be such. The second sets the view's `clamps` from what is `free`, by
// owned atom and direction.
bool gpp_outer_planes_may_be_clamped(const gpp_grain *grain);
gpp_status gpp_outer_planes_find_clamps(gpp_grain *grain, double (*free)[3], gpp_error *error);

#endif
