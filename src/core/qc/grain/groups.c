#include "qc/grain/groups.h"

#include "support/array.h"
#include "support/ranks.h"

#include <stdlib.h>

enum { MASK, SITES };

static gpp_status add_to_class(gpp_groups *groups, gpp_group_class part, gpp_error *error) {
  int n = 0;
  while (n < groups->class_count && groups->classes[n].mask != part.mask) n++;
  if (n == groups->class_count) {
    GPP_TRY(GPP_RESERVE(groups->classes, ++groups->class_count, error));
    groups->classes[n] = (gpp_group_class){.mask = part.mask};
  }
  groups->classes[n].weight += part.weight;
  groups->classes[n].cubes += part.cubes;
  return GPP_OK;
}

static int component_of(const gpp_alloy *alloy, int type) {
  int n = 0;
  while (n < alloy->count && alloy->types[n] != type) n++;
  return n < alloy->count || type == alloy->host ? n : -1;
}

// Finds the groups that hold some of an alloy's components whole, and none of the others.
static void find_typed_groups(gpp_groups *groups) {
  const gpp_grain *grain = groups->grain;
  const gpp_alloy *alloy = &grain->mesh->alloy;
  const gpp_atoms *atoms = &grain->view.atoms;
  groups->typed_bits = 0;
  if (alloy->count == 0) return;
  unsigned seen[GPP_MOST_SOLUTES + 1][2] = {{0}}; // bits that are set, and that are clear
  for (int i = 0; i < atoms->owned; i++) {
    const int n = gpp_grain_key(grain, i) == GPP_NO_SITE ? -1 : component_of(alloy, atoms->type[i]);
    if (n < 0) continue;
    seen[n][0] |= (unsigned)grain->view.mask[i];
    seen[n][1] |= ~(unsigned)grain->view.mask[i];
  }
  unsigned mixed = 0, any[2] = {0, 0};
  for (int n = 0; n <= alloy->count; n++) {
    double bits[64];
    for (int k = 0; k < 64; k++) bits[k] = seen[n][k / 32] >> k % 32 & 1;
    atoms->ranks.max(atoms->ranks.context, bits, 64);
    for (int k = 0; k < 64; k++) seen[n][k / 32] |= (unsigned)bits[k] << k % 32;
    mixed |= seen[n][0] & seen[n][1];
    for (int k = 0; k < 2; k++) any[k] |= seen[n][k];
    groups->type_masks[n] = (int)seen[n][0];
  }
  groups->typed_bits = (int)(any[0] & any[1] & ~mixed);
}

int gpp_groups_of_type(const gpp_groups *groups, int mask, int type) {
  const gpp_grain *grain = groups->grain;
  const int n = component_of(&grain->mesh->alloy, type);
  return n < 0 ? mask : mask | (groups->type_masks[n] & groups->typed_bits);
}

void gpp_groups_free(gpp_groups *groups) {
  GPP_FREE_ALL(groups->classes, groups->slots, groups->members);
}

gpp_status gpp_groups_survey(gpp_groups *groups, const gpp_grain *grain, gpp_error *error) {
  groups->grain = grain;
  const gpp_patch *patch = &grain->patch;
  find_typed_groups(groups);
  GPP_TRY(GPP_ZEROS(groups->members, patch->member_count, error));
  GPP_TRY(GPP_RESERVE(groups->slots, patch->nodes.count, error));
  for (int m = 0; m < patch->member_count; m++)
    groups->members[m][MASK] = grain->view.mask[grain->atom_of[m]] & ~groups->typed_bits;
  gpp_nodes_copy_to_slots(&patch->nodes, NULL, (double *)groups->members, (double *)groups->slots,
                          2, 2);
  groups->class_count = 0;
  for (int i = 0; i < grain->view.atoms.owned; i++)
    if (gpp_grain_key(grain, i) != GPP_NO_SITE)
      GPP_TRY(add_to_class(groups,
                           (gpp_group_class){grain->view.mask[i] & ~groups->typed_bits,
                                             grain->view.packets.weight[i], 0},
                           error));
  for (const gpp_point *point = patch->points; point < patch->points + patch->point_count;
       point++) {
    const gpp_point_node *nodes = patch->point_nodes + point->first;
    const double mask = groups->slots[nodes[0].slot][MASK];
    bool alike = point->wall < 0;
    for (int a = 1; a < gpp_point_size(patch, point); a++)
      alike &= groups->slots[nodes[a].slot][MASK] == mask;
    if (alike) GPP_TRY(add_to_class(groups, (gpp_group_class){mask, 0, 1}, error));
  }
  int parts = groups->class_count;
  GPP_TRY(gpp_ranks_gather(&grain->view.atoms.ranks, (void *)&groups->classes, 3, &parts, error));
  groups->class_count = 0;
  for (int n = 0; n < parts; n++) GPP_TRY(add_to_class(groups, groups->classes[n], error));
  return GPP_OK;
}

int gpp_groups_between(const gpp_groups *groups, const int *masks, int count) {
  int common = ~0;
  for (int a = 0; a < count; a++) common &= masks[a];
  for (int a = 0; a < count; a++)
    if (masks[a] == common) return common;
  // A class of one of the nodes comes first, unless it is a mere layer. Then the heavier does.
  int best = common, best_is_near = 0;
  double best_weight = 0;
  for (const gpp_group_class *own = groups->classes; own < groups->classes + groups->class_count;
       own++) {
    const int mask = (int)own->mask;
    if (mask == common) return common;
    int is_near = 0;
    for (int a = 0; a < count; a++) is_near |= masks[a] == mask && own->cubes > 0;
    const double weight = round(own->weight);
    const bool better = is_near != best_is_near ? is_near
                        : weight != best_weight ? weight > best_weight
                                                : mask < best;
    if ((mask & common) != common || !better) continue;
    best = mask;
    best_is_near = is_near;
    best_weight = weight;
  }
  return best;
}

// Shares sites between the corners of an element by `shape`, if they are in the group.
static void share_sites(gpp_groups *groups, const gpp_element *element, const double shape[4],
                        double sites, int bit) {
  const gpp_grain *grain = groups->grain;
  for (int b = 0; b < grain->mesh->lattice.basis_count; b++) {
    int masks[4], count = 0;
    double inside[4], sum = 0;
    for (int a = 0; a < 4; a++) {
      const int mask = (int)groups->slots[element->slots[a] + b][MASK];
      if (shape[a] > 0) masks[count++] = mask;
      sum += inside[a] = mask & bit ? shape[a] : 0;
    }
    if (sum == 0 || !(gpp_groups_between(groups, masks, count) & bit)) continue;
    for (int a = 0; a < 4; a++)
      groups->slots[element->slots[a] + b][SITES] += sites * inside[a] / sum;
  }
}

static double common_divisor(const int64_t vector[3]) {
  int64_t divisor = 0;
  for (int c = 0; c < 3; c++)
    for (int64_t other = llabs(vector[c]); other;) {
      const int64_t rest = divisor % other;
      divisor = other;
      other = rest;
    }
  return (double)divisor;
}

// In primitive vectors.
static void find_edge(const gpp_lattice *lattice, const gpp_tet *tet, int from, int to,
                      int64_t edge[3]) {
  for (int a = 0; a < 3; a++) {
    edge[a] = 0;
    for (int c = 0; c < 3; c++)
      edge[a] += (int64_t)lattice->dual[a][c] * (tet->corners[to][c] - tet->corners[from][c]);
    edge[a] /= lattice->index;
  }
}

// The sites strictly inside an edge or a face, by Pick's theorem, and the part of each one's ball
// that lies in the tetrahedron. `corners` lists its own first.
static double sites_within(const gpp_lattice *lattice, const gpp_tet *tet, const int corners[4],
                           int count, double *part) {
  int64_t edges[3][3], normal[3];
  for (int n = 0; n < 3; n++) find_edge(lattice, tet, corners[n], corners[(n + 1) % 3], edges[n]);
  if (count == 2) {
    const double *x = tet->slopes[corners[2]], *y = tet->slopes[corners[3]];
    *part = acos(-gpp_dot(x, y) / sqrt(gpp_dot(x, x) * gpp_dot(y, y))) / (2 * GPP_PI);
    return common_divisor(edges[0]) - 1;
  }
  *part = 0.5;
  for (int c = 0; c < 3; c++)
    normal[c] = edges[0][(c + 1) % 3] * edges[1][(c + 2) % 3] -
                edges[0][(c + 2) % 3] * edges[1][(c + 1) % 3];
  return (common_divisor(normal) - common_divisor(edges[0]) - common_divisor(edges[1]) -
          common_divisor(edges[2])) /
             2 +
         1;
}

// An edge or a face belongs to the element that a slight push upwards would put it into.
static bool owns(const gpp_mesh *mesh, const gpp_tet *tet, const int corners[4], int count) {
  double push[3] = {1, 1e-2 * GPP_PI, 1e-4 * GPP_PI * GPP_PI};
  for (int c = 0; c < 3; c++) {
    bool on_top = !mesh->periodic[c];
    for (int n = 0; n < count; n++) on_top &= tet->corners[corners[n]][c] == mesh->extent[c];
    if (on_top) push[c] *= -1;
  }
  for (int n = count; n < 4; n++)
    if (gpp_dot(tet->slopes[corners[n]], push) < 0) return false;
  return true;
}

static void count_by_formula(gpp_groups *groups, const gpp_element *element, int bit) {
  const gpp_grain *grain = groups->grain;
  const gpp_tet *tet = gpp_patch_tet(&grain->patch, element);
  double inner = tet->sites;
  for (int a = 0; a < 4; a++) inner -= gpp_tet_solid_angle(&grain->mesh->lattice, tet, a);
  for (int subset = 3; subset < 15; subset++) {
    int corners[4], count = 0, last = 4;
    double shape[4], part = 0;
    for (int a = 0; a < 4; a++) {
      shape[a] = subset >> a & 1;
      corners[shape[a] > 0 ? count++ : --last] = a;
    }
    if (count < 2) continue;
    const double sites = sites_within(&grain->mesh->lattice, tet, corners, count, &part);
    inner -= part * sites;
    if (owns(grain->mesh, tet, corners, count)) share_sites(groups, element, shape, sites, bit);
  }
  share_sites(groups, element, (const double[4]){1, 1, 1, 1}, inner, bit);
}

// Some sites of the smallest cubes are repatoms of resolved neighbours.
static void count_one_by_one(gpp_groups *groups, const gpp_point *cube, int low[3], int high[3],
                             int bit) {
  const gpp_grain *grain = groups->grain;
  const gpp_patch *patch = &grain->patch;
  const gpp_mesh *mesh = grain->mesh;
  for (int c = 0; c < 3; c++) high[c] -= mesh->periodic[c] || high[c] < mesh->extent[c];
  GPP_FOR_BOX(site, low, high) {
    if (!gpp_lattice_has(&mesh->lattice, site) || gpp_mesh_site_is_resolved(mesh, site)) continue;
    double shape[4];
    int tet = cube->first_tet;
    while (!gpp_tet_holds(&patch->mesher.tets[tet], &mesh->lattice, site, shape)) tet++;
    if ((shape[0] > 0) + (shape[1] > 0) + (shape[2] > 0) + (shape[3] > 0) > 1)
      share_sites(groups, &patch->elements[patch->element_of[tet]], shape, 1, bit);
  }
}

// Of a member's hidden sites, for a group that goes by type: the part that is in it, and of this
// type unless that is 0.
static double typed_share(const gpp_groups *groups, int m, int group_bit, int type) {
  const gpp_grain *grain = groups->grain;
  const gpp_alloy *alloy = &grain->mesh->alloy;
  const int i = grain->atom_of[m];
  if (!gpp_mesh_is_mixed(grain->mesh, grain->patch.members[m].basis))
    return (grain->view.mask[i] & group_bit) && (type == 0 || type == grain->view.atoms.type[i]);
  double share = 0;
  for (int n = 0; n <= alloy->count; n++)
    if ((groups->type_masks[component_of(alloy, gpp_alloy_type(alloy, n))] & group_bit) &&
        (type == 0 || type == gpp_alloy_type(alloy, n)))
      share += gpp_alloy_fraction(alloy, n);
  return share;
}

// With type 0, the group's own nodes are a sample of it, and are scaled to its true size.
static void count_by_type(const gpp_groups *groups, int group_bit, int type, double *sites) {
  const gpp_grain *grain = groups->grain;
  double sums[2] = {0, 0};
  for (int m = 0; m < grain->patch.member_count; m++) {
    const double hidden = grain->patch.members[m].weight - 1;
    sums[0] += hidden * typed_share(groups, m, group_bit, type);
    if (grain->view.mask[grain->atom_of[m]] & group_bit) sums[1] += hidden;
  }
  grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, sums, 2);
  for (int m = 0; m < grain->patch.member_count; m++) {
    const double hidden = grain->patch.members[m].weight - 1;
    const int i = grain->atom_of[m];
    if (type > 0) sites[i] += hidden * typed_share(groups, m, group_bit, type);
    else if ((grain->view.mask[i] & group_bit) && sums[1] > 0)
      sites[i] += hidden * sums[0] / sums[1];
  }
}

void gpp_groups_count_sites(gpp_groups *groups, int group_bit, int type, double *sites) {
  if (groups->typed_bits & group_bit) {
    count_by_type(groups, group_bit, type, sites);
    return;
  }
  const gpp_grain *grain = groups->grain;
  const gpp_patch *patch = &grain->patch;
  for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++) {
    bool touches = false;
    for (int a = 0; a < gpp_point_size(patch, cube) && cube->wall < 0; a++)
      for (int b = 0; b < grain->mesh->lattice.basis_count; b++)
        touches |= ((int)groups->slots[patch->point_nodes[cube->first + a].slot + b][MASK] &
                    group_bit) != 0;
    if (!touches) continue;
    int low[3], high[3];
    gpp_patch_bounds(patch, cube->shape, cube->first_tet, low, high);
    if (gpp_mesh_is_one_cell(grain->mesh, low, high))
      count_one_by_one(groups, cube, low, high, group_bit);
    else
      for (int t = 0; t < patch->shapes.of[cube->shape].tet_count; t++)
        count_by_formula(groups, &patch->elements[patch->element_of[cube->first_tet + t]],
                         group_bit);
  }
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)groups->members, (double *)groups->slots,
                          2, 2);
  for (int m = 0; m < patch->member_count; m++)
    sites[grain->atom_of[m]] +=
        groups->members[m][SITES] *
        (type > 0 ? gpp_mesh_type_share(grain->mesh, patch->members[m].basis, type) : 1);
}

bool gpp_groups_is_unclear(const gpp_groups *groups, int group_bit) {
  // By chance, a group lacks a component of which it should have so many nodes once in 400 times.
  const double expected = 6;
  const gpp_grain *grain = groups->grain;
  const gpp_alloy *alloy = &grain->mesh->alloy;
  double counts[GPP_MOST_SOLUTES + 2] = {0}, *all = &counts[GPP_MOST_SOLUTES + 1];
  for (int m = 0; m < grain->patch.member_count; m++) {
    const int i = grain->atom_of[m], n = component_of(alloy, grain->view.atoms.type[i]);
    if (n < 0 || !grain->patch.members[m].is_node || !(grain->view.mask[i] & group_bit) ||
        !gpp_mesh_is_mixed(grain->mesh, grain->patch.members[m].basis))
      continue;
    counts[n]++;
    ++*all;
  }
  grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, counts, GPP_MOST_SOLUTES + 2);
  bool lacks = false;
  for (int n = 0; n <= alloy->count; n++)
    lacks |= counts[component_of(alloy, gpp_alloy_type(alloy, n))] == 0 &&
             *all * gpp_alloy_fraction(alloy, n) > expected;
  return lacks && !(groups->typed_bits & group_bit);
}

bool gpp_groups_meet(const gpp_groups *groups, int group_bit, int other_bit) {
  const gpp_grain *grain = groups->grain;
  const gpp_patch *patch = &grain->patch;
  double meet = 0;
  for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++) {
    int masks = groups->typed_bits;
    for (int a = 0; a < gpp_point_size(patch, cube); a++)
      for (int b = 0; b < grain->mesh->lattice.basis_count; b++)
        masks |= (int)groups->slots[patch->point_nodes[cube->first + a].slot + b][MASK];
    meet += (masks & group_bit) && (masks & other_bit);
  }
  grain->view.atoms.ranks.max(grain->view.atoms.ranks.context, &meet, 1);
  return meet > 0;
}
