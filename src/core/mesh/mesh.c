#include "mesh/mesh.h"

#include "support/array.h"
#include "support/numbers.h"

#include <math.h>

void gpp_mesh_free(gpp_mesh *mesh) {
  for (int c = 0; c < 3; c++) {
    gpp_array_free(mesh->planes[c]);
    gpp_array_free(mesh->cell_of[c]);
  }
  gpp_array_free(mesh->resolved.branches);
  *mesh = (gpp_mesh){0};
}

gpp_status gpp_mesh_index_planes(gpp_mesh *mesh, gpp_error *error) {
  for (int c = 0; c < 3; c++) {
    GPP_TRY(GPP_RESERVE(mesh->cell_of[c], mesh->extent[c] + 1, error));
    for (int cell = 0; cell < mesh->size[c]; cell++)
      for (int plane = mesh->planes[c][cell]; plane <= mesh->planes[c][cell + 1]; plane++)
        mesh->cell_of[c][plane] = cell;
  }
  return GPP_OK;
}

// Cuts a box into up to eight that lie within the grid, and returns their number.
static int cut_box(const gpp_mesh *mesh, const int low[3], const int high[3], int parts[8][2][3]) {
  int ranges[3][2][2], counts[3], count = 0;
  for (int c = 0; c < 3; c++) {
    const int size = mesh->size[c];
    int from = low[c] < 0 ? 0 : low[c], to = high[c] < size ? high[c] : size - 1;
    if (mesh->periodic[c]) {
      const bool whole = high[c] - low[c] >= size - 1;
      from = whole ? 0 : (low[c] % size + size) % size;
      to = whole ? size - 1 : from + high[c] - low[c];
    }
    ranges[c][0][0] = from;
    ranges[c][0][1] = to < size ? to : size - 1;
    ranges[c][1][0] = 0;
    ranges[c][1][1] = to - size;
    counts[c] = from > to ? 0 : to < size ? 1 : 2;
  }
  for (int n = 0; n < 8; n++) {
    if ((n & 1) >= counts[0] || (n >> 1 & 1) >= counts[1] || n >> 2 >= counts[2]) continue;
    for (int k = 0; k < 6; k++) parts[count][k / 3][k % 3] = ranges[k % 3][n >> k % 3 & 1][k / 3];
    count++;
  }
  return count;
}

bool gpp_mesh_any_cell(const gpp_mesh *mesh, const int low[3], const int high[3], bool resolved) {
  int parts[8][2][3];
  const int count = cut_box(mesh, low, high, parts);
  for (int n = 0; n < count; n++)
    if (gpp_cells_any(&mesh->resolved, parts[n][0], parts[n][1], resolved)) return true;
  return false;
}

gpp_status gpp_mesh_resolve(gpp_mesh *mesh, const int low[3], const int high[3], gpp_error *error) {
  int parts[8][2][3];
  const int count = cut_box(mesh, low, high, parts);
  for (int n = 0; n < count; n++)
    GPP_TRY(gpp_cells_add(&mesh->resolved, parts[n][0], parts[n][1], error));
  return GPP_OK;
}

bool gpp_mesh_site_is_resolved(const gpp_mesh *mesh, const int site[3]) {
  int low[3], high[3];
  for (int c = 0; c < 3; c++) {
    high[c] = mesh->cell_of[c][site[c]];
    low[c] = high[c] - (mesh->planes[c][high[c]] == site[c]);
  }
  return gpp_mesh_any_cell(mesh, low, high, true);
}

double gpp_mesh_sites(const gpp_mesh *mesh) {
  const int *period = mesh->lattice.period;
  const int low[3] = {0, 0, 0}, high[3] = {period[0] - 1, period[1] - 1, period[2] - 1};
  double sites = 0;
  GPP_FOR_BOX(site, low, high) {
    double copies = gpp_lattice_has(&mesh->lattice, site);
    for (int c = 0; c < 3; c++) {
      const int cells = mesh->extent[c] / period[c];
      copies *= cells + (!mesh->periodic[c] && site[c] == 0);
    }
    sites += copies;
  }
  return sites;
}

void gpp_mesh_find_turns(const gpp_mesh *mesh, double edges[3][3], int turns[3][3]) {
  double dual[3][3];
  gpp_dual_basis(edges, dual);
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      turns[a][b] = b < a && mesh->periodic[b] ? (int)round(gpp_dot(dual[b], mesh->periods[a])) : 0;
}

void gpp_mesh_follow_box(gpp_mesh *mesh, double edges[3][3], int turns[3][3]) {
  for (int a = 0; a < 3; a++)
    for (int c = 0; c < 3; c++)
      mesh->periods[a][c] = edges[a][c] + turns[a][0] * edges[0][c] + turns[a][1] * edges[1][c];
}
