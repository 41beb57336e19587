// AVX-512: eight doubles or sixteen floats.
#define GROUPS (SINGLE ? 4 : 2)
#include "kernel/vector/lanes.h"

#include <immintrin.h>

#if SINGLE

INLINE lanes join(const record parts[GROUPS]) {
  const lanes two = _mm512_insertf32x4(_mm512_castps128_ps512(parts[0]), parts[1], 1);
  return _mm512_insertf32x4(_mm512_insertf32x4(two, parts[2], 2), parts[3], 3);
}

INLINE record part(lanes row, int group) {
  return group == 0   ? _mm512_castps512_ps128(row)
         : group == 1 ? _mm512_extractf32x4_ps(row, 1)
         : group == 2 ? _mm512_extractf32x4_ps(row, 2)
                      : _mm512_extractf32x4_ps(row, 3);
}

INLINE void transpose(const lanes in[4], lanes out[4]) {
  const lanes a = _mm512_unpacklo_ps(in[0], in[1]), b = _mm512_unpackhi_ps(in[0], in[1]);
  const lanes c = _mm512_unpacklo_ps(in[2], in[3]), d = _mm512_unpackhi_ps(in[2], in[3]);
  out[0] = _mm512_shuffle_ps(a, c, 0x44);
  out[1] = _mm512_shuffle_ps(a, c, 0xee);
  out[2] = _mm512_shuffle_ps(b, d, 0x44);
  out[3] = _mm512_shuffle_ps(b, d, 0xee);
}

INLINE lanes repeated(const lanes *values, int n) {
  return n == 0   ? _mm512_shuffle_ps(*values, *values, 0x00)
         : n == 1 ? _mm512_shuffle_ps(*values, *values, 0x55)
         : n == 2 ? _mm512_shuffle_ps(*values, *values, 0xaa)
                  : _mm512_shuffle_ps(*values, *values, 0xff);
}

INLINE lanes group_sums(lanes values) {
  const lanes pairs = values + _mm512_shuffle_ps(values, values, 0xb1);
  return pairs + _mm512_shuffle_ps(pairs, pairs, 0x4e);
}

// A 14-bit estimate, and one step of Newton's.
INLINE lanes inverse_sqrt(lanes x) {
  const lanes y = _mm512_rsqrt14_ps(x);
  return y + 0.5F * y * (1 - x * y * y);
}
INLINE lanes rounded_down(lanes x) { return _mm512_floor_ps(x); }
INLINE lanes smaller(lanes a, lanes b) { return _mm512_min_ps(a, b); }
INLINE lanes larger(lanes a, lanes b) { return _mm512_max_ps(a, b); }

INLINE lanes pick_of_16(const float values[16], lane_bits index) {
  return _mm512_permutexvar_ps((__m512i)index, _mm512_loadu_ps(values));
}

INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]) {
  const __mmask16 mask = (__mmask16)((1 << count) - 1);
  _mm512_storeu_si512(loaded, _mm512_mask_loadu_epi32(_mm512_set1_epi32(filler), mask, items));
}

INLINE unsigned mask_of_less(lanes a, lanes b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }

INLINE int keep_masked(unsigned mask, lane_ints items, int *kept) {
  _mm512_storeu_si512(kept, _mm512_maskz_compress_epi32((__mmask16)mask, (__m512i)items));
  return __builtin_popcount(mask);
}

#else

INLINE lanes join(const record parts[GROUPS]) {
  return _mm512_insertf64x4(_mm512_castpd256_pd512(parts[0]), parts[1], 1);
}

INLINE record part(lanes row, int group) {
  return group ? _mm512_extractf64x4_pd(row, 1) : _mm512_castpd512_pd256(row);
}

INLINE void transpose(const lanes in[4], lanes out[4]) {
  const __m512i low = _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13);
  const __m512i high = _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15);
  const lanes a = _mm512_unpacklo_pd(in[0], in[1]), b = _mm512_unpackhi_pd(in[0], in[1]);
  const lanes c = _mm512_unpacklo_pd(in[2], in[3]), d = _mm512_unpackhi_pd(in[2], in[3]);
  out[0] = _mm512_permutex2var_pd(a, low, c);
  out[1] = _mm512_permutex2var_pd(b, low, d);
  out[2] = _mm512_permutex2var_pd(a, high, c);
  out[3] = _mm512_permutex2var_pd(b, high, d);
}

INLINE lanes repeated(const lanes *values, int n) {
  return n == 0   ? _mm512_permutex_pd(*values, 0x00)
         : n == 1 ? _mm512_permutex_pd(*values, 0x55)
         : n == 2 ? _mm512_permutex_pd(*values, 0xaa)
                  : _mm512_permutex_pd(*values, 0xff);
}

INLINE lanes group_sums(lanes values) {
  const lanes pairs = values + _mm512_permutex_pd(values, 0xb1);
  return pairs + _mm512_permutex_pd(pairs, 0x4e);
}

// A 14-bit estimate, and one step of fourth order.
INLINE lanes inverse_sqrt(lanes x) {
  const lanes y = _mm512_rsqrt14_pd(x);
  const lanes e = 1 - x * y * y;
  return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
}
INLINE lanes rounded_down(lanes x) { return _mm512_floor_pd(x); }
INLINE lanes smaller(lanes a, lanes b) { return _mm512_min_pd(a, b); }
INLINE lanes larger(lanes a, lanes b) { return _mm512_max_pd(a, b); }

#endif

INLINE lanes inverse_length(lanes squared) { return inverse_sqrt(squared); }
