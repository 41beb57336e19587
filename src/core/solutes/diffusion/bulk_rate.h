// The rate at which an atom jumps to an empty neighbouring site in the bulk, by transition-state
// theory on a ball of real atoms. doc/diffusion.md has the method.
#ifndef GPP_BULK_RATE_H
#define GPP_BULK_RATE_H

#include "solutes/ball/ball.h"
#include "solutes/diffusion/jumps.h"

typedef struct {
  gpp_jump_rate rate;
  double temperature;
  double length, mean_length; // of that jump, and of all links
  double asymmetry;           // of its surroundings: 0 in a perfect crystal, about 0.3 at a surface
} gpp_bulk_rate;

// Takes the link whose surroundings are most like a perfect crystal. Collective.
gpp_status gpp_find_bulk_rate(const gpp_diffuser *diffuser, const gpp_box *box,
                              const gpp_ball_model *model, int type, gpp_bulk_rate *found,
                              gpp_error *error);

#endif
