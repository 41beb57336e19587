// With D = diag(√(Σ/kB·T)) and H the Hessian, the correction is the trace of (kB·T/2)·ln(D·H·D).
#include "phonon/phonon.h"

#include "phonon/lanczos.h"
#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

// Of the quadrature, in kB·T/2 a coordinate.
static const double TOLERANCE = 1e-6;
// The finite difference moves no atom by more than this part of the spacing.
static const double PROBING_MOVE = 1e-6;

typedef struct {
  const gpp_phonon_problem *problem;
  const gpp_ranks *ranks;
  size_t size;
  gpp_atoms moved;
  double (*moves)[3], (*resting)[3];
  double *scales; // D, by atom; 0 where clamped
  double *rigid;  // orthonormal modes, one after another
  int rigid_count;
  double *vectors;
  double products;
  double included; // what the packets' own free energy already holds of the correction
} hessian;

// The gradient at the positions plus `moves`, for owned atoms. It belongs to the evaluator.
static gpp_status find_gradient(hessian *self, double (**gradient)[4], gpp_error *error) {
  const gpp_atoms *atoms = self->problem->atoms;
  self->ranks->copy_to_ghosts(self->ranks->context, self->moves[0], 3, 3);
  for (int i = 0; i < atoms->total; i++)
    for (int c = 0; c < 3; c++)
      self->moved.position[i][c] = atoms->position[i][c] + self->moves[i][c];
  gpp_evaluation result = {.full = self->problem->full, .without_virial = true};
  GPP_TRY(gpp_evaluator_run(self->problem->evaluator, &self->moved, &result, error));
  self->ranks->add_to_owners(self->ranks->context, result.gradient[0], 4, 4);
  *gradient = result.gradient;
  return GPP_OK;
}

// Replaces the rigid part of `target` by that of `source`, or by nothing if that is NULL.
static void replace_rigid_part(const hessian *self, const double *source, double *target) {
  double shares[6] = {0};
  for (int m = 0; m < self->rigid_count; m++)
    for (size_t n = 0; n < self->size; n++)
      shares[m] += self->rigid[(size_t)m * self->size + n] * ((source ? source[n] : 0) - target[n]);
  if (self->rigid_count) self->ranks->sum(self->ranks->context, shares, self->rigid_count);
  for (int m = 0; m < self->rigid_count; m++)
    for (size_t n = 0; n < self->size; n++)
      target[n] += shares[m] * self->rigid[(size_t)m * self->size + n];
}

// Rigid modes get the eigenvalue 1, so that they keep the packets' own free energy.
static gpp_status multiply(void *context, const double *vector, double *product, gpp_error *error) {
  hessian *self = context;
  double largest = 0;
  for (size_t n = 0; n < self->size; n++)
    largest = gpp_max(largest, fabs(self->scales[n / 3] * vector[n]));
  self->ranks->max(self->ranks->context, &largest, 1);
  const double step =
      PROBING_MOVE * gpp_evaluator_potential(self->problem->evaluator)->spacing / largest;
  for (size_t n = 0; n < self->size; n++)
    self->moves[n / 3][n % 3] = step * self->scales[n / 3] * vector[n];
  double(*gradient)[4] = NULL;
  GPP_TRY(find_gradient(self, &gradient, error));
  for (size_t n = 0; n < self->size; n++)
    product[n] =
        self->scales[n / 3] * (gradient[n / 3][n % 3] - self->resting[n / 3][n % 3]) / step;
  replace_rigid_part(self, vector, product);
  self->products++;
  return GPP_OK;
}

static double length_of(const hessian *self, const double *vector) {
  return sqrt(gpp_ranks_dot(self->ranks, self->size, vector, vector));
}

static void find_rigid_modes(hessian *self) {
  for (int m = 0; m < 6; m++) {
    if (m >= 3 && !self->problem->rotates[m - 3]) continue;
    double *mode = self->rigid + (size_t)self->rigid_count * self->size, axis[3] = {0, 0, 0};
    axis[m % 3] = 1;
    for (size_t i = 0; i < self->size / 3; i++) {
      if (m < 3) memcpy(mode + 3 * i, axis, sizeof axis);
      else gpp_cross(axis, self->problem->unwrapped[i], mode + 3 * i);
      for (size_t c = 0; c < 3; c++) mode[3 * i + c] /= self->scales[i];
    }
    const double before = length_of(self, mode);
    replace_rigid_part(self, NULL, mode);
    const double length = length_of(self, mode);
    if (!(length > 1e-7 * before)) continue; // atoms on one line have two rotations
    for (size_t n = 0; n < self->size; n++) mode[n] /= length;
    self->rigid_count++;
  }
}

static double thermal_energy(const gpp_packets *packets, size_t i) {
  return packets->units.boltzmann * packets->temperature[i];
}

static gpp_status prepare(hessian *self, gpp_error *error) {
  const gpp_phonon_problem *problem = self->problem;
  const size_t owned = self->size / 3;
  GPP_TRY(GPP_RESERVE(self->moved.position, problem->atoms->total + 1, error));
  GPP_TRY(GPP_ZEROS(self->moves, problem->atoms->total + 1, error));
  GPP_TRY(GPP_RESERVE(self->resting, owned + 1, error));
  GPP_TRY(GPP_RESERVE(self->scales, owned + 1, error));
  GPP_TRY(GPP_RESERVE(self->rigid, 6 * self->size + 1, error));
  GPP_TRY(GPP_RESERVE(self->vectors, 3 * self->size + 1, error));
  double(*gradient)[4] = NULL, clamped = 0;
  GPP_TRY(find_gradient(self, &gradient, error));
  for (size_t i = 0; i < owned; i++) {
    memcpy(self->resting[i], gradient[i], sizeof self->resting[i]);
    const double energy = thermal_energy(problem->packets, i);
    self->scales[i] = problem->id[i] && energy > 0 ? sqrt(problem->packets->sigma[i] / energy) : 0;
    clamped += self->scales[i] == 0;
    if (problem->packets->anharmonic[i] == 0) continue;
    self->included += energy * problem->packets->harmonic[i];
    // Correlation shifts Σ a little, and then the diagonal of D·H·D is no longer 1.
    if (self->scales[i] > 0)
      self->included += problem->packets->sigma[i] * gradient[i][3] - 1.5 * energy;
  }
  self->ranks->sum(self->ranks->context, &self->included, 1);
  self->ranks->sum(self->ranks->context, &clamped, 1);
  if (clamped == 0) find_rigid_modes(self);
  return GPP_OK;
}

// The part of the trace along the probe, which is the first of the vectors.
static gpp_status measure(hessian *self, double *part, gpp_error *error) {
  for (size_t n = 0; n < self->size; n++)
    self->vectors[n] *=
        self->scales[n / 3] > 0 ? sqrt(thermal_energy(self->problem->packets, n / 3) / 2) : 0;
  const gpp_matrix matrix = {self->size, self->ranks, self, multiply};
  GPP_TRY(gpp_lanczos_log_form(&matrix, self->vectors, TOLERANCE, part, error));
  if (!isnan(*part)) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the structure has a mode without stiffness. Relax it first, and leave held or "
                  "loose atoms out of the group");
}

static gpp_status sum_exactly(hessian *self, gpp_phonon_result *result, gpp_error *error) {
  for (int rank = 0; rank < self->ranks->count; rank++) {
    const bool mine = rank == self->ranks->rank;
    double size = mine ? (double)self->size : 0, part = 0;
    self->ranks->sum(self->ranks->context, &size, 1);
    for (size_t n = 0; n < (size_t)size; n++) {
      memset(self->vectors, 0, self->size * sizeof *self->vectors);
      if (mine) self->vectors[n] = 1;
      GPP_TRY(measure(self, &part, error));
      result->correction += part;
    }
  }
  return GPP_OK;
}

static gpp_status sum_at_random(hessian *self, gpp_phonon_result *result, gpp_error *error) {
  const gpp_phonon_problem *problem = self->problem;
  double scatter = 0, part = 0;
  for (int probe = 0; probe < problem->probes; probe++) {
    const uint64_t key = gpp_hash(gpp_hash(problem->seed) + (uint64_t)probe);
    for (size_t n = 0; n < self->size; n++)
      self->vectors[n] = gpp_hash(key + (uint64_t)problem->id[n / 3]) >> n % 3 & 1 ? 1 : -1;
    GPP_TRY(measure(self, &part, error));
    const double deviation = part - result->correction;
    result->correction += deviation / (probe + 1);
    scatter += deviation * (part - result->correction);
  }
  result->standard_error = sqrt(scatter / (problem->probes - 1) / problem->probes);
  return GPP_OK;
}

gpp_status gpp_phonon_correct(const gpp_phonon_problem *problem, gpp_phonon_result *result,
                              gpp_error *error) {
  hessian self = {.problem = problem,
                  .ranks = &problem->atoms->ranks,
                  .size = 3 * (size_t)problem->atoms->owned,
                  .moved = *problem->atoms};
  self.moved.position = NULL;
  *result = (gpp_phonon_result){0, 0, 0};
  gpp_status status = prepare(&self, error);
  if (status == GPP_OK)
    status = (problem->probes ? sum_at_random : sum_exactly)(&self, result, error);
  result->correction -= self.included;
  result->products = self.products;
  GPP_FREE_ALL(self.moved.position, self.moves, self.resting, self.scales, self.rigid,
               self.vectors);
  return status;
}
