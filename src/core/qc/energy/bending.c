#include "qc/energy/bending.h"

void gpp_grain_find_warp(const gpp_grain *grain, const gpp_point *cube, double (*warp)[3],
                         double (*turned)[3]) {
  const gpp_shape *shape = &grain->patch.shapes.of[cube->shape];
  const gpp_point_node *nodes = grain->patch.point_nodes + cube->first;
  const double(*f)[3] = cube->deformation;
  double origin[3];
  gpp_cube_centre(grain, cube, origin);
  for (int a = 0; a < shape->node_count; a++) {
    for (int c = 0; c < 3; c++)
      warp[a][c] =
          gpp_grain_centres(grain)[nodes[a].slot][c] - origin[c] - gpp_dot(f[c], shape->places[a]);
    for (int c = 0; c < 3; c++)
      turned[a][c] = f[0][c] * warp[a][0] + f[1][c] * warp[a][1] + f[2][c] * warp[a][2];
  }
}

GPP_WIDE static void bend(gpp_assembly *assembly, const gpp_point *cube) {
  const gpp_grain *grain = assembly->grain;
  const gpp_shape *shape = &grain->patch.shapes.of[cube->shape];
  const int unknowns = 3 * shape->node_count;
  double warp[GPP_MOST_NODES][3], turned[GPP_MOST_NODES][3] = {{0}},
                                  pulls[3 * GPP_MOST_NODES] = {0};
  gpp_grain_find_warp(grain, cube, warp, turned);
  const double part = gpp_max(cube->sites, 0) / shape->sites;
  // The first node has no warp. The matrix is symmetric, so its rows serve as columns.
  const double *moves = (double *)turned;
  for (int first = 0; first < unknowns; first += 4) {
    const int j = first + 4 <= unknowns ? first : unknowns - 4;
    quad sums[3] = {{0}};
    for (int i = 3; i < unknowns; i += 3)
      for (int c = 0; c < 3; c++)
        sums[c] += moves[i + c] * GPP_QUAD(shape->stiffness + (ptrdiff_t)(i + c) * unknowns + j);
    GPP_QUAD(pulls + j) = part * (sums[0] + sums[1] + sums[2]);
  }
  double stress[3][3] = {{0}}, energy = 0;
  const gpp_point_node *nodes = grain->patch.point_nodes + cube->first;
  for (int a = 0; a < shape->node_count; a++) {
    const double *pull = pulls + (ptrdiff_t)3 * a;
    energy += gpp_dot(pull, turned[a]) / 2;
    for (int c = 0; c < 3; c++) {
      gpp_assembly_centre_gradients(assembly)[nodes[a].slot][c] +=
          gpp_dot(cube->deformation[c], pull);
      for (int d = 0; d < 3; d++) stress[c][d] += warp[a][c] * pull[d];
    }
  }
  gpp_assembly_add(assembly, cube, -1, stress, 0, energy);
  gpp_assembly_book_stress(assembly, cube, -1, stress,
                           0); // the pulls on the warp add as much again to the virial
  gpp_total_add(&assembly->sampler.energy, energy);
}

void gpp_bending_add(gpp_assembly *assembly, const gpp_point *cube) { bend(assembly, cube); }
