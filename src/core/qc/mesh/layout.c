// Lays a mesh over a box.
#include "qc/mesh/outline.h"
#include "support/array.h"
#include "support/invariant.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>

// In planes: sites this close to a wall of the box are on it.
static const double ON_WALL = 1e-6;

// A solid whose lattice does not fit a periodic length gets a seam there, as with create_atoms.
static gpp_status fit_periods(gpp_mesh *mesh, gpp_mesh_request *request, gpp_error *error) {
  const gpp_lattice *lattice = &mesh->lattice;
  const int most = GPP_MOST_PLANES / lattice->basis_count / (lattice->basis_count > 1 ? 2 : 1);
  for (int c = 0; c < 3; c++) {
    const double length = request->high[c] - request->low[c],
                 cell = lattice->period[c] * lattice->spacing[c];
    if (!((length + fabs(request->low[c] - request->site[c])) / lattice->spacing[c] < most))
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the box reaches past %d atomic planes along %c; make it smaller", most,
                      'x' + c);
    mesh->periods[c][c] = length;
    mesh->periodic[c] = request->periodic[c] &&
                        fabs(remainder(length / cell, 1)) <= 1e-6 * length / cell &&
                        length > cell / 2;
    if (mesh->periodic[c] == request->periodic[c]) continue;
    if (!request->solid.cover)
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the periodic length %.10g along %c does not fit the lattice, which repeats "
                      "after %.10g; use %.10g",
                      length, 'x' + c, cell, cell * gpp_max(round(length / cell), 1));
    request->high[c] -= 1e-6 * length;
  }
  return GPP_OK;
}

// The site within a cell of `first` that is fewest planes from it across the free walls.
static void find_corner(const gpp_mesh *mesh, const int first[3], bool outwards, int corner[3]) {
  int low[3], high[3], fewest = INT32_MAX;
  for (int c = 0; c < 3; c++) {
    low[c] = first[c] - (outwards && !mesh->periodic[c] ? mesh->lattice.period[c] - 1 : 0);
    high[c] = low[c] + mesh->lattice.period[c] - 1;
  }
  GPP_FOR_BOX(site, low, high) {
    int lost = 0;
    for (int c = 0; c < 3; c++) lost += abs(site[c] - first[c]) * (mesh->periodic[c] ? 1 : 1000);
    if (lost >= fewest || !gpp_lattice_has(&mesh->lattice, site)) continue;
    fewest = lost;
    for (int c = 0; c < 3; c++) corner[c] = site[c];
  }
}

// Fits whole cells into the box, or around it for an exact outline. A coarse wall cannot cut
// through a basis, so such a lattice gets room all round. Sets `loose` where the upper wall lies
// beyond the crystal.
static gpp_status fit_box(gpp_mesh *mesh, const gpp_mesh_request *request, double margins[3],
                          bool loose[3], gpp_error *error) {
  const gpp_lattice *lattice = &mesh->lattice;
  const bool exact = gpp_outline_is_exact(mesh, request);
  int first[3], last[3], corner[3] = {0, 0, 0};
  for (int c = 0; c < 3; c++) {
    const double room = lattice->basis_count > 1 && !mesh->periodic[c]
                            ? lattice->span / lattice->spacing[c] + 1
                            : 0;
    first[c] =
        (int)ceil((request->low[c] - request->site[c]) / lattice->spacing[c] - ON_WALL - room);
    last[c] =
        (int)floor((request->high[c] - request->site[c]) / lattice->spacing[c] + ON_WALL + room);
  }
  find_corner(mesh, first, exact, corner);
  for (int c = 0; c < 3; c++) {
    mesh->origin[c] = request->site[c] + corner[c] * lattice->spacing[c];
    const int period = lattice->period[c],
              planes = mesh->periodic[c] ? (int)round(mesh->periods[c][c] / lattice->spacing[c])
                                         : last[c] - corner[c];
    mesh->extent[c] = (exact ? (planes > 1 ? planes : 1) + period - 1 : planes) / period * period;
    loose[c] = !mesh->periodic[c] && (mesh->extent[c] > planes || lattice->basis_count > 1);
    margins[c] = mesh->periodic[c] || exact
                     ? 0
                     : (last[c] - first[c] - mesh->extent[c]) * lattice->spacing[c];
    if (mesh->extent[c] <= 0)
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the box holds no whole lattice cell along %c; make it larger", 'x' + c);
  }
  return GPP_OK;
}

typedef struct {
  double distance;
  int index;
} cell_pair;

static int furthest_first(const void *a, const void *b) {
  const cell_pair *x = a, *y = b;
  return x->distance != y->distance ? (x->distance < y->distance) - (x->distance > y->distance)
                                    : x->index - y->index;
}

static int power_of_two_within(int most) {
  int power = 1;
  while (2 * power <= most) power *= 2;
  return power;
}

// The stress of a wall ends at an edge, and so is a line load that strains the whole body. With
// fewer elements than this along the body, the height of its middle is off by a hundredth of a
// spacing.
static int largest_beside_edges(const gpp_mesh *mesh, const gpp_mesh_request *request) {
  enum { ALONG = 6 };
  int free_axes = 0, longest = 2 * ALONG;
  for (int c = 0; c < 3; c++) {
    const int cells = mesh->extent[c] / mesh->lattice.period[c];
    free_axes += !mesh->periodic[c];
    if (!mesh->periodic[c] && cells > longest) longest = cells;
  }
  return free_axes > 1 && mesh->lattice.basis_count == 1 ? longest / ALONG : request->largest;
}

static int choose_largest(const gpp_mesh *mesh, const gpp_mesh_request *request) {
  // A thin or slender body gets this many elements across, unless that makes them single cells.
  enum { ACROSS = 4, SLENDER = 3 };
  int cells[3], edge = request->largest;
  double lengths[3];
  for (int c = 0; c < 3; c++) {
    cells[c] = mesh->extent[c] / mesh->lattice.period[c];
    lengths[c] = mesh->extent[c] * mesh->lattice.spacing[c];
  }
  for (int c = 0; c < 3; c++) {
    const int u = (c + 1) % 3, v = (c + 2) % 3,
              in_plane = (cells[u] < cells[v] ? cells[u] : cells[v]) / ACROSS;
    const bool bends = !mesh->periodic[c] && request->fits_largest &&
                       gpp_max(mesh->periodic[u] ? 0 : lengths[u],
                               mesh->periodic[v] ? 0 : lengths[v]) >= SLENDER * lengths[c];
    const int most = bends && cells[c] > 1 ? (int)gpp_max(cells[c], 2 * ACROSS) / ACROSS
                     : mesh->periodic[c] && in_plane > cells[c] ? in_plane
                                                                : cells[c];
    if (most < edge) edge = most;
  }
  const int along = request->fits_largest ? largest_beside_edges(mesh, request) : edge;
  return power_of_two_within(along < edge ? along : edge);
}

// Joins the pairs of lattice cells that lie furthest from the regions, until the count fits.
static gpp_status lay_planes(gpp_mesh *mesh, const gpp_mesh_request *request, int c,
                             gpp_error *error) {
  const int period = mesh->lattice.period[c], cells = mesh->extent[c] / period;
  const double width = period * mesh->lattice.spacing[c];
  const int edge = cells < mesh->largest ? power_of_two_within(cells) : mesh->largest;
  mesh->size[c] = cells / edge * edge;
  GPP_TRY(GPP_ZEROS(mesh->planes[c], cells + 1, error));
  cell_pair *pairs = NULL;
  GPP_TRY(GPP_RESERVE(pairs, cells / 2, error));
  for (int n = 0; n < cells / 2; n++) {
    pairs[n] = (cell_pair){INFINITY, n};
    for (int region = 0; region < request->region_count; region++)
      for (int turn = -mesh->periodic[c]; turn <= mesh->periodic[c]; turn++) {
        const double middle = mesh->origin[c] + (2 * n + 1 + turn * cells) * width;
        pairs[n].distance =
            gpp_min(pairs[n].distance, gpp_max(request->bounds[region][0][c] - middle,
                                               middle - request->bounds[region][1][c]));
      }
  }
  qsort(pairs, (size_t)cells / 2, sizeof *pairs, furthest_first);
  for (int n = 0; n < cells - mesh->size[c]; n++) mesh->planes[c][2 * pairs[n].index + 1] = -1;
  gpp_array_free(pairs);
  for (int n = 0, kept = 0; n <= cells; n++)
    if (mesh->planes[c][n] == 0) mesh->planes[c][kept++] = n * period;
  return GPP_OK;
}

// Tests the cell's centre and its sites, drawn a little inwards so that a region which ends on a
// face takes no cell beyond it.
static bool cell_is_inside(const gpp_mesh *mesh, const gpp_mesh_request *request, int region,
                           const int cell[3]) {
  int low[3], high[3];
  double centre[3], position[3];
  for (int c = 0; c < 3; c++) {
    low[c] = mesh->planes[c][cell[c]];
    high[c] = mesh->planes[c][cell[c] + 1];
    centre[c] = mesh->origin[c] + (low[c] + high[c]) * mesh->lattice.spacing[c] / 2;
  }
  if (request->inside(request->host, region, centre)) return true;
  GPP_FOR_BOX(site, low, high) {
    if (!gpp_lattice_has(&mesh->lattice, site)) continue;
    for (int c = 0; c < 3; c++)
      position[c] =
          0.999 * (mesh->origin[c] + site[c] * mesh->lattice.spacing[c]) + 0.001 * centre[c];
    if (request->inside(request->host, region, position)) return true;
  }
  return false;
}

static gpp_status resolve_region(gpp_mesh *mesh, const gpp_mesh_request *request, int region,
                                 gpp_error *error) {
  const int *period = mesh->lattice.period;
  int low[3], high[3];
  double sites = 1.0 * mesh->lattice.basis_count * period[0] * period[1] * period[2] /
                 mesh->lattice.index,
         candidates = 1, found = 0;
  for (int c = 0; c < 3; c++) {
    int *ends[2] = {low, high};
    for (int end = 0; end < 2; end++) {
      const double plane =
          (request->bounds[region][end][c] - mesh->origin[c]) / mesh->lattice.spacing[c];
      ends[end][c] = mesh->cell_of[c][(int)gpp_clamp(plane, 0, mesh->extent[c])];
    }
    candidates *= high[c] - low[c] + 1;
  }
  if (candidates > 4 * mesh->limit)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the bounds of resolved region %d hold %.3g sites, far past the limit of %.3g "
                    "repatoms; make it smaller, or raise the limit",
                    region + 1, candidates * sites, mesh->limit);
  GPP_FOR_BOX(cell, low, high) {
    if (!cell_is_inside(mesh, request, region, cell)) continue;
    found += sites;
    if (found > mesh->limit)
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "resolved region %d is past the limit of %.3g repatoms; make it smaller, or "
                      "raise the limit",
                      region + 1, mesh->limit);
    GPP_TRY(gpp_mesh_resolve(mesh, cell, cell, false, error));
  }
  if (found > 0) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "resolved region %d lies outside the box, or holds no site; move or enlarge it",
                  region + 1);
}

gpp_status gpp_mesh_set(gpp_mesh *mesh, gpp_mesh_request *request, double margins[3],
                        gpp_error *error) {
  bool loose[3] = {false, false, false};
  GPP_TRY(gpp_lattice_set(&mesh->lattice, &request->cell, error));
  GPP_TRY(fit_periods(mesh, request, error));
  GPP_TRY(fit_box(mesh, request, margins, loose, error));
  mesh->alloy = request->alloy;
  mesh->grading = request->grading;
  mesh->limit = request->limit;
  mesh->shell = request->shell > 0 ? request->shell : GPP_SHELL * mesh->lattice.nearest;
  mesh->largest = choose_largest(mesh, request);
  // Beyond a loose wall there is room for whole cubes, so no cells need be joined.
  for (int c = 0; c < 3; c++) {
    const int edge = mesh->largest * mesh->lattice.period[c];
    if (loose[c] && mesh->extent[c] + edge < GPP_MOST_PLANES / mesh->lattice.basis_count)
      mesh->extent[c] = (mesh->extent[c] + edge - 1) / edge * edge;
  }

  mesh->resolved = (gpp_cells){.size = 1, .root = GPP_CELLS_EMPTY, .spare = GPP_CELLS_EMPTY};
  double cubes = 1;
  for (int c = 0; c < 3; c++) {
    GPP_TRY(lay_planes(mesh, request, c, error));
    while (mesh->resolved.size < mesh->size[c]) mesh->resolved.size *= 2;
    cubes *= (double)mesh->size[c] / gpp_mesh_edge(mesh, mesh->largest, c);
  }
  if (cubes > mesh->limit)
    return gpp_fail(
        error, GPP_FAILED_EVERYWHERE,
        "cubes of %d cells need %.3g repatoms, past the limit of %.3g; raise largest, or the limit",
        mesh->largest, cubes, mesh->limit);
  GPP_TRY(gpp_mesh_index_planes(mesh, error));
  mesh->outside = mesh->resolved;
  GPP_TRY(gpp_outline_trace(mesh, request, error));
  for (int region = 0; region < request->region_count; region++)
    GPP_TRY(resolve_region(mesh, request, region, error));
  GPP_TRY(gpp_cells_copy(&mesh->pinned, &mesh->resolved, error));
  GPP_ASSERT(gpp_mesh_is_valid(mesh));
  return GPP_OK;
}
