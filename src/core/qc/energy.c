// The sampled energy and its derivatives.
#include "qc/state.h"
#include "support/array.h"

#include <string.h>

// The atoms with the passive ones after them, each beside its member as the box has wrapped that.
static gpp_status add_passive_atoms(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error) {
  const gpp_qc_view *view = &qc->view;
  const size_t first = (size_t)view->atoms.total, total = first + (size_t)qc->passive_count;
  GPP_TRY(GPP_RESERVE(qc->position, total, error));
  GPP_TRY(GPP_RESERVE(qc->sigma, total, error));
  GPP_TRY(GPP_RESERVE(qc->types, total, error));
  memcpy(qc->position, view->atoms.position, first * sizeof *qc->position);
  memcpy(qc->sigma, view->atoms.sigma, first * sizeof *qc->sigma);
  memcpy(qc->types, view->atoms.type, first * sizeof *qc->types);
  for (size_t n = first; n < total; n++) {
    const gpp_passive_atom *passive = &qc->passives[n - first];
    const int *image = view->images[passive->atom];
    double values[4];
    gpp_qc_virtual_position(qc, &qc->patch.virtuals[passive->site], values);
    for (int a = 0; a < 3; a++)
      for (int c = 0; c < 3 && image[a]; c++) values[c] -= image[a] * view->edges[a][c];
    memcpy(qc->position[n], values, sizeof qc->position[n]);
    qc->sigma[n] = exp(values[3]);
    qc->types[n] = qc->mesh->type;
  }
  *atoms = view->atoms;
  atoms->total = (int)total;
  atoms->position = qc->position;
  atoms->sigma = qc->sigma;
  atoms->type = qc->types;
  return GPP_OK;
}

static gpp_status pass_gradients_to_nodes(gpp_qc *qc, double (*gradient)[4], gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  for (int n = 0; n < qc->passive_count; n++) {
    const gpp_virtual_site *site = &patch->virtuals[qc->passives[n].site];
    const int j = qc->view.atoms.total + n;
    const double own[4] = {gradient[j][0], gradient[j][1], gradient[j][2],
                           gradient[j][3] * qc->sigma[j]};
    for (int a = 0; a < 4; a++)
      for (int c = 0; c < 4; c++) qc->slot_gradients[site->slots[a]][c] += site->shape[a] * own[c];
  }
  GPP_TRY(GPP_ZEROS(qc->member_gradients, patch->member_count, error));
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)qc->member_gradients,
                          (double *)qc->slot_gradients, 4, 4);
  for (int m = 0; m < patch->member_count; m++) {
    if (!patch->members[m].is_node) continue;
    const int i = qc->atom_of[m];
    for (int c = 0; c < 3; c++) gradient[i][c] += qc->member_gradients[m][c];
    if (qc->sigma[i] > 0) gradient[i][3] += qc->member_gradients[m][3] / qc->sigma[i];
  }
  return GPP_OK;
}

static gpp_status pass_tallies_to_nodes(gpp_qc *qc, gpp_evaluation *result, gpp_error *error) {
  gpp_patch *patch = &qc->patch;
  double(*tallies)[7] = qc->slot_tallies + patch->nodes.count;
  GPP_TRY(gpp_nodes_reserve(&patch->nodes, 7, error));
  gpp_nodes_add_to_owners(&patch->nodes, NULL, (double *)tallies, (double *)qc->slot_tallies, 7, 7);
  for (int m = 0; m < patch->member_count; m++) {
    if (result->atom_energy) result->atom_energy[qc->atom_of[m]] += tallies[m][0];
    for (int c = 0; c < 6 && result->atom_virial; c++)
      result->atom_virial[qc->atom_of[m]][c] += tallies[m][1 + c];
  }
  return GPP_OK;
}

// The work on one node depends on the origin of its displacement, so all hidden sites share the
// total.
static void share_out(const gpp_qc *qc, double energy, double *atom_energy) {
  const gpp_patch *patch = &qc->patch;
  double sums[2] = {energy, 0};
  for (int m = 0; m < patch->member_count; m++) sums[1] += patch->members[m].weight - 1;
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, sums, 2);
  for (int m = 0; m < patch->member_count && sums[1] > 0; m++)
    atom_energy[qc->atom_of[m]] += sums[0] * (patch->members[m].weight - 1) / sums[1];
}

// The evaluator's gradient lasts until its next run, so the repatoms come last.
static gpp_status sample_all(gpp_qc *qc, const gpp_evaluation *request, gpp_evaluation *result,
                             gpp_error *error) {
  if (qc->sampler.correlated) GPP_TRY(gpp_qc_spread_weights(qc, error));
  if (qc->settings.correct) GPP_TRY(gpp_qc_find_ghost_forces(qc, error));
  GPP_TRY(gpp_qc_sample_elements(qc, request->atom_energy || request->atom_virial, error));
  gpp_atoms atoms;
  GPP_TRY(add_passive_atoms(qc, &atoms, error));
  const gpp_passive_bonds bonds = {
      qc->view.atoms.total,
      {qc->patch.member_count, qc->atom_of, qc->bond_counts, qc->bond_lists},
      NULL,
      NULL};
  gpp_correlating correlating = {.weigh = gpp_qc_weigh, .context = qc};
  if (request->correlating) correlating.upper = request->correlating->upper;
  gpp_evaluation own = *request;
  own.passive = &bonds;
  own.correlating = request->correlating ? &correlating : NULL;
  qc->weights_changed = false;
  GPP_TRY(gpp_evaluator_run(qc->sampler.evaluator, &atoms, &own, error));
  own.passive = request->passive;
  own.correlating = request->correlating;
  *result = own;
  return GPP_OK;
}

gpp_status gpp_qc_evaluate(gpp_qc *qc, gpp_evaluator *evaluator, gpp_evaluation *result,
                           gpp_error *error) {
  if (gpp_evaluator_rule(evaluator) != GPP_CONVOLUTION)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "a quasicontinuum cannot use average stroud3; use average convolution");
  const bool itemised = result->atom_energy || result->atom_virial;
  bool changed = false;
  if (!qc->knows_material)
    GPP_TRY(gpp_material_set(&qc->material, qc->mesh, evaluator, &changed, error));
  qc->knows_material = true;
  if (changed) gpp_shapes_forget_stiffness(&qc->patch.shapes);
  qc->sampler.evaluator = evaluator;
  qc->sampler.type = qc->mesh->type;
  qc->sampler.context = qc;
  qc->sampler.correlated = result->correlating != NULL;
  GPP_TRY(GPP_RESERVE(qc->sampled_vectors, 2 * qc->patch.stencil.count, error));
  // Elements are sampled at their nodes' T, which under a fixed entropy depends on the samples.
  // Then a first round settles it. Tallies by atom are added to, so only the last round may make
  // them.
  const gpp_evaluation request = *result, trial = {.correlating = result->correlating};
  const bool tries = qc->sampler.correlated && itemised;
  GPP_TRY(sample_all(qc, tries ? &trial : &request, result, error));
  if (tries || qc->weights_changed) GPP_TRY(sample_all(qc, &request, result, error));

  result->energy += qc->sampler.energy.value;
  for (int c = 0; c < 6; c++) result->virial[c] += qc->sampled_virial[c];
  result->density_beyond = gpp_max(result->density_beyond, qc->sampler.density_beyond);
  GPP_TRY(pass_gradients_to_nodes(qc, result->gradient, error));
  const double work = qc->settings.correct ? gpp_qc_remove_ghost_forces(qc, result->gradient) : 0;
  result->energy -= work;
  if (result->atom_energy) share_out(qc, -work, result->atom_energy);
  return itemised ? pass_tallies_to_nodes(qc, result, error) : GPP_OK;
}
