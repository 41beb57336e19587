// A small arrangement of atoms that every rank holds: a periodic cell, or a free ball.
#ifndef GPP_STRUCTURE_H
#define GPP_STRUCTURE_H

#include "support/error.h"

#include <stdbool.h>

// Starts zeroed. The first `moved` atoms may move, and the others only surround them.
typedef struct {
  int count, moved;
  bool periodic;
  double edges[3][3]; // a row each
  int *type;
  double (*position)[3];
} gpp_structure;

// Keeps the atoms that are there. All may then move.
gpp_status gpp_structure_resize(gpp_structure *structure, int count, gpp_error *error);
gpp_status gpp_structure_copy(gpp_structure *copy, const gpp_structure *original, gpp_error *error);
void gpp_structure_free(gpp_structure *structure);
bool gpp_structure_equals(const gpp_structure *a, const gpp_structure *b);

// Repeats a cell, most where it is thinnest, until there are `fewest` atoms.
gpp_status gpp_structure_repeat(gpp_structure *repeated, const gpp_structure *cell, int fewest,
                                gpp_error *error);

// The new atom is the first, and may move.
gpp_status gpp_structure_insert(gpp_structure *structure, int type, const double place[3],
                                gpp_error *error);
void gpp_structure_remove(gpp_structure *structure, int atom);
// Lets only the atoms within `radius` of a place move.
void gpp_structure_focus(gpp_structure *structure, const double place[3], double radius);

// `strain` is a symmetric tensor, in the order of a virial.
void gpp_structure_strain(gpp_structure *structure, const double strain[6]);
void gpp_structure_expand(gpp_structure *structure, double strain);

// Of the cell, or of the ball around the origin that holds the atoms that may move.
double gpp_structure_volume(const gpp_structure *structure);

// Folds vectors into a cell around the origin, which finds the nearest image of a short one.
typedef struct {
  double edges[3][3], dual[3][3]; // the second is zero for a ball
} gpp_folding;
gpp_folding gpp_structure_folding(const gpp_structure *structure);
double gpp_folded_distance(const gpp_folding *folding, const double a[3], const double b[3]);

#endif
