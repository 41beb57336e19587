// A Bravais lattice whose axes lie along the box's. A site is three integers that count atomic
// planes, and the lattice repeats after `period` planes: that block is a cell.
#ifndef GPP_LATTICE_H
#define GPP_LATTICE_H

#include "support/error.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  double spacing[3]; // of the planes
  int period[3];
  int dual[3][3], index; // a site's products with `dual` are multiples of `index`
} gpp_lattice;

enum { GPP_SITE_BITS = 21, GPP_MOST_PLANES = (1 << GPP_SITE_BITS) - 1 };
#define GPP_NO_SITE ((int64_t)-1)

// `primitive` holds three primitive vectors, in the box's frame.
gpp_status gpp_lattice_set(gpp_lattice *lattice, double primitive[3][3], gpp_error *error);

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
double gpp_lattice_nearest(const gpp_lattice *lattice);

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

// The lattice vectors shorter than a radius, one of each opposite pair, shortest first. `radius`
// becomes the length of the first that is left out. Starts zeroed.
typedef struct {
  int count;
  double radius;
  int (*planes)[3];
  double *lengths;
  double (*vectors)[3];
} gpp_stencil;

gpp_status gpp_stencil_set(gpp_stencil *stencil, const gpp_lattice *lattice, double radius,
                           gpp_error *error);
void gpp_stencil_free(gpp_stencil *stencil);

// Visits every triple from low to high, both included, with the first integer fastest.
#define GPP_FOR_BOX(at, low, high)                                                                 \
  for (int at[3] = {(low)[0], (low)[1], (low)[2]};                                                 \
       at[2] <= (high)[2] && at[1] <= (high)[1] && at[0] <= (high)[0];                             \
       gpp_next_in_box(at, low, high))

static inline void gpp_next_in_box(int at[3], const int low[3], const int high[3]) {
  for (int c = 0; ++at[c] > high[c] && c < 2; c++) at[c] = low[c];
}

#endif
