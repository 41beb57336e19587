// What a grain's hidden sites add to the energy of its repatoms, with the derivatives.
#ifndef GPP_QC_ENERGY_H
#define GPP_QC_ENERGY_H

#include "qc/energy/passives.h"
#include "qc/energy/spurious.h"

// Starts with the first two set, and the rest zeroed.
typedef struct {
  gpp_grain *grain;
  bool corrects; // whether to remove spurious forces
  // As of the grain's revision `made`.
  int64_t made;
  int types[GPP_MOST_BASIS]; // that the model is given for hidden atoms
  gpp_material material;
  gpp_passives passives;
  gpp_assembly assembly;
  gpp_spurious spurious;
} gpp_grain_energy;

// An evaluation takes these in turn. Between the last two, the kernel runs on all repatoms with the
// passive atoms. Collective.
gpp_status gpp_energy_prepare(gpp_grain_energy *energy, gpp_model *model,
                              const gpp_request *request, gpp_error *error);
gpp_status gpp_energy_sample(gpp_grain_energy *energy, bool itemised, gpp_error *error);
gpp_status gpp_energy_add(gpp_grain_energy *energy, const double *sigma, const gpp_request *request,
                          gpp_result *result, gpp_error *error);
void gpp_energy_free(gpp_grain_energy *energy);

#endif
