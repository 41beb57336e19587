// Fits a surrogate, in a time that does not grow with the sample. All calls are collective, and
// give the same on any ranks.
#ifndef GPP_FIT_H
#define GPP_FIT_H

#include "surrogate/exact.h"
#include "surrogate/sample/window.h"
#include "surrogate/surrogate.h"

// Both are kB·T. With no `hottest`, the range is that of the solid, and takes in `needed`. With no
// `needed` either, the fit is rough.
typedef struct {
  double coldest, hottest, needed;
} gpp_fit_range;

// Fits the host of a model that has only its number of types. It is left without classes if the
// result would be the host of `earlier`, which may be NULL. Free it after a failure.
gpp_status gpp_surrogate_fit_host(gpp_surrogate *model, const gpp_surrogate *earlier,
                                  const gpp_exact *exact, const gpp_specimen *specimen,
                                  gpp_fit_range range, gpp_error *error);

// Adds what the types need whose entry in `wanted` is above 0. They must have classes.
gpp_status gpp_surrogate_add_types(gpp_surrogate *model, const gpp_exact *exact,
                                   const gpp_specimen *specimen, const double *wanted,
                                   gpp_error *error);

// Whether the model was fitted to this potential.
gpp_status gpp_surrogate_fits(const gpp_surrogate *model, const gpp_exact *exact, bool *fits,
                              gpp_error *error);

#endif
