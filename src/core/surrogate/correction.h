// A smooth energy of the mean positions and Σ, for what V does on average and the correlated
// packets of the surrogate do not. With t an atom's Σ over that at melting, the atom has
//
//   ½·Σ_j [ t·u_1(r_j) + t² / (1 + t)·u_2(r_j) ]
#ifndef GPP_CORRECTION_H
#define GPP_CORRECTION_H

#include "kernel/request.h"
#include "surrogate/surrogate.h"

// The derivatives by one coefficient.
typedef struct {
  double energy, virial[6];
  double by_width; // of the energy's derivative by ln Σ
} gpp_correction_response;

bool gpp_surrogate_is_corrected(const gpp_surrogate *model);

// Adds to all that the request asks for, and unless they are NULL to `responses`, by coefficient.
void gpp_correction_add(const gpp_surrogate *model, const gpp_request *request, gpp_result *result,
                        gpp_correction_response *responses);

#endif
