#include "qc/multigrid/scaffold.h"

#include "support/array.h"
#include "support/map.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <math.h>

// The ranks tell each other of resolved cells in blocks of this edge.
enum { BLOCK = 4 };

void gpp_scaffold_follow(gpp_scaffold *scaffold, const gpp_atoms *atoms, double edges[3][3],
                         const bool periodic[3]) {
  double range[2][3] = {{-INFINITY, -INFINITY, -INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  gpp_dual_basis(edges, scaffold->dual);
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++) {
      const double part = gpp_dot(scaffold->dual[c], atoms->position[i]);
      range[0][c] = gpp_max(range[0][c], -part);
      range[1][c] = gpp_max(range[1][c], part);
    }
  atoms->ranks.max(atoms->ranks.context, range[0], 6);
  for (int c = 0; c < 3; c++) {
    scaffold->low[c] = -range[0][c];
    scaffold->span[c] = periodic[c] ? 1 : gpp_max(range[0][c] + range[1][c], 1e-9);
  }
}

void gpp_scaffold_planes(const gpp_scaffold *scaffold, const double position[3], double planes[3]) {
  for (int c = 0; c < 3; c++) {
    const double part =
        (gpp_dot(scaffold->dual[c], position) - scaffold->low[c]) / scaffold->span[c];
    planes[c] = scaffold->mesh.extent[c] *
                (scaffold->mesh.periodic[c] ? part - floor(part) : gpp_clamp(part, 0, 1));
  }
}

static gpp_status resolve_atoms(gpp_scaffold *scaffold, const gpp_atoms *atoms,
                                const double *weights, gpp_map *seen, double (**blocks)[3],
                                gpp_error *error) {
  gpp_mesh *mesh = &scaffold->mesh;
  int count = 0, low[3], high[3];
  for (int i = 0; i < atoms->owned; i++) {
    double planes[3];
    if (weights[i] != 1) continue;
    gpp_scaffold_planes(scaffold, atoms->position[i], planes);
    for (int c = 0; c < 3; c++) low[c] = mesh->cell_of[c][(int)planes[c]] / BLOCK * BLOCK;
    if (gpp_map_find(seen, gpp_key(low)) != GPP_ABSENT) continue;
    GPP_TRY(gpp_map_add(seen, gpp_key(low), 0, error));
    GPP_TRY(GPP_RESERVE(*blocks, count + 1, error));
    for (int c = 0; c < 3; c++) (*blocks)[count][c] = low[c];
    count++;
  }
  GPP_TRY(gpp_ranks_gather(&atoms->ranks, (void *)blocks, 3, &count, error));
  for (int n = 0; n < count; n++) {
    for (int c = 0; c < 3; c++) high[c] = (low[c] = (int)(*blocks)[n][c]) + BLOCK - 1;
    GPP_TRY(gpp_cells_add(&mesh->resolved, low, high, error));
  }
  return GPP_OK;
}

gpp_status gpp_scaffold_set(gpp_scaffold *scaffold, const gpp_atoms *atoms, const double *weights,
                            double edges[3][3], const bool periodic[3], double volume,
                            double longest, gpp_error *error) {
  static const double FCC[4][3] = {{0, 0, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}, {0.5, 0.5, 0}};
  static const int TYPES[4] = {1, 1, 1, 1};
  const double edge = cbrt(4 * volume);
  gpp_mesh_request request = {.cell = {.count = 4, .atoms = FCC, .types = TYPES},
                              .largest = (int)gpp_max(1.4 * longest / edge, 2),
                              .grading = 1,
                              .limit = INFINITY};
  for (int c = 0; c < 3; c++) {
    request.periodic[c] = periodic[c];
    request.high[c] = gpp_max(scaffold->span[c] * edges[c][c], edge / 2);
    request.cell.edges[c][c] = request.high[c] / gpp_max(round(request.high[c] / edge), 1);
  }
  double margins[3], (*blocks)[3] = NULL;
  gpp_mesh_free(&scaffold->mesh);
  GPP_TRY(gpp_mesh_set(&scaffold->mesh, &request, margins, error));
  gpp_map seen = {0};
  const gpp_status status = resolve_atoms(scaffold, atoms, weights, &seen, &blocks, error);
  gpp_map_free(&seen);
  gpp_array_free(blocks);
  return status;
}
