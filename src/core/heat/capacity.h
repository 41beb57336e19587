// The heat capacities of a conductor's atoms. Under quantum statistics they follow the temperature,
// while the heat equation takes them as constant within a substep.
#ifndef GPP_CAPACITY_H
#define GPP_CAPACITY_H

#include "heat/flow.h"

// That of one classical atom.
static inline double gpp_capacity_unit(const gpp_conductor *conductor) {
  return 3 * conductor->packets.units.boltzmann;
}

// All arrays are by owned atom. This sets the capacities at the temperatures, in that unit.
void gpp_find_capacities(const gpp_conductor *conductor, const double *temperature,
                         double *capacities);

// The largest error in a temperature that comes from the capacity's change over half of `change`.
// Collective.
double gpp_capacity_error(const gpp_conductor *conductor, const double *start,
                          const double *change);

// Corrects `next`, so that the atoms have as much heat there as at `start`. Collective.
void gpp_keep_heat(const gpp_conductor *conductor, const double *start, double *next);

#endif
