// Carries the elements and the virtual sites along with the nodes.
#ifndef GPP_QC_FIELD_H
#define GPP_QC_FIELD_H

#include "qc/grain/grain.h"

// Stands for ln 0, so that a site is at Σ = 0 if any node that it depends on is.
#define GPP_LOG_OF_ZERO (-1e30)
static inline double gpp_grain_log(double value) {
  return value > 0 ? log(value) : GPP_LOG_OF_ZERO;
}

static inline void gpp_grain_add_periods(const gpp_mesh *mesh, const int turns[3],
                                         double position[3]) {
  for (int a = 0; a < 3; a++)
    for (int c = 0; c < 3 && turns[a]; c++) position[c] += turns[a] * mesh->periods[a][c];
}

// Moves the slots on the upper faces of periodic directions there. Positions come first in
// `values`.
void gpp_grain_shift_slots(const gpp_mesh *mesh, const gpp_nodes *nodes, double *values,
                           int stride);

// Sets the field and the elements' deformations.
gpp_status gpp_grain_deform(gpp_grain *grain, gpp_error *error);
// Also sets those of the sampling points, and gives the radius in the undeformed lattice that
// neighbourhoods now need.
gpp_status gpp_grain_follow_nodes(gpp_grain *grain, double *radius, gpp_error *error);

// The unwrapped position and ln Σ.
static inline void gpp_grain_virtual_position(const gpp_grain *grain, const gpp_virtual_site *site,
                                              double values[4]) {
  quad sum = {0};
  for (int a = 0; a < 4; a++) sum += site->shape[a] * GPP_QUAD(grain->field.slots[site->slots[a]]);
  GPP_QUAD(values) = sum;
  if (site->turns[0] | site->turns[1] | site->turns[2])
    gpp_grain_add_periods(grain->mesh, site->turns, values);
}

// The von Mises measure of the Green strain.
double gpp_element_strain(const gpp_element *element);
// Sets an element's deformation from its nodes' positions, by slot.
void gpp_element_deform(gpp_element *element, const gpp_tet *tet, const double *positions,
                        int stride);

#endif
