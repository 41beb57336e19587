// The motions as a whole that nothing resists.
#ifndef GPP_RIGID_H
#define GPP_RIGID_H

#include "system/system.h"

typedef struct {
  double center[3], shift[3], turn[3];
} gpp_rigid;

// The one nearest to these vectors by owned atom, for a body that nothing holds in the directions
// `floats`. Collective.
gpp_rigid gpp_rigid_fit(const gpp_system *system, const bool floats[3], const double *vectors,
                        int stride);

// The same for other points than the atoms' positions. Those lie `stride` doubles apart.
typedef struct {
  const gpp_atoms *atoms;
  const double *points;
  int stride;
  const bool *periodic, *floats; // by direction
} gpp_rigid_body;
gpp_rigid gpp_rigid_fit_body(const gpp_rigid_body *body, const double *vectors, int stride);

void gpp_rigid_subtract(const gpp_rigid *rigid, const double position[3], double vector[3]);

#endif
