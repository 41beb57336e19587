// Derives the cubes and tetrahedra of a mesh, on demand.
//
// A cube is split into eight if resolved cells are near, which keeps neighbours within a factor of
// two in size. An unsplit cube whose neighbours are no finer is cut into six tetrahedra around its
// diagonal. Any other is a fan from its centre, over faces that match those of its neighbours. A
// flat cube, which spans a thin periodic direction, is cut into prisms likewise, and each into
// three.
#ifndef GPP_MESHER_H
#define GPP_MESHER_H

#include "qc/mesh/mesh.h"
#include "support/map.h"

typedef struct {
  int low[3], size; // in grid cells
} gpp_cube;

bool gpp_cube_is_outside(const gpp_mesh *mesh, gpp_cube cube);

// Corners are sites from 0 to the extent, both included, even in a periodic direction.
typedef struct {
  int corners[4][3];
  double slopes[4][3]; // of the shape functions, by undeformed position
  gpp_cube cube;
  double sites; // its volume over that of a site
} gpp_tet;

enum { GPP_MOST_TETS = 48 };

// Starts with `mesh`, `grading` and `smallest` set, and the rest zeroed. With smallest above 1 it
// is a coarser relative of the mesh, with tetrahedra everywhere.
typedef struct {
  const gpp_mesh *mesh;
  double grading;
  int smallest;
  gpp_map splits, cubes; // remembered answers
  int count;
  gpp_tet *tets;  // of the cubes asked about so far
  int *following; // by tetrahedron: how many more its cube has
} gpp_mesher;

// Forgets everything, which a change of the mesh calls for.
void gpp_mesher_clear(gpp_mesher *mesher);
void gpp_mesher_free(gpp_mesher *mesher);

// The unsplit cube that holds a grid cell.
gpp_status gpp_mesher_cube(gpp_mesher *mesher, const int cell[3], gpp_cube *cube, gpp_error *error);

// The tetrahedra of an unsplit cube, as a range of mesher->tets. A resolved cell has none, nor
// has a cube outside the crystal.
gpp_status gpp_mesher_tets(gpp_mesher *mesher, gpp_cube cube, int *first, int *count,
                           gpp_error *error);

// A tetrahedron that holds a wrapped site, which must not be resolved, and the shape functions
// there.
typedef struct {
  int tet;
  double shape[4];
  int corner; // which corner the site is, or -1
} gpp_location;
gpp_status gpp_mesher_locate(gpp_mesher *mesher, const int site[3], gpp_location *location,
                             gpp_error *error);

// Fills in the shape functions at a site, and says whether it is in or on the tetrahedron.
bool gpp_tet_holds(const gpp_tet *tet, const gpp_lattice *lattice, const int site[3],
                   double shape[4]);

// Calls `visit` for every unsplit cube, in a fixed order, with its tetrahedra. Keeps none of them.
typedef gpp_status gpp_cube_visitor(void *context, gpp_cube cube, const gpp_tet *tets, int count,
                                    gpp_error *error);
gpp_status gpp_mesher_visit(gpp_mesher *mesher, gpp_cube_visitor *visit, void *context,
                            gpp_error *error);

#endif
