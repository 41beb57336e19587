// The bonds of a lattice.
#ifndef GPP_STENCIL_H
#define GPP_STENCIL_H

#include "qc/mesh/lattice.h"

// In neighbour distances. Atoms closer than the first are neighbours, as in the first shell of any
// lattice and the second of bcc. A patch's stencil always has the bonds shorter than the third, so
// what is derived from those alone does not depend on the run so far.
#define GPP_BONDED 1.2
#define GPP_INNER_SHELLS 1.5
#define GPP_OUTER_SHELLS 1.8

// The bonds from one atom of the basis, shortest first.
typedef struct {
  int count;
  int *bonds;         // twice the stencil's index, plus 1 for the opposite direction
  int *ends;          // places in the basis
  double (*steps)[3]; // from site to site
} gpp_star;

// The bonds shorter than a radius, one of each opposite pair, shortest first. `radius` becomes the
// length of the first that is left out. Starts zeroed.
typedef struct {
  int count;
  double radius;
  int (*planes)[3]; // from site to site
  int (*ends)[2];   // places in the basis
  double *lengths;
  double (*vectors)[3]; // from atom to atom
  gpp_star stars[GPP_MOST_BASIS];
} gpp_stencil;

// Refuses a radius within which an atom has more neighbours than any solid's potential reaches.
enum { GPP_MOST_NEIGHBORS = 10000 };
gpp_status gpp_stencil_check(const gpp_lattice *lattice, double radius, gpp_error *error);
gpp_status gpp_stencil_set(gpp_stencil *stencil, const gpp_lattice *lattice, double radius,
                           gpp_error *error);
void gpp_stencil_free(gpp_stencil *stencil);

// The planes along an axis that bond n of a star crosses, and the most that any bond does.
static inline int gpp_star_planes(const gpp_stencil *stencil, const gpp_star *star, int n,
                                  int axis) {
  return (star->bonds[n] % 2 ? -1 : 1) * stencil->planes[star->bonds[n] / 2][axis];
}
int gpp_stencil_depth(const gpp_stencil *stencil, int axis);

// How many of a star's bonds are shorter than `radius`.
int gpp_star_within(const gpp_stencil *stencil, int basis, double radius);

// Gives the length of the shortest bond, and by place in the basis a measure of the near bonds.
double gpp_stencil_survey(const gpp_lattice *lattice, double *crowding);

#endif
