// What thermodynamics and elasticity make of a crystal's response.
#ifndef GPP_PROPERTIES_H
#define GPP_PROPERTIES_H

#include "properties/response.h"

// The moduli of a polycrystal are Hill's means. For an unstable crystal they are Voigt's.
typedef struct {
  double stiffness[6][6];
  double bulk, shear, young, poisson;
} gpp_elasticity;

// Units and order are those of the response. Energies, capacities and the volume are of one atom.
typedef struct {
  double temperature, pressure, volume;
  gpp_elasticity isothermal, adiabatic;
  double expansion[6]; // a tensor's components, so its shears are half the engineering ones
  double cp, cv, gruneisen;
  double entropy, energy, enthalpy, helmholtz, gibbs;
  bool resists_strain, resists_shifts; // stable against strains, and against the modes in the box
  double deviator; // the largest stress beyond the pressure, over the largest constant
} gpp_properties;

// At 0 K, Grüneisen's parameter is a limit. `warm` is then the response of the barely warm crystal,
// and else the same as `at`. Classical atoms keep that capacity down to 0 K.
gpp_properties gpp_derive_properties(const gpp_response *at, const gpp_response *warm,
                                     bool is_quantum);

#endif
