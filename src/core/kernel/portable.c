// Two lanes, which the compiler maps to SSE2, NEON or plain code.
#define LANES 2
#include "kernel/lanes.h"
#include "support/numbers.h"

#include <math.h>

INLINE void spread(const quad records[LANES], lanes fields[4]) {
#pragma GCC unroll 4
  for (int n = 0; n < 4; n++) fields[n] = (lanes){records[0][n], records[1][n]};
}

INLINE void collect(const lanes fields[4], quad records[LANES]) {
  FOR_EACH_LANE (lane)
    records[lane] = (quad){fields[0][lane], fields[1][lane], fields[2][lane], fields[3][lane]};
}

INLINE double sum_of_lanes(lanes values) { return values[0] + values[1]; }
INLINE lanes inverse_sqrt(lanes x) { return 1 / (lanes){sqrt(x[0]), sqrt(x[1])}; }
INLINE lanes rounded_down(lanes x) { return (lanes){(int)x[0], (int)x[1]}; }
INLINE lanes smaller(lanes a, lanes b) { return (lanes){gpp_min(a[0], b[0]), gpp_min(a[1], b[1])}; }
INLINE lanes larger(lanes a, lanes b) { return (lanes){gpp_max(a[0], b[0]), gpp_max(a[1], b[1])}; }

INLINE lanes pick_of_16(const double values[16], lane_bits index) {
  return (lanes){values[index[0]], values[index[1]]};
}

INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]) {
  FOR_EACH_LANE (lane) loaded[lane] = lane < count ? items[lane] : filler;
}

INLINE int keep_if_less(lanes a, lanes b, const int items[LANES], int *kept) {
  int count = 0;
  FOR_EACH_LANE (lane) {
    kept[count] = items[lane];
    count += a[lane] < b[lane];
  }
  return count;
}

#include "kernel/close.h"
#include "kernel/correlation/vector.h"
#include "kernel/lattices.h"
#include "kernel/vector.h"

const gpp_kernel gpp_kernel_portable = {"portable",   LANES, gather,           differentiate,
                                        &CORRELATION, NULL,  evaluate_lattices};
