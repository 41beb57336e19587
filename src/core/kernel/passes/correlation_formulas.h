// The correlation's arithmetic for one atom and for one bond, written once for a number or a vector
// of them. The including file first defines the type `real`, and the functions same, smaller,
// larger and inverse_sqrt.
//
// A bond's block is H = a·I + (a′/r)·bond⊗bond with a = ψ′/r. Symmetric and triangular blocks are
// stored as xx, yy, zz, xy, xz, yz. In a bond's parts, ψ takes the place of the pair function.
#ifndef GPP_CORRELATION_FORMULAS_H
#define GPP_CORRELATION_FORMULAS_H

#include "kernel/passes/formulas.h"

// A's anisotropy is bent below this size, so that its least eigenvalue stays above 0.27·k.
#define MOST_ANISOTROPY ((scalar)0.8)
// k counts as at least the root of this part of the sum of the bonds' squared stiffnesses. In a
// crystal that root is k/2, and changes 1/k by 0.05 %.
#define LEAST_STIFFNESS ((scalar)0.25)
#define FULL_SHELL 12
// The crowding of overlapping atoms would overflow a float. So it is summed in a large unit, of
// which this is the inverse fourth root.
#define PER_PACKING ((scalar)0x1p-16)
#define PER_CLOSENESS (PER_PACKING * PER_PACKING)
// A bond with this ψ″/k has the variance that independent packets give it, as all have in fcc.
#define USUAL_SHARE ((scalar)0.25)
// The second cumulant of independent packets has these factors for ψ‴² and for s·ψ⁗². Correlation
// raises the first by 1.3.
#define THIRD_ORDER ((scalar)(1.3 / 4))
#define FOURTH_ORDER ((scalar)(7.0 / 96))

INLINE real contract(const real a[6], const real b[6]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]);
}

INLINE void upper_times(const real u[6], const real x[3], real product[3]) {
  product[0] = u[0] * x[0] + u[3] * x[1] + u[4] * x[2];
  product[1] = u[1] * x[1] + u[5] * x[2];
  product[2] = u[2] * x[2];
}

INLINE void times_upper(const real x[3], const real u[6], real product[3]) {
  product[0] = u[0] * x[0];
  product[1] = u[3] * x[0] + u[1] * x[1];
  product[2] = u[4] * x[0] + u[5] * x[1] + u[2] * x[2];
}

// sum += scale·uᵀ·u
INLINE void add_gram(const real u[6], real scale, real sum[6]) {
  sum[0] += scale * (u[0] * u[0]);
  sum[1] += scale * (u[3] * u[3] + u[1] * u[1]);
  sum[2] += scale * (u[4] * u[4] + u[5] * u[5] + u[2] * u[2]);
  sum[3] += scale * (u[0] * u[3]);
  sum[4] += scale * (u[0] * u[4]);
  sum[5] += scale * (u[3] * u[4] + u[1] * u[5]);
}

INLINE void block_times(const real b[6], const real x[3], real product[3]) {
  product[0] = b[0] * x[0] + b[3] * x[1] + b[4] * x[2];
  product[1] = b[3] * x[0] + b[1] * x[1] + b[5] * x[2];
  product[2] = b[4] * x[0] + b[5] * x[1] + b[2] * x[2];
}

// (cutoff/r)⁶, but at least 1.
INLINE real closeness(const gpp_work *work, const bond_shape *bond) {
  const real square = work->cutoff * work->cutoff * bond->inverse_r * bond->inverse_r;
  return larger(square * square * square, same(1));
}

INLINE void bond_sums(const gpp_work *work, const bond_shape *bond, const averages *a,
                      real sums[GPP_LINE]) {
  const real b = a->r * bond->inverse_r, *x = bond->vector,
             excess = (closeness(work, bond) - 1) * PER_CLOSENESS;
  FOR_3 (c) sums[c] = a->value + b * x[c] * x[c];
  sums[3] = b * x[0] * x[1];
  sums[4] = b * x[0] * x[2];
  sums[5] = b * x[1] * x[2];
  sums[GPP_CROWDING] = excess * excess;
  sums[GPP_SQUARES] = a->r * a->r * bond->squared;
}

// Derivatives by a bond's vector and variance, and by the F′ of its ends.
typedef struct {
  real vector[3], s, slopes[2];
  real by_psi[2][2]; // by the value and the slope of a, and of ψ‴
} bond_gradient;

INLINE bond_gradient differentiate_sums(const gpp_work *work, const bond_shape *bond,
                                        const bond_parts *parts, const real by_sums[GPP_LINE]) {
  const averages *a = &parts->pair;
  real turned[3];
  block_times(by_sums, bond->vector, turned);
  const real along = inner(turned, bond->vector) * bond->inverse_r, b = a->r * bond->inverse_r;
  const real squares = 2 * by_sums[GPP_SQUARES] * a->r * bond->squared;
  const real by_a = by_sums[0] + by_sums[1] + by_sums[2], by_rise = along + squares;
  const real close = closeness(work, bond);
  const real by_r = by_a * a->r + by_rise * a->rr + (squares - along) * b -
                    by_sums[GPP_CROWDING] * ((close - 1) * PER_CLOSENESS) *
                        (close * (12 * PER_CLOSENESS)) * bond->inverse_r;
  bond_gradient gradient = {.by_psi = {{by_a, by_rise}}};
  FOR_3 (c) gradient.vector[c] = by_r * bond->inverse_r * bond->vector[c] + (b + b) * turned[c];
  gradient.s = by_a * a->s + by_rise * a->rs;
  gradient.slopes[0] = by_a * parts->at_i.value + by_rise * parts->at_i.r;
  gradient.slopes[1] = by_a * parts->at_j.value + by_rise * parts->at_j.r;
  return gradient;
}

// An atom's A is replaced by (I + bend·deviator)/compliance, and root·rootᵀ inverts the bracket.
typedef struct {
  real k, floor, compliance; // `floor` is squared
  real deviator[6], anisotropy, bend;
  real root[6], determinant;
  real crowding, packing;
} site_shape;

INLINE real fourth_power(real x) { return (x * x) * (x * x); }

INLINE site_shape shape_of(const gpp_work *work, const real sums[GPP_LINE], real copies) {
  site_shape s;
  s.k = copies * (sums[0] + sums[1] + sums[2]) / 3;
  s.floor = work->softest * work->softest + LEAST_STIFFNESS * copies * sums[GPP_SQUARES];
  // Eighth powers stay in range only as multiples of the larger term.
  const real rough = inverse_sqrt(larger(s.k * s.k, s.floor)), scale = rough * rough;
  const real eighth = fourth_power(scale * s.k * s.k) + fourth_power(scale * s.floor);
  s.compliance = inverse_sqrt(inverse_sqrt(inverse_sqrt(eighth))) * rough;
  FOR_6 (e) s.deviator[e] = (e < 3 ? copies * sums[e] - s.k : copies * sums[e]) * s.compliance;
  s.anisotropy = contract(s.deviator, s.deviator) * (1 / MOST_ANISOTROPY);
  const real squared_bend = inverse_sqrt(1 + s.anisotropy * s.anisotropy);
  s.bend = squared_bend * inverse_sqrt(squared_bend);

  // Cholesky's factor, and its inverse.
  real m[6], *root = s.root;
  FOR_6 (e) m[e] = e < 3 ? s.bend * s.deviator[e] + 1 : s.bend * s.deviator[e];
  root[0] = inverse_sqrt(m[0]);
  const real xy = m[3] * root[0], xz = m[4] * root[0], second = m[1] - xy * xy;
  root[1] = inverse_sqrt(second);
  const real yz = (m[5] - xy * xz) * root[1], third = m[2] - xz * xz - yz * yz;
  root[2] = inverse_sqrt(third);
  root[3] = -xy * root[0] * root[1];
  root[5] = -yz * root[1] * root[2];
  root[4] = -(xz * root[2] + xy * root[5]) * root[0];
  s.determinant = m[0] * second * third;

  s.crowding = PER_CLOSENESS * PER_CLOSENESS + copies * sums[GPP_CROWDING];
  s.packing =
      inverse_sqrt(inverse_sqrt(s.crowding * (scalar)(1.0 / FULL_SHELL))) * (1 / PER_PACKING);
  return s;
}

// Fills all fields but F′, and the traits that are found.
INLINE void site_fields(const gpp_work *work, const real sums[GPP_LINE], real traits[4],
                        real fields[GPP_LINE]) {
  const site_shape s = shape_of(work, sums, traits[GPP_COPIES]);
  const real scale = traits[GPP_VIBRATES] * s.compliance * inverse_sqrt(s.compliance);
  FOR_6 (e) fields[e] = scale * s.root[e];
  fields[GPP_PACKING] = s.packing;
  traits[GPP_DETERMINANT] = s.determinant;
  traits[GPP_COMPLIANCE] = s.compliance;
}

// The block of `adjoints` comes as Lᵀ times the derivative by L.
INLINE void differentiate_site(const gpp_work *work, const real sums[GPP_LINE],
                               const real traits[4], real adjoints[GPP_LINE]) {
  const real copies = traits[GPP_COPIES];
  const site_shape s = shape_of(work, sums, copies);
  const real *n = s.root, zero = same(0);
  const real rows[3][3] = {{n[0], n[3], n[4]}, {zero, n[1], n[5]}, {zero, zero, n[2]}};
  real middle[6], turned[3][3], by_block[6];
  FOR_6 (e) middle[e] = (e < 3 ? traits[GPP_DETERMINANT] : zero) - adjoints[e] / 2;
  FOR_3 (c) block_times(middle, rows[c], turned[c]);
  FOR_6 (e) by_block[e] = inner(rows[gpp_block_row[e]], turned[gpp_block_column[e]]);

  const real outwards = contract(by_block, s.deviator) * s.bend * fourth_power(s.bend) *
                        s.anisotropy * (1 / MOST_ANISOTROPY);
  FOR_6 (e) by_block[e] = s.bend * by_block[e] - outwards * s.deviator[e];
  const real by_log_compliance = traits[GPP_COMPLIANCE] * s.compliance +
                                 (adjoints[0] + adjoints[1] + adjoints[2]) / 2 +
                                 contract(by_block, s.deviator);
  const real k = s.k * s.compliance, floor = s.floor * s.compliance * s.compliance;
  const real mean =
      (by_block[0] + by_block[1] + by_block[2] + by_log_compliance * fourth_power(k) * k * k * k) /
      3;
  FOR_6 (e) adjoints[e] = copies * s.compliance * (e < 3 ? by_block[e] - mean : by_block[e]);
  adjoints[GPP_CROWDING] = copies * adjoints[GPP_PACKING] * s.packing / (4 * s.crowding);
  adjoints[GPP_SQUARES] = -LEAST_STIFFNESS / 2 * copies * by_log_compliance * floor * floor *
                          floor * s.compliance * s.compliance;
}

// A near bond. Its coupling is weight·block, with block = a·overlap + b·left⊗right.
typedef struct {
  real cube, place, weight, by_place; // of the fade
  real b, left[3], right[3], overlap[3][3], block[3][3];
  real length, compliance, curvature, excess; // r, the ends' mean 1/k, ψ″, and ψ″/k less the usual
  real cumulant, screening;                   // without the weight
} near_bond;

INLINE void near_of(const gpp_work *work, const bond_shape *bond, const averages *a,
                    const averages *third, const real i[GPP_LINE], const real j[GPP_LINE],
                    near_bond *near) {
  const scalar per_volume = (scalar)0.5 / (work->cutoff * work->cutoff * work->cutoff);
  const scalar per_place = (scalar)(1 / (GPP_NEAR_ENDS - GPP_NEAR_FADES));
  near->cube = bond->squared * bond->squared * bond->inverse_r * per_volume;
  near->place = near->cube * (i[GPP_PACKING] + j[GPP_PACKING]);
  const real u =
      smaller(larger(((scalar)GPP_NEAR_ENDS - near->place) * per_place, same(0)), same(1));
  near->weight = u * u * u * (10 + u * (6 * u - 15));
  near->by_place = -30 * per_place * u * u * (1 - u) * (1 - u);

  near->b = a->r * bond->inverse_r;
  times_upper(bond->vector, i, near->left);
  times_upper(bond->vector, j, near->right);
  const real zero = same(0);
  const real columns[3][3] = {{i[0], zero, zero}, {i[3], i[1], zero}, {i[4], i[5], i[2]}};
  FOR_3 (p) {
    times_upper(columns[p], j, near->overlap[p]);
    FOR_3 (q)
      near->block[p][q] = a->value * near->overlap[p][q] + near->b * near->left[p] * near->right[q];
  }
  near->cumulant = THIRD_ORDER * (third->value * third->value + 6 * a->r * a->r) +
                   FOURTH_ORDER * (bond->sigmas[0] + bond->sigmas[1]) * third->r * third->r;
  near->length = bond->squared * bond->inverse_r;
  near->compliance =
      (inner(i, i) + inner(i + 3, i + 3) + inner(j, j) + inner(j + 3, j + 3)) * (scalar)(1.0 / 6);
  near->curvature = a->value + near->length * a->r;
  near->excess = near->curvature * near->compliance - USUAL_SHARE;
  near->screening =
      third->r * (near->excess * near->compliance) * (near->excess * near->compliance);
}

// Sets the coupling, and what the bond adds to the first three tallies.
INLINE void near_tallies(const near_bond *near, real coupling[3][3], real tallies[3]) {
  tallies[GPP_PAIRS] = same(0);
  FOR_3 (p) {
    FOR_3 (q) coupling[p][q] = near->weight * near->block[p][q];
    tallies[GPP_PAIRS] += inner(coupling[p], coupling[p]);
  }
  tallies[GPP_CUMULANT] = near->weight * near->cumulant;
  tallies[GPP_SCREENING] = near->weight * near->screening;
}

// What differentiating a near bond needs beside its shape. Arrays of two are by its ends, but
// `parts` are for the tables of a and of ψ‴.
typedef struct {
  bond_parts parts[2];
  real fields[2][GPP_LINE];
  real by_coupling[3][4], by_tallies[3];
} near_inputs;

// Sets the ends' adjoints, and the gradient but for its slopes, which are among those.
INLINE bond_gradient differentiate_near_bond(const gpp_work *work, const bond_shape *bond,
                                             const near_inputs *in, real adjoints[2][GPP_LINE]) {
  const averages *a = &in->parts[0].pair, *third = &in->parts[1].pair;
  near_bond near;
  near_of(work, bond, a, third, in->fields[0], in->fields[1], &near);
  const real w = near.weight, own = 2 * w * in->by_tallies[GPP_PAIRS];
  real g[3][3], by_left[3], by_right[3], by_overlap = same(0);
  FOR_3 (p) {
    FOR_3 (q) g[p][q] = in->by_coupling[p][q] + own * near.block[p][q];
    by_left[p] = inner(g[p], near.right);
    by_overlap += inner(g[p], near.overlap[p]);
  }
  FOR_3 (q) by_right[q] = near.left[0] * g[0][q] + near.left[1] * g[1][q] + near.left[2] * g[2][q];
  const real by_cumulant = in->by_tallies[GPP_CUMULANT],
             by_screening = in->by_tallies[GPP_SCREENING];
  const real spread = near.excess * near.compliance,
             by_spread = 2 * w * by_screening * third->r * spread;
  const real by_curvature = by_spread * near.compliance * near.compliance;
  const real by_squares =
      by_spread * (near.excess + near.curvature * near.compliance) * (scalar)(1.0 / 3);
  // The sum over an atom's bonds is symmetric, so one triangle of each part serves.
  FOR_6 (e) {
    const int p = gpp_block_row[e], q = gpp_block_column[e];
    adjoints[0][e] = w * inner(g[p], near.block[q]);
    adjoints[1][e] =
        w * (g[0][p] * near.block[0][q] + g[1][p] * near.block[1][q] + g[2][p] * near.block[2][q]);
  }
  FOR_2 (end) add_gram(in->fields[end], by_squares, adjoints[end]);

  const real by_dyad = inner(by_left, near.left), along = w * by_dyad * bond->inverse_r;
  const real by_place =
      near.by_place * (a->value * by_overlap + near.b * by_dyad + by_cumulant * near.cumulant +
                       by_screening * near.screening);
  const real by_a = w * by_overlap + by_curvature;
  const real by_rise =
      along + 12 * THIRD_ORDER * w * by_cumulant * a->r + by_curvature * near.length;
  const real rough = FOURTH_ORDER * w * by_cumulant * third->r;
  const real by_third = 2 * THIRD_ORDER * w * by_cumulant * third->value,
             by_fourth = w * by_screening * spread * spread +
                         2 * rough * (bond->sigmas[0] + bond->sigmas[1]);
  const real by_r = (by_a + by_curvature) * a->r + by_rise * a->rr + by_third * third->r +
                    by_fourth * third->rr - along * near.b +
                    3 * by_place * near.place * bond->inverse_r;
  real from_left[3], from_right[3];
  upper_times(in->fields[0], by_left, from_left);
  upper_times(in->fields[1], by_right, from_right);
  bond_gradient gradient = {.s = by_a * a->s + by_rise * a->rs + by_third * third->s +
                                 by_fourth * third->rs + rough * third->r,
                            .by_psi = {{by_a, by_rise}, {by_third, by_fourth}}};
  FOR_3 (c)
    gradient.vector[c] =
        by_r * bond->inverse_r * bond->vector[c] + w * near.b * (from_left[c] + from_right[c]);
  adjoints[0][GPP_PACKING] = adjoints[1][GPP_PACKING] = by_place * near.cube;
  const bond_parts *p = in->parts;
  adjoints[0][GPP_SLOPE] = by_a * p[0].at_i.value + by_rise * p[0].at_i.r +
                           by_third * p[1].at_i.value + by_fourth * p[1].at_i.r;
  adjoints[1][GPP_SLOPE] = by_a * p[0].at_j.value + by_rise * p[0].at_j.r +
                           by_third * p[1].at_j.value + by_fourth * p[1].at_j.r;
  return gradient;
}

#endif
