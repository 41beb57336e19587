#include "qc/mesh/mesh.h"

#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <string.h>

void gpp_mesh_free(gpp_mesh *mesh) {
  for (int c = 0; c < 3; c++) {
    gpp_array_free(mesh->planes[c]);
    gpp_array_free(mesh->cell_of[c]);
  }
  GPP_FREE_ALL(mesh->resolved.branches, mesh->outside.branches, mesh->pinned.branches);
  gpp_slips_free(&mesh->slips);
  *mesh = (gpp_mesh){0};
}

gpp_status gpp_mesh_copy(gpp_mesh *copy, const gpp_mesh *mesh, gpp_error *error) {
  *copy = *mesh;
  copy->resolved.branches = copy->outside.branches = copy->pinned.branches = NULL;
  copy->slips = (gpp_slips){.axis = mesh->slips.axis};
  for (int c = 0; c < 3; c++) copy->planes[c] = copy->cell_of[c] = NULL;
  for (int c = 0; c < 3; c++) {
    GPP_TRY(GPP_RESERVE(copy->planes[c], mesh->size[c] + 1, error));
    memcpy(copy->planes[c], mesh->planes[c], (size_t)(mesh->size[c] + 1) * sizeof(int));
  }
  GPP_TRY(gpp_cells_copy(&copy->resolved, &mesh->resolved, error));
  GPP_TRY(gpp_cells_copy(&copy->outside, &mesh->outside, error));
  GPP_TRY(gpp_cells_copy(&copy->pinned, &mesh->pinned, error));
  for (int n = 0; n < mesh->slips.count; n++)
    GPP_TRY(gpp_slips_add(&copy->slips, mesh->slips.of[n], error));
  return gpp_mesh_index_planes(copy, error);
}

gpp_status gpp_meshes_add(gpp_meshes *meshes, gpp_mesh *mesh, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(meshes->of, meshes->count + 1, error));
  meshes->of[meshes->count++] = *mesh;
  *mesh = (gpp_mesh){0};
  return GPP_OK;
}

gpp_status gpp_meshes_set_notes(gpp_meshes *meshes, const double *notes, int count,
                                gpp_error *error) {
  GPP_TRY(GPP_RESERVE(meshes->notes, count, error));
  for (int n = 0; n < count; n++) meshes->notes[n] = notes[n];
  meshes->note_count = count;
  return GPP_OK;
}

void gpp_meshes_free(gpp_meshes *meshes) {
  for (int n = 0; n < meshes->count; n++) gpp_mesh_free(&meshes->of[n]);
  GPP_FREE_ALL(meshes->of, meshes->notes);
  *meshes = (gpp_meshes){0};
}

int gpp_mesh_atom_type(const gpp_mesh *mesh, int64_t key) {
  int site[3];
  const int basis = gpp_atom_unkey(&mesh->lattice, key, site);
  double chance = gpp_uniform(gpp_hash((uint64_t)key) + (uint64_t)mesh->alloy.seed);
  for (int n = 0; n < mesh->alloy.count && gpp_mesh_is_mixed(mesh, basis); n++) {
    chance -= mesh->alloy.fractions[n];
    if (chance < 0) return mesh->alloy.types[n];
  }
  return mesh->lattice.types[basis];
}

double gpp_mesh_type_share(const gpp_mesh *mesh, int basis, int type) {
  double share = type == mesh->lattice.types[basis];
  for (int n = 0; n < mesh->alloy.count && gpp_mesh_is_mixed(mesh, basis); n++)
    share +=
        mesh->alloy.fractions[n] * ((type == mesh->alloy.types[n]) - (type == mesh->alloy.host));
  return share;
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

gpp_status gpp_mesh_add_cells(const gpp_mesh *mesh, gpp_cells *cells, const int low[3],
                              const int high[3], gpp_error *error) {
  int parts[8][2][3];
  const int count = cut_box(mesh, low, high, parts);
  for (int n = 0; n < count; n++) GPP_TRY(gpp_cells_add(cells, parts[n][0], parts[n][1], error));
  return GPP_OK;
}

gpp_status gpp_mesh_resolve(gpp_mesh *mesh, const int low[3], const int high[3], bool pins,
                            gpp_error *error) {
  if (pins) GPP_TRY(gpp_mesh_add_cells(mesh, &mesh->pinned, low, high, error));
  return gpp_mesh_add_cells(mesh, &mesh->resolved, low, high, error);
}

bool gpp_mesh_site_is_resolved(const gpp_mesh *mesh, const int site[3]) {
  int low[3], high[3];
  for (int c = 0; c < 3; c++) {
    high[c] = mesh->cell_of[c][site[c]];
    low[c] = high[c] - (mesh->planes[c][high[c]] == site[c]);
  }
  return gpp_mesh_any_cell(mesh, low, high, true);
}

double gpp_mesh_sites_in(const gpp_mesh *mesh, const int low[3], const int high[3]) {
  const int *period = mesh->lattice.period;
  double volume = 1, sites = 0;
  int cells[3], last[3];
  bool has_top = false;
  for (int c = 0; c < 3; c++) {
    cells[c] = (mesh->planes[c][high[c] + 1] - mesh->planes[c][low[c]]) / period[c];
    volume *= cells[c] * period[c];
    last[c] = period[c] - 1;
    has_top |= !mesh->periodic[c] && high[c] == mesh->size[c] - 1;
  }
  if (!has_top) return volume / mesh->lattice.index;
  const int first[3] = {0, 0, 0};
  GPP_FOR_BOX(site, first, last) {
    double copies = gpp_lattice_has(&mesh->lattice, site);
    for (int c = 0; c < 3; c++)
      copies *= cells[c] + (!mesh->periodic[c] && high[c] == mesh->size[c] - 1 && site[c] == 0);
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
