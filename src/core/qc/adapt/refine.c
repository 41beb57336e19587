#include "qc/adapt/refine.h"

#include "qc/grain/field.h"
#include "qc/grain/groups.h"
#include "support/array.h"

#include <string.h>

// Σ and T are interpolated as they are, since the heat is their weighted sum.
enum { POSITION, SIGMA = POSITION + 3, TEMPERATURE, VELOCITY, MASK = VELOCITY + 3, CARRIED };

typedef struct {
  gpp_grain *grain;
  const gpp_marks *marks;
  const gpp_carried *carried;
  gpp_births *births;
  gpp_mesh refined;
  gpp_nodes nodes;
  gpp_groups groups;
  int first; // of the births
  struct origin {
    int slots[4];
    double shape[4];
  } * origins;
  double *values; // of the slots, then of the members
} refiner;

static gpp_status resolve_marks(refiner *self, gpp_error *error) {
  const gpp_grain *grain = self->grain;
  GPP_TRY(gpp_mesh_copy(&self->refined, grain->mesh, error));
  for (int n = 0; n < self->marks->count; n++) {
    int low[3], high[3];
    for (int c = 0; c < 3; c++) {
      low[c] = (int)self->marks->of[n].low[c];
      high[c] = (int)self->marks->of[n].high[c];
    }
    GPP_TRY(gpp_mesh_resolve(&self->refined, low, high, self->marks->of[n].pins > 0, error));
  }
  return GPP_OK;
}

// Finds this rank's share of the new repatoms in the old mesh.
static gpp_status take_newcomers(void *context, const int site[3], gpp_error *error) {
  refiner *self = context;
  gpp_grain *grain = self->grain;
  gpp_births *births = self->births;
  const gpp_share share = {grain->view.atoms.ranks.rank, grain->view.atoms.ranks.count};
  for (int basis = 0; basis < grain->mesh->lattice.basis_count; basis++) {
    if (!gpp_share_includes(share, births->order++)) continue;
    GPP_TRY(GPP_RESERVE(births->atoms, births->count + 1, error));
    GPP_TRY(GPP_RESERVE(self->origins, births->count - self->first + 1, error));
    struct origin *origin = &self->origins[births->count - self->first];
    gpp_location location;
    GPP_TRY(gpp_mesher_locate(&grain->patch.mesher, site, &location, error));
    GPP_TRY(gpp_nodes_of_tet(&self->nodes, grain->mesh, &grain->patch.mesher.tets[location.tet],
                             site, origin->slots, error));
    for (int a = 0; a < 4; a++) {
      origin->shape[a] = location.shape[a];
      origin->slots[a] += basis;
    }
    const int64_t key = gpp_atom_key(&grain->mesh->lattice, site, basis);
    births->atoms[births->count++] = (gpp_newcomer){.site = key,
                                                    .order = births->order - 1,
                                                    .type = gpp_mesh_atom_type(grain->mesh, key),
                                                    .crystal = grain->index};
  }
  return GPP_OK;
}

static double *row_of(const refiner *self, int n) {
  return self->values + (ptrdiff_t)n * (CARRIED + self->carried->width);
}

static gpp_status fetch_nodes(refiner *self, gpp_error *error) {
  double(*velocity)[3] = self->births->velocity;
  gpp_grain *grain = self->grain;
  const gpp_patch *patch = &grain->patch;
  const int width = CARRIED + self->carried->width;
  GPP_TRY(gpp_nodes_connect(&self->nodes, grain->mesh, &grain->view.atoms.ranks, patch->keys,
                            patch->member_count, error));
  GPP_TRY(gpp_nodes_reserve(&self->nodes, width, error));
  GPP_TRY(GPP_RESERVE(self->values,
                      (size_t)width * (size_t)(self->nodes.count + patch->member_count), error));
  for (int m = 0; m < patch->member_count; m++) {
    const int i = grain->atom_of[m];
    double *values = row_of(self, self->nodes.count + m);
    gpp_grain_unwrap(&grain->view, i, values + POSITION);
    values[SIGMA] = grain->view.packets.sigma[i];
    values[TEMPERATURE] = grain->view.packets.temperature[i];
    memcpy(values + VELOCITY, velocity[i], sizeof velocity[i]);
    values[MASK] = grain->view.mask[i];
    self->carried->read(self->carried->host, i, values + CARRIED);
  }
  gpp_nodes_copy_to_slots(&self->nodes, NULL, row_of(self, self->nodes.count), self->values, width,
                          width);
  gpp_grain_shift_slots(grain->mesh, &self->nodes, self->values, width);
  gpp_nodes_unslip(&self->nodes, self->values, width);
  for (int slot = 0; slot < self->nodes.count; slot++)
    for (int c = 0; c < 3; c++)
      for (int f = 0; f < self->carried->width && grain->mesh->periodic[c] &&
                      self->nodes.sites[slot][c] == grain->mesh->extent[c];
           f++)
        if (self->carried->columns[f].jumps[c] != 0)
          row_of(self, slot)[CARRIED + f] += self->carried->columns[f].jumps[c];
  return GPP_OK;
}

// LAMMPS packs an integer's own bits, which make a subnormal number or none.
static double carry(const refiner *self, const struct origin *origin, int column) {
  double sum = 0, weight = 0, nearest = 0, largest = 0;
  bool whole = true;
  for (int a = 0; a < 4; a++) {
    const double *node = row_of(self, origin->slots[a]), value = node[CARRIED + column],
                 shape = origin->shape[a];
    if (shape == 0 || !((int)node[MASK] & self->carried->columns[column].group_bit)) continue;
    whole &= !isnormal(value) || value == round(value);
    sum += shape * value;
    weight += shape;
    if (shape > largest) nearest = value;
    largest = gpp_max(largest, shape);
  }
  return whole ? nearest : sum / weight;
}

static void interpolate(const refiner *self, int n) {
  gpp_newcomer *atom = &self->births->atoms[n];
  const struct origin *origin = &self->origins[n - self->first];
  double sums[MASK] = {0};
  int masks[4], count = 0;
  for (int a = 0; a < 4; a++) {
    const double *node = row_of(self, origin->slots[a]), shape = origin->shape[a];
    for (int f = 0; f < MASK; f++) sums[f] += shape * node[f];
    if (shape > 0) masks[count++] = (int)node[MASK] & ~self->groups.typed_bits;
  }
  memcpy(atom->position, sums + POSITION, sizeof atom->position);
  memcpy(atom->velocity, sums + VELOCITY, sizeof atom->velocity);
  atom->sigma = sums[SIGMA];
  atom->temperature = sums[TEMPERATURE];
  atom->mask = gpp_groups_of_type(&self->groups, gpp_groups_between(&self->groups, masks, count),
                                  atom->type);
  for (int f = 0; f < self->carried->width; f++)
    self->births->values[(ptrdiff_t)n * self->carried->width + f] = carry(self, origin, f);
}

static gpp_status refine(refiner *self, gpp_error *error) {
  gpp_grain *grain = self->grain;
  gpp_births *births = self->births;
  GPP_TRY(resolve_marks(self, error));
  GPP_TRY(gpp_repatoms_visit(&self->refined, grain->mesh, births->existing + (double)births->order,
                             take_newcomers, self, error));
  GPP_TRY(gpp_groups_survey(&self->groups, grain, error));
  GPP_TRY(fetch_nodes(self, error));
  GPP_TRY(
      GPP_RESERVE(births->values, (size_t)births->count * (size_t)self->carried->width + 1, error));
  for (int n = self->first; n < births->count; n++) interpolate(self, n);
  gpp_grain_swap_mesh(grain, &self->refined);
  return GPP_OK;
}

gpp_status gpp_grain_refine(gpp_grain *grain, const gpp_marks *marks, gpp_births *births,
                            gpp_error *error) {
  refiner self = {.grain = grain,
                  .marks = marks,
                  .carried = births->carried,
                  .births = births,
                  .first = births->count};
  const gpp_status status = refine(&self, error);
  gpp_mesh_free(&self.refined);
  gpp_nodes_free(&self.nodes);
  gpp_groups_free(&self.groups);
  GPP_FREE_ALL(self.origins, self.values);
  return status;
}
