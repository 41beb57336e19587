#include "solver/line_search.h"

#include "support/numbers.h"

// A step is accepted when its slope lies between these parts of that at the start.
static const double TOO_FAR = -0.7, TOO_SHORT = 0.9;
// A step that was too short grows by at most this factor.
static const double MOST_GROWTH = 10;
// A trial keeps this part of a bracket away from its ends, so that the bracket shrinks.
static const double MARGIN = 0.1;

static double secant(gpp_line_point a, gpp_line_point b) {
  return a.step + (b.step - a.step) * a.slope / (a.slope - b.slope);
}

gpp_line_search gpp_line_search_start(double slope, double limit) {
  return (gpp_line_search){.slope = slope, .limit = limit, .before = {0, slope}};
}

bool gpp_line_search_accepts(gpp_line_search *search, gpp_line_point trial, double *next) {
  if (trial.slope < TOO_FAR * search->slope) {
    search->beyond = trial;
  } else if (!(trial.slope > TOO_SHORT * search->slope) || trial.step >= search->limit) {
    return true;
  } else {
    const double root =
        trial.slope < search->before.slope ? secant(search->before, trial) : INFINITY;
    search->before = trial;
    *next = gpp_min(gpp_min(root, MOST_GROWTH * trial.step), search->limit);
    if (search->beyond.step == 0) return false;
  }
  const double margin = MARGIN * (search->beyond.step - search->before.step);
  *next = gpp_clamp(secant(search->before, search->beyond), search->before.step + margin,
                    search->beyond.step - margin);
  return false;
}
