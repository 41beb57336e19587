// The energy of the elements, and its derivatives at the slots.
#include "grain/grain.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

void gpp_grain_book(gpp_grain *grain, const gpp_probe *probe, int basis, const double tallies[7]) {
  for (int n = 0; n < 6; n++) grain->sampled_virial[n] += tallies[1 + n];
  const gpp_probe_node *nodes = grain->patch.probe_nodes + probe->first;
  const int first = basis < 0 ? 0 : basis, count = basis < 0 ? grain->mesh->lattice.basis_count : 1;
  for (int a = 0; grain->sampler.itemised && a < gpp_probe_size(&grain->patch, probe); a++)
    for (int n = 0; n < 7 * count; n++)
      grain->slot_tallies[nodes[a].slot + first + n / 7][n % 7] +=
          nodes[a].share * tallies[n % 7] / count;
}

static void book_stress(gpp_grain *grain, const gpp_probe *probe, int basis, double stress[3][3],
                        double energy) {
  double tallies[7] = {energy};
  for (int n = 0; n < 6; n++) {
    const int a = gpp_block_row[n], b = gpp_block_column[n];
    tallies[1 + n] =
        -(gpp_dot(probe->deformation[a], stress[b]) + gpp_dot(probe->deformation[b], stress[a])) /
        2;
  }
  gpp_grain_book(grain, probe, basis, tallies);
}

void gpp_grain_pass_to_slots(gpp_grain *grain, const gpp_probe *probe, int basis,
                             double stress[3][3], double slope, double energy) {
  book_stress(grain, probe, basis, stress, energy);
  const gpp_probe_node *nodes = grain->patch.probe_nodes + probe->first;
  double(*gradients)[4] = gpp_grain_centre_gradients(grain);
  for (int a = 0; a < gpp_probe_size(&grain->patch, probe); a++) {
    double *gradient = gradients[nodes[a].slot];
    for (int c = 0; c < 3; c++) gradient[c] += gpp_dot(stress[c], nodes[a].slope);
    gradient[3] += slope * nodes[a].share * grain->slot_sigma[nodes[a].slot];
  }
}

GPP_WIDE static void take_probe(void *context, const gpp_sampled *sampled) {
  gpp_grain *grain = context;
  const gpp_sampling_atom *atom = sampled->atom;
  gpp_probe *probe = &grain->patch.probes[atom->tag];
  // Rows of four let the compiler take a whole gradient at once.
  double sums[3][4] = {{0}}, slope = sampled->own_slope;
  for (int k = 0; k < atom->count; k++) {
    for (int d = 0; d < 3; d++)
      for (int c = 0; c < 4; c++) sums[d][c] += sampled->gradient[k][c] * atom->vectors[k][d];
    slope += sampled->gradient[k][3];
  }
  double stress[3][3];
  for (int n = 0; n < 9; n++) stress[n / 3][n % 3] = sums[n % 3][n / 3];
  memcpy(probe->stress, stress, sizeof stress);
  gpp_grain_pass_to_slots(grain, probe, -1, stress, slope, sampled->energy);
  const gpp_probe_node *nodes = grain->patch.probe_nodes + probe->first;
  for (int a = 0; grain->sampler.correlated && a < gpp_probe_size(&grain->patch, probe); a++)
    for (int n = 0; n < 2; n++)
      grain->slot_terms[nodes[a].slot][n] += atom->weight * nodes[a].share * sampled->terms[n];
}

static gpp_sampling_atom sample_in(const gpp_grain *grain, int index, double weight) {
  const gpp_probe *probe = &grain->patch.probes[index];
  gpp_sampling_atom atom = {.sigma = probe->sigma,
                            .weight = weight,
                            .vectors = grain->patch.stencil.vectors,
                            .count = gpp_grain_vectors_needed(grain, probe->shrinking),
                            .mirrored = true,
                            .tag = index};
  memcpy(atom.deformation, probe->deformation, sizeof atom.deformation);
  const gpp_probe_node *nodes = grain->patch.probe_nodes + probe->first;
  for (int a = 0; grain->sampler.correlated && a < gpp_probe_size(&grain->patch, probe); a++)
    for (int n = 0; n < 2; n++)
      atom.by_terms[n] += nodes[a].share * grain->slot_weights[nodes[a].slot][n];
  return atom;
}

// Samples one plane below one wall, for all of its faces.
static gpp_status sample_plane(gpp_grain *grain, int wall, int depth, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  int count = 0;
  for (int n = 0; n < 2 * patch->stencil.count; n++) {
    const int sign = n % 2 ? -1 : 1;
    if (sign * gpp_outwards(wall, patch->stencil.planes[n / 2]) > depth) continue;
    for (int c = 0; c < 3; c++)
      grain->sampled_vectors[count][c] = sign * patch->stencil.vectors[n / 2][c];
    count++;
  }
  for (int n = 0; n < patch->probe_count; n++) {
    if (patch->probes[n].wall != wall || patch->probes[n].other >= 0) continue;
    gpp_sampling_atom atom = sample_in(grain, n, gpp_probe_plane(patch, &patch->probes[n], depth));
    atom.vectors = grain->sampled_vectors;
    atom.count = count < 2 * atom.count ? count : 2 * atom.count;
    atom.mirrored = false;
    GPP_TRY(gpp_sampler_add(&grain->sampler, &atom, error));
  }
  return gpp_sampler_flush(&grain->sampler, error);
}

// What the samples miss of a face or an edge.
static void add_excess(gpp_grain *grain, const gpp_probe *probe) {
  const gpp_material *material = &grain->material;
  const int axis = 3 - probe->wall / 2 - probe->other / 2,
            kind = gpp_edge_kind(probe->wall, probe->other);
  const bool is_edge = probe->other >= 0;
  double stress[3][3] = {{0}}, slope = 0;
  double energy = gpp_material_add(
      material, is_edge ? &material->edges[axis][kind] : &material->relaxation[probe->wall / 2],
      probe->sites, probe->deformation, probe->sigma, stress, &slope);
  if (is_edge)
    energy += gpp_material_add(material, &material->edge_nodes[axis][kind], -probe->weight,
                               probe->deformation, probe->sigma, stress, &slope);
  else {
    const gpp_probe *cube = probe;
    while (cube->wall >= 0) cube--;
    const gpp_quadratic *moment = &material->moments[probe->wall / 2];
    const double scale =
        2 * probe->sites / grain->patch.shapes.of[probe->shape].size[probe->wall / 2];
    double inner_stress[3][3] = {{0}}, inner_slope = 0;
    const double inner = gpp_material_add(material, moment, scale, cube->deformation, cube->sigma,
                                          inner_stress, &inner_slope);
    energy += inner + gpp_material_add(material, moment, -scale, probe->deformation, probe->sigma,
                                       stress, &slope);
    gpp_grain_pass_to_slots(grain, cube, -1, inner_stress, inner_slope, 0);
  }
  gpp_total_add(&grain->sampler.energy, energy);
  gpp_grain_pass_to_slots(grain, probe, -1, stress, slope, energy);
}

void gpp_grain_find_warp(const gpp_grain *grain, const gpp_probe *cube, double (*warp)[3],
                         double (*turned)[3]) {
  const gpp_shape *shape = &grain->patch.shapes.of[cube->shape];
  const gpp_probe_node *nodes = grain->patch.probe_nodes + cube->first;
  const double(*f)[3] = cube->deformation;
  double origin[3];
  for (int c = 0; c < 3; c++)
    origin[c] = gpp_grain_centres(grain)[nodes[0].slot][c] - gpp_dot(f[c], shape->places[0]);
  for (int a = 0; a < shape->node_count; a++) {
    for (int c = 0; c < 3; c++)
      warp[a][c] =
          gpp_grain_centres(grain)[nodes[a].slot][c] - origin[c] - gpp_dot(f[c], shape->places[a]);
    for (int c = 0; c < 3; c++)
      turned[a][c] = f[0][c] * warp[a][0] + f[1][c] * warp[a][1] + f[2][c] * warp[a][2];
  }
}

GPP_WIDE static void bend(gpp_grain *grain, const gpp_probe *cube) {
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
  const gpp_probe_node *nodes = grain->patch.probe_nodes + cube->first;
  for (int a = 0; a < shape->node_count; a++) {
    const double *pull = pulls + (ptrdiff_t)3 * a;
    energy += gpp_dot(pull, turned[a]) / 2;
    for (int c = 0; c < 3; c++) {
      gpp_grain_centre_gradients(grain)[nodes[a].slot][c] += gpp_dot(cube->deformation[c], pull);
      for (int d = 0; d < 3; d++) stress[c][d] += warp[a][c] * pull[d];
    }
  }
  gpp_grain_pass_to_slots(grain, cube, -1, stress, 0, energy);
  book_stress(grain, cube, -1, stress, 0); // the pulls on the warp add as much again to the virial
  gpp_total_add(&grain->sampler.energy, energy);
}

gpp_status gpp_grain_sample_elements(gpp_grain *grain, bool itemised, gpp_error *error) {
  gpp_patch *patch = &grain->patch;
  gpp_sampler *sampler = &grain->sampler;
  GPP_TRY(gpp_shapes_stiffen(&patch->shapes, &patch->mesher, grain->material.moduli, error));
  GPP_TRY(GPP_ZEROS(grain->slot_gradients, patch->nodes.count, error));
  if (itemised)
    GPP_TRY(GPP_ZEROS(grain->slot_tallies, patch->nodes.count + patch->member_count, error));
  sampler->itemised = itemised;
  sampler->take = take_probe;
  sampler->energy = (gpp_total){0, 0};
  sampler->density_beyond = 0;
  memset(grain->sampled_virial, 0, sizeof grain->sampled_virial);
  if (grain->mesh->lattice.basis_count > 1) {
    GPP_TRY(GPP_ZEROS(grain->centre_gradients, patch->nodes.count, error));
    for (int n = 0; n < patch->probe_count; n++) bend(grain, &patch->probes[n]);
    return gpp_grain_sample_basis(grain, error);
  }
  int depths[6];
  for (int wall = 0; wall < 6; wall++) depths[wall] = gpp_patch_wall_depth(patch, wall);
  for (int n = 0; n < patch->probe_count; n++) {
    const gpp_probe *probe = &patch->probes[n];
    if (probe->wall < 0) bend(grain, probe);
    else add_excess(grain, probe);
    if (probe->other >= 0) continue;
    const double weight =
        probe->wall < 0 ? probe->sites
                        : probe->weight / 2 - gpp_probe_above(patch, probe, depths[probe->wall]);
    const gpp_sampling_atom atom = sample_in(grain, n, weight);
    GPP_TRY(gpp_sampler_add(sampler, &atom, error));
  }
  GPP_TRY(gpp_sampler_flush(sampler, error));
  for (int wall = 0; wall < 6; wall++)
    for (int depth = 0;
         depth < depths[wall] && patch->facet_count > 0 && !grain->mesh->periodic[wall / 2];
         depth++)
      GPP_TRY(sample_plane(grain, wall, depth, error));
  return GPP_OK;
}
