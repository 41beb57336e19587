// The description of a mesh, from which gpp_mesher derives any part of it.
//
// Sites run from 0 to `extent` planes in each direction, and in a periodic one `extent` is 0 again.
// Grid cells are one lattice cell wide, or two where that makes their number a multiple of the
// largest cube's edge. A thin periodic direction may be shorter than that; larger cubes are then
// flat. Every site in or on a resolved cell is a repatom, unless the crystal's shape leaves it out.
// Where the surface of that shape is no wall of the grid, a shell of cells under it is resolved.
#ifndef GPP_MESH_H
#define GPP_MESH_H

#include "qc/mesh/cells.h"
#include "qc/mesh/lattice.h"
#include "qc/mesh/slips.h"

#include <stddef.h>

enum { GPP_MOST_SOLUTES = 8 };
// The default shell, in neighbour distances. That is past the cutoff of most potentials.
#define GPP_SHELL 2.5

// Atoms of the `host` type are each of the others by chance.
typedef struct {
  int host, seed, count;
  int types[GPP_MOST_SOLUTES];
  double fractions[GPP_MOST_SOLUTES];
} gpp_alloy;

// Components run from 0 to `count`, and the last is the host.
static inline int gpp_alloy_type(const gpp_alloy *alloy, int component) {
  return component < alloy->count ? alloy->types[component] : alloy->host;
}
static inline double gpp_alloy_fraction(const gpp_alloy *alloy, int component) {
  double rest = 1;
  for (int n = 0; n < alloy->count; n++) rest -= alloy->fractions[n];
  return component < alloy->count ? alloy->fractions[component] : rest;
}

typedef struct {
  double low[3], high[3];
} gpp_bounds;

typedef struct {
  gpp_lattice lattice;
  gpp_alloy alloy;
  double origin[3]; // position of site (0, 0, 0) when the mesh was made
  bool periodic[3];
  double grading; // a cube is split if resolved cells lie within about this many of its edges
  double limit;   // on the number of repatoms
  double shell;   // the depth that is resolved under a curved surface or an interface
  int largest;    // edge of a cube, in grid cells; a power of two
  int size[3], extent[3];
  int *planes[3]; // by grid index, from 0 to size
  // By plane, from 0 to extent: the cell that starts there or holds it, or the last.
  int *cell_of[3];
  gpp_cells resolved;
  gpp_cells outside; // resolved cells that hold no atom
  gpp_cells pinned;  // resolved cells that never coarsen
  gpp_slips slips;
  gpp_bounds bounds;    // of the crystal, when the mesh was made
  double periods[3][3]; // the present vector across each direction
} gpp_mesh;

// One for each crystal. Starts zeroed.
typedef struct {
  int count;
  gpp_mesh *of;
  int note_count;
  double *notes; // the host's, which a restart file keeps with the meshes
} gpp_meshes;

typedef enum { GPP_OUTSIDE, GPP_UNSURE, GPP_INSIDE } gpp_cover;

// A shape, which `cover` compares with a box. It must be sure about a single point.
typedef struct {
  void *host;
  gpp_cover (*cover)(void *host, const gpp_bounds *box);
} gpp_solid;

typedef struct {
  gpp_unit_cell cell;
  double site[3]; // the position of any copy of the cell's first atom
  gpp_alloy alloy;
  double low[3], high[3]; // of the box, or of the part that holds the solid
  bool periodic[3];
  gpp_solid solid; // without a `cover`, the crystal fills the box
  int largest;
  bool fits_largest;     // whether to lower `largest` for a slender body
  double grading, limit; // as the mesh's
  double shell;          // or 0 for the default
  // The regions to resolve, each with bounds that need not be tight.
  int region_count;
  double (*bounds)[2][3];
  void *host;
  bool (*inside)(void *host, int region, const double position[3]);
} gpp_mesh_request;

// `mesh` starts zeroed. Free it after a failure too. `margins` are the distances from the last
// planes to the box's walls, where they are wide enough to hold more sites, and else 0. The request
// loses the upper wall of a periodic direction in which the mesh cannot repeat.
gpp_status gpp_mesh_set(gpp_mesh *mesh, gpp_mesh_request *request, double margins[3],
                        gpp_error *error);
void gpp_mesh_free(gpp_mesh *mesh);
// The grid's planes rise by whole cells to the extent, its size fits the largest cube, the empty
// and the pinned cells are resolved, and each slip is a lattice vector within its plane.
bool gpp_mesh_is_valid(const gpp_mesh *mesh);
// `copy` starts zeroed. Free it after a failure too.
gpp_status gpp_mesh_copy(gpp_mesh *copy, const gpp_mesh *mesh, gpp_error *error);

// Takes over `mesh`, and zeroes it. The others may move.
gpp_status gpp_meshes_add(gpp_meshes *meshes, gpp_mesh *mesh, gpp_error *error);
gpp_status gpp_meshes_set_notes(gpp_meshes *meshes, const double *notes, int count,
                                gpp_error *error);
void gpp_meshes_free(gpp_meshes *meshes);

// Sets `cell_of` from `planes`.
gpp_status gpp_mesh_index_planes(gpp_mesh *mesh, gpp_error *error);

// As doubles, for a restart file. See doc/formats.md.
size_t gpp_meshes_packed_size(const gpp_meshes *meshes);
void gpp_meshes_pack(const gpp_meshes *meshes, double *values);
gpp_status gpp_meshes_unpack(gpp_meshes *meshes, const double *values, gpp_error *error);

// Wraps a site into its range, and gives the periods taken off. Says whether it is in the crystal.
static inline bool gpp_mesh_wrap(const gpp_mesh *mesh, int site[3], int turns[3]) {
  for (int c = 0; c < 3; c++) {
    turns[c] = 0;
    if (!mesh->periodic[c] && (site[c] < 0 || site[c] > mesh->extent[c])) return false;
    for (; site[c] < 0; turns[c]--) site[c] += mesh->extent[c];
    for (; mesh->periodic[c] && site[c] >= mesh->extent[c]; turns[c]++) site[c] -= mesh->extent[c];
  }
  return true;
}

// A wall is twice its axis, plus 1 for the upper one.
static inline bool gpp_mesh_on_wall(const gpp_mesh *mesh, int wall, const int site[3]) {
  return !mesh->periodic[wall / 2] && site[wall / 2] == (wall % 2 ? mesh->extent[wall / 2] : 0);
}

// Whether the crystal is free to turn about an axis, and so has edges along it.
static inline bool gpp_mesh_can_turn(const gpp_mesh *mesh, int axis) {
  return !mesh->periodic[(axis + 1) % 3] && !mesh->periodic[(axis + 2) % 3];
}

// Of a cube, in grid cells.
static inline int gpp_mesh_edge(const gpp_mesh *mesh, int size, int axis) {
  return size < mesh->size[axis] ? size : mesh->size[axis];
}

// Whether the box between two grid points is a single grid cell.
static inline bool gpp_mesh_is_one_cell(const gpp_mesh *mesh, const int low[3], const int high[3]) {
  for (int c = 0; c < 3; c++)
    if (mesh->cell_of[c][low[c]] != mesh->cell_of[c][high[c] - 1]) return false;
  return true;
}

// Where a site was when the mesh was made.
static inline void gpp_mesh_position(const gpp_mesh *mesh, const int site[3], double position[3]) {
  for (int c = 0; c < 3; c++) position[c] = mesh->origin[c] + site[c] * mesh->lattice.spacing[c];
}

// Likewise an atom.
static inline void gpp_mesh_atom_position(const gpp_mesh *mesh, int64_t key, double position[3]) {
  int site[3];
  const int basis = gpp_atom_unkey(&mesh->lattice, key, site);
  gpp_mesh_position(mesh, site, position);
  for (int c = 0; c < 3; c++) position[c] += mesh->lattice.basis[basis][c];
}

// In an alloy it depends on the key and the seed alone.
int gpp_mesh_atom_type(const gpp_mesh *mesh, int64_t key);
// The part of the atoms at this place in the basis that have a type.
double gpp_mesh_type_share(const gpp_mesh *mesh, int basis, int type);
static inline bool gpp_mesh_is_mixed(const gpp_mesh *mesh, int basis) {
  return mesh->alloy.count > 0 && mesh->lattice.types[basis] == mesh->alloy.host;
}

// Boxes of grid cells include both corners. They wrap in periodic directions, and end at free ones.
bool gpp_mesh_any_cell(const gpp_mesh *mesh, const int low[3], const int high[3], bool resolved);
gpp_status gpp_mesh_resolve(gpp_mesh *mesh, const int low[3], const int high[3], bool pins,
                            gpp_error *error);
// Adds such a box to another set of the mesh's cells.
gpp_status gpp_mesh_add_cells(const gpp_mesh *mesh, gpp_cells *cells, const int low[3],
                              const int high[3], gpp_error *error);

// How far the crystal at the end of a step from a wrapped site has slipped, relative to that site.
static inline void gpp_mesh_slip_along(const gpp_mesh *mesh, const int site[3], const int step[3],
                                       int slip[3]) {
  const int axis = mesh->slips.axis;
  const int cell[3] = {mesh->cell_of[0][site[0]], mesh->cell_of[1][site[1]],
                       mesh->cell_of[2][site[2]]};
  gpp_slips_between(&mesh->slips, cell, site[axis], site[axis] + step[axis],
                    mesh->periodic[axis] ? mesh->extent[axis] : 0, slip);
}

// Whether a wrapped site lies in or on a resolved cell.
bool gpp_mesh_site_is_resolved(const gpp_mesh *mesh, const int site[3]);

// The lattice sites in a box of grid cells. Those between two cells belong to the upper one.
double gpp_mesh_sites_in(const gpp_mesh *mesh, const int low[3], const int high[3]);

// A period is the box's edge plus whole turns of earlier edges, which flips of the box leave. The
// first finds the turns that change the periods least.
void gpp_mesh_find_turns(const gpp_mesh *mesh, double edges[3][3], int turns[3][3]);
void gpp_mesh_follow_box(gpp_mesh *mesh, double edges[3][3], int turns[3][3]);

#endif
