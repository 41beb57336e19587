// What small blocks of all types tell about V. Both calls are collective.
#ifndef GPP_CLASSES_H
#define GPP_CLASSES_H

#include "surrogate/exact.h"
#include "surrogate/surrogate.h"

// Allocates a model that has only its number of types, and sorts those into classes.
gpp_status gpp_surrogate_find_classes(gpp_surrogate *model, const gpp_exact *exact, double spacing,
                                      gpp_error *error);

// A number that another potential is all but sure to change.
gpp_status gpp_surrogate_fingerprint(const gpp_surrogate *model, const gpp_exact *exact,
                                     double *fingerprint, gpp_error *error);

#endif
