// The mean state of a grain's hidden sites.
#ifndef GPP_MEAN_H
#define GPP_MEAN_H

#include "qc/grain/grain.h"

// Both are collective, and need the sampling points' deformations. The first sets the strain, the
// temperature and `has_walls`, rounded. The second gives the rigid turn of the whole, about the
// axes that the grain's periodic directions leave free.
void gpp_grain_find_conditions(const gpp_grain *grain, gpp_conditions *conditions);
void gpp_grain_find_rotation(const gpp_grain *grain, double rotation[3][3]);

// Undoes a rotation.
static inline void gpp_turn_back(double rotation[3][3], double vector[3]) {
  const double turned[3] = {vector[0], vector[1], vector[2]};
  for (int c = 0; c < 3; c++)
    vector[c] =
        rotation[0][c] * turned[0] + rotation[1][c] * turned[1] + rotation[2][c] * turned[2];
}

#endif
