// One group of four lanes, which the compiler maps to SSE2, NEON or plain code.
#define GROUPS 1
#include "kernel/vector/lanes.h"

INLINE lanes join(const record parts[GROUPS]) { return parts[0]; }
INLINE record part(lanes row, int group) { return (void)group, row; }

INLINE void transpose(const lanes in[4], lanes out[4]) {
  FOR_4 (n) out[n] = (lanes){in[0][n], in[1][n], in[2][n], in[3][n]};
}

INLINE lanes repeated(const lanes *values, int n) { return same((*values)[n]); }
INLINE lanes group_sums(lanes x) { return same((x[0] + x[1]) + (x[2] + x[3])); }

#define OF_EACH_LANE(value)                                                                        \
  lanes result = {0};                                                                              \
  FOR_EACH_LANE (lane) result[lane] = (value);                                                     \
  return result

INLINE lanes square_root(lanes x) { OF_EACH_LANE(OF_PRECISION(sqrt, sqrtf)(x[lane])); }
INLINE lanes inverse_sqrt(lanes x) { return 1 / square_root(x); }
INLINE lanes inverse_length(lanes squared) { return inverse_sqrt(squared); }
INLINE lanes rounded_down(lanes x) {
  return __builtin_convertvector(__builtin_convertvector(x, lane_ints), lanes);
}
INLINE lanes smaller(lanes a, lanes b) { OF_EACH_LANE(a[lane] < b[lane] ? a[lane] : b[lane]); }
INLINE lanes larger(lanes a, lanes b) { OF_EACH_LANE(a[lane] > b[lane] ? a[lane] : b[lane]); }

#if SINGLE

INLINE lanes pick_of_16(const float values[16], lane_bits index) {
  OF_EACH_LANE(values[index[lane] & 15]);
}

INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]) {
  FOR_EACH_LANE (lane) loaded[lane] = lane < count ? items[lane] : filler;
}

INLINE unsigned mask_of_less(lanes a, lanes b) {
  const lane_bits bits = (a < b) & (lane_bits){1, 2, 4, 8};
  return (unsigned)(bits[0] | bits[1] | bits[2] | bits[3]);
}

INLINE int keep_masked(unsigned mask, lane_ints items, int *kept) {
  int count = 0;
  FOR_EACH_LANE (lane) {
    kept[count] = items[lane];
    count += (int)(mask >> lane & 1);
  }
  return count;
}

#endif
