#include "surrogate/sample/trial.h"

#include "support/array.h"

#include "support/numbers.h"

#include <string.h>

// In spacings: the range of the widths, and the lists' margin.
static const double NARROWEST = 0.02, WIDEST = 0.08, MARGIN = 0.6;
// A crystal softens as it warms, so its packets are wider than its cold stiffness says.
static const double SOFTENING = 1.2;

static double (*shifts_of(const gpp_trial *trial, int snapshot))[3] {
  return trial->shifts + (ptrdiff_t)snapshot * trial->structure.moved;
}

const gpp_cluster *gpp_trial_show(const gpp_trial *trial, int snapshot) {
  gpp_images_shift(&trial->images, shifts_of(trial, snapshot), trial->structure.moved);
  return &trial->images.cluster;
}

static gpp_status take(gpp_trial *trial, const gpp_exact *exact, int snapshot, gpp_error *error) {
  const ptrdiff_t moved = trial->structure.moved;
  gpp_trial_show(trial, snapshot);
  GPP_TRY(gpp_images_evaluate(&trial->images, exact, trial->totals[snapshot], error));
  memcpy(trial->forces + snapshot * moved, trial->images.force,
         (size_t)moved * sizeof *trial->forces);
  return GPP_OK;
}

static gpp_status prepare(gpp_trial *trial, const gpp_vibration *vibration, int snapshots,
                          gpp_error *error) {
  trial->snapshots = snapshots;
  GPP_TRY(GPP_ZEROS(trial->shifts, snapshots * trial->structure.moved + 1, error));
  GPP_TRY(GPP_ZEROS(trial->forces, snapshots * trial->structure.moved + 1, error));
  GPP_TRY(GPP_ZEROS(trial->totals, snapshots, error));
  return gpp_images_build(&trial->images, &trial->structure, vibration->exact, vibration->cutoff,
                          MARGIN * vibration->spacing, error);
}

static void draw(const gpp_trial *trial, const gpp_vibration *vibration, int snapshot) {
  const uint64_t key = gpp_hash(gpp_hash(trial->seed) + (uint64_t)snapshot);
  for (int n = 0; n < 3 * trial->structure.moved; n++) {
    const double stiffness = vibration->stiffness[trial->structure.type[n / 3] - 1];
    const double width = gpp_clamp(sqrt(SOFTENING * trial->thermal_energy / stiffness),
                                   NARROWEST * vibration->spacing, WIDEST * vibration->spacing);
    shifts_of(trial, snapshot)[n / 3][n % 3] =
        width * gpp_clamp(gpp_normal(key + (uint64_t)n), -3.5, 3.5);
  }
}

gpp_status gpp_trial_draw(gpp_trial *trial, const gpp_vibration *vibration, int pairs,
                          gpp_error *error) {
  GPP_TRY(prepare(trial, vibration, 1 + 2 * pairs, error));
  trial->pairs = pairs;
  for (int snapshot = 0; snapshot < trial->snapshots; snapshot++) {
    if (snapshot % 2) draw(trial, vibration, snapshot);
    for (int n = 0; n < 3 * trial->structure.moved && snapshot > 0 && snapshot % 2 == 0; n++)
      shifts_of(trial, snapshot)[n / 3][n % 3] = -shifts_of(trial, snapshot - 1)[n / 3][n % 3];
    GPP_TRY(take(trial, vibration->exact, snapshot, error));
  }
  return GPP_OK;
}

double gpp_trial_stiffness(const gpp_trial *trial, int type) {
  const int moved = trial->structure.moved;
  double work = 0, squared = 0;
  for (int i = moved; i < trial->snapshots * moved; i++) {
    if (type != 0 && trial->structure.type[i % moved] != type) continue;
    work -= gpp_dot(trial->forces[i], trial->shifts[i]);
    squared += gpp_dot(trial->shifts[i], trial->shifts[i]);
  }
  return squared > 0 ? gpp_max(work / squared, 0) : 0;
}

void gpp_trial_free(gpp_trial *trial) {
  gpp_structure_free(&trial->structure);
  gpp_images_free(&trial->images);
  GPP_FREE_ALL(trial->shifts, trial->forces, trial->totals);
  *trial = (gpp_trial){0};
}
