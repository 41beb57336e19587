// Defects and solutes for a structure. The seed alone decides where they go.
#ifndef GPP_DEFECTS_H
#define GPP_DEFECTS_H

#include "surrogate/sample/structure.h"

#include <stdint.h>

// One of the atoms that may move.
int gpp_structure_pick(const gpp_structure *structure, uint64_t seed);

// Removes the atoms within `radius` of a place.
void gpp_structure_carve(gpp_structure *structure, const double place[3], double radius);

// Shifts the atoms that may move, by normal numbers of this width.
void gpp_structure_jumble(gpp_structure *structure, double width, uint64_t seed);

// Gives `type` to this share of the atoms that may move, and to at least one. Atoms of the type
// `spared` are left.
void gpp_structure_substitute(gpp_structure *structure, int type, int spared, double share,
                              uint64_t seed);

// Puts new atoms, these many for each that may move and at least one, into large holes.
gpp_status gpp_structure_fill_holes(gpp_structure *structure, int type, double share, uint64_t seed,
                                    gpp_error *error);

#endif
