// The surrogate's forces, energy and virial in a cluster, as derivatives by its coefficients.
#ifndef GPP_RESPONSE_H
#define GPP_RESPONSE_H

#include "surrogate/exact.h"
#include "surrogate/surrogate.h"

enum { GPP_TOTAL_ROWS = 7 }; // the energy, and the virial

// Starts zeroed. Each row has a column for each coefficient. S is linear in those of the pair
// functions and of the embedding, and is the product of these with their columns.
typedef struct {
  double *rows;               // the totals, then the forces on the first `moved` atoms
  double *densities, *slopes; // a row an atom: of its density, and of its embedding's slope by that
  struct gpp_response_site *sites;
  struct gpp_response_bond *bonds;
} gpp_response;

gpp_status gpp_response_find(gpp_response *response, const gpp_surrogate *model,
                             const gpp_cluster *cluster, int moved, gpp_error *error);
void gpp_response_free(gpp_response *response);

#endif
