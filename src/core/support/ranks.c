#include "support/ranks.h"

#include "support/array.h"

#include <string.h>

static void forward_sum(void *relay, double *values, int count) {
  const gpp_ranks *ranks = &((gpp_relay *)relay)->outer;
  ranks->sum(ranks->context, values, count);
}

static void forward_max(void *relay, double *values, int count) {
  const gpp_ranks *ranks = &((gpp_relay *)relay)->outer;
  ranks->max(ranks->context, values, count);
}

gpp_ranks gpp_ranks_relay(gpp_relay *relay, gpp_exchange *copy_to_ghosts,
                          gpp_exchange *add_to_owners) {
  return (gpp_ranks){.context = relay,
                     .sum = forward_sum,
                     .max = forward_max,
                     .copy_to_ghosts = copy_to_ghosts,
                     .add_to_owners = add_to_owners,
                     .rank = relay->outer.rank,
                     .count = relay->outer.count};
}

// NOLINTBEGIN(readability-non-const-parameter): the types of the callbacks
static void keep_values(void *context, double *values, int count) {
  (void)context, (void)values, (void)count;
}
static void keep_doubles(void *context, double *data, int width, int stride) {
  (void)context, (void)data, (void)width, (void)stride;
}
static void keep_floats(void *context, float *data, int width, int stride) {
  (void)context, (void)data, (void)width, (void)stride;
}
// NOLINTEND(readability-non-const-parameter)

gpp_ranks gpp_ranks_alone(void) {
  return (gpp_ranks){.sum = keep_values,
                     .max = keep_values,
                     .copy_to_ghosts = keep_doubles,
                     .add_to_owners = keep_doubles,
                     .count = 1,
                     .copy_floats_to_ghosts = keep_floats,
                     .add_floats_to_owners = keep_floats};
}

gpp_status gpp_ranks_offset(const gpp_ranks *ranks, long own, long *before, long *total,
                            gpp_error *error) {
  double *counts = NULL;
  GPP_TRY(GPP_ZEROS(counts, ranks->count, error));
  counts[ranks->rank] = (double)own;
  ranks->sum(ranks->context, counts, ranks->count);
  *before = *total = 0;
  for (int r = 0; r < ranks->count; r++) {
    if (r < ranks->rank) *before += (long)counts[r];
    *total += (long)counts[r];
  }
  gpp_array_free(counts);
  return GPP_OK;
}

double gpp_ranks_dot(const gpp_ranks *ranks, size_t size, const double *a, const double *b) {
  double sum = 0;
  for (size_t n = 0; n < size; n++) sum += a[n] * b[n];
  ranks->sum(ranks->context, &sum, 1);
  return sum;
}

bool gpp_ranks_share_place(const gpp_ranks *ranks, bool found, double place[3]) {
  double last = found ? ranks->rank : -1;
  ranks->max(ranks->context, &last, 1);
  if (last < 0) return false;
  for (int c = 0; c < 3 && last != ranks->rank; c++) place[c] = 0;
  ranks->sum(ranks->context, place, 3);
  return true;
}

gpp_status gpp_ranks_gather(const gpp_ranks *ranks, void *address, int width, int *count,
                            gpp_error *error) {
  long first = 0, all = 0;
  GPP_TRY(gpp_ranks_offset(ranks, *count, &first, &all, error));
  if (all == 0) return GPP_OK;
  const size_t row = (size_t)width * sizeof(double);
  GPP_TRY(gpp_array_reserve(address, (size_t)all, row, error));
  double *rows = NULL;
  memcpy((void *)&rows, address, sizeof rows);
  memmove(rows + first * width, rows, (size_t)*count * row);
  memset(rows, 0, (size_t)first * row);
  memset(rows + (first + *count) * width, 0, (size_t)(all - first - *count) * row);
  *count = (int)all;
  ranks->sum(ranks->context, rows, *count * width);
  return GPP_OK;
}
