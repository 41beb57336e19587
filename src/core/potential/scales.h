// The scales of length and stiffness of the atoms that are there.
#ifndef GPP_SCALES_H
#define GPP_SCALES_H

#include "potential/bond_stiffness.h"
#include "support/atoms.h"

// Starts zeroed.
typedef struct {
  double spacing;      // distance of nearest neighbours
  double stiffness;    // mean force constant of an atom among fixed neighbours; always positive
  double *stiffnesses; // by type, from 0; 0 for a type that is absent or not bound
  double *slopes;      // likewise, of the embedding energy; 0 for a type that is absent
  double *counts;
  gpp_bond_stiffness bonds; // without curves until atoms have been measured
} gpp_scales;

// Where `atoms` is NULL or has no bonds, the potential's own crystals serve. Collective otherwise.
gpp_status gpp_scales_measure(gpp_scales *scales, const gpp_potential *potential,
                              const gpp_atoms *atoms, gpp_error *error);
void gpp_scales_free(gpp_scales *scales);

// A first guess at Σ for an atom of this type at the thermal energy kB·T.
double gpp_scales_guess_sigma(const gpp_scales *scales, int type, double thermal_energy);

#endif
