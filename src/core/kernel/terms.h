// How the functions of a potential add up in a bond between two sites with occupancies.
//
// A site's makeup is a row: its occupancy n, each type's part of that, and for each class the
// parts' sum of F′. Types are of one class if they receive the same densities.
#ifndef GPP_TERMS_H
#define GPP_TERMS_H

#include "potential/potential.h"
#include "support/atoms.h"

#include <stddef.h>

enum {
  GPP_OCCUPANCY = 0,
  GPP_MOST_MAKEUP = 16,
  GPP_MOST_TERMS = GPP_MOST_SPECIES * (3 * GPP_MOST_SPECIES + 1) / 2
};

// The function counts with one end's column p times the other's q, both ways if those differ.
typedef struct {
  int function, p, q;
} gpp_term;

// The pair functions come first. Then each class has the density from each type.
typedef struct {
  int species, classes, width; // the last is of a makeup, in whole records of four
  int class_of[GPP_MOST_SPECIES + 1];
  int pair_count, count;
  gpp_term of[GPP_MOST_TERMS];
} gpp_terms;

// For a potential of at most GPP_MOST_SPECIES types. Without EAM there are no classes.
void gpp_terms_list(gpp_terms *terms, const gpp_potential *potential);

static inline int gpp_terms_slope_column(const gpp_terms *terms, int k) {
  return 1 + terms->species + k;
}
static inline int gpp_terms_density(const gpp_terms *terms, int k, int type) {
  return terms->of[terms->pair_count + k * terms->species + type - 1].function;
}

// A type's part of what a site holds. An empty site stands for an atom of its own type.
static inline double gpp_atoms_part(const gpp_atoms *atoms, int species, int i, int type) {
  return atoms->occupancy[i] > GPP_LEAST_OCCUPANCY
             ? atoms->shares[(ptrdiff_t)i * (species + 1) + type] / atoms->occupancy[i]
             : atoms->type[i] == type;
}

#endif
