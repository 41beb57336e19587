// Keeps a grain in step with the repatoms.
#ifndef GPP_QC_UPDATE_H
#define GPP_QC_UPDATE_H

#include "qc/grain/grain.h"

// Takes the repatoms as they are now, and sets their weights. `images` must be set.
gpp_status gpp_grain_update(gpp_grain *grain, const gpp_qc_view *view, double reach,
                            gpp_error *error);

#endif
