// Fits the surrogate's newest coefficients to trials, by regularised least squares.
#ifndef GPP_REGRESSION_H
#define GPP_REGRESSION_H

#include "surrogate/sample/trial.h"
#include "surrogate/surrogate.h"

// Sets the coefficients from `first` on, whose functions are laid out, in at most `passes` passes
// over the trials.
gpp_status gpp_regress(gpp_surrogate *model, int first, const gpp_trial *trials, int count,
                       int passes, gpp_error *error);

#endif
