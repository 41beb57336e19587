// The sampled energy and its derivatives.
#include "qc/state.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

static void take_element(void *context, const gpp_sampled *sampled) {
  gpp_qc *qc = context;
  const gpp_sampling_atom *atom = sampled->atom;
  const gpp_element *element = &qc->patch.elements[atom->tag];
  // Rows of four let the compiler take a whole gradient at once.
  double sums[3][4] = {{0}}, slope = sampled->own_slope;
  for (int k = 0; k < atom->count; k++) {
    for (int d = 0; d < 3; d++)
      for (int c = 0; c < 4; c++) sums[d][c] += sampled->gradient[k][c] * atom->vectors[k][d];
    slope += sampled->gradient[k][3];
  }
  double stress[3][3];
  for (int n = 0; n < 9; n++) stress[n / 3][n % 3] = sums[n % 3][n / 3];
  for (int n = 0; n < 6; n++) {
    const int a = gpp_block_row[n], b = gpp_block_column[n];
    qc->sampled_virial[n] -=
        (gpp_dot(atom->deformation[a], stress[b]) + gpp_dot(atom->deformation[b], stress[a])) / 2;
  }
  for (int a = 0; a < 4; a++) {
    const int slot = element->slots[a];
    for (int c = 0; c < 3; c++)
      qc->slot_gradients[slot][c] +=
          gpp_dot(stress[c], gpp_patch_tet(&qc->patch, element)->slopes[a]);
    qc->slot_gradients[slot][3] += slope * qc->slot_sigma[slot] / 4;
    for (int n = 0; n < 2 && qc->sampler.correlated; n++)
      qc->slot_terms[slot][n] += atom->weight * sampled->terms[n] / 4;
    for (int n = 0; n < 7 && qc->sampler.itemised; n++)
      qc->slot_tallies[slot][n] += (n ? sampled->virial[n - 1] : sampled->energy) / 4;
  }
}

static gpp_sampling_atom sample_in(const gpp_qc *qc, int index, double weight) {
  const gpp_element *element = &qc->patch.elements[index];
  gpp_sampling_atom atom = {.sigma = element->sigma,
                            .weight = weight,
                            .vectors = qc->patch.stencil.vectors,
                            .count = gpp_qc_vectors_needed(qc, element->shrinking),
                            .mirrored = true,
                            .tag = index};
  memcpy(atom.deformation, element->deformation, sizeof atom.deformation);
  for (int n = 0; n < 8 && qc->sampler.correlated; n++)
    atom.by_terms[n % 2] += qc->slot_weights[element->slots[n / 2]][n % 2] / 4;
  return atom;
}

// Samples one plane below one wall, for all of its facets.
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
  for (int f = 0; f < patch->facet_count; f++) {
    if (patch->facets[f].wall != wall) continue;
    gpp_sampling_atom atom =
        sample_in(qc, patch->facets[f].element, gpp_facet_weight(&patch->facets[f], depth));
    atom.vectors = qc->sampled_vectors;
    atom.count = count < 2 * atom.count ? count : 2 * atom.count;
    atom.mirrored = false;
    GPP_TRY(gpp_sampler_add(&qc->sampler, &atom, error));
  }
  return gpp_sampler_flush(&qc->sampler, error);
}

static gpp_status sample_elements(gpp_qc *qc, bool itemised, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  gpp_sampler *sampler = &qc->sampler;
  GPP_TRY(GPP_ZEROS(qc->slot_gradients, patch->nodes.count, error));
  if (itemised)
    GPP_TRY(GPP_ZEROS(qc->slot_tallies, patch->nodes.count + patch->member_count, error));
  sampler->itemised = itemised;
  sampler->take = take_element;
  sampler->energy = (gpp_total){0, 0};
  sampler->density_beyond = 0;
  memset(qc->sampled_virial, 0, sizeof qc->sampled_virial);
  for (int e = 0; e < patch->element_count; e++) {
    if (!patch->elements[e].owned) continue;
    __builtin_prefetch(gpp_patch_tet(patch, &patch->elements[e])->slopes);
    __builtin_prefetch(gpp_patch_tet(patch, &patch->elements[e])->slopes[3]);
    const gpp_sampling_atom atom = sample_in(qc, e, patch->elements[e].bulk_weight);
    GPP_TRY(gpp_sampler_add(sampler, &atom, error));
  }
  for (int wall = 0; wall < 6; wall++)
    for (int depth = 0; depth < gpp_patch_wall_depth(patch, wall); depth++)
      GPP_TRY(sample_plane(qc, wall, depth, error));
  return GPP_OK;
}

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

// The evaluator's gradient lasts until its next run, so the repatoms come last.
static gpp_status sample_all(gpp_qc *qc, const gpp_evaluation *request, gpp_evaluation *result,
                             gpp_error *error) {
  if (qc->sampler.correlated) GPP_TRY(gpp_qc_spread_weights(qc, error));
  if (qc->settings.correct) GPP_TRY(gpp_qc_find_ghost_forces(qc, error));
  GPP_TRY(sample_elements(qc, request->atom_energy || request->atom_virial, error));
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
  if (qc->settings.correct) gpp_qc_remove_ghost_forces(qc, result->gradient);
  return itemised ? pass_tallies_to_nodes(qc, result, error) : GPP_OK;
}
