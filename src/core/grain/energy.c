// The sampled energy and its derivatives.
#include "grain/grain.h"
#include "support/array.h"

#include <string.h>

// Σ from its logarithm. That is mostly close to a node's, and then a short series is exact.
static inline double sigma_at(const gpp_grain *grain, int slot, double logarithm) {
  const double x = logarithm - grain->slot_values[slot][3], x2 = x * x;
  if (!(x2 < 0.05 * 0.05)) return exp(logarithm);
  const double low = 1 + x + x2 * (1.0 / 2 + x * (1.0 / 6));
  const double high =
      1.0 / 24 + x * (1.0 / 120) + x2 * (1.0 / 720 + x * (1.0 / 5040) + x2 * (1.0 / 40320));
  return grain->slot_sigma[slot] * (low + x2 * x2 * high);
}

// Each lies beside its member, as the box has wrapped that.
GPP_WIDE static void place_passives(const gpp_grain *grain, double (*position)[3], double *sigma,
                                    int *types) {
  const gpp_qc_view *view = &grain->view;
  for (int n = 0, j = grain->first_passive; n < grain->passive_count; n++, j++) {
    const gpp_virtual_site *site = &grain->patch.virtuals[grain->passives[n].site];
    const int *image = view->images[grain->passives[n].atom];
    double values[4];
    gpp_grain_virtual_position(grain, site, values);
    for (int a = 0; a < 3 && (image[0] | image[1] | image[2]); a++)
      for (int c = 0; c < 3; c++) values[c] -= image[a] * view->edges[a][c];
    memcpy(position[j], values, sizeof position[j]);
    sigma[j] = sigma_at(grain, site->slots[0], values[3]);
    types[j] = grain->types[site->basis];
  }
}

void gpp_grain_place_passives(const gpp_grain *grain, double (*position)[3], double *sigma,
                              int *types) {
  place_passives(grain, position, sigma, types);
}

GPP_WIDE static void pass_gradients_to_slots(const gpp_grain *grain, const double *sigma,
                                             double (*gradient)[4]) {
  double(*const sums)[4] = grain->slot_gradients;
  for (int n = 0, j = grain->first_passive; n < grain->passive_count; n++, j++) {
    const gpp_virtual_site *site = &grain->patch.virtuals[grain->passives[n].site];
    const quad own = GPP_QUAD(gradient[j]) * (quad){1, 1, 1, sigma[j]};
    for (int a = 0; a < 4; a++) GPP_QUAD(sums[site->slots[a]]) += site->shape[a] * own;
  }
}

static gpp_status pass_gradients_to_nodes(gpp_grain *grain, const double *sigma,
                                          double (*gradient)[4], gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  pass_gradients_to_slots(grain, sigma, gradient);
  gpp_nodes_unslip_back(&patch->nodes, (double *)grain->slot_gradients, 3, 1, 4);
  GPP_TRY(GPP_ZEROS(grain->member_gradients, patch->member_count, error));
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)grain->member_gradients,
                          (double *)grain->slot_gradients, 4, 4);
  for (int m = 0; m < patch->member_count; m++) {
    if (!patch->members[m].is_node) continue;
    const int i = grain->atom_of[m];
    for (int c = 0; c < 3; c++) gradient[i][c] += grain->member_gradients[m][c];
    if (sigma[i] > 0) gradient[i][3] += grain->member_gradients[m][3] / sigma[i];
  }
  return GPP_OK;
}

static gpp_status pass_tallies_to_nodes(gpp_grain *grain, const gpp_request *request,
                                        gpp_error *error) {
  gpp_patch *patch = &grain->patch;
  double(*tallies)[7] = grain->slot_tallies + patch->nodes.count;
  GPP_TRY(gpp_nodes_reserve(&patch->nodes, 7, error));
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)tallies, (double *)grain->slot_tallies, 7,
                          7);
  for (int m = 0; m < patch->member_count; m++) {
    if (request->atom_energy) request->atom_energy[grain->atom_of[m]] += tallies[m][0];
    for (int c = 0; c < 6 && request->atom_virial; c++)
      request->atom_virial[grain->atom_of[m]][c] += tallies[m][1 + c];
  }
  return GPP_OK;
}

// The work on one node depends on the origin of its displacement, so all hidden sites share the
// total.
static void share_out(const gpp_grain *grain, double energy, double *atom_energy) {
  const gpp_patch *patch = &grain->patch;
  double sums[2] = {energy, 0};
  for (int m = 0; m < patch->member_count; m++) sums[1] += patch->members[m].weight - 1;
  grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, sums, 2);
  for (int m = 0; m < patch->member_count && sums[1] > 0; m++)
    atom_energy[grain->atom_of[m]] += sums[0] * (patch->members[m].weight - 1) / sums[1];
}

// Hidden atoms of an alloy are its average atom.
static gpp_status find_types(gpp_grain *grain, gpp_model *model, gpp_error *error) {
  const int types = gpp_model_pure_types(model);
  double *shares = NULL;
  const gpp_stencil *stencil = &grain->patch.stencil;
  GPP_TRY(GPP_RESERVE(shares, types + 2 * stencil->count, error));
  double *lengths = shares + types;
  gpp_status status = GPP_OK;
  for (int b = 0; b < grain->mesh->lattice.basis_count && status == GPP_OK; b++) {
    grain->types[b] = grain->mesh->lattice.types[b];
    if (!gpp_mesh_is_mixed(grain->mesh, b)) continue;
    gpp_mixture mixture = {shares, lengths, 0};
    for (int t = 0; t < types; t++) shares[t] = gpp_mesh_type_share(grain->mesh, b, t + 1);
    // Every stencil has the bonds this short, whatever the run so far.
    const gpp_star *star = &stencil->stars[b];
    for (int n = gpp_star_within(stencil, b, 1.5 * grain->mesh->lattice.nearest) - 1; n >= 0; n--)
      if (gpp_mesh_is_mixed(grain->mesh, star->ends[n]))
        lengths[mixture.bond_count++] = stencil->lengths[star->bonds[n] / 2];
    status = gpp_model_blend(model, &mixture, &grain->types[b], error);
  }
  gpp_array_free(shares);
  return status;
}

gpp_status gpp_grain_prepare(gpp_grain *grain, gpp_model *model, const gpp_request *request,
                             gpp_error *error) {
  if (!grain->knows_material) {
    bool changed = false;
    GPP_TRY(find_types(grain, model, error));
    GPP_TRY(gpp_material_set(&grain->material, grain->mesh, grain->types, grain->has_walls, model,
                             &changed, error));
    if (changed) gpp_shapes_forget_stiffness(&grain->patch.shapes);
    grain->sampler.prepared = 0;
  }
  grain->knows_material = true;
  grain->sampler.model = model;
  grain->sampler.basis_types = grain->types;
  grain->sampler.context = grain;
  grain->sampler.correlated = request->correlating != NULL;
  grain->sampler.precision = request->precision;
  return GPP_RESERVE(grain->sampled_vectors, 2 * grain->patch.stencil.count, error);
}

gpp_status gpp_grain_sample(gpp_grain *grain, bool itemised, gpp_error *error) {
  if (grain->sampler.correlated) GPP_TRY(gpp_grain_spread_weights(grain, error));
  if (grain->settings.correct) GPP_TRY(gpp_grain_find_ghost_forces(grain, error));
  return gpp_grain_sample_elements(grain, itemised, error);
}

gpp_status gpp_grain_add_elements(gpp_grain *grain, const double *sigma, const gpp_request *request,
                                  gpp_result *result, gpp_error *error) {
  result->energy += grain->sampler.energy.value;
  for (int c = 0; c < 6; c++) result->virial[c] += grain->sampled_virial[c];
  result->density_beyond = gpp_max(result->density_beyond, grain->sampler.density_beyond);
  GPP_TRY(pass_gradients_to_nodes(grain, sigma, result->gradient, error));
  const double work =
      grain->settings.correct ? gpp_grain_remove_ghost_forces(grain, result->gradient) : 0;
  result->energy -= work;
  if (request->atom_energy) share_out(grain, -work, request->atom_energy);
  return grain->sampler.itemised ? pass_tallies_to_nodes(grain, request, error) : GPP_OK;
}
