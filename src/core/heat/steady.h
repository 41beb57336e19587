// The temperatures that a body settles at between baths, with one conductivity throughout.
#ifndef GPP_STEADY_H
#define GPP_STEADY_H

#include "heat/flow.h"

// Starts zeroed.
typedef struct {
  double followers; // that reach a bath, over all ranks
  bool flows;       // whether heat passes from one bath to another

  gpp_flow flow;
  double *role, *reached, *temperature, *power, *change;
  int *root;
} gpp_steady;

// Makes each follower that is linked to a bath, through other followers, isothermal in the steady
// field. `roles` is by owned atom. Collective.
gpp_status gpp_steady_follow(gpp_steady *steady, const gpp_conductor *conductor,
                             const gpp_heat_role *roles, gpp_error *error);
void gpp_steady_free(gpp_steady *steady);

#endif
