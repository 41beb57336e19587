// Loads records and finds the bonds within reach, for the instruction sets that have no way of
// their own. The including file first defines pick_of_16.
#include "kernel/bonds.h"

INLINE void load_records(const double *records, size_t stride, const int *atoms, lanes fields[4]) {
  quad loaded[LANES];
  FOR_EACH_LANE (lane) loaded[lane] = *(const quad *)(records + stride * (size_t)atoms[lane]);
  spread(loaded, fields);
}

INLINE lanes inverse_length(lanes squared) { return inverse_sqrt(squared); }

INLINE int keep_close(const gpp_work *work, const double own[4], const int *candidates, int *kept) {
  lanes other[4];
  load_records(work->packets[0], 4, candidates, other);
  const lanes bond[3] = {own[0] - other[0], own[1] - other[1], own[2] - other[2]};
  const lanes s = own[3] + other[3];
  const lanes reach =
      pick_of_16(work->table->reach_squared, level_of(1 + s * work->table->inverse_unit));
  return keep_if_less(dot(bond, bond), (lanes)((lane_bits)reach & (s > 0)), candidates, kept);
}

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
  return count;
}
