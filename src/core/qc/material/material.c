#include "qc/material/material.h"

#include "support/array.h"
#include "support/block.h"
#include "support/lapack.h"

#include <string.h>

enum { SIGMA = GPP_STATE_SIGMA };
// The grid of conditions. Half a step changes a modulus by about 2 %. The steps are no round
// decimals, so that a user's strain does not fall halfway. Further strains count as the limits.
static const double STRETCH_STEP = 1.0 / 256, SHEAR_STEP = 1.0 / 128, STEPS_IN_AN_OCTAVE = 16;
static const double MOST_STRETCH = 0.125, MOST_SHEAR = 3.0 / 128;

static double round_to(double value, double step, double most) {
  return gpp_clamp(step * round(value / step), -most, most);
}

static double round_in_octaves(double value) {
  return value > 0 ? exp2(round(STEPS_IN_AN_OCTAVE * log2(value)) / STEPS_IN_AN_OCTAVE) : 0;
}

void gpp_conditions_round(gpp_conditions *conditions) {
  const double mean = gpp_block_trace(conditions->strain) / 3;
  for (int e = 0; e < 6; e++)
    conditions->strain[e] =
        (e < 3) * round_to(mean, STRETCH_STEP, MOST_STRETCH) +
        round_to(conditions->strain[e] - (e < 3) * mean, SHEAR_STEP, MOST_SHEAR);
  conditions->thermal = round_in_octaves(conditions->thermal);
  conditions->inertia = round_in_octaves(conditions->inertia);
}

bool gpp_conditions_equal(const gpp_conditions *a, const gpp_conditions *b) {
  bool same = a->thermal == b->thermal && a->inertia == b->inertia &&
              a->correlated == b->correlated && a->has_walls == b->has_walls;
  for (int e = 0; e < 6; e++) same &= a->strain[e] == b->strain[e];
  return same;
}

// A lattice that only a stress keeps stable must still resist bending.
static void make_positive(double moduli[6][6]) {
  double size = 0;
  for (int e = 0; e < 6; e++) size = gpp_max(size, fabs(moduli[e][e]));
  const int order = 6, sides = 0;
  for (int turn = 0, status = 1; turn < 1000 && status != 0; turn++) {
    double factors[6][6], none[6];
    memcpy(factors, moduli, sizeof factors);
    for (int e = 0; e < 6; e++) factors[e][e] -= 0.01 * size;
    dposv_("U", &order, &sides, factors[0], &order, none, &order, &status, 1);
    for (int e = 0; e < 6 && status != 0; e++) moduli[e][e] += 0.01 * size;
  }
}

// Σ follows the strain.
static void find_moduli(const gpp_specimen *specimen, double moduli[6][6]) {
  const double *coupling = specimen->hessian[SIGMA];
  const double stiffness = gpp_specimen_width_stiffness(specimen);
  const double compliance =
      (specimen->atom.heat > 0 || specimen->atom.quantum) && stiffness > 0 ? 1 / stiffness : 0;
  for (int n = 0; n < 36; n++)
    moduli[n / 6][n % 6] =
        specimen->hessian[n / 6][n % 6] - coupling[n / 6] * compliance * coupling[n % 6];
  make_positive(moduli);
}

typedef struct {
  int bond;
  double pulls[GPP_MOST_SOLUTES + 1][GPP_MOST_SOLUTES + 1];
} pairing;

static void take_pull(void *context, const gpp_sampled *sampled) {
  pairing *self = context;
  const double *vector = sampled->atom->vectors[self->bond];
  const int a = sampled->atom->tag / (GPP_MOST_SOLUTES + 1),
            b = sampled->atom->tag % (GPP_MOST_SOLUTES + 1);
  const double pull =
      gpp_dot(sampled->gradient[self->bond], vector) / sqrt(gpp_dot(vector, vector));
  self->pulls[a][b] += pull;
  self->pulls[b][a] += pull;
}

// Finds the force along one bond for each two components at its ends, among average atoms.
static gpp_status find_pulls(const gpp_specimen *specimen, const gpp_alloy *alloy, int basis,
                             int *ends, pairing *pairs, gpp_error *error) {
  enum { OWN = GPP_MOST_BASIS, OTHER, PLACES };
  int types[PLACES];
  double shifts[PLACES][4] = {{0}};
  memcpy(types, specimen->sampler.basis_types, GPP_MOST_BASIS * sizeof *types);
  for (int n = 0; n < PLACES; n++) shifts[n][3] = specimen->state[SIGMA];
  gpp_sampler sampler = {
      .model = specimen->sampler.model, .basis_types = types, .take = take_pull, .context = pairs};
  gpp_sampling_atom atom = gpp_specimen_atom(specimen, basis, 1);
  memcpy(ends, atom.ends, (size_t)atom.count * sizeof *ends);
  ends[pairs->bond] = OTHER;
  atom.ends = ends;
  atom.basis = OWN;
  atom.shifts = shifts;
  gpp_status status = GPP_OK;
  for (int a = 0; a <= alloy->count; a++)
    for (int b = 0; b <= alloy->count && status == GPP_OK; b++) {
      types[OWN] = gpp_alloy_type(alloy, a);
      types[OTHER] = gpp_alloy_type(alloy, b);
      atom.tag = a * (GPP_MOST_SOLUTES + 1) + b;
      status = gpp_sampler_add(&sampler, &atom, error);
      if (status == GPP_OK) status = gpp_sampler_flush(&sampler, error);
    }
  gpp_sampler_free(&sampler);
  return status;
}

// The random forces of the nearest mixed shell, squared, over twice an atom's force constant.
static gpp_status find_misfit(const gpp_specimen *specimen, const gpp_mesh *mesh, double *misfit,
                              gpp_error *error) {
  const gpp_alloy *alloy = &mesh->alloy;
  const gpp_stencil *stencil = &specimen->stencil;
  int basis = 0, shell = 0, *ends = NULL;
  while (basis < mesh->lattice.basis_count && !gpp_mesh_is_mixed(mesh, basis)) basis++;
  if (basis == mesh->lattice.basis_count) return GPP_OK;
  const gpp_star *star = &stencil->stars[basis];
  pairing pairs = {0};
  for (int n = 0; n < star->count; n++) {
    if (!gpp_mesh_is_mixed(mesh, star->ends[n])) continue;
    if (shell == 0) pairs.bond = n;
    shell +=
        stencil->lengths[star->bonds[n] / 2] < 1.01 * stencil->lengths[star->bonds[pairs.bond] / 2];
  }
  const double stiffness = 2 * specimen->bulk.gradient[SIGMA] / (3 * mesh->lattice.basis_count);
  if (shell == 0 || !(stiffness > 0)) return GPP_OK;
  GPP_TRY(GPP_RESERVE(ends, star->count, error));
  const gpp_status status = find_pulls(specimen, alloy, basis, ends, &pairs, error);
  gpp_array_free(ends);
  for (int a = 0; a <= alloy->count; a++) {
    double mean = 0, square = 0;
    for (int b = 0; b <= alloy->count; b++) {
      mean += gpp_alloy_fraction(alloy, b) * pairs.pulls[a][b];
      square += gpp_alloy_fraction(alloy, b) * pairs.pulls[a][b] * pairs.pulls[a][b];
    }
    *misfit += gpp_alloy_fraction(alloy, a) * shell * (square - mean * mean) / (2 * stiffness);
  }
  return status;
}

static gpp_status measure(gpp_material *material, const gpp_mesh *mesh, gpp_specimen *specimen,
                          gpp_error *error) {
  GPP_TRY(gpp_specimen_open(specimen, material->conditions.strain, error));
  material->energy = specimen->bulk.value;
  find_moduli(specimen, material->moduli);
  GPP_TRY(find_misfit(specimen, mesh, &material->misfit, error));
  for (int axis = 0; axis < 3 && material->conditions.has_walls; axis++) {
    for (int kind = 0; kind < 2 && gpp_mesh_can_turn(mesh, axis); kind++)
      GPP_TRY(gpp_edge_measure(&material->edges[axis][kind], specimen, axis, kind, error));
    if (mesh->periodic[axis]) continue;
    bool relaxed = false;
    GPP_TRY(gpp_wall_measure(&material->walls[axis], specimen, axis, &relaxed, error));
    material->unrelaxed |= !relaxed;
  }
  return GPP_OK;
}

gpp_status gpp_material_measure(gpp_material *material, const gpp_mesh *mesh, const int *types,
                                const gpp_conditions *conditions, gpp_model *model,
                                gpp_error *error) {
  *material = (gpp_material){.conditions = *conditions};
  gpp_specimen specimen = {
      .lattice = &mesh->lattice,
      .atom = {.quantum = conditions->quantum,
               .heat = conditions->thermal,
               .inertia = conditions->inertia},
      .sampler = {.model = model, .basis_types = types, .correlated = conditions->correlated}};
  const gpp_status status = measure(material, mesh, &specimen, error);
  gpp_specimen_free(&specimen);
  return status;
}

gpp_status gpp_material_check(const gpp_material *material, const gpp_mesh *mesh, const int *types,
                              gpp_model *model, bool *holds, gpp_error *error) {
  gpp_conditions conditions = material->conditions;
  conditions.has_walls = false;
  gpp_material bulk;
  GPP_TRY(gpp_material_measure(&bulk, mesh, types, &conditions, model, error));
  *holds = bulk.energy == material->energy && bulk.misfit == material->misfit;
  for (int n = 0; n < 36; n++)
    *holds &= bulk.moduli[n / 6][n % 6] == material->moduli[n / 6][n % 6];
  return GPP_OK;
}
