// The state that diffusion heads for while the potentials stay as they are. It need only be rough,
// since it gives the scales of the unknowns and of their errors.
#ifndef GPP_EVEN_STATE_H
#define GPP_EVEN_STATE_H

#include "solutes/diffusion/jumps.h"

// Sets `even`, with the chemical potentials of the reservoirs, or else the sites' mean ones. It is
// exact in equilibrium. `amounts` are by place in a row. Collective.
void gpp_find_even_state(gpp_jumps *jumps, const double *amounts);

#endif
