#include "surrogate/trial.h"

#include "support/array.h"
#include "support/numbers.h"

void gpp_trial_place(const gpp_trial *trial, int state, double (*position)[3]) {
  const gpp_cluster *cluster = &trial->window.cluster;
  const double sign = state == GPP_AT_REST ? 0 : state == GPP_FORTH ? 1 : -1;
  for (int i = 0; i < cluster->count; i++)
    for (int c = 0; c < 3; c++)
      position[i][c] = cluster->position[i][c] + (i < trial->moved ? sign * trial->shift[i][c] : 0);
}

gpp_status gpp_trial_run(gpp_trial *trial, const gpp_exact *exact, const double *widths,
                         uint64_t seed, int states, gpp_error *error) {
  gpp_cluster displaced = trial->window.cluster;
  // The places follow the shifts in one array.
  GPP_TRY(GPP_RESERVE(trial->shift, trial->moved + displaced.count + 1, error));
  for (int n = 0; n < 3 * trial->moved; n++)
    trial->shift[n / 3][n % 3] = widths[displaced.type[n / 3] - 1] *
                                 gpp_clamp(gpp_normal(gpp_hash(seed) + (uint64_t)n), -3.5, 3.5);
  displaced.position = trial->shift + trial->moved;
  for (int state = 0; state < states; state++) {
    gpp_exact_result *result = &trial->exact[state];
    *result = (gpp_exact_result){.force = result->force};
    GPP_TRY(GPP_ZEROS(result->force, displaced.count + 1, error));
    gpp_trial_place(trial, state, displaced.position);
    exact->of_cluster(exact->context, &displaced, result);
    if (!isfinite(result->energy + result->virial[0]))
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the energy or a force is not finite; look for overlapping atoms "
                      "(delete_atoms overlap) and for bad entries in the potential");
  }
  return GPP_OK;
}

void gpp_trial_free(gpp_trial *trial) {
  gpp_window_free(&trial->window);
  gpp_array_free(trial->shift);
  for (int state = 0; state < GPP_STATES; state++) gpp_array_free(trial->exact[state].force);
  *trial = (gpp_trial){0};
}
