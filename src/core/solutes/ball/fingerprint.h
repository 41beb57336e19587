// A few numbers that tell sites with different surroundings apart. They do not change when the
// sample is turned or its atoms are renumbered.
#ifndef GPP_FINGERPRINT_H
#define GPP_FINGERPRINT_H

#include "solutes/ball/surroundings.h"

// A strain changes the first by about five times as much. The others are scaled so that the same
// change has a similar effect on a solute's energy.
enum { GPP_FINGERPRINT = 16 };

// In spacings: how far the surroundings count.
#define GPP_FINGERPRINT_REACH 3.2

// What counts of a neighbour. Two sums over what it holds stand for any number of types.
typedef struct {
  double occupancy, blend[2], held;
} gpp_atom_traits;
gpp_atom_traits gpp_atom_traits_of(const gpp_packets *packets, int i);

// Of owned atom i, with the points within that reach found. The last value is left 0, for the
// caller.
void gpp_fingerprint(const gpp_surroundings *near, const gpp_atom_traits *traits,
                     const gpp_body *body, int i, double spacing, double print[GPP_FINGERPRINT]);

#endif
