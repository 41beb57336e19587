#include "qc/patch/patch.h"
#include "support/numbers.h"

static const double ROUNDING = 1e-9;

static bool is_index(int index, int count) { return index >= 0 && index < count; }

static bool element_is_valid(const gpp_patch *patch, int index) {
  const gpp_element *element = &patch->elements[index];
  for (int a = 0; a < 4; a++)
    if (!is_index(element->slots[a], patch->nodes.count)) return false;
  return is_index(element->tet, patch->known_tets) && patch->element_of[element->tet] == index &&
         (!element->owned || is_index(element->cube, patch->point_count));
}

static bool site_is_valid(const gpp_patch *patch, const gpp_virtual_site *site) {
  double sum = 0;
  for (int a = 0; a < 4; a++) {
    if (!is_index(site->slots[a], patch->nodes.count) || site->shape[a] < 0) return false;
    sum += site->shape[a];
  }
  return is_index(site->element, patch->element_count) && fabs(sum - 1) < ROUNDING;
}

static bool point_is_valid(const gpp_patch *patch, const gpp_point *point) {
  if (!is_index(point->shape, patch->shapes.count) ||
      point->first + gpp_point_size(patch, point) > patch->point_node_count)
    return false;
  double shares = 0, slopes[3] = {0, 0, 0}, size = 0;
  for (int a = 0; a < gpp_point_size(patch, point); a++) {
    const gpp_point_node *node = &patch->point_nodes[point->first + a];
    if (!is_index(node->slot, patch->nodes.count)) return false;
    shares += node->share;
    for (int c = 0; c < 3; c++) slopes[c] += node->slope[c];
    size += gpp_dot(node->slope, node->slope);
  }
  return fabs(shares - 1) < ROUNDING && gpp_dot(slopes, slopes) <= ROUNDING * ROUNDING * size;
}

static bool member_is_valid(const gpp_patch *patch, int index) {
  const gpp_member *member = &patch->members[index];
  if (gpp_map_find(&patch->member_of, patch->keys[index]) != index ||
      member->active > member->count || member->first + member->count > patch->bond_count ||
      !(member->weight > 0) || (!member->is_node && member->weight != 1))
    return false;
  for (int b = member->first; b < member->first + member->count; b++)
    if (!is_index(patch->bonds[b], patch->virtual_count) ||
        (b > member->first && patch->bond_lengths[b] < patch->bond_lengths[b - 1]))
      return false;
  return true;
}

bool gpp_patch_is_valid(const gpp_patch *patch) {
  bool valid = true;
  for (int n = 0; n < patch->element_count; n++) valid &= element_is_valid(patch, n);
  for (int n = 0; n < patch->virtual_count; n++) valid &= site_is_valid(patch, &patch->virtuals[n]);
  for (int n = 0; n < patch->point_count; n++) valid &= point_is_valid(patch, &patch->points[n]);
  for (int n = 0; n < patch->member_count; n++) valid &= member_is_valid(patch, n);
  for (int n = 0; n < patch->nodes.served_count; n++)
    valid &= is_index(patch->nodes.served[n], patch->member_count);
  return valid;
}
