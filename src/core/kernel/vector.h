// The vector kernel, written once against kernel/lanes.h and compiled for each instruction set.
// A vector holds bonds of one atom i, one to a lane. The flags `mixed` (bonds differ by type) and
// `embedded` are constants wherever a pass is inlined, so each case gets its own loop.
//
// The way from positions to forces is one long chain of dependent operations, longer than a
// processor looks ahead. So vectors go through it a block at a time, in short stages.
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

INLINE void load_records(const double *records, size_t stride, const int *atoms, lanes fields[4]) {
  quad loaded[LANES];
  FOR_EACH_LANE (lane) loaded[lane] = *(const quad *)(records + stride * (size_t)atoms[lane]);
  spread(loaded, fields);
}

INLINE quad sum_of_records(quad records[LANES]) {
#pragma GCC unroll 3
  for (int half = LANES / 2; half > 0; half /= 2)
    FOR_EACH_LANE (lane)
      if (lane < half) records[lane] += records[lane + half];
  return records[0];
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

INLINE int keep_close(const gpp_work *work, const double own[4], const int *candidates, int *kept) {
  lanes other[4];
  load_records(work->packets[0], 4, candidates, other);
  const lanes bond[3] = {own[0] - other[0], own[1] - other[1], own[2] - other[2]};
  const lanes s = own[3] + other[3];
  const lanes reach =
      pick_of_16(work->table->reach_squared, level_of(1 + s * work->table->inverse_unit));
  return keep_if_less(dot(bond, bond), (lanes)((lane_bits)reach & (s > 0)), candidates, kept);
}

// Lists the neighbours of atom i that are within reach, padded with idle atoms, and returns the
// number of vectors that they fill.
INLINE int find_close(const gpp_work *work, int i, int *close) {
  const int *list = work->atoms->half.list[i];
  const int length = work->atoms->half.length[i], idle = work->atoms->total;
  double own[4];
  memcpy(own, work->packets[i], sizeof own);
  int count = 0, m = 0;
  for (; m + LANES <= length; m += LANES) count += keep_close(work, own, list + m, close + count);
  if (m < length) {
    int rest[LANES];
    load_tail(list + m, length - m, idle, rest);
    count += keep_close(work, own, rest, close + count);
  }
  FOR_EACH_LANE (lane) close[count + lane] = idle + lane;
  return (count + LANES - 1) / LANES;
}

// Fills a block from vector `first` on, up to the places in the table, and returns its size.
INLINE int measure(const gpp_work *work, size_t first, bool mixed, bool embedded,
                   bonds block[BLOCK]) {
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
    if (embedded && !work->one_sided)
      FOR_EACH_LANE (lane) __builtin_prefetch(&work->sites[b->others[lane]]);
    for (int c = 0; c < 3; c++) b->bond[c] = own[c] - other[c];
    b->squared = larger(dot(b->bond, b->bond), same(table->shortest * table->shortest));
    b->sigma_j = other[3];
    if (!mixed) continue;
    const gpp_bond_kind *row = gpp_potential_kind(work->potential, work->types[b->i], 1);
    FOR_EACH_LANE (lane) b->kind[lane] = row + (work->types[b->others[lane]] - 1);
  }
  FOR_EACH_VECTOR (b) b->inverse_r = inverse_sqrt(b->squared);
  FOR_EACH_VECTOR (b) {
    lanes per_length = same(table->inverse_steps[0]);
    if (mixed && !embedded) {
      FOR_EACH_LANE (lane) per_length[lane] = table->inverse_steps[b->kind[lane]->pair];
      b->per_length = per_length;
    }
    const lanes place = smaller(b->squared * per_length * b->inverse_r, same(table->cells - 1));
    const lanes x = 1 + (work->packets[b->i][3] + b->sigma_j) * table->inverse_unit;
    b->p = place - rounded_down(place);
    b->t = x - (lanes)((lane_bits)x & -((int64_t)1 << GPP_LEVEL_SHIFT));
    b->piece = __builtin_convertvector(level_of(x), lane_ints) * (int)gpp_table_level_size(table) +
               __builtin_convertvector(place, lane_ints) * GPP_PIECE;
  }
  return count;
}

// Reduces each bond's bicubic piece to cubics in p.
INLINE void look_up(const gpp_work *work, bonds *block, int count, role wanted, bool mixed,
                    bool with_rate) {
  const gpp_table *table = work->table;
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
INLINE averages average(const gpp_work *work, const bonds *b, role wanted, bool own_steps,
                        double scale) {
  const lanes *f = b->coefficients[wanted][0], *by_x = b->coefficients[wanted][1], p = b->p;
  const lanes per_length = own_steps ? b->per_length : same(work->table->inverse_steps[0]);
  const double per_variance = scale * work->table->inverse_unit;
  const lanes second = f[3] * p + f[2], first = second * p + f[1], bend = f[3] * p + second;
  const lanes second_x = by_x[3] * p + by_x[2], first_x = second_x * p + by_x[1];
  return (averages){.value = first * p + f[0],
                    .r = (bend * p + first) * (scale * per_length),
                    .rr = (f[3] * p + bend) * (2 * per_length * per_length),
                    .s = (first_x * p + by_x[0]) * per_variance,
                    .rs = ((by_x[3] * p + second_x) * p + first_x) * (per_length * per_variance)};
}

INLINE void sum_densities(const gpp_work *work, size_t from, bool mixed) {
  for (size_t first = from; first < work->close_vectors; first += BLOCK) {
    bonds block[BLOCK];
    const int count = measure(work, first, mixed, true, block);
    look_up(work, block, count, DENSITY_AT_I, mixed, false);
    if (mixed) look_up(work, block, count, DENSITY_AT_J, mixed, false);
    FOR_EACH_VECTOR (b) {
      const averages at_i = average(work, b, DENSITY_AT_I, false, 1);
      const averages at_j = mixed ? average(work, b, DENSITY_AT_J, false, 1) : at_i;
      const lanes pull = -at_j.r * b->inverse_r;
      for (int c = 0; c < 3; c++) b->terms[c] = pull * b->bond[c];
      b->terms[3] = at_j.value;
      b->own_term = b->sigma_j * (at_i.r * at_i.r);
      b->other_term = work->packets[b->i][3] * (at_j.r * at_j.r);
      if (!mixed) continue;
      const lanes push = at_i.r * b->inverse_r;
      const lanes own[4] = {push * b->bond[0], push * b->bond[1], push * b->bond[2], at_i.value};
      quad records[LANES];
      collect(own, records);
      *(quad *)work->sites[b->i].line += sum_of_records(records);
    }
    FOR_EACH_VECTOR (b) {
      quad sum;
      if (work->one_sided) {
        quad records[LANES];
        collect(b->terms, records);
        sum = sum_of_records(records);
      } else {
        sum = add_to_records(work->sites->line, GPP_SITE_STRIDE, b->others, b->terms);
        FOR_EACH_LANE (lane) work->sites[b->others[lane]].sums.variance += b->other_term[lane];
      }
      if (!mixed) *(quad *)work->sites[b->i].line += sum * (quad){-1, -1, -1, 1};
      work->sites[b->i].sums.variance += sum_of_lanes(b->own_term);
    }
  }
}

// Sets the terms to the derivatives by the neighbours' positions and Σ, and own_term to that by Σ
// of atom i. On entry they hold the neighbours' weights, and other_term their by_variance.
INLINE void differentiate_embedded(const gpp_work *work, bonds *b, const averages *pair,
                                   bool mixed) {
  const averages at_i = average(work, b, DENSITY_AT_I, false, 1);
  const averages at_j = mixed ? average(work, b, DENSITY_AT_J, false, 1) : at_i;
  const gpp_site *own = &work->sites[b->i];
  const lanes *other = b->terms;
  const lanes by_own[3] = {same(own->weights.by_gradient[0]), same(own->weights.by_gradient[1]),
                           same(own->weights.by_gradient[2])};
  const lanes along_i = dot(by_own, b->bond) * b->inverse_r,
              along_j = dot(other, b->bond) * b->inverse_r;
  const lanes weighted_i = own->weights.by_variance * at_i.r, weighted_j = b->other_term * at_j.r;
  const lanes by_slope_i = (b->sigma_j + b->sigma_j) * weighted_i + along_i;
  const lanes by_slope_j = 2 * work->packets[b->i][3] * weighted_j - along_j;
  const lanes turn_i = at_i.r * b->inverse_r, turn_j = at_j.r * b->inverse_r;
  lanes by_r = pair->r, by_s = pair->s;
  if (mixed) {
    by_r += own->weights.by_density * at_i.r + other[3] * at_j.r + by_slope_i * at_i.rr +
            by_slope_j * at_j.rr - turn_i * along_i + turn_j * along_j;
    by_s += own->weights.by_density * at_i.s + other[3] * at_j.s + by_slope_i * at_i.rs +
            by_slope_j * at_j.rs;
  } else {
    const lanes by_density = own->weights.by_density + other[3], by_slope = by_slope_i + by_slope_j;
    by_r = by_r + by_density * at_i.r + turn_i * (along_j - along_i) + by_slope * at_i.rr;
    by_s = by_s + by_density * at_i.s + by_slope * at_i.rs;
  }
  const lanes stretch = by_r * b->inverse_r;
  for (int c = 0; c < 3; c++)
    b->terms[c] =
        (mixed ? turn_j * other[c] - turn_i * by_own[c] : turn_i * (other[c] - by_own[c])) -
        stretch * b->bond[c];
  b->terms[3] = by_s + weighted_i * at_i.r;
  b->own_term = by_s + weighted_j * at_j.r;
}

INLINE void differentiate_all(gpp_work *work, bool mixed, bool embedded) {
  // All functions of an EAM potential share one cutoff, and so one step.
  const bool own_steps = mixed && !embedded;
  for (size_t first = 0; first < work->close_vectors; first += BLOCK) {
    bonds block[BLOCK];
    const int count = measure(work, first, mixed, embedded, block);
    look_up(work, block, count, PAIR, mixed, true);
    if (embedded) {
      look_up(work, block, count, DENSITY_AT_I, mixed, true);
      if (mixed) look_up(work, block, count, DENSITY_AT_J, mixed, true);
      FOR_EACH_VECTOR (b) {
        if (work->one_sided) {
          b->terms[0] = b->terms[1] = b->terms[2] = b->terms[3] = b->other_term = same(0);
          continue;
        }
        load_records(work->sites->line, GPP_SITE_STRIDE, b->others, b->terms);
        FOR_EACH_LANE (lane) b->other_term[lane] = work->sites[b->others[lane]].weights.by_variance;
      }
    }
    lanes energy = {0};
    FOR_EACH_VECTOR (b) {
      const double share = gpp_work_share(work, b->i);
      const averages pair = average(work, b, PAIR, own_steps, share);
      energy += share * pair.value;
      if (embedded) {
        differentiate_embedded(work, b, &pair, mixed);
      } else {
        for (int c = 0; c < 3; c++) b->terms[c] = -pair.r * b->inverse_r * b->bond[c];
        b->terms[3] = b->own_term = pair.s;
      }
    }
    FOR_EACH_VECTOR (b) {
      quad sum = -add_to_records(work->gradient[0], 4, b->others, b->terms);
      sum[3] = sum_of_lanes(b->own_term);
      *(quad *)work->gradient[b->i] += sum;
    }
    gpp_total_add(&work->energy, sum_of_lanes(energy));
  }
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

INLINE void find_bonds(gpp_work *work, int from, int to) {
  const gpp_neighbors *half = &work->atoms->half;
  for (int n = from; n < to; n++) {
    if (n + BLOCK < half->count)
      for (int line = 0; line < 5; line++)
        __builtin_prefetch(half->list[half->atom[n + BLOCK]] + 16 * line);
    const int i = half->atom[n];
    const int count = find_close(work, i, work->close + LANES * work->close_vectors);
    // Whole groups of stores avoid a branch that depends on the count.
    int *owners = work->close_owner + work->close_vectors;
    for (int done = 0; done < count; done += GPP_PADDING)
      for (int v = 0; v < GPP_PADDING; v++) owners[done + v] = i;
    work->close_vectors += (size_t)count;
  }
}

// A few atoms at a time, so that their lists and neighbours are still in the cache.
static void gather(gpp_work *work) {
  enum { ATOMS = 32 };
  LOCAL_COPY(local, work);
  local.close_vectors = 0;
  const int count = local.atoms->half.count;
  for (int n = 0; n < count; n += ATOMS) {
    const size_t from = local.close_vectors;
    find_bonds(&local, n, n + ATOMS < count ? n + ATOMS : count);
    if (local.potential->embedding && local.potential->mixed) sum_densities(&local, from, true);
    else if (local.potential->embedding) sum_densities(&local, from, false);
  }
  work->close_vectors = local.close_vectors;
}

static void differentiate(gpp_work *work) {
  LOCAL_COPY(local, work);
  const bool mixed = local.potential->mixed, embedded = local.potential->embedding != NULL;
  if (mixed && embedded) differentiate_all(&local, true, true);
  else if (embedded) differentiate_all(&local, false, true);
  else if (mixed) differentiate_all(&local, true, false);
  else differentiate_all(&local, false, false);
  work->energy = local.energy;
}
