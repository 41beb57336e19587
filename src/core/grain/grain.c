// Keeps the patch in step with the repatoms.
#include "grain/grain.h"
#include "support/array.h"

#include <string.h>

void gpp_grain_free(gpp_grain *grain) {
  gpp_patch_free(&grain->patch);
  gpp_sampler_free(&grain->sampler);
  gpp_map_free(&grain->marked);
  GPP_FREE_ALL(grain->atom_of, grain->passives, grain->passive_of, grain->bond_ends,
               grain->member_values, grain->slot_values, grain->slot_sigma, grain->member_gradients,
               grain->slot_gradients, grain->centres, grain->centre_gradients, grain->probe_shifts,
               grain->member_shifts, grain->slot_tallies, grain->ghost_forces, grain->doubts,
               grain->sampled_vectors, grain->springs, grain->links, grain->link_shares,
               grain->member_terms, grain->slot_terms, grain->member_weights, grain->slot_weights,
               grain->classes, grain->slot_groups, grain->member_groups, grain->slot_stresses,
               grain->member_stresses, grain->marks);
}

// Finds the members among the atoms, and says whether those are all and the same as before.
static gpp_status find_members(gpp_grain *grain, bool *same, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  GPP_TRY(GPP_RESERVE(grain->atom_of, patch->member_count, error));
  int found = 0;
  *same = true;
  for (int i = 0; i < grain->view.atoms.owned; i++) {
    const int64_t key = gpp_grain_key(grain, i);
    if (key == GPP_NO_SITE) continue;
    const int member = gpp_map_find(&patch->member_of, key);
    grain->view.packets.weight[i] = member == GPP_ABSENT ? 1 : patch->members[member].weight;
    if (member != GPP_ABSENT) grain->atom_of[member] = i;
    else if (*same && grain->view.atoms.ranks.count > 1) *same = !gpp_patch_concerns(patch, key);
    found += member != GPP_ABSENT;
  }
  *same &= found == patch->member_count;
  return GPP_OK;
}

gpp_status gpp_grain_list_passives(gpp_grain *grain, int *bond_counts, int **bond_lists,
                                   gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  const gpp_qc_view *view = &grain->view;
  GPP_TRY(GPP_RESERVE(grain->bond_ends, patch->bond_count, error));
  GPP_TRY(GPP_ZEROS(grain->passive_of, patch->virtual_count, error));
  grain->passive_count = 0;
  for (int m = 0; m < patch->member_count; m++) {
    const gpp_member *member = &patch->members[m];
    const int i = grain->atom_of[m];
    bond_counts[i] = member->active;
    bond_lists[i] = grain->bond_ends + member->first;
    GPP_TRY(GPP_RESERVE(grain->passives, grain->passive_count + member->active, error));
    for (int b = member->first; b < member->first + member->active; b++) {
      int passive = grain->passive_of[patch->bonds[b]] - 1;
      if (passive < 0 || memcmp(view->images[i], view->images[grain->passives[passive].atom],
                                sizeof view->images[i]) != 0) {
        grain->passives[passive = grain->passive_count++] = (gpp_passive_atom){patch->bonds[b], i};
        grain->passive_of[patch->bonds[b]] = passive + 1;
      }
      grain->bond_ends[b] = grain->first_passive + passive;
    }
  }
  grain->listed = true;
  return GPP_OK;
}

static gpp_status build(gpp_grain *grain, gpp_error *error) {
  const gpp_atoms *atoms = &grain->view.atoms;
  int64_t *keys = NULL;
  GPP_TRY(GPP_RESERVE(keys, atoms->owned + 1, error));
  for (int i = 0; i < atoms->owned; i++) keys[i] = gpp_grain_key(grain, i);
  grain->built = false;
  grain->patch.mesher.mesh = grain->mesh;
  const gpp_status status =
      gpp_patch_build(&grain->patch, &atoms->ranks, keys, atoms->owned, error);
  gpp_array_free(keys);
  GPP_TRY(status);
  double facets = grain->patch.facet_count;
  atoms->ranks.max(atoms->ranks.context, &facets, 1);
  if (facets > 0 && !grain->has_walls) grain->knows_material = false;
  grain->has_walls = facets > 0;
  grain->built = true;
  grain->builds++;
  return GPP_OK;
}

// A node with no weight beyond its own may be of any type.
static gpp_status refuse_foreign_nodes(const gpp_grain *grain, gpp_error *error) {
  const gpp_atoms *atoms = &grain->view.atoms;
  double types[2] = {0, 0};
  for (int m = 0; m < grain->patch.member_count; m++) {
    const gpp_member *member = &grain->patch.members[m];
    const int type = atoms->type[grain->atom_of[m]];
    if (!member->is_node || member->weight == 1 ||
        gpp_mesh_type_share(grain->mesh, member->basis, type) > 0)
      continue;
    types[0] = type;
    types[1] = grain->mesh->lattice.types[member->basis];
  }
  atoms->ranks.max(atoms->ranks.context, types, 2);
  if (types[0] == 0) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "a mesh node has type %g, but the elements are of type %g; put other types "
                  "inside the resolved region",
                  types[0], types[1]);
}

static gpp_status bind(gpp_grain *grain, gpp_error *error) {
  const gpp_ranks *ranks = &grain->view.atoms.ranks;
  bool same = false;
  if (grain->built) GPP_TRY(find_members(grain, &same, error));
  double changed = !same;
  ranks->max(ranks->context, &changed, 1);
  if (changed > 0) {
    GPP_TRY(build(grain, error));
    GPP_TRY(find_members(grain, &same, error));
  }
  GPP_TRY(refuse_foreign_nodes(grain, error));
  grain->layout = grain->view.layout;
  grain->listed = false;
  return GPP_OK;
}

gpp_status gpp_grain_update(gpp_grain *grain, const gpp_qc_view *view, double reach,
                            gpp_error *error) {
  grain->view = *view;
  grain->reach = reach;
  gpp_mesh_find_turns(grain->mesh, grain->view.edges, grain->turns);
  gpp_mesh_follow_box(grain->mesh, grain->view.edges, grain->turns);
  grain->view.images = (const int(*)[3])grain->images;
  if (!grain->built || grain->layout != view->layout) gpp_grain_unwrap_all(grain, view);
  for (double radius = reach;;) {
    if (grain->patch.stencil.count == 0 ||
        (grain->built && grain->layout == view->layout && radius > grain->patch.stencil.radius)) {
      const double nearest = grain->mesh->lattice.nearest,
                   buffer = grain->settings.buffer > 0 ? grain->settings.buffer : 0.1 * nearest;
      // Once slip has reached the elements it tends to go on, so the radius grows in larger steps.
      GPP_TRY(gpp_stencil_set(
          &grain->patch.stencil, &grain->mesh->lattice,
          gpp_max(radius + buffer + gpp_max(radius - 1.2 * reach, 0) / 2, 1.515 * nearest), error));
      grain->built = false;
    }
    if (!grain->built || grain->layout != view->layout) GPP_TRY(bind(grain, error));
    gpp_status status =
        grain->knows_images ? gpp_grain_follow_nodes(grain, &radius, error) : GPP_FAILED_EVERYWHERE;
    if (status == GPP_FAILED_EVERYWHERE) {
      GPP_TRY(gpp_grain_rewrap(grain, view, error));
      grain->knows_images = true;
      status = gpp_grain_follow_nodes(grain, &radius, error);
    }
    GPP_TRY(status);
    if (radius <= grain->patch.stencil.radius) return GPP_OK;
  }
}

int gpp_grain_vectors_needed(const gpp_grain *grain, double shrinking) {
  const gpp_stencil *stencil = &grain->patch.stencil;
  int count = stencil->count;
  while (count > 0 && stencil->lengths[count - 1] >= grain->reach * shrinking) count--;
  return count;
}
