// The primitive cell of a crystal: found in a window, and put into one standard form.
#ifndef GPP_UNIT_CELL_H
#define GPP_UNIT_CELL_H

#include "surrogate/sample/structure.h"

// In spacings, the radius that a window needs.
#define GPP_WINDOW_RADIUS 5.55

// Finds the cell around the window's centre, or leaves it without atoms. A few atoms may be
// missing, foreign or astray, and sites that are often empty are left out.
gpp_status gpp_unit_cell_find(gpp_structure *cell, const gpp_structure *window, gpp_error *error);

// The distance to the third neighbour, for the atom where that is largest.
double gpp_unit_cell_spacing(const gpp_structure *cell);
// The mean number of near neighbours, rounded.
int gpp_unit_cell_coordination(const gpp_structure *cell);

// Chooses the edges, the origin and the order of the atoms, and rounds all to about 0.02 %. The
// result is the same to the last bit however the crystal was turned, mirrored or cut. The edges
// must be about the shortest, as found above.
void gpp_unit_cell_standardise(gpp_structure *cell);

#endif
