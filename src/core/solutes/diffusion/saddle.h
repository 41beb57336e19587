// The barrier and the prefactor of one jump between two alike sites, on one rank.
#ifndef GPP_SADDLE_H
#define GPP_SADDLE_H

#include "solutes/ball/ball.h"
#include "solutes/diffusion/jumps.h"

// In spacings: how far the surroundings must have been gathered.
#define GPP_SADDLE_REACH 5.7

// For an atom of the type, between owned site i and the site at `way` from it. Each other site
// becomes its commonest species, and the surroundings are spoilt. The prefactor is 0 if the path
// has no proper saddle.
gpp_status gpp_find_saddle(gpp_surroundings *near, const gpp_body *body,
                           const gpp_ball_model *model, int i, const double way[3], int type,
                           gpp_jump_rate *rate, gpp_error *error);

#endif
