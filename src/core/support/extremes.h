// The range of many values.
#ifndef GPP_EXTREMES_H
#define GPP_EXTREMES_H

#include <stdbool.h>

typedef struct {
  double lowest, highest; // the second is at least 0
  bool not_finite;        // whether any value is infinite or NaN
} gpp_extremes;

gpp_extremes gpp_extremes_of(int count, const double *values);

#endif
