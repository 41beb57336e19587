#include "qc/patch/patch.h"

#include "support/array.h"
#include "support/invariant.h"
#include "support/numbers.h"

#include <math.h>
#include <string.h>

enum { REPATOM = -2 }; // in virtual_of

void gpp_patch_free(gpp_patch *patch) {
  gpp_mesher_free(&patch->mesher);
  gpp_nodes_free(&patch->nodes);
  gpp_stencil_free(&patch->stencil);
  gpp_shapes_free(&patch->shapes);
  gpp_map_free(&patch->virtual_of);
  gpp_map_free(&patch->member_of);
  GPP_FREE_ALL(patch->elements, patch->element_of, patch->facets, patch->virtuals, patch->members,
               patch->keys, patch->bonds, patch->bond_lengths, patch->bond_errors,
               patch->slot_bond_errors, patch->points, patch->point_nodes, patch->planes_above,
               patch->sources);
  *patch = (gpp_patch){0};
}

bool gpp_patch_concerns(const gpp_patch *patch, int64_t key) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  if (key == GPP_NO_SITE) return false;
  int site[3], low[3], high[3];
  gpp_atom_unkey(&mesh->lattice, key, site);
  for (int c = 0; c < 3; c++) {
    const int cells = (int)((patch->stencil.radius + 2 * mesh->lattice.span +
                             2 * mesh->slips.longest[c] * mesh->lattice.spacing[c]) /
                            (mesh->lattice.period[c] * mesh->lattice.spacing[c])) +
                      1;
    low[c] = mesh->cell_of[c][site[c]] - cells;
    high[c] = mesh->cell_of[c][site[c]] + cells;
  }
  return gpp_mesh_any_cell(mesh, low, high, false);
}

gpp_status gpp_patch_element(gpp_patch *patch, int tet, int *element, gpp_error *error) {
  if (tet >= patch->known_tets) GPP_TRY(GPP_RESERVE(patch->element_of, patch->mesher.count, error));
  while (patch->known_tets <= tet) patch->element_of[patch->known_tets++] = -1;
  if (patch->element_of[tet] < 0) {
    GPP_TRY(GPP_RESERVE(patch->elements, patch->element_count + 1, error));
    gpp_element *added = &patch->elements[patch->element_of[tet] = patch->element_count++];
    *added = (gpp_element){.tet = tet};
    GPP_TRY(gpp_nodes_of_tet(&patch->nodes, patch->mesher.mesh, &patch->mesher.tets[tet], NULL,
                             added->slots, error));
  }
  *element = patch->element_of[tet];
  return GPP_OK;
}

// Sets *found to a virtual site, or below zero for a repatom or a site outside the crystal.
static gpp_status find_virtual(gpp_patch *patch, const int at[3], int basis, int *found,
                               gpp_error *error) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  gpp_virtual_site added = {.basis = basis};
  int site[3] = {at[0], at[1], at[2]}, name[3];
  *found = REPATOM;
  if (!gpp_mesh_wrap(mesh, site, added.turns)) return GPP_OK;
  for (int c = 0; c < 3; c++)
    name[c] = (c < 2 ? at[c] : at[c] * mesh->lattice.basis_count + basis) & GPP_MOST_PLANES;
  *found = gpp_map_find(&patch->virtual_of, gpp_key(name));
  if (*found != GPP_ABSENT) return GPP_OK;

  gpp_location location = {.corner = 0};
  if (!gpp_mesh_site_is_resolved(mesh, site))
    GPP_TRY(gpp_mesher_locate(&patch->mesher, site, &location, error));
  *found = REPATOM;
  if (location.corner < 0) {
    GPP_TRY(gpp_patch_element(patch, location.tet, &added.element, error));
    memcpy(added.shape, location.shape, sizeof added.shape);
    memcpy(added.slots, patch->elements[added.element].slots, sizeof added.slots);
    if (mesh->slips.count > 0)
      GPP_TRY(gpp_nodes_of_tet(&patch->nodes, mesh, &patch->mesher.tets[location.tet], site,
                               added.slots, error));
    for (int a = 0; a < 4; a++) added.slots[a] += basis;
    GPP_TRY(GPP_RESERVE(patch->virtuals, patch->virtual_count + 1, error));
    *found = patch->virtual_count++;
    patch->virtuals[*found] = added;
  }
  return gpp_map_add(&patch->virtual_of, gpp_key(name), *found, error);
}

// Makes room for the errors of every slot so far, of which `*cleared` are already in use.
static gpp_status clear_slot_errors(gpp_patch *patch, int *cleared, gpp_error *error) {
  const size_t width = (size_t)gpp_patch_error_count(patch);
  if (*cleared == patch->nodes.count && patch->slot_bond_errors) return GPP_OK;
  GPP_TRY(GPP_RESERVE(patch->slot_bond_errors, width * (size_t)patch->nodes.count, error));
  memset(patch->slot_bond_errors + width * (size_t)*cleared, 0,
         width * (size_t)(patch->nodes.count - *cleared) * sizeof *patch->slot_bond_errors);
  *cleared = patch->nodes.count;
  return GPP_OK;
}

// Adds `share` of what a bond does to the atom at its far end.
static void add_error(const gpp_patch *patch, double (*errors)[2], int row, int bond,
                      double share) {
  const int width = gpp_patch_error_count(patch), folded = width == patch->stencil.count;
  double *sums = errors[(ptrdiff_t)row * width + (bond >> folded)];
  sums[0] += folded && bond % 2 ? -share : share;
  sums[1] += share;
}

// Bonds between repatoms are all there, so only those to virtual sites leave an error.
static gpp_status add_bonds(gpp_patch *patch, int index, const int site[3], int basis, int *cleared,
                            gpp_error *error) {
  const gpp_stencil *stencil = &patch->stencil;
  const gpp_mesh *mesh = patch->mesher.mesh;
  const gpp_star *star = &stencil->stars[basis];
  gpp_member *member = &patch->members[index];
  double nearest = 0;
  GPP_TRY(GPP_RESERVE(patch->bonds, patch->bond_count + star->count, error));
  GPP_TRY(GPP_RESERVE(patch->bond_lengths, patch->bond_count + star->count, error));
  for (int n = 0; n < star->count; n++) {
    const int bond = star->bonds[n], k = bond / 2, sign = bond % 2 ? -1 : 1,
              *step = stencil->planes[k];
    int at[3] = {sign * step[0], sign * step[1], sign * step[2]}, slip[3] = {0, 0, 0};
    if (mesh->slips.count > 0) gpp_mesh_slip_along(mesh, site, at, slip);
    for (int c = 0; c < 3; c++) at[c] += site[c] - slip[c];
    int found = 0;
    GPP_TRY(find_virtual(patch, at, star->ends[n], &found, error));
    if (found < 0) continue;
    if (member->count++ == 0) {
      nearest = stencil->lengths[k];
      for (int c = 0; c < 3; c++) member->to_first[c] = sign * stencil->vectors[k][c];
    }
    member->nearest_count += stencil->lengths[k] < 1.01 * nearest;
    patch->bond_lengths[patch->bond_count] = (float)stencil->lengths[k];
    patch->bonds[patch->bond_count++] = found;

    const gpp_virtual_site *other = &patch->virtuals[found];
    GPP_TRY(clear_slot_errors(patch, cleared, error));
    add_error(patch, patch->bond_errors, index, bond ^ 1, -1);
    for (int a = 0; a < 4; a++)
      add_error(patch, patch->slot_bond_errors, other->slots[a], bond, other->shape[a]);
  }
  return GPP_OK;
}

// Of a grid point: the first element that has it as a corner, if there is any.
static gpp_status find_own_element(gpp_patch *patch, const int site[3], int *element,
                                   gpp_error *error) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  for (int n = 0; n < 8; n++) {
    int cell[3], corner[3], first = 0, count = 0;
    bool exists = true;
    for (int c = 0; c < 3; c++) {
      cell[c] =
          (site[c] == mesh->extent[c] ? mesh->size[c] : mesh->cell_of[c][site[c]]) - (n >> c & 1);
      corner[c] = cell[c] < 0 ? mesh->extent[c] : site[c];
      if (cell[c] < 0 && mesh->periodic[c]) cell[c] += mesh->size[c];
      exists &= cell[c] >= 0 && cell[c] < mesh->size[c];
    }
    if (!exists || gpp_cells_any(&mesh->resolved, cell, cell, true)) continue;
    gpp_cube cube;
    GPP_TRY(gpp_mesher_cube(&patch->mesher, cell, &cube, error));
    GPP_TRY(gpp_mesher_tets(&patch->mesher, cube, &first, &count, error));
    for (int k = 0; k < 4 * count; k++)
      if (memcmp(patch->mesher.tets[first + k / 4].corners[k % 4], corner, sizeof corner) == 0)
        return gpp_patch_element(patch, first + k / 4, element, error);
  }
  return GPP_OK;
}

static gpp_status add_member(gpp_patch *patch, int index, int *cleared, gpp_error *error) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  int site[3], cell[3];
  const int basis = gpp_atom_unkey(&mesh->lattice, patch->keys[index], site);
  patch->members[index] =
      (gpp_member){.first = patch->bond_count, .element = -1, .basis = basis, .weight = 1};
  const int back[3] = {-site[0], -site[1], -site[2]};
  gpp_mesh_slip_along(mesh, site, back, patch->members[index].slip);
  GPP_TRY(add_bonds(patch, index, site, basis, cleared, error));
  for (int wall = 0; wall < 6; wall++)
    if (gpp_mesh_on_wall(mesh, wall, site) && !gpp_mesh_site_is_resolved(mesh, site))
      patch->members[index].walls |= (unsigned char)(1U << wall);
  bool starts_cell = basis == 0;
  for (int c = 0; c < 3; c++) {
    cell[c] = mesh->cell_of[c][site[c]];
    starts_cell &= mesh->planes[c][cell[c]] == site[c];
    if (mesh->planes[c][cell[c]] != site[c] && site[c] != mesh->extent[c]) return GPP_OK;
  }
  gpp_member *member = &patch->members[index];
  if (member->count == 0 || gpp_dot(member->to_first, member->to_first) >
                                pow(GPP_INNER_SHELLS * mesh->lattice.nearest, 2))
    GPP_TRY(find_own_element(patch, site, &member->element, error));
  if (!starts_cell) return GPP_OK;
  gpp_cube cube;
  GPP_TRY(gpp_mesher_cube(&patch->mesher, cell, &cube, error));
  return memcmp(cube.low, cell, sizeof cell) == 0 ? gpp_patch_own_cube(patch, cube, error) : GPP_OK;
}

// A resolved atom on a wall is held loosely. If its own move changed its strain much, the
// correction of spurious forces would push it on, so it takes that strain from further shells.
static int count_sources(const gpp_patch *patch, int m) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  const gpp_member *member = &patch->members[m];
  if (member->element >= 0) return 1;
  int site[3], count = member->nearest_count;
  gpp_atom_unkey(&mesh->lattice, patch->keys[m], site);
  bool is_loose = false;
  for (int wall = 0; wall < 6; wall++)
    is_loose |= !member->walls && gpp_mesh_on_wall(mesh, wall, site);
  while (is_loose && count < member->count &&
         patch->bond_lengths[member->first + count] < GPP_OUTER_SHELLS * mesh->lattice.nearest)
    count++;
  return count;
}

static gpp_status list_sources(gpp_patch *patch, gpp_error *error) {
  patch->source_count = 0;
  for (gpp_member *member = patch->members; member < patch->members + patch->member_count;
       member++) {
    member->first_source = patch->source_count;
    member->source_count = count_sources(patch, (int)(member - patch->members));
    GPP_TRY(GPP_RESERVE(patch->sources, patch->source_count + member->source_count, error));
    for (int n = 0; n < member->source_count; n++)
      patch->sources[patch->source_count++] =
          member->element >= 0 ? member->element
                               : patch->virtuals[patch->bonds[member->first + n]].element;
  }
  return GPP_OK;
}

// Adds up the weights and errors of the elements at their nodes.
static gpp_status gather_at_nodes(gpp_patch *patch, gpp_error *error) {
  const int vectors = gpp_patch_error_count(patch), atoms = patch->mesher.mesh->lattice.basis_count;
  double(*sums)[2] = NULL; // weights and a count, for slots and then for members
  GPP_TRY(gpp_nodes_reserve(&patch->nodes, 2 * vectors + 2, error));
  GPP_TRY(GPP_ZEROS(sums, patch->nodes.count + patch->member_count, error));
  for (const gpp_point *point = patch->points; point < patch->points + patch->point_count; point++)
    for (int a = 0; a < gpp_point_size(patch, point) && point->wall < 0; a++) {
      const gpp_point_node *node = &patch->point_nodes[point->first + a];
      for (int slot = node->slot; slot < node->slot + atoms; slot++) {
        sums[slot][0] += point->weight * node->share;
        sums[slot][1] += 1;
      }
    }
  gpp_patch_add_element_errors(patch);
  gpp_nodes_unslip_back(&patch->nodes, (double *)patch->slot_bond_errors, vectors, 2, 2 * vectors);
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)(sums + patch->nodes.count),
                          (double *)sums, 2, 2);
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)patch->bond_errors,
                          (double *)patch->slot_bond_errors, 2 * vectors, 2 * vectors);
  for (int m = 0; m < patch->member_count; m++) {
    gpp_member *member = &patch->members[m];
    member->weight += sums[patch->nodes.count + m][0];
    member->is_node = sums[patch->nodes.count + m][1] > 0;
    const double *errors = (double *)(patch->bond_errors + (ptrdiff_t)m * vectors);
    for (int n = 0; n < 2 * vectors; n++) {
      const double length = patch->stencil.lengths[n / (atoms > 1 ? 4 : 2)];
      if (!member->has_spurious_force) member->first_error = length;
      member->has_spurious_force |= fabs(errors[n]) > 1e-9;
      if (length < GPP_INNER_SHELLS * patch->stencil.lengths[0])
        member->error_size += fabs(errors[n]);
    }
  }
  // These are large, and not needed again.
  GPP_FREE_ALL(sums, patch->slot_bond_errors, patch->nodes.sent, patch->nodes.received);
  patch->slot_bond_errors = NULL;
  patch->nodes.sent = patch->nodes.received = NULL;
  return gpp_nodes_reserve(&patch->nodes, GPP_GHOST_WIDTH, error);
}

gpp_status gpp_patch_build(gpp_patch *patch, const gpp_ranks *ranks, const int64_t *keys, int count,
                           gpp_error *error) {
  patch->mesher.grading = patch->mesher.mesh->grading;
  patch->mesher.smallest = 1;
  for (int c = 0; c < 3; c++) patch->wall_depths[c] = gpp_stencil_depth(&patch->stencil, c);
  gpp_mesher_clear(&patch->mesher);
  gpp_nodes_clear(&patch->nodes);
  gpp_shapes_free(&patch->shapes);
  patch->point_count = patch->point_node_count = patch->plane_count = 0;
  gpp_map_clear(&patch->virtual_of);
  gpp_map_clear(&patch->member_of);
  patch->element_count = patch->facet_count = patch->virtual_count = 0;
  patch->member_count = patch->bond_count = patch->known_tets = 0;

  GPP_TRY(GPP_RESERVE(patch->keys, count, error));
  for (int i = 0; i < count; i++) {
    if (!gpp_patch_concerns(patch, keys[i]) ||
        gpp_map_find(&patch->member_of, keys[i]) != GPP_ABSENT)
      continue;
    GPP_TRY(gpp_map_add(&patch->member_of, keys[i], patch->member_count, error));
    patch->keys[patch->member_count++] = keys[i];
  }
  GPP_TRY(GPP_RESERVE(patch->members, patch->member_count, error));
  GPP_TRY(GPP_ZEROS(patch->bond_errors,
                    (size_t)patch->member_count * (size_t)gpp_patch_error_count(patch), error));
  int cleared = 0;
  for (int m = 0; m < patch->member_count; m++) GPP_TRY(add_member(patch, m, &cleared, error));
  GPP_TRY(clear_slot_errors(patch, &cleared, error));
  GPP_TRY(list_sources(patch, error));
  GPP_TRY(gpp_nodes_connect(&patch->nodes, patch->mesher.mesh, ranks, patch->keys,
                            patch->member_count, error));
  GPP_TRY(gather_at_nodes(patch, error));
  GPP_ASSERT(gpp_patch_is_valid(patch));
  return GPP_OK;
}
