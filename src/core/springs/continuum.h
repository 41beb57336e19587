// The long waves of a spring network: finite elements on a regular grid laid over the atoms, each
// as stiff as the springs within it. Voids, surfaces and held atoms thus need no special care.
#ifndef GPP_CONTINUUM_H
#define GPP_CONTINUUM_H

#include "springs/multigrid.h"
#include "springs/springs.h"

typedef struct {
  int node;          // the lowest corner of the atom's element
  float fraction[3]; // within the element
} gpp_grid_place;

typedef struct {
  gpp_multigrid multigrid;
  gpp_grid_place *places; // by atom
  double (*moduli)[6][6]; // by element
  double (*nodal)[4];     // scratch
} gpp_continuum;

// `free` is as in gpp_system.find_free, for ghosts too. Sets the network's anchor. A continuum
// starts zeroed. Collective.
gpp_status gpp_continuum_set(gpp_continuum *continuum, gpp_network *network, const gpp_atoms *atoms,
                             const gpp_box *box, double (*free)[3], gpp_error *error);

// Adds to `displacement` the smooth response to `force`. Collective.
void gpp_continuum_respond(gpp_continuum *continuum, const gpp_atoms *atoms, double (*free)[3],
                           double (*force)[4], double (*displacement)[4]);

size_t gpp_continuum_bytes(const gpp_continuum *continuum);
void gpp_continuum_free(gpp_continuum *continuum);

#endif
