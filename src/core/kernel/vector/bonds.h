// Vectors of bonds and their averages. The flags `mixed` (bonds differ by type) and `embedded` are
// constants wherever a pass is inlined, so each case gets its own loop.
//
// The way from positions to forces is one long chain of dependent operations, longer than a
// processor looks ahead. So vectors go through it a block at a time, in short stages.
#ifndef GPP_BONDS_H
#define GPP_BONDS_H

#include "kernel/passes/formulas.h"
#include "kernel/vector/records.h"

enum { BLOCK = 8, AHEAD = 64 };

typedef enum { PAIR, DENSITY_AT_I, DENSITY_AT_J, ROLES } role;

// One vector of bonds, as the stages fill it in.
typedef struct {
  bond_shape shape;
  lanes kinds[4];                  // as the model's; only where bonds differ by type
  lanes p, t;                      // the places in the table's cell and level
  lanes coefficients[ROLES][2][4]; // value or derivative by x, then power of p
  lanes slopes[2];                 // F′
  lanes terms[GPP_LINE], own_term, other_term;
  lane_ints pieces[ROLES]; // offsets in a table; the first alone unless bonds differ by type
  const int *owners, *others;
} bonds;

#define FOR_EACH_VECTOR(b) for (bonds *b = block; (b) < block + count; (b)++)

// Of two coordinates. In single precision they are wrapping integers, and so is its unit.
INLINE lanes difference(lanes a, lanes b) {
  return SINGLE ? __builtin_convertvector((lane_bits)((lane_words)a - (lane_words)b), lanes)
                : a - b;
}

enum { LEVEL_SHIFT = OF_PRECISION(DBL_MANT_DIG, FLT_MANT_DIG) - 2 };

INLINE lane_bits level_of(lanes x) {
  return (lane_bits)((lane_words)x >> LEVEL_SHIFT) -
         2 * (OF_PRECISION(DBL_MAX_EXP, FLT_MAX_EXP) - 1);
}

// A bond without a positive variance is put out of reach.
INLINE void set_shape(const gpp_work *work, const lanes i[4], const lanes j[4], bond_shape *shape) {
  FOR_3 (c)
    shape->vector[c] =
        SINGLE ? difference(i[c], j[c]) * work->position_step : difference(i[c], j[c]);
  const lane_bits counts = i[3] + j[3] > 0;
  const lanes least = (lanes)(((lane_bits)same(work->table.shortest_squared) & counts) |
                              ((lane_bits)same(work->table.far_squared) & ~counts));
  shape->squared = larger(inner(shape->vector, shape->vector), least);
  shape->sigmas[0] = i[3];
  shape->sigmas[1] = larger(j[3], same(0));
}

// Atoms i are given by lane or by group, and atoms j by lane.
INLINE void find_kinds(const gpp_work *work, strided types, const int *i, int lanes_each,
                       const int *j, bonds *b) {
  int kinds[LANES];
  FOR_EACH_LANE (lane)
    kinds[lane] = *(const int *)entry_of(types, i[lane / lanes_each]) * work->table.types +
                  *(const int *)entry_of(types, j[lane]);
  load_records(BY_INDEX(work->table.kinds), kinds, b->kinds);
}

INLINE lanes cells_per_length(const table_view *table, const bonds *b, bool mixed, bool embedded) {
  return mixed && !embedded ? b->kinds[3] : same(table->per_length);
}

// Finds the bonds' places in the tables.
INLINE void locate(const table_view *table, bonds *b, bool mixed, bool embedded) {
  const lanes per_length = cells_per_length(table, b, mixed, embedded);
  const lanes r = b->shape.squared * b->shape.inverse_r;
  const lanes cell = rounded_down(smaller(r * per_length, same((scalar)(table->cells - 1))));
  b->p = r * per_length - cell;
  // With fused multiply-adds, this takes back the rounding of r.
  if (SINGLE) b->p += (b->shape.squared - r * r) * (b->shape.inverse_r * (per_length / 2));
  const lanes x = 1 + (b->shape.sigmas[0] + b->shape.sigmas[1]) * table->per_variance;
  b->t = x - (lanes)((lane_words)x >> LEVEL_SHIFT << LEVEL_SHIFT);
  const lane_ints first = __builtin_convertvector(level_of(x), lane_ints) * table->level_cells +
                          __builtin_convertvector(cell, lane_ints);
  FOR_3 (wanted)
    if (wanted == PAIR || (mixed && embedded))
      b->pieces[wanted] =
          (mixed ? first + __builtin_convertvector(b->kinds[wanted], lane_ints) : first) *
          GPP_PIECE;
}

// Fills a block from the list's group `first` on, up to the places in the tables, and returns its
// size. `lines` are the neighbours' records that the pass will use, or NULL.
INLINE int measure(const gpp_work *work, size_t first, bool mixed, bool embedded,
                   scalar (*lines)[GPP_LINE], bonds block[BLOCK]) {
  const size_t left = (work->list.groups - first + GROUPS - 1) / GROUPS;
  const int count = left < BLOCK ? (int)left : BLOCK;
  FOR_EACH_VECTOR (b) {
    b->owners = work->list.owners + first;
    b->others = work->list.others + GPP_GROUP * first;
    first += GROUPS;
    lanes own[4], other[4];
    load_owners(BY_ENTRY(work->packets), b->owners, own);
    load_records(BY_ENTRY(work->packets), b->others, other);
    // The lists stream from memory, and the neighbours' lines from the outer caches.
    // Lines in single precision are small enough to gain nothing by it.
    __builtin_prefetch(b->others + AHEAD * LANES);
    __builtin_prefetch(b->owners + AHEAD * GROUPS);
    if (!SINGLE && lines && !work->set.one_sided)
      FOR_EACH_LANE (lane) __builtin_prefetch(entry_of(BY_ENTRY(lines), b->others[lane]));
    set_shape(work, own, other, &b->shape);
    if (mixed) find_kinds(work, BY_ENTRY(work->types), b->owners, GPP_GROUP, b->others, b);
  }
  FOR_EACH_VECTOR (b) b->shape.inverse_r = inverse_length(b->shape.squared);
  FOR_EACH_VECTOR (b) locate(&work->table, b, mixed, embedded);
  return count;
}

#define FOR_EACH_BLOCK(first, work)                                                                \
  for (size_t first = 0; (first) < (work)->list.groups; (first) += (size_t)BLOCK * GROUPS)

// A row of cubics in p, and their derivatives by x.
typedef struct {
  lanes value, rate;
} cubics;

// Reduces the bicubic piece of bond n of each group.
INLINE cubics reduce_row(const scalar *pieces, const lane_ints *offsets, const bonds *b, int n) {
  lanes c[4];
  FOR_4 (power)
    c[power] = load_row(BY_INDEX(pieces + 4 * power), (const int *)offsets + n, GPP_GROUP);
  const lanes t = repeated(&b->t, n), second = c[3] * t + c[2], first = second * t + c[1];
  return (cubics){first * t + c[0], (c[3] * t + second) * t + first};
}

INLINE cubics reduce_pieces(const table_view *table, gpp_table_content content, const bonds *b,
                            int n, role wanted, bool mixed) {
  const scalar *pieces =
      table->pieces[content] + (mixed || wanted == PAIR ? 0 : (size_t)table->cells * GPP_PIECE);
  return reduce_row(pieces, &b->pieces[mixed ? wanted : PAIR], b, n);
}

INLINE void look_up(const table_view *table, bonds *block, int count, role wanted, bool mixed,
                    bool with_rate) {
  FOR_EACH_VECTOR (b) {
    lanes values[4], rates[4];
    FOR_4 (n) {
      const cubics row = reduce_pieces(table, GPP_VALUE, b, n, wanted, mixed);
      values[n] = row.value;
      rates[n] = row.rate;
    }
    transpose(values, b->coefficients[wanted][0]);
    if (with_rate) transpose(rates, b->coefficients[wanted][1]);
  }
}

INLINE void look_up_densities(const table_view *table, bonds *block, int count, bool mixed,
                              bool with_rate) {
  look_up(table, block, count, DENSITY_AT_I, mixed, with_rate);
  if (mixed) look_up(table, block, count, DENSITY_AT_J, mixed, with_rate);
}

// Where both ends give the same density, the first takes both F′.
INLINE void set_slopes(bonds *b, lanes slope_i, lanes slope_j, bool mixed) {
  b->slopes[0] = mixed ? slope_i : slope_i + slope_j;
  if (mixed) b->slopes[1] = slope_j;
}

// Puts the effective pair function ψ in the place of the pair function. Blending rows spares
// transposing each part. Only a pass that goes `backwards` gets the rates, and the densities'
// values.
INLINE void look_up_blend(const table_view *table, gpp_table_content content, bonds *block,
                          int count, bool mixed, bool embedded, bool backwards) {
  const int ends = !embedded ? 0 : mixed ? 2 : 1;
  FOR_EACH_VECTOR (b) {
    lanes values[4], rates[4], densities[2][4];
    FOR_4 (n) {
      cubics sum = reduce_pieces(table, content, b, n, PAIR, mixed);
      FOR_2 (end) {
        if (end >= ends) continue;
        const cubics row =
            reduce_pieces(table, content, b, n, end ? DENSITY_AT_J : DENSITY_AT_I, mixed);
        const lanes slope = repeated(&b->slopes[end], n);
        sum = (cubics){sum.value + slope * row.value, sum.rate + slope * row.rate};
        densities[end][n] = row.value;
      }
      values[n] = sum.value;
      rates[n] = sum.rate;
    }
    transpose(values, b->coefficients[PAIR][0]);
    if (!backwards) continue;
    transpose(rates, b->coefficients[PAIR][1]);
    FOR_2 (end)
      if (end < ends) transpose(densities[end], b->coefficients[DENSITY_AT_I + end][0]);
  }
}

// What a pass does not use of the result, the compiler does not compute.
INLINE averages average(const table_view *table, const bonds *b, role wanted, lanes per_length) {
  const lanes *f = b->coefficients[wanted][0], *by_x = b->coefficients[wanted][1], p = b->p;
  const lanes second = f[3] * p + f[2], first = second * p + f[1], bend = f[3] * p + second;
  const lanes second_x = by_x[3] * p + by_x[2], first_x = second_x * p + by_x[1];
  return (averages){.value = first * p + f[0],
                    .r = (bend * p + first) * per_length,
                    .rr = (f[3] * p + bend) * (2 * per_length * per_length),
                    .s = (first_x * p + by_x[0]) * table->per_variance,
                    .rs = ((by_x[3] * p + second_x) * p + first_x) *
                          (per_length * table->per_variance)};
}

INLINE bond_parts parts_of(const table_view *table, const bonds *b, bool mixed, bool embedded) {
  const lanes per_length = cells_per_length(table, b, mixed, embedded);
  bond_parts parts = {.pair = average(table, b, PAIR, per_length)};
  if (!embedded) return parts;
  parts.at_i = average(table, b, DENSITY_AT_I, per_length);
  parts.at_j = mixed ? average(table, b, DENSITY_AT_J, per_length) : parts.at_i;
  return parts;
}

// Adds the terms to the neighbours' lines, unless the set is one-sided, and gives their sums.
INLINE void add_to_others(const gpp_work *work, scalar (*lines)[GPP_LINE], const bonds *b,
                          const lanes terms[GPP_LINE], lanes sums[2]) {
  if (!work->set.one_sided) add_to_lines(BY_ENTRY(lines), b->others, terms, sums);
  else
    FOR_2 (half) sums[half] = sum_of_fields(terms + 4 * half);
}

// Half of a bond's energy and virial. `pull` is minus the gradient by its vector.
INLINE void find_items(const bond_shape *bond, lanes energy, const lanes pull[3],
                       lanes items[GPP_LINE]) {
  FOR_6 (e) {
    const int p = gpp_block_row[e], q = gpp_block_column[e];
    items[e] = e < 3 ? bond->vector[p] * pull[p] / 2
                     : (bond->vector[p] * pull[q] + bond->vector[q] * pull[p]) / 4;
  }
  items[GPP_ITEM_ENERGY] = energy / 2;
  items[GPP_ITEM_ENERGY + 1] = same(0);
}

// For bonds of the list, whose terms are the derivatives by the neighbours' positions.
INLINE void itemise(const gpp_work *work, const bonds *b, lanes energy) {
  lanes items[GPP_LINE], sums[2];
  find_items(&b->shape, energy, b->terms, items);
  add_to_others(work, work->items, b, items, sums);
  const scalar halves = work->set.one_sided ? 2 : 1;
  add_line_rows(BY_ENTRY(work->items), b->owners, 1, halves * sums[0], halves * sums[1]);
}

// Gives each kind of potential its own loops, on a local copy of the work.
#define DEFINE_PASS(name, loops)                                                                   \
  static void name(const gpp_work *work) {                                                         \
    const gpp_work own = *work;                                                                    \
    if (own.table.mixed && own.table.embedded) loops(&own, true, true);                            \
    else if (own.table.embedded) loops(&own, false, true);                                         \
    else if (own.table.mixed) loops(&own, true, false);                                            \
    else loops(&own, false, false);                                                                \
  }

#endif
