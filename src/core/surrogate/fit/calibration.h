// Fits the correction, so that the packets of the uniform trials get the energy and the stress
// that those have in MD under V.
#ifndef GPP_CALIBRATION_H
#define GPP_CALIBRATION_H

#include "surrogate/fit/training.h"

// For the pairs of classes whose pair function starts at `first` or later. `errors` are those of S.
// Their `length` becomes the relative error of lengths over kB·T, in trials that were not fitted,
// unless none of those is stable. Collective.
gpp_status gpp_calibrate(gpp_training *training, int first, gpp_fit_errors *errors,
                         gpp_error *error);

#endif
