// Lists the hidden atoms in a part of a grain, and leaves the mesh as it is.
#ifndef GPP_HIDDEN_H
#define GPP_HIDDEN_H

#include "qc/adapt/interpolation.h"

// Adds this rank's share of them to the births, with some that lie just outside. Collective.
gpp_status gpp_grain_list_hidden(gpp_grain *grain, const gpp_selection *selection,
                                 gpp_births *births, gpp_error *error);

#endif
