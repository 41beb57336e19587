#include "surrogate/fit/equilibrium.h"

#include "support/array.h"
#include "thermal/oscillator.h"

#include <string.h>

// Positions go by the heavy-ball method, in parts of the step that would relax one atom alone.
static const double STEP = 0.7, MOMENTUM = 0.4;
// In spacings, and relative for Σ. The stress is then right to much less than the noise of MD.
static const double SMALL_MOVE = 3e-4, SMALL_WIDENING = 2e-3;
// In spacings: the width, a direction, of a packet that has run away, and the longest move.
static const double RUNAWAY = 0.13, LONGEST_MOVE = 0.02;
enum { MOST_STEPS = 12 };

typedef struct {
  const gpp_exact *exact;
  const gpp_cluster *cluster;
  double thermal_energy, anharmonic;
} context;

static void evaluate_exact(void *own, double (*position)[3], gpp_exact_result *result) {
  const context *self = own;
  gpp_cluster cluster = *self->cluster;
  cluster.position = position;
  self->exact->of_cluster(self->exact->context, &cluster, result);
}

static void weigh(void *own, double (*terms)[2], double (*weights)[2]) {
  context *self = own;
  self->anharmonic = 0;
  for (int i = 0; i < self->cluster->count; i++) {
    const gpp_oscillator one = {.heat = self->thermal_energy, .anharmonic = terms[i][1]};
    memcpy(weights[i], gpp_oscillator_correlation(&one).weights, sizeof *weights);
    self->anharmonic -= weights[i][1] * terms[i][1];
  }
}

gpp_status gpp_packet_model_set(gpp_packet_model *packets, gpp_surrogate *model, gpp_error *error) {
  gpp_potential_source source;
  GPP_TRY(gpp_surrogate_describe(model, &source, error));
  GPP_TRY(gpp_remainder_set(&packets->remainder, model, &source, error));
  GPP_TRY(gpp_model_create(&packets->averaged, &source, GPP_CONVOLUTION, "auto", error));
  gpp_model_set_addition(packets->averaged, (gpp_addition){gpp_remainder_add, &packets->remainder});
  return GPP_OK;
}

void gpp_packet_model_free(gpp_packet_model *packets) {
  gpp_model_destroy(packets->averaged);
  gpp_workspace_destroy(packets->workspace);
  gpp_remainder_free(&packets->remainder);
  *packets = (gpp_packet_model){0};
}

gpp_atoms gpp_equilibrium_atoms(const gpp_equilibrium *equilibrium, gpp_trial *trial) {
  gpp_images_shift(&trial->images, equilibrium->shift, trial->structure.count);
  return gpp_cluster_atoms(&trial->images.cluster, equilibrium->sigma);
}

// Says whether the step was small.
static bool descend(gpp_equilibrium *self, const gpp_trial *trial, const gpp_vibration *vibration,
                    double (*gradient)[4]) {
  const double longest = LONGEST_MOVE * vibration->spacing;
  bool is_small = true;
  for (int i = 0; i < trial->structure.count; i++) {
    const double stiffness = vibration->stiffness[trial->structure.type[i] - 1];
    for (int c = 0; c < 3; c++) {
      const double move = MOMENTUM * self->move[i][c] - STEP * gradient[i][c] / stiffness;
      self->shift[i][c] += self->move[i][c] = gpp_clamp(move, -longest, longest);
      is_small = is_small && fabs(move) < SMALL_MOVE * vibration->spacing;
    }
    const double work = gpp_max(self->sigma[i] * gradient[i][3], 1e-300);
    const double factor = gpp_clamp(pow(1.5 * trial->thermal_energy / work, 0.9), 0.6, 1.5);
    self->sigma[i] *= factor;
    is_small = is_small && fabs(factor - 1) < SMALL_WIDENING;
    if (self->sigma[i] > pow(RUNAWAY * vibration->spacing, 2)) self->is_found = false;
  }
  return is_small;
}

static gpp_status start(gpp_equilibrium *self, const gpp_trial *trial,
                        const gpp_vibration *vibration, gpp_error *error) {
  GPP_TRY(GPP_ZEROS(self->move, trial->structure.count, error));
  if (self->is_found) return GPP_OK;
  GPP_TRY(GPP_ZEROS(self->sigma, trial->images.cluster.total, error));
  GPP_TRY(GPP_ZEROS(self->shift, trial->structure.count, error));
  for (int i = 0; i < trial->structure.count; i++)
    self->sigma[i] =
        gpp_min(trial->thermal_energy / vibration->stiffness[trial->structure.type[i] - 1],
                pow(RUNAWAY * vibration->spacing / 2, 2));
  self->is_found = true;
  return GPP_OK;
}

gpp_status gpp_equilibrium_find(gpp_equilibrium *equilibrium, gpp_packet_model *packets,
                                gpp_trial *trial, const gpp_vibration *vibration,
                                gpp_error *error) {
  context own = {vibration->exact, &trial->images.cluster, trial->thermal_energy, 0};
  const gpp_correlating correlating = {own.cluster->upper, weigh, &own};
  packets->remainder.exact = (gpp_exact){.context = &own, .of_atoms = evaluate_exact};
  GPP_TRY(start(equilibrium, trial, vibration, error));
  bool is_done = false;
  for (int step = 0; step < MOST_STEPS && equilibrium->is_found && !is_done; step++) {
    const gpp_atoms atoms = gpp_equilibrium_atoms(equilibrium, trial);
    atoms.ranks.copy_to_ghosts(atoms.ranks.context, equilibrium->sigma, 1, 1);
    const gpp_request request = {.atoms = &atoms, .correlating = &correlating};
    gpp_result result;
    GPP_TRY(
        gpp_prepare_and_evaluate(packets->averaged, &packets->workspace, &request, &result, error));
    gpp_collect_gradient(&request, &result);
    equilibrium->totals[0] = result.energy + own.anharmonic;
    memcpy(equilibrium->totals + 1, result.virial, sizeof result.virial);
    is_done = descend(equilibrium, trial, vibration, result.gradient);
  }
  packets->remainder.exact = (gpp_exact){0};
  return GPP_OK;
}

void gpp_equilibrium_free(gpp_equilibrium *equilibrium) {
  GPP_FREE_ALL(equilibrium->sigma, equilibrium->shift, equilibrium->move);
  *equilibrium = (gpp_equilibrium){0};
}
