#include "qc/network/conduction.h"

#include "qc/network/edges.h"
#include "support/array.h"

#include <stdlib.h>
#include <string.h>

// Linear finite elements for the conductivity `sites` times `tensor`, per site.
static gpp_status add_conduction(const gpp_grain *grain, gpp_edge_list *list, int index,
                                 double sites, double tensor[3][3], gpp_error *error) {
  const gpp_element *element = &grain->patch.elements[index];
  const gpp_tet *tet = gpp_patch_tet(&grain->patch, element);
  for (int n = 0; n < 6; n++) {
    const double *a = tet->slopes[gpp_tet_edges[n][0]], *b = tet->slopes[gpp_tet_edges[n][1]];
    const double coupling =
        a[0] * gpp_dot(tensor[0], b) + a[1] * gpp_dot(tensor[1], b) + a[2] * gpp_dot(tensor[2], b);
    const int atoms = grain->mesh->lattice.basis_count, *ends = gpp_tet_edges[n];
    for (int basis = 0; basis < atoms; basis++) {
      double *block = NULL;
      GPP_TRY(gpp_edge_list_find(list, element->slots[ends[0]] + basis,
                                 element->slots[ends[1]] + basis, &block, error));
      block[0] -= sites * coupling / atoms;
    }
  }
  return GPP_OK;
}

// The sum of ρ⊗ρ over a site's links: in the bulk, or what a wall adds for each site of a plane.
static void sum_links(const gpp_stencil *links, int wall, double tensor[3][3]) {
  memset(tensor, 0, 3 * sizeof *tensor);
  for (int k = 0; k < links->count; k++) {
    const double share = wall < 0 ? 1 : (1.0 - abs(links->planes[k][wall / 2])) / 2;
    for (int n = 0; n < 9; n++)
      tensor[n / 3][n % 3] += share * links->vectors[k][n / 3] * links->vectors[k][n % 3];
  }
}

// A link is the first entry of its edge's block.
static gpp_status list_links(gpp_conduction *conduction, const gpp_grain *grain, int first_slot,
                             const gpp_stencil *links, gpp_edge_list *list, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  double tensor[3][3];
  sum_links(links, -1, tensor);
  for (int e = 0; e < patch->element_count; e++)
    if (patch->elements[e].owned)
      GPP_TRY(add_conduction(grain, list, e, gpp_patch_tet(patch, &patch->elements[e])->sites,
                             tensor, error));
  for (int f = 0; f < patch->facet_count; f++) {
    sum_links(links, patch->facets[f].wall, tensor);
    GPP_TRY(add_conduction(grain, list, patch->facets[f].element, patch->facets[f].sites, tensor,
                           error));
  }
  for (int k = 0; k < links->count; k++)
    if (links->ends[k][0] != links->ends[k][1])
      GPP_TRY(gpp_edge_list_tie(grain, list, links->ends[k][0], links->ends[k][1], 1, 1, error));
  GPP_TRY(GPP_RESERVE(conduction->links, list->count, error));
  conduction->count = 0;
  for (int n = 0; n < list->count; n++) {
    const gpp_spring *edge = &list->edges[n];
    if (fabs(edge->block[0]) > 1e-12)
      conduction->links[conduction->count++] =
          (gpp_element_link){{first_slot + edge->i, first_slot + edge->j}, edge->block[0]};
  }
  return GPP_OK;
}

// Each link counts by its squared length, as it does in the conductivity.
static gpp_status share_types(gpp_conduction *conduction, const gpp_mesh *mesh,
                              const gpp_stencil *links, int types, gpp_error *error) {
  double sum = 0;
  GPP_TRY(GPP_ZEROS(conduction->shares, types * types, error));
  for (int k = 0; k < links->count; k++) sum += pow(links->lengths[k], 2);
  for (int k = 0; k < links->count; k++)
    for (int n = 0; n < types * types; n++)
      conduction->shares[n] += pow(links->lengths[k], 2) / sum *
                               gpp_mesh_type_share(mesh, links->ends[k][0], n / types + 1) *
                               gpp_mesh_type_share(mesh, links->ends[k][1], n % types + 1);
  conduction->conductivity = sum / (3 * gpp_lattice_volume(&mesh->lattice));
  return GPP_OK;
}

gpp_status gpp_conduction_set(gpp_conduction *conduction, const gpp_grain *grain, int first_slot,
                              double cutoff, int types, gpp_error *error) {
  gpp_stencil bonds = {0};
  gpp_edge_list list = {0};
  gpp_status status = gpp_stencil_set(&bonds, &grain->mesh->lattice, cutoff, error);
  if (status == GPP_OK) status = list_links(conduction, grain, first_slot, &bonds, &list, error);
  if (status == GPP_OK) status = share_types(conduction, grain->mesh, &bonds, types, error);
  gpp_stencil_free(&bonds);
  gpp_edge_list_free(&list);
  return status;
}

void gpp_conduction_free(gpp_conduction *conduction) {
  GPP_FREE_ALL(conduction->links, conduction->shares);
}
