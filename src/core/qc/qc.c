// Keeps the grains in step with the repatoms, and evaluates them together.
#include "qc/state.h"
#include "support/array.h"

#include <string.h>

gpp_status gpp_qc_create(gpp_qc **qc, gpp_meshes *meshes, const gpp_qc_settings *settings,
                         gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)qc, 1, sizeof **qc, error));
  gpp_qc *self = *qc;
  GPP_TRY(GPP_RESERVE(self->grains, meshes->count, error));
  self->grain_count = meshes->count;
  for (int n = 0; n < meshes->count; n++)
    self->grains[n] = (gpp_grain){.mesh = &meshes->of[n], .index = n, .settings = *settings};
  return GPP_OK;
}

void gpp_qc_destroy(gpp_qc *qc) {
  if (!qc) return;
  GPP_FOR_GRAINS(grain, qc) gpp_grain_free(grain);
  gpp_hierarchy_free(&qc->hierarchy);
  gpp_mesh_free(&qc->scaffold.mesh);
  gpp_workspace_destroy(qc->workspace);
  GPP_FREE_ALL(qc->grains, qc->images, qc->members, qc->bond_counts, qc->bond_lists, qc->position,
               qc->sigma, qc->types, qc->extended_position, qc->conduction_mask, qc->links,
               qc->labels, qc->leaving, qc->births.atoms, qc->births.values, qc->piece_values, qc);
}

void gpp_qc_begin(gpp_qc *qc) {
  GPP_FOR_GRAINS(grain, qc) grain->knows_material = grain->knows_images = false;
}

static gpp_status list_passives(gpp_qc *qc, gpp_error *error) {
  const int owned = qc->view.atoms.owned;
  GPP_TRY(GPP_RESERVE(qc->members, owned, error));
  GPP_TRY(GPP_RESERVE(qc->bond_counts, owned, error));
  GPP_TRY(gpp_array_reserve((void *)&qc->bond_lists, (size_t)owned, sizeof(int *), error));
  qc->member_count = 0;
  qc->listings++;
  qc->passive_end = qc->view.atoms.total;
  GPP_FOR_GRAINS(grain, qc) {
    grain->first_passive = qc->passive_end;
    GPP_TRY(gpp_grain_list_passives(grain, qc->bond_counts, qc->bond_lists, error));
    qc->passive_end += grain->passive_count;
    for (int m = 0; m < grain->patch.member_count; m++)
      qc->members[qc->member_count++] = grain->atom_of[m];
  }
  return GPP_OK;
}

gpp_status gpp_qc_update(gpp_qc *qc, const gpp_qc_view *view, double reach, gpp_error *error) {
  if (!qc->has_images || qc->layout != view->layout) {
    GPP_TRY(GPP_RESERVE(qc->images, view->atoms.owned + 1, error));
    for (int i = 0; i < view->atoms.owned; i++) {
      if (view->sites[i] != GPP_NO_SITE) continue;
      memcpy(qc->images[i], view->images[i], sizeof qc->images[i]);
      view->packets.weight[i] = 1;
    }
    qc->layout = view->layout;
    qc->has_images = true;
  }
  qc->view = *view;
  qc->view.images = (const int(*)[3])qc->images;
  bool listed = true;
  GPP_FOR_GRAINS(grain, qc) {
    grain->images = qc->images;
    GPP_TRY(gpp_grain_update(grain, view, reach, error));
    listed &= grain->listed;
  }
  return listed ? GPP_OK : list_passives(qc, error);
}

static gpp_status add_passive_atoms(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error) {
  *atoms = qc->view.atoms;
  const size_t first = (size_t)atoms->total;
  GPP_TRY(GPP_RESERVE(qc->position, qc->passive_end, error));
  GPP_TRY(GPP_RESERVE(qc->sigma, qc->passive_end, error));
  GPP_TRY(GPP_RESERVE(qc->types, qc->passive_end, error));
  memcpy(qc->position, atoms->position, first * sizeof *qc->position);
  memcpy(qc->sigma, atoms->sigma, first * sizeof *qc->sigma);
  memcpy(qc->types, atoms->type, first * sizeof *qc->types);
  GPP_FOR_GRAINS(grain, qc) gpp_grain_place_passives(grain, qc->position, qc->sigma, qc->types);
  atoms->total = qc->passive_end;
  atoms->position = qc->position;
  atoms->sigma = qc->sigma;
  atoms->type = qc->types;
  return GPP_OK;
}

static void weigh(void *context, double (*terms)[2], double (*weights)[2]) {
  gpp_qc *qc = context;
  GPP_FOR_GRAINS(grain, qc) gpp_grain_average_terms(grain, terms);
  gpp_packets_take_terms(&qc->view.packets, terms, weights);
  double changed = 0;
  GPP_FOR_GRAINS(grain, qc) changed += gpp_grain_weights_differ(grain, weights);
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &changed, 1);
  qc->weights_changed = changed > 0;
}

static gpp_status sample_all(gpp_qc *qc, gpp_model *model, const gpp_request *request,
                             gpp_result *result, gpp_error *error) {
  GPP_FOR_GRAINS(grain, qc)
  GPP_TRY(gpp_grain_sample(grain, request->atom_energy || request->atom_virial, error));
  gpp_atoms atoms;
  GPP_TRY(add_passive_atoms(qc, &atoms, error));
  const gpp_passive_bonds bonds = {qc->view.atoms.total,
                                   {qc->member_count, qc->members, qc->bond_counts, qc->bond_lists},
                                   NULL,
                                   NULL};
  gpp_correlating correlating = {.weigh = weigh, .context = qc};
  if (request->correlating) correlating.upper = request->correlating->upper;
  gpp_request own = *request;
  own.atoms = &atoms;
  if (own.revision != 0) own.revision += qc->listings;
  own.passive = &bonds;
  own.correlating = request->correlating ? &correlating : NULL;
  qc->weights_changed = false;
  return gpp_prepare_and_evaluate(model, &qc->workspace, &own, result, error);
}

gpp_status gpp_qc_evaluate(gpp_qc *qc, gpp_model *model, const gpp_request *request,
                           gpp_result *result, gpp_error *error) {
  GPP_FOR_GRAINS(grain, qc) GPP_TRY(gpp_grain_prepare(grain, model, request, error));
  GPP_TRY(sample_all(qc, model, request, result, error));
  // Elements are sampled at their nodes' T, which under a fixed entropy depends on the samples.
  // Then the first round only settles it.
  if (qc->weights_changed) {
    const size_t total = (size_t)qc->view.atoms.total;
    if (request->atom_energy) memset(request->atom_energy, 0, total * sizeof(double));
    if (request->atom_virial) memset(request->atom_virial, 0, total * sizeof(double[6]));
    GPP_TRY(sample_all(qc, model, request, result, error));
  }
  GPP_FOR_GRAINS(grain, qc)
  GPP_TRY(gpp_grain_add_elements(grain, qc->sigma, request, result, error));
  return GPP_OK;
}

size_t gpp_qc_workspace_bytes(const gpp_qc *qc) {
  return qc ? gpp_workspace_bytes(qc->workspace) : 0;
}

gpp_status gpp_qc_count_sites(gpp_qc *qc, int group_bit, double *sites, gpp_error *error) {
  for (int i = 0; i < qc->view.atoms.owned; i++) sites[i] = (qc->view.mask[i] & group_bit) != 0;
  GPP_FOR_GRAINS(grain, qc) GPP_TRY(gpp_grain_count_sites(grain, group_bit, sites, error));
  return GPP_OK;
}

gpp_qc_summary gpp_qc_summarize(const gpp_qc *qc) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  double sums[2] = {0, qc->view.atoms.owned}, strain = 0;
  GPP_FOR_GRAINS(grain, qc) {
    const gpp_patch *patch = &grain->patch;
    if (!grain->built) return (gpp_qc_summary){0};
    for (int e = 0; e < patch->element_count; e++) {
      sums[0] += patch->elements[e].owned;
      strain = gpp_max(strain, gpp_element_strain(&patch->elements[e]));
    }
    for (int m = 0; m < patch->member_count; m++) sums[1] += patch->members[m].weight - 1;
  }
  ranks->sum(ranks->context, sums, 2);
  ranks->max(ranks->context, &strain, 1);
  return (gpp_qc_summary){sums[0], sums[1], strain};
}

int64_t gpp_qc_builds(const gpp_qc *qc) {
  int64_t builds = 0;
  GPP_FOR_GRAINS(grain, qc) builds += grain->builds;
  return builds;
}
