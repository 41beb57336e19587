#include "mesh/lattice.h"

#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>

enum { LONGEST_PERIOD = 64 };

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

gpp_status gpp_lattice_set(gpp_lattice *lattice, double primitive[3][3], gpp_error *error) {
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

typedef struct {
  int planes[3];
  double length;
} lattice_vector;

// Counts one of each opposite pair of vectors within `radius`, and lists them unless `list` is
// NULL.
static int list_vectors(const gpp_lattice *lattice, double radius, lattice_vector *list,
                        double *shortest) {
  int low[3], high[3], count = 0;
  for (int c = 0; c < 3; c++) low[c] = -(high[c] = (int)(radius / lattice->spacing[c]));
  GPP_FOR_BOX(planes, low, high) {
    double vector[3];
    gpp_lattice_vector(lattice, planes, vector);
    const double length = sqrt(gpp_dot(vector, vector));
    const int leading = planes[2] ? planes[2] : planes[1] ? planes[1] : planes[0];
    if (leading <= 0 || length >= radius || !gpp_lattice_has(lattice, planes)) continue;
    *shortest = gpp_min(*shortest, length);
    if (list) list[count] = (lattice_vector){{planes[0], planes[1], planes[2]}, length};
    count++;
  }
  return count;
}

double gpp_lattice_nearest(const gpp_lattice *lattice) {
  // No lattice has its neighbours further apart than fcc, at 1.123 times this root.
  double shortest = INFINITY;
  list_vectors(lattice, 1.2 * cbrt(gpp_lattice_volume(lattice)), NULL, &shortest);
  return shortest;
}

static int shorter_first(const void *a, const void *b) {
  const lattice_vector *x = a, *y = b;
  return (x->length > y->length) - (x->length < y->length);
}

gpp_status gpp_stencil_set(gpp_stencil *stencil, const gpp_lattice *lattice, double radius,
                           gpp_error *error) {
  double nearest = lattice->nearest;
  const double search = radius + 1.01 * nearest;
  const int found = list_vectors(lattice, search, NULL, &nearest);
  GPP_TRY(GPP_RESERVE(stencil->planes, found, error));
  GPP_TRY(GPP_RESERVE(stencil->vectors, found, error));
  GPP_TRY(GPP_RESERVE(stencil->lengths, found, error));
  lattice_vector *list = NULL;
  GPP_TRY(GPP_RESERVE(list, found, error));
  list_vectors(lattice, search, list, &nearest);
  qsort(list, (size_t)found, sizeof *list, shorter_first);
  int n = 0;
  for (; list[n].length < radius; n++) {
    for (int c = 0; c < 3; c++) stencil->planes[n][c] = list[n].planes[c];
    gpp_lattice_vector(lattice, list[n].planes, stencil->vectors[n]);
    stencil->lengths[n] = list[n].length;
  }
  stencil->count = n;
  stencil->radius = list[n].length;
  gpp_array_free(list);
  return GPP_OK;
}

void gpp_stencil_free(gpp_stencil *stencil) {
  GPP_FREE_ALL(stencil->planes, stencil->vectors, stencil->lengths);
  *stencil = (gpp_stencil){0};
}
