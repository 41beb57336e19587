// Small numerical helpers.
#ifndef GPP_NUMBERS_H
#define GPP_NUMBERS_H

#include <math.h>
#include <stdint.h>

#define GPP_PI 3.14159265358979323846

// Unlike fmin and fmax these compile to one instruction. They return b if either is NaN.
static inline double gpp_min(double a, double b) { return a < b ? a : b; }
static inline double gpp_max(double a, double b) { return a > b ? a : b; }
static inline double gpp_clamp(double x, double low, double high) {
  return gpp_min(gpp_max(x, low), high);
}

// x itself up to the size `limit`. Beyond, it bends smoothly to stay below twice that.
static inline double gpp_level_off(double x, double limit, double *slope) {
  *slope = 1;
  if (fabs(x) <= limit) return x;
  const double excess = fabs(x) / limit - 1, shrink = 1 / sqrt(1 + excess * excess);
  *slope = shrink * shrink * shrink;
  return copysign(limit * (1 + excess * shrink), x);
}

static inline double gpp_dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void gpp_cross(const double a[3], const double b[3], double product[3]) {
  product[0] = a[1] * b[2] - a[2] * b[1];
  product[1] = a[2] * b[0] - a[0] * b[2];
  product[2] = a[0] * b[1] - a[1] * b[0];
}

// Sets the rows of `dual` so that dual[a]·rows[b] is 1 for a = b and else 0. Returns the
// determinant.
static inline double gpp_dual_basis(double rows[3][3], double dual[3][3]) {
  for (int a = 0; a < 3; a++) gpp_cross(rows[(a + 1) % 3], rows[(a + 2) % 3], dual[a]);
  const double determinant = gpp_dot(rows[0], dual[0]);
  for (int n = 0; n < 9; n++) dual[n / 3][n % 3] /= determinant;
  return determinant;
}

// Scatters the bits of a key. The constants are those of the SplitMix64 generator.
static inline uint64_t gpp_hash(uint64_t key) {
  uint64_t bits = (key + 1) * 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

// A uniform number in (0, 1) that depends on the key alone, so not on how atoms are shared among
// ranks.
static inline double gpp_uniform(uint64_t key) {
  return ((double)(gpp_hash(key) >> 12) + 0.5) * 0x1p-52;
}

// A standard normal number that depends on the key alone (the Box-Muller transform).
static inline double gpp_normal(uint64_t key) {
  return sqrt(-2 * log(gpp_uniform(key))) * cos(2 * GPP_PI * gpp_uniform(gpp_hash(key)));
}

// A sum that carries its rounding error along (Kahan), for totals over millions of atoms.
typedef struct {
  double value, lost;
} gpp_total;

static inline void gpp_total_add(gpp_total *total, double term) {
  const double corrected = term - total->lost;
  const double sum = total->value + corrected;
  total->lost = (sum - total->value) - corrected;
  total->value = sum;
}

#endif
