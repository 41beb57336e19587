#include "qc/adapt/interpolation.h"

#include "qc/adapt/seams.h"
#include "qc/grain/field.h"
#include "support/array.h"

#include <string.h>

// Σ and T are interpolated as they are, since the heat is their weighted sum. A wall node's shifts
// are by the wall's axis.
enum {
  POSITION,
  FIELDS = POSITION + 3,
  VELOCITY = FIELDS + GPP_INTERPOLATED_VALUES,
  SHIFTS = VELOCITY + 3,
  MASK = SHIFTS + 9,
  CLAMPS,
  CARRIED
};

gpp_status gpp_interpolator_add(gpp_interpolator *interpolator, const int site[3], int basis,
                                int64_t order, gpp_error *error) {
  gpp_grain *grain = interpolator->grain;
  gpp_births *births = interpolator->births;
  gpp_location location;
  GPP_TRY(gpp_mesher_locate(&grain->patch.mesher, site, &location, error));
  if (location.corner >= 0) return GPP_OK;
  GPP_TRY(GPP_RESERVE(births->atoms, births->count + 1, error));
  GPP_TRY(GPP_RESERVE(interpolator->origins, births->count - interpolator->first + 1, error));
  struct gpp_origin *origin = &interpolator->origins[births->count - interpolator->first];
  GPP_TRY(gpp_nodes_of_tet(&interpolator->nodes, grain->mesh,
                           &grain->patch.mesher.tets[location.tet], site, origin->slots, error));
  for (int a = 0; a < 4; a++) {
    origin->shape[a] = location.shape[a];
    origin->slots[a] += basis;
  }
  const int64_t key = gpp_atom_key(&grain->mesh->lattice, site, basis);
  births->atoms[births->count++] = (gpp_newcomer){.site = key,
                                                  .order = order,
                                                  .type = gpp_mesh_atom_type(grain->mesh, key),
                                                  .crystal = grain->index};
  return GPP_OK;
}

static int width_of(const gpp_interpolator *self) { return CARRIED + self->births->carried->width; }

static double *row_of(const gpp_interpolator *self, int n) {
  return self->values + (ptrdiff_t)n * width_of(self);
}

static gpp_status fetch_nodes(gpp_interpolator *self, gpp_error *error) {
  const gpp_carried *carried = self->births->carried;
  const gpp_grain *grain = self->grain;
  const gpp_patch *patch = &grain->patch;
  const int width = width_of(self), slots = self->nodes.count;
  GPP_TRY(gpp_nodes_connect(&self->nodes, grain->mesh, &grain->view.atoms.ranks, patch->keys,
                            patch->member_count, error));
  GPP_TRY(gpp_nodes_reserve(&self->nodes, width, error));
  GPP_TRY(
      GPP_ZEROS(self->values, (size_t)width * (size_t)(slots + patch->member_count + 1), error));
  for (int m = 0; m < patch->member_count; m++) {
    const int i = grain->atom_of[m];
    double *values = row_of(self, slots + m);
    gpp_grain_unwrap(&grain->view, i, values + POSITION);
    gpp_fields_pack(&grain->view.packets, i, GPP_INTERPOLATED, values + FIELDS);
    memcpy(values + VELOCITY, self->births->velocity[i], sizeof(double[3]));
    values[MASK] = grain->view.mask[i];
    values[CLAMPS] = grain->view.clamps[i];
    if (carried->width > 0) carried->read(carried->host, i, values + CARRIED);
  }
  for (int n = 0; n < grain->field.wall_node_count; n++) {
    const gpp_wall_node *node = &grain->field.wall_nodes[n];
    for (int axis = 0; axis < 3; axis++)
      gpp_wall_node_shift(node, 1 << axis, &row_of(self, slots + node->member)[SHIFTS + 3 * axis]);
  }
  gpp_nodes_copy_to_slots(&self->nodes, NULL, row_of(self, slots), self->values, width, width);
  gpp_grain_shift_slots(grain->mesh, &self->nodes, self->values, width);
  gpp_nodes_unslip(&self->nodes, self->values, width);
  return GPP_OK;
}

static double carry(const gpp_interpolator *self, const struct gpp_origin *origin, int column,
                    const double jumps[3]) {
  double sum = 0, weight = 0, nearest = 0, largest = 0;
  bool whole = true;
  for (int a = 0; a < 4; a++) {
    const double *node = row_of(self, origin->slots[a]), shape = origin->shape[a];
    if (shape == 0 || !((int)node[MASK] & self->births->carried->columns[column].group_bit))
      continue;
    double value = node[CARRIED + column];
    for (int c = 0; c < 3; c++)
      if (jumps[c] != 0 && self->grain->mesh->periodic[c] &&
          self->nodes.sites[origin->slots[a]][c] == self->grain->mesh->extent[c]) {
        value += jumps[c];
        whole = false;
      }
    whole &= gpp_is_whole(value);
    sum += shape * value;
    weight += shape;
    if (shape > largest) nearest = value;
    largest = gpp_max(largest, shape);
  }
  return whole ? nearest : sum / weight;
}

static gpp_status carry_column(const gpp_interpolator *self, int n, gpp_error *error) {
  const gpp_births *births = self->births;
  const gpp_column *column = &births->carried->columns[n];
  const gpp_ranks *ranks = &self->grain->view.atoms.ranks;
  double jumps[3], lost = 0;
  memcpy(jumps, column->jumps, sizeof jumps);
  if (!column->has_jumps)
    gpp_seams_find_jumps(self->grain, column->group_bit,
                         row_of(self, self->nodes.count) + CARRIED + n, width_of(self), jumps);
  for (int i = self->first; i < births->count; i++) {
    const double value = carry(self, &self->origins[i - self->first], n, jumps);
    births->values[(ptrdiff_t)i * births->carried->width + n] = value;
    lost += isnan(jumps[0] + jumps[1] + jumps[2]) && isnan(value);
  }
  ranks->max(ranks->context, &lost, 1);
  if (lost == 0) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "a value that fix %s keeps by atom jumps by an unknown amount where the box "
                  "repeats, so new atoms there cannot be given it; store positions with fix "
                  "store/state xu yu zu, or resolve that place from the start",
                  column->keeper);
}

// A site on a wall has that wall's shift, and any other lies where the bulk puts it.
static void interpolate(const gpp_interpolator *self, int n) {
  gpp_newcomer *atom = &self->births->atoms[n];
  const struct gpp_origin *origin = &self->origins[n - self->first];
  const gpp_mesh *mesh = self->grain->mesh;
  double sums[MASK] = {0};
  int masks[4], count = 0, site[3];
  for (int a = 0; a < 4; a++) {
    const double *node = row_of(self, origin->slots[a]), shape = origin->shape[a];
    for (int f = 0; f < MASK; f++) sums[f] += shape * node[f];
    if (shape <= 0) continue;
    masks[count++] = (int)node[MASK] & ~self->groups.typed_bits;
    atom->clamps |= (int)node[CLAMPS];
  }
  memcpy(atom->position, sums + POSITION, sizeof atom->position);
  gpp_atom_unkey(&mesh->lattice, atom->site, site);
  for (int axis = 0; axis < 3; axis++)
    if (!gpp_mesh_on_wall(mesh, 2 * axis, site) && !gpp_mesh_on_wall(mesh, 2 * axis + 1, site))
      for (int c = 0; c < 3; c++) atom->position[c] -= sums[SHIFTS + 3 * axis + c];
  memcpy(atom->velocity, sums + VELOCITY, sizeof atom->velocity);
  memcpy(atom->fields, sums + FIELDS, sizeof atom->fields);
  atom->mask = gpp_groups_of_type(&self->groups, gpp_groups_between(&self->groups, masks, count),
                                  atom->type);
}

gpp_status gpp_interpolator_finish(gpp_interpolator *interpolator, gpp_error *error) {
  gpp_births *births = interpolator->births;
  const int width = births->carried->width;
  GPP_TRY(gpp_groups_survey(&interpolator->groups, interpolator->grain, error));
  GPP_TRY(fetch_nodes(interpolator, error));
  for (int n = interpolator->first; n < births->count; n++) interpolate(interpolator, n);
  GPP_TRY(GPP_RESERVE(births->values, (size_t)births->count * (size_t)width + 1, error));
  for (int n = 0; n < width; n++) GPP_TRY(carry_column(interpolator, n, error));
  return GPP_OK;
}

void gpp_interpolator_free(gpp_interpolator *interpolator) {
  gpp_nodes_free(&interpolator->nodes);
  gpp_groups_free(&interpolator->groups);
  GPP_FREE_ALL(interpolator->origins, interpolator->values);
}
