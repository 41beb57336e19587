// Substeps of the master equation, while the potentials follow a linear model. They keep the shares
// within their bounds and each closed species' amount.
#ifndef GPP_TRANSFER_H
#define GPP_TRANSFER_H

#include "kinetics/substeps.h"
#include "solutes/diffusion/jumps.h"

// Starts zeroed. The caller connects the jumps, and sets the times and the next three.
typedef struct {
  gpp_jumps jumps;
  gpp_substeps substeps;
  double tolerance;             // the relative error of a rate of decay
  double longest_change;        // of a share in one substep
  double progress[GPP_COLUMNS]; // by species: the sum of the substeps' largest changes

  double change;     // the largest of a share in the last substep
  bool is_saturated; // whether that change came almost wholly in its first half
  bool is_balanced;  // whether nothing flowed in it any more
  double *passed;    // by reservoir: what it gave in the last substep

  gpp_gmres solver;
  bool has_groups;             // whether the solver knows the links
  double *start, *scale;       // the shares before the substep; as in gpp_solve_goal
  double halfway[GPP_COLUMNS]; // by unknown: the largest change in the first half
  double cut[GPP_COLUMNS];     // by unknown: the most that bounds took off a change
} gpp_transfer;

// Takes the jumps' shares through one substep.  Collective.
gpp_status gpp_transfer_step(gpp_transfer *self, gpp_error *error);
void gpp_transfer_free(gpp_transfer *self);

#endif
