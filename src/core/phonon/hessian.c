#include "phonon/hessian.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

// The finite difference moves no atom by more than this part of the spacing.
static const double PROBING_MOVE = 1e-6;
enum { MOST_NEUTRAL = 7 };

// The gradient at the positions plus `moves`, for owned atoms. It belongs to the workspace.
static gpp_status find_gradient(gpp_force_probe *self, double (**gradient)[4], gpp_error *error) {
  const gpp_atoms *atoms = self->problem->atoms;
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, self->moves[0], 3, 3);
  for (int i = 0; i < atoms->total; i++)
    for (int c = 0; c < 3; c++)
      self->moved.position[i][c] = atoms->position[i][c] + self->moves[i][c];
  // Differences of forces need double precision.
  const gpp_request request = {.atoms = &self->moved,
                               .revision = 1,
                               .precision = GPP_DOUBLE,
                               .full = self->problem->full,
                               .without_virial = true};
  gpp_result result;
  GPP_TRY(
      gpp_prepare_and_evaluate(self->problem->model, &self->workspace, &request, &result, error));
  atoms->ranks.add_to_owners(atoms->ranks.context, result.gradient[0], 4, 4);
  *gradient = result.gradient;
  return GPP_OK;
}

gpp_status gpp_force_probe_set(gpp_force_probe *probe, const gpp_phonon_problem *problem,
                               gpp_error *error) {
  probe->problem = problem;
  probe->moved = *problem->atoms;
  probe->moved.position = NULL;
  GPP_TRY(GPP_RESERVE(probe->moved.position, problem->atoms->total + 1, error));
  GPP_TRY(GPP_ZEROS(probe->moves, problem->atoms->total + 1, error));
  GPP_TRY(GPP_RESERVE(probe->resting, problem->atoms->owned + 1, error));
  double(*gradient)[4] = NULL;
  GPP_TRY(find_gradient(probe, &gradient, error));
  for (int i = 0; i < problem->atoms->owned; i++)
    memcpy(probe->resting[i], gradient[i], sizeof *gradient);
  return GPP_OK;
}

void gpp_force_probe_free(gpp_force_probe *probe) {
  gpp_workspace_destroy(probe->workspace);
  GPP_FREE_ALL(probe->moved.position, probe->moves, probe->resting);
}

gpp_status gpp_hessian_create(gpp_hessian *hessian, gpp_force_probe *probe, gpp_error *error) {
  const gpp_atoms *atoms = probe->problem->atoms;
  *hessian =
      (gpp_hessian){.probe = probe, .ranks = &atoms->ranks, .size = 3 * (size_t)atoms->owned};
  GPP_TRY(GPP_ZEROS(hessian->scales, atoms->owned + 1, error));
  return GPP_RESERVE(hessian->neutral, MOST_NEUTRAL * hessian->size + 1, error);
}

void gpp_hessian_free(gpp_hessian *hessian) { GPP_FREE_ALL(hessian->scales, hessian->neutral); }

// Replaces the neutral part of `target` by that of `source`, or by nothing if that is NULL.
static void replace_neutral_part(const gpp_hessian *self, const double *source, double *target) {
  double shares[MOST_NEUTRAL] = {0};
  for (int m = 0; m < self->neutral_count; m++)
    for (size_t n = 0; n < self->size; n++)
      shares[m] +=
          self->neutral[(size_t)m * self->size + n] * ((source ? source[n] : 0) - target[n]);
  if (self->neutral_count) self->ranks->sum(self->ranks->context, shares, self->neutral_count);
  for (int m = 0; m < self->neutral_count; m++)
    for (size_t n = 0; n < self->size; n++)
      target[n] += shares[m] * self->neutral[(size_t)m * self->size + n];
}

static gpp_status multiply(void *context, const double *vector, double *product, gpp_error *error) {
  gpp_hessian *self = context;
  gpp_force_probe *probe = self->probe;
  memcpy(product, vector, self->size * sizeof *product);
  replace_neutral_part(self, NULL, product);
  double largest = 0;
  for (size_t n = 0; n < self->size; n++)
    largest = gpp_max(largest, fabs(self->scales[n / 3] * vector[n]));
  self->ranks->max(self->ranks->context, &largest, 1);
  const double step = PROBING_MOVE * gpp_model_potential(probe->problem->model)->spacing / largest;
  for (size_t n = 0; n < self->size; n++)
    probe->moves[n / 3][n % 3] = step * self->scales[n / 3] * product[n];
  double(*gradient)[4] = NULL;
  GPP_TRY(find_gradient(probe, &gradient, error));
  for (size_t n = 0; n < self->size; n++)
    product[n] =
        self->scales[n / 3] * (gradient[n / 3][n % 3] - probe->resting[n / 3][n % 3]) / step;
  replace_neutral_part(self, vector, product);
  probe->products++;
  return GPP_OK;
}

gpp_matrix gpp_hessian_matrix(gpp_hessian *hessian) {
  return (gpp_matrix){hessian->size, hessian->ranks, hessian, multiply};
}

double gpp_hessian_add_mode(gpp_hessian *hessian) {
  double *mode = gpp_hessian_next_mode(hessian);
  const double before = sqrt(gpp_ranks_dot(hessian->ranks, hessian->size, mode, mode));
  replace_neutral_part(hessian, NULL, mode);
  const double length = sqrt(gpp_ranks_dot(hessian->ranks, hessian->size, mode, mode));
  if (!(length > 1e-7 * before)) return 0;
  for (size_t n = 0; n < hessian->size; n++) mode[n] /= length;
  hessian->neutral_count++;
  return length;
}

double gpp_hessian_add_rigid_modes(gpp_hessian *hessian) {
  const gpp_phonon_problem *problem = hessian->probe->problem;
  double clamped = 0, logarithms = 0;
  for (size_t i = 0; i < hessian->size / 3; i++) clamped += hessian->scales[i] == 0;
  hessian->ranks->sum(hessian->ranks->context, &clamped, 1);
  for (int m = 0; m < 6 && clamped == 0; m++) {
    if (m >= 3 && !problem->rotates[m - 3]) continue;
    double *mode = gpp_hessian_next_mode(hessian), axis[3] = {0, 0, 0};
    axis[m % 3] = 1;
    for (size_t i = 0; i < hessian->size / 3; i++) {
      if (m < 3) memcpy(mode + 3 * i, axis, sizeof axis);
      else gpp_cross(axis, problem->unwrapped[i], mode + 3 * i);
      for (size_t c = 0; c < 3; c++) mode[3 * i + c] /= hessian->scales[i];
    }
    const double length = gpp_hessian_add_mode(hessian);
    if (length > 0) logarithms += log(length); // atoms on one line have two rotations
  }
  return logarithms;
}
