// A line search on slopes alone, for a step that meets Wolfe's curvature condition. The caller
// evaluates.
#ifndef GPP_LINE_SEARCH_H
#define GPP_LINE_SEARCH_H

#include <stdbool.h>

// Slopes are positive downhill.
typedef struct {
  double step, slope;
} gpp_line_point;

typedef struct {
  double slope, limit;           // at the start, and of the step
  gpp_line_point before, beyond; // the minimum; the second is zero until it has been passed
} gpp_line_search;

gpp_line_search gpp_line_search_start(double slope, double limit);

// Says whether the search ends at this trial, and else sets the next one's step.
bool gpp_line_search_accepts(gpp_line_search *search, gpp_line_point trial, double *next);

#endif
