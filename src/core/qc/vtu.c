// Writes the mesh in VTK's XML format for unstructured grids. The points of a piece are its node
// slots, and then its other repatoms, each of which is a cell of one vertex.
#include "qc/state.h"
#include "support/array.h"

enum { VTK_VERTEX = 1, VTK_TETRA = 10, FORMAT = 1 };
enum {
  POSITION,
  DISPLACEMENT = POSITION + 3,
  SIGMA = DISPLACEMENT + 3,
  TEMPERATURE,
  WEIGHT,
  FIELDS
};

// The caller checks the stream for errors when it closes it.
#define PRINT(...) (void)fprintf(file, __VA_ARGS__)

void gpp_vtu_write_head(FILE *file) {
  PRINT("<?xml version=\"1.0\"?>\n<!-- GPP mesh, format %d -->\n", FORMAT);
  PRINT("<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n<UnstructuredGrid>\n");
}

void gpp_vtu_write_tail(FILE *file) { PRINT("</UnstructuredGrid>\n</VTKFile>\n"); }

gpp_status gpp_qc_prepare_piece(gpp_qc *qc, gpp_error *error) {
  const gpp_qc_view *view = &qc->view;
  gpp_nodes *nodes = &qc->patch.nodes;
  GPP_TRY(gpp_nodes_reserve(nodes, FIELDS, error));
  GPP_TRY(GPP_ZEROS(qc->piece_values, FIELDS * (size_t)(nodes->count + view->atoms.owned), error));
  double(*points)[FIELDS] = (void *)qc->piece_values, (*atoms)[FIELDS] = points + nodes->count;
  for (int i = 0; i < view->atoms.owned; i++) {
    gpp_qc_unwrap(view, i, atoms[i] + POSITION);
    atoms[i][SIGMA] = view->packets.sigma[i];
    atoms[i][TEMPERATURE] = view->packets.temperature[i];
    atoms[i][WEIGHT] = view->packets.weight[i];
  }
  gpp_nodes_copy_to_slots(nodes, qc->atom_of, (double *)atoms, (double *)points, FIELDS, FIELDS);
  gpp_qc_shift_slots(qc->mesh, nodes, (double *)points, FIELDS);

  qc->piece_points = 0;
  for (int n = 0; n < nodes->count + view->atoms.owned; n++) {
    int site[3];
    const int64_t key = n < nodes->count ? gpp_key(nodes->sites[n]) : view->sites[n - nodes->count];
    const int member = n < nodes->count || key == GPP_NO_SITE
                           ? GPP_ABSENT
                           : gpp_map_find(&qc->patch.member_of, key);
    if (member != GPP_ABSENT && qc->patch.members[member].is_node) continue;
    gpp_unkey(key, site);
    for (int c = 0; c < 3 && key != GPP_NO_SITE; c++)
      points[n][DISPLACEMENT + c] =
          points[n][POSITION + c] - qc->mesh->origin[c] - site[c] * qc->mesh->lattice.spacing[c];
    for (int f = 0; f < FIELDS; f++) points[qc->piece_points][f] = points[n][f];
    qc->piece_points++;
  }
  return GPP_OK;
}

static void begin_array(FILE *file, const char *type, const char *name, int width) {
  PRINT("<DataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\" format=\"ascii\">\n", type,
        name, width);
}

static void write_points(const gpp_qc *qc, FILE *file, const char *name, int field, int width) {
  begin_array(file, "Float64", name, width);
  for (int n = 0; n < qc->piece_points; n++)
    for (int c = 0; c < width; c++)
      PRINT("%.10g%c", qc->piece_values[(ptrdiff_t)n * FIELDS + field + c],
            c + 1 < width ? ' ' : '\n');
  PRINT("</DataArray>\n");
}

static void write_cells(const gpp_qc *qc, FILE *file, int tets, int vertices) {
  const gpp_patch *patch = &qc->patch;
  begin_array(file, "Int32", "connectivity", 1);
  for (int e = 0; e < patch->element_count; e++) {
    const int *slots = patch->elements[e].slots;
    const gpp_tet *tet = gpp_patch_tet(patch, &patch->elements[e]);
    double normal[3];
    gpp_cross(tet->slopes[2], tet->slopes[3], normal);
    const int flip = gpp_dot(tet->slopes[1], normal) < 0;
    if (patch->elements[e].owned)
      PRINT("%d %d %d %d\n", slots[0], slots[1], slots[2 + flip], slots[3 - flip]);
  }
  for (int n = 0; n < vertices; n++) PRINT("%d\n", patch->nodes.count + n);
  PRINT("</DataArray>\n");
  begin_array(file, "Int32", "offsets", 1);
  for (int n = 1; n <= tets + vertices; n++) PRINT("%d\n", n <= tets ? 4 * n : 3 * tets + n);
  PRINT("</DataArray>\n");
  begin_array(file, "UInt8", "types", 1);
  for (int n = 0; n < tets + vertices; n++) PRINT("%d\n", n < tets ? VTK_TETRA : VTK_VERTEX);
  PRINT("</DataArray>\n");
}

static double weight_of(const gpp_element *element) { return element->weight; }

static void write_cell_field(const gpp_qc *qc, FILE *file, const char *name,
                             double (*of)(const gpp_element *), int vertices) {
  begin_array(file, "Float64", name, 1);
  for (int e = 0; e < qc->patch.element_count; e++)
    if (qc->patch.elements[e].owned) PRINT("%.10g\n", of(&qc->patch.elements[e]));
  for (int n = 0; n < vertices; n++) PRINT("0\n");
  PRINT("</DataArray>\n");
}

void gpp_qc_write_piece(const gpp_qc *qc, FILE *file) {
  const int vertices = qc->piece_points - qc->patch.nodes.count;
  int tets = 0;
  for (int e = 0; e < qc->patch.element_count; e++) tets += qc->patch.elements[e].owned;
  if (tets + vertices == 0) return;
  PRINT("<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n<Points>\n", qc->piece_points,
        tets + vertices);
  write_points(qc, file, "position", POSITION, 3);
  PRINT("</Points>\n<Cells>\n");
  write_cells(qc, file, tets, vertices);
  PRINT("</Cells>\n<PointData>\n");
  write_points(qc, file, "displacement", DISPLACEMENT, 3);
  write_points(qc, file, "sigma", SIGMA, 1);
  write_points(qc, file, "temperature", TEMPERATURE, 1);
  write_points(qc, file, "weight", WEIGHT, 1);
  PRINT("</PointData>\n<CellData>\n");
  write_cell_field(qc, file, "strain", gpp_element_strain, vertices);
  write_cell_field(qc, file, "sample_weight", weight_of, vertices);
  PRINT("</CellData>\n</Piece>\n");
}
