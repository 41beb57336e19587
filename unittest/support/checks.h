// cmocka, and comparisons that print what they measured.
#ifndef TEST_CHECKS_H
#define TEST_CHECKS_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#include "support/error.h"
#include "support/numbers.h"

#define TEST(name) static void name(void **state __attribute__((unused)))
#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

// With GPP_TEST_VERBOSE set in the environment, passing checks print their figures too.
static inline void check_between(const char *what, double value, double low, double high,
                                 const char *file, int line) {
  const int passed = value >= low && value <= high;
  if (!passed || getenv("GPP_TEST_VERBOSE"))
    print_message("line %d: %s = %.10g, allowed %.10g to %.10g\n", line, what, value, low, high);
  if (!passed) _fail(file, line);
}

#define assert_between(value, low, high) check_between(#value, value, low, high, __FILE__, __LINE__)
#define assert_below(value, limit) assert_between(value, -INFINITY, limit)
#define assert_above(value, limit) assert_between(value, limit, INFINITY)
#define assert_near(value, expected, tolerance)                                                    \
  assert_between((value) - (expected), -(tolerance), tolerance)
#define assert_relative(value, expected, tolerance) assert_near((value) / (expected), 1, tolerance)

// Calls a fallible core function, given without its last argument.
#define assert_ok(function, ...)                                                                   \
  do {                                                                                             \
    gpp_error failure;                                                                             \
    if (function(__VA_ARGS__, &failure) != GPP_OK) fail_msg("%s", failure.message);                \
  } while (0)

// The largest difference, over the largest magnitude in `expected`. NaN if any value is.
static inline double mismatch(const double *values, const double *expected, int count) {
  double difference = 0, size = 1e-300;
  for (int n = 0; n < count; n++) {
    if (isnan(values[n] - expected[n])) return NAN;
    difference = fmax(difference, fabs(values[n] - expected[n]));
    size = fmax(size, fabs(expected[n]));
  }
  return difference / size;
}

// Seeded random numbers.
static inline double uniform(uint64_t *seed, double low, double high) {
  return low + (high - low) * gpp_uniform((*seed)++);
}

static inline double gaussian(uint64_t *seed) {
  const double radius = sqrt(-2 * log(uniform(seed, 0, 1)));
  return radius * cos(uniform(seed, 0, 2 * GPP_PI));
}

#endif
