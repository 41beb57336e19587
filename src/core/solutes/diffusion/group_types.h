// The types that a diffuser's group holds.
#ifndef GPP_GROUP_TYPES_H
#define GPP_GROUP_TYPES_H

#include "solutes/diffusion/jumps.h"

// A bit for each type.
typedef struct {
  unsigned present;
  unsigned hosts; // those of the lattice, if the group has interstitial sites too
} gpp_group_types;

// Collective.
gpp_status gpp_find_group_types(const gpp_diffuser *diffuser, double spacing,
                                gpp_group_types *found, gpp_error *error);

#endif
