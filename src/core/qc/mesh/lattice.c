#include "qc/mesh/lattice.h"

#include "qc/mesh/stencil.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>

enum { LONGEST_PERIOD = 64, MOST_SHIFTS = 32 };
// In parts of a unit cell. People write a third as 0.3333.
static const double SAME_PLACE = 2e-4;

// The largest length of which all three are whole multiples, or 0 if it would be tiny.
static double common_length(double primitive[3][3], int axis) {
  const double longest = gpp_max(gpp_max(fabs(primitive[0][axis]), fabs(primitive[1][axis])),
                                 fabs(primitive[2][axis]));
  for (int parts = 1; parts <= LONGEST_PERIOD; parts++) {
    bool fits = true;
    for (int a = 0; a < 3; a++)
      fits &= fabs(remainder(primitive[a][axis] * parts / longest, 1)) < 1e-8;
    if (fits) return longest / parts;
  }
  return 0;
}

static gpp_status set_planes(gpp_lattice *lattice, double primitive[3][3], gpp_error *error) {
  double planes[3][3], dual[3][3];
  bool simple = true;
  for (int c = 0; c < 3 && simple; c++) {
    lattice->spacing[c] = common_length(primitive, c);
    simple = lattice->spacing[c] > 0;
    for (int a = 0; a < 3 && simple; a++)
      planes[a][c] = round(primitive[a][c] / lattice->spacing[c]);
  }
  if (simple) {
    lattice->index = abs((int)round(gpp_dual_basis(planes, dual)));
    for (int n = 0; n < 9; n++)
      lattice->dual[n / 3][n % 3] = (int)round(dual[n / 3][n % 3] * lattice->index);
  }
  for (int c = 0; c < 3 && simple; c++) {
    int site[3] = {0, 0, 0};
    do site[c]++;
    while (!gpp_lattice_has(lattice, site));
    lattice->period[c] = site[c];
    simple = site[c] <= LONGEST_PERIOD;
  }
  if (simple) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the lattice does not repeat within %d planes along each axis; use orient "
                  "vectors of lower indices",
                  LONGEST_PERIOD);
}

double gpp_lattice_volume(const gpp_lattice *lattice) {
  return lattice->index * lattice->spacing[0] * lattice->spacing[1] * lattice->spacing[2];
}

// Whether a shift takes one atom of the cell onto another of its type.
static bool takes_onto(const gpp_unit_cell *cell, const double shift[3], int from, int to) {
  bool same = cell->types[from] == cell->types[to];
  for (int c = 0; c < 3; c++)
    same &= fabs(remainder(cell->atoms[from][c] + shift[c] - cell->atoms[to][c], 1)) < SAME_PLACE;
  return same;
}

// Lists the shifts within the cell that leave the crystal as it is, from zero on.
static int list_shifts(const gpp_unit_cell *cell, double (*shifts)[3]) {
  int count = 0;
  for (int n = 0; n < cell->count && count < MOST_SHIFTS; n++) {
    for (int c = 0; c < 3; c++)
      shifts[count][c] = remainder(cell->atoms[n][c] - cell->atoms[0][c], 1);
    int matched = 0;
    for (int from = 0; from < cell->count; from++)
      for (int to = 0; to < cell->count; to++) matched += takes_onto(cell, shifts[count], from, to);
    count += matched == cell->count;
  }
  for (int n = 0; n < 3 * count; n++)
    shifts[n / 3][n % 3] = round(shifts[n / 3][n % 3] * count) / count;
  return count;
}

static void to_box(const gpp_unit_cell *cell, const double parts[3], double vector[3]) {
  for (int c = 0; c < 3; c++)
    vector[c] =
        parts[0] * cell->edges[0][c] + parts[1] * cell->edges[1][c] + parts[2] * cell->edges[2][c];
}

// Picks three of the shifts and the edges that span one part in `count` of the cell. If there are
// none, it takes the edges, and returns 1 for the count.
static int find_primitive(const gpp_unit_cell *cell, double (*shifts)[3], int count,
                          double primitive[3][3]) {
  for (int n = 0; n < 9; n++) shifts[count + n / 3][n % 3] = n % 4 == 0;
  const int low[3] = {1, 1, 1}, high[3] = {count + 2, count + 2, count + 2};
  GPP_FOR_BOX(three, low, high) {
    double normal[3];
    gpp_cross(shifts[three[1]], shifts[three[2]], normal);
    if (fabs(gpp_dot(shifts[three[0]], normal) * count - 1) > 1e-6) continue;
    for (int a = 0; a < 3; a++) to_box(cell, shifts[three[a]], primitive[a]);
    return count;
  }
  for (int a = 0; a < 3; a++) to_box(cell, shifts[count + a], primitive[a]);
  return 1;
}

// The shortest vector from the cell's first atom to any copy of another.
static void find_offset(const gpp_unit_cell *cell, double (*shifts)[3], int count, int atom,
                        double offset[3]) {
  const int low[3] = {-2, -2, -2}, high[3] = {2, 2, 2};
  double least = INFINITY, parts[3], vector[3];
  for (int n = 0; n < count; n++) GPP_FOR_BOX(turns, low, high) {
      for (int c = 0; c < 3; c++)
        parts[c] = cell->atoms[atom][c] - cell->atoms[0][c] + shifts[n][c] + turns[c];
      to_box(cell, parts, vector);
      if (!(gpp_dot(vector, vector) < least * (1 - 1e-9))) continue;
      least = gpp_dot(vector, vector);
      for (int c = 0; c < 3; c++) offset[c] = vector[c];
    }
}

gpp_status gpp_lattice_set(gpp_lattice *lattice, const gpp_unit_cell *cell, gpp_error *error) {
  double shifts[MOST_SHIFTS + 3][3] = {{0}}, primitive[3][3];
  const int count = find_primitive(cell, shifts, list_shifts(cell, shifts), primitive);
  *lattice = (gpp_lattice){0};
  GPP_TRY(set_planes(lattice, primitive, error));
  for (int atom = 0; atom < cell->count; atom++) {
    bool is_copy = false;
    for (int n = count; n < atom * count + count; n++)
      is_copy |= n % count && takes_onto(cell, shifts[n % count], n / count - 1, atom);
    if (is_copy) continue;
    if (lattice->basis_count == GPP_MOST_BASIS)
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the lattice's smallest cell has more than %d atoms; use create_atoms",
                      GPP_MOST_BASIS);
    lattice->types[lattice->basis_count] = cell->types[atom];
    find_offset(cell, shifts, count, atom, lattice->basis[lattice->basis_count++]);
  }
  gpp_lattice_measure(lattice);
  if (lattice->nearest > 0.1 * cbrt(gpp_lattice_volume(lattice) / lattice->basis_count))
    return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "two atoms of the lattice's basis are only %g apart; correct the lattice",
                  lattice->nearest);
}

void gpp_lattice_measure(gpp_lattice *lattice) {
  lattice->span = 0;
  for (int b = 0; b < lattice->basis_count; b++)
    lattice->span = gpp_max(lattice->span, sqrt(gpp_dot(lattice->basis[b], lattice->basis[b])));
  double crowding[GPP_MOST_BASIS] = {0};
  lattice->nearest = gpp_stencil_survey(lattice, crowding);
  lattice->is_uniform = true;
  for (int b = 1; b < lattice->basis_count; b++)
    lattice->is_uniform &=
        lattice->types[b] == lattice->types[0] && fabs(crowding[b] / crowding[0] - 1) < 1e-3;
}
