// By how much the samples of elements and facets miss the true sums over bonds.
#include "patch/patch.h"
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

// Takes off what the true sum leaves at a facet: the traction on it.
static void add_facet_defects(gpp_patch *patch, const gpp_facet *facet) {
  const gpp_element *element = &patch->elements[facet->element];
  const gpp_probe *face = &patch->probes[facet->face];
  for (int a = 0; a < 4; a++)
    for (int b = 0; b < a; b++)
      if (facet->middle[a] * facet->middle[b] > 0) add_line_force(patch, facet, a, b);
  for (int a = 0; a < 4; a++)
    for (int k = 0; k < patch->stencil.count; k++) {
      const int out = gpp_outwards(facet->wall, patch->stencil.planes[k]);
      const double below = (gpp_probe_above(patch, face, abs(out)) - face->weight) / face->sites;
      const double sites = facet->top[a] + below * facet->sites * facet->middle[a];
      gpp_patch_slot_defects(patch, element, a)[k][0] -= 2 * ((out > 0) - (out < 0)) * sites;
    }
}

// The traction acts on planes below the wall, and so has a moment.
static double moment_of_traction(const gpp_patch *patch, const gpp_probe *probe,
                                 const int planes[3], const double slope[3]) {
  if (probe->wall < 0 || probe->other >= 0) return 0;
  const int axis = probe->wall / 2;
  double moment = 0;
  for (int depth = 1; depth < abs(planes[axis]); depth++)
    moment += 2 * depth * gpp_probe_plane(patch, probe, depth);
  return (planes[axis] > 0 ? 1 : -1) * moment * patch->mesher.mesh->lattice.spacing[axis] *
         slope[axis];
}

// The weighted number of bonds along a vector and its opposite.
static double bonds_along(const gpp_patch *patch, const gpp_probe *probe, const int planes[3]) {
  if (probe->wall < 0) return 2 * probe->sites;
  if (probe->other >= 0) return 0;
  const int cut = abs(planes[probe->wall / 2]);
  return probe->weight - gpp_probe_above(patch, probe, cut);
}

// A cube's deformation is that of its nodes' centres, so each atom of the basis takes an equal
// part.
static void add_basis_defects(gpp_patch *patch, const gpp_probe *cube) {
  const gpp_lattice *lattice = &patch->mesher.mesh->lattice;
  const ptrdiff_t width = gpp_patch_defect_count(patch);
  for (int a = 0; a < gpp_probe_size(patch, cube); a++) {
    const gpp_probe_node *node = &patch->probe_nodes[cube->first + a];
    for (int k = 0; k < patch->stencil.count; k++) {
      double step[3];
      gpp_lattice_vector(lattice, patch->stencil.planes[k], step);
      const double defect = cube->sites * gpp_dot(node->slope, step) / lattice->basis_count;
      for (int slot = node->slot; slot < node->slot + lattice->basis_count; slot++)
        for (int way = 0; way < 2; way++)
          patch->slot_defects[slot * width + 2 * k + way][0] += way ? -defect : defect;
    }
  }
}

void gpp_patch_add_element_defects(gpp_patch *patch) {
  const gpp_stencil *stencil = &patch->stencil;
  if (patch->mesher.mesh->lattice.basis_count > 1) {
    for (int n = 0; n < patch->probe_count; n++) add_basis_defects(patch, &patch->probes[n]);
    return;
  }
  for (const gpp_probe *probe = patch->probes; probe < patch->probes + patch->probe_count; probe++)
    for (int a = 0; a < gpp_probe_size(patch, probe); a++) {
      const gpp_probe_node *node = &patch->probe_nodes[probe->first + a];
      double(*defects)[2] = patch->slot_defects + (ptrdiff_t)node->slot * stencil->count;
      for (int k = 0; k < stencil->count; k++)
        defects[k][0] += bonds_along(patch, probe, stencil->planes[k]) *
                             gpp_dot(node->slope, stencil->vectors[k]) +
                         moment_of_traction(patch, probe, stencil->planes[k], node->slope);
    }
  for (int f = 0; f < patch->facet_count; f++) add_facet_defects(patch, &patch->facets[f]);
}
