#include "qc/energy/estimate.h"

#include "qc/energy/bending.h"
#include "support/array.h"
#include "support/block.h"
#include "support/lapack.h"

#include <string.h>

// A jump at the ends of a linear element means an error of this part of its energy.
static const double MEAN_SQUARE = 1.0 / 3;

// In a random alloy, each of a cube's nodes yields to its own neighbours. The jumps that this makes
// are no error of the mesh, and hardly ever exceed the misfit of so many sites.
static const double NOISY_SITES = 8;

// Of a site, in the undeformed frame. Says whether the cube has a sample.
static bool find_stresses(const gpp_grain *grain, const gpp_point *cube, double mean[6],
                          double (*at_nodes)[6]) {
  const gpp_shape *shape = &grain->patch.shapes.of[cube->shape];
  if (cube->wall >= 0 || !shape->stiffness || !gpp_patch_has_sample(&grain->patch, cube))
    return false;
  double warp[GPP_MOST_NODES][3], turned[GPP_MOST_NODES][3], slopes[3][6] = {{0}};
  gpp_grain_find_warp(grain, cube, warp, turned);
  const int unknowns = 3 * shape->node_count;
  for (int n = 0; n < 18; n++) {
    double strain = 0;
    for (int i = 0; i < unknowns; i++)
      strain += shape->strain_slopes[n * unknowns + i] * turned[i / 3][i % 3];
    for (int e = 0; e < 6; e++) slopes[n / 6][e] += grain->material.moduli[e][n % 6] * strain;
  }
  for (int e = 0; e < 6; e++) {
    const int p = gpp_block_row[e], q = gpp_block_column[e];
    mean[e] = 0;
    for (int c = 0; c < 3; c++)
      mean[e] += (cube->deformation[c][p] * cube->stress[c][q] +
                  cube->deformation[c][q] * cube->stress[c][p]) /
                 (2 * cube->sites);
    for (int a = 0; a < shape->node_count; a++)
      at_nodes[a][e] = mean[e] + slopes[0][e] * shape->places[a][0] +
                       slopes[1][e] * shape->places[a][1] + slopes[2][e] * shape->places[a][2];
  }
  return true;
}

// The part of the space around a node that lies in the cube.
static double part_around(const gpp_shape *shape, int node) {
  double part = 1;
  for (int c = 0; c < 3; c++) part /= fabs(shape->places[node][c]) > 0.499 * shape->size[c] ? 2 : 1;
  return part;
}

// Sums the weighted stresses and the weights, by slot and then by member.
static void average_at_nodes(const gpp_grain *grain, double (*slots)[7]) {
  const gpp_patch *patch = &grain->patch;
  for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++) {
    double mean[6], at_nodes[GPP_MOST_NODES][6];
    if (!find_stresses(grain, cube, mean, at_nodes)) continue;
    for (int a = 0; a < gpp_point_size(patch, cube); a++)
      for (int e = 0; e < 7; e++)
        slots[patch->point_nodes[cube->first + a].slot][e] +=
            part_around(&patch->shapes.of[cube->shape], a) * (e < 6 ? at_nodes[a][e] : 1);
  }
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)(slots + patch->nodes.count),
                          (double *)slots, 7, 7);
  gpp_nodes_copy_to_slots(&patch->nodes, NULL, (double *)(slots + patch->nodes.count),
                          (double *)slots, 7, 7);
}

static double energy_of(double compliance[6][6], const double stress[6]) {
  double energy = 0;
  for (int n = 0; n < 36; n++)
    energy += stress[n / 6] * compliance[n / 6][n % 6] * stress[n % 6] / 2;
  return energy;
}

// The tension of an edge of the block pulls its corner in sharply, and that is no tear.
static bool lies_on_edge(const gpp_patch *patch, const gpp_point *cube) {
  while (++cube < patch->points + patch->point_count && cube->wall >= 0)
    if (cube->other >= 0) return true;
  return false;
}

gpp_status gpp_estimate_grain(const gpp_grain *grain, double *total_error, double *energy,
                              gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  double moduli[6][6], compliance[6][6] = {{0}}, sums[2] = {0, 0}, shear = 0;
  const int order = 6;
  int status = 0;
  memcpy(moduli, grain->material.moduli, sizeof moduli);
  for (int e = 0; e < 6; e++) compliance[e][e] = 1;
  for (int e = 3; e < 6; e++) shear += moduli[e][e] / 3;
  dposv_("U", &order, &order, moduli[0], &order, compliance[0], &order, &status, 1);
  if (status != 0)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the crystal has no stiffness, so the mesh's error is not known; check the "
                    "potential and the lattice constant");
  const double noise = NOISY_SITES * grain->material.misfit;
  double(*slots)[7] = NULL;
  GPP_TRY(GPP_ZEROS(slots, patch->nodes.count + patch->member_count, error));
  average_at_nodes(grain, slots);
  for (gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++) {
    double mean[6], at_nodes[GPP_MOST_NODES][6], bending = 0, jumps = 0, inner_jumps = 0, inner = 0;
    cube->error = cube->roughness = 0;
    if (!find_stresses(grain, cube, mean, at_nodes)) continue;
    const int count = gpp_point_size(patch, cube);
    for (int a = 0; a < count; a++) {
      const double *sum = slots[patch->point_nodes[cube->first + a].slot];
      double jump[6], slope[6];
      for (int e = 0; e < 6; e++) {
        jump[e] = at_nodes[a][e] - sum[e] / sum[6];
        slope[e] = at_nodes[a][e] - mean[e];
      }
      jumps += energy_of(compliance, jump) / count;
      if (sum[6] > 0.99 && part_around(&patch->shapes.of[cube->shape], a) < 0.2) {
        inner_jumps += energy_of(compliance, jump);
        inner++;
      }
      bending += energy_of(compliance, slope) / count;
    }
    cube->roughness = lies_on_edge(patch, cube) ? 0 : sqrt(2 * jumps / shear);
    // At a wall or a resolved cell, a node has no cubes beyond it to show the jump.
    if (inner > 0) jumps = inner_jumps / inner;
    // A cube misses the strain's gradient over its edge, and a sample over the reach of its bonds.
    const double *size = patch->shapes.of[cube->shape].size;
    sums[0] += cube->error = MEAN_SQUARE * gpp_max(cube->sites * jumps - noise, 0) *
                             (1 + 3 * grain->reach * grain->reach / gpp_dot(size, size));
    sums[1] += cube->sites * (energy_of(compliance, mean) + MEAN_SQUARE * bending);
  }
  gpp_array_free(slots);
  grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, sums, 2);
  *total_error = sums[0];
  *energy = sums[1];
  return GPP_OK;
}
