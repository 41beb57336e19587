// Finds the bonds within reach in single precision, eight at a time. Rounding can only add bonds,
// and the tables give those nothing.
#include "kernel/bonds.h"

#include <float.h>
#include <immintrin.h>

enum { EIGHT = 8 };

static void round_packets(gpp_work *work, int count) {
  const quad origin = GPP_QUAD(work->packets[0]) * (quad){1, 1, 1, 0};
  // In units of the tables, which keep every value in range.
  const double length = sqrt(work->table->inverse_unit);
  const quad scale = {length, length, length, work->table->inverse_unit * (1 + 4 * FLT_EPSILON)};
  const quad least = {-INFINITY, -INFINITY, -INFINITY, FLT_MIN};
  quad furthest = {0};
  for (int i = 0; i < count; i++) {
    const quad own = (GPP_QUAD(work->packets[i]) - origin) * scale;
    furthest = larger(furthest, larger(own, -own));
    // No packet may seem a point.
    const quad raised = (quad)((lane_bits)larger(own, least) & (own != 0));
    _mm_storeu_ps(work->rounded[i], _mm256_cvtpd_ps(raised));
  }
  _mm_storeu_ps(work->rounded[count], (__m128){1e18F, 0, 0, 0});
  const double error = 2 * FLT_EPSILON * (furthest[0] + furthest[1] + furthest[2]);
  for (int level = 0; level < GPP_LEVELS; level++) {
    const double reach = sqrt(work->table->reach_squared[level]) * length + error;
    work->rounded_reach[level] = (float)(reach * reach * (1 + 8 * FLT_EPSILON));
  }
}

// Has a bit for each candidate.
INLINE int mask_close(const gpp_work *work, const __m256 own[4], const int *candidates) {
  __m256 rows[4];
#pragma GCC unroll 4
  for (int n = 0; n < 4; n++)
    rows[n] = _mm256_loadu2_m128(work->rounded[candidates[n + 4]], work->rounded[candidates[n]]);
  const __m256 a = _mm256_unpacklo_ps(rows[0], rows[1]), b = _mm256_unpackhi_ps(rows[0], rows[1]);
  const __m256 c = _mm256_unpacklo_ps(rows[2], rows[3]), d = _mm256_unpackhi_ps(rows[2], rows[3]);
  const __m256 x = own[0] - _mm256_shuffle_ps(a, c, 0x44),
               y = own[1] - _mm256_shuffle_ps(a, c, 0xee);
  const __m256 z = own[2] - _mm256_shuffle_ps(b, d, 0x44),
               s = own[3] + _mm256_shuffle_ps(b, d, 0xee);
  // Doubling makes the four bits that count half octaves start from zero.
  const __m256i level = _mm256_srli_epi32(_mm256_castps_si256((1 + s) * (2 + 8 * FLT_EPSILON)), 22);
  const __m256 reach = _mm256_blendv_ps(
      _mm256_permutevar8x32_ps(_mm256_loadu_ps(work->rounded_reach), level),
      _mm256_permutevar8x32_ps(_mm256_loadu_ps(work->rounded_reach + EIGHT), level),
      _mm256_castsi256_ps(_mm256_slli_epi32(level, 28)));
  return _mm256_movemask_ps((__m256)((x * x + y * y + z * z < reach) & (s > 0)));
}

INLINE int keep_eight(int mask, const int *candidates, int *kept) {
  const int low = keep_masked(mask & 15, candidates, kept);
  return low + keep_masked(mask >> 4, candidates + 4, kept + low);
}

// All masks come before any store whose address depends on them, which would hold up later loads.
INLINE int find_close(const gpp_work *work, int i, int *close) {
  enum { MASKS = 16 };
  const int *list = work->atoms->half.list[i];
  const int whole = work->atoms->half.length[i] / EIGHT, left = work->atoms->half.length[i] % EIGHT;
  __m256 own[4];
#pragma GCC unroll 4
  for (int c = 0; c < 4; c++) own[c] = _mm256_set1_ps(work->rounded[i][c]);
  const __m256i listed =
      _mm256_cmpgt_epi32(_mm256_set1_epi32(left), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
  int rest[EIGHT], count = 0;
  _mm256_storeu_si256((void *)rest,
                      _mm256_blendv_epi8(_mm256_set1_epi32(work->atoms->total),
                                         _mm256_maskload_epi32(list + EIGHT * whole, listed),
                                         listed));
  const int last = left > 0 ? mask_close(work, own, rest) : 0;
  for (int first = 0; first < whole; first += MASKS, list += EIGHT * MASKS) {
    const int groups = whole - first < MASKS ? whole - first : MASKS;
    int masks[MASKS];
    for (int n = 0; n < groups; n++) masks[n] = mask_close(work, own, list + EIGHT * n);
    for (int n = 0; n < groups; n++) count += keep_eight(masks[n], list + EIGHT * n, close + count);
  }
  return count + keep_eight(last, rest, close + count);
}
