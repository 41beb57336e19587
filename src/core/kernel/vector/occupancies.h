// The passes over all bonds between sites with occupancies. Each function is looked up for every
// lane.
#include "kernel/vector/bonds.h"

typedef bonds bond_place;

INLINE averages function_at(const gpp_work *work, bonds *b, gpp_table_content content, int function,
                            bool with_rate) {
  const table_view *table = &work->table;
  const bool has_own_step = table->mixed && !table->embedded;
  lanes per_length = same(table->per_length);
  if (has_own_step) {
    const gpp_model *model = work->job->model;
    per_length = b->kinds[3] =
        same((scalar)(model->tables[GPP_VALUE].inverse_steps[function] * units_of(model).length));
    b->kinds[PAIR] = same(0);
    locate(table, b, true, false);
  }
  const scalar *pieces =
      table->pieces[content] + (size_t)function * (size_t)table->cells * GPP_PIECE;
  lanes values[4], rates[4];
  FOR_4 (n) {
    const cubics row = reduce_row(pieces, &b->pieces[PAIR], b, n);
    values[n] = row.value;
    rates[n] = row.rate;
  }
  transpose(values, b->coefficients[PAIR][0]);
  transpose(with_rate ? rates : values, b->coefficients[PAIR][1]);
  return average(table, b, PAIR, per_length);
}

#include "kernel/passes/site_formulas.h"

// `step` is 1 for the atoms' indices, and GPP_ENTRY_STEP for the entries of a list.
INLINE strided makeup_rows(const gpp_work *work, scalar *rows, int column, size_t step) {
  return (strided){(char *)(rows + column), (size_t)work->terms->width * sizeof(scalar) / step};
}

INLINE void load_makeups(const gpp_work *work, const bonds *b, makeup ends[2]) {
  for (int n = 0; n < work->terms->width; n += 4) {
    const strided rows = makeup_rows(work, work->makeups, n, GPP_ENTRY_STEP);
    load_owners(rows, b->owners, ends[0] + n);
    load_records(rows, b->others, ends[1] + n);
  }
}

INLINE void add_to_makeups(const gpp_work *work, const bonds *b, makeup by_ends[2]) {
  for (int n = 0; n < work->terms->width; n += 4) {
    const strided rows = makeup_rows(work, work->by_makeups, n, GPP_ENTRY_STEP);
    add_row(rows, b->owners, 1, sum_of_fields(by_ends[0] + n));
    add_to_records(rows, b->others, by_ends[1] + n);
  }
}

INLINE void add_to_both_ends(scalar (*lines)[GPP_LINE], const bonds *b, lanes terms[2][GPP_LINE]) {
  lanes unused[2];
  add_to_lines(BY_ENTRY(lines), b->others, terms[1], unused);
  add_line_rows(BY_ENTRY(lines), b->owners, 1, sum_of_fields(terms[0]),
                sum_of_fields(terms[0] + 4));
}

// Runs `visit` on each vector of bonds.
#define DEFINE_SITE_PASS(name, visit)                                                              \
  static void name(const gpp_work *work) {                                                         \
    const gpp_work own = *work;                                                                    \
    FOR_EACH_BLOCK (first, &own) {                                                                 \
      bonds block[BLOCK];                                                                          \
      const int count = measure(&own, first, false, false, NULL, block);                           \
      FOR_EACH_VECTOR (b) {                                                                        \
        makeup ends[2];                                                                            \
        load_makeups(&own, b, ends);                                                               \
        visit(&own, b, ends);                                                                      \
      }                                                                                            \
    }                                                                                              \
  }

INLINE void add_site_densities(const gpp_work *work, bonds *b, makeup ends[2]) {
  for (int k = 0; k < work->terms->classes; k++) {
    averages at[2];
    lanes sums[2][GPP_LINE] = {{{0}}};
    blend_densities(work, b, k, ends, at, NULL);
    FOR_2 (end) site_sums(&b->shape, &at[end], end, sums[end]);
    add_to_both_ends(sites_of(work, k), b, sums);
  }
}

// `gradient` is by the bond's vector, and `sigmas` by both ends' Σ.
INLINE void add_site_gradient(const gpp_work *work, bonds *b, const lanes gradient[3],
                              const lanes sigmas[2], lanes energy) {
  FOR_3 (c) b->terms[c] = -gradient[c];
  b->terms[3] = sigmas[1];
  const lanes sum = add_to_records(BY_ENTRY(work->gradient), b->others, b->terms);
  add_row(BY_ENTRY(work->gradient), b->owners, 1,
          sum * row_of(-1, -1, -1, 0) + group_sums(sigmas[0]) * row_of(0, 0, 0, 1));
  if (work->items) itemise(work, b, energy);
}

INLINE void add_site_derivatives(const gpp_work *work, bonds *b, makeup ends[2]) {
  bond_slopes slopes;
  makeup by_ends[2];
  const lanes energy = differentiate_pair(work, b, ends, &slopes, by_ends);
  for (int k = 0; k < work->terms->classes; k++) {
    const strided sites = BY_ENTRY(sites_of(work, k)), variances = from_value(sites, GPP_VARIANCE);
    lanes both[2][GPP_SITE_WIDTH];
    load_owners(sites, b->owners, both[0]);
    load_records(sites, b->others, both[1]);
    both[0][GPP_VARIANCE] = load_owners_values(variances, b->owners);
    both[1][GPP_VARIANCE] = load_values(variances, b->others);
    differentiate_class(work, b, &b->shape, k, ends, both, &slopes, by_ends);
  }
  lanes gradient[3];
  vector_gradient(&slopes, &b->shape, gradient);
  add_site_gradient(work, b, gradient,
                    (lanes[2]){slopes.s + slopes.sigmas[0], slopes.s + slopes.sigmas[1]}, energy);
  if (work->wants_shares) add_to_makeups(work, b, by_ends);
  gpp_total_add(&work->job->energy, units_of(work->job->model).energy * sum_of_lanes(energy));
}

INLINE void add_site_stiffness(const gpp_work *work, bonds *b, makeup ends[2]) {
  lanes lines[2][GPP_LINE];
  sum_site_bond(work, b, &b->shape, ends, lines);
  add_to_both_ends(work->sums, b, lines);
}

INLINE void differentiate_site_stiffness(const gpp_work *work, bonds *b, makeup ends[2]) {
  lanes adjoints[2][GPP_LINE];
  makeup by_ends[2];
  FOR_2 (half)
    load_owners(from_value(BY_ENTRY(work->adjoints), 4 * half), b->owners, adjoints[0] + 4 * half);
  load_lines(BY_ENTRY(work->adjoints), b->others, adjoints[1]);
  const bond_gradient gradient =
      differentiate_site_bond(work, b, &b->shape, ends, adjoints, by_ends);
  add_site_gradient(work, b, gradient.vector, (lanes[2]){gradient.s, gradient.s}, same(0));
  add_to_makeups(work, b, by_ends);
}

DEFINE_SITE_PASS(sum_site_densities, add_site_densities)
DEFINE_SITE_PASS(differentiate_sites, add_site_derivatives)
DEFINE_SITE_PASS(sum_site_stiffnesses, add_site_stiffness)
DEFINE_SITE_PASS(differentiate_site_stiffnesses, differentiate_site_stiffness)
