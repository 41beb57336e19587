#define LANES 4
#include "kernel/lanes.h"

#include <immintrin.h>

INLINE void spread(const quad records[LANES], lanes fields[4]) {
  const lanes a = _mm256_unpacklo_pd(records[0], records[1]);
  const lanes b = _mm256_unpackhi_pd(records[0], records[1]);
  const lanes c = _mm256_unpacklo_pd(records[2], records[3]);
  const lanes d = _mm256_unpackhi_pd(records[2], records[3]);
  fields[0] = _mm256_permute2f128_pd(a, c, 0x20);
  fields[1] = _mm256_permute2f128_pd(b, d, 0x20);
  fields[2] = _mm256_permute2f128_pd(a, c, 0x31);
  fields[3] = _mm256_permute2f128_pd(b, d, 0x31);
}

// Loading halves spares the shuffles across them.
INLINE void load_records(const double *records, size_t stride, const int *atoms, lanes fields[4]) {
  const double *at[LANES];
  FOR_EACH_LANE (lane) at[lane] = records + stride * (size_t)atoms[lane];
#pragma GCC unroll 2
  for (int c = 0; c < 4; c += 2) {
    const lanes even = _mm256_loadu2_m128d(at[2] + c, at[0] + c);
    const lanes odd = _mm256_loadu2_m128d(at[3] + c, at[1] + c);
    fields[c] = _mm256_unpacklo_pd(even, odd);
    fields[c + 1] = _mm256_unpackhi_pd(even, odd);
  }
}

// A 4 by 4 transpose is its own inverse.
INLINE void collect(const lanes fields[4], quad records[LANES]) {
  lanes rows[4];
  spread((const quad *)fields, rows);
  FOR_EACH_LANE (lane) records[lane] = rows[lane];
}

INLINE double sum_of_lanes(lanes values) {
  const __m128d halves = _mm256_castpd256_pd128(values) + _mm256_extractf128_pd(values, 1);
  return halves[0] + halves[1];
}

INLINE lanes inverse_sqrt(lanes x) { return 1 / _mm256_sqrt_pd(x); }
// A 12-bit estimate, and one step of fifth order.
INLINE lanes inverse_length(lanes squared) {
  const lanes y = _mm256_cvtps_pd(_mm_rsqrt_ps(_mm256_cvtpd_ps(squared)));
  const lanes e = 1 - squared * y * y;
  return y + y * e * ((0.5 + e * 0.375) + e * e * (0.3125 + e * 0.2734375));
}
INLINE lanes rounded_down(lanes x) { return _mm256_floor_pd(x); }
INLINE lanes smaller(lanes a, lanes b) { return _mm256_min_pd(a, b); }
INLINE lanes larger(lanes a, lanes b) { return _mm256_max_pd(a, b); }

INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]) {
  const __m128i mask = (__m128i)((lane_ints){0, 1, 2, 3} < count);
  _mm_storeu_si128((void *)loaded,
                   _mm_blendv_epi8(_mm_set1_epi32(filler), _mm_maskload_epi32(items, mask), mask));
}

INLINE int keep_masked(int mask, const int items[LANES], int *kept) {
  // Row m lists the set bits of m.
  static const lane_ints orders[16] = {{0},    {0},       {1},       {0, 1},      {2},    {0, 2},
                                       {1, 2}, {0, 1, 2}, {3},       {0, 3},      {1, 3}, {0, 1, 3},
                                       {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
  const __m128 loaded = _mm_castsi128_ps(_mm_loadu_si128((const void *)items));
  _mm_storeu_si128((void *)kept,
                   _mm_castps_si128(_mm_permutevar_ps(loaded, (__m128i)orders[mask])));
  return __builtin_popcount((unsigned)mask);
}

INLINE int keep_if_less(lanes a, lanes b, const int items[LANES], int *kept) {
  return keep_masked(_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)), items, kept);
}

#include "kernel/close_avx2.h"
#include "kernel/correlation/vector.h"
#include "kernel/lattices.h"
#include "kernel/vector.h"

const gpp_kernel gpp_kernel_avx2 = {"avx2",       LANES,         gather,           differentiate,
                                    &CORRELATION, round_packets, evaluate_lattices};
