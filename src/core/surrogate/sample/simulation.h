// A short run of MD under V, in a periodic trial.
#ifndef GPP_SIMULATION_H
#define GPP_SIMULATION_H

#include "surrogate/sample/trial.h"

// Starts from the trial's first draw. `means` gets the potential energy, and the virial with that
// of the motion. It is not set if an atom leaves its site. Collective.
gpp_status gpp_trial_simulate(gpp_trial *trial, const gpp_vibration *vibration,
                              double means[GPP_TOTALS], bool *is_stable, gpp_error *error);

#endif
