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

// Counts bonds by their types and lengths, and atoms by their type. Types run from 1.
typedef struct {
  const gpp_potential *potential;
  double *counts;
} gpp_census;
void gpp_census_add_bonds(const gpp_census *census, int own, int other, double length,
                          double count);
void gpp_census_add_atoms(const gpp_census *census, int type, double count);

// Atoms that are not in the host's arrays, such as a mesh's. `count` adds those of all ranks.
typedef struct {
  gpp_status (*count)(void *context, const gpp_census *census, gpp_error *error);
  void *context;
} gpp_hidden_atoms;

// Where `atoms` is NULL or has no bonds, the potential's own crystals serve. Collective otherwise.
// `hidden` may be NULL.
gpp_status gpp_scales_measure(gpp_scales *scales, const gpp_potential *potential,
                              const gpp_atoms *atoms, const gpp_hidden_atoms *hidden,
                              gpp_error *error);
void gpp_scales_free(gpp_scales *scales);

#endif
