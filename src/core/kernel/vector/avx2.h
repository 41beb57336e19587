// AVX2 with FMA: four doubles or eight floats.
#define GROUPS (SINGLE ? 2 : 1)
#include "kernel/vector/lanes.h"

#include <immintrin.h>

#if SINGLE

INLINE lanes join(const record parts[GROUPS]) { return _mm256_set_m128(parts[1], parts[0]); }
INLINE record part(lanes row, int group) {
  return group ? _mm256_extractf128_ps(row, 1) : _mm256_castps256_ps128(row);
}

INLINE void transpose(const lanes in[4], lanes out[4]) {
  const lanes a = _mm256_unpacklo_ps(in[0], in[1]), b = _mm256_unpackhi_ps(in[0], in[1]);
  const lanes c = _mm256_unpacklo_ps(in[2], in[3]), d = _mm256_unpackhi_ps(in[2], in[3]);
  out[0] = _mm256_shuffle_ps(a, c, 0x44);
  out[1] = _mm256_shuffle_ps(a, c, 0xee);
  out[2] = _mm256_shuffle_ps(b, d, 0x44);
  out[3] = _mm256_shuffle_ps(b, d, 0xee);
}

INLINE lanes repeated(const lanes *values, int n) {
  return n == 0   ? _mm256_permute_ps(*values, 0x00)
         : n == 1 ? _mm256_permute_ps(*values, 0x55)
         : n == 2 ? _mm256_permute_ps(*values, 0xaa)
                  : _mm256_permute_ps(*values, 0xff);
}

INLINE lanes group_sums(lanes values) {
  const lanes pairs = values + _mm256_permute_ps(values, 0xb1);
  return pairs + _mm256_permute_ps(pairs, 0x4e);
}

// A 12-bit estimate, and one step of third order.
INLINE lanes inverse_sqrt(lanes x) {
  const lanes y = _mm256_rsqrt_ps(x), e = 1 - x * y * y;
  return y + y * e * (0.5F + e * 0.375F);
}
INLINE lanes inverse_length(lanes squared) { return inverse_sqrt(squared); }
INLINE lanes rounded_down(lanes x) { return _mm256_floor_ps(x); }
INLINE lanes smaller(lanes a, lanes b) { return _mm256_min_ps(a, b); }
INLINE lanes larger(lanes a, lanes b) { return _mm256_max_ps(a, b); }

// A line fills a register.
#define HAS_ADD_LINE_ROWS
INLINE void add_line_rows(strided lines, const int *entries, int apart, lanes first, lanes second) {
  float *low = entry_of(lines, entries[0]), *high = entry_of(lines, entries[apart]);
  _mm256_storeu_ps(low, _mm256_loadu_ps(low) + _mm256_permute2f128_ps(first, second, 0x20));
  _mm256_storeu_ps(high, _mm256_loadu_ps(high) + _mm256_permute2f128_ps(first, second, 0x31));
}

INLINE lanes pick_of_16(const float values[16], lane_bits index) {
  return _mm256_blendv_ps(_mm256_permutevar8x32_ps(_mm256_loadu_ps(values), (__m256i)index),
                          _mm256_permutevar8x32_ps(_mm256_loadu_ps(values + 8), (__m256i)index),
                          (lanes)((lane_words)index << 28));
}

INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]) {
  const __m256i mask = (__m256i)((lane_ints){0, 1, 2, 3, 4, 5, 6, 7} < count);
  _mm256_storeu_si256((void *)loaded, _mm256_blendv_epi8(_mm256_set1_epi32(filler),
                                                         _mm256_maskload_epi32(items, mask), mask));
}

INLINE unsigned mask_of_less(lanes a, lanes b) {
  return (unsigned)_mm256_movemask_ps((lanes)(a < b));
}

INLINE int keep_masked(unsigned mask, lane_ints items, int *kept) {
  // Row m lists the set bits of m.
  static const _Alignas(16) int orders[16][4] = {
      {0}, {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
      {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
  FOR_EACH_GROUP (group) {
    const __m128 loaded = part((lanes)items, group);
    const __m128i order = _mm_load_si128((const void *)orders[group ? mask >> 4 : mask & 15]);
    _mm_storeu_si128((void *)(kept + (group ? __builtin_popcount(mask & 15) : 0)),
                     _mm_castps_si128(_mm_permutevar_ps(loaded, order)));
  }
  return __builtin_popcount(mask);
}

#else

INLINE lanes join(const record parts[GROUPS]) { return parts[0]; }
INLINE record part(lanes row, int group) { return (void)group, row; }

INLINE void transpose(const lanes in[4], lanes out[4]) {
  const lanes a = _mm256_unpacklo_pd(in[0], in[1]), b = _mm256_unpackhi_pd(in[0], in[1]);
  const lanes c = _mm256_unpacklo_pd(in[2], in[3]), d = _mm256_unpackhi_pd(in[2], in[3]);
  out[0] = _mm256_permute2f128_pd(a, c, 0x20);
  out[1] = _mm256_permute2f128_pd(b, d, 0x20);
  out[2] = _mm256_permute2f128_pd(a, c, 0x31);
  out[3] = _mm256_permute2f128_pd(b, d, 0x31);
}

// Loading halves spares the shuffles across them.
#define HAS_LOAD_RECORDS
INLINE void load_records(strided records, const int *entries, lanes fields[4]) {
  const double *at[LANES];
  FOR_EACH_LANE (lane) at[lane] = entry_of(records, entries[lane]);
  FOR_2 (half) {
    const lanes even = _mm256_loadu2_m128d(at[2] + 2 * half, at[0] + 2 * half);
    const lanes odd = _mm256_loadu2_m128d(at[3] + 2 * half, at[1] + 2 * half);
    fields[2 * half] = _mm256_unpacklo_pd(even, odd);
    fields[2 * half + 1] = _mm256_unpackhi_pd(even, odd);
  }
}

INLINE lanes repeated(const lanes *values, int n) { return same((*values)[n]); }

INLINE lanes group_sums(lanes values) {
  const lanes pairs = values + _mm256_permute_pd(values, 5);
  return pairs + _mm256_permute2f128_pd(pairs, pairs, 1);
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

#endif
