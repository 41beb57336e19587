// The discrete-to-continuum relation κ = A·Σ r² / (6·V), over an atom's links and its volume V.
#ifndef GPP_CONDUCTIVITY_H
#define GPP_CONDUCTIVITY_H

#include "heat/flow.h"

// Gives κ / A for the conductor's bulk: the atoms with the most links, among numbers of links that
// at least one atom in twenty has. V is their Voronoi volume, so voids and vacuum do not count.
// The result is 0 if no such atom is enclosed by neighbours. Collective.
gpp_status gpp_conductivity_per_coefficient(const gpp_conductor *conductor,
                                            const gpp_neighbors *full, double *ratio,
                                            gpp_error *error);

#endif
