// Implicit substeps under error control, for heat and for matter.
//
// A substep is the linearly implicit Euler method, once whole and once in halves. Their difference
// gives the error and, by extrapolation, second order. It passes through a half step once more,
// which removes the modes that die out anyway. After yet another pass, linear equations can have
// third order and an error estimate of that order.
#ifndef GPP_SUBSTEPS_H
#define GPP_SUBSTEPS_H

#include "kinetics/gmres.h"

// A change counts from the start of the substep, in the balance's unknowns.
typedef struct {
  void *context;
  const gpp_balance *balance;
  gpp_gmres *solver;
  const double *source;
  double capacity;        // a factor on the balance's
  gpp_solve_goal goal;    // of each solve
  double error_tolerance; // takes the place of the goal's in the solve for the error
  bool has_third_order;
  double most_growth; // of a substep over the last
  // Sets the balance, the solver's multigrid and the source after a change, or at the start for
  // NULL.
  gpp_status (*linearize)(void *context, const double *change, gpp_error *error);
  // Cuts a change back to what is possible.
  void (*bound)(void *context, double *change);
  // The error over what is allowed, over all ranks. `extra` is what extrapolation would add.
  double (*excess)(void *context, const double *change, const double *extra, const double *error);
} gpp_kinetics;

// Starts zeroed.
typedef struct {
  double left;      // of the load step; infinite on the way to a steady state
  double step;      // the last substep, or 0 before the first
  double next_step; // the caller's to set at first
  // The last substep's change to first order, and what extrapolation adds.
  double *change, *extra, *whole, *error;
} gpp_substeps;

// Finds a substep that meets the tolerance, and says whether there is one. The balance is left as
// it was halfway. An infinite substep has no extra change. Collective.
gpp_status gpp_substeps_find(gpp_substeps *self, const gpp_kinetics *kinetics, bool *found,
                             gpp_error *error);

// Takes the last substep off the time that is left.
static inline void gpp_substeps_pass(gpp_substeps *self) {
  self->left = self->step < self->left ? self->left - self->step : 0;
}
void gpp_substeps_free(gpp_substeps *self);

#endif
