// The energy of the elements, and its derivatives at the slots.
#include "qc/state.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

// Adds to the virial, and to the tallies by atom.
static void book(gpp_qc *qc, const gpp_probe *probe, double stress[3][3], double energy) {
  double tallies[7] = {energy};
  for (int n = 0; n < 6; n++) {
    const int a = gpp_block_row[n], b = gpp_block_column[n];
    tallies[1 + n] =
        -(gpp_dot(probe->deformation[a], stress[b]) + gpp_dot(probe->deformation[b], stress[a])) /
        2;
    qc->sampled_virial[n] += tallies[1 + n];
  }
  const gpp_probe_node *nodes = qc->patch.probe_nodes + probe->first;
  for (int a = 0; qc->sampler.itemised && a < gpp_probe_size(&qc->patch, probe); a++)
    for (int n = 0; n < 7; n++) qc->slot_tallies[nodes[a].slot][n] += nodes[a].share * tallies[n];
}

// Passes on the derivatives by a probe's deformation and Σ.
static void pass_to_slots(gpp_qc *qc, const gpp_probe *probe, double stress[3][3], double slope,
                          double energy) {
  book(qc, probe, stress, energy);
  const gpp_probe_node *nodes = qc->patch.probe_nodes + probe->first;
  for (int a = 0; a < gpp_probe_size(&qc->patch, probe); a++) {
    double *gradient = qc->slot_gradients[nodes[a].slot];
    for (int c = 0; c < 3; c++) gradient[c] += gpp_dot(stress[c], nodes[a].slope);
    gradient[3] += slope * nodes[a].share * qc->slot_sigma[nodes[a].slot];
  }
}

static void take_probe(void *context, const gpp_sampled *sampled) {
  gpp_qc *qc = context;
  const gpp_sampling_atom *atom = sampled->atom;
  gpp_probe *probe = &qc->patch.probes[atom->tag];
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
  pass_to_slots(qc, probe, stress, slope, sampled->energy);
  const gpp_probe_node *nodes = qc->patch.probe_nodes + probe->first;
  for (int a = 0; qc->sampler.correlated && a < gpp_probe_size(&qc->patch, probe); a++)
    for (int n = 0; n < 2; n++)
      qc->slot_terms[nodes[a].slot][n] += atom->weight * nodes[a].share * sampled->terms[n];
}

static gpp_sampling_atom sample_in(const gpp_qc *qc, int index, double weight) {
  const gpp_probe *probe = &qc->patch.probes[index];
  gpp_sampling_atom atom = {.sigma = probe->sigma,
                            .weight = weight,
                            .vectors = qc->patch.stencil.vectors,
                            .count = gpp_qc_vectors_needed(qc, probe->shrinking),
                            .mirrored = true,
                            .tag = index};
  memcpy(atom.deformation, probe->deformation, sizeof atom.deformation);
  const gpp_probe_node *nodes = qc->patch.probe_nodes + probe->first;
  for (int a = 0; qc->sampler.correlated && a < gpp_probe_size(&qc->patch, probe); a++)
    for (int n = 0; n < 2; n++)
      atom.by_terms[n] += nodes[a].share * qc->slot_weights[nodes[a].slot][n];
  return atom;
}

// Samples one plane below one wall, for all of its faces.
static gpp_status sample_plane(gpp_qc *qc, int wall, int depth, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  int count = 0;
  for (int n = 0; n < 2 * patch->stencil.count; n++) {
    const int sign = n % 2 ? -1 : 1;
    if (sign * gpp_outwards(wall, patch->stencil.planes[n / 2]) > depth) continue;
    for (int c = 0; c < 3; c++)
      qc->sampled_vectors[count][c] = sign * patch->stencil.vectors[n / 2][c];
    count++;
  }
  for (int n = 0; n < patch->probe_count; n++) {
    if (patch->probes[n].wall != wall || patch->probes[n].other >= 0) continue;
    gpp_sampling_atom atom = sample_in(qc, n, gpp_probe_plane(patch, &patch->probes[n], depth));
    atom.vectors = qc->sampled_vectors;
    atom.count = count < 2 * atom.count ? count : 2 * atom.count;
    atom.mirrored = false;
    GPP_TRY(gpp_sampler_add(&qc->sampler, &atom, error));
  }
  return gpp_sampler_flush(&qc->sampler, error);
}

// What the samples miss of a face or an edge.
static void add_excess(gpp_qc *qc, const gpp_probe *probe) {
  const gpp_material *material = &qc->material;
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
    const double scale = 2 * probe->sites / qc->patch.shapes.of[probe->shape].size[probe->wall / 2];
    double inner_stress[3][3] = {{0}}, inner_slope = 0;
    const double inner = gpp_material_add(material, moment, scale, cube->deformation, cube->sigma,
                                          inner_stress, &inner_slope);
    energy += inner + gpp_material_add(material, moment, -scale, probe->deformation, probe->sigma,
                                       stress, &slope);
    pass_to_slots(qc, cube, inner_stress, inner_slope, 0);
  }
  gpp_total_add(&qc->sampler.energy, energy);
  pass_to_slots(qc, probe, stress, slope, energy);
}

void gpp_qc_find_warp(const gpp_qc *qc, const gpp_probe *cube, double (*warp)[3],
                      double (*turned)[3]) {
  const gpp_shape *shape = &qc->patch.shapes.of[cube->shape];
  const gpp_probe_node *nodes = qc->patch.probe_nodes + cube->first;
  const double(*f)[3] = cube->deformation;
  double origin[3];
  for (int c = 0; c < 3; c++)
    origin[c] = qc->slot_values[nodes[0].slot][c] - gpp_dot(f[c], shape->places[0]);
  for (int a = 0; a < shape->node_count; a++) {
    for (int c = 0; c < 3; c++)
      warp[a][c] = qc->slot_values[nodes[a].slot][c] - origin[c] - gpp_dot(f[c], shape->places[a]);
    for (int c = 0; c < 3; c++)
      turned[a][c] = f[0][c] * warp[a][0] + f[1][c] * warp[a][1] + f[2][c] * warp[a][2];
  }
}

static void bend(gpp_qc *qc, const gpp_probe *cube) {
  const gpp_shape *shape = &qc->patch.shapes.of[cube->shape];
  const int unknowns = 3 * shape->node_count;
  double warp[GPP_MOST_NODES][3], turned[GPP_MOST_NODES][3] = {{0}}, pulls[3 * GPP_MOST_NODES];
  gpp_qc_find_warp(qc, cube, warp, turned);
  const double part = gpp_max(cube->sites, 0) / shape->sites;
  memset(pulls, 0, (size_t)unknowns * sizeof *pulls);
  for (int i = 3; i < unknowns; i++) {
    const double *row = shape->stiffness + (ptrdiff_t)i * unknowns,
                 move = part * turned[i / 3][i % 3];
    for (int j = 0; j < unknowns; j++) pulls[j] += move * row[j];
  }
  double stress[3][3] = {{0}}, energy = 0;
  const gpp_probe_node *nodes = qc->patch.probe_nodes + cube->first;
  for (int a = 0; a < shape->node_count; a++) {
    const double *pull = pulls + (ptrdiff_t)3 * a;
    energy += gpp_dot(pull, turned[a]) / 2;
    for (int c = 0; c < 3; c++) {
      qc->slot_gradients[nodes[a].slot][c] += gpp_dot(cube->deformation[c], pull);
      for (int d = 0; d < 3; d++) stress[c][d] += warp[a][c] * pull[d];
    }
  }
  pass_to_slots(qc, cube, stress, 0, energy);
  book(qc, cube, stress, 0); // the pulls on the warp add as much again to the virial
  gpp_total_add(&qc->sampler.energy, energy);
}

gpp_status gpp_qc_sample_elements(gpp_qc *qc, bool itemised, gpp_error *error) {
  gpp_patch *patch = &qc->patch;
  gpp_sampler *sampler = &qc->sampler;
  GPP_TRY(gpp_shapes_stiffen(&patch->shapes, &patch->mesher, qc->material.moduli, error));
  GPP_TRY(GPP_ZEROS(qc->slot_gradients, patch->nodes.count, error));
  if (itemised)
    GPP_TRY(GPP_ZEROS(qc->slot_tallies, patch->nodes.count + patch->member_count, error));
  sampler->itemised = itemised;
  sampler->take = take_probe;
  sampler->energy = (gpp_total){0, 0};
  sampler->density_beyond = 0;
  memset(qc->sampled_virial, 0, sizeof qc->sampled_virial);
  int depths[6];
  for (int wall = 0; wall < 6; wall++) depths[wall] = gpp_patch_wall_depth(patch, wall);
  for (int n = 0; n < patch->probe_count; n++) {
    const gpp_probe *probe = &patch->probes[n];
    if (probe->wall < 0) bend(qc, probe);
    else add_excess(qc, probe);
    if (probe->other >= 0) continue;
    const double weight =
        probe->wall < 0 ? probe->sites
                        : probe->weight / 2 - gpp_probe_above(patch, probe, depths[probe->wall]);
    const gpp_sampling_atom atom = sample_in(qc, n, weight);
    GPP_TRY(gpp_sampler_add(sampler, &atom, error));
  }
  GPP_TRY(gpp_sampler_flush(sampler, error));
  for (int wall = 0; wall < 6; wall++)
    for (int depth = 0; depth < depths[wall] && !qc->mesh->periodic[wall / 2]; depth++)
      GPP_TRY(sample_plane(qc, wall, depth, error));
  return GPP_OK;
}
