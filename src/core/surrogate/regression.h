// Fits the surrogate's coefficients to trials, by regularised least squares.
#ifndef GPP_REGRESSION_H
#define GPP_REGRESSION_H

#include "surrogate/surrogate.h"
#include "surrogate/trial.h"

// The model has its classes, knots and scales. This sets its functions and their errors, in at most
// `passes` passes over the trials.
gpp_status gpp_regress(gpp_surrogate *model, const gpp_trial *trials, int count, int passes,
                       gpp_error *error);

#endif
