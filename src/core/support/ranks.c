#include "support/ranks.h"

#include "support/array.h"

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
