// The error estimate of all grains together.
#ifndef GPP_DIAGNOSTICS_H
#define GPP_DIAGNOSTICS_H

#include "qc/body/state.h"

// Sets each cube's error, and sums those and the strain energies. Also gives the error below which
// the mesh is good enough whatever its strain energy. Collective.
typedef struct {
  double error, energy, negligible;
} gpp_estimate;
gpp_status gpp_qc_estimate(gpp_qc *qc, gpp_estimate *estimate, gpp_error *error);

#endif
