#include "qc/mesh/stencil.h"

#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  int planes[3], ends[2];
  double vector[3], length;
} bond;

// No lattice has its neighbours further apart than fcc, at 1.123 times this root.
static double widest_gap(const gpp_lattice *lattice) {
  return 1.2 * cbrt(gpp_lattice_volume(lattice));
}

// Counts one of each opposite pair of bonds within `radius`, and lists them unless `list` is NULL.
// Adds to `crowding` likewise.
static int list_bonds(const gpp_lattice *lattice, double radius, bond *list, double *shortest,
                      double *crowding) {
  int low[3], high[3], count = 0;
  for (int c = 0; c < 3; c++)
    low[c] = -(high[c] = (int)((radius + 2 * lattice->span) / lattice->spacing[c]));
  GPP_FOR_BOX(planes, low, high) {
    if (!gpp_lattice_has(lattice, planes)) continue;
    const int leading = planes[2] ? planes[2] : planes[1] ? planes[1] : planes[0];
    for (int from = 0; from < lattice->basis_count; from++)
      for (int to = from + (leading <= 0); to < lattice->basis_count; to++) {
        bond own = {{planes[0], planes[1], planes[2]}, {from, to}, {0, 0, 0}, 0};
        gpp_lattice_vector(lattice, planes, own.vector);
        for (int c = 0; c < 3; c++)
          own.vector[c] += lattice->basis[to][c] - lattice->basis[from][c];
        own.length = sqrt(gpp_dot(own.vector, own.vector));
        if (own.length >= radius) continue;
        *shortest = gpp_min(*shortest, own.length);
        if (list) list[count] = own;
        for (int end = 0; end < 2 && crowding; end++)
          crowding[own.ends[end]] += pow(1 - own.length / radius, 2);
        count++;
      }
  }
  return count;
}

double gpp_stencil_survey(const gpp_lattice *lattice, double *crowding) {
  double shortest = INFINITY;
  list_bonds(lattice, 1.5 * widest_gap(lattice), NULL, &shortest, crowding);
  return shortest;
}

static int shorter_first(const void *a, const void *b) {
  const bond *x = a, *y = b;
  return (x->length > y->length) - (x->length < y->length);
}

static gpp_status set_star(gpp_stencil *stencil, const gpp_lattice *lattice, int basis,
                           gpp_error *error) {
  gpp_star *star = &stencil->stars[basis];
  GPP_TRY(GPP_RESERVE(star->bonds, 2 * stencil->count, error));
  GPP_TRY(GPP_RESERVE(star->ends, 2 * stencil->count, error));
  GPP_TRY(GPP_RESERVE(star->steps, 2 * stencil->count, error));
  star->count = 0;
  for (int n = 0; n < 2 * stencil->count; n++) {
    if (stencil->ends[n / 2][n % 2] != basis) continue;
    star->bonds[star->count] = n;
    star->ends[star->count] = stencil->ends[n / 2][1 - n % 2];
    gpp_lattice_vector(lattice, stencil->planes[n / 2], star->steps[star->count]);
    for (int c = 0; c < 3 && n % 2; c++) star->steps[star->count][c] *= -1;
    star->count++;
  }
  return GPP_OK;
}

gpp_status gpp_stencil_check(const gpp_lattice *lattice, double radius, gpp_error *error) {
  const double neighbors =
      4 * GPP_PI / 3 * pow(radius, 3) * lattice->basis_count / gpp_lattice_volume(lattice);
  if (neighbors <= GPP_MOST_NEIGHBORS) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "with atoms %g apart, each has %.3g neighbours within %g, past the limit of %d; "
                  "check the lattice constant and the cutoff",
                  lattice->nearest, neighbors, radius, GPP_MOST_NEIGHBORS);
}

gpp_status gpp_stencil_set(gpp_stencil *stencil, const gpp_lattice *lattice, double radius,
                           gpp_error *error) {
  GPP_TRY(gpp_stencil_check(lattice, radius, error));
  double shortest = INFINITY;
  const double search = radius + widest_gap(lattice);
  const int found = list_bonds(lattice, search, NULL, &shortest, NULL);
  GPP_TRY(GPP_RESERVE(stencil->planes, found, error));
  GPP_TRY(GPP_RESERVE(stencil->ends, found, error));
  GPP_TRY(GPP_RESERVE(stencil->vectors, found, error));
  GPP_TRY(GPP_RESERVE(stencil->lengths, found, error));
  bond *list = NULL;
  GPP_TRY(GPP_RESERVE(list, found, error));
  list_bonds(lattice, search, list, &shortest, NULL);
  qsort(list, (size_t)found, sizeof *list, shorter_first);
  int n = 0;
  for (; list[n].length < radius; n++) {
    memcpy(stencil->planes[n], list[n].planes, sizeof list[n].planes);
    memcpy(stencil->ends[n], list[n].ends, sizeof list[n].ends);
    memcpy(stencil->vectors[n], list[n].vector, sizeof list[n].vector);
    stencil->lengths[n] = list[n].length;
  }
  stencil->count = n;
  stencil->radius = list[n].length;
  gpp_array_free(list);
  for (int basis = 0; basis < lattice->basis_count; basis++)
    GPP_TRY(set_star(stencil, lattice, basis, error));
  return GPP_OK;
}

void gpp_stencil_free(gpp_stencil *stencil) {
  GPP_FREE_ALL(stencil->planes, stencil->ends, stencil->vectors, stencil->lengths);
  for (const gpp_star *star = stencil->stars; star < stencil->stars + GPP_MOST_BASIS; star++)
    GPP_FREE_ALL(star->bonds, star->ends, star->steps);
  *stencil = (gpp_stencil){0};
}

int gpp_star_within(const gpp_stencil *stencil, int basis, double radius) {
  const gpp_star *star = &stencil->stars[basis];
  int count = star->count;
  while (count > 0 && stencil->lengths[star->bonds[count - 1] / 2] >= radius) count--;
  return count;
}

int gpp_stencil_depth(const gpp_stencil *stencil, int axis) {
  int depth = 0;
  for (int n = 0; n < stencil->count; n++)
    if (abs(stencil->planes[n][axis]) > depth) depth = abs(stencil->planes[n][axis]);
  return depth;
}
