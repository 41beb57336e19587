// The phase average of the embedding energy.
#ifndef GPP_EMBEDDING_H
#define GPP_EMBEDDING_H

#include "potential/function.h"

typedef struct {
  double energy, by_density, by_variance;
} gpp_embedded;

// <F> and its derivatives for a density of the given mean and variance, by the three-point
// Gauss-Hermite rule. The outer points never reach a negative density.
gpp_embedded gpp_embedding_average(const gpp_spline *embedding, double density, double variance);

#endif
