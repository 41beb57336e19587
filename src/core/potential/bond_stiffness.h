// How stiff a bond is along its own direction, by its length and its atoms' types. It is rough, and
// serves the preconditioner.
#ifndef GPP_BOND_STIFFNESS_H
#define GPP_BOND_STIFFNESS_H

#include "potential/potential.h"

// A bond of a close-packed crystal has this part of an atom's stiffness.
#define GPP_BOND_SHARE 0.25

enum { GPP_STIFFNESS_INTERVALS = 96 };

typedef struct {
  bool interacts;
  double reach;                              // of the stiff part, where it is past the first shell
  float values[GPP_STIFFNESS_INTERVALS + 2]; // never negative
} gpp_stiffness_curve;

// Starts zeroed.
typedef struct {
  int types;
  double per_length; // intervals
  double reach;      // the largest of the curves'
  gpp_stiffness_curve *curves;
} gpp_bond_stiffness;

// `slopes` are those of each type's embedding energy, from type 0. `typical` is the stiffness of a
// bond of the length `spacing`.
gpp_status gpp_bond_stiffness_set(gpp_bond_stiffness *self, const gpp_potential *potential,
                                  const double *slopes, double spacing, double typical,
                                  gpp_error *error);
void gpp_bond_stiffness_free(gpp_bond_stiffness *self);

static inline const gpp_stiffness_curve *gpp_bond_stiffness_curve(const gpp_bond_stiffness *self,
                                                                  int type_i, int type_j) {
  return &self->curves[(type_i - 1) * self->types + type_j - 1];
}

static inline double gpp_bond_stiffness_at(const gpp_bond_stiffness *self,
                                           const gpp_stiffness_curve *curve, double length) {
  const double place = gpp_min(length * self->per_length, GPP_STIFFNESS_INTERVALS);
  const int n = (int)place;
  return curve->values[n] + (place - n) * (curve->values[n + 1] - curve->values[n]);
}

#endif
