#include "surrogate/sample/simulation.h"

#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// Each atom's mass is its stiffness, so that all have the frequency 1. The slowest wave of a cell
// then takes about 50 steps.
static const double TIMESTEP = 0.4, FRICTION = 0.4;
enum { SETTLING = 20, AVERAGED = 80 }; // steps
// In spacings, the shift of an atom that has left its site.
static const double DEPARTED = 0.5;

// One step of Langevin dynamics by BAOAB, whose averages of positions are exact in a harmonic
// well. Returns the largest shift.
static double advance(const gpp_trial *trial, const gpp_vibration *vibration, int step,
                      double (*shift)[3], double (*velocity)[3]) {
  const gpp_structure *structure = &trial->structure;
  const uint64_t key = gpp_hash(gpp_hash(~trial->seed) + (uint64_t)step);
  const double kept = step == 0 ? 0 : exp(-FRICTION * TIMESTEP), dt = TIMESTEP;
  double drift[3] = {0, 0, 0}, farthest = 0;
  for (int n = 0; n < 3 * structure->count; n++) {
    const int i = n / 3, c = n % 3;
    const double mass = vibration->stiffness[structure->type[i] - 1];
    const double kicked = velocity[i][c] + dt * trial->images.force[i][c] / mass;
    velocity[i][c] = kept * kicked + sqrt((1 - kept * kept) * trial->thermal_energy / mass) *
                                         gpp_normal(key + (uint64_t)n);
    shift[i][c] += dt * (kicked + velocity[i][c]) / 2;
    drift[c] += shift[i][c] / structure->count;
  }
  for (int i = 0; i < structure->count; i++) {
    for (int c = 0; c < 3; c++) shift[i][c] -= drift[c];
    farthest = gpp_max(farthest, sqrt(gpp_dot(shift[i], shift[i])));
  }
  return farthest;
}

gpp_status gpp_trial_simulate(gpp_trial *trial, const gpp_vibration *vibration,
                              double means[GPP_TOTALS], bool *is_stable, gpp_error *error) {
  const int count = trial->structure.count;
  double(*shift)[3] = NULL; // and then the velocities
  GPP_TRY(GPP_ZEROS(shift, 2 * count, error));
  memcpy(shift, trial->shifts + count, (size_t)count * sizeof *shift);
  for (int n = 0; n < GPP_TOTALS; n++)
    means[n] = n > 0 && n <= 3 ? count * trial->thermal_energy : 0;
  // The centre of mass has no potential energy here, but each packet has its share.
  means[0] = 1.5 * trial->thermal_energy;
  gpp_status status = GPP_OK;
  *is_stable = true;
  for (int step = 0; step < SETTLING + AVERAGED && *is_stable; step++) {
    double totals[GPP_TOTALS] = {0};
    gpp_images_shift(&trial->images, shift, count);
    status = gpp_images_evaluate(&trial->images, vibration->exact, totals, error);
    for (int n = 0; n < GPP_TOTALS && step >= SETTLING; n++) means[n] += totals[n] / AVERAGED;
    *is_stable = status == GPP_OK && advance(trial, vibration, step, shift, shift + count) <
                                         DEPARTED * vibration->spacing;
  }
  gpp_array_free(shift);
  return status;
}
