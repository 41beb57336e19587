#include "qc/mesh/mesh.h"

static bool axis_is_valid(const gpp_mesh *mesh, int axis) {
  const int size = mesh->size[axis], *planes = mesh->planes[axis];
  if (size < 1 || size > mesh->resolved.size || size % gpp_mesh_edge(mesh, mesh->largest, axis) ||
      planes[0] != 0 || planes[size] != mesh->extent[axis])
    return false;
  for (int cell = 0; cell < size; cell++) {
    const int width = planes[cell + 1] - planes[cell];
    if (width < 1 || width % mesh->lattice.period[axis]) return false;
    for (int plane = planes[cell]; plane < planes[cell + 1]; plane++)
      if (mesh->cell_of[axis][plane] != cell) return false;
  }
  return mesh->cell_of[axis][mesh->extent[axis]] == size - 1;
}

bool gpp_mesh_is_valid(const gpp_mesh *mesh) {
  if (mesh->largest < 1 || mesh->largest & (mesh->largest - 1)) return false;
  for (int axis = 0; axis < 3; axis++)
    if (!axis_is_valid(mesh, axis)) return false;
  for (int n = 0; n < mesh->slips.count; n++) {
    const int *vector = mesh->slips.of[n].vector;
    if (vector[mesh->slips.axis] != 0 || !gpp_lattice_has(&mesh->lattice, vector)) return false;
  }
  return gpp_cells_are_valid(&mesh->resolved) && gpp_cells_are_valid(&mesh->outside) &&
         gpp_cells_are_valid(&mesh->pinned) && gpp_cells_lie_in(&mesh->outside, &mesh->resolved) &&
         gpp_cells_lie_in(&mesh->pinned, &mesh->resolved);
}
