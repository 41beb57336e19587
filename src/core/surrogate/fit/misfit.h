// What V has in a trial and the surrogate lacks. Only what the vibrations add counts, as V itself
// gives the rest.
#ifndef GPP_MISFIT_H
#define GPP_MISFIT_H

#include "surrogate/fit/response.h"
#include "surrogate/sample/trial.h"

// Starts zeroed. Rows have the columns of a response, but the last holds the misfit.
typedef struct {
  double *rows;    // the totals as means over the snapshots, then the forces in each of those
  int force_rows;  // their number
  double signal;   // V's forces in those rows, squared and summed
  double residual; // likewise their misfits
  double work;     // the size of V's thermal energy
  gpp_response mean, snapshot;
} gpp_misfit;

gpp_status gpp_misfit_find(gpp_misfit *misfit, const gpp_surrogate *model, int first,
                           const gpp_trial *trial, gpp_error *error);
void gpp_misfit_free(gpp_misfit *misfit);

#endif
