// The phase average of the embedding energy.
#ifndef GPP_EMBEDDING_H
#define GPP_EMBEDDING_H

#include "potential/function.h"

typedef struct {
  double energy, by_density, by_variance;
} gpp_embedded;

// <F> and its derivatives for a density of the given mean and variance, by the three-point
// Gauss-Hermite rule. The outer points never pass the start of the table.
static inline gpp_embedded gpp_embedding_average(const gpp_spline *embedding, double density,
                                                 double variance) {
  const gpp_sample middle = gpp_spline_evaluate(embedding, density);
  const double room = density - embedding->start;
  if (!(variance > 0 && room > 0)) return (gpp_embedded){middle.value, middle.slope, 0};

  const double spread = sqrt(3 * variance);
  double offset = spread, by_spread = 1, by_density = 0;
  if (2 * spread > room) {
    // Bend the offset so that it tends to that room, with a continuous slope.
    const double ratio = room / (2 * spread);
    offset = room * (1 - ratio / 2);
    by_spread = ratio * ratio;
    by_density = 1 - ratio;
  }
  const gpp_sample above = gpp_spline_evaluate(embedding, density + offset);
  const gpp_sample below = gpp_spline_evaluate(embedding, density - offset);
  const double sixth = 1.0 / 6;
  const double by_offset = sixth * (above.slope - below.slope);
  return (gpp_embedded){.energy = sixth * (4 * middle.value + above.value + below.value),
                        .by_density = sixth * (4 * middle.slope + above.slope + below.slope) +
                                      by_offset * by_density,
                        .by_variance = by_offset * by_spread * 1.5 / spread};
}

#endif
