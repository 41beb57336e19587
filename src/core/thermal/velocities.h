// Thermal motion as velocities: to show it to computes that were written for MD, and to start MD.
#ifndef GPP_VELOCITIES_H
#define GPP_VELOCITIES_H

#include "thermal/packets.h"

#include <stdint.h>

// Sets a velocity whose every component carries `share` of its average energy, kB·T/2. The signs
// are scattered by `key`.
void gpp_velocity_show_heat(const gpp_packets *packets, int i, double share, uint64_t key,
                            double velocity[3]);

// Whether the velocity is one that gpp_velocity_show_heat could have set, and no more.
bool gpp_velocity_is_heat(const gpp_packets *packets, int i, const double velocity[3]);

// The virial that cancels this velocity's kinetic pressure: xx, yy, zz, xy, xz, yz.
void gpp_velocity_virial(const gpp_packets *packets, int i, const double velocity[3],
                         double virial[6]);

// Sums from which the temperature of a set of atoms follows. All members are doubles, and add up
// over ranks.
typedef struct {
  double count, mass, momentum[3], twice_energy;
} gpp_motion;

void gpp_motion_add(gpp_motion *motion, double mass, const double velocity[3]);
// About the centre of mass; zero for fewer than two atoms.
double gpp_motion_temperature(const gpp_motion *motion, const gpp_units *units);

// Adds a draw from the packet to its mean position and velocity, and leaves it a point. The draw
// depends on `key` alone.
void gpp_packet_collapse(const gpp_packets *packets, int i, uint64_t key, double position[3],
                         double velocity[3]);

#endif
