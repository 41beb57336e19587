// Writes the mesh in VTK's XML format for unstructured grids. A rank's points are its node
// slots, and then its other repatoms, each of which is a cell of one vertex.
#include "qc/body/diagnostics.h"
#include "qc/grain/field.h"
#include "support/array.h"
#include "support/ranks.h"

enum { VTK_VERTEX = 1, VTK_TETRA = 10, FORMAT = 3 };
enum { POINTS, CELLS, CORNERS };
enum {
  POSITION,
  DISPLACEMENT = POSITION + 3,
  SIGMA = DISPLACEMENT + 3,
  TEMPERATURE,
  WEIGHT,
  TYPE,
  FIELDS
};

// The caller checks the stream for errors when it closes it.
#define PRINT(...) (void)fprintf(file, __VA_ARGS__)

// The file has one piece, since meshio reads only the last of several. So each rank needs to know
// how many points, cells and corners come before its own.
static gpp_status count_parts(gpp_qc *qc, gpp_error *error) {
  long tets = 0;
  GPP_FOR_GRAINS(grain, qc)
  for (int e = 0; e < grain->patch.element_count; e++) tets += grain->patch.elements[e].owned;
  const int vertices = qc->piece.points - qc->piece.slots;
  const long counts[3] = {
      [POINTS] = qc->piece.points, [CELLS] = tets + vertices, [CORNERS] = 4 * tets + vertices};
  for (int c = 0; c < 3; c++)
    GPP_TRY(gpp_ranks_offset(&qc->view.atoms.ranks, counts[c], &qc->piece.starts[c],
                             &qc->piece.totals[c], error));
  return GPP_OK;
}

static void set_displacement(const gpp_mesh *mesh, int64_t key, double point[FIELDS]) {
  double start[3];
  gpp_mesh_atom_position(mesh, key, start);
  for (int c = 0; c < 3; c++) point[DISPLACEMENT + c] = point[POSITION + c] - start[c];
}

static gpp_status fill_slots(gpp_grain *grain, double (*atoms)[FIELDS], double (*points)[FIELDS],
                             gpp_error *error) {
  gpp_nodes *nodes = &grain->patch.nodes;
  const gpp_lattice *lattice = &grain->mesh->lattice;
  GPP_TRY(gpp_nodes_reserve(nodes, FIELDS, error));
  gpp_nodes_copy_to_slots(nodes, grain->atom_of, (double *)atoms, (double *)points, FIELDS, FIELDS);
  gpp_grain_shift_slots(grain->mesh, nodes, (double *)points, FIELDS);
  for (int n = 0; n < nodes->count; n++)
    set_displacement(grain->mesh, gpp_atom_key(lattice, nodes->sites[n], n % lattice->basis_count),
                     points[n]);
  return GPP_OK;
}

gpp_status gpp_qc_prepare_piece(gpp_qc *qc, gpp_error *error) {
  const gpp_qc_view *view = &qc->view;
  gpp_estimate estimate;
  GPP_TRY(gpp_qc_estimate(qc, &estimate, error));
  qc->piece.slots = qc->piece.points = 0;
  GPP_FOR_GRAINS(grain, qc) qc->piece.slots += grain->patch.nodes.count;
  GPP_TRY(
      GPP_ZEROS(qc->piece.values, FIELDS * (size_t)(qc->piece.slots + view->atoms.owned), error));
  double(*points)[FIELDS] = (void *)qc->piece.values, (*atoms)[FIELDS] = points + qc->piece.slots;
  for (int i = 0; i < view->atoms.owned; i++) {
    gpp_grain_unwrap(view, i, atoms[i] + POSITION);
    atoms[i][SIGMA] = view->packets.sigma[i];
    atoms[i][TEMPERATURE] = view->packets.temperature[i];
    atoms[i][WEIGHT] = view->packets.weight[i];
    atoms[i][TYPE] = view->atoms.type[i];
  }
  GPP_FOR_GRAINS(grain, qc) {
    GPP_TRY(fill_slots(grain, atoms, points + qc->piece.points, error));
    qc->piece.points += grain->patch.nodes.count;
  }
  for (int i = 0; i < view->atoms.owned; i++) {
    if (view->sites[i] != GPP_NO_SITE) {
      const gpp_grain *grain = &qc->grains[view->crystals[i]];
      const int member = gpp_map_find(&grain->patch.member_of, view->sites[i]);
      if (member != GPP_ABSENT && grain->patch.members[member].is_node) continue;
      set_displacement(grain->mesh, view->sites[i], atoms[i]);
    }
    for (int f = 0; f < FIELDS; f++) points[qc->piece.points][f] = atoms[i][f];
    qc->piece.points++;
  }
  return count_parts(qc, error);
}

enum { CONNECTIVITY = FIELDS, OFFSETS, TYPES, STRAIN, SAMPLE_WEIGHT, ERROR, CRYSTAL };

static const struct {
  const char *before, *type, *name;
  int field, width;
} ARRAYS[GPP_VTU_ARRAYS] = {{"<Points>\n", "Float64", "position", POSITION, 3},
                            {"</Points>\n<Cells>\n", "Int64", "connectivity", CONNECTIVITY, 1},
                            {"", "Int64", "offsets", OFFSETS, 1},
                            {"", "UInt8", "types", TYPES, 1},
                            {"</Cells>\n<PointData>\n", "Float64", "displacement", DISPLACEMENT, 3},
                            {"", "Float64", "sigma", SIGMA, 1},
                            {"", "Float64", "temperature", TEMPERATURE, 1},
                            {"", "Float64", "weight", WEIGHT, 1},
                            {"", "Int32", "type", TYPE, 1},
                            {"</PointData>\n<CellData>\n", "Float64", "strain", STRAIN, 1},
                            {"", "Float64", "sample_weight", SAMPLE_WEIGHT, 1},
                            {"", "Float64", "error", ERROR, 1},
                            {"", "Int32", "crystal", CRYSTAL, 1}};

static void write_points(const gpp_qc *qc, FILE *file, int field, int width) {
  for (int n = 0; n < qc->piece.points; n++)
    for (int c = 0; c < width; c++)
      PRINT("%.10g%c", qc->piece.values[(ptrdiff_t)n * FIELDS + field + c],
            c + 1 < width ? ' ' : '\n');
}

static void write_corners(const gpp_patch *patch, long first, FILE *file,
                          const gpp_element *element) {
  const gpp_tet *tet = gpp_patch_tet(patch, element);
  double normal[3];
  gpp_cross(tet->slopes[2], tet->slopes[3], normal);
  const int flip = gpp_dot(tet->slopes[1], normal) < 0, order[4] = {0, 1, 2 + flip, 3 - flip};
  for (int a = 0; a < 4; a++) PRINT("%ld%c", first + element->slots[order[a]], a < 3 ? ' ' : '\n');
}

// An element's error is its share of its cube's.
static double value_of(const gpp_grain *grain, const gpp_element *element, int field) {
  const gpp_patch *patch = &grain->patch;
  const gpp_point *cube = &patch->points[element->cube];
  switch (field) {
  case TYPES:
    return VTK_TETRA;
  case STRAIN:
    return gpp_element_strain(element);
  case ERROR:
    return cube->error * gpp_patch_tet(patch, element)->sites / patch->shapes.of[cube->shape].sites;
  case CRYSTAL:
    return grain->index + 1;
  default:
    return element->weight * grain->mesh->lattice.basis_count;
  }
}

static void write_cells(const gpp_qc *qc, FILE *file, int field) {
  long end = qc->piece.starts[CORNERS], first = qc->piece.starts[POINTS];
  GPP_FOR_GRAINS(grain, qc) {
    for (int e = 0; e < grain->patch.element_count; e++) {
      const gpp_element *element = &grain->patch.elements[e];
      if (!element->owned) continue;
      end += 4;
      if (field == CONNECTIVITY) write_corners(&grain->patch, first, file, element);
      else if (field == OFFSETS) PRINT("%ld\n", end);
      else PRINT("%.10g\n", value_of(grain, element, field));
    }
    first += grain->patch.nodes.count;
  }
  for (int n = qc->piece.slots; n < qc->piece.points; n++) {
    end++;
    if (field == CONNECTIVITY) PRINT("%ld\n", qc->piece.starts[POINTS] + n);
    else if (field == OFFSETS) PRINT("%ld\n", end);
    else PRINT("%d\n", field == TYPES ? VTK_VERTEX : 0);
  }
}

void gpp_qc_write_array(const gpp_qc *qc, FILE *file, int array) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  if (ranks->rank == 0 && array == 0)
    PRINT("<?xml version=\"1.0\"?>\n<!-- GPP mesh, format %d -->\n"
          "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n<UnstructuredGrid>\n"
          "<Piece NumberOfPoints=\"%ld\" NumberOfCells=\"%ld\">\n",
          FORMAT, qc->piece.totals[POINTS], qc->piece.totals[CELLS]);
  if (ranks->rank == 0)
    PRINT("%s<DataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\" format=\"ascii\">\n",
          ARRAYS[array].before, ARRAYS[array].type, ARRAYS[array].name, ARRAYS[array].width);
  if (ARRAYS[array].field < FIELDS)
    write_points(qc, file, ARRAYS[array].field, ARRAYS[array].width);
  else write_cells(qc, file, ARRAYS[array].field);
  if (ranks->rank < ranks->count - 1) return;
  PRINT("</DataArray>\n");
  if (array == GPP_VTU_ARRAYS - 1)
    PRINT("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}
