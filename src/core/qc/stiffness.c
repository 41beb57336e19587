// The elements as springs and coarse levels, for the preconditioner.
#include "qc/edges.h"

// A slot across a thin periodic direction moves with the one that it repeats. Springs to the two
// are large and nearly cancel, which the smoother must know.
static int lowest_image(const gpp_qc *qc, int slot) {
  int site[3];
  for (int c = 0; c < 3; c++)
    site[c] = qc->patch.nodes.sites[slot][c] % (qc->mesh->extent[c] + !qc->mesh->periodic[c]);
  const int image = gpp_map_find(&qc->patch.nodes.slots, gpp_key(site));
  return image == GPP_ABSENT ? slot : image;
}

static gpp_status list_springs(gpp_qc *qc, gpp_network *network, gpp_edge_list *list,
                               gpp_error *error) {
  gpp_moduli moduli;
  GPP_TRY(gpp_moduli_set(&moduli, &qc->mesh->lattice, error));
  for (int e = 0; e < qc->patch.element_count; e++) {
    const gpp_element *element = &qc->patch.elements[e];
    for (int n = 0; n < 6 && element->owned; n++) {
      double *block = NULL;
      int ends[2];
      for (int end = 0; end < 2; end++)
        ends[end] = lowest_image(qc, element->slots[gpp_tet_edges[n][end]]);
      if (ends[0] == ends[1]) continue;
      GPP_TRY(gpp_edge_list_find(qc, list, ends[0], ends[1], &block, error));
      gpp_moduli_add_block(&moduli, gpp_patch_tet(&qc->patch, element), gpp_tet_edges[n][0],
                           gpp_tet_edges[n][1], -network->stiffness, block);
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
  gpp_edge_list list = {0};
  const gpp_status status = list_springs(context, network, &list, error);
  gpp_edge_list_free(&list);
  GPP_TRY(status);
  return gpp_qc_extend(context, atoms, error);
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
