// Points drawn from all packets together. Unlike independent draws they have the packets' kinetic
// energy exactly and their potential energy closely, and move no centre of mass.
#ifndef GPP_DRAW_H
#define GPP_DRAW_H

#include "thermal/packets.h"

#include <stdint.h>

// Of a displacement or a velocity. Components that are not drawn have no mass.
typedef struct {
  double mass[3], values[3];
} gpp_drawn_vector;
typedef struct {
  gpp_drawn_vector shift, velocity;
} gpp_drawn;

// All members are doubles, and add up over ranks. The squares are weighted by mass.
typedef struct {
  double mass[3], moment[3], squares, wished_squares;
} gpp_draw_moments;
typedef struct {
  gpp_draw_moments shift, velocity;
} gpp_draw_sums;

// Draws the components with a bit in `free`, adds them to the sums, and leaves the packet a point.
// Of the `shown` velocity, only components that stand for heat are drawn, with `boost` times their
// energy.
gpp_drawn gpp_draw_packet(const gpp_packets *packets, int i, uint64_t key, int free,
                          const double shown[3], double boost, gpp_draw_sums *sums);

// Sets the components that were drawn, once the sums are over all atoms.
void gpp_draw_apply(const gpp_drawn *drawn, const gpp_draw_sums *sums, double shift[3],
                    double velocity[3]);

#endif
