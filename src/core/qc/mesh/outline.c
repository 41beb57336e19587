#include "qc/mesh/outline.h"

#include "support/numbers.h"

#include <math.h>

// In neighbour distances: positions this close to a wall are on it.
static const double ON_WALL = 1e-7;

bool gpp_outline_is_exact(const gpp_mesh *mesh, const gpp_mesh_request *request) {
  return request->solid.cover || mesh->lattice.basis_count > 1;
}

// Cuts a box at the periodic walls from `axis` on, and asks the solid about each part.
static gpp_cover cover(const gpp_mesh *mesh, const gpp_mesh_request *request, gpp_bounds box,
                       int axis) {
  if (axis == 3)
    return request->solid.cover ? request->solid.cover(request->solid.host, &box) : GPP_INSIDE;
  const double slack = ON_WALL * mesh->lattice.nearest, low = request->low[axis] - slack,
               high = request->high[axis] + (mesh->periodic[axis] ? -slack : slack);
  if (mesh->periodic[axis]) {
    const double shift = (high - low) * floor((box.low[axis] - low) / (high - low));
    box.low[axis] -= shift;
    box.high[axis] -= shift;
  } else if (box.high[axis] < low || box.low[axis] > high) {
    return GPP_OUTSIDE;
  }
  gpp_bounds part = box;
  part.low[axis] = gpp_clamp(box.low[axis], request->low[axis], request->high[axis]);
  part.high[axis] = gpp_clamp(box.high[axis], request->low[axis], request->high[axis]);
  const gpp_cover own = cover(mesh, request, part, axis + 1);
  if (box.low[axis] >= low && box.high[axis] <= high) return own;
  part.low[axis] = request->low[axis];
  part.high[axis] = gpp_clamp(box.high[axis] - (high - low), part.low[axis], request->high[axis]);
  const gpp_cover rest = mesh->periodic[axis] ? cover(mesh, request, part, axis + 1) : GPP_OUTSIDE;
  return own == rest ? own : GPP_UNSURE;
}

bool gpp_outline_holds(const gpp_mesh *mesh, const gpp_mesh_request *request, int64_t key) {
  gpp_bounds point;
  gpp_mesh_atom_position(mesh, key, point.low);
  for (int c = 0; c < 3; c++) point.high[c] = point.low[c];
  return !gpp_outline_is_exact(mesh, request) || cover(mesh, request, point, 0) == GPP_INSIDE;
}

// Of a box of cells with a margin, which ends at the grid's walls.
static void find_planes(const gpp_mesh *mesh, const int low[3], const int high[3], double margin,
                        int from[3], int to[3]) {
  for (int c = 0; c < 3; c++) {
    const int planes = (int)gpp_min(margin / mesh->lattice.spacing[c], mesh->extent[c]);
    from[c] = mesh->planes[c][low[c]] - planes;
    to[c] = mesh->planes[c][high[c] + 1] + planes;
    if (mesh->periodic[c]) continue;
    from[c] = from[c] < 0 ? 0 : from[c];
    to[c] = to[c] > mesh->extent[c] ? mesh->extent[c] : to[c];
  }
}

// Of the atoms whose sites lie between these planes.
static gpp_bounds bounds_of(const gpp_mesh *mesh, const int from[3], const int to[3]) {
  gpp_bounds box;
  gpp_mesh_position(mesh, from, box.low);
  gpp_mesh_position(mesh, to, box.high);
  for (int c = 0; c < 3; c++) {
    double range[2] = {0, 0};
    for (int b = 1; b < mesh->lattice.basis_count; b++) {
      range[0] = gpp_min(range[0], mesh->lattice.basis[b][c]);
      range[1] = gpp_max(range[1], mesh->lattice.basis[b][c]);
    }
    box.low[c] += range[0];
    box.high[c] += range[1];
  }
  return box;
}

// A solid is unsure of boxes that its parts only cover together. The corners go first, for speed.
static bool holds_all(const gpp_mesh *mesh, const gpp_mesh_request *request, const int from[3],
                      const int to[3]) {
  for (int n = 0; n < 8; n++) {
    const int corner[3] = {n & 1 ? to[0] : from[0], n & 2 ? to[1] : from[1],
                           n & 4 ? to[2] : from[2]};
    gpp_bounds point;
    gpp_mesh_position(mesh, corner, point.low);
    gpp_mesh_position(mesh, corner, point.high);
    if (cover(mesh, request, point, 0) != GPP_INSIDE) return false;
  }
  GPP_FOR_BOX(at, from, to) {
    int site[3] = {at[0], at[1], at[2]}, turns[3];
    if (!gpp_lattice_has(&mesh->lattice, at) || !gpp_mesh_wrap(mesh, site, turns)) continue;
    for (int b = 0; b < mesh->lattice.basis_count; b++)
      if (!gpp_outline_holds(mesh, request, gpp_atom_key(&mesh->lattice, site, b))) return false;
  }
  return true;
}

static void widen_bounds(gpp_mesh *mesh, const gpp_mesh_request *request, const gpp_bounds *box) {
  for (int c = 0; c < 3; c++) {
    mesh->bounds.low[c] = gpp_min(mesh->bounds.low[c], gpp_max(box->low[c], request->low[c]));
    mesh->bounds.high[c] = gpp_max(mesh->bounds.high[c], gpp_min(box->high[c], request->high[c]));
  }
}

// `budget` is of cells in the shell.
static gpp_status trace(gpp_mesh *mesh, const gpp_mesh_request *request, const int low[3], int size,
                        double *budget, gpp_error *error) {
  int high[3], last[3], from[3], to[3];
  for (int c = 0; c < 3; c++) {
    if (low[c] >= mesh->size[c]) return GPP_OK;
    last[c] = low[c] + size - 1;
    high[c] = last[c] < mesh->size[c] ? last[c] : mesh->size[c] - 1;
  }
  find_planes(mesh, low, high, 0, from, to);
  const gpp_bounds own = bounds_of(mesh, from, to);
  if (cover(mesh, request, own, 0) == GPP_OUTSIDE) {
    GPP_TRY(gpp_cells_add(&mesh->outside, low, high, error));
    return gpp_cells_add(&mesh->resolved, low, high, error);
  }
  find_planes(mesh, low, high, mesh->shell, from, to);
  const bool is_deep = cover(mesh, request, bounds_of(mesh, from, to), 0) == GPP_INSIDE;
  if (is_deep || size == 1) widen_bounds(mesh, request, &own);
  if (is_deep || (size == 1 && holds_all(mesh, request, from, to))) return GPP_OK;
  if (size == 1 && --*budget < 0)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the crystal's surface is past the limit of %.3g repatoms; make it smaller, or "
                    "raise the limit",
                    mesh->limit);
  if (size == 1) return gpp_cells_add(&mesh->resolved, low, high, error);
  for (int child = 0; child < 8; child++) {
    int part[3];
    for (int c = 0; c < 3; c++) part[c] = low[c] + (child >> c & 1) * size / 2;
    GPP_TRY(trace(mesh, request, part, size / 2, budget, error));
  }
  return GPP_OK;
}

gpp_status gpp_outline_trace(gpp_mesh *mesh, const gpp_mesh_request *request, gpp_error *error) {
  const int first[3] = {0, 0, 0};
  mesh->bounds = bounds_of(mesh, first, mesh->extent);
  if (!gpp_outline_is_exact(mesh, request)) return GPP_OK;
  mesh->bounds = (gpp_bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  double budget = mesh->limit;
  return trace(mesh, request, first, mesh->resolved.size, &budget, error);
}

// The cells that hold the sites within a range of positions. Says whether there are any.
static bool find_cells(const gpp_mesh *mesh, int c, double from, double to, int *low, int *high) {
  const double first = ceil((from - mesh->origin[c]) / mesh->lattice.spacing[c]),
               last = floor((to - mesh->origin[c]) / mesh->lattice.spacing[c]);
  *low = mesh->cell_of[c][(int)gpp_clamp(first - 1, 0, mesh->extent[c])];
  *high = mesh->cell_of[c][(int)gpp_clamp(last, 0, mesh->extent[c])];
  return last >= 0 && first <= mesh->extent[c];
}

int gpp_outline_contacts(const gpp_mesh *mesh, const gpp_bounds *body, const double repeats[3],
                         int (*boxes)[2][3]) {
  const bool is_own = body == &mesh->bounds;
  int low[3], high[3], count = 0;
  for (int c = 0; c < 3; c++) low[c] = -(high[c] = repeats[c] > 0);
  GPP_FOR_BOX(turns, low, high) {
    bool is_other = !is_own;
    for (int c = 0; c < 3; c++) is_other |= turns[c] && !mesh->periodic[c];
    for (int wall = 0; wall < 6 && is_other; wall++) {
      const int axis = wall / 2;
      bool meets = !mesh->periodic[axis];
      for (int c = 0; c < 3 && meets; c++) {
        double from = body->low[c] + turns[c] * repeats[c] - mesh->shell,
               to = body->high[c] + turns[c] * repeats[c] + mesh->shell;
        if (c == axis) {
          const double plane =
              mesh->origin[c] + wall % 2 * mesh->extent[c] * mesh->lattice.spacing[c];
          // The body must reach past the wall, and not just lie beside it.
          meets =
              from < plane && to > plane &&
              (wall % 2 ? to - plane : plane - from) > mesh->shell + 0.1 * mesh->lattice.nearest;
          from = plane - mesh->shell;
          to = plane + mesh->shell;
        }
        meets &= find_cells(mesh, c, from, to, &boxes[count][0][c], &boxes[count][1][c]);
      }
      count += meets;
    }
  }
  return count;
}

bool gpp_outline_buries(const gpp_mesh *mesh, const double position[3]) {
  int cell[3];
  for (int c = 0; c < 3; c++) {
    const double depth = position[c] - mesh->origin[c], spacing = mesh->lattice.spacing[c];
    if (!mesh->periodic[c] &&
        !(depth > mesh->shell && depth < mesh->extent[c] * spacing - mesh->shell))
      return false;
    cell[c] = mesh->cell_of[c][(int)(depth / spacing -
                                     mesh->extent[c] * floor(depth / spacing / mesh->extent[c]))];
  }
  return !gpp_cells_any(&mesh->resolved, cell, cell, true);
}

int64_t gpp_outline_key_at(const gpp_mesh *mesh, const double position[3]) {
  const gpp_lattice *lattice = &mesh->lattice;
  for (int b = 0; b < lattice->basis_count; b++) {
    int site[3], turns[3];
    bool fits = true;
    for (int c = 0; c < 3 && fits; c++) {
      const double plane =
          (position[c] - mesh->origin[c] - lattice->basis[b][c]) / lattice->spacing[c];
      fits = fabs(plane) < GPP_MOST_PLANES && fabs(remainder(plane, 1)) < 1e-3;
      if (fits) site[c] = (int)round(plane);
    }
    if (fits && gpp_lattice_has(lattice, site) && gpp_mesh_wrap(mesh, site, turns))
      return gpp_atom_key(lattice, site, b);
  }
  return GPP_NO_SITE;
}

bool gpp_outline_hides(const gpp_mesh *mesh, const gpp_solid *solid, const gpp_bounds *bounds) {
  enum { POINTS = 32 };
  const int first[3] = {0, 0, 0}, last[3] = {POINTS - 1, POINTS - 1, POINTS - 1};
  GPP_FOR_BOX(at, first, last) {
    gpp_bounds point;
    int cell[3];
    for (int c = 0; c < 3; c++) {
      const double low = gpp_max(bounds->low[c], mesh->bounds.low[c]),
                   high = gpp_min(bounds->high[c], mesh->bounds.high[c]);
      if (low > high) return false;
      point.low[c] = point.high[c] = low + (high - low) * (at[c] + 0.5) / POINTS;
      const double plane = (point.low[c] - mesh->origin[c]) / mesh->lattice.spacing[c];
      cell[c] = mesh->cell_of[c][(int)gpp_clamp(plane, 0, mesh->extent[c])];
    }
    if (gpp_cells_any(&mesh->resolved, cell, cell, false) &&
        solid->cover(solid->host, &point) == GPP_INSIDE)
      return true;
  }
  return false;
}
