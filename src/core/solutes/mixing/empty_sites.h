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

// What lies around a site. All doubles, so that it can be sent.
typedef struct {
  double neighbours, close; // the atoms among the nearest, and those nearer than a lattice's are
  double crowding[3];       // points away from the sites that are that near
} gpp_site_room;

// `atoms` must have the bonds between empty sites, and `rooms` space for the ghosts. Collective.
void gpp_measure_rooms(const gpp_atoms *atoms, double spacing, gpp_site_room *rooms);

// A site in a void or above a surface has no well, and what it holds would fall into that of
// another. So it stays where it is, and gets no anchors.
bool gpp_site_is_in_the_open(const gpp_packets *packets, const gpp_site_room *rooms, int i);

// The result is that of their present state, with its ghosts' gradients collected. With `moves`,
// they then take a step. Collective.
gpp_unsettled gpp_settle_empty_sites(const gpp_atoms *atoms, const gpp_packets *packets,
                                     const gpp_scales *scales, const gpp_potential *potential,
                                     const gpp_result *result, const gpp_site_room *rooms,
                                     bool moves);

// Counts the pairs of sites that have run into one another, so that one hollow counts twice.
// Collective.
double gpp_count_merged_sites(const gpp_atoms *atoms, double spacing);

#endif
