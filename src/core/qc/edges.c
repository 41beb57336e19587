// The elements as networks along their edges: springs for the preconditioner, and links for heat.
// Both see the node slots as further ghosts.
#include "qc/state.h"
#include "support/array.h"

#include <stdlib.h>
#include <string.h>

static void forward_sum(void *context, double *values, int count) {
  const gpp_ranks *ranks = &((gpp_qc *)context)->view.atoms.ranks;
  ranks->sum(ranks->context, values, count);
}

static void forward_max(void *context, double *values, int count) {
  const gpp_ranks *ranks = &((gpp_qc *)context)->view.atoms.ranks;
  ranks->max(ranks->context, values, count);
}

static void copy_to_ghosts(void *context, double *data, int width, int stride) {
  const gpp_qc *qc = context;
  const gpp_atoms *atoms = &qc->view.atoms;
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, data, width, stride);
  gpp_nodes_copy_to_slots(&qc->patch.nodes, qc->atom_of, data,
                          data + (ptrdiff_t)atoms->total * stride, width, stride);
}

static void add_to_owners(void *context, double *data, int width, int stride) {
  const gpp_qc *qc = context;
  const gpp_atoms *atoms = &qc->view.atoms;
  atoms->ranks.add_to_owners(atoms->ranks.context, data, width, stride);
  gpp_nodes_add_to_owners(&qc->patch.nodes, qc->atom_of, data,
                          data + (ptrdiff_t)atoms->total * stride, width, stride);
}

static gpp_status extend(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error) {
  *atoms = qc->view.atoms;
  const int first = atoms->total;
  atoms->total += qc->patch.nodes.count;
  GPP_TRY(GPP_RESERVE(qc->extended_position, atoms->total, error));
  memcpy(qc->extended_position, atoms->position, (size_t)first * sizeof *atoms->position);
  for (int slot = 0; slot < qc->patch.nodes.count; slot++)
    memcpy(qc->extended_position[first + slot], qc->slot_values[slot], sizeof *atoms->position);
  atoms->position = qc->extended_position;
  atoms->ranks = (gpp_ranks){qc,
                             forward_sum,
                             forward_max,
                             copy_to_ghosts,
                             add_to_owners,
                             atoms->ranks.rank,
                             atoms->ranks.count,
                             NULL};
  return GPP_OK;
}

// Sums over the elements that share an edge, whose ends are further ghosts. A link uses the first
// entry of the block alone.
typedef struct {
  gpp_map index_of;
  int count;
  gpp_spring *edges;
} edge_list;

static gpp_status find_edge(const gpp_qc *qc, edge_list *list, const gpp_element *element,
                            const int ends[2], double **block, gpp_error *error) {
  const int a = element->slots[ends[0]], b = element->slots[ends[1]], i = a < b ? a : b,
            j = a + b - i;
  const int64_t key = (int64_t)i << 32 | j;
  int index = gpp_map_find(&list->index_of, key);
  GPP_TRY(GPP_RESERVE(list->edges, list->count + 1, error));
  if (index == GPP_ABSENT) {
    GPP_TRY(gpp_map_add(&list->index_of, key, index = list->count++, error));
    list->edges[index] = (gpp_spring){.i = qc->view.atoms.total + i, .j = qc->view.atoms.total + j};
  }
  *block = list->edges[index].block;
  return GPP_OK;
}

static const int EDGES[6][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};

static gpp_status list_springs(gpp_qc *qc, gpp_network *network, edge_list *list,
                               gpp_error *error) {
  gpp_moduli moduli;
  GPP_TRY(gpp_moduli_set(&moduli, &qc->mesh->lattice, error));
  for (int e = 0; e < qc->patch.element_count; e++) {
    const gpp_element *element = &qc->patch.elements[e];
    for (int n = 0; n < 6 && element->owned; n++) {
      double *block = NULL;
      GPP_TRY(find_edge(qc, list, element, EDGES[n], &block, error));
      gpp_moduli_add_block(&moduli, gpp_patch_tet(&qc->patch, element), EDGES[n][0], EDGES[n][1],
                           -network->stiffness, block);
    }
  }
  for (int n = 0; n < list->count; n++)
    GPP_TRY(
        gpp_network_add(network, list->edges[n].i, list->edges[n].j, list->edges[n].block, error));
  qc->hierarchy.placed = false;
  return GPP_OK;
}

static gpp_status add_springs(void *context, gpp_network *network, gpp_atoms *atoms,
                              gpp_error *error) {
  edge_list list = {0};
  const gpp_status status = list_springs(context, network, &list, error);
  gpp_map_free(&list.index_of);
  gpp_array_free(list.edges);
  GPP_TRY(status);
  return extend(context, atoms, error);
}

static gpp_status set_hierarchy(void *context, gpp_network *network, double (*free)[3],
                                gpp_error *error) {
  gpp_qc *qc = context;
  double longest = 0;
  for (int c = 0; c < 3; c++)
    longest = gpp_max(longest, qc->mesh->extent[c] * qc->mesh->lattice.spacing[c]);
  gpp_network_anchor(network, longest);
  return gpp_hierarchy_set(&qc->hierarchy, qc->mesh, network, &qc->view.atoms, qc->view.sites,
                           qc->view.packets.weight, free, error);
}

static void respond(void *context, double (*free)[3], double (*force)[4],
                    double (*displacement)[4]) {
  gpp_qc *qc = context;
  gpp_hierarchy_respond(&qc->hierarchy, &qc->view.atoms, free, force, displacement);
}

const gpp_elements *gpp_qc_elements(gpp_qc *qc) {
  qc->elements = (gpp_elements){qc, add_springs, set_hierarchy, respond};
  return &qc->elements;
}

// Linear finite elements for the conductivity `sites` times `tensor`, per site.
static gpp_status add_conduction(const gpp_qc *qc, edge_list *list, int index, double sites,
                                 double tensor[3][3], gpp_error *error) {
  const gpp_element *element = &qc->patch.elements[index];
  const gpp_tet *tet = gpp_patch_tet(&qc->patch, element);
  for (int n = 0; n < 6; n++) {
    const double *a = tet->slopes[EDGES[n][0]], *b = tet->slopes[EDGES[n][1]];
    const double coupling =
        a[0] * gpp_dot(tensor[0], b) + a[1] * gpp_dot(tensor[1], b) + a[2] * gpp_dot(tensor[2], b);
    double *block = NULL;
    GPP_TRY(find_edge(qc, list, element, EDGES[n], &block, error));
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

static gpp_status list_links(gpp_qc *qc, const gpp_stencil *links, edge_list *list,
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
  GPP_TRY(extend(qc, &conductor->atoms, error));
  if (qc->links_builds != qc->builds || qc->links_layout != qc->layout ||
      qc->links_cutoff != conductor->cutoff) {
    GPP_TRY(mark_resolved(qc, conductor->atoms.total, error));
    gpp_stencil links = {0};
    edge_list list = {0};
    gpp_status status = gpp_stencil_set(&links, &qc->mesh->lattice, conductor->cutoff, error);
    if (status == GPP_OK) status = list_links(qc, &links, &list, error);
    qc->links_conductivity = 0;
    for (int k = 0; k < links.count; k++)
      qc->links_conductivity +=
          links.lengths[k] * links.lengths[k] / (3 * gpp_lattice_volume(&qc->mesh->lattice));
    gpp_stencil_free(&links);
    gpp_map_free(&list.index_of);
    gpp_array_free(list.edges);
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
