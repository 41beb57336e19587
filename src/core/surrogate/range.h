// Whether a surrogate still serves: the potential, the temperature and the structure of its fit.
#ifndef GPP_RANGE_H
#define GPP_RANGE_H

#include "surrogate/exact.h"
#include "surrogate/surrogate.h"

// The least displacement of a fit, in spacings. Colder crystals share that fit.
#define GPP_NARROWEST_FIT 0.02

typedef enum { GPP_IN_RANGE, GPP_NOT_FITTED, GPP_OTHER_TEMPERATURE, GPP_OTHER_STRUCTURE } gpp_range;

// All calls are collective.

// Notes the present potential and structure as those of the fit.
gpp_status gpp_surrogate_set_range(gpp_surrogate *model, const gpp_exact *exact,
                                   const gpp_atoms *atoms, gpp_error *error);

// Forgets a fit that was made for another potential.
gpp_status gpp_surrogate_check_potential(gpp_surrogate *model, const gpp_exact *exact,
                                         gpp_error *error);

// The lists must reach the cutoff of V.
gpp_status gpp_surrogate_find_range(const gpp_surrogate *model, const gpp_exact *exact,
                                    const gpp_atoms *atoms, double thermal_energy, gpp_range *range,
                                    gpp_error *error);

#endif
