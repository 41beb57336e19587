// Whether atoms have stayed at their sites.
#ifndef GPP_SITES_H
#define GPP_SITES_H

#include "support/atoms.h"
#include "verify/langevin.h"

#include <stdbool.h>

// Numbers the atoms that neighbour the walkers of `shell` as the next shell, unless they have a
// number. `marks` has room for the ghosts. Collective, as are the others.
void gpp_walkers_add_shell(gpp_walker *walkers, const gpp_atoms *atoms, int shell, double *marks);

// Sets the exposures. `marks` has room for three values for each atom and ghost.
void gpp_walkers_expose(gpp_walker *walkers, const gpp_atoms *atoms, double spacing,
                        double (*marks)[3]);

// Says for each direction whether nothing holds any walker in it.
void gpp_walkers_float(const gpp_walker *walkers, const gpp_atoms *atoms, bool floats[3]);

typedef struct {
  double atoms;           // that are free in some direction
  double moved, farthest; // their mean positions: the root mean square, and the largest
  double left;            // atoms that ended away from their sites
} gpp_departures;

// `samples` are the numbers of terms in the walkers' two sums. The drift and the turn of a body
// that nothing holds are left out.
gpp_departures gpp_walkers_survey(const gpp_walker *walkers, const gpp_atoms *atoms,
                                  const double samples[2], const bool periodic[3], double spacing);

#endif
