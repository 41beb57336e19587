#include "kernel/difference.h"

#include "kernel/kernel.h"
#include "support/array.h"
#include "support/wide.h"

#include <string.h>

// The magnified step moves no atom by more than the first part of the spacing, and changes no Σ by
// more than the second part. Noise and nonlinearity are then of about the same size.
static const double MOVE = 0.002, WIDENING = 0.01;
// Less magnification does not cut the noise enough. More would magnify the rounding of positions.
static const double LEAST_FACTOR = 8, MOST_FACTOR = 1e6;

gpp_status gpp_difference_rebase(gpp_difference *difference, const gpp_model *model,
                                 const gpp_request *request, const gpp_result *result,
                                 double (*terms)[2], double (*weights)[2], gpp_error *error) {
  const gpp_atoms *atoms = request->atoms;
  difference->revision = 0;
  GPP_TRY(GPP_RENEW(difference->state, atoms->total, error));
  GPP_TRY(GPP_RENEW(difference->gradient, atoms->total, error));
  for (int i = 0; i < atoms->total; i++) {
    memcpy(difference->state[i], atoms->position[i], sizeof *atoms->position);
    difference->state[i][3] = atoms->sigma[i];
  }
  memcpy(difference->gradient, result->gradient, (size_t)atoms->total * sizeof *result->gradient);
  if (request->correlating) {
    GPP_TRY(GPP_RENEW(difference->terms, atoms->owned, error));
    GPP_TRY(GPP_RENEW(difference->weights, atoms->owned, error));
    memcpy(difference->terms, terms, (size_t)atoms->owned * sizeof *terms);
    memcpy(difference->weights, weights, (size_t)atoms->owned * sizeof *weights);
  }
  difference->energy = result->energy;
  difference->correlated = request->correlating != NULL;
  difference->table_revision = model->revision;
  difference->revision = request->revision;
  return GPP_OK;
}

// The step since the base, over the largest magnified one. Infinite without a base.
static double measure_step(const gpp_difference *self, const gpp_model *model,
                           const gpp_request *request) {
  if (self->revision != request->revision || self->table_revision != model->revision ||
      self->correlated != (request->correlating != NULL))
    return INFINITY;
  const gpp_atoms *atoms = request->atoms;
  double moves[3] = {0, 0, 0}, widening = 0, widest = 0;
  for (int i = 0; i < atoms->total; i++) {
    const double *base = self->state[i], change = fabs(atoms->sigma[i] - base[3]);
    for (int c = 0; c < 3; c++) moves[c] = gpp_max(moves[c], fabs(atoms->position[i][c] - base[c]));
    if (change > widening * base[3]) widening = change / base[3];
    widest = gpp_max(widest, base[3]);
  }
  if (!gpp_model_is_prepared(model, (1 + 2 * WIDENING) * widest, self->correlated, GPP_SINGLE))
    return INFINITY;
  const double move = gpp_max(gpp_max(moves[0], moves[1]), moves[2]);
  return gpp_max(move / (MOVE * model->potential.spacing), widening / WIDENING);
}

// The caller is shown the true terms, and the kernel gets weights that are magnified too.
static void weigh(void *context, double (*terms)[2], double (*weights)[2]) {
  const gpp_difference *self = context;
  const double shrink = 1 / self->factor;
  for (int i = 0; i < self->atoms.owned; i++)
    for (int n = 0; n < 2; n++)
      terms[i][n] = self->terms[i][n] + shrink * (terms[i][n] - self->terms[i][n]);
  self->given->weigh(self->given->context, terms, weights);
  for (int i = 0; i < self->atoms.owned; i++)
    for (int n = 0; n < 2; n++)
      weights[i][n] = self->weights[i][n] + self->factor * (weights[i][n] - self->weights[i][n]);
}

gpp_status gpp_difference_magnify(gpp_difference *difference, const gpp_model *model,
                                  const gpp_request *request, bool *serves, gpp_error *error) {
  const gpp_atoms *atoms = request->atoms;
  double step = measure_step(difference, model, request);
  atoms->ranks.max(atoms->ranks.context, &step, 1);
  *serves = step < 1 / LEAST_FACTOR;
  if (!*serves) return GPP_OK;
  const double factor = difference->factor = 1 / gpp_max(step, 1 / MOST_FACTOR);
  GPP_TRY(GPP_RENEW(difference->position, atoms->total, error));
  GPP_TRY(GPP_RENEW(difference->sigma, atoms->total, error));
  for (int i = 0; i < atoms->total; i++) {
    const double *base = difference->state[i];
    for (int c = 0; c < 3; c++)
      difference->position[i][c] = base[c] + factor * (atoms->position[i][c] - base[c]);
    difference->sigma[i] = base[3] + factor * (atoms->sigma[i] - base[3]);
  }
  difference->atoms = *atoms;
  difference->atoms.position = difference->position;
  difference->atoms.sigma = difference->sigma;
  difference->request = *request;
  difference->request.atoms = &difference->atoms;
  difference->request.precision = GPP_SINGLE;
  difference->given = request->correlating;
  if (!request->correlating) return GPP_OK;
  difference->correlating = (gpp_correlating){request->correlating->upper, weigh, difference};
  difference->request.correlating = &difference->correlating;
  return GPP_OK;
}

void gpp_difference_scale_back(const gpp_difference *difference, gpp_result *result) {
  const double shrink = 1 / difference->factor;
  double(*const base)[4] = difference->gradient, (*const gradient)[4] = result->gradient;
  for (int i = 0, total = difference->atoms.total; i < total; i++)
    GPP_QUAD(gradient[i]) =
        GPP_QUAD(base[i]) + shrink * (GPP_QUAD(gradient[i]) - GPP_QUAD(base[i]));
  result->noise = shrink;
  result->energy = difference->energy + shrink * (result->energy - difference->energy);
}

size_t gpp_difference_bytes(const gpp_difference *difference) {
  return 2 * gpp_array_bytes(difference->state) + 2 * gpp_array_bytes(difference->terms) +
         gpp_array_bytes(difference->position) + gpp_array_bytes(difference->sigma);
}

void gpp_difference_free(gpp_difference *difference) {
  GPP_FREE_ALL(difference->state, difference->gradient, difference->terms, difference->weights,
               difference->position, difference->sigma);
  *difference = (gpp_difference){0};
}
