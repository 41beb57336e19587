#include "qc/energy/energy.h"

#include "qc/energy/elements.h"
#include "qc/grain/mean.h"
#include "qc/grain/outer_planes.h"
#include "support/array.h"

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
static gpp_status find_types(const gpp_grain *grain, gpp_model *model, int *hidden,
                             gpp_error *error) {
  const int types = gpp_model_pure_types(model);
  double *shares = NULL;
  const gpp_stencil *stencil = &grain->patch.stencil;
  GPP_TRY(GPP_RESERVE(shares, types + 2 * stencil->count, error));
  double *lengths = shares + types;
  gpp_status status = GPP_OK;
  for (int b = 0; b < grain->mesh->lattice.basis_count && status == GPP_OK; b++) {
    hidden[b] = grain->mesh->lattice.types[b];
    if (!gpp_mesh_is_mixed(grain->mesh, b)) continue;
    gpp_mixture mixture = {shares, lengths, 0};
    for (int t = 0; t < types; t++) shares[t] = gpp_mesh_type_share(grain->mesh, b, t + 1);
    const gpp_star *star = &stencil->stars[b];
    for (int n = gpp_star_within(stencil, b, GPP_INNER_SHELLS * grain->mesh->lattice.nearest) - 1;
         n >= 0; n--)
      if (gpp_mesh_is_mixed(grain->mesh, star->ends[n]))
        lengths[mixture.bond_count++] = stencil->lengths[star->bonds[n] / 2];
    status = gpp_model_blend(model, &mixture, &hidden[b], error);
  }
  gpp_array_free(shares);
  return status;
}

static gpp_conditions conditions_of(const gpp_grain *grain, bool correlated) {
  gpp_conditions conditions = {.correlated = correlated};
  gpp_grain_find_conditions(grain, &conditions);
  return conditions;
}

bool gpp_energy_has_left_material(const gpp_grain_energy *energy) {
  const gpp_conditions *own = &energy->grain->material.conditions,
                       present = conditions_of(energy->grain, own->correlated);
  return !gpp_conditions_equal(&present, own);
}

bool gpp_energy_has_settled_elsewhere(gpp_grain_energy *energy) {
  const gpp_conditions *own = &energy->grain->material.conditions, before = energy->seen;
  energy->seen = conditions_of(energy->grain, own->correlated);
  return gpp_conditions_equal(&energy->seen, &before) && !gpp_conditions_equal(&energy->seen, own);
}

// Commands between runs may have changed the potential, which the bulk's moduli then show.
gpp_status gpp_energy_renew_material(gpp_grain_energy *energy, gpp_model *model, bool correlated,
                                     bool *changed, gpp_error *error) {
  gpp_grain *grain = energy->grain;
  const gpp_conditions present = conditions_of(grain, correlated);
  const bool same =
      grain->when.material > 0 && gpp_conditions_equal(&present, &grain->material.conditions);
  if (same && grain->when.material > grain->when.run) return GPP_OK;
  GPP_TRY(find_types(grain, model, energy->types, error));
  energy->assembly.sampler.prepared = 0;
  gpp_grain_touch(grain, &grain->when.material);
  bool holds = false;
  if (same)
    GPP_TRY(gpp_material_check(&grain->material, grain->mesh, energy->types, model, &holds, error));
  double stale = !holds;
  grain->view.atoms.ranks.max(grain->view.atoms.ranks.context, &stale, 1);
  if (stale == 0) return GPP_OK;
  *changed = true;
  gpp_shapes_forget_stiffness(&grain->patch.shapes);
  return gpp_material_measure(&grain->material, grain->mesh, energy->types, &present, model, error);
}

void gpp_energy_prepare(gpp_grain_energy *energy, gpp_model *model, const gpp_request *request) {
  energy->assembly.grain = energy->grain;
  gpp_sampler *sampler = &energy->assembly.sampler;
  sampler->model = model;
  sampler->basis_types = energy->types;
  sampler->correlated = request->correlating != NULL;
  sampler->precision = request->precision;
}

gpp_status gpp_energy_sample(gpp_grain_energy *energy, bool itemised, gpp_error *error) {
  gpp_assembly *assembly = &energy->assembly;
  if (assembly->sampler.correlated)
    GPP_TRY(gpp_terms_spread_weights(&assembly->terms, energy->grain, error));
  if (energy->corrects) GPP_TRY(gpp_spurious_find(&energy->spurious, assembly, error));
  GPP_TRY(gpp_assembly_begin(assembly, itemised, error));
  return gpp_elements_sample(assembly, error);
}

gpp_status gpp_energy_add(gpp_grain_energy *energy, const double *sigma, const gpp_request *request,
                          gpp_result *result, gpp_error *error) {
  gpp_assembly *assembly = &energy->assembly;
  result->energy += assembly->sampler.energy.value;
  for (int c = 0; c < 6; c++) result->virial[c] += assembly->virial[c];
  result->density_beyond = gpp_max(result->density_beyond, assembly->sampler.density_beyond);
  gpp_passives_pass_gradients(&energy->passives, energy->grain, sigma, result->gradient,
                              assembly->slot_gradients);
  GPP_TRY(gpp_assembly_pass_gradients(assembly, sigma, result->gradient, error));
  const double work =
      energy->corrects ? gpp_spurious_remove(&energy->spurious, result->gradient) : 0;
  result->energy -= work;
  if (request->atom_energy) share_out(energy->grain, -work, request->atom_energy);
  return assembly->sampler.itemised ? gpp_assembly_pass_tallies(assembly, request, error) : GPP_OK;
}

gpp_status gpp_energy_add_shifts(gpp_grain_energy *energy, const gpp_request *request,
                                 gpp_result *result, gpp_error *error) {
  gpp_assembly *assembly = &energy->assembly;
  const gpp_grain *grain = energy->grain;
  if (!gpp_grain_has_shifts(grain)) return GPP_OK;
  GPP_TRY(GPP_ZEROS(assembly->slot_gradients, grain->patch.nodes.count, error));
  for (int n = 0; n < grain->field.wall_node_count; n++) {
    const gpp_wall_node *node = &grain->field.wall_nodes[n];
    const int i = grain->atom_of[node->member];
    double virial[6] = {0};
    gpp_outer_planes_pass_back(grain, node, result->gradient[i], assembly->slot_gradients, virial);
    for (int e = 0; e < 6; e++) {
      result->virial[e] += virial[e];
      if (request->atom_virial) request->atom_virial[i][e] += virial[e];
    }
  }
  return gpp_assembly_pass_gradients(assembly, grain->view.packets.sigma, result->gradient, error);
}

void gpp_energy_free(gpp_grain_energy *energy) {
  gpp_passives_free(&energy->passives);
  gpp_assembly_free(&energy->assembly);
  gpp_spurious_free(&energy->spurious);
}
