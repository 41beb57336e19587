// Evaluates all grains together, in one run of the kernel.
#include "qc/body/state.h"
#include "qc/grain/outer_planes.h"
#include "support/array.h"

#include <string.h>

#define FOR_ENERGIES(energy, qc)                                                                   \
  for (gpp_grain_energy *energy = (qc)->energies; energy < (qc)->energies + (qc)->grain_count;     \
       energy++)

static gpp_status list_passives(gpp_qc *qc, gpp_error *error) {
  gpp_qc_kernel *kernel = &qc->kernel;
  int64_t revision = 0;
  GPP_FOR_GRAINS(grain, qc) revision += grain->when.bonds;
  if (kernel->made == revision) return GPP_OK;
  const int owned = qc->view.atoms.owned;
  GPP_TRY(GPP_RESERVE(kernel->members, owned, error));
  GPP_TRY(GPP_RESERVE(kernel->bond_counts, owned, error));
  GPP_TRY(gpp_array_reserve((void *)&kernel->bond_lists, (size_t)owned, sizeof(int *), error));
  kernel->member_count = 0;
  kernel->total = qc->view.atoms.total;
  FOR_ENERGIES(energy, qc) {
    const gpp_grain *grain = energy->grain;
    GPP_TRY(gpp_passives_list(&energy->passives, grain, kernel->total, kernel->bond_counts,
                              kernel->bond_lists, error));
    kernel->total += energy->passives.count;
    for (int m = 0; m < grain->patch.member_count; m++)
      kernel->members[kernel->member_count++] = grain->atom_of[m];
  }
  kernel->made = revision;
  return GPP_OK;
}

static bool has_shifts(const gpp_qc *qc) {
  GPP_FOR_GRAINS(grain, qc) if (gpp_grain_has_shifts(grain)) return true;
  return false;
}

static void place_in_bulk(const gpp_qc *qc, double (*position)[3]) {
  const gpp_atoms *atoms = &qc->view.atoms;
  const size_t bytes = (size_t)atoms->total * sizeof *position;
  if (!has_shifts(qc)) {
    memcpy(position, atoms->position, bytes);
    return;
  }
  memset(position, 0, bytes);
  GPP_FOR_GRAINS(grain, qc)
  for (int n = 0; n < grain->field.wall_node_count; n++) {
    const gpp_wall_node *node = &grain->field.wall_nodes[n];
    gpp_wall_node_shift(node, GPP_ALL_AXES, position[grain->atom_of[node->member]]);
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)position, 3, 3);
  for (int i = 0; i < atoms->total; i++)
    for (int c = 0; c < 3; c++) position[i][c] = atoms->position[i][c] - position[i][c];
}

static gpp_status add_passive_atoms(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error) {
  *atoms = qc->view.atoms;
  const size_t first = (size_t)atoms->total;
  GPP_TRY(GPP_RESERVE(qc->kernel.position, qc->kernel.total, error));
  GPP_TRY(GPP_RESERVE(qc->kernel.sigma, qc->kernel.total, error));
  GPP_TRY(GPP_RESERVE(qc->kernel.types, qc->kernel.total, error));
  place_in_bulk(qc, qc->kernel.position);
  memcpy(qc->kernel.sigma, atoms->sigma, first * sizeof *qc->kernel.sigma);
  memcpy(qc->kernel.types, atoms->type, first * sizeof *qc->kernel.types);
  FOR_ENERGIES(energy, qc)
  gpp_passives_place(&energy->passives, energy->grain, energy->types, qc->kernel.position,
                     qc->kernel.sigma, qc->kernel.types);
  atoms->total = qc->kernel.total;
  atoms->position = qc->kernel.position;
  atoms->sigma = qc->kernel.sigma;
  atoms->type = qc->kernel.types;
  return GPP_OK;
}

static void weigh(void *context, double (*terms)[2], double (*weights)[2]) {
  gpp_qc *qc = context;
  double(*means)[2] = qc->kernel.mean_terms;
  memcpy(means, terms, (size_t)qc->view.atoms.owned * sizeof *means);
  FOR_ENERGIES(energy, qc) gpp_terms_average(&energy->assembly.terms, energy->grain, means);
  gpp_packets_take_terms(&qc->view.packets, means, weights);
  double changed = 0;
  FOR_ENERGIES(energy, qc)
  changed += gpp_terms_weights_differ(&energy->assembly.terms, energy->grain, weights);
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &changed, 1);
  qc->kernel.weights_changed = changed > 0;
  GPP_FOR_GRAINS(grain, qc) gpp_terms_spare_walls(grain, weights);
}

static gpp_status sample_all(gpp_qc *qc, gpp_model *model, const gpp_request *request,
                             gpp_result *result, gpp_error *error) {
  FOR_ENERGIES(energy, qc)
  GPP_TRY(gpp_energy_sample(energy, request->atom_energy || request->atom_virial, error));
  gpp_atoms atoms;
  GPP_TRY(add_passive_atoms(qc, &atoms, error));
  const gpp_passive_bonds bonds = {
      qc->view.atoms.total,
      {qc->kernel.member_count, qc->kernel.members, qc->kernel.bond_counts, qc->kernel.bond_lists},
      NULL,
      NULL};
  gpp_correlating correlating = {.weigh = weigh, .context = qc};
  if (request->correlating) {
    correlating.upper = request->correlating->upper;
    GPP_TRY(GPP_RESERVE(qc->kernel.mean_terms, qc->view.atoms.owned + 1, error));
  }
  gpp_request own = *request;
  own.atoms = &atoms;
  if (own.revision != 0) own.revision += qc->kernel.made;
  own.passive = &bonds;
  own.correlating = request->correlating ? &correlating : NULL;
  qc->kernel.weights_changed = false;
  return gpp_prepare_and_evaluate(model, &qc->kernel.workspace, &own, result, error);
}

// A new material shifts the walls, which changes the strain by a little.
static gpp_status renew_materials(gpp_qc *qc, gpp_model *model, bool correlated, gpp_error *error) {
  enum { MOST_ROUNDS = 2 };
  GPP_FOR_GRAINS(grain, qc)
  qc->reviews |= grain->when.material <= grain->when.run ||
                 grain->has_walls > grain->material.conditions.has_walls;
  bool has_settled = false;
  FOR_ENERGIES(energy, qc)
  has_settled |= qc->later_reviews > 0 && gpp_energy_has_settled_elsewhere(energy);
  qc->later_reviews -= has_settled;
  qc->reviews |= has_settled;
  for (int round = 0; round < MOST_ROUNDS && qc->reviews; round++) {
    bool changed = false;
    FOR_ENERGIES(energy, qc)
    GPP_TRY(gpp_energy_renew_material(energy, model, correlated, &changed, error));
    if (!changed || !has_shifts(qc)) break;
    GPP_TRY(gpp_qc_update(qc, &qc->given, qc->grains->reach, error));
  }
  qc->reviews = false;
  return GPP_OK;
}

void gpp_qc_review(gpp_qc *qc, bool at_once, int later) {
  qc->reviews = at_once;
  qc->later_reviews = later;
}

bool gpp_qc_needs_review(const gpp_qc *qc) {
  FOR_ENERGIES(energy, qc) if (gpp_energy_has_left_material(energy)) return true;
  return false;
}

static gpp_status add_shifts(gpp_qc *qc, const gpp_request *request, gpp_result *result,
                             gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)result->gradient, 3, 4);
  for (int i = atoms->owned; i < atoms->total; i++)
    memset(result->gradient[i], 0, sizeof(double[3]));
  FOR_ENERGIES(energy, qc) GPP_TRY(gpp_energy_add_shifts(energy, request, result, error));
  return GPP_OK;
}

gpp_status gpp_qc_evaluate(gpp_qc *qc, gpp_model *model, const gpp_request *request,
                           gpp_result *result, gpp_error *error) {
  GPP_TRY(renew_materials(qc, model, request->correlating != NULL, error));
  GPP_TRY(list_passives(qc, error));
  FOR_ENERGIES(energy, qc) gpp_energy_prepare(energy, model, request);
  GPP_TRY(sample_all(qc, model, request, result, error));
  // Elements are sampled at their nodes' T, which under a fixed entropy depends on the samples.
  // Then the first round only settles it.
  if (qc->kernel.weights_changed) {
    const size_t total = (size_t)qc->view.atoms.total;
    if (request->atom_energy) memset(request->atom_energy, 0, total * sizeof(double));
    if (request->atom_virial) memset(request->atom_virial, 0, total * sizeof(double[6]));
    GPP_TRY(sample_all(qc, model, request, result, error));
  }
  FOR_ENERGIES(energy, qc)
  GPP_TRY(gpp_energy_add(energy, qc->kernel.sigma, request, result, error));
  return has_shifts(qc) ? add_shifts(qc, request, result, error) : GPP_OK;
}

size_t gpp_qc_workspace_bytes(const gpp_qc *qc) {
  return qc ? gpp_workspace_bytes(qc->kernel.workspace) : 0;
}
