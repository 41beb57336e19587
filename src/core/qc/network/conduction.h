// The elements as links for heat.
#ifndef GPP_QC_CONDUCTION_H
#define GPP_QC_CONDUCTION_H

#include "heat/flow.h"
#include "qc/grain/grain.h"

// Starts zeroed.
typedef struct {
  int count;
  gpp_element_link *links;
  double *shares;      // as in gpp_element_links
  double conductivity; // κ / A of the lattice
} gpp_conduction;

// For a conductor in which the slots begin at `first_slot`. Not collective.
gpp_status gpp_conduction_set(gpp_conduction *conduction, const gpp_grain *grain, int first_slot,
                              double cutoff, int types, gpp_error *error);
void gpp_conduction_free(gpp_conduction *conduction);

#endif
