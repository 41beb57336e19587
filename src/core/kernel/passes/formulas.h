// The arithmetic of one bond between packets, written once for a number or a vector of them. The
// including file first defines the type `real`.
#ifndef GPP_FORMULAS_H
#define GPP_FORMULAS_H

#include "kernel/passes/work.h"

// Position i less position j.
typedef struct {
  real vector[3], squared, inverse_r;
  real sigmas[2];
} bond_shape;

// An average and its derivatives by the bond's length r and variance s.
typedef struct {
  real value, r, rr, s, rs;
} averages;

// One table's values for a bond: of the pair function, and of the densities at both ends.
typedef struct {
  averages pair, at_i, at_j;
} bond_parts;

INLINE real inner(const real a[3], const real b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

// What a bond adds to the site at one of its ends, which is 0 for atom i.
INLINE void site_sums(const bond_shape *bond, const averages *density, int end,
                      real sums[GPP_SITE_WIDTH]) {
  const real pull = density->r * bond->inverse_r;
  FOR_3 (c) sums[c] = end ? -(pull * bond->vector[c]) : pull * bond->vector[c];
  sums[GPP_DENSITY] = density->value;
  sums[GPP_VARIANCE] = bond->sigmas[1 - end] * (density->r * density->r);
}

// The derivatives of a bond's energy: by its length and variance, and the rest of those by its
// vector and by each end's Σ.
typedef struct {
  real r, s, vector[3], sigmas[2];
} bond_slopes;

// Sums start from minus zero, whose addition the compiler may leave out.
INLINE bond_slopes pair_slopes(const averages *pair, real share) {
  const real none = -(real){0};
  return (bond_slopes){share * pair->r, share * pair->s, {none, none, none}, {none, none}};
}

// The chain rule of EAM, which is the derivative of site_sums. `site` has the derivatives of that
// end's energy. Returns the derivative by the density's slope.
INLINE real add_embedding(bond_slopes *slopes, const bond_shape *bond, const averages *density,
                          int end, const real site[GPP_SITE_WIDTH]) {
  const real projected = inner(site, bond->vector) * bond->inverse_r;
  const real along = end ? -projected : projected, turn = density->r * bond->inverse_r;
  const real weighted = site[GPP_VARIANCE] * density->r, other = bond->sigmas[1 - end];
  const real by_slope = (other + other) * weighted + along;
  slopes->r += site[GPP_DENSITY] * density->r + by_slope * density->rr - turn * along;
  slopes->s += site[GPP_DENSITY] * density->s + by_slope * density->rs;
  FOR_3 (c) slopes->vector[c] += (end ? -turn : turn) * site[c];
  slopes->sigmas[1 - end] += weighted * density->r;
  return by_slope;
}

// The whole derivative by the bond's vector.
INLINE void vector_gradient(const bond_slopes *slopes, const bond_shape *bond, real gradient[3]) {
  FOR_3 (c) gradient[c] = slopes->vector[c] + slopes->r * bond->inverse_r * bond->vector[c];
}

#endif
