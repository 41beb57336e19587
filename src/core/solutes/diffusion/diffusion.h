// Diffusion over one load step, in turns with relaxations. See doc/diffusion.md.
//
// A turn moves the shares in substeps, while the potentials follow a linear model. The relaxation
// after it shows how wrong the model was. That corrects the model and sets the length of the next
// turn, or takes the last one back.
#ifndef GPP_DIFFUSION_H
#define GPP_DIFFUSION_H

#include "solutes/diffusion/jumps.h"

typedef struct gpp_diffusion gpp_diffusion;

// What a site carries through a relaxation, as rows like its shares. The host moves these with the
// atoms, and they start as zeros.
enum {
  GPP_SHARES_BEFORE,
  GPP_POTENTIALS_BEFORE,
  GPP_POTENTIALS_ANCHORED,
  GPP_MEAN_CHANGES, // of the shares in the last turns
  GPP_MEAN_RISES,   // of the potentials, likewise
  GPP_DAMPING,      // its first value: a stiffness for a site whose shares swing to and fro
  GPP_DIFFUSION_ROWS
};

typedef struct {
  int substeps, turns; // in the last load step, with those that were taken back
  double *passed;      // the host's, by reservoir: the atoms that it has given
  double uphill;       // in that step: the free energy added by turns that stood at their last try
} gpp_diffusion_totals;

// The tolerance is the relative error of a rate of change.
// Destroy the diffusion after a failure too.
gpp_status gpp_diffusion_create(gpp_diffusion **diffusion, double tolerance, gpp_error *error);
void gpp_diffusion_destroy(gpp_diffusion *diffusion);

// Begins a load step that lasts `duration`, in a relaxed system. `energy` is its k·d².
void gpp_diffusion_begin(gpp_diffusion *diffusion, double duration, double energy,
                         gpp_diffusion_totals *totals);

// The rest is collective, and needs the sites' potentials.

// Call before each turn. It judges the last one, and may put its shares back.
void gpp_diffusion_review(gpp_diffusion *diffusion, const gpp_diffuser *diffuser, double *records,
                          gpp_diffusion_totals *totals);

// After the review, the first says whether the sites have changed enough to need new anchors. Call
// the second once they have them.
typedef enum { GPP_ANCHORS_HOLD, GPP_ROUGH_ANCHORS, GPP_FINE_ANCHORS } gpp_anchor_need;
gpp_anchor_need gpp_diffusion_anchor_need(const gpp_diffusion *diffusion,
                                          const gpp_diffuser *diffuser, const double *records);
void gpp_diffusion_note_anchors(const gpp_diffuser *diffuser, double *records);

typedef enum {
  GPP_DIFFUSED,  // nothing has changed, and the load step is over
  GPP_DIFFUSING, // the host must relax, for which a rough result will do, and review
  GPP_LAST_TURN  // likewise, but no time is left
} gpp_diffusion_progress;

gpp_status gpp_diffusion_advance(gpp_diffusion *diffusion, const gpp_diffuser *diffuser,
                                 double *records, gpp_diffusion_totals *totals,
                                 gpp_diffusion_progress *progress, gpp_error *error);

// The flows in the present state. The arrays are the diffusion's, until its next call.
typedef struct {
  double links;
  bool can_move;    // whether there are both vacancies and atoms, or a reservoir
  double *currents; // as from gpp_jumps_find_currents
  double *outflows; // by reservoir: what its sites pass on per time
} gpp_diffusion_report;
gpp_status gpp_diffusion_find_flows(gpp_diffusion *diffusion, const gpp_diffuser *diffuser,
                                    double *records, gpp_diffusion_report *report,
                                    gpp_error *error);

#endif
