// Fits a surrogate to windows of the sample, in a time that does not grow with its size.
#ifndef GPP_FIT_H
#define GPP_FIT_H

#include "surrogate/surrogate.h"
#include "surrogate/window.h"

// For the thermal energy kB·T. At 0 the fit is rough, and only gives scales. The model has its
// number of types. Collective, and the same on any ranks.
gpp_status gpp_surrogate_fit(gpp_surrogate *model, const gpp_exact *exact,
                             const gpp_specimen *specimen, double thermal_energy, gpp_error *error);

#endif
