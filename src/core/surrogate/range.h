// Whether a surrogate serves a sample, and how well.
#ifndef GPP_RANGE_H
#define GPP_RANGE_H

#include "support/atoms.h"
#include "surrogate/surrogate.h"

// The temperatures that a fit serves, over the coldest and the hottest of its trials.
#define GPP_COLDEST_SERVED 0.6
#define GPP_HOTTEST_SERVED 1.5
// A class with a lower share of the atoms cannot be the host.
#define GPP_LEAST_HOST_SHARE 0.05

// In the order of the work that they ask for.
typedef enum {
  GPP_IN_RANGE,
  GPP_UNLIKE_TRIALS, // the sample is as it was at the fit, but the trials did not resemble it
  GPP_LACKS_TYPES,
  GPP_OTHER_STRUCTURE,
  GPP_OTHER_TEMPERATURE,
  GPP_NOT_FITTED
} gpp_range;

// Sets each type's share of the atoms. Collective.
void gpp_find_shares(const gpp_atoms *atoms, int types, double *shares);

// Of the bonds in the half list that are within `cutoff` too. Returns the bonds of one atom.
// Collective.
double gpp_surrogate_measure_bonds(const gpp_surrogate *model, const gpp_atoms *atoms,
                                   double cutoff, gpp_bond_lengths *lengths);

// Whether all functions between the types with a share above 0 are fitted.
bool gpp_surrogate_has_types(const gpp_surrogate *model, const double *shares);

// Whether those can be added. A fit of format 1 knows nothing of types that had no atoms.
bool gpp_surrogate_can_add(const gpp_surrogate *model, const double *shares);

// The lists reach `cutoff`, which is that of V. Collective.
gpp_range gpp_surrogate_find_range(const gpp_surrogate *model, const gpp_atoms *atoms,
                                   double cutoff, const double *shares, double thermal_energy);

// The host's bulk modulus times an atom's volume, roughly.
static inline double gpp_surrogate_rigidity(const gpp_surrogate *model) {
  return GPP_BULK_OVER_STIFFNESS * model->facts.stiffness * model->facts.spacing *
         model->facts.spacing;
}

// As silicon is. Packets miss the soft modes of such structures.
static inline bool gpp_surrogate_is_open(const gpp_surrogate *model) {
  return model->facts.coordination < 5.5;
}

// For a sample of this composition.
gpp_fit_errors gpp_surrogate_errors(const gpp_surrogate *model, const double *shares);

// The free energy of an atom, over kB·T, that is lost where force constants scatter by this share
// about the right mean. It is the second order of the perturbation, for three modes.
static inline double gpp_scatter_error(double of_forces) { return 0.75 * of_forces * of_forces; }

#endif
