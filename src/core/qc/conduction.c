// The elements as links for heat. A link is the first entry of its edge's block.
#include "qc/edges.h"
#include "support/array.h"

#include <stdlib.h>
#include <string.h>

// Linear finite elements for the conductivity `sites` times `tensor`, per site.
static gpp_status add_conduction(const gpp_qc *qc, gpp_edge_list *list, int index, double sites,
                                 double tensor[3][3], gpp_error *error) {
  const gpp_element *element = &qc->patch.elements[index];
  const gpp_tet *tet = gpp_patch_tet(&qc->patch, element);
  for (int n = 0; n < 6; n++) {
    const double *a = tet->slopes[gpp_tet_edges[n][0]], *b = tet->slopes[gpp_tet_edges[n][1]];
    const double coupling =
        a[0] * gpp_dot(tensor[0], b) + a[1] * gpp_dot(tensor[1], b) + a[2] * gpp_dot(tensor[2], b);
    double *block = NULL;
    GPP_TRY(gpp_edge_list_find(qc, list, element->slots[gpp_tet_edges[n][0]],
                               element->slots[gpp_tet_edges[n][1]], &block, error));
    block[0] -= sites * coupling;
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

static gpp_status list_links(gpp_qc *qc, const gpp_stencil *links, gpp_edge_list *list,
                             gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  double tensor[3][3];
  sum_links(links, -1, tensor);
  for (int e = 0; e < patch->element_count; e++)
    if (patch->elements[e].owned)
      GPP_TRY(add_conduction(qc, list, e, gpp_patch_tet(patch, &patch->elements[e])->sites, tensor,
                             error));
  for (int f = 0; f < patch->facet_count; f++) {
    sum_links(links, patch->facets[f].wall, tensor);
    GPP_TRY(
        add_conduction(qc, list, patch->facets[f].element, patch->facets[f].sites, tensor, error));
  }
  GPP_TRY(GPP_RESERVE(qc->links, list->count, error));
  qc->link_count = 0;
  for (int n = 0; n < list->count; n++) {
    const gpp_spring *edge = &list->edges[n];
    if (fabs(edge->block[0]) > 1e-12)
      qc->links[qc->link_count++] = (gpp_link){edge->i, edge->j, edge->block[0], 0};
  }
  return GPP_OK;
}

enum { CONDUCTS = 1, BONDED = 2 };

static gpp_status mark_resolved(gpp_qc *qc, int total, gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  GPP_TRY(GPP_RESERVE(qc->conduction_mask, total, error));
  double *resolved = NULL;
  GPP_TRY(GPP_ZEROS(resolved, total, error));
  for (int i = 0; i < atoms->owned; i++) {
    int site[3];
    gpp_unkey(qc->view.sites[i], site);
    resolved[i] = qc->view.packets.weight[i] == 1 || gpp_mesh_site_is_resolved(qc->mesh, site);
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, resolved, 1, 1);
  for (int i = 0; i < total; i++)
    qc->conduction_mask[i] = CONDUCTS | (resolved[i] != 0 ? BONDED : 0);
  gpp_array_free(resolved);
  return GPP_OK;
}

gpp_status gpp_qc_conduct(gpp_qc *qc, gpp_conductor *conductor,
                          double *conductivity_per_coefficient, gpp_error *error) {
  GPP_TRY(gpp_qc_extend(qc, &conductor->atoms, error));
  if (qc->links_builds != qc->builds || qc->links_layout != qc->layout ||
      qc->links_cutoff != conductor->cutoff) {
    GPP_TRY(mark_resolved(qc, conductor->atoms.total, error));
    gpp_stencil links = {0};
    gpp_edge_list list = {0};
    gpp_status status = gpp_stencil_set(&links, &qc->mesh->lattice, conductor->cutoff, error);
    if (status == GPP_OK) status = list_links(qc, &links, &list, error);
    qc->links_conductivity = 0;
    for (int k = 0; k < links.count; k++)
      qc->links_conductivity +=
          links.lengths[k] * links.lengths[k] / (3 * gpp_lattice_volume(&qc->mesh->lattice));
    gpp_stencil_free(&links);
    gpp_edge_list_free(&list);
    GPP_TRY(status);
    qc->links_builds = qc->builds;
    qc->links_layout = qc->layout;
    qc->links_cutoff = conductor->cutoff;
  }
  *conductivity_per_coefficient = qc->links_conductivity;
  conductor->mask = qc->conduction_mask;
  conductor->group = CONDUCTS;
  conductor->bonded = BONDED;
  conductor->element_type = qc->mesh->type;
  conductor->element_links = qc->links;
  conductor->element_link_count = qc->link_count;
  return GPP_OK;
}
