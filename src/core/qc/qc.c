// Keeps the patch and the elements' deformations in step with the repatoms.
#include "qc/state.h"
#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

// An element in which a length may have shrunk by more than this is no longer a crystal.
static const double MOST_SHRINKING = 2;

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
  gpp_hierarchy_free(&qc->hierarchy);
  GPP_FREE_ALL(qc->atom_of, qc->passives, qc->bond_ends, qc->bond_counts, qc->bond_lists,
               qc->member_values, qc->slot_values, qc->slot_sigma, qc->member_gradients,
               qc->slot_gradients, qc->slot_tallies, qc->ghost_forces, qc->position, qc->sigma,
               qc->types, qc->wall_vectors, qc->extended_position, qc->conduction_mask, qc->links,
               qc->newcomers, qc->piece_values, qc);
}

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

static gpp_status list_passive_atoms(gpp_qc *qc, gpp_error *error) {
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
  return list_passive_atoms(qc, error);
}

void gpp_qc_shift_slots(const gpp_mesh *mesh, const gpp_nodes *nodes, double *values, int stride) {
  for (int slot = 0; slot < nodes->count; slot++) {
    int turns[3];
    for (int c = 0; c < 3; c++)
      turns[c] = mesh->periodic[c] && nodes->sites[slot][c] == mesh->extent[c];
    gpp_qc_add_periods(mesh, turns, values + (ptrdiff_t)slot * stride);
  }
}

void gpp_qc_virtual_position(const gpp_qc *qc, const gpp_virtual_site *site, double values[4]) {
  const int *slots = site->slots;
  double sum[4] = {0, 0, 0, 0};
  for (int a = 0; a < 4; a++)
    for (int c = 0; c < 4; c++) sum[c] += site->shape[a] * qc->slot_values[slots[a]][c];
  gpp_qc_add_periods(qc->mesh, site->turns, sum);
  memcpy(values, sum, sizeof sum);
}

static void find_metric(const gpp_element *element, double metric[3][3]) {
  const double(*f)[3] = element->deformation;
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      metric[a][b] = f[0][a] * f[0][b] + f[1][a] * f[1][b] + f[2][a] * f[2][b];
}

double gpp_element_strain(const gpp_element *element) {
  double metric[3][3], sum = 0;
  find_metric(element, metric);
  const double mean = (metric[0][0] + metric[1][1] + metric[2][2]) / 3;
  for (int n = 0; n < 9; n++) sum += pow(metric[n / 3][n % 3] - (n % 4 ? 0 : mean), 2);
  return sqrt(sum / 6);
}

// The element's Bravais basis is the undeformed one times its deformation.
static void deform(const gpp_qc *qc, gpp_element *element) {
  const gpp_tet *tet = gpp_patch_tet(&qc->patch, element);
  const double *first = qc->slot_values[element->slots[0]];
  double f[3][3] = {{0}}, metric[3][3], normal[3], least = INFINITY;
  for (int a = 1; a < 4; a++) {
    const double *node = qc->slot_values[element->slots[a]];
    for (int c = 0; c < 3; c++)
      for (int d = 0; d < 3; d++) f[c][d] += (node[c] - first[c]) * tet->slopes[a][d];
  }
  memcpy(element->deformation, f, sizeof f);
  element->sigma = 0;
  for (int a = 0; a < 4; a++) element->sigma += qc->slot_sigma[element->slots[a]] / 4;
  // Gershgorin's bound on the least eigenvalue.
  find_metric(element, metric);
  for (int a = 0; a < 3; a++)
    least =
        gpp_min(least, metric[a][a] - fabs(metric[a][(a + 1) % 3]) - fabs(metric[a][(a + 2) % 3]));
  gpp_cross(f[1], f[2], normal);
  element->shrinking = least > 0 && gpp_dot(f[0], normal) > 0 ? 1 / sqrt(least) : INFINITY;
}

// How far a member has strayed from where the element of its nearest virtual neighbour expects it.
static double straying(const gpp_qc *qc, int m) {
  const gpp_member *member = &qc->patch.members[m];
  if (member->count == 0) return 0;
  const gpp_virtual_site *site = &qc->patch.virtuals[qc->patch.bonds[member->first]];
  double offset[4];
  gpp_qc_virtual_position(qc, site, offset);
  for (int c = 0; c < 3; c++)
    offset[c] -= qc->member_values[m][c] +
                 gpp_dot(qc->patch.elements[site->element].deformation[c], member->to_first);
  return sqrt(gpp_dot(offset, offset));
}

static gpp_status report_distortion(const gpp_qc *qc, gpp_error *error) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  const gpp_element *element = qc->patch.elements, *end = element + qc->patch.element_count;
  while (element < end && element->shrinking <= MOST_SHRINKING) element++;
  double place[3] = {0, 0, 0};
  for (int n = 0; n < 12 && element < end; n++)
    place[n % 3] += qc->slot_values[element->slots[n / 3]][n % 3] / 4;
  gpp_ranks_share_place(ranks, element < end, place);
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the element at (%g, %g, %g) is inverted or crushed; resolve that place, use "
                  "adapt, or take smaller steps",
                  place[0], place[1], place[2]);
}

// Gives the radius in the undeformed lattice that neighbourhoods now need.
static gpp_status follow_nodes(gpp_qc *qc, double *radius, gpp_error *error) {
  gpp_patch *patch = &qc->patch;
  GPP_TRY(GPP_RESERVE(qc->member_values, patch->member_count, error));
  GPP_TRY(GPP_RESERVE(qc->slot_values, patch->nodes.count, error));
  for (int m = 0; m < patch->member_count; m++) {
    if (patch->members[m].count == 0 && !patch->members[m].is_node) continue;
    gpp_qc_unwrap(&qc->view, qc->atom_of[m], qc->member_values[m]);
    if (patch->members[m].is_node)
      qc->member_values[m][3] = gpp_qc_log(qc->view.packets.sigma[qc->atom_of[m]]);
  }
  gpp_nodes_copy_to_slots(&patch->nodes, NULL, (double *)qc->member_values,
                          (double *)qc->slot_values, 4, 4);
  gpp_qc_shift_slots(qc->mesh, &patch->nodes, (double *)qc->slot_values, 4);
  GPP_TRY(GPP_RESERVE(qc->slot_sigma, patch->nodes.count, error));
  for (int slot = 0; slot < patch->nodes.count; slot++)
    qc->slot_sigma[slot] = exp(qc->slot_values[slot][3]);

  double largest[3] = {0, 0, 0};
  for (int e = 0; e < patch->element_count; e++) {
    deform(qc, &patch->elements[e]);
    largest[0] = gpp_max(largest[0], patch->elements[e].shrinking);
  }
  for (int m = 0; m < patch->member_count; m++) {
    largest[1] = gpp_max(largest[1], straying(qc, m));
    // The correction takes a member's strain from a virtual neighbour, so it must reach one.
    if (patch->members[m].has_ghost_force && patch->members[m].count == 0)
      largest[2] = 1.1 * patch->stencil.radius;
  }
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, largest, 3);
  if (largest[0] > MOST_SHRINKING) return report_distortion(qc, error);
  // A repatom that has left its site altogether has no lattice neighbourhood to keep.
  *radius = (qc->reach + gpp_min(largest[1], gpp_lattice_nearest(&qc->mesh->lattice))) * largest[0];
  *radius = gpp_max(*radius, largest[2]);
  return GPP_OK;
}

gpp_status gpp_qc_update(gpp_qc *qc, const gpp_qc_view *view, double reach, gpp_error *error) {
  qc->view = *view;
  qc->reach = reach;
  gpp_mesh_follow_box(qc->mesh, qc->view.edges);
  for (double radius = reach;;) {
    if (qc->patch.stencil.count == 0 ||
        (qc->built && qc->layout == view->layout && radius > qc->patch.stencil.radius)) {
      const double least = 1.01 * gpp_lattice_nearest(&qc->mesh->lattice);
      GPP_TRY(gpp_stencil_set(&qc->patch.stencil, &qc->mesh->lattice,
                              gpp_max(radius + qc->settings.buffer, 1.5 * least), error));
      qc->built = false;
    }
    if (!qc->built || qc->layout != view->layout) GPP_TRY(bind(qc, error));
    GPP_TRY(follow_nodes(qc, &radius, error));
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
