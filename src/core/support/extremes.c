#include "support/extremes.h"

#include "support/numbers.h"

// Several running values keep the processor from waiting on each comparison.
enum { WAYS = 4 };

gpp_extremes gpp_extremes_of(int count, const double *values) {
  double lowest[WAYS], highest[WAYS] = {0}, zeros[WAYS] = {0};
  for (int way = 0; way < WAYS; way++) lowest[way] = INFINITY;
  for (int first = 0; first < count; first += WAYS)
#pragma GCC unroll 4
    for (int way = 0; way < WAYS; way++) {
      const double value = values[first + way < count ? first + way : first];
      lowest[way] = gpp_min(lowest[way], value);
      highest[way] = gpp_max(highest[way], value);
      zeros[way] += 0 * value;
    }
  gpp_extremes all = {INFINITY, 0, false};
  for (int way = 0; way < WAYS; way++)
    all = (gpp_extremes){gpp_min(all.lowest, lowest[way]), gpp_max(all.highest, highest[way]),
                         all.not_finite || isnan(zeros[way])};
  return all;
}
