// Keeps the grains in step with the repatoms.
#include "qc/body/state.h"
#include "qc/grain/field.h"
#include "qc/grain/outer_planes.h"
#include "qc/grain/update.h"
#include "support/array.h"

#include <string.h>

gpp_status gpp_qc_create(gpp_qc **qc, gpp_meshes *meshes, const gpp_qc_settings *settings,
                         gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)qc, 1, sizeof **qc, error));
  gpp_qc *self = *qc;
  const int count = meshes->count;
  GPP_TRY(GPP_RESERVE(self->grains, count, error));
  GPP_TRY(GPP_RESERVE(self->energies, count, error));
  GPP_TRY(GPP_RESERVE(self->marks, count, error));
  GPP_TRY(GPP_ZEROS(self->networks.first_slots, count, error));
  GPP_TRY(GPP_ZEROS(self->networks.springs, count, error));
  GPP_TRY(GPP_ZEROS(self->networks.conductions, count, error));
  GPP_TRY(GPP_ZEROS(self->networks.links, count, error));
  self->grain_count = count;
  for (int n = 0; n < count; n++) {
    self->grains[n] = (gpp_grain){.mesh = &meshes->of[n], .index = n, .buffer = settings->buffer};
    self->energies[n] =
        (gpp_grain_energy){.grain = &self->grains[n], .corrects = settings->correct};
    self->marks[n] = (gpp_marks){.grain = &self->grains[n]};
  }
  return GPP_OK;
}

void gpp_qc_destroy(gpp_qc *qc) {
  if (!qc) return;
  gpp_qc_kernel *kernel = &qc->kernel;
  gpp_qc_networks *networks = &qc->networks;
  for (int n = 0; n < qc->grain_count; n++) {
    gpp_grain_free(&qc->grains[n]);
    gpp_energy_free(&qc->energies[n]);
    gpp_marks_free(&qc->marks[n]);
    gpp_element_springs_free(&networks->springs[n]);
    gpp_conduction_free(&networks->conductions[n]);
  }
  gpp_workspace_destroy(kernel->workspace);
  GPP_FREE_ALL(kernel->members, kernel->bond_counts, kernel->bond_lists, kernel->position,
               kernel->sigma, kernel->mean_terms, kernel->types);
  gpp_hierarchy_free(&networks->hierarchy);
  gpp_mesh_free(&networks->scaffold.mesh);
  GPP_FREE_ALL(networks->first_slots, networks->springs, networks->conductions, networks->links,
               networks->position, networks->mask);
  GPP_FREE_ALL(qc->grains, qc->energies, qc->marks, qc->images, qc->labels, qc->leaving,
               qc->births.atoms, qc->births.values, qc);
}

void gpp_qc_begin(gpp_qc *qc) {
  GPP_FOR_GRAINS(grain, qc) gpp_grain_touch(grain, &grain->when.run);
}

gpp_status gpp_qc_update(gpp_qc *qc, const gpp_qc_view *view, double reach, gpp_error *error) {
  if (!qc->images || qc->view.layout != view->layout) {
    GPP_TRY(GPP_RESERVE(qc->images, view->atoms.owned + 1, error));
    for (int i = 0; i < view->atoms.owned; i++) {
      if (view->sites[i] != GPP_NO_SITE) continue;
      memcpy(qc->images[i], view->images[i], sizeof qc->images[i]);
      gpp_packet_stand_alone(&view->packets, i);
      view->resolved[i] = true;
    }
  }
  qc->view = qc->given = *view;
  qc->view.images = (const int(*)[3])qc->images;
  GPP_FOR_GRAINS(grain, qc) {
    grain->images = qc->images;
    GPP_TRY(gpp_grain_update(grain, view, reach, error));
  }
  return GPP_OK;
}

bool gpp_qc_may_be_clamped(const gpp_qc *qc) {
  GPP_FOR_GRAINS(grain, qc) if (gpp_outer_planes_may_be_clamped(grain)) return true;
  return false;
}

gpp_status gpp_qc_find_clamps(gpp_qc *qc, double (*free)[3], gpp_error *error) {
  GPP_FOR_GRAINS(grain, qc) GPP_TRY(gpp_outer_planes_find_clamps(grain, free, error));
  return GPP_OK;
}

gpp_qc_summary gpp_qc_summarize(const gpp_qc *qc) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  double sums[2] = {0, qc->view.atoms.owned}, strain = 0;
  GPP_FOR_GRAINS(grain, qc) {
    const gpp_patch *patch = &grain->patch;
    if (!gpp_grain_has_patch(grain)) return (gpp_qc_summary){0};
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

int64_t gpp_qc_revision(const gpp_qc *qc) {
  int64_t sum = 0;
  GPP_FOR_GRAINS(grain, qc) sum += grain->when.patch;
  return sum;
}
