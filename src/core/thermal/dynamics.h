// The equations of motion of a packet, split into the exact flows of the kinetic and the potential
// energy. Kick, drift, kick is then symplectic and reversible, and keeps ΩΣ - β² to rounding.
#ifndef GPP_DYNAMICS_H
#define GPP_DYNAMICS_H

#include "thermal/packets.h"

// Both act on the atoms that have `group` set in their mask.
void gpp_dynamics_kick(const gpp_packets *packets, const int *mask, int group, double (*force)[3],
                       double (*velocity)[3], double time);
void gpp_dynamics_drift(const gpp_packets *packets, const int *mask, int group,
                        double (*velocity)[3], double (*position)[3], double time);

#endif
