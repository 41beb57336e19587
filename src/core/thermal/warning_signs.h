// Cheap signs that MD would do something else than the packets. doc/validation.md has the
// measurements behind the limits. Both tests are collective.
#ifndef GPP_WARNING_SIGNS_H
#define GPP_WARNING_SIGNS_H

#include "support/atoms.h"
#include "thermal/packets.h"

#include <stdbool.h>

// Whether most warm atoms have a soft mode, and are hot enough to feel it. Soft modes make the
// correlation's harmonic term more negative than that of any usual crystal, so it needs that term.
bool gpp_hides_soft_mode(const gpp_packets *packets, double spacing, const gpp_ranks *ranks);

// Whether most warm atoms are hot enough to cross barriers well before those vanish.
bool gpp_heat_aids_slip(const gpp_packets *packets, double spacing, const gpp_ranks *ranks);

#endif
