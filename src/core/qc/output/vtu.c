#include "qc/output/vtu.h"

#include "qc/output/piece.h"
#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

enum { VTK_VERTEX = 1, VTK_TETRA = 10, VTK_HEXAHEDRON = 12, FORMAT = 4 };
enum { POINTS, CELLS, CORNERS };
// VTK's symmetric tensors are xx, yy, zz, xy, yz, xz.
static const int TENSOR_ORDER[6] = {0, 1, 2, 3, 5, 4};

#define PRINT(...) (void)fprintf(file, __VA_ARGS__)

struct gpp_vtu {
  gpp_piece piece;
  gpp_atom_values values;
  gpp_ranks ranks;
  long starts[3], totals[3]; // of points, cells and their corners
};

typedef struct {
  const char *before, *type, *name;
  enum { OF_POINTS, CONNECTIVITY, OFFSETS, TYPES, OF_CELLS } source;
  int field, width;
} data_array;

// The host's arrays come between these two lists.
static const data_array FIRST[] = {
    {"<Points>\n", "Float64", "position", OF_POINTS, GPP_POINT_POSITION, 3},
    {"</Points>\n<Cells>\n", "Int64", "connectivity", CONNECTIVITY, 0, 1},
    {"", "Int64", "offsets", OFFSETS, 0, 1},
    {"", "UInt8", "types", TYPES, 0, 1},
    {"</Cells>\n<PointData>\n", "Float64", "displacement", OF_POINTS, GPP_POINT_DISPLACEMENT, 3},
    {"", "Float64", "sigma", OF_POINTS, GPP_POINT_SIGMA, 1},
    {"", "Float64", "temperature", OF_POINTS, GPP_POINT_TEMPERATURE, 1},
    {"", "Float64", "weight", OF_POINTS, GPP_POINT_WEIGHT, 1},
    {"", "Int32", "type", OF_POINTS, GPP_POINT_TYPE, 1},
    {"", "Int32", "resolved", OF_POINTS, GPP_POINT_RESOLVED, 1}};
static const data_array LAST[] = {
    {"</PointData>\n<CellData>\n", "Float64", "strain", OF_CELLS, GPP_CELL_STRAIN, 1},
    {"", "Float64", "sample_weight", OF_CELLS, GPP_CELL_SAMPLE_WEIGHT, 1},
    {"", "Float64", "error", OF_CELLS, GPP_CELL_ERROR, 1},
    {"", "Int32", "crystal", OF_CELLS, GPP_CELL_CRYSTAL, 1},
    {"", "Float64", "strain_tensor", OF_CELLS, GPP_CELL_GREEN_STRAIN, 6},
    {"", "Float64", "stress", OF_CELLS, GPP_CELL_STRESS, 6}};
enum { FIRST_COUNT = sizeof FIRST / sizeof *FIRST, LAST_COUNT = sizeof LAST / sizeof *LAST };

// The file has one piece, since meshio reads only the last of several. So each rank needs to know
// how many points, cells and corners come before its own.
gpp_status gpp_vtu_create(gpp_vtu **vtu, gpp_grain *grains, int grain_count,
                          const gpp_atom_values *values, gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)vtu, 1, sizeof **vtu, error));
  gpp_vtu *self = *vtu;
  gpp_piece *piece = &self->piece;
  self->values = *values;
  self->ranks = grains->view.atoms.ranks;
  GPP_TRY(gpp_piece_set(piece, grains, grain_count, values, error));
  long counts[3] = {[POINTS] = piece->point_count, [CELLS] = piece->cell_count};
  for (int n = 0; n < piece->cell_count; n++) {
    counts[CORNERS] += piece->cells[n].corner_count;
    for (int e = 0; e < 6; e++) piece->cells[n].values[GPP_CELL_STRESS + e] *= values->to_pressure;
  }
  for (int c = 0; c < 3; c++)
    GPP_TRY(gpp_ranks_offset(&self->ranks, counts[c], &self->starts[c], &self->totals[c], error));
  return GPP_OK;
}

void gpp_vtu_destroy(gpp_vtu *vtu) {
  if (vtu) gpp_piece_free(&vtu->piece);
  gpp_array_free(vtu);
}

int gpp_vtu_array_count(const gpp_vtu *vtu) { return FIRST_COUNT + vtu->values.count + LAST_COUNT; }

static void write_values(FILE *file, const double *values, int width) {
  for (int c = 0; c < width; c++)
    PRINT("%.10g%c", values[width == 6 ? TENSOR_ORDER[c] : c], c + 1 < width ? ' ' : '\n');
}

static void write_part(const gpp_vtu *vtu, FILE *file, const data_array *array) {
  const gpp_piece *piece = &vtu->piece;
  for (int n = 0; n < piece->point_count && array->source == OF_POINTS; n++)
    write_values(file, piece->points + (ptrdiff_t)n * piece->width + array->field, array->width);
  long end = vtu->starts[CORNERS];
  for (int n = 0; n < piece->cell_count && array->source != OF_POINTS; n++) {
    const gpp_piece_cell *cell = &piece->cells[n];
    const int count = cell->corner_count;
    end += count;
    if (array->source == OF_CELLS) write_values(file, cell->values + array->field, array->width);
    else if (array->source == OFFSETS) PRINT("%ld\n", end);
    else if (array->source == TYPES)
      PRINT("%d\n", count == 1 ? VTK_VERTEX : count == 4 ? VTK_TETRA : VTK_HEXAHEDRON);
    else
      for (int a = 0; a < count; a++)
        PRINT("%ld%c", vtu->starts[POINTS] + cell->corners[a], a + 1 < count ? ' ' : '\n');
  }
}

static void write_attribute(FILE *file, const char *text) {
  for (; *text; text++)
    if (strchr("<>&\"'", *text)) PRINT("&#%d;", *text);
    else PRINT("%c", *text);
}

void gpp_vtu_write_array(const gpp_vtu *vtu, FILE *file, int array) {
  const int hosts = array - FIRST_COUNT, count = vtu->values.count;
  const data_array own =
      hosts < 0 ? FIRST[array]
      : hosts >= count
          ? LAST[hosts - count]
          : (data_array){
                "", "Float64", vtu->values.names[hosts], OF_POINTS, GPP_POINT_FIELDS + hosts, 1};
  if (vtu->ranks.rank == 0 && array == 0)
    PRINT("<?xml version=\"1.0\"?>\n<!-- GPP mesh, format %d -->\n"
          "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n<UnstructuredGrid>\n"
          "<Piece NumberOfPoints=\"%ld\" NumberOfCells=\"%ld\">\n",
          FORMAT, vtu->totals[POINTS], vtu->totals[CELLS]);
  if (vtu->ranks.rank == 0) {
    PRINT("%s<DataArray type=\"%s\" Name=\"", own.before, own.type);
    write_attribute(file, own.name);
    PRINT("\" NumberOfComponents=\"%d\" format=\"ascii\">\n", own.width);
  }
  write_part(vtu, file, &own);
  if (vtu->ranks.rank < vtu->ranks.count - 1) return;
  PRINT("</DataArray>\n");
  if (array == gpp_vtu_array_count(vtu) - 1)
    PRINT("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}
