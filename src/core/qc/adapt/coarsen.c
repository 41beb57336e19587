#include "qc/adapt/coarsen.h"

#include "qc/grain/field.h"
#include "qc/grain/groups.h"
#include "qc/mesh/repatoms.h"
#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

enum { MOST_TRIALS = 4 };
// An atom fits an element within this part of the neighbour distance, and this part of its T.
static const double FITS_PLACE = 0.03, FITS_HEAT = 0.01;
// Of the grain's repatoms. Fewer are not worth another relaxation.
static const double WORTHWHILE = 0.02;

gpp_status gpp_findings_add(gpp_findings *findings, const int first[3], const int second[3],
                            gpp_error *error) {
  const int name[3] = {first[0] & GPP_MOST_PLANES, first[1] & GPP_MOST_PLANES,
                       first[2] & GPP_MOST_PLANES};
  if (gpp_map_find(&findings->seen, gpp_key(name)) != GPP_ABSENT) return GPP_OK;
  GPP_TRY(GPP_RESERVE(findings->rows, findings->count + 1, error));
  for (int n = 0; n < 6; n++) findings->rows[findings->count][n] = (n < 3 ? first : second)[n % 3];
  return gpp_map_add(&findings->seen, gpp_key(name), findings->count++, error);
}

gpp_status gpp_findings_add_box(gpp_findings *findings, const gpp_mesh *mesh, const int site[3],
                                int around, gpp_error *error) {
  int low[3], high[3];
  for (int c = 0; c < 3; c++) high[c] = (low[c] = mesh->cell_of[c][site[c]] - around) + 2 * around;
  return gpp_findings_add(findings, low, high, error);
}

void gpp_findings_free(gpp_findings *findings) {
  gpp_array_free(findings->rows);
  gpp_map_free(&findings->seen);
  *findings = (gpp_findings){0};
}

static void read_row(const gpp_findings *findings, int n, int first[3], int second[3]) {
  for (int c = 0; c < 3; c++) {
    first[c] = (int)findings->rows[n][c];
    second[c] = (int)findings->rows[n][3 + c];
  }
}

// Of an atom or a slot. The last two are what the leaving atoms hand to a node.
enum { POSITION, TEMPERATURE = POSITION + 3, MASK, SPARE_HEAT, SITES, FIELDS };

typedef struct {
  int atom, slots[4];
  gpp_location location;
} leaver;

typedef struct {
  gpp_grain *grain;
  gpp_survey *survey;
  gpp_findings loose; // resolved cells that are not pinned
  gpp_cells kept;
  gpp_mesh trial;
  gpp_mesher mesher;
  gpp_nodes nodes;
  gpp_groups groups;
  int count, leaver_count;
  int *atoms; // the grain's, with their keys
  int64_t *keys;
  leaver *leavers;
  double (*values)[FIELDS], (*slot_values)[FIELDS];
} coarsener;

static gpp_status gather(const coarsener *self, gpp_findings *findings, gpp_error *error) {
  return gpp_ranks_gather(&self->grain->view.atoms.ranks, (void *)&findings->rows, 6,
                          &findings->count, error);
}

static gpp_status list_atoms(coarsener *self, gpp_error *error) {
  const gpp_grain *grain = self->grain;
  const gpp_mesh *mesh = grain->mesh;
  GPP_TRY(GPP_RESERVE(self->atoms, grain->view.atoms.owned + 1, error));
  GPP_TRY(GPP_RESERVE(self->keys, grain->view.atoms.owned + 1, error));
  GPP_TRY(GPP_ZEROS(self->values, grain->view.atoms.owned + 1, error));
  for (int i = 0; i < grain->view.atoms.owned; i++) {
    if (gpp_grain_key(grain, i) == GPP_NO_SITE) continue;
    self->atoms[self->count] = i;
    self->keys[self->count++] = gpp_grain_key(grain, i);
    gpp_grain_unwrap(&grain->view, i, self->values[i] + POSITION);
    self->values[i][TEMPERATURE] = grain->view.packets.temperature[i];
    self->values[i][MASK] = grain->view.mask[i] & ~self->groups.typed_bits;
    int cell[3];
    gpp_atom_unkey(&mesh->lattice, gpp_grain_key(grain, i), cell);
    for (int c = 0; c < 3; c++) cell[c] = mesh->cell_of[c][cell[c]];
    if (gpp_cells_any(&mesh->resolved, cell, cell, true) &&
        gpp_cells_any(&mesh->pinned, cell, cell, false))
      GPP_TRY(gpp_findings_add(&self->loose, cell, cell, error));
  }
  return gather(self, &self->loose, error);
}

// The slips of coarse cells stay, and those of resolved ones are as surveyed.
static gpp_status renew_slips(coarsener *self, gpp_error *error) {
  const gpp_mesh *mesh = self->grain->mesh;
  gpp_slips *slips = &self->trial.slips;
  gpp_slips_free(slips);
  slips->axis = self->survey->axis;
  for (int n = 0; n < mesh->slips.count; n++) {
    int cell[3];
    memcpy(cell, mesh->slips.of[n].place, sizeof cell);
    cell[slips->axis] = mesh->cell_of[slips->axis][cell[slips->axis]];
    if (gpp_cells_any(&mesh->resolved, cell, cell, false))
      GPP_TRY(gpp_slips_add(slips, mesh->slips.of[n], error));
  }
  for (int n = 0; n < self->survey->slips.count; n++) {
    gpp_slip slip;
    read_row(&self->survey->slips, n, slip.place, slip.vector);
    GPP_TRY(gpp_slips_add(slips, slip, error));
  }
  return GPP_OK;
}

// Takes in the boxes that all ranks want kept, and finds the atoms that the rest would lose.
static gpp_status propose(coarsener *self, gpp_error *error) {
  gpp_mesh *trial = &self->trial;
  int low[3], high[3];
  GPP_TRY(gather(self, &self->survey->kept, error));
  for (int n = 0; n < self->survey->kept.count; n++) {
    read_row(&self->survey->kept, n, low, high);
    GPP_TRY(gpp_mesh_add_cells(trial, &self->kept, low, high, error));
  }
  gpp_findings_free(&self->survey->kept);
  for (int n = 0; n < self->loose.count; n++) {
    read_row(&self->loose, n, low, high);
    GPP_TRY((gpp_cells_any(&self->kept, low, high, true) ? gpp_cells_add : gpp_cells_remove)(
        &trial->resolved, low, high, error));
  }
  gpp_mesher_clear(&self->mesher);
  gpp_nodes_clear(&self->nodes);
  self->leaver_count = 0;
  for (int n = 0; n < self->count; n++) {
    leaver own = {.atom = self->atoms[n]};
    int site[3];
    const int basis = gpp_atom_unkey(&trial->lattice, self->keys[n], site);
    if (gpp_mesh_site_is_resolved(trial, site)) continue;
    GPP_TRY(gpp_mesher_locate(&self->mesher, site, &own.location, error));
    if (own.location.corner >= 0) continue;
    GPP_TRY(gpp_nodes_of_tet(&self->nodes, trial, &self->mesher.tets[own.location.tet], site,
                             own.slots, error));
    for (int a = 0; a < 4; a++) own.slots[a] += basis;
    GPP_TRY(GPP_RESERVE(self->leavers, self->leaver_count + 1, error));
    self->leavers[self->leaver_count++] = own;
  }
  return GPP_OK;
}

// Also hands the atom's sites and spare heat to the slots.
static bool fits(coarsener *self, const leaver *own) {
  const gpp_grain *grain = self->grain;
  const double *values = self->values[own->atom], weight = grain->view.packets.weight[own->atom];
  double misses[MASK];
  int masks[4], count = 0;
  memcpy(misses, values, sizeof misses);
  for (int a = 0; a < 4; a++) {
    const double *node = self->slot_values[own->slots[a]];
    for (int f = 0; f < MASK; f++) misses[f] -= own->location.shape[a] * node[f];
    if (own->location.shape[a] > 0) masks[count++] = (int)node[MASK];
  }
  for (int a = 0; a < 4; a++) {
    self->slot_values[own->slots[a]][SPARE_HEAT] +=
        weight * own->location.shape[a] * misses[TEMPERATURE];
    self->slot_values[own->slots[a]][SITES] += weight * own->location.shape[a];
  }
  gpp_element element;
  memcpy(element.slots, own->slots, sizeof element.slots);
  gpp_element_deform(&element, &self->mesher.tets[own->location.tet], (double *)self->slot_values,
                     FIELDS);
  return gpp_dot(misses, misses) < pow(FITS_PLACE * grain->mesh->lattice.nearest, 2) &&
         fabs(misses[TEMPERATURE]) <= FITS_HEAT * values[TEMPERATURE] &&
         gpp_groups_between(&self->groups, masks, count) == (int)values[MASK] &&
         gpp_element_strain(&element) < self->survey->strain;
}

// Lists the cells that must stay for the sake of atoms which do not fit.
static gpp_status verify(coarsener *self, gpp_error *error) {
  const gpp_grain *grain = self->grain;
  GPP_TRY(GPP_ZEROS(self->slot_values, self->nodes.count, error));
  gpp_nodes_copy_to_slots(&self->nodes, self->atoms, (double *)self->values,
                          (double *)self->slot_values, SPARE_HEAT, FIELDS);
  gpp_grain_shift_slots(&self->trial, &self->nodes, (double *)self->slot_values, FIELDS);
  gpp_nodes_unslip(&self->nodes, (double *)self->slot_values, FIELDS);
  for (int n = 0; n < self->leaver_count; n++) {
    const leaver *own = &self->leavers[n];
    if (fits(self, own)) continue;
    int site[3];
    gpp_atom_unkey(&grain->mesh->lattice, gpp_grain_key(grain, own->atom), site);
    // A coarse node stays for as long as the cells that split its cube do.
    const int around = gpp_mesh_site_is_resolved(grain->mesh, site)
                           ? 1
                           : (int)ceil((grain->mesh->grading + 1) *
                                       self->mesher.tets[own->location.tet].cube.size);
    GPP_TRY(gpp_findings_add_box(&self->survey->kept, grain->mesh, site, around, error));
  }
  return GPP_OK;
}

static void adopt(coarsener *self, bool *leaving) {
  gpp_grain *grain = self->grain;
  const gpp_packets *packets = &grain->view.packets;
  gpp_nodes_add_to_owners(&self->nodes, self->atoms, self->values[0] + SPARE_HEAT,
                          (double *)self->slot_values + SPARE_HEAT, 2, FIELDS);
  for (int n = 0; n < self->count; n++) {
    const int i = self->atoms[n];
    packets->temperature[i] +=
        self->values[i][SPARE_HEAT] / (packets->weight[i] + self->values[i][SITES]);
  }
  for (int n = 0; n < self->leaver_count; n++) leaving[self->leavers[n].atom] = true;
  gpp_grain_swap_mesh(grain, &self->trial);
}

static gpp_status coarsen(coarsener *self, bool *leaving, bool *changed, gpp_error *error) {
  gpp_grain *grain = self->grain;
  const gpp_ranks *ranks = &grain->view.atoms.ranks;
  GPP_TRY(gpp_groups_survey(&self->groups, grain, error));
  GPP_TRY(list_atoms(self, error));
  if (self->loose.count == 0) return GPP_OK;
  GPP_TRY(gpp_mesh_copy(&self->trial, grain->mesh, error));
  GPP_TRY(gather(self, &self->survey->slips, error));
  GPP_TRY(renew_slips(self, error));
  for (int trial = 0; trial < MOST_TRIALS; trial++) {
    GPP_TRY(propose(self, error));
    double counts[2] = {self->leaver_count, self->count}, hidden[2];
    ranks->sum(ranks->context, counts, 2);
    if (counts[0] < WORTHWHILE * counts[1]) return GPP_OK;
    const gpp_status status =
        gpp_nodes_connect(&self->nodes, &self->trial, ranks, self->keys, self->count, error);
    if (status != GPP_OK)
      return status == GPP_FAILED_EVERYWHERE ? GPP_OK : status; // a node was deleted
    GPP_TRY(verify(self, error));
    double misfits = self->survey->kept.count;
    ranks->sum(ranks->context, &misfits, 1);
    if (misfits > 0) continue;
    // Elements must not fill a site whose atom was deleted.
    GPP_TRY(gpp_repatoms_hidden(grain->mesh, &hidden[0], error));
    GPP_TRY(gpp_repatoms_hidden(&self->trial, &hidden[1], error));
    if ((hidden[1] - hidden[0]) * grain->mesh->lattice.basis_count != counts[0]) return GPP_OK;
    adopt(self, leaving);
    *changed = true;
    break;
  }
  return GPP_OK;
}

gpp_status gpp_grain_coarsen(gpp_grain *grain, gpp_survey *survey, bool *leaving, bool *changed,
                             gpp_error *error) {
  coarsener self = {
      .grain = grain,
      .survey = survey,
      .kept = {grain->mesh->resolved.size, GPP_CELLS_EMPTY, 0, GPP_CELLS_EMPTY, NULL}};
  self.mesher = (gpp_mesher){.mesh = &self.trial, .grading = grain->mesh->grading, .smallest = 1};
  const gpp_status status = coarsen(&self, leaving, changed, error);
  gpp_findings_free(&self.loose);
  gpp_mesh_free(&self.trial);
  gpp_mesher_free(&self.mesher);
  gpp_nodes_free(&self.nodes);
  gpp_groups_free(&self.groups);
  GPP_FREE_ALL(self.kept.branches, self.atoms, self.keys, self.leavers, self.values,
               self.slot_values);
  return status;
}
