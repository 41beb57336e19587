// Lindemann's ratio: a packet's width over the mean length of its near bonds.
#ifndef GPP_LINDEMANN_H
#define GPP_LINDEMANN_H

#include "support/error.h"
#include "thermal/packets.h"

// Metals melt near this ratio; doc/validation.md has the measurements.
#define GPP_LINDEMANN_LIMIT 0.087

// Finds the ratio that the widest tenth of the warm atoms reach. Atoms with fewer near bonds than
// most are left out, since surfaces are always wide. The ratio is 0 where it is far below the
// limit. `weight` is the sites that each owned atom stands for. Collective.
// Zero-point motion does not count.
gpp_status gpp_lindemann_ratio(const gpp_atoms *atoms, const gpp_packets *packets, double spacing,
                               double *ratio, gpp_error *error);

#endif
