// Balls of atoms, cut from the sample and its periodic images. Every rank gets the same ones.
#ifndef GPP_WINDOW_H
#define GPP_WINDOW_H

#include "support/atoms.h"
#include "surrogate/sample/structure.h"

#include <stdint.h>

// Only the owned atoms are read, and no lists.
typedef struct {
  gpp_atoms atoms;
  double edges[3][3]; // of the box, a row each
  bool periodic[3];
} gpp_specimen;

// Picks the place of an atom of this type, or of any for 0, and says whether there is one. The
// positions alone decide. Collective.
bool gpp_specimen_pick(const gpp_specimen *specimen, int type, uint64_t seed, double place[3]);

// The atoms are in the order of their distance from the centre, which is their origin. Collective.
gpp_status gpp_window_cut(gpp_structure *window, const gpp_specimen *specimen,
                          const double centre[3], double radius, gpp_error *error);

// The distance to the third neighbour of the atom at the centre; infinite if it has none.
double gpp_window_spacing(const gpp_structure *window);

#endif
