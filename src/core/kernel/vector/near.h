// The correlation's passes over near bonds and their triangles. Near bonds fill the lanes in their
// order, whichever atoms they join.
#include "kernel/vector/occupancies.h"

// Beside bonds.h's two flags, `occupied` is a constant too: whether sites have occupancies.

INLINE bool wants_virials(const gpp_work *work) {
  return work->items && work->job->request->atom_virial;
}

// What a vector of near bonds has beside its place in the tables.
typedef struct {
  const int *ends[2];
  int sites[2][LANES], counters[2][LANES];
  near_inputs in;
} near_vector;

enum { NEAR_BLOCK = GPP_NEAR_CHUNK / LANES, CACHE_LINE = 64 };

INLINE scalar (*coupling_of(const gpp_work *work, int n))[3] {
  return work->couplings[work->couples_twice ? gpp_near_slot(&work->near, n) : n];
}

INLINE void prefetch_block(const scalar *block) {
  __builtin_prefetch(block);
  __builtin_prefetch(block + 8);
}

INLINE void prefetch_bytes(const void *first, size_t bytes) {
#pragma GCC unroll 36
  for (size_t n = 0; n < bytes; n += CACHE_LINE) __builtin_prefetch((const char *)first + n);
}

// Asks for what the next chunk of bonds will use, and for the lists of a later one.
INLINE void prefetch_near(const gpp_work *work, int present, bool backwards) {
  const int step = backwards ? GPP_NEAR_CHUNK : -GPP_NEAR_CHUNK, first = present + step;
  const int later = present + 4 * step;
  if (later < 0 || later >= work->near.count) return;
  prefetch_bytes(work->near.from + later, sizeof(int[GPP_NEAR_CHUNK]));
  prefetch_bytes(work->near.to + later, sizeof(int[GPP_NEAR_CHUNK]));
  prefetch_bytes(work->near.host + later, sizeof(int[GPP_NEAR_CHUNK]));
  prefetch_bytes(coupling_of(work, first + step), GPP_NEAR_CHUNK * sizeof *work->couplings);
  for (int n = first; n < first + GPP_NEAR_CHUNK; n++) {
    const int j = work->near.to[n];
    __builtin_prefetch(work->packets[j]);
    __builtin_prefetch(work->fields[j]);
    __builtin_prefetch(work->tallies[j]);
    if (backwards) __builtin_prefetch(work->adjoints[j]);
    if (backwards) __builtin_prefetch(work->gradient[j]);
  }
}

INLINE void find_owners(const gpp_near *near, int first, int end, near_vector *v) {
  const int *ends = v->ends[end] = (end ? near->to : near->from) + first;
  lane_ints atoms, hosts, places;
  memcpy(&atoms, ends, sizeof atoms);
  memcpy(&hosts, near->host + first, sizeof hosts);
  memcpy(&places, IN_ORDER, sizeof places);
  // As gpp_near_site and gpp_near_counter.
  const lane_ints active = atoms < near->first_passive;
  const lane_ints counts = active & (places < near->counted - first);
  const lane_ints sites = (atoms & active) | (hosts & ~active);
  const lane_ints counters = (atoms & counts) | (near->idle & ~counts);
  memcpy(v->sites[end], &sites, sizeof sites);
  memcpy(v->counters[end], &counters, sizeof counters);
}

// Fills a block with the chunk of bonds from `first` on, and returns its size.
INLINE int read_near(const gpp_work *work, int first, bool mixed, bool embedded, bool occupied,
                     bool backwards, bonds *block, near_vector *vectors) {
  const int count = NEAR_BLOCK;
  FOR_EACH_VECTOR (b) {
    near_vector *v = &vectors[b - block];
    lanes packets[2][4];
    FOR_2 (end) {
      find_owners(&work->near, first, end, v);
      load_records(BY_INDEX(work->packets), v->ends[end], packets[end]);
    }
    first += LANES;
    set_shape(work, packets[0], packets[1], &b->shape);
    if (mixed) find_kinds(work, BY_INDEX(work->types), v->ends[0], 1, v->ends[1], b);
  }
  FOR_EACH_VECTOR (b) b->shape.inverse_r = inverse_length(b->shape.squared);
  FOR_EACH_VECTOR (b) {
    near_vector *v = &vectors[b - block];
    locate(&work->table, b, mixed, embedded);
    FOR_2 (end) load_lines(BY_INDEX(work->fields), v->sites[end], v->in.fields[end]);
    set_slopes(b, v->in.fields[0][GPP_SLOPE], v->in.fields[1][GPP_SLOPE], mixed);
  }
  if (occupied) return count;
  FOR_2 (t) {
    look_up_blend(&work->table, t ? GPP_THIRD_DERIVATIVE : GPP_SLOPE_OVER_R, block, count, mixed,
                  embedded, backwards);
    FOR_EACH_VECTOR (b) {
      bond_parts *kept = &vectors[b - block].in.parts[t];
      const bond_parts parts = parts_of(&work->table, b, mixed, embedded);
      kept->pair.value = parts.pair.value;
      kept->pair.r = parts.pair.r;
      if (!backwards) continue;
      kept->pair = parts.pair;
      kept->at_i.value = parts.at_i.value;
      kept->at_j.value = parts.at_j.value;
      kept->at_i.r = parts.at_i.r;
      kept->at_j.r = parts.at_j.r;
    }
  }
  return count;
}

INLINE void load_near_makeups(const gpp_work *work, const near_vector *v, makeup ends[2]) {
  for (int n = 0; n < work->terms->width; n += 4)
    FOR_2 (end) load_records(makeup_rows(work, work->makeups, n, 1), v->ends[end], ends[end] + n);
}

// The fourth values are whatever follows in memory, and nothing that depends on them is used.
INLINE void load_rows(scalar block[3][3], record rows[3]) {
  FOR_3 (p) rows[p] = *(record *)((scalar *)block + 3 * p);
}

// Row p of a·b, or of aᵀ·b.
INLINE record product_row(scalar a[3][3], int p, bool transposed, const record b[3]) {
  return transposed ? a[0][p] * b[0] + a[1][p] * b[1] + a[2][p] * b[2]
                    : a[p][0] * b[0] + a[p][1] * b[1] + a[p][2] * b[2];
}

INLINE void tally_triangle(const gpp_work *work, const gpp_triangle *t) {
  scalar(*a)[3] = coupling_of(work, t->a);
  record b[3], c[3];
  load_rows(coupling_of(work, t->b), b);
  load_rows(coupling_of(work, t->c), c);
  const record sum = product_row(a, 0, false, b) * c[0] + product_row(a, 1, false, b) * c[1] +
                     product_row(a, 2, false, b) * c[2];
  const scalar trace = sum[0] + sum[1] + sum[2];
  FOR_3 (corner) work->tallies[t->counted[corner]][GPP_TRIANGLES] += trace;
}

INLINE void differentiate_triangle(const gpp_work *work, const gpp_triangle *t) {
  scalar weight = 0;
  FOR_3 (corner) weight += work->tallies[t->counted[corner]][GPP_TRIANGLES];
  scalar(*a)[3] = coupling_of(work, t->a), (*c)[3] = coupling_of(work, t->c);
  record *by_a = (record *)work->by_couplings[gpp_near_slot(&work->near, t->a)];
  record *by_b = (record *)work->by_couplings[gpp_near_slot(&work->near, t->b)];
  record *by_c = (record *)work->by_couplings[gpp_near_slot(&work->near, t->c)];
  record b_rows[3], b_columns[3], c_rows[3], sums[3][3];
  load_rows(coupling_of(work, t->b), b_rows);
  load_rows(c, c_rows);
  FOR_3 (p) {
    b_rows[p] *= weight;
    c_rows[p] *= weight;
  }
  FOR_3 (p) b_columns[p] = (record){b_rows[0][p], b_rows[1][p], b_rows[2][p], 0};
  FOR_3 (p) {
    sums[0][p] = by_a[p] + product_row(c, p, false, b_columns);
    sums[1][p] = by_b[p] + product_row(a, p, true, c_rows);
    sums[2][p] = by_c[p] + product_row(a, p, false, b_rows);
  }
  FOR_3 (p) {
    by_a[p] = sums[0][p];
    by_b[p] = sums[1][p];
    by_c[p] = sums[2][p];
  }
}

INLINE void store_couplings(scalar *first, const lanes coupling[9]) {
  FOR_2 (half)
    store_records((strided){(char *)(first + 4 * half), sizeof(scalar[9])}, LANES,
                  coupling + 4 * half);
  FOR_EACH_LANE (lane) first[9 * lane + 8] = coupling[8][lane];
}

// Finds the couplings of the chunk from `first` on, and adds its tallies if `counts`.
INLINE void couple_chunk(const gpp_work *work, int first, bool mixed, bool embedded, bool occupied,
                         bool counts) {
  bonds block[NEAR_BLOCK];
  near_vector vectors[NEAR_BLOCK];
  const int count = read_near(work, first, mixed, embedded, occupied, false, block, vectors);
  FOR_EACH_VECTOR (b) {
    near_vector *v = &vectors[b - block];
    makeup ends[2];
    if (occupied) {
      load_near_makeups(work, v, ends);
      blend_near(work, b, ends, &v->in, NULL);
    }
    near_bond near;
    lanes coupling[3][3], tallies[4];
    near_of(work, &b->shape, &v->in.parts[0].pair, &v->in.parts[1].pair, v->in.fields[0],
            v->in.fields[1], &near);
    near_tallies(&near, coupling, tallies);
    if (occupied) weigh_near(ends, (lanes *)coupling, 3, tallies);
    store_couplings((scalar *)coupling_of(work, first + LANES * (int)(b - block)),
                    (lanes *)coupling);
    tallies[GPP_TRIANGLES] = same(0);
    if (counts)
      FOR_2 (end) add_to_records(BY_INDEX(work->tallies), v->counters[end], tallies);
  }
}

// From the last bond to the first, so that a triangle's bonds are done, and mostly still in the
// cache, once its first corner's are.
INLINE void tally_all_near(const gpp_work *work, bool mixed, bool embedded, bool occupied) {
  const gpp_near *list = &work->near;
  const gpp_triangle *t = list->triangles + list->triangle_count;
  for (int first = list->count - GPP_NEAR_CHUNK; first >= 0; first -= GPP_NEAR_CHUNK) {
    prefetch_near(work, first, false);
    couple_chunk(work, first, mixed, embedded, occupied, true);
    for (const gpp_triangle *end = list->triangles + list->chunk_triangles[first / GPP_NEAR_CHUNK];
         t > end; t--) {
      if (t - list->triangles >= AHEAD) {
        __builtin_prefetch(t - AHEAD);
        prefetch_block(coupling_of(work, t[-AHEAD / 2].b)[0]);
      }
      tally_triangle(work, t - 1);
    }
  }
}

// Takes the vector's derivatives from its slots, which it leaves zero.
INLINE void differentiate_near_vector(const gpp_work *work, int first, bool occupied, bonds *b,
                                      near_vector *v) {
  scalar *slots = (scalar *)(work->by_couplings + gpp_near_slot(&work->near, first));
  lanes by_tallies[2][4], adjoints[2][GPP_LINE], sums[2];
  FOR_3 (p)
    load_records((strided){(char *)(slots + 4 * p), sizeof *work->by_couplings}, IN_ORDER,
                 v->in.by_coupling[p]);
#pragma GCC unroll 12
  for (int n = 0; n < 12; n++) memcpy(slots + LANES * n, &(lanes){0}, sizeof(lanes));
  FOR_2 (end) load_records(BY_INDEX(work->tallies), v->counters[end], by_tallies[end]);
  FOR_3 (n) v->in.by_tallies[n] = by_tallies[0][n] + by_tallies[1][n];
  makeup ends[2], by_ends[2];
  if (occupied) load_near_makeups(work, v, ends);
  const bond_gradient gradient =
      occupied ? differentiate_near_sites(work, b, &b->shape, ends, &v->in, adjoints, by_ends)
               : differentiate_near_bond(work, &b->shape, &v->in, adjoints);
  for (int n = 0; occupied && n < work->terms->width; n += 4)
    FOR_2 (end)
      add_to_records(makeup_rows(work, work->by_makeups, n, 1), v->ends[end], by_ends[end] + n);
  const lanes *by = gradient.vector;
  const lanes terms[2][4] = {{by[0], by[1], by[2], gradient.s},
                             {-by[0], -by[1], -by[2], gradient.s}};
  FOR_2 (end) {
    add_to_records(BY_INDEX(work->gradient), v->ends[end], terms[end]);
    add_to_lines(BY_INDEX(work->adjoints), v->sites[end], adjoints[end], sums);
  }
  if (!wants_virials(work)) return;
  lanes items[GPP_LINE];
  find_items(&b->shape, same(0), terms[1], items);
  FOR_2 (end) add_to_lines(BY_INDEX(work->items), v->sites[end], items, sums);
}

INLINE void differentiate_all_near(const gpp_work *work, bool mixed, bool embedded, bool occupied) {
  const gpp_near *list = &work->near;
  const gpp_triangle *t = list->triangles, *last = t + list->triangle_count;
  for (int first = 0; first < list->count; first += GPP_NEAR_CHUNK) {
    // The way forwards has left the first window of couplings in their slots.
    const int entering = first + list->window - GPP_NEAR_CHUNK;
    if (work->couples_twice && first > 0 && entering < list->counted)
      couple_chunk(work, entering, mixed, embedded, occupied, false);
    prefetch_near(work, first, true);
    for (const gpp_triangle *end =
             list->triangles + list->chunk_triangles[first / GPP_NEAR_CHUNK + 1];
         t < end; t++) {
      if (last - t > AHEAD) {
        __builtin_prefetch(t + AHEAD);
        prefetch_block(coupling_of(work, t[AHEAD / 2].b)[0]);
        prefetch_block(work->by_couplings[gpp_near_slot(list, t[AHEAD / 2].b)][0]);
      }
      differentiate_triangle(work, t);
    }
    bonds block[NEAR_BLOCK];
    near_vector vectors[NEAR_BLOCK];
    const int count = read_near(work, first, mixed, embedded, occupied, true, block, vectors);
    FOR_EACH_VECTOR (b)
      differentiate_near_vector(work, first + LANES * (int)(b - block), occupied, b,
                                &vectors[b - block]);
  }
}

#define DEFINE_NEAR_PASS(name, loops)                                                              \
  INLINE void name##_loops(const gpp_work *work, bool mixed, bool embedded) {                      \
    loops(work, mixed, embedded, false);                                                           \
  }                                                                                                \
  DEFINE_PASS(name##_atoms, name##_loops)                                                          \
  __attribute__((noinline)) static void name##_of_sites(gpp_work own) {                            \
    loops(&own, false, false, true);                                                               \
  }                                                                                                \
  static void name(const gpp_work *work) {                                                         \
    if (work->terms) name##_of_sites(*work);                                                       \
    else name##_atoms(work);                                                                       \
  }

DEFINE_NEAR_PASS(tally_near, tally_all_near)
DEFINE_NEAR_PASS(differentiate_near, differentiate_all_near)
