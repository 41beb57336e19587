// By how much the samples of elements and facets miss the true sums over bonds.
#include "qc/patch.h"
#include "support/numbers.h"

#include <stdlib.h>

// Where a facet meets another wall, the true sum leaves a line force too: the wall's own tension.
static void add_line_force(gpp_patch *patch, const gpp_facet *facet, int a, int b) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  const gpp_element *element = &patch->elements[facet->element];
  int planes = 0;
  const int other = gpp_box_edge(mesh, facet->wall, gpp_patch_tet(patch, element), a, b, &planes);
  for (int k = 0; k < patch->stencil.count && other >= 0; k++) {
    const int own = abs(gpp_outwards(facet->wall, patch->stencil.planes[k])),
              across = gpp_outwards(other, patch->stencil.planes[k]);
    // The nodes at the ends are repatoms, and so already counted.
    const double force = (1.0 - own) * across * planes / mesh->lattice.index -
                         (own == 0 ? (across > 0) - (across < 0) : 0);
    gpp_patch_slot_defects(patch, element, a)[k][0] -= force / 2;
    gpp_patch_slot_defects(patch, element, b)[k][0] -= force / 2;
  }
}

// The samples of a facet, less what the true sum leaves at the wall: the traction on it.
static void add_facet_defects(gpp_patch *patch, const gpp_facet *facet) {
  const gpp_element *element = &patch->elements[facet->element];
  const gpp_tet *tet = gpp_patch_tet(patch, element);
  const int axis = facet->wall / 2;
  for (int a = 0; a < 4; a++)
    for (int b = 0; b < a; b++)
      if (facet->middle[a] * facet->middle[b] > 0) add_line_force(patch, facet, a, b);
  const double inwards = (facet->wall % 2 ? -1 : 1) * patch->mesher.mesh->lattice.spacing[axis];
  for (int depth = gpp_patch_wall_depth(patch, facet->wall) - 1; depth >= 0; depth--)
    for (int a = 0; a < 4; a++) {
      const double sites =
          depth ? facet->sites * (facet->middle[a] + depth * inwards * tet->slopes[a][axis])
                : facet->top[a];
      for (int k = 0; k < patch->stencil.count; k++) {
        const int out = gpp_outwards(facet->wall, patch->stencil.planes[k]);
        const int ahead = out <= depth, behind = -out <= depth;
        gpp_patch_slot_defects(patch, element, a)[k][0] +=
            gpp_facet_weight(facet, depth) * (ahead + behind) *
                gpp_dot(tet->slopes[a], patch->stencil.vectors[k]) -
            2 * sites * (behind - ahead);
      }
    }
}

void gpp_patch_add_element_defects(gpp_patch *patch) {
  for (int e = 0; e < patch->element_count; e++) {
    const gpp_element *element = &patch->elements[e];
    for (int a = 0; a < 4 && element->owned; a++) {
      double(*defects)[2] = gpp_patch_slot_defects(patch, element, a);
      for (int k = 0; k < patch->stencil.count; k++)
        defects[k][0] +=
            2 * element->bulk_weight *
            gpp_dot(gpp_patch_tet(patch, element)->slopes[a], patch->stencil.vectors[k]);
    }
  }
  for (int f = 0; f < patch->facet_count; f++) add_facet_defects(patch, &patch->facets[f]);
}
