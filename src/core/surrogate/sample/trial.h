// What a surrogate is fitted to and tested on: V in snapshots of a structure that vibrates.
#ifndef GPP_TRIAL_H
#define GPP_TRIAL_H

#include "surrogate/sample/images.h"

#include <stdint.h>

typedef struct {
  const gpp_exact *exact;
  const double *stiffness; // by type, from 0: an atom's force constant among fixed neighbours
  double spacing, cutoff;  // the second is the surrogate's
} gpp_vibration;

// Starts zeroed, and the caller fills in the first five. Snapshot 0 is at rest.
typedef struct {
  gpp_structure structure;
  double thermal_energy;
  double weight; // in the fit
  uint64_t seed;
  // If it is not 0, the trial before this one is its twin: the same atoms and draws, under a strain
  // that differs by about this much.
  double twin_strain;

  gpp_images images;
  int pairs, snapshots;
  double (*shifts)[3], (*forces)[3]; // of the atoms that move, for each snapshot
  double (*totals)[GPP_TOTALS];
} gpp_trial;

// Draws the atoms independently, in pairs of opposite snapshots. Collective.
gpp_status gpp_trial_draw(gpp_trial *trial, const gpp_vibration *vibration, int pairs,
                          gpp_error *error);

// Puts the images into a snapshot.
const gpp_cluster *gpp_trial_show(const gpp_trial *trial, int snapshot);

// The mean force constant of the atoms of a type, or of all for 0, from the draws. It is 0 without
// such atoms.
double gpp_trial_stiffness(const gpp_trial *trial, int type);

void gpp_trial_free(gpp_trial *trial);

#endif
