// Keeps the patch in step with the repatoms.
#include "qc/state.h"
#include "support/array.h"

#include <string.h>

gpp_status gpp_qc_create(gpp_qc **qc, gpp_mesh *mesh, const gpp_qc_settings *settings,
                         gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)qc, 1, sizeof **qc, error));
  (*qc)->patch.mesher.mesh = (*qc)->mesh = mesh;
  (*qc)->settings = *settings;
  return GPP_OK;
}

void gpp_qc_destroy(gpp_qc *qc) {
  if (!qc) return;
  gpp_patch_free(&qc->patch);
  gpp_sampler_free(&qc->sampler);
  gpp_map_free(&qc->marked);
  gpp_hierarchy_free(&qc->hierarchy);
  GPP_FREE_ALL(qc->atom_of, qc->passives, qc->bond_ends, qc->bond_counts, qc->bond_lists,
               qc->member_values, qc->slot_values, qc->slot_sigma, qc->member_gradients,
               qc->slot_gradients, qc->slot_tallies, qc->ghost_forces, qc->doubts, qc->position,
               qc->sigma, qc->types, qc->sampled_vectors, qc->extended_position,
               qc->conduction_mask, qc->links, qc->member_terms, qc->slot_terms, qc->member_weights,
               qc->slot_weights, qc->newcomers, qc->piece_values, qc->images, qc->classes,
               qc->slot_groups, qc->member_groups, qc->slot_stresses, qc->member_stresses,
               qc->marks, qc->ghost_sites, qc->carried, qc);
}

void gpp_qc_begin(gpp_qc *qc) { qc->knows_material = qc->knows_images = false; }

// Finds the members among the atoms, and says whether those are all and the same as before.
static gpp_status find_members(gpp_qc *qc, bool *same, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  GPP_TRY(GPP_RESERVE(qc->atom_of, patch->member_count, error));
  int found = 0;
  *same = true;
  for (int i = 0; i < qc->view.atoms.owned; i++) {
    const int64_t key = qc->view.sites[i];
    const int member = key == GPP_NO_SITE ? GPP_ABSENT : gpp_map_find(&patch->member_of, key);
    qc->view.packets.weight[i] = member == GPP_ABSENT ? 1 : patch->members[member].weight;
    if (member != GPP_ABSENT) qc->atom_of[member] = i;
    else if (*same && qc->view.atoms.ranks.count > 1) *same = !gpp_patch_concerns(patch, key);
    found += member != GPP_ABSENT;
  }
  *same &= found == patch->member_count;
  return GPP_OK;
}

gpp_status gpp_qc_list_passive_atoms(gpp_qc *qc, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  const gpp_qc_view *view = &qc->view;
  GPP_TRY(GPP_RESERVE(qc->bond_ends, patch->bond_count, error));
  GPP_TRY(GPP_RESERVE(qc->bond_counts, view->atoms.owned, error));
  GPP_TRY(
      gpp_array_reserve((void *)&qc->bond_lists, (size_t)view->atoms.owned, sizeof(int *), error));
  GPP_TRY(GPP_RESERVE(qc->passives, patch->virtual_count, error));
  qc->passive_count = patch->virtual_count;
  for (int n = 0; n < patch->virtual_count; n++) qc->passives[n] = (gpp_passive_atom){n, -1};
  for (int m = 0; m < patch->member_count; m++) {
    const gpp_member *member = &patch->members[m];
    const int i = qc->atom_of[m];
    qc->bond_counts[i] = member->count;
    qc->bond_lists[i] = qc->bond_ends + member->first;
    for (int b = member->first; b < member->first + member->count; b++) {
      int passive = patch->bonds[b];
      if (qc->passives[passive].atom < 0) qc->passives[passive].atom = i;
      if (memcmp(view->images[i], view->images[qc->passives[passive].atom],
                 sizeof view->images[i]) != 0) {
        GPP_TRY(GPP_RESERVE(qc->passives, qc->passive_count + 1, error));
        qc->passives[passive = qc->passive_count++] = (gpp_passive_atom){patch->bonds[b], i};
      }
      qc->bond_ends[b] = view->atoms.total + passive;
    }
  }
  return GPP_OK;
}

static gpp_status bind(gpp_qc *qc, gpp_error *error) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  bool same = false;
  if (qc->built) GPP_TRY(find_members(qc, &same, error));
  double changed = !same;
  ranks->max(ranks->context, &changed, 1);
  if (changed > 0) {
    qc->built = false;
    GPP_TRY(gpp_patch_build(&qc->patch, ranks, qc->view.sites, qc->view.atoms.owned, error));
    qc->built = true;
    qc->builds++;
    GPP_TRY(find_members(qc, &same, error));
  }
  double foreign = 0;
  for (int m = 0; m < qc->patch.member_count; m++)
    if (qc->patch.members[m].is_node && qc->view.atoms.type[qc->atom_of[m]] != qc->mesh->type)
      foreign = qc->view.atoms.type[qc->atom_of[m]];
  ranks->max(ranks->context, &foreign, 1);
  if (foreign > 0)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "a mesh node has type %g, but the elements are of type %d; put other types "
                    "inside the resolved region",
                    foreign, qc->mesh->type);
  qc->layout = qc->view.layout;
  return gpp_qc_list_passive_atoms(qc, error);
}

gpp_status gpp_qc_update(gpp_qc *qc, const gpp_qc_view *view, double reach, gpp_error *error) {
  qc->view = *view;
  qc->reach = reach;
  gpp_mesh_find_turns(qc->mesh, qc->view.edges, qc->turns);
  gpp_mesh_follow_box(qc->mesh, qc->view.edges, qc->turns);
  qc->view.images = (const int(*)[3])qc->images;
  if (!qc->built || qc->layout != view->layout) GPP_TRY(gpp_qc_unwrap_all(qc, view, error));
  for (double radius = reach;;) {
    if (qc->patch.stencil.count == 0 ||
        (qc->built && qc->layout == view->layout && radius > qc->patch.stencil.radius)) {
      const double least = 1.01 * qc->mesh->lattice.nearest;
      GPP_TRY(gpp_stencil_set(&qc->patch.stencil, &qc->mesh->lattice,
                              gpp_max(radius + qc->settings.buffer, 1.5 * least), error));
      qc->built = false;
    }
    if (!qc->built || qc->layout != view->layout) GPP_TRY(bind(qc, error));
    gpp_status status =
        qc->knows_images ? gpp_qc_follow_nodes(qc, &radius, error) : GPP_FAILED_EVERYWHERE;
    if (status == GPP_FAILED_EVERYWHERE) {
      GPP_TRY(gpp_qc_rewrap(qc, view, error));
      qc->knows_images = true;
      status = gpp_qc_follow_nodes(qc, &radius, error);
    }
    GPP_TRY(status);
    if (radius <= qc->patch.stencil.radius) return GPP_OK;
  }
}

int gpp_qc_vectors_needed(const gpp_qc *qc, double shrinking) {
  const gpp_stencil *stencil = &qc->patch.stencil;
  int count = stencil->count;
  while (count > 0 && stencil->lengths[count - 1] >= qc->reach * shrinking) count--;
  return count;
}

gpp_qc_summary gpp_qc_summarize(const gpp_qc *qc) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  double sums[2] = {0, 0}, strain = 0;
  if (!qc->built) return (gpp_qc_summary){0};
  for (int e = 0; e < qc->patch.element_count; e++) {
    sums[0] += qc->patch.elements[e].owned;
    strain = gpp_max(strain, gpp_element_strain(&qc->patch.elements[e]));
  }
  sums[1] = qc->view.atoms.owned;
  for (int m = 0; m < qc->patch.member_count; m++) sums[1] += qc->patch.members[m].weight - 1;
  ranks->sum(ranks->context, sums, 2);
  ranks->max(ranks->context, &strain, 1);
  return (gpp_qc_summary){sums[0], sums[1], strain};
}

int64_t gpp_qc_builds(const gpp_qc *qc) { return qc->builds; }
