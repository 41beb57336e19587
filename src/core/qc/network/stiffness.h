// The elements as springs, for the preconditioner.
#ifndef GPP_STIFFNESS_H
#define GPP_STIFFNESS_H

#include "qc/grain/grain.h"
#include "springs/springs.h"

// Starts zeroed.
typedef struct {
  int64_t made; // the grain's revision
  int count;
  gpp_spring *of;       // between slots
  double (*scratch)[4]; // by slot and then by member
} gpp_element_springs;

// Adds them, turned as the grain is, to a network in which the slots begin at `first_slot`. Not
// collective.
gpp_status gpp_element_springs_add(gpp_element_springs *springs, const gpp_grain *grain,
                                   double rotation[3][3], int first_slot, gpp_network *network,
                                   gpp_error *error);
// As gpp_elements.temper.
void gpp_element_springs_temper(const gpp_element_springs *springs, const gpp_grain *grain,
                                double (*free)[3], double (*vector)[4]);
void gpp_element_springs_free(gpp_element_springs *springs);

#endif
