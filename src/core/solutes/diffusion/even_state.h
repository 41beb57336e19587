// The state that diffusion heads for while the potentials stay as they are. It need only be rough,
// since it gives the scales of the unknowns and of their errors.
#ifndef GPP_EVEN_STATE_H
#define GPP_EVEN_STATE_H

#include "solutes/diffusion/jumps.h"

// Sets `even`, with the sites' mean chemical potentials. Those of the reservoirs take their place
// for the state `at_the_end`, and for a species that is not there yet. It is exact in equilibrium.
// `amounts` are by place in a row. Collective.
void gpp_find_even_state(gpp_jumps *jumps, const double *amounts, bool at_the_end);

#endif
