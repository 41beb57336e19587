// Shares the terms of correlated motion between the elements and their nodes. A sample has the mean
// of its nodes' weights, so a node's terms are the mean over all the sites that it stands for.
#include "grain/grain.h"
#include "support/array.h"

gpp_status gpp_grain_spread_weights(gpp_grain *grain, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  GPP_TRY(GPP_RESERVE(grain->member_weights, patch->member_count, error));
  GPP_TRY(GPP_RESERVE(grain->slot_weights, patch->nodes.count, error));
  GPP_TRY(GPP_ZEROS(grain->member_terms, patch->member_count, error));
  GPP_TRY(GPP_ZEROS(grain->slot_terms, patch->nodes.count, error));
  for (int m = 0; m < patch->member_count; m++)
    gpp_packet_weigh_terms(&grain->view.packets, grain->atom_of[m], grain->member_weights[m]);
  gpp_nodes_copy_to_slots(&patch->nodes, NULL, (double *)grain->member_weights,
                          (double *)grain->slot_weights, 2, 2);
  return GPP_OK;
}

void gpp_grain_average_terms(gpp_grain *grain, double (*terms)[2]) {
  const gpp_patch *patch = &grain->patch;
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)grain->member_terms,
                          (double *)grain->slot_terms, 2, 2);
  for (int m = 0; m < patch->member_count; m++)
    for (int n = 0; n < 2; n++) {
      double *term = &terms[grain->atom_of[m]][n];
      *term = (*term + grain->member_terms[m][n]) / patch->members[m].weight;
    }
}

bool gpp_grain_weights_differ(const gpp_grain *grain, double (*weights)[2]) {
  for (int m = 0; m < grain->patch.member_count; m++)
    for (int n = 0; n < 2; n++)
      if (weights[grain->atom_of[m]][n] != grain->member_weights[m][n]) return true;
  return false;
}
