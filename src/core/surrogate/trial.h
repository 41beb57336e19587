// What the surrogate is fitted to: V's response to thermal displacements of a cluster's core.
#ifndef GPP_TRIAL_H
#define GPP_TRIAL_H

#include "surrogate/window.h"

enum { GPP_AT_REST, GPP_FORTH, GPP_BACK, GPP_STATES };

// Starts zeroed. The first `moved` atoms are displaced forth, and by as much back.
typedef struct {
  gpp_window window; // at rest
  int moved;
  bool damaged; // has a surface and a vacancy that the sample may not have
  double (*shift)[3];
  gpp_exact_result exact[GPP_STATES];
} gpp_trial;

// Fills `position`, which has room for the whole cluster.
void gpp_trial_place(const gpp_trial *trial, int state, double (*position)[3]);

// Displaces the first `moved` atoms by seeded draws with these widths by type, and
// evaluates the first `states`. The window must have its list. Collective.
gpp_status gpp_trial_run(gpp_trial *trial, const gpp_exact *exact, const double *widths,
                         uint64_t seed, int states, gpp_error *error);
void gpp_trial_free(gpp_trial *trial);

#endif
