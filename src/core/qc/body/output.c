// Shows the last evaluation: as a picture of the mesh, or as atoms.
#include "qc/body/diagnostics.h"
#include "qc/output/hidden.h"
#include "qc/output/vtu.h"

gpp_status gpp_qc_picture(gpp_qc *qc, const gpp_atom_values *values, gpp_vtu **vtu,
                          gpp_error *error) {
  gpp_estimate estimate;
  GPP_TRY(gpp_qc_estimate(qc, &estimate, error));
  return gpp_vtu_create(vtu, qc->grains, qc->grain_count, values, error);
}

gpp_status gpp_qc_list_hidden(gpp_qc *qc, double (*velocity)[3], const gpp_selection *selection,
                              gpp_newcomers *atoms, gpp_error *error) {
  static const gpp_carried NOTHING = {0};
  gpp_births *births = &qc->births;
  *births = (gpp_births){velocity, &NOTHING, 0, 0, 0, births->atoms, births->values};
  GPP_FOR_GRAINS(grain, qc) GPP_TRY(gpp_grain_list_hidden(grain, selection, births, error));
  *atoms = (gpp_newcomers){births->count, births->atoms, NULL};
  return GPP_OK;
}
