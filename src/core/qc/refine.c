// Adaptive refinement: marks cells, resolves them on all ranks, and interpolates the new repatoms.
#include "mesh/repatoms.h"
#include "qc/state.h"
#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

// Atoms have slipped if they are this close, in neighbour distances, but their sites are that far.
static const double BONDED = 1.2, SITES_APART = 1.3;
// Cells resolved beyond the margin, so that a defect does not call for more at every step.
enum { SPARE_CELLS = 2 };

enum { POSITION, LOG_SIGMA = POSITION + 3, LOG_TEMPERATURE, VELOCITY, MASK = VELOCITY + 3, FIELDS };

typedef struct {
  gpp_qc *qc;
  gpp_map marked;
  int mark_count;
  double (*marks)[4], (*all_marks)[4]; // a cell, and how many around it to resolve
  double *packed_mesh;
  double (*sites)[4]; // of atoms and ghosts; the last is 1 where there is a site
  gpp_mesh refined;
  gpp_nodes nodes;
  int count;
  int64_t order;
  struct origin {
    int slots[4];
    double shape[4];
  } * origins;
  double (*values)[FIELDS]; // of the slots, then of the members
} refiner;

static gpp_status mark(refiner *self, const int site[3], int around, gpp_error *error) {
  int cell[3];
  for (int c = 0; c < 3; c++) cell[c] = self->qc->mesh->cell_of[c][site[c]];
  if (gpp_map_find(&self->marked, gpp_key(cell)) != GPP_ABSENT) return GPP_OK;
  GPP_TRY(GPP_RESERVE(self->marks, self->mark_count + 1, error));
  for (int c = 0; c < 4; c++) self->marks[self->mark_count][c] = c < 3 ? cell[c] : around;
  return gpp_map_add(&self->marked, gpp_key(cell), self->mark_count++, error);
}

static gpp_status mark_strained(refiner *self, double threshold, gpp_error *error) {
  const gpp_patch *patch = &self->qc->patch;
  for (int e = 0; e < patch->element_count; e++) {
    if (!patch->elements[e].owned || gpp_element_strain(&patch->elements[e]) <= threshold) continue;
    int middle[3] = {0, 0, 0};
    for (int n = 0; n < 12; n++)
      middle[n % 3] += gpp_patch_tet(patch, &patch->elements[e])->corners[n / 3][n % 3];
    for (int c = 0; c < 3; c++) middle[c] /= 4;
    GPP_TRY(mark(self, middle, 1, error));
  }
  return GPP_OK;
}

static gpp_status mark_if_near_edge(refiner *self, int atom, int margin, gpp_error *error) {
  const gpp_mesh *mesh = self->qc->mesh;
  int site[3], low[3], high[3];
  for (int c = 0; c < 3; c++) {
    site[c] = (int)self->sites[atom][c];
    low[c] = mesh->cell_of[c][site[c]] - margin;
    high[c] = mesh->cell_of[c][site[c]] + margin;
  }
  return gpp_mesh_any_cell(mesh, low, high, false) ? mark(self, site, margin + SPARE_CELLS, error)
                                                   : GPP_OK;
}

static gpp_status mark_slip(refiner *self, int margin, gpp_error *error) {
  const gpp_mesh *mesh = self->qc->mesh;
  const gpp_atoms *atoms = &self->qc->view.atoms;
  GPP_TRY(GPP_RESERVE(self->sites, atoms->total, error));
  for (int i = 0; i < atoms->owned; i++) {
    int site[3];
    gpp_unkey(self->qc->view.sites[i], site);
    for (int c = 0; c < 4; c++)
      self->sites[i][c] = c < 3 ? site[c] : self->qc->view.sites[i] != GPP_NO_SITE;
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)self->sites, 4, 4);
  const double nearest = gpp_lattice_nearest(&mesh->lattice);
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      if (gpp_atoms_bond(atoms, i, j, bond) > pow(BONDED * nearest, 2) ||
          self->sites[i][3] * self->sites[j][3] == 0)
        continue;
      for (int c = 0; c < 3; c++) {
        const double planes = self->sites[i][c] - self->sites[j][c];
        bond[c] = (mesh->periodic[c] ? remainder(planes, mesh->extent[c]) : planes) *
                  mesh->lattice.spacing[c];
      }
      if (gpp_dot(bond, bond) < pow(SITES_APART * nearest, 2)) continue;
      GPP_TRY(mark_if_near_edge(self, i, margin, error));
      GPP_TRY(mark_if_near_edge(self, j, margin, error));
    }
  }
  return GPP_OK;
}

// Gives every rank the marks of all, and returns their number in *total.
static gpp_status share_marks(refiner *self, int *total, gpp_error *error) {
  const gpp_ranks *ranks = &self->qc->view.atoms.ranks;
  long first = 0, all = 0;
  GPP_TRY(gpp_ranks_offset(ranks, self->mark_count, &first, &all, error));
  *total = (int)all;
  if (*total == 0) return GPP_OK;
  GPP_TRY(GPP_ZEROS(self->all_marks, *total, error));
  if (self->mark_count)
    memcpy(self->all_marks + first, self->marks, (size_t)self->mark_count * sizeof *self->marks);
  ranks->sum(ranks->context, (double *)self->all_marks, 4 * *total);
  return GPP_OK;
}

static gpp_status resolve_marks(refiner *self, int total, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(self->packed_mesh, gpp_mesh_packed_size(self->qc->mesh), error));
  gpp_mesh_pack(self->qc->mesh, self->packed_mesh);
  GPP_TRY(gpp_mesh_unpack(&self->refined, self->packed_mesh, error));
  for (int n = 0; n < total; n++) {
    int low[3], high[3];
    for (int c = 0; c < 3; c++) {
      low[c] = (int)(self->all_marks[n][c] - self->all_marks[n][3]);
      high[c] = (int)(self->all_marks[n][c] + self->all_marks[n][3]);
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

static gpp_status interpolate(refiner *self, double (*velocity)[3], const int *mask,
                              gpp_error *error) {
  gpp_qc *qc = self->qc;
  const gpp_patch *patch = &qc->patch;
  GPP_TRY(gpp_nodes_connect(&self->nodes, qc->mesh, &qc->view.atoms.ranks, patch->keys,
                            patch->member_count, error));
  GPP_TRY(gpp_nodes_reserve(&self->nodes, FIELDS, error));
  GPP_TRY(GPP_RESERVE(self->values, self->nodes.count + patch->member_count, error));
  for (int m = 0; m < patch->member_count; m++) {
    const int i = qc->atom_of[m];
    double *values = self->values[self->nodes.count + m];
    gpp_qc_unwrap(&qc->view, i, values + POSITION);
    values[LOG_SIGMA] = gpp_qc_log(qc->view.packets.sigma[i]);
    values[LOG_TEMPERATURE] = gpp_qc_log(qc->view.packets.temperature[i]);
    memcpy(values + VELOCITY, velocity[i], sizeof velocity[i]);
    values[MASK] = mask[i];
  }
  gpp_nodes_copy_to_slots(&self->nodes, NULL, (double *)(self->values + self->nodes.count),
                          (double *)self->values, FIELDS, FIELDS);
  gpp_qc_shift_slots(qc->mesh, &self->nodes, (double *)self->values, FIELDS);
  for (int n = 0; n < self->count; n++) {
    gpp_newcomer *atom = &qc->newcomers[n];
    double sums[MASK] = {0};
    atom->mask = ~0;
    for (int a = 0; a < 4; a++) {
      const double *node = self->values[self->origins[n].slots[a]],
                   shape = self->origins[n].shape[a];
      for (int f = 0; f < MASK; f++) sums[f] += shape * node[f];
      if (shape > 0) atom->mask &= (int)node[MASK];
    }
    memcpy(atom->position, sums + POSITION, sizeof atom->position);
    memcpy(atom->velocity, sums + VELOCITY, sizeof atom->velocity);
    atom->sigma = exp(sums[LOG_SIGMA]);
    atom->temperature = exp(sums[LOG_TEMPERATURE]);
  }
  return GPP_OK;
}

static gpp_status refine(refiner *self, const gpp_refinement *criteria, double (*velocity)[3],
                         const int *mask, gpp_newcomers *newcomers, gpp_error *error) {
  gpp_qc *qc = self->qc;
  int marks = 0;
  GPP_TRY(mark_slip(self, criteria->margin, error));
  if (criteria->strain < INFINITY) GPP_TRY(mark_strained(self, criteria->strain, error));
  GPP_TRY(share_marks(self, &marks, error));
  if (marks == 0) return GPP_OK;

  double existing = qc->view.atoms.owned;
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, &existing, 1);
  GPP_TRY(resolve_marks(self, marks, error));
  GPP_TRY(gpp_repatoms_visit(&self->refined, qc->mesh, existing, take_newcomer, self, error));
  GPP_TRY(interpolate(self, velocity, mask, error));
  const gpp_mesh before = *qc->mesh;
  *qc->mesh = self->refined;
  self->refined = before;
  qc->built = false;
  gpp_hierarchy_free(&qc->hierarchy);
  *newcomers = (gpp_newcomers){true, self->count, qc->newcomers};
  return GPP_OK;
}

gpp_status gpp_qc_refine(gpp_qc *qc, const gpp_refinement *criteria, double (*velocity)[3],
                         const int *mask, gpp_newcomers *newcomers, gpp_error *error) {
  *newcomers = (gpp_newcomers){0};
  refiner self = {.qc = qc};
  const gpp_status status = refine(&self, criteria, velocity, mask, newcomers, error);
  gpp_map_free(&self.marked);
  gpp_mesh_free(&self.refined);
  gpp_nodes_free(&self.nodes);
  GPP_FREE_ALL(self.marks, self.all_marks, self.packed_mesh, self.sites, self.origins, self.values);
  return status;
}
