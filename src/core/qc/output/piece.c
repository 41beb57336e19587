#include "qc/output/piece.h"

#include "qc/grain/field.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

// A resolved cell that has grown by more than this factor spans a crack.
static const double TORN = 1.5;

// Before the atoms' rows lies one for a corner whose atom is missing. The last two fields sum the
// virials and the number of the atoms in the cell that begins at an atom.
typedef struct {
  gpp_piece *piece;
  int stride;
  double *rows, *slots;
  int64_t *keys;
  int *points_of; // by slot, counting from 1
  gpp_nodes nodes;
} builder;

static double *atom_row(const builder *self, int i) {
  return self->rows + (ptrdiff_t)(i + 1) * self->stride;
}

static double *slot_row(const builder *self, int slot) {
  return self->slots + (ptrdiff_t)slot * self->stride;
}

static gpp_status read_atoms(builder *self, const gpp_qc_view *view, const gpp_atom_values *values,
                             gpp_error *error) {
  GPP_TRY(GPP_ZEROS(self->rows, (size_t)self->stride * (size_t)(view->atoms.owned + 2), error));
  for (int i = 0; i < view->atoms.owned; i++) {
    double *row = atom_row(self, i);
    gpp_grain_unwrap(view, i, row + GPP_POINT_POSITION);
    row[GPP_POINT_SIGMA] = view->packets.sigma[i];
    row[GPP_POINT_TEMPERATURE] = view->packets.temperature[i];
    row[GPP_POINT_WEIGHT] = view->packets.weight[i];
    row[GPP_POINT_TYPE] = view->atoms.type[i];
    row[GPP_POINT_RESOLVED] = view->resolved[i];
    for (int e = 0; e < 6; e++)
      row[GPP_POINT_VIRIAL + e] = values->virials[i][e] / view->packets.weight[i];
    for (int n = 0; n < values->count; n++) row[GPP_POINT_FIELDS + n] = values->columns[n][i];
  }
  return GPP_OK;
}

// `key` is that of the point's site in the mesh, or GPP_NO_SITE.
static gpp_status add_point(gpp_piece *piece, const double *row, const gpp_mesh *mesh, int64_t key,
                            gpp_error *error) {
  const size_t width = (size_t)piece->width;
  GPP_TRY(GPP_RESERVE(piece->points, width * (size_t)(piece->point_count + 1), error));
  double *point = piece->points + width * (size_t)piece->point_count++, start[3];
  memcpy(point, row, width * sizeof *row);
  if (key == GPP_NO_SITE) return GPP_OK;
  gpp_mesh_atom_position(mesh, key, start);
  for (int c = 0; c < 3; c++)
    point[GPP_POINT_DISPLACEMENT + c] = point[GPP_POINT_POSITION + c] - start[c];
  return GPP_OK;
}

static gpp_status add_slot(builder *self, const gpp_grain *grain, const gpp_nodes *nodes, int slot,
                           gpp_error *error) {
  const gpp_lattice *lattice = &grain->mesh->lattice;
  return add_point(self->piece, slot_row(self, slot), grain->mesh,
                   gpp_atom_key(lattice, nodes->sites[slot], slot % lattice->basis_count), error);
}

static gpp_status fill_slots(builder *self, const gpp_grain *grain, gpp_nodes *nodes,
                             const int *rows, gpp_error *error) {
  GPP_TRY(GPP_ZEROS(self->slots, (size_t)self->stride * (size_t)(nodes->count + 1), error));
  GPP_TRY(gpp_nodes_reserve(nodes, self->stride, error));
  gpp_nodes_copy_to_slots(nodes, rows, atom_row(self, 0), self->slots, self->stride, self->stride);
  gpp_grain_shift_slots(grain->mesh, nodes, self->slots, self->stride);
  return GPP_OK;
}

static double determinant(const double f[3][3]) {
  double normal[3];
  gpp_cross(f[1], f[2], normal);
  return gpp_dot(f[0], normal);
}

// The virial is that of one atom.
static gpp_status add_cell(gpp_piece *piece, gpp_piece_cell cell, const gpp_grain *grain,
                           const double deformation[3][3], const double virial[6],
                           gpp_error *error) {
  const gpp_lattice *lattice = &grain->mesh->lattice;
  const double volume =
      determinant(deformation) * gpp_lattice_volume(lattice) / lattice->basis_count;
  gpp_element element;
  memcpy(element.deformation, deformation, sizeof element.deformation);
  cell.values[GPP_CELL_STRAIN] = gpp_element_strain(&element);
  gpp_green_strain(deformation, cell.values + GPP_CELL_GREEN_STRAIN);
  for (int e = 0; e < 6; e++) {
    cell.values[GPP_CELL_GREEN_STRAIN + e] /= e < 3 ? 1 : 2;
    cell.values[GPP_CELL_STRESS + e] = -virial[e] / volume;
  }
  GPP_TRY(GPP_RESERVE(piece->cells, piece->cell_count + 1, error));
  piece->cells[piece->cell_count++] = cell;
  return GPP_OK;
}

// An element has its cube's stress, or its nodes' where all of that cube's sites are repatoms.
static void find_virial(const builder *self, const gpp_grain *grain, const gpp_element *element,
                        double virial[6]) {
  const gpp_point *cube = &grain->patch.points[element->cube];
  const int atoms = grain->mesh->lattice.basis_count;
  for (int e = 0; e < 6; e++) {
    virial[e] = 0;
    if (gpp_patch_has_sample(&grain->patch, cube))
      virial[e] = -gpp_dot(cube->deformation[gpp_block_row[e]], cube->stress[gpp_block_column[e]]) /
                  (cube->sites * atoms);
    else
      for (int n = 0; n < 4 * atoms; n++)
        virial[e] +=
            slot_row(self, element->slots[n % 4] + n / 4)[GPP_POINT_VIRIAL + e] / (4 * atoms);
  }
}

static gpp_status add_elements(builder *self, gpp_grain *grain, gpp_error *error) {
  gpp_patch *patch = &grain->patch;
  const int first = self->piece->point_count;
  GPP_TRY(fill_slots(self, grain, &patch->nodes, grain->atom_of, error));
  for (int slot = 0; slot < patch->nodes.count; slot++)
    GPP_TRY(add_slot(self, grain, &patch->nodes, slot, error));
  for (const gpp_element *element = patch->elements;
       element < patch->elements + patch->element_count; element++) {
    if (!element->owned) continue;
    const gpp_tet *tet = gpp_patch_tet(patch, element);
    const gpp_point *cube = &patch->points[element->cube];
    const int flip = determinant(tet->slopes + 1) < 0, order[4] = {0, 1, 2 + flip, 3 - flip};
    gpp_piece_cell cell = {.corner_count = 4};
    for (int a = 0; a < 4; a++) cell.corners[a] = first + element->slots[order[a]];
    cell.values[GPP_CELL_SAMPLE_WEIGHT] = element->weight * grain->mesh->lattice.basis_count;
    cell.values[GPP_CELL_ERROR] = cube->error * tet->sites / patch->shapes.of[cube->shape].sites;
    cell.values[GPP_CELL_CRYSTAL] = grain->index + 1;
    double virial[6];
    find_virial(self, grain, element, virial);
    GPP_TRY(add_cell(self->piece, cell, grain, element->deformation, virial, error));
  }
  return GPP_OK;
}

static gpp_status add_vertices(builder *self, const gpp_grain *grains, gpp_error *error) {
  static const double UNDEFORMED[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const gpp_qc_view *view = &grains->view;
  for (int i = 0; i < view->atoms.owned; i++) {
    const int64_t key = view->sites[i];
    const gpp_grain *grain = key == GPP_NO_SITE ? grains : &grains[view->crystals[i]];
    const int m = key == GPP_NO_SITE ? GPP_ABSENT : gpp_map_find(&grain->patch.member_of, key);
    if (m != GPP_ABSENT && grain->patch.members[m].is_node) continue;
    const gpp_piece_cell cell = {.corner_count = 1, .corners = {self->piece->point_count}};
    GPP_TRY(add_point(self->piece, atom_row(self, i), grain->mesh, key, error));
    GPP_TRY(add_cell(self->piece, cell, grain, UNDEFORMED, atom_row(self, i) + GPP_POINT_VIRIAL,
                     error));
  }
  return GPP_OK;
}

// Gives the slots of the resolved cell that an atom lies in: all eight if the atom is its lowest
// corner, and else that one alone. `count` is 0 for an atom in no such cell.
static gpp_status find_corners(builder *self, const gpp_grain *grain, int i, int slots[8],
                               int *count, gpp_error *error) {
  const gpp_mesh *mesh = grain->mesh;
  int site[3], cell[3], corner[3];
  *count = 0;
  if (gpp_grain_key(grain, i) == GPP_NO_SITE) return GPP_OK;
  bool is_lowest = gpp_atom_unkey(&mesh->lattice, gpp_grain_key(grain, i), site) == 0;
  for (int c = 0; c < 3; c++) {
    cell[c] = mesh->cell_of[c][site[c]];
    is_lowest &= mesh->planes[c][cell[c]] == site[c];
  }
  if (!gpp_cells_any(&mesh->resolved, cell, cell, true)) return GPP_OK;
  *count = is_lowest ? 8 : 1;
  for (int n = 0; n < *count; n++) {
    for (int c = 0; c < 3; c++) corner[c] = mesh->planes[c][cell[c] + (n >> c & 1)];
    GPP_TRY(gpp_nodes_slot(&self->nodes, mesh, corner, &slots[n], error));
  }
  return GPP_OK;
}

static gpp_status add_hexahedron(builder *self, const gpp_grain *grain, const int slots[8],
                                 gpp_error *error) {
  static const int ORDER[8] = {0, 1, 3, 2, 4, 5, 7, 6};
  const int *low = self->nodes.sites[slots[0]], *high = self->nodes.sites[slots[7]];
  double f[3][3] = {{0}}, virial[6];
  for (int n = 0; n < 8; n++) {
    const double *row = slot_row(self, slots[n]);
    if (row[GPP_POINT_TYPE] == 0) return GPP_OK;
    for (int k = 0; k < 9; k++)
      f[k / 3][k % 3] += (n >> k % 3 & 1 ? 1 : -1) * row[GPP_POINT_POSITION + k / 3] /
                         (4 * (high[k % 3] - low[k % 3]) * grain->mesh->lattice.spacing[k % 3]);
  }
  const double growth = determinant((const double(*)[3])f);
  if (growth > TORN || growth < 1 / (TORN * TORN)) return GPP_OK;
  gpp_piece_cell cell = {.corner_count = 8, .values = {[GPP_CELL_CRYSTAL] = grain->index + 1}};
  for (int n = 0; n < 8; n++) {
    int *point = &self->points_of[slots[ORDER[n]]];
    if (*point == 0) {
      GPP_TRY(add_slot(self, grain, &self->nodes, slots[ORDER[n]], error));
      *point = self->piece->point_count;
    }
    cell.corners[n] = *point - 1;
  }
  const double *sums = slot_row(self, slots[0]) + self->piece->width;
  for (int e = 0; e < 6; e++) virial[e] = sums[e] / sums[6];
  return add_cell(self->piece, cell, grain, (const double(*)[3])f, virial, error);
}

static gpp_status add_hexahedra(builder *self, const gpp_grain *grain, gpp_error *error) {
  const int owned = grain->view.atoms.owned, width = self->piece->width;
  int slots[8], count = 0;
  gpp_nodes_clear(&self->nodes);
  GPP_TRY(GPP_RESERVE(self->keys, owned + 1, error));
  for (int i = 0; i < owned; i++) {
    self->keys[i] = gpp_grain_key(grain, i);
    GPP_TRY(find_corners(self, grain, i, slots, &count, error));
  }
  GPP_TRY(gpp_nodes_connect(&self->nodes, grain->mesh, &grain->view.atoms.ranks, self->keys, owned,
                            error));
  GPP_TRY(GPP_ZEROS(self->slots, (size_t)self->stride * (size_t)(self->nodes.count + 1), error));
  for (int i = 0; i < owned; i++) {
    GPP_TRY(find_corners(self, grain, i, slots, &count, error));
    for (int e = 0; e < 7 && count > 0; e++)
      slot_row(self, slots[0])[width + e] += e < 6 ? atom_row(self, i)[GPP_POINT_VIRIAL + e] : 1;
  }
  gpp_nodes_add_to_owners(&self->nodes, NULL, atom_row(self, 0) + width, self->slots + width, 7,
                          self->stride);
  GPP_TRY(fill_slots(self, grain, &self->nodes, NULL, error));
  GPP_TRY(GPP_ZEROS(self->points_of, self->nodes.count + 1, error));
  for (int i = 0; i < owned; i++) {
    GPP_TRY(find_corners(self, grain, i, slots, &count, error));
    if (count == 8) GPP_TRY(add_hexahedron(self, grain, slots, error));
  }
  return GPP_OK;
}

static gpp_status build(builder *self, gpp_grain *grains, int grain_count,
                        const gpp_atom_values *values, gpp_error *error) {
  GPP_TRY(read_atoms(self, &grains->view, values, error));
  for (int n = 0; n < grain_count; n++) GPP_TRY(add_elements(self, &grains[n], error));
  GPP_TRY(add_vertices(self, grains, error));
  for (int n = 0; n < grain_count; n++) GPP_TRY(add_hexahedra(self, &grains[n], error));
  return GPP_OK;
}

gpp_status gpp_piece_set(gpp_piece *piece, gpp_grain *grains, int grain_count,
                         const gpp_atom_values *values, gpp_error *error) {
  piece->width = GPP_POINT_FIELDS + values->count;
  piece->point_count = piece->cell_count = 0;
  builder self = {.piece = piece, .stride = piece->width + 7, .nodes = {.may_be_missing = true}};
  const gpp_status status = build(&self, grains, grain_count, values, error);
  gpp_nodes_free(&self.nodes);
  GPP_FREE_ALL(self.rows, self.slots, self.keys, self.points_of);
  return status;
}

void gpp_piece_free(gpp_piece *piece) {
  GPP_FREE_ALL(piece->points, piece->cells);
  *piece = (gpp_piece){0};
}
