// The packets of a periodic trial, relaxed with their correlation as a run would relax them.
#ifndef GPP_EQUILIBRIUM_H
#define GPP_EQUILIBRIUM_H

#include "surrogate/remainder.h"
#include "surrogate/sample/trial.h"

// Starts zeroed. A later relaxation goes on from the last.
typedef struct {
  double *sigma, (*shift)[3], (*move)[3];
  bool is_found;
  double totals[GPP_TOTALS]; // the mean potential energy, and the virial with its thermal part
} gpp_equilibrium;

// Starts zeroed.
typedef struct {
  gpp_model *averaged;
  gpp_workspace *workspace;
  gpp_remainder remainder;
} gpp_packet_model;

gpp_status gpp_packet_model_set(gpp_packet_model *packets, gpp_surrogate *model, gpp_error *error);
void gpp_packet_model_free(gpp_packet_model *packets);

// Packets that run away leave `is_found` false. Collective.
gpp_status gpp_equilibrium_find(gpp_equilibrium *equilibrium, gpp_packet_model *packets,
                                gpp_trial *trial, const gpp_vibration *vibration, gpp_error *error);
// Puts the trial's images at the equilibrium.
gpp_atoms gpp_equilibrium_atoms(const gpp_equilibrium *equilibrium, gpp_trial *trial);
void gpp_equilibrium_free(gpp_equilibrium *equilibrium);

#endif
