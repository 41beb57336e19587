// The two passes of the vector kernel. A vector holds bonds of one atom i, one to a lane.
//
// The including file first defines find_close. That lists the neighbours of an atom that are within
// reach, or only just beyond, and counts them. It may write GPP_PADDING more.
#include "kernel/bonds.h"

INLINE void sum_densities(const gpp_work *work, size_t from, bool mixed) {
  for (size_t first = from; first < work->close_vectors; first += BLOCK) {
    bonds block[BLOCK];
    const int count = measure(work, first, mixed, true, work->sites->line, block);
    look_up(work->table, block, count, DENSITY_AT_I, mixed, false);
    if (mixed) look_up(work->table, block, count, DENSITY_AT_J, mixed, false);
    FOR_EACH_VECTOR (b) {
      const averages at_i = average(work->table, b, DENSITY_AT_I, false, 1);
      const averages at_j = mixed ? average(work->table, b, DENSITY_AT_J, false, 1) : at_i;
      const lanes pull = -at_j.r * b->inverse_r;
      for (int c = 0; c < 3; c++) b->terms[c] = pull * b->bond[c];
      b->terms[3] = at_j.value;
      b->own_term = b->sigma_j * (at_i.r * at_i.r);
      b->other_term = work->packets[b->i][3] * (at_j.r * at_j.r);
      if (!mixed) continue;
      const lanes push = at_i.r * b->inverse_r;
      const lanes own[4] = {push * b->bond[0], push * b->bond[1], push * b->bond[2], at_i.value};
      *(quad *)work->sites[b->i].line += sum_of_fields(own);
    }
    FOR_EACH_VECTOR (b) {
      quad sum;
      if (work->one_sided) {
        sum = sum_of_fields(b->terms);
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
  const averages at_i = average(work->table, b, DENSITY_AT_I, false, 1);
  const averages at_j = mixed ? average(work->table, b, DENSITY_AT_J, false, 1) : at_i;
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
  // All functions of an embedded potential share one step.
  const bool own_steps = mixed && !embedded;
  for (size_t first = 0; first < work->close_vectors; first += BLOCK) {
    bonds block[BLOCK];
    const int count =
        measure(work, first, mixed, embedded, embedded ? work->sites->line : NULL, block);
    look_up(work->table, block, count, PAIR, mixed, true);
    if (embedded) {
      look_up(work->table, block, count, DENSITY_AT_I, mixed, true);
      if (mixed) look_up(work->table, block, count, DENSITY_AT_J, mixed, true);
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
      const averages pair = average(work->table, b, PAIR, own_steps, share);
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

INLINE void find_bonds(gpp_work *work, int from, int to) {
  const gpp_neighbors *half = &work->atoms->half;
  for (int n = from; n < to; n++) {
    if (n + BLOCK < half->count)
      for (int line = 0; line < 5; line++)
        __builtin_prefetch(half->list[half->atom[n + BLOCK]] + 16 * line);
    const int i = half->atom[n];
    int *close = work->close + LANES * work->close_vectors;
    const int found = find_close(work, i, close), count = (found + LANES - 1) / LANES;
    FOR_EACH_LANE (lane) close[found + lane] = work->atoms->total + lane;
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
