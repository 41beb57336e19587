// A Bravais lattice whose axes lie along the box's. A site is three integers that count atomic
// planes, and the lattice repeats after `period` planes: that block is a cell. Each site
// carries the same basis of atoms, most often one.
#ifndef GPP_LATTICE_H
#define GPP_LATTICE_H

#include "support/error.h"

#include <stdbool.h>
#include <stdint.h>

enum { GPP_MOST_BASIS = 16 };

typedef struct {
  double spacing[3]; // of the planes
  int period[3];
  int dual[3][3], index; // a site's products with `dual` are multiples of `index`
  int basis_count;
  double basis[GPP_MOST_BASIS][3]; // from the site; the first is zero
  int types[GPP_MOST_BASIS];
  double nearest, span; // the shortest distance between atoms, and the longest of `basis`
  bool is_uniform;      // whether all atoms have the same type, and bonds of the same lengths
} gpp_lattice;

enum { GPP_SITE_BITS = 21, GPP_MOST_PLANES = (1 << GPP_SITE_BITS) - 1 };
#define GPP_NO_SITE ((int64_t)-1)

// Any cell that repeats. Its edges are in the box's frame, and its atoms in parts of them.
typedef struct {
  double edges[3][3];
  int count;
  const double (*atoms)[3];
  const int *types;
} gpp_unit_cell;

// Finds the smallest basis, whose first atom is the cell's.
gpp_status gpp_lattice_set(gpp_lattice *lattice, const gpp_unit_cell *cell, gpp_error *error);
// Sets the last three from the rest.
void gpp_lattice_measure(gpp_lattice *lattice);

static inline bool gpp_lattice_has(const gpp_lattice *lattice, const int site[3]) {
  for (int a = 0; a < 3; a++) {
    const int *d = lattice->dual[a];
    if (((int64_t)d[0] * site[0] + (int64_t)d[1] * site[1] + (int64_t)d[2] * site[2]) %
        lattice->index)
      return false;
  }
  return true;
}

// Of one site.
double gpp_lattice_volume(const gpp_lattice *lattice);

static inline void gpp_lattice_vector(const gpp_lattice *lattice, const int planes[3],
                                      double vector[3]) {
  for (int c = 0; c < 3; c++) vector[c] = planes[c] * lattice->spacing[c];
}

// Of three integers from 0 to GPP_MOST_PLANES.
static inline int64_t gpp_key(const int site[3]) {
  return site[0] | (int64_t)site[1] << GPP_SITE_BITS | (int64_t)site[2] << 2 * GPP_SITE_BITS;
}

static inline void gpp_unkey(int64_t key, int site[3]) {
  for (int c = 0; c < 3; c++) site[c] = (int)(key >> c * GPP_SITE_BITS & GPP_MOST_PLANES);
}

// An atom's key holds its place in the basis within the site's last integer.
static inline int64_t gpp_atom_key(const gpp_lattice *lattice, const int site[3], int basis) {
  const int folded[3] = {site[0], site[1], site[2] * lattice->basis_count + basis};
  return gpp_key(folded);
}

// Returns the place in the basis.
static inline int gpp_atom_unkey(const gpp_lattice *lattice, int64_t key, int site[3]) {
  gpp_unkey(key, site);
  const int basis = site[2] % lattice->basis_count;
  site[2] /= lattice->basis_count;
  return basis;
}

// Visits every triple from low to high, both included, with the first integer fastest.
#define GPP_FOR_BOX(at, low, high)                                                                 \
  for (int at[3] = {(low)[0], (low)[1], (low)[2]};                                                 \
       at[2] <= (high)[2] && at[1] <= (high)[1] && at[0] <= (high)[0];                             \
       gpp_next_in_box(at, low, high))

static inline void gpp_next_in_box(int at[3], const int low[3], const int high[3]) {
  for (int c = 0; ++at[c] > high[c] && c < 2; c++) at[c] = low[c];
}

#endif
