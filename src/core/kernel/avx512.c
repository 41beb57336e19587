#define LANES 8
#include "kernel/lanes.h"

#include <immintrin.h>

// Within each half of the registers, a 4 by 4 transpose.
INLINE void transpose_halves(const lanes in[4], lanes out[4]) {
  const __m512i low = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
  const __m512i high = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
  const lanes a = _mm512_unpacklo_pd(in[0], in[1]), b = _mm512_unpackhi_pd(in[0], in[1]);
  const lanes c = _mm512_unpacklo_pd(in[2], in[3]), d = _mm512_unpackhi_pd(in[2], in[3]);
  out[0] = _mm512_permutex2var_pd(a, low, c);
  out[1] = _mm512_permutex2var_pd(b, low, d);
  out[2] = _mm512_permutex2var_pd(a, high, c);
  out[3] = _mm512_permutex2var_pd(b, high, d);
}

INLINE void spread(const quad records[LANES], lanes fields[4]) {
  lanes pairs[4];
#pragma GCC unroll 4
  for (int n = 0; n < 4; n++)
    pairs[n] = _mm512_insertf64x4(_mm512_castpd256_pd512(records[n]), records[n + 4], 1);
  transpose_halves(pairs, fields);
}

INLINE void collect(const lanes fields[4], quad records[LANES]) {
  lanes pairs[4];
  transpose_halves(fields, pairs);
#pragma GCC unroll 4
  for (int n = 0; n < 4; n++) {
    records[n] = _mm512_castpd512_pd256(pairs[n]);
    records[n + 4] = _mm512_extractf64x4_pd(pairs[n], 1);
  }
}

INLINE double sum_of_lanes(lanes values) { return _mm512_reduce_add_pd(values); }

// A 14-bit estimate, and one step of fourth order.
INLINE lanes inverse_sqrt(lanes x) {
  const lanes y = _mm512_rsqrt14_pd(x);
  const lanes e = 1 - x * y * y;
  return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
}

INLINE lanes rounded_down(lanes x) { return _mm512_floor_pd(x); }
INLINE lanes smaller(lanes a, lanes b) { return _mm512_min_pd(a, b); }
INLINE lanes larger(lanes a, lanes b) { return _mm512_max_pd(a, b); }

INLINE lanes pick_of_16(const double values[16], lane_bits index) {
  return _mm512_permutex2var_pd(_mm512_loadu_pd(values), (__m512i)index,
                                _mm512_loadu_pd(values + 8));
}

INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]) {
  const __mmask8 mask = (__mmask8)((1 << count) - 1);
  _mm256_storeu_epi32(loaded, _mm256_mask_loadu_epi32(_mm256_set1_epi32(filler), mask, items));
}

INLINE int keep_if_less(lanes a, lanes b, const int items[LANES], int *kept) {
  const __mmask8 mask = _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
  _mm256_storeu_epi32(kept, _mm256_maskz_compress_epi32(mask, _mm256_loadu_epi32(items)));
  return __builtin_popcount(mask);
}

#include "kernel/close.h"
#include "kernel/correlation/vector.h"
#include "kernel/lattices.h"
#include "kernel/vector.h"

const gpp_kernel gpp_kernel_avx512 = {"avx512",     LANES, gather,           differentiate,
                                      &CORRELATION, NULL,  evaluate_lattices};
