#include "qc/grain/field.h"

#include "qc/grain/outer_planes.h"
#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

// An element in which a length may have shrunk by more than this is no longer a crystal.
static const double MOST_SHRINKING = 2;
// Beyond this, an element lengthens the lists of the members near it alone.
static const double DISTORTED = 1.06;

// Elements and members are fetched from memory this many before their turn.
enum { AHEAD = 12 };

void gpp_grain_shift_slots(const gpp_mesh *mesh, const gpp_nodes *nodes, double *values,
                           int stride) {
  for (int slot = 0; slot < nodes->count; slot++) {
    int turns[3];
    for (int c = 0; c < 3; c++)
      turns[c] = mesh->periodic[c] && nodes->sites[slot][c] == mesh->extent[c];
    gpp_grain_add_periods(mesh, turns, values + (ptrdiff_t)slot * stride);
  }
}

static inline void find_metric(const double f[3][3], double metric[3][3]) {
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      metric[a][b] = f[0][a] * f[0][b] + f[1][a] * f[1][b] + f[2][a] * f[2][b];
}

double gpp_element_strain(const gpp_element *element) {
  double metric[3][3], sum = 0;
  find_metric(element->deformation, metric);
  const double mean = (metric[0][0] + metric[1][1] + metric[2][2]) / 3;
  for (int n = 0; n < 9; n++) sum += pow(metric[n / 3][n % 3] - (n % 4 ? 0 : mean), 2);
  return sqrt(sum / 6);
}

// By the trigonometric solution of the cubic. Overwrites the metric.
static double least_eigenvalue(double m[3][3]) {
  const double mean = (m[0][0] + m[1][1] + m[2][2]) / 3;
  double normal[3], size = 0;
  for (int a = 0; a < 3; a++) {
    m[a][a] -= mean;
    size += gpp_dot(m[a], m[a]) / 6;
  }
  if (!(size > 0)) return mean;
  gpp_cross(m[1], m[2], normal);
  const double cosine = gpp_clamp(gpp_dot(m[0], normal) / (2 * size * sqrt(size)), -1, 1);
  return mean + 2 * sqrt(size) * cos((acos(cosine) + 2 * GPP_PI) / 3);
}

// Gershgorin's bound on the least eigenvalue serves while the strain is small.
static inline double shrinking_of(double f[3][3]) {
  double metric[3][3], normal[3], least = INFINITY;
  find_metric((const double(*)[3])f, metric);
  for (int a = 0; a < 3; a++)
    least =
        gpp_min(least, metric[a][a] - fabs(metric[a][(a + 1) % 3]) - fabs(metric[a][(a + 2) % 3]));
  if (least < 0.9) least = least_eigenvalue(metric);
  gpp_cross(f[1], f[2], normal);
  return least > 0 && gpp_dot(f[0], normal) > 0 ? 1 / sqrt(least) : INFINITY;
}

// The element's Bravais basis is the undeformed one times its deformation.
GPP_INLINE void deform(gpp_element *element, const gpp_tet *tet, const double *positions,
                       int stride) {
  const double *first = positions + (ptrdiff_t)element->slots[0] * stride;
  double edges[3][3];
  for (int a = 0; a < 3; a++)
    for (int c = 0; c < 3; c++)
      edges[c][a] = positions[(ptrdiff_t)element->slots[a + 1] * stride + c] - first[c];
  double f[3][3];
  for (int c = 0; c < 3; c++)
    for (int d = 0; d < 3; d++)
      element->deformation[c][d] = f[c][d] = edges[c][0] * tet->slopes[1][d] +
                                             edges[c][1] * tet->slopes[2][d] +
                                             edges[c][2] * tet->slopes[3][d];
  element->shrinking = shrinking_of(f);
}

void gpp_element_deform(gpp_element *element, const gpp_tet *tet, const double *positions,
                        int stride) {
  deform(element, tet, positions, stride);
}

GPP_WIDE static void deform_elements(gpp_patch *patch, double (*centres)[4]) {
  for (int e = 0; e < patch->element_count; e++) {
    if (e + 2 * AHEAD < patch->element_count) {
      __builtin_prefetch(&patch->elements[e + 2 * AHEAD]);
      gpp_element_prefetch(&patch->elements[e + 2 * AHEAD]);
      const gpp_tet *tet = gpp_patch_tet(patch, &patch->elements[e + AHEAD]);
      __builtin_prefetch(tet->slopes[1]);
      __builtin_prefetch(&tet->slopes[3][2]);
    }
    deform(&patch->elements[e], gpp_patch_tet(patch, &patch->elements[e]), (double *)centres, 4);
  }
}

static void deform_point(const gpp_grain *grain, gpp_point *point) {
  const gpp_point_node *nodes = grain->patch.point_nodes + point->first;
  double(*centres)[4] = gpp_grain_centres(grain);
  const double *first = centres[nodes[0].slot];
  double f[3][3] = {{0}}, sigma = 0;
  for (int a = 0; a < gpp_point_size(&grain->patch, point); a++) {
    const double *node = centres[nodes[a].slot];
    for (int c = 0; c < 3; c++)
      for (int d = 0; d < 3; d++) f[c][d] += (node[c] - first[c]) * nodes[a].slope[d];
    sigma += nodes[a].share * grain->field.sigma[nodes[a].slot];
  }
  memcpy(point->deformation, f, sizeof f);
  point->sigma = gpp_max(sigma, 0);
  point->shrinking = point->other < 0 ? shrinking_of(f) : 0;
}

// How far a member has strayed from where the element of its nearest virtual neighbour expects it.
static double straying(const gpp_grain *grain, int m) {
  const gpp_member *member = &grain->patch.members[m];
  if (member->count == 0) return 0;
  const gpp_virtual_site *site = &grain->patch.virtuals[grain->patch.bonds[member->first]];
  double offset[4];
  gpp_grain_virtual_position(grain, site, offset);
  for (int c = 0; c < 3; c++)
    offset[c] -= grain->field.members[m][c] +
                 gpp_dot(grain->patch.elements[site->element].deformation[c], member->to_first);
  return sqrt(gpp_dot(offset, offset));
}

// Each of the member's links leads to the next, so they are fetched in turns.
GPP_INLINE void prefetch_straying(const gpp_patch *patch, int m) {
  if (m + 3 * AHEAD >= patch->member_count) return;
  const gpp_member *far = &patch->members[m + 3 * AHEAD], *middle = far - AHEAD,
                   *near = middle - AHEAD;
  if (far->count == 0 || middle->count == 0 || near->count == 0) return;
  __builtin_prefetch(&patch->bonds[far->first]);
  __builtin_prefetch(&patch->bond_lengths[far->first + far->active]);
  const gpp_virtual_site *site = &patch->virtuals[patch->bonds[middle->first]];
  __builtin_prefetch(site);
  __builtin_prefetch(&site->shape[3]);
  gpp_element_prefetch(&patch->elements[patch->virtuals[patch->bonds[near->first]].element]);
}

static gpp_status report_distortion(const gpp_grain *grain, gpp_error *error) {
  const gpp_ranks *ranks = &grain->view.atoms.ranks;
  const gpp_element *element = grain->patch.elements, *end = element + grain->patch.element_count;
  while (element < end && element->shrinking <= MOST_SHRINKING) element++;
  double place[3] = {0, 0, 0};
  for (int n = 0; n < 12 && element < end; n++)
    place[n % 3] += grain->field.slots[element->slots[n / 3]][n % 3] / 4;
  gpp_ranks_share_place(ranks, element < end, place);
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the element at (%g, %g, %g) is inverted or crushed; resolve that place, use "
                  "adapt, or take smaller steps",
                  place[0], place[1], place[2]);
}

static gpp_status find_centres(gpp_grain *grain, gpp_error *error) {
  const int atoms = grain->mesh->lattice.basis_count, slots = grain->patch.nodes.count;
  GPP_TRY(GPP_ZEROS(grain->field.centres, slots, error));
  for (int slot = 0; slot < slots; slot++)
    for (int c = 0; c < 3; c++)
      grain->field.centres[slot - slot % atoms][c] += grain->field.slots[slot][c] / atoms;
  return GPP_OK;
}

static void fill_slots(gpp_grain *grain) {
  const gpp_nodes *nodes = &grain->patch.nodes;
  double *slots = (double *)grain->field.slots;
  gpp_nodes_copy_to_slots(nodes, NULL, (double *)grain->field.members, slots, 4, 4);
  gpp_grain_shift_slots(grain->mesh, nodes, slots, 4);
  gpp_nodes_unslip(nodes, slots, 4);
}

gpp_status gpp_grain_deform(gpp_grain *grain, gpp_error *error) {
  gpp_patch *patch = &grain->patch;
  GPP_TRY(GPP_RESERVE(grain->field.members, patch->member_count, error));
  GPP_TRY(GPP_RESERVE(grain->field.slots, patch->nodes.count, error));
  for (int m = 0; m < patch->member_count; m++) {
    if (patch->members[m].count == 0 && !patch->members[m].is_node) continue;
    gpp_grain_unwrap(&grain->view, grain->atom_of[m], grain->field.members[m]);
    if (patch->members[m].is_node)
      grain->field.members[m][3] = gpp_grain_log(grain->view.packets.sigma[grain->atom_of[m]]);
  }
  fill_slots(grain);
  grain->field.wall_node_count = 0;
  if (gpp_grain_has_shifts(grain)) {
    GPP_TRY(gpp_outer_planes_unshift(grain, error));
    fill_slots(grain);
  }
  GPP_TRY(GPP_RESERVE(grain->field.sigma, patch->nodes.count, error));
  for (int slot = 0; slot < patch->nodes.count; slot++)
    grain->field.sigma[slot] = exp(grain->field.slots[slot][3]);
  if (grain->mesh->lattice.basis_count > 1) GPP_TRY(find_centres(grain, error));
  deform_elements(patch, gpp_grain_centres(grain));
  return GPP_OK;
}

// Gives the most shrinking of any element, and of those that are not distorted.
static void survey_elements(gpp_patch *patch, double *largest, double *calm) {
  bool changed = false;
  *largest = *calm = 0;
  for (gpp_element *element = patch->elements; element < patch->elements + patch->element_count;
       element++) {
    *largest = gpp_max(*largest, element->shrinking);
    changed |= !element->is_distorted && element->shrinking > DISTORTED;
    element->is_distorted |= element->shrinking > DISTORTED;
    if (!element->is_distorted) *calm = gpp_max(*calm, element->shrinking);
  }
  for (gpp_member *member = patch->members;
       changed && member < patch->members + patch->member_count; member++)
    for (int b = member->first; b < member->first + member->count && !member->meets_distortion; b++)
      member->meets_distortion =
          patch->elements[patch->virtuals[patch->bonds[b]].element].is_distorted;
}

gpp_status gpp_grain_follow_nodes(gpp_grain *grain, double *radius, gpp_error *error) {
  gpp_patch *patch = &grain->patch;
  GPP_TRY(gpp_grain_deform(grain, error));
  double largest[2] = {0, 0}, calm = 0;
  survey_elements(patch, &largest[0], &calm);
  for (int n = 0; n < patch->point_count; n++) {
    deform_point(grain, &patch->points[n]);
    largest[0] = gpp_max(largest[0], gpp_min(patch->points[n].shrinking, MOST_SHRINKING));
  }
  for (int m = 0; m < patch->member_count; m++) {
    gpp_member *member = &patch->members[m];
    prefetch_straying(patch, m);
    // A repatom that has left its site altogether has no lattice neighbourhood to keep.
    const double strayed = gpp_min(straying(grain, m), grain->mesh->lattice.nearest),
                 needed = (grain->reach + strayed) * (member->meets_distortion ? largest[0] : calm);
    largest[1] = gpp_max(largest[1], strayed);
    for (; member->active < member->count &&
           patch->bond_lengths[member->first + member->active] < needed;
         member->active++)
      gpp_grain_touch(grain, &grain->when.bonds);
  }
  grain->view.atoms.ranks.max(grain->view.atoms.ranks.context, largest, 2);
  if (largest[0] > MOST_SHRINKING) return report_distortion(grain, error);
  *radius = (grain->reach + largest[1]) * largest[0];
  return GPP_OK;
}
