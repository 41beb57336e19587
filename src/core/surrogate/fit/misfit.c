#include "surrogate/fit/misfit.h"

#include "support/array.h"

#include <string.h>

// Adds `factor` times the change of a row from the mean positions, where V changes by `change`.
static void add_change(const gpp_misfit *misfit, size_t width, int from, double change,
                       double factor, double *row) {
  const double *shifted = misfit->snapshot.rows + (size_t)from * width,
               *mean = misfit->mean.rows + (size_t)from * width;
  for (size_t n = 0; n + 1 < width; n++) row[n] += factor * (shifted[n] - mean[n]);
  row[width - 1] += factor * (change - shifted[width - 1] + mean[width - 1]);
}

static void add_forces(gpp_misfit *misfit, size_t width, const gpp_trial *trial, int snapshot) {
  const int moved = trial->structure.moved;
  for (int n = 0; n < 3 * moved; n++) {
    const int i = snapshot * moved + n / 3, c = n % 3;
    const double change = trial->forces[i][c] - trial->forces[n / 3][c];
    double *row = misfit->rows + (size_t)(GPP_TOTALS + misfit->force_rows++) * width;
    add_change(misfit, width, GPP_TOTALS + n, change, 1, row);
    misfit->signal += change * change;
    misfit->residual += row[width - 1] * row[width - 1];
    misfit->work += fabs(change * trial->shifts[i][c]) / 2;
  }
}

gpp_status gpp_misfit_find(gpp_misfit *misfit, const gpp_surrogate *model, int first,
                           const gpp_trial *trial, gpp_error *error) {
  const int moved = trial->structure.moved, shifted = trial->snapshots - 1;
  const size_t width = (size_t)(model->size - first) + 1;
  GPP_TRY(GPP_ZEROS(misfit->rows, (size_t)(GPP_TOTALS + 3 * moved * shifted) * width, error));
  misfit->force_rows = 0;
  misfit->signal = misfit->residual = misfit->work = 0;
  GPP_TRY(gpp_response_find(&misfit->mean, model, first, gpp_trial_show(trial, 0), moved, error));
  for (int snapshot = 1; snapshot <= shifted; snapshot++) {
    GPP_TRY(gpp_response_find(&misfit->snapshot, model, first, gpp_trial_show(trial, snapshot),
                              moved, error));
    for (int n = 0; n < GPP_TOTALS; n++)
      add_change(misfit, width, n, trial->totals[snapshot][n] - trial->totals[0][n], 1.0 / shifted,
                 misfit->rows + (size_t)n * width);
    add_forces(misfit, width, trial, snapshot);
  }
  misfit->work *= 3 * moved / gpp_max(misfit->force_rows, 1);
  return GPP_OK;
}

void gpp_misfit_free(gpp_misfit *misfit) {
  gpp_array_free(misfit->rows);
  gpp_response_free(&misfit->mean);
  gpp_response_free(&misfit->snapshot);
  *misfit = (gpp_misfit){0};
}
