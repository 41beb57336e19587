// Anderson's mixing, which speeds up an iteration whose plain steps are no gradient's.
#ifndef GPP_ANDERSON_H
#define GPP_ANDERSON_H

#include "solver/lbfgs.h"

// Pairs of a step and the change that it caused in the plain step, oldest first. Starts with the
// two arrays of GPP_HISTORY vectors set, and the rest zeroed.
typedef struct {
  gpp_vector *steps, *changes;
  int count;
  bool open;                                 // whether the newest pair still lacks its change
  double overlaps[GPP_HISTORY][GPP_HISTORY]; // of the changes
} gpp_anderson;

// Sets the direction to the mixture of the last states whose plain step is shortest, plus that
// step. Collective.
void gpp_anderson_mix(gpp_anderson *anderson, const gpp_system *system, const gpp_vector *plain,
                      gpp_vector *direction);

// Notes that the step length·direction is taken from the state that had this plain step.
void gpp_anderson_note_step(gpp_anderson *anderson, const gpp_system *system,
                            const gpp_vector *plain, double length, const gpp_vector *direction);

#endif
