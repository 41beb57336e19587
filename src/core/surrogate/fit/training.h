// The trials for one stage of a fit: for the host, for a solute in it, or for a pair of solutes.
#ifndef GPP_TRAINING_H
#define GPP_TRAINING_H

#include "surrogate/sample/trial.h"
#include "surrogate/sample/window.h"
#include "surrogate/surrogate.h"

enum { GPP_MOST_TRIALS = 32 };

// The caller zeroes it and fills in the first three. Trials of weight 0 are only tested on: those
// in which all atoms move stand for the bulk, and the others for a point defect.
typedef struct {
  gpp_surrogate *model;
  const gpp_exact *exact;
  const gpp_specimen *specimen; // gives the structures if the model has no crystal

  gpp_vibration vibration;
  double *stiffness; // by type
  gpp_trial trials[GPP_MOST_TRIALS];
  int count, fitted;                // the trials that are fitted come first
  bool is_uniform[GPP_MOST_TRIALS]; // has no defect but solutes, and so can be simulated
} gpp_training;

// All calls are collective, and replace the trials.

// Sets the stiffnesses of the host's classes, and the model's facts on the host. This leaves one
// trial, which suffices for a rough fit.
gpp_status gpp_training_probe_host(gpp_training *training, gpp_error *error);
gpp_status gpp_training_for_host(gpp_training *training, gpp_error *error);
// Also sets the role and the stiffness of class a.
gpp_status gpp_training_for_solute(gpp_training *training, int a, gpp_error *error);
gpp_status gpp_training_for_solutes(gpp_training *training, int a, int b, gpp_error *error);

void gpp_training_free(gpp_training *training);

#endif
