#include "qc/mesh/mesher.h"

#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <string.h>

void gpp_mesher_clear(gpp_mesher *mesher) {
  gpp_map_clear(&mesher->splits);
  gpp_map_clear(&mesher->cubes);
  mesher->count = 0;
}

void gpp_mesher_free(gpp_mesher *mesher) {
  gpp_map_free(&mesher->splits);
  gpp_map_free(&mesher->cubes);
  gpp_array_free(mesher->tets);
  gpp_array_free(mesher->following);
  *mesher = (gpp_mesher){0};
}

bool gpp_cube_is_outside(const gpp_mesh *mesh, gpp_cube cube) {
  if (mesh->outside.root == GPP_CELLS_EMPTY) return false;
  int high[3];
  for (int c = 0; c < 3; c++) high[c] = cube.low[c] + gpp_mesh_edge(mesh, cube.size, c) - 1;
  return !gpp_cells_any(&mesh->outside, cube.low, high, false);
}

// A cube outside the crystal is not split.
static gpp_status is_split(gpp_mesher *mesher, gpp_cube cube, bool *split, gpp_error *error) {
  const gpp_mesh *mesh = mesher->mesh;
  *split = false;
  if (cube.size <= mesher->smallest) return GPP_OK;
  int centre[3], low[3], high[3];
  const int reach =
      mesher->smallest + (int)ceil(mesher->grading * (cube.size - 2 * mesher->smallest));
  for (int c = 0; c < 3; c++) {
    if (mesh->periodic[c]) cube.low[c] = (cube.low[c] + mesh->size[c]) % mesh->size[c];
    if (cube.low[c] < 0 || cube.low[c] >= mesh->size[c]) return GPP_OK;
    centre[c] = cube.low[c] + cube.size / 2;
    low[c] = cube.low[c] - reach;
    high[c] = cube.low[c] + cube.size - 1 + reach;
  }
  const int known = gpp_map_find(&mesher->splits, gpp_key(centre));
  *split = known == GPP_ABSENT
               ? gpp_mesh_any_cell(mesh, low, high, true) && !gpp_cube_is_outside(mesh, cube)
               : known;
  return known == GPP_ABSENT ? gpp_map_add(&mesher->splits, gpp_key(centre), *split, error)
                             : GPP_OK;
}

gpp_status gpp_mesher_cube(gpp_mesher *mesher, const int cell[3], gpp_cube *cube,
                           gpp_error *error) {
  // Most questions are about small cubes, so start from those: a split cube's parent is split too.
  bool split = false;
  for (cube->size = mesher->smallest; cube->size < mesher->mesh->largest; cube->size *= 2) {
    gpp_cube parent = {.size = 2 * cube->size};
    for (int c = 0; c < 3; c++) parent.low[c] = cell[c] & -parent.size;
    GPP_TRY(is_split(mesher, parent, &split, error));
    if (split) break;
  }
  for (int c = 0; c < 3; c++) cube->low[c] = cell[c] & -cube->size;
  return GPP_OK;
}

// Points of a cube are three digits from 0 to 2, in half edges, packed as x + 3y + 9z.
enum { CENTRE = 13 };
static const int STRIDE[3] = {1, 3, 9};

typedef struct {
  const gpp_mesh *mesh;
  gpp_cube cube;
  gpp_tet *tets;
  int count;
} cutter;

static void add_tet(cutter *cut, int a, int b, int c, int d) {
  const int points[4] = {a, b, c, d};
  gpp_tet *tet = &cut->tets[cut->count++];
  tet->cube = cut->cube;
  double edges[3][3];
  for (int n = 0; n < 4; n++)
    for (int k = 0; k < 3; k++) {
      tet->corners[n][k] =
          cut->mesh
              ->planes[k][cut->cube.low[k] + points[n] / STRIDE[k] % 3 *
                                                 gpp_mesh_edge(cut->mesh, cut->cube.size, k) / 2];
      if (n)
        edges[n - 1][k] = (tet->corners[n][k] - tet->corners[0][k]) * cut->mesh->lattice.spacing[k];
    }
  tet->sites =
      fabs(gpp_dual_basis(edges, tet->slopes + 1)) / (6 * gpp_lattice_volume(&cut->mesh->lattice));
  for (int k = 0; k < 3; k++)
    tet->slopes[0][k] = -tet->slopes[1][k] - tet->slopes[2][k] - tet->slopes[3][k];
}

// A square from `corner` along u and v, cut along the diagonal from that corner.
static void add_square(cutter *cut, int corner, int u, int v) {
  add_tet(cut, CENTRE, corner, corner + u, corner + u + v);
  add_tet(cut, CENTRE, corner, corner + v, corner + u + v);
}

static void add_face(cutter *cut, const bool finer[27], int middle, int u, int v) {
  const int sides[4][2] = {{-u, v}, {u, v}, {-v, u}, {v, u}};
  if (finer[middle]) {
    for (int n = 0; n < 4; n++) add_square(cut, middle - (n & 1) * u - n / 2 * v, u, v);
  } else if (finer[middle - u] || finer[middle + u] || finer[middle - v] || finer[middle + v]) {
    for (int n = 0; n < 4; n++) {
      const int edge = middle + sides[n][0], along = sides[n][1];
      add_tet(cut, CENTRE, middle, edge - along, finer[edge] ? edge : edge + along);
      if (finer[edge]) add_tet(cut, CENTRE, middle, edge, edge + along);
    }
  } else {
    add_square(cut, middle - u - v, 2 * u, 2 * v);
  }
}

// A prism over three points, `up` high. Each side is cut from its lower point upwards to the other.
static void add_prism(cutter *cut, int a, int b, int c, int up) {
  const int low = a < b ? (a < c ? a : c) : (b < c ? b : c),
            high = a > b ? (a > c ? a : c) : (b > c ? b : c);
  const int middle = a + b + c - low - high;
  add_tet(cut, low, middle, high, high + up);
  add_tet(cut, low, middle, middle + up, high + up);
  add_tet(cut, low, low + up, middle + up, high + up);
}

static void add_prisms(cutter *cut, const bool finer[27], int axis) {
  const int u = STRIDE[(axis + 1) % 3], v = STRIDE[(axis + 2) % 3], w = STRIDE[axis];
  const int sides[4][2] = {{-u, v}, {u, v}, {-v, u}, {v, u}}, middle = CENTRE - w;
  for (int n = 0; n < 4; n++) {
    const int edge = middle + sides[n][0], along = sides[n][1];
    add_prism(cut, middle, edge - along, finer[edge + w] ? edge : edge + along, 2 * w);
    if (finer[edge + w]) add_prism(cut, middle, edge, edge + along, 2 * w);
  }
}

static gpp_status cut_cube(gpp_mesher *mesher, gpp_cube cube, gpp_tet *tets, int *count,
                           gpp_error *error) {
  cutter cut = {mesher->mesh, cube, tets, 0};
  *count = 0;
  if (mesher->smallest == 1 && gpp_cells_any(&mesher->mesh->resolved, cube.low, cube.low, true))
    return GPP_OK;

  // Whether a split neighbour has a corner at the middle of each face and edge.
  bool finer[27] = {false}, any = false;
  int flat = 2;
  while (flat >= 0 && cube.size <= mesher->mesh->size[flat]) flat--;
  for (int point = 0; point < 27 && cube.size > mesher->smallest; point++) {
    gpp_cube neighbor = cube;
    int away = 0;
    for (int c = 0; c < 3; c++) {
      neighbor.low[c] += (point / STRIDE[c] % 3 - 1) * cube.size;
      away += neighbor.low[c] != cube.low[c];
    }
    bool split = false;
    if (flat < 0 ? away == 1 || away == 2 : away == 1 && neighbor.low[flat] == cube.low[flat])
      GPP_TRY(is_split(mesher, neighbor, &split, error));
    any |= split;
    finer[point] |= split;
    for (int c = 0; c < 3 && split && away == 1; c++)
      if (neighbor.low[c] == cube.low[c])
        finer[point - STRIDE[c]] = finer[point + STRIDE[c]] = true;
  }
  if (any && flat >= 0) add_prisms(&cut, finer, flat);
  for (int n = 0; n < 6 && !(any && flat >= 0); n++) {
    const int axis = n / 2, u = STRIDE[(axis + 1) % 3], v = STRIDE[(axis + 2) % 3];
    if (any) add_face(&cut, finer, CENTRE + (n % 2 ? 1 : -1) * STRIDE[axis], u, v);
    else add_tet(&cut, 0, 2 * STRIDE[axis], 2 * (STRIDE[axis] + (n % 2 ? u : v)), 26);
  }
  *count = cut.count;
  return GPP_OK;
}

gpp_status gpp_mesher_tets(gpp_mesher *mesher, gpp_cube cube, int *first, int *count,
                           gpp_error *error) {
  *first = gpp_map_find(&mesher->cubes, gpp_key(cube.low));
  if (*first != GPP_ABSENT) {
    *count = mesher->following[*first] + 1;
    return GPP_OK;
  }
  GPP_TRY(GPP_RESERVE(mesher->tets, mesher->count + GPP_MOST_TETS, error));
  GPP_TRY(GPP_RESERVE(mesher->following, mesher->count + GPP_MOST_TETS, error));
  *first = mesher->count;
  GPP_TRY(cut_cube(mesher, cube, mesher->tets + *first, count, error));
  for (int n = 0; n < *count; n++) mesher->following[mesher->count++] = *count - 1 - n;
  return *count ? gpp_map_add(&mesher->cubes, gpp_key(cube.low), *first, error) : GPP_OK;
}

bool gpp_tet_holds(const gpp_tet *tet, const gpp_lattice *lattice, const int site[3],
                   double shape[4]) {
  const double rounding = 1e-10;
  double offset[3];
  for (int c = 0; c < 3; c++) offset[c] = (site[c] - tet->corners[0][c]) * lattice->spacing[c];
  for (int a = 0; a < 4; a++) {
    shape[a] = (a == 0) + gpp_dot(tet->slopes[a], offset);
    if (shape[a] < -rounding) return false;
    if (shape[a] < rounding) shape[a] = 0;
  }
  return true;
}

gpp_status gpp_mesher_locate(gpp_mesher *mesher, const int site[3], gpp_location *location,
                             gpp_error *error) {
  const gpp_mesh *mesh = mesher->mesh;
  const int cell[3] = {mesh->cell_of[0][site[0]], mesh->cell_of[1][site[1]],
                       mesh->cell_of[2][site[2]]};
  gpp_cube cube;
  int first = 0, count = 0;
  GPP_TRY(gpp_mesher_cube(mesher, cell, &cube, error));
  GPP_TRY(gpp_mesher_tets(mesher, cube, &first, &count, error));
  for (location->tet = first; location->tet < first + count; location->tet++) {
    const gpp_tet *tet = &mesher->tets[location->tet];
    if (!gpp_tet_holds(tet, &mesh->lattice, site, location->shape)) continue;
    location->corner = 3;
    while (location->corner >= 0 &&
           memcmp(tet->corners[location->corner], site, sizeof tet->corners[0]) != 0)
      location->corner--;
    return GPP_OK;
  }
  return gpp_fail(error, GPP_FAILED_HERE, "no element holds site (%d, %d, %d); the mesh is damaged",
                  site[0], site[1], site[2]);
}

static gpp_status visit_cube(gpp_mesher *mesher, gpp_cube cube, gpp_cube_visitor *visit,
                             void *context, gpp_error *error) {
  bool split = false;
  GPP_TRY(is_split(mesher, cube, &split, error));
  for (int child = 0; child < 8 && split; child++) {
    gpp_cube part = {.size = cube.size / 2};
    bool inside = true;
    for (int c = 0; c < 3; c++) {
      part.low[c] = cube.low[c] + (child >> c & 1) * part.size;
      inside &= part.low[c] < mesher->mesh->size[c];
    }
    if (inside) GPP_TRY(visit_cube(mesher, part, visit, context, error));
  }
  if (split) return GPP_OK;
  gpp_tet tets[GPP_MOST_TETS];
  int count = 0;
  GPP_TRY(cut_cube(mesher, cube, tets, &count, error));
  return visit(context, cube, tets, count, error);
}

gpp_status gpp_mesher_visit(gpp_mesher *mesher, gpp_cube_visitor *visit, void *context,
                            gpp_error *error) {
  const int *size = mesher->mesh->size, edge = mesher->mesh->largest;
  const int low[3] = {0, 0, 0},
            high[3] = {(size[0] - 1) / edge, (size[1] - 1) / edge, (size[2] - 1) / edge};
  GPP_FOR_BOX(root, low, high)
  GPP_TRY(visit_cube(mesher, (gpp_cube){{root[0] * edge, root[1] * edge, root[2] * edge}, edge},
                     visit, context, error));
  return GPP_OK;
}
