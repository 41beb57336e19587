// The surrogate's forces, energy and virial in a cluster, and their derivatives by the coefficients
// that are being fitted.
#ifndef GPP_RESPONSE_H
#define GPP_RESPONSE_H

#include "surrogate/sample/images.h"
#include "surrogate/surrogate.h"

// Starts zeroed. Each row has a column for each coefficient from `first` on, and then one for the
// value of S itself.
typedef struct {
  double *rows;               // the totals, then the forces on the first `moved` atoms
  double *densities, *slopes; // a row an atom: of its density, and of its embedding's slope by that
  struct gpp_response_site *sites;
  struct gpp_response_bond *bonds;
} gpp_response;

gpp_status gpp_response_find(gpp_response *response, const gpp_surrogate *model, int first,
                             const gpp_cluster *cluster, int moved, gpp_error *error);
void gpp_response_free(gpp_response *response);

#endif
