#include "qc/energy/terms.h"

#include "support/array.h"

gpp_status gpp_terms_spread_weights(gpp_nodal_terms *terms, const gpp_grain *grain,
                                    gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  GPP_TRY(GPP_RESERVE(terms->member_weights, patch->member_count, error));
  GPP_TRY(GPP_RESERVE(terms->slot_weights, patch->nodes.count, error));
  GPP_TRY(GPP_ZEROS(terms->member_sums, patch->member_count, error));
  GPP_TRY(GPP_ZEROS(terms->slot_sums, patch->nodes.count, error));
  for (int m = 0; m < patch->member_count; m++)
    gpp_packet_weigh_terms(&grain->view.packets, grain->atom_of[m], terms->member_weights[m]);
  gpp_nodes_copy_to_slots(&patch->nodes, NULL, (double *)terms->member_weights,
                          (double *)terms->slot_weights, 2, 2);
  return GPP_OK;
}

void gpp_terms_average(gpp_nodal_terms *terms, const gpp_grain *grain, double (*values)[2]) {
  const gpp_patch *patch = &grain->patch;
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)terms->member_sums,
                          (double *)terms->slot_sums, 2, 2);
  for (int m = 0; m < patch->member_count; m++)
    for (int n = 0; n < 2; n++) {
      double *term = &values[grain->atom_of[m]][n];
      *term = ((patch->members[m].walls ? 0 : *term) + terms->member_sums[m][n]) /
              patch->members[m].weight;
    }
}

bool gpp_terms_weights_differ(const gpp_nodal_terms *terms, const gpp_grain *grain,
                              double (*weights)[2]) {
  for (int m = 0; m < grain->patch.member_count; m++)
    for (int n = 0; n < 2; n++)
      if (weights[grain->atom_of[m]][n] != terms->member_weights[m][n]) return true;
  return false;
}

void gpp_terms_spare_walls(const gpp_grain *grain, double (*weights)[2]) {
  for (int m = 0; m < grain->patch.member_count; m++)
    if (grain->patch.members[m].walls)
      weights[grain->atom_of[m]][0] = weights[grain->atom_of[m]][1] = 0;
}

void gpp_terms_free(gpp_nodal_terms *terms) {
  GPP_FREE_ALL(terms->member_sums, terms->slot_sums, terms->member_weights, terms->slot_weights);
}
