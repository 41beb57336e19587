// Finds the perfect crystal that a sample is made of. A fit to that is the same for all samples of
// it, whatever their size, orientation, strain, defects and solutes.
#ifndef GPP_HOST_H
#define GPP_HOST_H

#include "surrogate/exact.h"
#include "surrogate/sample/window.h"
#include "surrogate/surrogate.h"

// Both calls are collective.

// Of the atoms of a type, or of all for 0.
gpp_status gpp_specimen_spacing(const gpp_specimen *specimen, int type, double cutoff,
                                double *spacing, gpp_error *error);

// Sets the model's crystal and its pressure, given its classes and their `shares`. The crystal is
// a compound, or an alloy's main class alone. It has no atoms if there is none, or more than one.
gpp_status gpp_surrogate_find_host(gpp_surrogate *model, const gpp_exact *exact,
                                   const gpp_specimen *specimen, const double *shares,
                                   gpp_error *error);

#endif
