// By how much the samples of elements and facets miss the true sums over bonds.
#include "qc/patch/patch.h"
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
    gpp_patch_slot_errors(patch, element, a)[k][0] -= force / 2;
    gpp_patch_slot_errors(patch, element, b)[k][0] -= force / 2;
  }
}

// Takes off what the true sum leaves at a facet: the traction on it.
static void add_facet_errors(gpp_patch *patch, const gpp_facet *facet) {
  const gpp_element *element = &patch->elements[facet->element];
  const gpp_point *face = &patch->points[facet->face];
  for (int a = 0; a < 4; a++)
    for (int b = 0; b < a; b++)
      if (facet->middle[a] * facet->middle[b] > 0) add_line_force(patch, facet, a, b);
  for (int a = 0; a < 4; a++)
    for (int k = 0; k < patch->stencil.count; k++) {
      const int out = gpp_outwards(facet->wall, patch->stencil.planes[k]);
      const double below = (gpp_point_above(patch, face, abs(out)) - face->weight) / face->sites;
      const double sites = facet->top[a] + below * facet->sites * facet->middle[a];
      gpp_patch_slot_errors(patch, element, a)[k][0] -= 2 * ((out > 0) - (out < 0)) * sites;
    }
}

// The traction acts on planes below the wall, and so has a moment.
static double moment_of_traction(const gpp_patch *patch, const gpp_point *point,
                                 const int planes[3], const double slope[3]) {
  if (point->wall < 0 || point->other >= 0) return 0;
  const int axis = point->wall / 2;
  double moment = 0;
  for (int depth = 1; depth < abs(planes[axis]); depth++)
    moment += 2 * depth * gpp_point_plane(patch, point, depth);
  return (planes[axis] > 0 ? 1 : -1) * moment * patch->mesher.mesh->lattice.spacing[axis] *
         slope[axis];
}

// The weighted number of bonds along a vector and its opposite.
static double bonds_along(const gpp_patch *patch, const gpp_point *point, const int planes[3]) {
  if (point->wall < 0) return 2 * point->sites;
  if (point->other >= 0) return 0;
  const int cut = abs(planes[point->wall / 2]);
  return point->weight - gpp_point_above(patch, point, cut);
}

// A cube's deformation is that of its nodes' centres, so each atom of the basis takes an equal
// part.
static void add_basis_errors(gpp_patch *patch, const gpp_point *cube) {
  const gpp_lattice *lattice = &patch->mesher.mesh->lattice;
  const ptrdiff_t width = gpp_patch_error_count(patch);
  for (int a = 0; a < gpp_point_size(patch, cube); a++) {
    const gpp_point_node *node = &patch->point_nodes[cube->first + a];
    for (int k = 0; k < patch->stencil.count; k++) {
      double step[3];
      gpp_lattice_vector(lattice, patch->stencil.planes[k], step);
      const double excess = cube->sites * gpp_dot(node->slope, step) / lattice->basis_count;
      for (int slot = node->slot; slot < node->slot + lattice->basis_count; slot++)
        for (int way = 0; way < 2; way++)
          patch->slot_bond_errors[slot * width + 2 * k + way][0] += way ? -excess : excess;
    }
  }
}

void gpp_patch_add_element_errors(gpp_patch *patch) {
  const gpp_stencil *stencil = &patch->stencil;
  if (patch->mesher.mesh->lattice.basis_count > 1) {
    for (int n = 0; n < patch->point_count; n++) add_basis_errors(patch, &patch->points[n]);
    return;
  }
  for (const gpp_point *point = patch->points; point < patch->points + patch->point_count; point++)
    for (int a = 0; a < gpp_point_size(patch, point); a++) {
      const gpp_point_node *node = &patch->point_nodes[point->first + a];
      double(*errors)[2] = patch->slot_bond_errors + (ptrdiff_t)node->slot * stencil->count;
      for (int k = 0; k < stencil->count; k++)
        errors[k][0] += bonds_along(patch, point, stencil->planes[k]) *
                            gpp_dot(node->slope, stencil->vectors[k]) +
                        moment_of_traction(patch, point, stencil->planes[k], node->slope);
    }
  for (int f = 0; f < patch->facet_count; f++) add_facet_errors(patch, &patch->facets[f]);
}
