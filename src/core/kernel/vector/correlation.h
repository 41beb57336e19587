// The correlation's passes over all bonds, and over the atoms.
#include "kernel/vector/near.h"

// Fills a block as `measure` does, and looks up the stiffnesses.
INLINE int measure_stiffnesses(const gpp_work *work, size_t first, bool mixed, bool embedded,
                               bool backwards, bonds block[BLOCK]) {
  const int count =
      measure(work, first, mixed, embedded, backwards ? work->adjoints : work->sums, block);
  if (embedded)
    FOR_EACH_VECTOR (b) {
      const lanes own = load_owners_values(BY_ENTRY(work->slopes), b->owners);
      set_slopes(b, own, work->set.one_sided ? own : load_values(BY_ENTRY(work->slopes), b->others),
                 mixed);
    }
  look_up_blend(&work->table, GPP_SLOPE_OVER_R, block, count, mixed, embedded, backwards);
  return count;
}

INLINE void sum_all_stiffnesses(const gpp_work *work, bool mixed, bool embedded) {
  FOR_EACH_BLOCK (first, work) {
    bonds block[BLOCK];
    const int count = measure_stiffnesses(work, first, mixed, embedded, false, block);
    FOR_EACH_VECTOR (b) {
      const averages a =
          average(&work->table, b, PAIR, cells_per_length(&work->table, b, mixed, embedded));
      bond_sums(work, &b->shape, &a, b->terms);
    }
    FOR_EACH_VECTOR (b) {
      lanes sums[2];
      add_to_others(work, work->sums, b, b->terms, sums);
      add_line_rows(BY_ENTRY(work->sums), b->owners, 1, sums[0], sums[1]);
    }
  }
}

INLINE void differentiate_all_stiffnesses(const gpp_work *work, bool mixed, bool embedded) {
  const strided gradients = BY_ENTRY(work->gradient), by_slopes = BY_ENTRY(work->by_slopes);
  FOR_EACH_BLOCK (first, work) {
    bonds block[BLOCK];
    const int count = measure_stiffnesses(work, first, mixed, embedded, true, block);
    FOR_EACH_VECTOR (b)
      FOR_2 (half) {
        const strided adjoints = from_value(BY_ENTRY(work->adjoints), 4 * half);
        const lanes own = load_row(adjoints, b->owners, 1);
        lanes rows[4];
        FOR_4 (n)
          rows[n] = work->set.one_sided ? own : own + load_row(adjoints, b->others + n, GPP_GROUP);
        transpose(rows, b->terms + 4 * half);
      }
    FOR_EACH_VECTOR (b) {
      const bond_parts parts = parts_of(&work->table, b, mixed, embedded);
      const bond_gradient gradient = differentiate_sums(work, &b->shape, &parts, b->terms);
      FOR_3 (c) b->terms[c] = -gradient.vector[c];
      b->terms[3] = gradient.s;
      b->own_term = gradient.slopes[0];
      b->other_term = gradient.slopes[1];
    }
    FOR_EACH_VECTOR (b) {
      add_row(gradients, b->owners, 1,
              add_to_records(gradients, b->others, b->terms) * row_of(-1, -1, -1, 1));
      if (!embedded) continue;
      if (work->set.one_sided) b->own_term += b->other_term;
      else add_to_values(by_slopes, b->others, &b->other_term);
      add_to_owners_values(by_slopes, b->owners, b->own_term);
    }
    if (wants_virials(work))
      FOR_EACH_VECTOR (b) itemise(work, b, same(0));
  }
}

DEFINE_PASS(sum_stiffnesses, sum_all_stiffnesses)
DEFINE_PASS(differentiate_stiffnesses, differentiate_all_stiffnesses)

// The owned atoms from `first` on. The last one fills up the lanes.
INLINE int next_atoms(const gpp_work *work, int first, int atoms[LANES]) {
  const int count = work->owned - first < LANES ? work->owned - first : LANES;
  FOR_EACH_LANE (lane) atoms[lane] = first + (lane < count ? lane : count - 1);
  return count;
}

static void find_fields(const gpp_work *work) {
  for (int first = 0; first < work->owned; first += LANES) {
    int atoms[LANES];
    const int count = next_atoms(work, first, atoms);
    lanes sums[GPP_LINE], traits[4], fields[GPP_LINE];
    load_lines(BY_INDEX(work->sums), atoms, sums);
    load_records(BY_INDEX(work->traits), atoms, traits);
    site_fields(work, sums, traits, fields);
    fields[GPP_SLOPE] = load_values(BY_INDEX(work->slopes), atoms);
    store_records(BY_INDEX(work->traits + first), count, traits);
    FOR_2 (half)
      store_records(from_value(BY_INDEX(work->fields + first), 4 * half), count, fields + 4 * half);
  }
}

static void differentiate_fields(const gpp_work *work) {
  for (int first = 0; first < work->owned; first += LANES) {
    int atoms[LANES];
    const int count = next_atoms(work, first, atoms);
    lanes sums[GPP_LINE], traits[4], adjoints[GPP_LINE];
    load_lines(BY_INDEX(work->sums), atoms, sums);
    load_lines(BY_INDEX(work->adjoints), atoms, adjoints);
    load_records(BY_INDEX(work->traits), atoms, traits);
    differentiate_site(work, sums, traits, adjoints);
    FOR_2 (half)
      store_records(from_value(BY_INDEX(work->adjoints + first), 4 * half), count,
                    adjoints + 4 * half);
  }
}
