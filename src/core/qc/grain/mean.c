#include "qc/grain/mean.h"

void gpp_grain_find_conditions(const gpp_grain *grain, gpp_conditions *conditions) {
  const gpp_patch *patch = &grain->patch;
  const gpp_packets *packets = &grain->view.packets;
  enum { STRAIN, CUBES = STRAIN + 6, HEAT, NODES, LOG_INERTIA, WIDE, SUMS };
  double sums[SUMS] = {0}, strain[6];
  for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++) {
    if (cube->wall >= 0) continue;
    gpp_green_strain(cube->deformation, strain);
    for (int e = 0; e < 6; e++) sums[STRAIN + e] += cube->weight * strain[e];
    sums[CUBES] += cube->weight;
  }
  for (int m = 0; m < patch->member_count; m++) {
    const double hidden = patch->members[m].weight - 1;
    const int i = grain->atom_of[m];
    sums[HEAT] += hidden * packets->temperature[i];
    sums[NODES] += hidden;
    if (!packets->quantum || gpp_packet_is_point(packets, i)) continue;
    sums[LOG_INERTIA] += hidden * log(gpp_packet_inertia(packets, i));
    sums[WIDE] += hidden;
  }
  grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, sums, SUMS);
  const bool any = sums[CUBES] > 0.5;
  for (int e = 0; e < 6; e++) conditions->strain[e] = any ? sums[STRAIN + e] / sums[CUBES] : 0;
  conditions->thermal = any ? packets->units.boltzmann * gpp_max(sums[HEAT], 0) / sums[NODES] : 0;
  conditions->quantum = any && sums[WIDE] > sums[NODES] / 2 ? packets->quantum : NULL;
  conditions->inertia = conditions->quantum ? exp(sums[LOG_INERTIA] / sums[WIDE]) : 0;
  conditions->has_walls = grain->has_walls;
  gpp_conditions_round(conditions);
}

// The polar decomposition, by Newton's iteration. A body that is bent into a ring has no turn.
static void keep_rotation(double matrix[3][3]) {
  enum { TURNS = 20 };
  const double least_volume = 1e-3;
  double dual[3][3];
  const bool turns = gpp_dual_basis(matrix, dual) > least_volume;
  for (int turn = 0; turn < TURNS; turn++) {
    for (int n = 0; n < 9; n++)
      matrix[n / 3][n % 3] = turns ? (matrix[n / 3][n % 3] + dual[n / 3][n % 3]) / 2 : n % 4 == 0;
    gpp_dual_basis(matrix, dual);
  }
}

void gpp_grain_find_rotation(const gpp_grain *grain, double rotation[3][3]) {
  const gpp_patch *patch = &grain->patch;
  const bool *periodic = grain->mesh->periodic;
  double sums[10] = {0};
  if (periodic[0] + periodic[1] + periodic[2] < 2) {
    for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++)
      for (int n = 0; n < 10 && cube->wall < 0; n++)
        sums[n] += cube->weight * (n < 9 ? cube->deformation[n / 3][n % 3] : 1);
    grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, sums, 10);
  }
  for (int n = 0; n < 9; n++)
    rotation[n / 3][n % 3] =
        sums[9] > 0.5 && !periodic[n / 3] && !periodic[n % 3] ? sums[n] / sums[9] : n % 4 == 0;
  keep_rotation(rotation);
}
