#include "qc/mesh/cells.h"

#include "support/array.h"

#include <string.h>

typedef struct {
  int low[3], size;
} cube;

static cube octant(cube whole, int child) {
  whole.size /= 2;
  for (int c = 0; c < 3; c++) whole.low[c] += (child >> c & 1) * whole.size;
  return whole;
}

static bool overlaps(cube at, const int low[3], const int high[3]) {
  for (int c = 0; c < 3; c++)
    if (high[c] < at.low[c] || low[c] >= at.low[c] + at.size) return false;
  return true;
}

static void release(gpp_cells *cells, int branch) {
  if (branch < 0) return;
  for (int child = 0; child < 8; child++) release(cells, cells->branches[branch][child]);
  cells->branches[branch][0] = cells->spare;
  cells->spare = branch;
}

// Sets a box to `value`, full or empty. Updates *entry, which must not point into the branches,
// since they may move.
static gpp_status paint(gpp_cells *cells, int *entry, cube at, const int low[3], const int high[3],
                        int value, gpp_error *error) {
  if (*entry == value || !overlaps(at, low, high)) return GPP_OK;
  bool whole = true;
  for (int c = 0; c < 3; c++) whole &= low[c] <= at.low[c] && high[c] >= at.low[c] + at.size - 1;
  if (!whole) {
    if (*entry < 0) {
      const int before = *entry;
      GPP_TRY(GPP_RESERVE(cells->branches, cells->count + 1, error));
      *entry = cells->spare >= 0 ? cells->spare : cells->count++;
      if (cells->spare >= 0) cells->spare = cells->branches[*entry][0];
      for (int child = 0; child < 8; child++) cells->branches[*entry][child] = before;
    }
    whole = true;
    for (int child = 0; child < 8; child++) {
      int inner = cells->branches[*entry][child];
      GPP_TRY(paint(cells, &inner, octant(at, child), low, high, value, error));
      cells->branches[*entry][child] = inner;
      whole &= inner == value;
    }
  }
  if (whole) {
    release(cells, *entry);
    *entry = value;
  }
  return GPP_OK;
}

gpp_status gpp_cells_add(gpp_cells *cells, const int low[3], const int high[3], gpp_error *error) {
  return paint(cells, &cells->root, (cube){{0, 0, 0}, cells->size}, low, high, GPP_CELLS_FULL,
               error);
}

gpp_status gpp_cells_remove(gpp_cells *cells, const int low[3], const int high[3],
                            gpp_error *error) {
  return paint(cells, &cells->root, (cube){{0, 0, 0}, cells->size}, low, high, GPP_CELLS_EMPTY,
               error);
}

gpp_status gpp_cells_copy(gpp_cells *copy, const gpp_cells *cells, gpp_error *error) {
  *copy = *cells;
  copy->branches = NULL;
  if (cells->count == 0) return GPP_OK;
  GPP_TRY(GPP_RESERVE(copy->branches, cells->count, error));
  memcpy(copy->branches, cells->branches, (size_t)cells->count * sizeof *cells->branches);
  return GPP_OK;
}

// The box must overlap the cube.
static bool any(const gpp_cells *cells, int entry, cube at, const int low[3], const int high[3],
                bool member) {
  if (entry < 0) return (entry == GPP_CELLS_FULL) == member;
  int upper = 0, both = 0; // by axis, a bit for where the box lies among the two halves
  for (int c = 0; c < 3; c++) {
    const int middle = at.low[c] + at.size / 2;
    upper |= (low[c] >= middle) << c;
    both |= (low[c] < middle && high[c] >= middle) << c;
  }
  for (int part = both;; part = (part - 1) & both) {
    const int child = upper | part;
    if (any(cells, cells->branches[entry][child], octant(at, child), low, high, member))
      return true;
    if (part == 0) return false;
  }
}

bool gpp_cells_any(const gpp_cells *cells, const int low[3], const int high[3], bool member) {
  const cube whole = {{0, 0, 0}, cells->size};
  return overlaps(whole, low, high) && any(cells, cells->root, whole, low, high, member);
}

// Counts the branches that it meets, which in a tree are all different.
static bool is_tree(const gpp_cells *cells, int node, int size, int *met) {
  if (node < 0) return node == GPP_CELLS_EMPTY || node == GPP_CELLS_FULL;
  if (node >= cells->count || size < 2 || ++*met > cells->count) return false;
  for (int n = 0; n < 8; n++)
    if (!is_tree(cells, cells->branches[node][n], size / 2, met)) return false;
  return true;
}

bool gpp_cells_are_valid(const gpp_cells *cells) {
  int met = 0;
  return cells->size > 0 && (cells->size & (cells->size - 1)) == 0 &&
         is_tree(cells, cells->root, cells->size, &met);
}

static bool lies_in(const gpp_cells *cells, int node, const gpp_cells *others, int other) {
  if (node == GPP_CELLS_EMPTY || other == GPP_CELLS_FULL) return true;
  if (node < 0 && other < 0) return false;
  for (int n = 0; n < 8; n++)
    if (!lies_in(cells, node < 0 ? node : cells->branches[node][n], others,
                 other < 0 ? other : others->branches[other][n]))
      return false;
  return true;
}

bool gpp_cells_lie_in(const gpp_cells *cells, const gpp_cells *others) {
  return cells->size == others->size && lies_in(cells, cells->root, others, others->root);
}
