// Sites that are almost empty follow their neighbours in a relaxation, but the forces on them are
// too small to centre them. So they settle apart from it, by the forces on what they hold.
#ifndef GPP_EMPTY_SITES_H
#define GPP_EMPTY_SITES_H

#include "kernel/request.h"
#include "potential/scales.h"
#include "thermal/packets.h"

typedef struct {
  double gain;  // the most that an atom on any would still gain, in kB·T
  double force; // the two-norm of the forces on them all
} gpp_unsettled;

// The result is that of their present state, with its ghosts' gradients collected. With `moves`,
// they then take a step. Collective.
gpp_unsettled gpp_settle_empty_sites(const gpp_atoms *atoms, const gpp_packets *packets,
                                     const gpp_scales *scales, const gpp_potential *potential,
                                     const gpp_result *result, bool moves);

// Counts the pairs of sites that have run into one another, so that one hollow counts twice.
// Collective.
double gpp_count_merged_sites(const gpp_atoms *atoms, double spacing);

#endif
