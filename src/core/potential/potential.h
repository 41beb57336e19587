// A pair or embedded-atom potential, and the scales of length and stiffness that it sets.
#ifndef GPP_POTENTIAL_H
#define GPP_POTENTIAL_H

#include "potential/function.h"
#include "support/error.h"

#include <stdbool.h>

// The type's own fcc crystal at 0 K. It only sets the scale of the tables, so the real structure
// may differ.
typedef struct {
  double spacing;   // distance of nearest neighbours
  double stiffness; // force constant of one atom among fixed neighbours; 0 if not bound
} gpp_crystal;

// The host's description. Matrices are `types` by `types`, row by row, from type 1. What the
// functions' `data` and the splines' `rows` point to must outlive the potential.
typedef struct {
  int types;
  const gpp_radial *pair;
  const gpp_radial *density;   // at an atom of the row's type from the column's; NULL without EAM
  const gpp_spline *embedding; // one a type; NULL without EAM
  gpp_crystal known; // of a fit, which says nothing of the types' own crystals; or else zeros
} gpp_potential_source;

// Indices into gpp_potential.functions for a bond from atom i to atom j.
typedef struct {
  int pair, density_at_i, density_at_j;
} gpp_bond_kind;

typedef struct {
  int types, function_count, first_density;
  gpp_capped *functions; // distinct ones only
  double *magnitudes;    // of each function, at bond lengths
  gpp_bond_kind *kinds;
  gpp_spline *embedding; // NULL without EAM
  gpp_crystal *crystals;
  bool mixed;     // whether bonds differ by type
  double cutoff;  // the largest
  double spacing; // the largest of the crystals
  double finest;  // the spacing that tables must resolve
} gpp_potential;

// `potential` starts zeroed or holds an earlier one. Free it after a failure too.
gpp_status gpp_potential_set(gpp_potential *potential, const gpp_potential_source *source,
                             gpp_error *error);
void gpp_potential_free(gpp_potential *potential);

// The mean force constant of the crystals. It is always positive.
double gpp_potential_stiffness(const gpp_potential *potential);

// A potential's own crystal may be a spurious dense one. If atoms at this spacing show that it is,
// this raises the tables' scales, in coarse steps so that they rarely depend on the sample.
gpp_status gpp_potential_fit(gpp_potential *potential, double spacing, bool *changed,
                             gpp_error *error);

static inline const gpp_bond_kind *gpp_potential_kind(const gpp_potential *potential, int type_i,
                                                      int type_j) {
  return &potential->kinds[(type_i - 1) * potential->types + type_j - 1];
}

#endif
