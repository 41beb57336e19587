// The elements as springs, for the preconditioner.
#include "grain/edges.h"
#include "multigrid/moduli.h"

// The part of an atom's stiffness that resists a shift of the basis.
static const double SHIFTING = 0.5;

// A slot across a thin periodic direction moves with the one that it repeats. Springs to the two
// are large and nearly cancel, which the smoother must know.
static int lowest_image(const gpp_grain *grain, int slot) {
  int site[3];
  for (int c = 0; c < 3; c++)
    site[c] = grain->patch.nodes.sites[slot][c] % (grain->mesh->extent[c] + !grain->mesh->periodic[c]);
  const int image = gpp_map_find(&grain->patch.nodes.slots, gpp_key(site));
  return image == GPP_ABSENT ? slot : image;
}

static gpp_status list_springs(gpp_grain *grain, gpp_network *network, gpp_edge_list *list,
                               gpp_error *error) {
  const int atoms = grain->mesh->lattice.basis_count;
  gpp_moduli moduli;
  GPP_TRY(gpp_moduli_set(&moduli, &grain->mesh->lattice, error));
  for (int e = 0; e < grain->patch.element_count; e++) {
    const gpp_element *element = &grain->patch.elements[e];
    for (int n = 0; n < 6 && element->owned; n++) {
      int ends[2];
      for (int end = 0; end < 2; end++)
        ends[end] = lowest_image(grain, element->slots[gpp_tet_edges[n][end]]);
      for (int b = 0; b < atoms && ends[0] != ends[1]; b++) {
        double *block = NULL;
        GPP_TRY(gpp_edge_list_find(grain, list, ends[0] + b, ends[1] + b, &block, error));
        gpp_moduli_add_block(&moduli, gpp_patch_tet(&grain->patch, element), gpp_tet_edges[n][0],
                             gpp_tet_edges[n][1], -network->stiffness, block);
      }
    }
  }
  for (int from = 0; from < atoms; from++)
    for (int to = 0; to < from; to++)
      GPP_TRY(gpp_edge_list_tie(grain, list, from, to, SHIFTING * network->stiffness / atoms, error));
  for (int n = 0; n < list->count; n++)
    GPP_TRY(
        gpp_network_add(network, list->edges[n].i, list->edges[n].j, list->edges[n].block, error));
  return GPP_OK;
}

gpp_status gpp_grain_add_springs(gpp_grain *grain, gpp_network *network, gpp_error *error) {
  gpp_edge_list list = {0};
  const gpp_status status = list_springs(grain, network, &list, error);
  gpp_edge_list_free(&list);
  return status;
}
