// The two passes over the bonds of independent packets.
#include "kernel/vector/bonds.h"

INLINE void sum_all_densities(const gpp_work *work, bool mixed, bool embedded) {
  if (!embedded) return;
  const strided sites = BY_ENTRY(work->sites);
  FOR_EACH_BLOCK (first, work) {
    bonds block[BLOCK];
    const int count = measure(work, first, mixed, true, work->sites, block);
    look_up_densities(&work->table, block, count, mixed, false);
    FOR_EACH_VECTOR (b) {
      const lanes per_length = same(work->table.per_length);
      const averages at_i = average(&work->table, b, DENSITY_AT_I, per_length);
      const averages at_j = mixed ? average(&work->table, b, DENSITY_AT_J, per_length) : at_i;
      lanes own[GPP_SITE_WIDTH];
      site_sums(&b->shape, &at_i, 0, own);
      site_sums(&b->shape, &at_j, 1, b->terms);
      b->own_term = group_sums(own[GPP_VARIANCE]);
      if (mixed) b->other_term = sum_of_fields(own);
    }
    // The variance fills the second half of a line, of which the rest is not used.
    FOR_EACH_VECTOR (b) {
      lanes rows[4];
      transpose(b->terms, rows);
      if (!work->set.one_sided)
        FOR_4 (n)
          add_line_rows(sites, b->others + n, GPP_GROUP, rows[n],
                        repeated(&b->terms[GPP_VARIANCE], n));
      add_line_rows(sites, b->owners, 1,
                    mixed ? b->other_term : sum_of_rows(rows) * row_of(-1, -1, -1, 1), b->own_term);
    }
  }
}

// Sets the terms to the derivatives by the neighbours' positions and Σ, own_term to that by Σ of
// atom i, and other_term to the energy. On entry the terms hold the neighbours' sites.
INLINE void differentiate_vector(const gpp_work *work, bonds *b, bool mixed, bool embedded) {
  scalar shares[GROUPS];
  FOR_EACH_GROUP (group)
    shares[group] =
        (scalar)gpp_bond_share(&work->set, (int)((unsigned)b->owners[group] / GPP_ENTRY_STEP));
  const lanes share = over_groups(shares);
  const bond_parts parts = parts_of(&work->table, b, mixed, embedded);
  bond_slopes slopes = pair_slopes(&parts.pair, share);
  if (embedded) {
    lanes own[GPP_SITE_WIDTH];
    load_owners(BY_ENTRY(work->sites), b->owners, own);
    own[GPP_VARIANCE] =
        load_owners_values(from_value(BY_ENTRY(work->sites), GPP_VARIANCE), b->owners);
    add_embedding(&slopes, &b->shape, &parts.at_i, 0, own);
    if (!work->set.one_sided) add_embedding(&slopes, &b->shape, &parts.at_j, 1, b->terms);
  }
  lanes gradient[3];
  vector_gradient(&slopes, &b->shape, gradient);
  FOR_3 (c) b->terms[c] = -gradient[c];
  b->terms[3] = slopes.s + slopes.sigmas[1];
  b->own_term = slopes.s + slopes.sigmas[0];
  b->other_term = share * parts.pair.value;
}

INLINE void differentiate_all(const gpp_work *work, bool mixed, bool embedded) {
  const double unit = units_of(work->job->model).energy;
  gpp_total total = work->job->energy;
  FOR_EACH_BLOCK (first, work) {
    bonds block[BLOCK];
    const int count = measure(work, first, mixed, embedded, embedded ? work->sites : NULL, block);
    look_up(&work->table, block, count, PAIR, mixed, true);
    if (embedded) look_up_densities(&work->table, block, count, mixed, true);
    if (embedded && !work->set.one_sided)
      FOR_EACH_VECTOR (b) {
        load_records(BY_ENTRY(work->sites), b->others, b->terms);
        b->terms[GPP_VARIANCE] =
            load_values(from_value(BY_ENTRY(work->sites), GPP_VARIANCE), b->others);
      }
    FOR_EACH_VECTOR (b) differentiate_vector(work, b, mixed, embedded);
    lanes energy = {0};
    FOR_EACH_VECTOR (b) {
      const lanes sum = add_to_records(BY_ENTRY(work->gradient), b->others, b->terms);
      add_row(BY_ENTRY(work->gradient), b->owners, 1,
              sum * row_of(-1, -1, -1, 0) + group_sums(b->own_term) * row_of(0, 0, 0, 1));
      energy += b->other_term;
    }
    if (work->items)
      FOR_EACH_VECTOR (b) itemise(work, b, b->other_term);
    gpp_total_add(&total, unit * sum_of_lanes(energy));
  }
  work->job->energy = total;
}

DEFINE_PASS(sum_densities, sum_all_densities)
DEFINE_PASS(differentiate, differentiate_all)
