#include "qc/network/stiffness.h"

#include "qc/multigrid/moduli.h"
#include "qc/network/edges.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

// A slot across a thin periodic direction moves with the one that it repeats. Springs to the two
// are large and nearly cancel, which the smoother must know.
static int lowest_image(const gpp_grain *grain, int slot) {
  int site[3];
  for (int c = 0; c < 3; c++)
    site[c] =
        grain->patch.nodes.sites[slot][c] % (grain->mesh->extent[c] + !grain->mesh->periodic[c]);
  const int image = gpp_map_find(&grain->patch.nodes.slots, gpp_key(site));
  return image == GPP_ABSENT ? slot : image;
}

// For atoms of unit stiffness.
static gpp_status list_springs(const gpp_grain *grain, gpp_edge_list *list, gpp_error *error) {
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
        GPP_TRY(gpp_edge_list_find(list, ends[0] + b, ends[1] + b, &block, error));
        gpp_moduli_add_block(&moduli, gpp_patch_tet(&grain->patch, element), gpp_tet_edges[n][0],
                             gpp_tet_edges[n][1], -1, block);
      }
    }
  }
  for (int from = 0; from < atoms; from++)
    for (int to = 0; to < from; to++)
      GPP_TRY(gpp_edge_list_tie(grain, list, from, to, 1.0 / atoms, 1.0 / 3, error));
  return GPP_OK;
}

static gpp_status renew_springs(gpp_element_springs *springs, const gpp_grain *grain,
                                gpp_error *error) {
  gpp_edge_list list = {0};
  const gpp_status status = list_springs(grain, &list, error);
  gpp_map_free(&list.index_of);
  gpp_array_free(springs->of);
  springs->of = list.edges;
  springs->count = list.count;
  GPP_TRY(status);
  const gpp_patch *patch = &grain->patch;
  GPP_TRY(GPP_RESERVE(springs->scratch, patch->nodes.count + patch->member_count, error));
  springs->made = grain->when.count;
  return GPP_OK;
}

gpp_status gpp_element_springs_add(gpp_element_springs *springs, const gpp_grain *grain,
                                   double rotation[3][3], int first_slot, gpp_network *network,
                                   gpp_error *error) {
  if (springs->made < grain->when.patch) GPP_TRY(renew_springs(springs, grain, error));
  for (int n = 0; n < springs->count; n++) {
    const gpp_spring *spring = &springs->of[n];
    double products[3][3], block[6];
    for (int c = 0; c < 3; c++) gpp_block_product(spring->block, rotation[c], products[c]);
    for (int e = 0; e < 6; e++)
      block[e] =
          network->stiffness * gpp_dot(rotation[gpp_block_row[e]], products[gpp_block_column[e]]);
    GPP_TRY(gpp_network_add(network, first_slot + spring->i, first_slot + spring->j, block, error));
  }
  return GPP_OK;
}

// A node's shifts are as stiff as all its sites together. Springs of that size would keep the
// smoother from moving its centre, so they are weaker, and this makes up the rest.
void gpp_element_springs_temper(const gpp_element_springs *springs, const gpp_grain *grain,
                                double (*free)[3], double (*vector)[4]) {
  const gpp_patch *patch = &grain->patch;
  const int atoms = grain->mesh->lattice.basis_count;
  if (atoms == 1) return;
  double(*slots)[4] = springs->scratch, (*members)[4] = slots + patch->nodes.count;
  for (int m = 0; m < patch->member_count; m++)
    for (int c = 0, i = grain->atom_of[m]; c < 3; c++) members[m][c] = free[i][c] * vector[i][c];
  gpp_nodes_copy_to_slots(&patch->nodes, NULL, (double *)members, (double *)slots, 3, 4);
  for (int first = 0; first < patch->nodes.count; first += atoms) {
    double centre[4] = {0, 0, 0, 1};
    for (int n = 0; n < 3 * atoms; n++) centre[n % 3] += slots[first + n / 3][n % 3] / atoms;
    for (int b = 0; b < atoms; b++) memcpy(slots[first + b], centre, sizeof centre);
  }
  memset(members, 0, (size_t)patch->member_count * sizeof *members);
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)members, (double *)slots, 4, 4);
  for (int m = 0; m < patch->member_count; m++) {
    const double kept = 1 / cbrt(patch->members[m].weight);
    for (int c = 0, i = grain->atom_of[m]; c < 3 && members[m][3] > 0 && kept < 1; c++)
      vector[i][c] -= free[i][c] * (1 - kept) * (vector[i][c] - members[m][c] / members[m][3]);
  }
}

void gpp_element_springs_free(gpp_element_springs *springs) {
  GPP_FREE_ALL(springs->of, springs->scratch);
}
