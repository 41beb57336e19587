// The softest way in which a whole sample can yield, such as the glide of a dislocation. A ball
// holds such a mode still, so a solute that pulls on it would gain more than the ball finds.
#ifndef GPP_SOFT_MODE_H
#define GPP_SOFT_MODE_H

#include "springs/preconditioner.h"

// Starts zeroed.
typedef struct {
  // By owned atom, as far as the mode is followed, and the energy's curvature along
  // that.
  double (*displacement)[4], stiffness;
  gpp_preconditioner preconditioner;
  double (*position)[3], (*vectors)[4];
} gpp_soft_mode;

// The sample needs its atoms with their lists, its packets, box and scales, and `atom_id`.
// `gradient_at` is given the sample's host and other positions of the atoms and ghosts. It returns
// the owned atoms' gradient in double precision. Collective.
typedef double (*gpp_gradient_at(void *host, double (*position)[3]))[4];
gpp_status gpp_soft_mode_find(gpp_soft_mode *mode, const gpp_system *sample,
                              gpp_gradient_at *gradient_at, gpp_error *error);

// What forces that do this work over the whole displacement would gain, roughly.
double gpp_soft_mode_gain(const gpp_soft_mode *mode, double work);
void gpp_soft_mode_free(gpp_soft_mode *mode);

#endif
