#include "qc/grain/grain.h"

#include "qc/mesh/repatoms.h"
#include "support/array.h"
#include "support/invariant.h"

void gpp_grain_free(gpp_grain *grain) {
  gpp_patch_free(&grain->patch);
  GPP_FREE_ALL(grain->atom_of, grain->field.members, grain->field.slots, grain->field.sigma,
               grain->field.centres, grain->field.wall_nodes);
}

// The hidden sites of an alloy have its components' masses, whatever the node's own type is.
static void stand_for_sites(const gpp_grain *grain, int i, const gpp_member *member) {
  const gpp_packets *packets = &grain->view.packets;
  const gpp_alloy *alloy = &grain->mesh->alloy;
  const double inner = GPP_INNER_SHELLS * grain->mesh->lattice.nearest;
  gpp_packet_stand_alone(packets, i);
  grain->view.resolved[i] =
      !member || member->count == 0 || gpp_dot(member->to_first, member->to_first) > inner * inner;
  if (!member) return;
  packets->weight[i] = member->weight;
  if (!gpp_mesh_is_mixed(grain->mesh, member->basis)) return;
  for (int n = 0; n <= alloy->count; n++)
    gpp_packet_mix_in(packets, i, gpp_alloy_type(alloy, n),
                      gpp_alloy_fraction(alloy, n) * (member->weight - 1));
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
    stand_for_sites(grain, i, member == GPP_ABSENT ? NULL : &patch->members[member]);
    if (member != GPP_ABSENT) grain->atom_of[member] = i;
    else if (*same && grain->view.atoms.ranks.count > 1) *same = !gpp_patch_concerns(patch, key);
    found += member != GPP_ABSENT;
  }
  *same &= found == patch->member_count;
  return GPP_OK;
}

static gpp_status build(gpp_grain *grain, gpp_error *error) {
  const gpp_atoms *atoms = &grain->view.atoms;
  int64_t *keys = NULL;
  GPP_TRY(GPP_RESERVE(keys, atoms->owned + 1, error));
  for (int i = 0; i < atoms->owned; i++) keys[i] = gpp_grain_key(grain, i);
  gpp_grain_touch(grain, &grain->when.geometry);
  grain->patch.mesher.mesh = grain->mesh;
  const gpp_status status =
      gpp_patch_build(&grain->patch, &atoms->ranks, keys, atoms->owned, error);
  gpp_array_free(keys);
  GPP_TRY(status);
  double facets = grain->patch.facet_count;
  atoms->ranks.max(atoms->ranks.context, &facets, 1);
  grain->has_walls = facets > 0;
  gpp_grain_touch(grain, &grain->when.patch);
  return GPP_OK;
}

// A node with no weight beyond its own may be of any type, and a resolved one of any component.
static gpp_status refuse_foreign_nodes(const gpp_grain *grain, gpp_error *error) {
  const gpp_atoms *atoms = &grain->view.atoms;
  double types[2] = {0, 0};
  for (int m = 0; m < grain->patch.member_count; m++) {
    const gpp_member *member = &grain->patch.members[m];
    if (!member->is_node || member->weight == 1) continue;
    const int type = atoms->type[grain->atom_of[m]],
              given = gpp_mesh_atom_type(grain->mesh, grain->patch.keys[m]);
    int site[3];
    gpp_atom_unkey(&grain->mesh->lattice, grain->patch.keys[m], site);
    if (type == given || (gpp_mesh_type_share(grain->mesh, member->basis, type) > 0 &&
                          gpp_mesh_site_is_resolved(grain->mesh, site)))
      continue;
    types[0] = type;
    types[1] = given;
  }
  atoms->ranks.max(atoms->ranks.context, types, 2);
  if (types[0] == 0) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "a mesh node has type %g, but gpp/mesh gave it type %g, and its elements keep "
                  "their types; change types only inside the resolved region",
                  types[0], types[1]);
}

gpp_status gpp_grain_bind(gpp_grain *grain, gpp_error *error) {
  const gpp_ranks *ranks = &grain->view.atoms.ranks;
  bool same = false;
  if (gpp_grain_has_patch(grain)) GPP_TRY(find_members(grain, &same, error));
  double changed = !same;
  ranks->max(ranks->context, &changed, 1);
  if (changed > 0) {
    GPP_TRY(build(grain, error));
    GPP_TRY(find_members(grain, &same, error));
  }
  GPP_TRY(refuse_foreign_nodes(grain, error));
  grain->layout = grain->view.layout;
  gpp_grain_touch(grain, &grain->when.members);
  gpp_grain_touch(grain, &grain->when.bonds);
  GPP_ASSERT(gpp_grain_is_valid(grain));
  return GPP_OK;
}

void gpp_grain_swap_mesh(gpp_grain *grain, gpp_mesh *mesh) {
  GPP_ASSERT(gpp_mesh_is_valid(mesh));
  const gpp_mesh before = *grain->mesh;
  *grain->mesh = *mesh;
  *mesh = before;
  gpp_grain_touch(grain, &grain->when.geometry);
}

bool gpp_grain_is_valid(const gpp_grain *grain) {
  const gpp_patch *patch = &grain->patch;
  const gpp_qc_view *view = &grain->view;
  enum { FAULTS, HIDDEN };
  double sums[2] = {!gpp_grain_has_patch(grain) || grain->when.members < grain->when.patch ||
                        !gpp_patch_is_valid(patch),
                    0},
         hidden = 0;
  for (int m = 0; m < patch->member_count && sums[FAULTS] == 0; m++) {
    const int i = grain->atom_of[m];
    sums[FAULTS] += i < 0 || i >= view->atoms.owned || gpp_grain_key(grain, i) != patch->keys[m] ||
                    view->packets.weight[i] != patch->members[m].weight;
    sums[HIDDEN] += patch->members[m].weight - 1;
  }
  view->atoms.ranks.sum(view->atoms.ranks.context, sums, 2);
  gpp_error error;
  return sums[FAULTS] == 0 && gpp_repatoms_hidden(grain->mesh, &hidden, &error) == GPP_OK &&
         fabs(sums[HIDDEN] - hidden * grain->mesh->lattice.basis_count) < 1e-9 * (1 + hidden);
}

int gpp_grain_vectors_needed(const gpp_grain *grain, double shrinking) {
  const gpp_stencil *stencil = &grain->patch.stencil;
  int count = stencil->count;
  while (count > 0 && stencil->lengths[count - 1] >= grain->reach * shrinking) count--;
  return count;
}
