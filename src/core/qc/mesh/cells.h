// A set of grid cells, as an octree in which full branches are single entries.
#ifndef GPP_CELLS_H
#define GPP_CELLS_H

#include "support/error.h"

#include <stdbool.h>

enum { GPP_CELLS_EMPTY = -1, GPP_CELLS_FULL = -2 };

// `root` and the children are branch indices, or one of the two values above. A set starts with an
// empty root and spare, no branches, and the `size` of its cube, a power of two.
typedef struct {
  int size, root;
  int count, spare; // branches, and the first of the unused ones, which link through child 0
  int (*branches)[8];
} gpp_cells;

// Boxes include both corners, and may reach outside the cube.
gpp_status gpp_cells_add(gpp_cells *cells, const int low[3], const int high[3], gpp_error *error);

// Takes a box out.
gpp_status gpp_cells_remove(gpp_cells *cells, const int low[3], const int high[3],
                            gpp_error *error);

// `copy` must have no branches.
gpp_status gpp_cells_copy(gpp_cells *copy, const gpp_cells *cells, gpp_error *error);

// Whether any cell of the box is in the set (`member`), or is not.
bool gpp_cells_any(const gpp_cells *cells, const int low[3], const int high[3], bool member);

// Whether the set is a tree, in which no branch is deeper than a cell.
bool gpp_cells_are_valid(const gpp_cells *cells);
// Whether every cell of the first set is in the second, which has the same size.
bool gpp_cells_lie_in(const gpp_cells *cells, const gpp_cells *others);

#endif
