// What a grain's hidden sites add to the energy of its repatoms, with the derivatives.
#ifndef GPP_QC_ENERGY_H
#define GPP_QC_ENERGY_H

#include "qc/energy/passives.h"
#include "qc/energy/spurious.h"

// Starts with the first two set, and the rest zeroed.
typedef struct {
  gpp_grain *grain;
  bool corrects;             // whether to remove spurious forces
  int types[GPP_MOST_BASIS]; // that the model is given for hidden atoms, as of when.material
  gpp_conditions seen;
  gpp_passives passives;
  gpp_assembly assembly;
  gpp_spurious spurious;
} gpp_grain_energy;

// All calls here are collective. The first says whether the grain's mean conditions are no longer
// its material's, and the second whether they also are as at its last call. The third measures the
// material again if need be, and then sets `changed`.
bool gpp_energy_has_left_material(const gpp_grain_energy *energy);
bool gpp_energy_has_settled_elsewhere(gpp_grain_energy *energy);
gpp_status gpp_energy_renew_material(gpp_grain_energy *energy, gpp_model *model, bool correlated,
                                     bool *changed, gpp_error *error);

// An evaluation takes these in turn. After the second, the kernel runs on all repatoms at their
// bulk positions, with the passive atoms. The last needs the ghosts' gradients added to their
// owners, and turns the gradient by the bulk positions into that by the atoms' own.
void gpp_energy_prepare(gpp_grain_energy *energy, gpp_model *model, const gpp_request *request);
gpp_status gpp_energy_sample(gpp_grain_energy *energy, bool itemised, gpp_error *error);
gpp_status gpp_energy_add(gpp_grain_energy *energy, const double *sigma, const gpp_request *request,
                          gpp_result *result, gpp_error *error);
gpp_status gpp_energy_add_shifts(gpp_grain_energy *energy, const gpp_request *request,
                                 gpp_result *result, gpp_error *error);
void gpp_energy_free(gpp_grain_energy *energy);

#endif
