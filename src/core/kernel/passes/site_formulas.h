// The arithmetic of one bond between sites with occupancies, for a number or a vector of them. The
// including file first defines the type `bond_place`, where a bond lies in the tables, and
// `function_at`, which looks a function up there.
//
// Derivatives by a makeup have that by ln n in the place of the one by n.
#include "kernel/passes/correlation_formulas.h"

typedef real makeup[GPP_MOST_MAKEUP];

// What the way backwards needs of a function.
typedef struct {
  real value, r;
} kept_term;

INLINE void add_averages(averages *sum, real weight, const averages *f) {
  *sum = (averages){sum->value + weight * f->value, sum->r + weight * f->r,
                    sum->rr + weight * f->rr, sum->s + weight * f->s, sum->rs + weight * f->rs};
}

INLINE void clear_makeups(const gpp_work *work, makeup by_ends[2]) {
  for (int n = 0; n < work->terms->width; n++) by_ends[0][n] = by_ends[1][n] = same(0);
}

// The sum of the first `count` terms, given that both sites are occupied. Forwards, `kept` is NULL.
INLINE averages blend_terms(const gpp_work *work, bond_place *place, gpp_table_content content,
                            int count, makeup ends[2], kept_term *kept) {
  averages sum = {0};
  for (int n = 0; n < count; n++) {
    const gpp_term term = work->terms->of[n];
    const averages f = function_at(work, place, content, term.function, kept != NULL);
    const real forth = ends[0][term.p] * ends[1][term.q];
    add_averages(&sum, term.p == term.q ? forth : forth + ends[0][term.q] * ends[1][term.p], &f);
    if (kept) kept[n] = (kept_term){f.value, f.r};
  }
  return sum;
}

// Takes the derivatives by that sum and by its slope to the makeups. Only F′ matters to the forces.
INLINE void differentiate_terms(const gpp_work *work, int count, const kept_term *kept,
                                const real by_sum[2], makeup ends[2], makeup by_ends[2]) {
  for (int n = work->wants_shares ? 0 : work->terms->pair_count; n < count; n++) {
    const gpp_term term = work->terms->of[n];
    const real by_weight = by_sum[0] * kept[n].value + by_sum[1] * kept[n].r;
    FOR_2 (end) {
      by_ends[end][term.p] += by_weight * ends[1 - end][term.q];
      if (term.p != term.q) by_ends[end][term.q] += by_weight * ends[1 - end][term.p];
    }
  }
}

// The densities that class k receives at both ends.
INLINE void blend_densities(const gpp_work *work, bond_place *place, int k, makeup ends[2],
                            averages at[2], kept_term *kept) {
  at[0] = at[1] = (averages){0};
  for (int type = 1; type <= work->terms->species; type++) {
    const averages f =
        function_at(work, place, GPP_VALUE, gpp_terms_density(work->terms, k, type), kept != NULL);
    FOR_2 (end) add_averages(&at[end], ends[1 - end][GPP_OCCUPANCY] * ends[1 - end][type], &f);
    if (kept) kept[type] = (kept_term){f.value, f.r};
  }
}

// Begins a bond's derivatives with those of its pair energy, which it returns.
INLINE real differentiate_pair(const gpp_work *work, bond_place *place, makeup ends[2],
                               bond_slopes *slopes, makeup by_ends[2]) {
  kept_term kept[GPP_MOST_TERMS];
  const real both = ends[0][GPP_OCCUPANCY] * ends[1][GPP_OCCUPANCY];
  const averages pair = blend_terms(work, place, GPP_VALUE, work->terms->pair_count, ends, kept);
  *slopes = pair_slopes(&pair, both);
  if (work->wants_shares) {
    clear_makeups(work, by_ends);
    FOR_2 (end) by_ends[end][GPP_OCCUPANCY] = both * pair.value;
    differentiate_terms(work, work->terms->pair_count, kept, (real[2]){both, same(0)}, ends,
                        by_ends);
  }
  return both * pair.value;
}

// Adds those of class k's embedding. `sites` have the derivatives of both ends' energies.
INLINE void differentiate_class(const gpp_work *work, bond_place *place, const bond_shape *bond,
                                int k, makeup ends[2], real sites[2][GPP_SITE_WIDTH],
                                bond_slopes *slopes, makeup by_ends[2]) {
  kept_term kept[GPP_MOST_SPECIES + 1];
  averages at[2];
  blend_densities(work, place, k, ends, at, kept);
  FOR_2 (end) {
    const real by_value = sites[end][GPP_DENSITY];
    const real by_rise = add_embedding(slopes, bond, &at[end], end, sites[end]);
    if (!work->wants_shares) continue;
    by_ends[1 - end][GPP_OCCUPANCY] += by_value * at[end].value + by_rise * at[end].r;
    for (int type = 1; type <= work->terms->species; type++)
      by_ends[1 - end][type] +=
          ends[1 - end][GPP_OCCUPANCY] * (by_value * kept[type].value + by_rise * kept[type].r);
  }
}

// An end's sums are those of an atom that is there, so a bond counts by the other end's occupancy.
INLINE void sum_site_bond(const gpp_work *work, bond_place *place, const bond_shape *bond,
                          makeup ends[2], real lines[2][GPP_LINE]) {
  const averages a = blend_terms(work, place, GPP_SLOPE_OVER_R, work->terms->count, ends, NULL);
  real sums[GPP_LINE];
  bond_sums(work, bond, &a, sums);
  FOR_2 (end)
    FOR_4 (n) {
      lines[end][n] = ends[1 - end][GPP_OCCUPANCY] * sums[n];
      lines[end][4 + n] = ends[1 - end][GPP_OCCUPANCY] * sums[4 + n];
    }
}

// `adjoints` are the derivatives by both ends' sums.
INLINE bond_gradient differentiate_site_bond(const gpp_work *work, bond_place *place,
                                             const bond_shape *bond, makeup ends[2],
                                             real adjoints[2][GPP_LINE], makeup by_ends[2]) {
  kept_term kept[GPP_MOST_TERMS];
  const bond_parts parts = {
      .pair = blend_terms(work, place, GPP_SLOPE_OVER_R, work->terms->count, ends, kept)};
  real by_sums[GPP_LINE], sums[GPP_LINE];
  FOR_2 (half)
    FOR_4 (n)
      by_sums[4 * half + n] = ends[1][GPP_OCCUPANCY] * adjoints[0][4 * half + n] +
                              ends[0][GPP_OCCUPANCY] * adjoints[1][4 * half + n];
  const bond_gradient gradient = differentiate_sums(work, bond, &parts, by_sums);
  clear_makeups(work, by_ends);
  differentiate_terms(work, work->terms->count, kept, gradient.by_psi[0], ends, by_ends);
  if (!work->wants_shares) return gradient;
  bond_sums(work, bond, &parts.pair, sums);
  FOR_2 (end) {
    const real *by = adjoints[1 - end];
    by_ends[end][GPP_OCCUPANCY] =
        ends[end][GPP_OCCUPANCY] * (contract(by, sums) + by[GPP_CROWDING] * sums[GPP_CROWDING] +
                                    by[GPP_SQUARES] * sums[GPP_SQUARES]);
  }
  return gradient;
}

// A near bond's tallies count by both occupancies. Its coupling counts by the root of that, so that
// a triangle counts by all three.
INLINE void weigh_near(makeup ends[2], real *coupling, int row_length, real tallies[3]) {
  const real both = ends[0][GPP_OCCUPANCY] * ends[1][GPP_OCCUPANCY],
             root = both * inverse_sqrt(both);
  FOR_3 (p) {
    FOR_3 (q) coupling[row_length * p + q] *= root;
    tallies[p] *= both;
  }
}

// Fills in the parts of `in`. Forwards, `kept` is NULL.
INLINE void blend_near(const gpp_work *work, bond_place *place, makeup ends[2], near_inputs *in,
                       kept_term (*kept)[GPP_MOST_TERMS]) {
  FOR_2 (t)
    in->parts[t] =
        (bond_parts){.pair = blend_terms(work, place, t ? GPP_THIRD_DERIVATIVE : GPP_SLOPE_OVER_R,
                                         work->terms->count, ends, kept ? kept[t] : NULL)};
}

// As differentiate_near_bond, for `in` without its parts.
INLINE bond_gradient differentiate_near_sites(const gpp_work *work, bond_place *place,
                                              const bond_shape *bond, makeup ends[2],
                                              near_inputs *in, real adjoints[2][GPP_LINE],
                                              makeup by_ends[2]) {
  kept_term kept[2][GPP_MOST_TERMS];
  blend_near(work, place, ends, in, kept);
  weigh_near(ends, (real *)in->by_coupling, 4, in->by_tallies);
  const bond_gradient gradient = differentiate_near_bond(work, bond, in, adjoints);
  clear_makeups(work, by_ends);
  FOR_2 (t)
    differentiate_terms(work, work->terms->count, kept[t], gradient.by_psi[t], ends, by_ends);
  if (!work->wants_shares) return gradient;
  near_bond near;
  real coupling[3][3], tallies[3];
  near_of(work, bond, &in->parts[0].pair, &in->parts[1].pair, in->fields[0], in->fields[1], &near);
  near_tallies(&near, coupling, tallies);
  real by_occupancy = inner(in->by_tallies, tallies);
  FOR_3 (p) by_occupancy += inner(in->by_coupling[p], coupling[p]) / 2;
  FOR_2 (end) by_ends[end][GPP_OCCUPANCY] = by_occupancy;
  return gradient;
}
