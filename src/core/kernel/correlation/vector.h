// The vector stages, compiled for each instruction set. Those over all bonds use the lists of the
// main kernel. Near bonds fill the lanes in their order, whichever atoms they join.
#include "kernel/bonds.h"

typedef lanes real;
#include "kernel/correlation/formulas.h"

static const int IN_ORDER[GPP_PADDING] = {0, 1, 2, 3, 4, 5, 6, 7};

INLINE void load_lines(double (*lines)[GPP_LINE], const int *atoms, lanes values[GPP_LINE]) {
  load_records(lines[0], GPP_LINE, atoms, values);
  load_records(lines[0] + 4, GPP_LINE, atoms, values + 4);
}

INLINE void store_records(double *records, size_t stride, int count, const lanes fields[4]) {
  quad values[LANES];
  collect(fields, values);
  FOR_EACH_LANE (lane)
    if (lane < count) *(quad *)(records + stride * (size_t)lane) = values[lane];
}

INLINE void look_up_parts(const gpp_table *table, bonds *block, int count, bool mixed,
                          bool embedded, bool with_rate) {
  look_up(table, block, count, PAIR, mixed, with_rate);
  if (embedded) look_up(table, block, count, DENSITY_AT_I, mixed, with_rate);
  if (embedded && mixed) look_up(table, block, count, DENSITY_AT_J, mixed, with_rate);
}

INLINE bond_parts parts_of(const gpp_table *table, const bonds *b, bool mixed, bool embedded) {
  bond_parts parts = {.pair = average(table, b, PAIR, mixed && !embedded, 1)};
  if (!embedded) return parts;
  parts.at_i = average(table, b, DENSITY_AT_I, false, 1);
  parts.at_j = mixed ? average(table, b, DENSITY_AT_J, false, 1) : parts.at_i;
  return parts;
}

// Where both ends give the same density, one of them takes both F′.
INLINE averages blend_slopes(const bond_parts *parts, lanes slope_i, lanes slope_j, bool mixed,
                             bool embedded) {
  if (mixed) return blend(parts, slope_i, slope_j, embedded);
  const bond_parts merged = {
      parts->pair, parts->at_i, {-same(0), -same(0), -same(0), -same(0), -same(0)}};
  return blend(&merged, slope_i + slope_j, same(1), embedded);
}

INLINE bond_shape shape_in(const bonds *b) {
  return (bond_shape){{b->bond[0], b->bond[1], b->bond[2]}, b->squared, b->inverse_r, same(0)};
}

INLINE averages blend_listed(const gpp_stages *stages, const gpp_work *work, const bonds *b,
                             const bond_parts *parts, bool mixed, bool embedded) {
  const lanes own = same(stages->slopes[b->i]);
  lanes other = own;
  if (embedded && !work->one_sided)
    FOR_EACH_LANE (lane) other[lane] = stages->slopes[b->others[lane]];
  return blend_slopes(parts, own, other, mixed, embedded);
}

INLINE void sum_all_bonds(const gpp_stages *stages, gpp_work *work, bool mixed, bool embedded) {
  for (size_t first = 0; first < work->close_vectors; first += BLOCK) {
    bonds block[BLOCK];
    lanes sums[BLOCK][GPP_LINE];
    const int count = measure(work, first, mixed, embedded, stages->sums[0], block);
    look_up_parts(&stages->stiffnesses, block, count, mixed, embedded, false);
    FOR_EACH_VECTOR (b) {
      const bond_shape bond = shape_in(b);
      const bond_parts parts = parts_of(work->table, b, mixed, embedded);
      const averages a = blend_listed(stages, work, b, &parts, mixed, embedded);
      bond_sums(stages, &bond, &a, sums[b - block]);
    }
    FOR_EACH_VECTOR (b)
      for (int half = 0; half < GPP_LINE; half += 4) {
        const lanes *terms = sums[b - block] + half;
        *(quad *)(stages->sums[b->i] + half) +=
            work->one_sided ? sum_of_fields(terms)
                            : add_to_records(stages->sums[0] + half, GPP_LINE, b->others, terms);
      }
  }
}

INLINE void differentiate_all_bonds(const gpp_stages *stages, gpp_work *work, bool mixed,
                                    bool embedded) {
  for (size_t first = 0; first < work->close_vectors; first += BLOCK) {
    bonds block[BLOCK];
    const int count = measure(work, first, mixed, embedded, stages->adjoints[0], block);
    look_up_parts(&stages->stiffnesses, block, count, mixed, embedded, true);
    FOR_EACH_VECTOR (b) {
      lanes by_sums[GPP_LINE] = {{0}};
      if (!work->one_sided) load_lines(stages->adjoints, b->others, by_sums);
#pragma GCC unroll 8
      for (int n = 0; n < GPP_LINE; n++) by_sums[n] += stages->adjoints[b->i][n];
      const bond_shape bond = shape_in(b);
      const bond_parts parts = parts_of(work->table, b, mixed, embedded);
      const averages a = blend_listed(stages, work, b, &parts, mixed, embedded);
      const bond_gradient gradient = differentiate_sums(stages, &bond, &parts, &a, by_sums);
      FOR_3 (c) b->terms[c] = -gradient.vector[c];
      b->terms[3] = gradient.s;
      b->own_term = gradient.slopes[0];
      b->other_term = gradient.slopes[1];
    }
    FOR_EACH_VECTOR (b) {
      *(quad *)work->gradient[b->i] +=
          add_to_records(work->gradient[0], 4, b->others, b->terms) * (quad){-1, -1, -1, 1};
      if (!embedded) continue;
      if (work->one_sided) b->own_term += b->other_term;
      else
        FOR_EACH_LANE (lane) stages->by_slopes[b->others[lane]] += b->other_term[lane];
      stages->by_slopes[b->i] += sum_of_lanes(b->own_term);
    }
  }
}

// The owned atoms from `first` on. The last one fills up the lanes.
INLINE int next_atoms(const gpp_stages *stages, int first, int atoms[LANES]) {
  const int count = stages->owned - first < LANES ? stages->owned - first : LANES;
  FOR_EACH_LANE (lane) atoms[lane] = first + (lane < count ? lane : count - 1);
  return count;
}

static void find_fields(const gpp_stages *stages) {
  for (int first = 0; first < stages->owned; first += LANES) {
    int atoms[LANES];
    const int count = next_atoms(stages, first, atoms);
    lanes sums[GPP_LINE], traits[4], fields[GPP_LINE], slopes = same(0);
    load_lines(stages->sums, atoms, sums);
    load_records(stages->traits[0], 4, atoms, traits);
    site_fields(stages, sums, traits, fields);
    FOR_EACH_LANE (lane) slopes[lane] = stages->slopes[atoms[lane]];
    fields[GPP_SLOPE] = slopes;
    store_records(stages->traits[first], 4, count, traits);
    store_records(stages->fields[first], GPP_LINE, count, fields);
    store_records(stages->fields[first] + 4, GPP_LINE, count, fields + 4);
  }
}

static void differentiate_fields(const gpp_stages *stages) {
  for (int first = 0; first < stages->owned; first += LANES) {
    int atoms[LANES];
    const int count = next_atoms(stages, first, atoms);
    lanes sums[GPP_LINE], traits[4], adjoints[GPP_LINE];
    load_lines(stages->sums, atoms, sums);
    load_lines(stages->adjoints, atoms, adjoints);
    load_records(stages->traits[0], 4, atoms, traits);
    differentiate_site(stages, sums, traits, adjoints);
    store_records(stages->adjoints[first], GPP_LINE, count, adjoints);
    store_records(stages->adjoints[first] + 4, GPP_LINE, count, adjoints + 4);
  }
}

static int keep_near(const gpp_near_search *search, int i, const int *list, int length,
                     bool passive, int *kept) {
  const double *records = passive ? search->work->packets[0] : search->places[0];
  const double own[4] = {search->places[i][0], search->places[i][1], search->places[i][2],
                         search->places[i][3]};
  const lanes limit = same(search->limit);
  int count = 0;
  for (int m = 0; m < length; m += LANES) {
    int rest[LANES];
    const int *candidates = m + LANES <= length ? list + m : rest;
    if (candidates == rest) load_tail(list + m, length - m, search->work->atoms->total, rest);
    lanes other[4];
    load_records(records, 4, candidates, other);
    const lanes bond[3] = {own[0] - other[0], own[1] - other[1], own[2] - other[2]};
    const lanes squared = dot(bond, bond), packings = own[3] + (passive ? same(own[3]) : other[3]);
    count += keep_if_less(squared * squared * squared * packings * packings, limit, candidates,
                          kept + count);
  }
  return count;
}

// What a vector of near bonds has beside its place in the tables.
typedef struct {
  const int *ends[2];
  int sites[2][LANES], counters[2][LANES];
  near_inputs in;
} near_vector;

enum { NEAR_BLOCK = 4, NEAR_CHUNK = NEAR_BLOCK * LANES };
_Static_assert(GPP_NEAR_CHUNK % NEAR_CHUNK == 0, "bonds are listed in whole chunks");

// read_near leaves the variance in own_term.
INLINE bond_shape near_shape_in(const bonds *b) {
  bond_shape bond = shape_in(b);
  bond.variance = b->own_term;
  return bond;
}

INLINE void prefetch_block(double block[3][4]) {
  __builtin_prefetch(block[0]);
  __builtin_prefetch(block[2] + 3);
}

// Asks for what the chunk of bonds from `first` on will use.
INLINE void prefetch_near(const gpp_stages *stages, const gpp_work *work, int first,
                          bool backwards) {
  if (first < 0 || first + NEAR_CHUNK > stages->near.count) return;
  for (int n = first; n < first + NEAR_CHUNK; n++) {
    const int j = stages->near.to[n];
    __builtin_prefetch(work->packets[j]);
    __builtin_prefetch(stages->fields[j]);
    __builtin_prefetch(stages->tallies[j]);
    if (!backwards) prefetch_block(stages->couplings[n]);
    if (backwards) __builtin_prefetch(stages->adjoints[j]);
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
INLINE int read_near(const gpp_stages *stages, const gpp_work *work, int first, bool mixed,
                     bool embedded, bool with_rate, bonds *block, near_vector *vectors) {
  const int count = NEAR_BLOCK;
  FOR_EACH_VECTOR (b) {
    near_vector *v = &vectors[b - block];
    lanes packets[2][4];
    FOR_2 (end) {
      find_owners(&stages->near, first, end, v);
      load_records(work->packets[0], 4, v->ends[end], packets[end]);
    }
    first += LANES;
    FOR_3 (c) b->bond[c] = packets[0][c] - packets[1][c];
    b->squared = larger(dot(b->bond, b->bond), same(work->table->shortest * work->table->shortest));
    b->own_term = packets[0][3] + packets[1][3];
    if (mixed)
      FOR_EACH_LANE (lane)
        b->kind[lane] = gpp_potential_kind(work->potential, work->types[v->ends[0][lane]],
                                           work->types[v->ends[1][lane]]);
  }
  FOR_EACH_VECTOR (b) b->inverse_r = inverse_sqrt(b->squared);
  FOR_EACH_VECTOR (b) {
    near_vector *v = &vectors[b - block];
    locate(work->table, b, b->own_term, mixed && !embedded);
    FOR_2 (end) load_lines(stages->fields, v->sites[end], v->in.fields[end]);
  }
  FOR_2 (t) {
    look_up_parts(t ? &stages->thirds : &stages->stiffnesses, block, count, mixed, embedded,
                  with_rate);
    FOR_EACH_VECTOR (b) {
      near_inputs *in = &vectors[b - block].in;
      const bond_parts parts = parts_of(work->table, b, mixed, embedded);
      const averages blended =
          blend_slopes(&parts, in->fields[0][GPP_SLOPE], in->fields[1][GPP_SLOPE], mixed, embedded);
      in->blended[t].value = blended.value;
      in->blended[t].r = blended.r;
      if (!with_rate) continue;
      in->blended[t] = blended;
      in->parts[t].at_i.value = parts.at_i.value;
      in->parts[t].at_j.value = parts.at_j.value;
      in->parts[t].at_i.r = parts.at_i.r;
      in->parts[t].at_j.r = parts.at_j.r;
    }
  }
  return count;
}

// Row p of a·b, or of aᵀ·b.
INLINE quad product_row(double a[3][4], int p, bool transposed, const quad b[3]) {
  return transposed ? a[0][p] * b[0] + a[1][p] * b[1] + a[2][p] * b[2]
                    : a[p][0] * b[0] + a[p][1] * b[1] + a[p][2] * b[2];
}

INLINE void tally_triangle(const gpp_stages *stages, const gpp_triangle *t) {
  double(*a)[4] = stages->couplings[t->a];
  const quad *b = (quad *)stages->couplings[t->b], *c = (quad *)stages->couplings[t->c];
  const quad sum = product_row(a, 0, false, b) * c[0] + product_row(a, 1, false, b) * c[1] +
                   product_row(a, 2, false, b) * c[2];
  const double trace = sum[0] + sum[1] + sum[2];
  FOR_3 (corner) stages->tallies[t->counted[corner]][GPP_TRIANGLES] += trace;
}

INLINE void differentiate_triangle(const gpp_stages *stages, const gpp_triangle *t) {
  double weight = 0;
  FOR_3 (corner) weight += stages->tallies[t->counted[corner]][GPP_TRIANGLES];
  double(*a)[4] = stages->couplings[t->a], (*c)[4] = stages->couplings[t->c];
  quad *by_a = (quad *)stages->by_couplings[gpp_near_slot(&stages->near, t->a)],
       *by_b = (quad *)stages->by_couplings[gpp_near_slot(&stages->near, t->b)];
  quad *by_c = (quad *)stages->by_couplings[gpp_near_slot(&stages->near, t->c)];
  quad b_rows[3], b_columns[3], c_rows[3], sums[3][3];
  FOR_3 (p) {
    b_rows[p] = weight * *(quad *)stages->couplings[t->b][p];
    c_rows[p] = weight * *(quad *)c[p];
  }
  FOR_3 (p) b_columns[p] = (quad){b_rows[0][p], b_rows[1][p], b_rows[2][p], 0};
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

// From the last bond to the first, so that a triangle's bonds are done, and mostly still in the
// cache, once its first corner's are.
INLINE void tally_all_near(const gpp_stages *stages, gpp_work *work, bool mixed, bool embedded) {
  const gpp_near *list = &stages->near;
  const gpp_triangle *t = list->triangles + list->triangle_count;
  for (int first = list->count - NEAR_CHUNK; first >= 0; first -= NEAR_CHUNK) {
    bonds block[NEAR_BLOCK];
    near_vector vectors[NEAR_BLOCK];
    prefetch_near(stages, work, first - NEAR_CHUNK, false);
    const int count = read_near(stages, work, first, mixed, embedded, false, block, vectors);
    FOR_EACH_VECTOR (b) {
      const near_vector *v = &vectors[b - block];
      const bond_shape bond = near_shape_in(b);
      near_bond near;
      lanes coupling[3][4], tallies[4];
      near_of(stages, &bond, &v->in.blended[0], &v->in.blended[1], v->in.fields[0], v->in.fields[1],
              &near);
      near_tallies(&near, coupling, tallies);
      FOR_3 (p)
        store_records(stages->couplings[first + LANES * (b - block)][p], 12, LANES, coupling[p]);
      tallies[GPP_TRIANGLES] = same(0);
      FOR_2 (end) add_to_records(stages->tallies[0], 4, v->counters[end], tallies);
    }
    for (; t > list->triangles && gpp_triangle_start(list, t - 1) >= first; t--) {
      if (t - list->triangles >= AHEAD) {
        __builtin_prefetch(t - AHEAD);
        prefetch_block(stages->couplings[t[-AHEAD / 2].b]);
      }
      tally_triangle(stages, t - 1);
    }
  }
}

// Leaves by_couplings zero, as it finds them.
INLINE void differentiate_all_near(const gpp_stages *stages, gpp_work *work, bool mixed,
                                   bool embedded) {
  const gpp_near *list = &stages->near;
  const gpp_triangle *t = list->triangles, *last = t + list->triangle_count;
  for (int first = 0; first < list->count;) {
    prefetch_near(stages, work, first + NEAR_CHUNK, true);
    for (; t < last && gpp_triangle_start(list, t) < first + NEAR_CHUNK; t++) {
      if (last - t > AHEAD) {
        __builtin_prefetch(t + AHEAD);
        prefetch_block(stages->couplings[t[AHEAD / 2].b]);
        prefetch_block(stages->by_couplings[gpp_near_slot(&stages->near, t[AHEAD / 2].b)]);
        prefetch_block(stages->couplings[t[AHEAD / 2].c]);
      }
      differentiate_triangle(stages, t);
    }
    bonds block[NEAR_BLOCK];
    near_vector vectors[NEAR_BLOCK];
    const int count = read_near(stages, work, first, mixed, embedded, true, block, vectors);
    FOR_EACH_VECTOR (b) {
      near_vector *v = &vectors[b - block];
      lanes by_tallies[2][4], adjoints[2][GPP_LINE];
      FOR_3 (p)
        load_records(stages->by_couplings[gpp_near_slot(&stages->near, first)][p], 12, IN_ORDER,
                     v->in.by_coupling[p]);
#pragma GCC unroll 24
      for (int n = 0; n < 3 * LANES; n++)
        ((quad *)stages->by_couplings[gpp_near_slot(&stages->near, first)])[n] = (quad){0};
      FOR_2 (end) load_records(stages->tallies[0], 4, v->counters[end], by_tallies[end]);
      FOR_3 (n) v->in.by_tallies[n] = by_tallies[0][n] + by_tallies[1][n];
      const bond_shape bond = near_shape_in(b);
      const bond_gradient gradient = differentiate_near_bond(stages, &bond, &v->in, adjoints);
      FOR_2 (end) {
        const lanes *by = gradient.vector;
        const lanes terms[4] = {end ? -by[0] : by[0], end ? -by[1] : by[1], end ? -by[2] : by[2],
                                gradient.s};
        add_to_records(work->gradient[0], 4, v->ends[end], terms);
        add_to_records(stages->adjoints[0], GPP_LINE, v->sites[end], adjoints[end]);
        add_to_records(stages->adjoints[0] + 4, GPP_LINE, v->sites[end], adjoints[end] + 4);
      }
      first += LANES;
    }
  }
}

// Each kind of potential gets its own loops, on local copies as in LOCAL_COPY.
#define DEFINE_STAGE(name, loops)                                                                  \
  static void name(const gpp_stages *stages, gpp_work *work) {                                     \
    LOCAL_COPY(local, work);                                                                       \
    const gpp_stages own = *stages;                                                                \
    const bool mixed = local.potential->mixed, embedded = local.potential->embedding != NULL;      \
    if (mixed && embedded) loops(&own, &local, true, true);                                        \
    else if (embedded) loops(&own, &local, false, true);                                           \
    else if (mixed) loops(&own, &local, true, false);                                              \
    else loops(&own, &local, false, false);                                                        \
  }
DEFINE_STAGE(sum_bonds, sum_all_bonds)
DEFINE_STAGE(tally_near, tally_all_near)
DEFINE_STAGE(differentiate_near, differentiate_all_near)
DEFINE_STAGE(differentiate_bonds, differentiate_all_bonds)

static const gpp_correlation_kernel CORRELATION = {
    sum_bonds,          find_fields,          keep_near,          tally_near,
    differentiate_near, differentiate_fields, differentiate_bonds};
