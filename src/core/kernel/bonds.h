// Vectors of bonds and their averages, written once against kernel/lanes.h and compiled for each
// instruction set. The flags `mixed` (bonds differ by type) and `embedded` are constants wherever a
// pass is inlined, so each case gets its own loop.
//
// The way from positions to forces is one long chain of dependent operations, longer than a
// processor looks ahead. So vectors go through it a block at a time, in short stages.
#ifndef GPP_BONDS_H
#define GPP_BONDS_H

#include "kernel/kernel.h"

#include <string.h>

enum { BLOCK = 8, AHEAD = 64 };

typedef struct {
  lanes value, r, rr, s, rs;
} averages;

// One vector of bonds, as the stages fill it in.
typedef struct {
  lanes bond[3], squared, sigma_j;
  lanes inverse_r, p, per_length; // p is the place in the table's cell
  lanes t;                        // the place in the table's level
  lanes coefficients[3][2][4];    // by role, then value or derivative by x, then power of p
  lanes terms[4], own_term, other_term;
  const gpp_bond_kind *kind[LANES]; // only where bonds differ by type
  lane_ints piece;                  // offset of the table's piece within the first function
  int i;
  const int *others;
} bonds;

typedef enum { PAIR, DENSITY_AT_I, DENSITY_AT_J } role;

#define FOR_EACH_VECTOR(b) for (bonds *b = block; (b) < block + count; (b)++)

INLINE lanes same(double value) { return value - (lanes){0}; }
INLINE lanes dot(const lanes a[3], const lanes b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

INLINE quad sum_of_records(quad records[LANES]) {
#pragma GCC unroll 3
  for (int half = LANES / 2; half > 0; half /= 2)
    FOR_EACH_LANE (lane)
      if (lane < half) records[lane] += records[lane + half];
  return records[0];
}

INLINE quad sum_of_fields(const lanes fields[4]) {
  quad records[LANES];
  collect(fields, records);
  return sum_of_records(records);
}

// Adds the lanes of `fields` to the records of the neighbours, and returns their sum.
INLINE quad add_to_records(double *records, size_t stride, const int *atoms,
                           const lanes fields[4]) {
  quad terms[LANES];
  collect(fields, terms);
  FOR_EACH_LANE (lane) *(quad *)(records + stride * (size_t)atoms[lane]) += terms[lane];
  return sum_of_records(terms);
}

INLINE lane_bits level_of(lanes x) {
  return (lane_bits)((uint64_t __attribute__((vector_size(8 * LANES)))) x >> GPP_LEVEL_SHIFT) -
         GPP_FIRST_LEVEL_BITS;
}

// Finds the bonds' places in the table, for the variance s.
INLINE void locate(const gpp_table *table, bonds *b, lanes s, bool own_steps) {
  lanes per_length = same(table->inverse_steps[0]);
  if (own_steps) {
    FOR_EACH_LANE (lane) per_length[lane] = table->inverse_steps[b->kind[lane]->pair];
    b->per_length = per_length;
  }
  const lanes place = smaller(b->squared * per_length * b->inverse_r, same(table->cells - 1));
  const lanes x = 1 + s * table->inverse_unit;
  b->p = place - rounded_down(place);
  b->t = x - (lanes)((lane_bits)x & -((int64_t)1 << GPP_LEVEL_SHIFT));
  b->piece = __builtin_convertvector(level_of(x), lane_ints) * (int)gpp_table_level_size(table) +
             __builtin_convertvector(place, lane_ints) * GPP_PIECE;
}

// Fills a block from vector `first` on, up to the places in the table, and returns its size.
// `lines` are the neighbours' cache lines that the pass will use, or NULL.
INLINE int measure(const gpp_work *work, size_t first, bool mixed, bool embedded,
                   const double *lines, bonds block[BLOCK]) {
  const gpp_table *table = work->table;
  const int count =
      first + BLOCK <= work->close_vectors ? BLOCK : (int)(work->close_vectors - first);
  FOR_EACH_VECTOR (b) {
    b->i = work->close_owner[first];
    b->others = work->close + LANES * first++;
    const double *own = work->packets[b->i];
    lanes other[4];
    load_records(work->packets[0], 4, b->others, other);
    // The lists stream from memory, and the neighbours' sites from the outer caches.
    __builtin_prefetch(b->others + AHEAD * LANES);
    __builtin_prefetch(work->close_owner + first + AHEAD);
    if (lines && !work->one_sided)
      FOR_EACH_LANE (lane) __builtin_prefetch(lines + GPP_SITE_STRIDE * (size_t)b->others[lane]);
    for (int c = 0; c < 3; c++) b->bond[c] = own[c] - other[c];
    b->squared = larger(dot(b->bond, b->bond), same(table->shortest * table->shortest));
    b->sigma_j = other[3];
    if (!mixed) continue;
    const gpp_bond_kind *row = gpp_potential_kind(work->potential, work->types[b->i], 1);
    FOR_EACH_LANE (lane) b->kind[lane] = row + (work->types[b->others[lane]] - 1);
  }
  FOR_EACH_VECTOR (b) b->inverse_r = inverse_length(b->squared);
  FOR_EACH_VECTOR (b) locate(table, b, work->packets[b->i][3] + b->sigma_j, mixed && !embedded);
  return count;
}

// Reduces each bond's bicubic piece to cubics in p.
INLINE void look_up(const gpp_table *table, bonds *block, int count, role wanted, bool mixed,
                    bool with_rate) {
  FOR_EACH_VECTOR (b) {
    quad values[LANES], rates[LANES];
    FOR_EACH_LANE (lane) {
      int function = wanted != PAIR;
      if (mixed) {
        const gpp_bond_kind *kind = b->kind[lane];
        function = wanted == PAIR           ? kind->pair
                   : wanted == DENSITY_AT_I ? kind->density_at_i
                                            : kind->density_at_j;
      }
      const quad *c =
          (const quad *)(table->pieces + (size_t)function * gpp_table_function_size(table) +
                         b->piece[lane]);
      const double t = b->t[lane];
      const quad second = c[3] * t + c[2], first = second * t + c[1];
      values[lane] = first * t + c[0];
      rates[lane] = (c[3] * t + second) * t + first;
    }
    spread(values, b->coefficients[wanted][0]);
    if (with_rate) spread(rates, b->coefficients[wanted][1]);
  }
}

// The first derivatives are multiplied by `scale`.
// What a pass does not use of the result, the compiler does not compute.
INLINE averages average(const gpp_table *table, const bonds *b, role wanted, bool own_steps,
                        double scale) {
  const lanes *f = b->coefficients[wanted][0], *by_x = b->coefficients[wanted][1], p = b->p;
  const lanes per_length = own_steps ? b->per_length : same(table->inverse_steps[0]);
  const double per_variance = scale * table->inverse_unit;
  const lanes second = f[3] * p + f[2], first = second * p + f[1], bend = f[3] * p + second;
  const lanes second_x = by_x[3] * p + by_x[2], first_x = second_x * p + by_x[1];
  return (averages){.value = first * p + f[0],
                    .r = (bend * p + first) * (scale * per_length),
                    .rr = (f[3] * p + bend) * (2 * per_length * per_length),
                    .s = (first_x * p + by_x[0]) * per_variance,
                    .rs = ((by_x[3] * p + second_x) * p + first_x) * (per_length * per_variance)};
}

// Quads may alias anything, so each store would make the compiler read the work's fields again.
// Local copies of these do not escape, and stay in registers or on the stack.
#define LOCAL_COPY(copy, work)                                                                     \
  const gpp_table local_table = *(work)->table;                                                    \
  const gpp_atoms local_atoms = *(work)->atoms;                                                    \
  const gpp_potential local_potential = *(work)->potential;                                        \
  gpp_work copy = *(work);                                                                         \
  (copy).potential = &local_potential;                                                             \
  (copy).table = &local_table;                                                                     \
  (copy).atoms = &local_atoms

#endif
