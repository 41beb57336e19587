#include "surrogate/correction.h"

#include "support/block.h"

typedef struct {
  const gpp_surrogate *model;
  const gpp_request *request;
  gpp_result *result;
  gpp_correction_response *responses;
} job;

typedef struct {
  int ends[2];
  double unit[3];   // from the second end to the first
  double virial[6]; // of an energy whose slope by the length is 1
  const gpp_fitted_function *function;
  gpp_basis basis;
} bond;

bool gpp_surrogate_is_corrected(const gpp_surrogate *model) {
  for (int n = 0; n < model->classes * model->classes; n++)
    if (model->pairs[n].correction.knots > 0) return true;
  return false;
}

// The factor of u_1 or u_2 at an atom, with the ½, and its slope by Σ.
static gpp_sample find_factor(const job *work, int i, int power) {
  const double spacing = work->model->facts.spacing;
  const double per_sigma = 1 / (GPP_MELTING_OVER_STIFFNESS * spacing * spacing);
  const double t = per_sigma * work->request->atoms->sigma[i];
  if (power == 0) return (gpp_sample){t / 2, per_sigma / 2};
  return (gpp_sample){t * t / (2 + 2 * t), per_sigma * t * (2 + t) / (2 * (1 + t) * (1 + t))};
}

static void add_responses(const job *work, const bond *own, int i, int start, gpp_sample factor) {
  for (int k = 0; k < own->basis.count; k++) {
    gpp_correction_response *response = &work->responses[start + own->basis.last - k];
    response->energy += factor.value * own->basis.value[k];
    response->by_width += work->request->atoms->sigma[i] * factor.slope * own->basis.value[k];
    for (int e = 0; e < 6; e++)
      response->virial[e] += factor.value * own->basis.slope[k] * own->virial[e];
  }
}

static void add_power(const job *work, const bond *own, int power) {
  gpp_result *result = work->result;
  const int start = own->function->start + power * own->function->knots;
  const gpp_sample u = gpp_basis_combine(&own->basis, work->model->coefficients + start);
  for (int end = 0; end < 2; end++) {
    const int i = own->ends[end];
    const gpp_sample factor = find_factor(work, i, power);
    const double tension = factor.value * u.slope;
    result->energy += factor.value * u.value;
    result->gradient[i][3] += factor.slope * u.value;
    for (int c = 0; c < 3; c++) {
      result->gradient[own->ends[0]][c] += tension * own->unit[c];
      result->gradient[own->ends[1]][c] -= tension * own->unit[c];
    }
    if (work->request->atom_energy) work->request->atom_energy[i] += factor.value * u.value;
    for (int e = 0; e < 6; e++) {
      result->virial[e] += tension * own->virial[e];
      if (work->request->atom_virial) work->request->atom_virial[i][e] += tension * own->virial[e];
    }
    if (work->responses) add_responses(work, own, i, start, factor);
  }
}

static void add_bond(const job *work, int i, int j) {
  const gpp_surrogate *model = work->model;
  const gpp_atoms *atoms = work->request->atoms;
  const int a = model->class_of[atoms->type[i] - 1], b = model->class_of[atoms->type[j] - 1];
  double vector[3];
  const double squared = gpp_atoms_bond(atoms, i, j, vector);
  if (a < 0 || b < 0 || !(squared > 0 && squared < pow(model->facts.cutoff, 2))) return;
  bond own = {.ends = {i, j}, .function = &gpp_surrogate_pair(model, a, b)->correction};
  if (own.function->knots == 0) return;
  const double r = sqrt(squared);
  own.basis = gpp_surrogate_basis(model, own.function, r);
  // Inside the innermost knot, u is constant.
  if (log(model->facts.cutoff / r) < own.function->step * own.function->knots)
    for (int c = 0; c < 3; c++) own.unit[c] = vector[c] / r;
  for (int e = 0; e < 6; e++)
    own.virial[e] = -vector[gpp_block_row[e]] * own.unit[gpp_block_column[e]];
  for (int power = 0; power < GPP_POWERS; power++) add_power(work, &own, power);
}

void gpp_correction_add(const gpp_surrogate *model, const gpp_request *request, gpp_result *result,
                        gpp_correction_response *responses) {
  const job work = {model, request, result, responses};
  const gpp_neighbors *half = &request->atoms->half;
  for (int n = 0; n < half->count; n++)
    for (int i = half->atom[n], m = 0; m < half->length[i]; m++)
      add_bond(&work, i, half->list[i][m]);
}
