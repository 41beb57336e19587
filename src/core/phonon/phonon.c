// With D = diag(√(mΣ/Ω)), the classical correction is the trace of (kB·T/2)·ln(D·H·D). Quantum
// statistics add that of each mode's excess over its classical free energy, in the dynamical
// matrix.
#include "phonon/phonon.h"

#include "phonon/hessian.h"
#include "support/array.h"
#include "support/lapack.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

// Of the quadrature, in half a mode's energy for each coordinate.
static const double TOLERANCE = 1e-6;
// Of the unstable mode. An eigenvalue of D·H·D above FLAT cannot be told from that of a rigid one.
static const double MODE_TOLERANCE = 1e-3, FLAT = -1e-4;
static const double SAME_TEMPERATURE = 1e-9; // relative

typedef struct {
  const gpp_phonon_problem *problem;
  const gpp_ranks *ranks;
  size_t size;
  gpp_force_probe probe;
  // The second is the dynamical matrix over the squared frequency at which all packets would swing
  // as one.
  gpp_hessian classical, dynamical;
  double frequency; // the root of that
  double heat,
      quantum; // the highest kB·T, and ħ times that frequency, or 0 without quantum statistics
  double *vectors, *signs, *matrix;
} spectrum;

static double mass_of(const gpp_packets *packets, size_t i) {
  return packets->mass[packets->type[i]] * packets->units.mvv2e;
}

// What the atom's own free energy already holds of the traces. `slope` is ∂<V>/∂Σ.
static double included_in(const gpp_packets *packets, int i, bool is_free, double slope) {
  const gpp_correlation correlation = gpp_packet_correlation(packets, i);
  const double harmonic = correlation.whole.free_energy + correlation.gain,
               heat = gpp_packet_heat(packets, i);
  if (!is_free) return harmonic;
  // Correlation shifts Σ a little, and then the diagonal of D·H·D is no longer 1.
  const double potential = packets->sigma[i] * slope;
  if (!packets->quantum)
    return gpp_packet_has_terms(packets, i) ? harmonic + potential - 1.5 * heat : 0;
  const double quantum =
      sqrt(gpp_packet_agitation(packets, i) / (gpp_packet_inertia(packets, i) * packets->sigma[i]));
  return harmonic + potential + gpp_packet_independent_free_energy(packets, i) -
         (heat > 0 ? 3 * heat * log(quantum / heat) : 0);
}

// In ħω/2 of that frequency, or in kB·T/2 if that is more.
static double mode_excess(const void *context, double eigenvalue) {
  const spectrum *self = context;
  return 2 * gpp_quantum_mode_excess(self->quantum * sqrt(eigenvalue), self->heat) /
         gpp_max(self->quantum, self->heat);
}

static gpp_status prepare(spectrum *self, gpp_phonon_result *result, gpp_error *error) {
  const gpp_phonon_problem *problem = self->problem;
  const gpp_packets *packets = problem->packets;
  GPP_TRY(gpp_force_probe_set(&self->probe, problem, error));
  GPP_TRY(gpp_hessian_create(&self->classical, &self->probe, error));
  GPP_TRY(GPP_RESERVE(self->vectors, 3 * self->size + 1, error));
  GPP_TRY(GPP_RESERVE(self->signs, self->size + 1, error));
  enum { INCLUDED, ANHARMONIC, HEAT, STIFFNESS, MASS, FREE, SUMS };
  double sums[SUMS] = {0}, extremes[2] = {-INFINITY, 0};
  for (int i = 0; i < problem->atoms->owned; i++) {
    const double agitation = gpp_packet_agitation(packets, i), heat = gpp_packet_heat(packets, i);
    const bool is_free = problem->id[i] && agitation > 0 && !gpp_packet_is_point(packets, i);
    sums[INCLUDED] += included_in(packets, i, is_free, self->probe.resting[i][3]);
    sums[ANHARMONIC] += gpp_packet_correlation(packets, i).gain;
    if (!is_free) continue;
    self->classical.scales[i] = sqrt(packets->sigma[i] / agitation);
    sums[HEAT] += heat;
    sums[STIFFNESS] += agitation / packets->sigma[i];
    sums[MASS] += mass_of(packets, (size_t)i);
    sums[FREE]++;
    extremes[0] = gpp_max(extremes[0], -heat);
    extremes[1] = gpp_max(extremes[1], heat);
  }
  self->ranks->sum(self->ranks->context, sums, SUMS);
  self->ranks->max(self->ranks->context, extremes, 2);
  result->correction = -sums[INCLUDED];
  result->anharmonic = sums[ANHARMONIC];
  if (sums[FREE] == 0) return GPP_OK;
  result->rigid = -sums[HEAT] / sums[FREE] * gpp_hessian_add_rigid_modes(&self->classical);
  self->heat = extremes[1];
  self->frequency = sqrt(sums[STIFFNESS] / sums[MASS]);
  self->quantum = packets->quantum ? packets->units.hbar * self->frequency : 0;
  if (packets->quantum && extremes[1] + extremes[0] > SAME_TEMPERATURE * extremes[1])
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "with quantum yes the modes need one temperature, and the group has %g to %g; "
                    "put it under one fix gpp/isothermal",
                    -extremes[0] / packets->units.boltzmann,
                    extremes[1] / packets->units.boltzmann);
  if (!packets->quantum && !problem->saddle) return GPP_OK;
  GPP_TRY(gpp_hessian_create(&self->dynamical, &self->probe, error));
  for (size_t i = 0; i < self->size / 3; i++)
    if (self->classical.scales[i] > 0)
      self->dynamical.scales[i] = 1 / (self->frequency * sqrt(mass_of(packets, i)));
  gpp_hessian_add_rigid_modes(&self->dynamical);
  result->rigid -=
      self->dynamical.neutral_count * gpp_quantum_mode_excess(self->quantum, self->heat);
  return GPP_OK;
}

// Makes the normal of the dividing plane a neutral mode. The frequency is the flux through that
// plane.
static void leave_out_tangent(spectrum *self, double *frequency) {
  const gpp_packets *packets = self->problem->packets;
  double *normal = gpp_hessian_next_mode(&self->classical), squared = 0;
  gpp_hessian *const both[] = {&self->classical, &self->dynamical};
  for (int k = 0; k < 2; k++) {
    for (size_t n = 0; n < self->size; n++)
      gpp_hessian_next_mode(both[k])[n] =
          both[k]->scales[n / 3] * mass_of(packets, n / 3) * self->problem->tangent[n / 3][n % 3];
    if (gpp_hessian_add_mode(both[k]) == 0) return;
  }
  for (size_t n = 0; n < self->size; n++)
    if (normal[n] != 0)
      squared += pow(normal[n] / self->classical.scales[n / 3], 2) / mass_of(packets, n / 3);
  self->ranks->sum(self->ranks->context, &squared, 1);
  *frequency = sqrt(squared) / (2 * GPP_PI);
}

// Adds the unstable mode to the neutral ones. Vineyard's rate has the factor ω/2π, from the lowest
// mode of the dynamical matrix, and 1/√|λ| for the eigenvalue λ of D·H·D that has been replaced
// by 1.
static gpp_status leave_out_unstable(spectrum *self, double *frequency, gpp_error *error) {
  const double *scales = self->classical.scales;
  const gpp_matrix matrix = gpp_hessian_matrix(&self->classical);
  double *mode = gpp_hessian_next_mode(&self->classical), lowest = 0, squared = 0;
  for (size_t n = 0; n < self->size; n++)
    mode[n] = scales[n / 3] > 0 ? gpp_normal(3 * (uint64_t)self->problem->id[n / 3] + n % 3) : 0;
  if (self->frequency > 0)
    GPP_TRY(gpp_lanczos_lowest(&matrix, self->vectors, MODE_TOLERANCE, mode, &lowest, error));
  if (self->problem->tangent && self->frequency > 0 && lowest >= FLAT) {
    leave_out_tangent(self, frequency);
    if (*frequency > 0) return GPP_OK;
  }
  if (!(lowest < FLAT))
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the structure has no unstable mode, so it is no saddle. Converge the climbing "
                    "replica, give it a temperature, and keep the atoms that move in the group");

  double *motion = gpp_hessian_next_mode(&self->dynamical);
  for (size_t n = 0; n < self->size; n++)
    motion[n] = scales[n / 3] > 0 ? mode[n] * scales[n / 3] / self->dynamical.scales[n / 3] : 0;
  const gpp_matrix weighted = gpp_hessian_matrix(&self->dynamical);
  GPP_TRY(gpp_lanczos_lowest(&weighted, self->vectors, MODE_TOLERANCE, motion, &squared, error));
  self->classical.neutral_count++;
  gpp_hessian_add_mode(&self->dynamical);
  *frequency = self->frequency * sqrt(squared / lowest) / (2 * GPP_PI);
  return GPP_OK;
}

static gpp_status fail_as_unstable(const spectrum *self, gpp_error *error) {
  if (self->problem->saddle)
    return gpp_fail(
        error, GPP_FAILED_EVERYWHERE,
        "the saddle has a second mode without stiffness. Break the path's symmetry with "
        "displace_atoms random, and leave held or loose atoms out of the group");
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the structure has a mode without stiffness. Relax it first, and leave held or "
                  "loose atoms out of the group");
}

// The part of the traces along the probe `signs`.
static gpp_status measure(spectrum *self, double *part, gpp_error *error) {
  const double *scales = self->classical.scales;
  for (size_t n = 0; n < self->size; n++)
    self->vectors[n] =
        scales[n / 3] > 0
            ? self->signs[n] * sqrt(gpp_packet_heat(self->problem->packets, (int)(n / 3)) / 2)
            : 0;
  const gpp_matrix matrix = gpp_hessian_matrix(&self->classical);
  GPP_TRY(gpp_lanczos_form(&matrix, gpp_logarithm, self->vectors, TOLERANCE, part, error));
  if (self->quantum > 0 && !isnan(*part)) {
    for (size_t n = 0; n < self->size; n++)
      self->vectors[n] = scales[n / 3] > 0 ? self->signs[n] : 0;
    const gpp_matrix weighted = gpp_hessian_matrix(&self->dynamical);
    double excess = 0;
    GPP_TRY(gpp_lanczos_form(&weighted, (gpp_spectral_function){self, mode_excess}, self->vectors,
                             TOLERANCE, &excess, error));
    *part += excess * gpp_max(self->quantum, self->heat) / 2;
  }
  return isnan(*part) ? fail_as_unstable(self, error) : GPP_OK;
}

static gpp_status sum_exactly(spectrum *self, gpp_phonon_result *result, gpp_error *error) {
  for (int rank = 0; rank < self->ranks->count; rank++) {
    const bool mine = rank == self->ranks->rank;
    double size = mine ? (double)self->size : 0, part = 0;
    self->ranks->sum(self->ranks->context, &size, 1);
    for (size_t n = 0; n < (size_t)size; n++) {
      memset(self->signs, 0, self->size * sizeof *self->signs);
      if (mine) self->signs[n] = 1;
      GPP_TRY(measure(self, &part, error));
      result->correction += part;
    }
  }
  return GPP_OK;
}

// Sets `matrix` to the rows and columns of the free atoms.
static gpp_status assemble(spectrum *self, gpp_hessian *hessian, gpp_error *error) {
  const gpp_matrix matrix = gpp_hessian_matrix(hessian);
  double *entry = self->matrix;
  for (size_t column = 0; column < self->size; column++) {
    if (hessian->scales[column / 3] == 0) continue;
    memset(self->signs, 0, self->size * sizeof *self->signs);
    self->signs[column] = 1;
    GPP_TRY(matrix.multiply(matrix.context, self->signs, self->vectors, error));
    for (size_t n = 0; n < self->size; n++)
      if (hessian->scales[n / 3] > 0) *entry++ = self->vectors[n];
  }
  return GPP_OK;
}

static gpp_status factorize(spectrum *self, gpp_phonon_result *result, gpp_error *error) {
  int order = 0, status = 0;
  for (size_t n = 0; n < self->size; n++) order += self->classical.scales[n / 3] > 0;
  if (order == 0) return GPP_OK;
  GPP_TRY(GPP_RESERVE(self->matrix, (size_t)order * (size_t)order, error));
  GPP_TRY(assemble(self, &self->classical, error));
  dpotrf_("L", &order, self->matrix, &order, &status, 1);
  for (size_t n = 0; n < (size_t)order && status == 0; n++)
    result->correction += self->heat * log(self->matrix[n * (size_t)order + n]);
  if (self->quantum > 0 && status == 0) {
    GPP_TRY(assemble(self, &self->dynamical, error));
    const int work_size = 3 * order;
    double *eigenvalues = self->signs;
    dsyev_("N", "L", &order, self->matrix, &order, eigenvalues, self->vectors, &work_size, &status,
           1, 1);
    status |= !(eigenvalues[0] > 0);
    for (int n = 0; n < order && status == 0; n++)
      result->correction +=
          gpp_quantum_mode_excess(self->quantum * sqrt(eigenvalues[n]), self->heat);
  }
  return status == 0 ? GPP_OK : fail_as_unstable(self, error);
}

static gpp_status sum_at_random(spectrum *self, gpp_phonon_result *result, gpp_error *error) {
  const gpp_phonon_problem *problem = self->problem;
  double mean = 0, scatter = 0, part = 0;
  for (int probe = 0; probe < problem->probes; probe++) {
    const uint64_t key = gpp_hash(gpp_hash(problem->seed) + (uint64_t)probe);
    for (size_t n = 0; n < self->size; n++)
      self->signs[n] = gpp_hash(key + (uint64_t)problem->id[n / 3]) >> n % 3 & 1 ? 1 : -1;
    GPP_TRY(measure(self, &part, error));
    if (problem->samples) problem->samples[probe] = part;
    const double deviation = part - mean;
    mean += deviation / (probe + 1);
    scatter += deviation * (part - mean);
  }
  result->correction += mean;
  result->standard_error = sqrt(scatter / (problem->probes - 1) / problem->probes);
  return GPP_OK;
}

gpp_status gpp_phonon_correct(const gpp_phonon_problem *problem, gpp_phonon_result *result,
                              gpp_error *error) {
  spectrum self = {.problem = problem,
                   .ranks = &problem->atoms->ranks,
                   .size = 3 * (size_t)problem->atoms->owned};
  *result = (gpp_phonon_result){0};
  gpp_status status = prepare(&self, result, error);
  if (status == GPP_OK && problem->saddle) {
    status = leave_out_unstable(&self, &result->frequency, error);
    // The crossing is classical, so that mode has no excess.
    result->correction -= gpp_quantum_mode_excess(self.quantum, self.heat);
  }
  if (status == GPP_OK)
    status = (problem->factorizes ? factorize
              : problem->probes   ? sum_at_random
                                  : sum_exactly)(&self, result, error);
  result->products = self.probe.products;
  gpp_force_probe_free(&self.probe);
  gpp_hessian_free(&self.classical);
  gpp_hessian_free(&self.dynamical);
  GPP_FREE_ALL(self.vectors, self.signs, self.matrix);
  return status;
}
