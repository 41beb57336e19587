// Shares the terms of correlated motion between the elements and their nodes. A sample has the mean
// of its nodes' weights, so a node's terms are the mean over all the sites that it stands for.
#include "qc/state.h"
#include "support/array.h"

gpp_status gpp_qc_spread_weights(gpp_qc *qc, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  GPP_TRY(GPP_RESERVE(qc->member_weights, patch->member_count, error));
  GPP_TRY(GPP_RESERVE(qc->slot_weights, patch->nodes.count, error));
  GPP_TRY(GPP_ZEROS(qc->member_terms, patch->member_count, error));
  GPP_TRY(GPP_ZEROS(qc->slot_terms, patch->nodes.count, error));
  for (int m = 0; m < patch->member_count; m++)
    gpp_packet_weigh_terms(&qc->view.packets, qc->atom_of[m], qc->member_weights[m]);
  gpp_nodes_copy_to_slots(&patch->nodes, NULL, (double *)qc->member_weights,
                          (double *)qc->slot_weights, 2, 2);
  return GPP_OK;
}

void gpp_qc_weigh(void *context, double (*terms)[2], double (*weights)[2]) {
  gpp_qc *qc = context;
  const gpp_patch *patch = &qc->patch;
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)qc->member_terms, (double *)qc->slot_terms,
                          2, 2);
  for (int m = 0; m < patch->member_count; m++)
    for (int n = 0; n < 2; n++) {
      double *term = &terms[qc->atom_of[m]][n];
      *term = (*term + qc->member_terms[m][n]) / patch->members[m].weight;
    }
  gpp_packets_take_terms(&qc->view.packets, terms, weights);
  double changed = 0;
  for (int m = 0; m < patch->member_count; m++)
    for (int n = 0; n < 2; n++) changed += weights[qc->atom_of[m]][n] != qc->member_weights[m][n];
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &changed, 1);
  qc->weights_changed = changed > 0;
}
