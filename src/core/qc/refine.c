// Resolves the marked cells on all ranks, and interpolates the new repatoms.
#include "mesh/repatoms.h"
#include "qc/state.h"
#include "support/array.h"

#include <string.h>

// Σ and T are interpolated as they are, since the heat is their weighted sum.
enum { POSITION, SIGMA = POSITION + 3, TEMPERATURE, VELOCITY, MASK = VELOCITY + 3, CARRIED };

typedef struct {
  gpp_qc *qc;
  const gpp_carried *carried;
  double *packed_mesh;
  gpp_mesh refined;
  gpp_nodes nodes;
  int count;
  int64_t order;
  struct origin {
    int slots[4];
    double shape[4];
  } * origins;
  double *values; // of the slots, then of the members
} refiner;

static gpp_status resolve_marks(refiner *self, gpp_error *error) {
  const gpp_qc *qc = self->qc;
  GPP_TRY(GPP_RESERVE(self->packed_mesh, gpp_mesh_packed_size(qc->mesh), error));
  gpp_mesh_pack(qc->mesh, self->packed_mesh);
  GPP_TRY(gpp_mesh_unpack(&self->refined, self->packed_mesh, error));
  for (int n = 0; n < qc->mark_count; n++) {
    int low[3], high[3];
    for (int c = 0; c < 3; c++) {
      low[c] = (int)(qc->marks[n][c] - qc->marks[n][3]);
      high[c] = (int)(qc->marks[n][c] + qc->marks[n][3]);
    }
    GPP_TRY(gpp_mesh_resolve(&self->refined, low, high, error));
  }
  return GPP_OK;
}

// Finds this rank's share of the new repatoms in the old mesh.
static gpp_status take_newcomer(void *context, const int site[3], gpp_error *error) {
  refiner *self = context;
  gpp_qc *qc = self->qc;
  const int64_t order = self->order++;
  if (!gpp_share_includes((gpp_share){qc->view.atoms.ranks.rank, qc->view.atoms.ranks.count},
                          order))
    return GPP_OK;
  GPP_TRY(GPP_RESERVE(qc->newcomers, self->count + 1, error));
  GPP_TRY(GPP_RESERVE(self->origins, self->count + 1, error));
  gpp_location location;
  GPP_TRY(gpp_mesher_locate(&qc->patch.mesher, site, &location, error));
  for (int a = 0; a < 4; a++) {
    self->origins[self->count].shape[a] = location.shape[a];
    GPP_TRY(gpp_nodes_slot(&self->nodes, qc->patch.mesher.tets[location.tet].corners[a],
                           &self->origins[self->count].slots[a], error));
  }
  qc->newcomers[self->count++] = (gpp_newcomer){.site = gpp_key(site), .order = order};
  return GPP_OK;
}

static double *row_of(const refiner *self, int n) {
  return self->values + (ptrdiff_t)n * (CARRIED + self->carried->width);
}

static gpp_status fetch_nodes(refiner *self, double (*velocity)[3], gpp_error *error) {
  gpp_qc *qc = self->qc;
  const gpp_patch *patch = &qc->patch;
  const int width = CARRIED + self->carried->width;
  GPP_TRY(gpp_nodes_connect(&self->nodes, qc->mesh, &qc->view.atoms.ranks, patch->keys,
                            patch->member_count, error));
  GPP_TRY(gpp_nodes_reserve(&self->nodes, width, error));
  GPP_TRY(GPP_RESERVE(self->values,
                      (size_t)width * (size_t)(self->nodes.count + patch->member_count), error));
  for (int m = 0; m < patch->member_count; m++) {
    const int i = qc->atom_of[m];
    double *values = row_of(self, self->nodes.count + m);
    gpp_qc_unwrap(&qc->view, i, values + POSITION);
    values[SIGMA] = qc->view.packets.sigma[i];
    values[TEMPERATURE] = qc->view.packets.temperature[i];
    memcpy(values + VELOCITY, velocity[i], sizeof velocity[i]);
    values[MASK] = qc->view.mask[i];
    self->carried->read(self->carried->host, i, values + CARRIED);
  }
  gpp_nodes_copy_to_slots(&self->nodes, NULL, row_of(self, self->nodes.count), self->values, width,
                          width);
  gpp_qc_shift_slots(qc->mesh, &self->nodes, self->values, width);
  for (int slot = 0; slot < self->nodes.count; slot++)
    for (int c = 0; c < 3; c++)
      for (int f = 0; f < self->carried->width && qc->mesh->periodic[c] &&
                      self->nodes.sites[slot][c] == qc->mesh->extent[c];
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
  gpp_newcomer *atom = &self->qc->newcomers[n];
  double sums[MASK] = {0};
  int masks[4], count = 0;
  for (int a = 0; a < 4; a++) {
    const double *node = row_of(self, self->origins[n].slots[a]), shape = self->origins[n].shape[a];
    for (int f = 0; f < MASK; f++) sums[f] += shape * node[f];
    if (shape > 0) masks[count++] = (int)node[MASK];
  }
  memcpy(atom->position, sums + POSITION, sizeof atom->position);
  memcpy(atom->velocity, sums + VELOCITY, sizeof atom->velocity);
  atom->sigma = sums[SIGMA];
  atom->temperature = sums[TEMPERATURE];
  atom->mask = gpp_qc_mask_between(self->qc, masks, count);
  for (int f = 0; f < self->carried->width; f++)
    self->qc->carried[(ptrdiff_t)n * self->carried->width + f] = carry(self, &self->origins[n], f);
}

static gpp_status refine(refiner *self, double (*velocity)[3], gpp_newcomers *newcomers,
                         gpp_error *error) {
  gpp_qc *qc = self->qc;
  double existing = qc->view.atoms.owned;
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, &existing, 1);
  GPP_TRY(resolve_marks(self, error));
  GPP_TRY(gpp_repatoms_visit(&self->refined, qc->mesh, existing, take_newcomer, self, error));
  GPP_TRY(gpp_qc_survey_groups(qc, error));
  GPP_TRY(fetch_nodes(self, velocity, error));
  GPP_TRY(GPP_RESERVE(qc->carried, (size_t)self->count * (size_t)self->carried->width + 1, error));
  for (int n = 0; n < self->count; n++) interpolate(self, n);
  const gpp_mesh before = *qc->mesh;
  *qc->mesh = self->refined;
  self->refined = before;
  qc->built = false;
  gpp_hierarchy_free(&qc->hierarchy);
  *newcomers = (gpp_newcomers){self->count, qc->newcomers, qc->carried};
  return GPP_OK;
}

gpp_status gpp_qc_refine(gpp_qc *qc, double (*velocity)[3], const gpp_carried *carried,
                         gpp_newcomers *newcomers, gpp_error *error) {
  refiner self = {.qc = qc, .carried = carried};
  const gpp_status status = refine(&self, velocity, newcomers, error);
  gpp_mesh_free(&self.refined);
  gpp_nodes_free(&self.nodes);
  GPP_FREE_ALL(self.packed_mesh, self.origins, self.values);
  return status;
}
