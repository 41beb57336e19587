// One rank's part of a picture of the mesh: points and cells, with their values.
#ifndef GPP_PIECE_H
#define GPP_PIECE_H

#include "qc/grain/grain.h"

// The values of a point, which the host's own follow. Tensors are in the order of support/block.h.
enum {
  GPP_POINT_POSITION,
  GPP_POINT_DISPLACEMENT = GPP_POINT_POSITION + 3,
  GPP_POINT_SIGMA = GPP_POINT_DISPLACEMENT + 3,
  GPP_POINT_TEMPERATURE,
  GPP_POINT_WEIGHT,
  GPP_POINT_TYPE,
  GPP_POINT_RESOLVED,
  GPP_POINT_VIRIAL, // of one of its sites
  GPP_POINT_FIELDS = GPP_POINT_VIRIAL + 6
};
enum {
  GPP_CELL_STRAIN,
  GPP_CELL_SAMPLE_WEIGHT,
  GPP_CELL_ERROR,
  GPP_CELL_CRYSTAL,
  GPP_CELL_GREEN_STRAIN,
  GPP_CELL_STRESS = GPP_CELL_GREEN_STRAIN + 6, // Cauchy's, in energy a volume
  GPP_CELL_FIELDS = GPP_CELL_STRESS + 6
};

// A vertex, a tetrahedron or a hexahedron, with its corners in VTK's order.
typedef struct {
  int corner_count, corners[8];
  double values[GPP_CELL_FIELDS];
} gpp_piece_cell;

// Starts zeroed.
typedef struct {
  int width; // of a point
  int point_count, cell_count;
  double *points;
  gpp_piece_cell *cells;
} gpp_piece;

// For grains that share one view, and have been evaluated and estimated. The cells are the
// elements, a vertex for each repatom that is no node, and a hexahedron for each resolved cell that
// has its corners and is not torn. Collective.
gpp_status gpp_piece_set(gpp_piece *piece, gpp_grain *grains, int grain_count,
                         const gpp_atom_values *values, gpp_error *error);
void gpp_piece_free(gpp_piece *piece);

#endif
