#include "qc/energy/elements.h"

#include "qc/energy/basis.h"
#include "qc/energy/bending.h"
#include "support/array.h"

#include <string.h>

// A face's sample of the bulk makes up for the planes under it. A sample that lacks neighbours on
// one side would take its correlation for far too large, so those planes and the wall's coarse
// nodes have the bulk's, and the wall's own energy holds the difference.
static double correlated_sites(const gpp_point *point) {
  return point->wall < 0 ? point->sites : point->weight / 2 + point->coarse_nodes;
}

// It is never 0, since the correlation's weight is a multiple of it.
static double bulk_weight(const gpp_patch *patch, const gpp_point *point) {
  const double least = 1e-12;
  const double weight =
      point->wall < 0
          ? point->sites
          : point->weight / 2 - gpp_point_above(patch, point, patch->wall_depths[point->wall / 2]);
  return fabs(weight) < least ? least : weight;
}

GPP_WIDE static void take_point(void *context, const gpp_sampled *sampled) {
  gpp_assembly *assembly = context;
  const gpp_grain *grain = assembly->grain;
  const gpp_sampling_atom *atom = sampled->atom;
  gpp_point *point = &grain->patch.points[atom->tag];
  // Rows of four let the compiler take a whole gradient at once.
  double sums[3][4] = {{0}}, slope = sampled->own_slope;
  for (int k = 0; k < atom->count; k++) {
    for (int d = 0; d < 3; d++)
      for (int c = 0; c < 4; c++) sums[d][c] += sampled->gradient[k][c] * atom->vectors[k][d];
    slope += sampled->gradient[k][3];
  }
  double stress[3][3];
  for (int n = 0; n < 9; n++) stress[n / 3][n % 3] = sums[n % 3][n / 3];
  memcpy(point->stress, stress, sizeof stress);
  gpp_assembly_add(assembly, point, -1, stress, slope, sampled->energy);
  const gpp_point_node *nodes = grain->patch.point_nodes + point->first;
  for (int a = 0; assembly->sampler.correlated && a < gpp_point_size(&grain->patch, point); a++)
    for (int n = 0; n < 2; n++)
      assembly->terms.slot_sums[nodes[a].slot][n] +=
          correlated_sites(point) * nodes[a].share * sampled->terms[n];
}

static gpp_sampling_atom sample_in(const gpp_assembly *assembly, int index, double weight) {
  const gpp_grain *grain = assembly->grain;
  const gpp_point *point = &grain->patch.points[index];
  gpp_sampling_atom atom = {.sigma = point->sigma,
                            .weight = weight,
                            .vectors = grain->patch.stencil.vectors,
                            .count = gpp_grain_vectors_needed(grain, point->shrinking),
                            .mirrored = true,
                            .tag = index};
  memcpy(atom.deformation, point->deformation, sizeof atom.deformation);
  const gpp_point_node *nodes = grain->patch.point_nodes + point->first;
  for (int a = 0; assembly->sampler.correlated && a < gpp_point_size(&grain->patch, point); a++)
    for (int n = 0; n < 2; n++)
      atom.by_terms[n] += correlated_sites(point) / weight * nodes[a].share *
                          assembly->terms.slot_weights[nodes[a].slot][n];
  return atom;
}

// Samples one plane below one wall, for all of its faces.
static gpp_status sample_plane(gpp_assembly *assembly, int wall, int depth, gpp_error *error) {
  const gpp_grain *grain = assembly->grain;
  const gpp_patch *patch = &grain->patch;
  int count = 0;
  for (int n = 0; n < 2 * patch->stencil.count; n++) {
    const int sign = n % 2 ? -1 : 1;
    if (sign * gpp_outwards(wall, patch->stencil.planes[n / 2]) > depth) continue;
    for (int c = 0; c < 3; c++)
      assembly->vectors[count][c] = sign * patch->stencil.vectors[n / 2][c];
    count++;
  }
  for (int n = 0; n < patch->point_count; n++) {
    if (patch->points[n].wall != wall || patch->points[n].other >= 0) continue;
    gpp_sampling_atom atom =
        sample_in(assembly, n, gpp_point_plane(patch, &patch->points[n], depth));
    atom.vectors = assembly->vectors;
    atom.count = count < 2 * atom.count ? count : 2 * atom.count;
    atom.mirrored = false;
    GPP_TRY(gpp_sampler_add(&assembly->sampler, &atom, error));
  }
  return gpp_sampler_flush(&assembly->sampler, error);
}

static double add_fit(const gpp_quadratic *fit, double scale, const gpp_point *point,
                      double stress[3][3], double *slope) {
  return gpp_quadratic_at(fit, scale, point->deformation, point->sigma, stress, slope);
}

// What the samples miss of a face or an edge.
static void add_excess(gpp_assembly *assembly, const gpp_point *point) {
  const gpp_grain *grain = assembly->grain;
  double stress[3][3] = {{0}}, slope = 0, energy = 0;
  if (point->other >= 0) {
    const gpp_edge *edge = &grain->material.edges[gpp_edge_axis(point->wall, point->other)]
                                                 [gpp_edge_kind(point->wall, point->other)];
    energy = add_fit(&edge->line, point->sites, point, stress, &slope) +
             add_fit(&edge->node, -point->weight, point, stress, &slope);
  } else {
    const gpp_point *cube = point;
    while (cube->wall >= 0) cube--;
    const gpp_wall *wall = &grain->material.walls[point->wall / 2];
    const double thickness = grain->patch.shapes.of[point->shape].size[point->wall / 2],
                 scale = 2 * point->sites / thickness;
    double inner_stress[3][3] = {{0}}, inner_slope = 0;
    energy = add_fit(&wall->relaxation, point->sites, point, stress, &slope) +
             add_fit(&wall->softening, point->sites * gpp_wall_softening_part(wall, thickness),
                     cube, inner_stress, &inner_slope) +
             add_fit(&wall->moment, scale, cube, inner_stress, &inner_slope) +
             add_fit(&wall->moment, -scale, point, stress, &slope);
    gpp_assembly_add(assembly, cube, -1, inner_stress, inner_slope, 0);
  }
  gpp_total_add(&assembly->sampler.energy, energy);
  gpp_assembly_add(assembly, point, -1, stress, slope, energy);
}

gpp_status gpp_elements_sample(gpp_assembly *assembly, gpp_error *error) {
  const gpp_grain *grain = assembly->grain;
  gpp_patch *patch = &assembly->grain->patch;
  gpp_sampler *sampler = &assembly->sampler;
  GPP_TRY(gpp_shapes_stiffen(&patch->shapes, &patch->mesher, grain->material.moduli, error));
  GPP_TRY(GPP_RESERVE(assembly->vectors, 2 * patch->stencil.count, error));
  sampler->take = take_point;
  sampler->context = assembly;
  if (grain->mesh->lattice.basis_count > 1) {
    for (int n = 0; n < patch->point_count; n++) gpp_bending_add(assembly, &patch->points[n]);
    return gpp_basis_sample_cubes(assembly, error);
  }
  for (int n = 0; n < patch->point_count; n++) {
    const gpp_point *point = &patch->points[n];
    if (point->wall < 0) gpp_bending_add(assembly, point);
    else add_excess(assembly, point);
    if (point->other >= 0) continue;
    const gpp_sampling_atom atom = sample_in(assembly, n, bulk_weight(patch, point));
    GPP_TRY(gpp_sampler_add(sampler, &atom, error));
  }
  GPP_TRY(gpp_sampler_flush(sampler, error));
  const bool correlated = sampler->correlated;
  sampler->correlated = false;
  for (int wall = 0; wall < 6 && patch->facet_count > 0; wall++)
    for (int depth = 0; !grain->mesh->periodic[wall / 2] && depth < patch->wall_depths[wall / 2];
         depth++)
      GPP_TRY(sample_plane(assembly, wall, depth, error));
  sampler->correlated = correlated;
  return GPP_OK;
}
