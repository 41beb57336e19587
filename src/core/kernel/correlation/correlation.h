// The local terms h and c of the free energy of correlated motion, and their derivatives. See
// doc/method.md for the formulas.
#ifndef GPP_CORRELATION_H
#define GPP_CORRELATION_H

#include "kernel/kernel.h"

typedef struct gpp_correlation gpp_correlation;

// `potential` must outlive the correlation. Destroy that after a failure too.
gpp_status gpp_correlation_create(gpp_correlation **correlation, const gpp_potential *potential,
                                  gpp_error *error);
void gpp_correlation_destroy(gpp_correlation *correlation);
size_t gpp_correlation_bytes(const gpp_correlation *correlation);

typedef struct {
  const gpp_correlation_kernel *kernel;
  const gpp_correlating *request;
  // With their bonds gathered, and the owned atoms' densities complete. The second is for the
  // passive bonds, or NULL.
  gpp_work *works[2];
  const gpp_passive_bonds *passive;
  double widest; // Σ on this rank
} gpp_correlation_job;

// Adds to the gradient, at fixed densities. Sets *by_density to the rest: the derivative by each
// owned atom's density, which lasts until the next call. Collective.
gpp_status gpp_correlation_run(gpp_correlation *correlation, const gpp_correlation_job *job,
                               const double **by_density, gpp_error *error);

#endif
