// Solves a balance by restarted GMRES, with the multigrid on the left. The residual that it lowers
// is thus an estimate of the error.
#ifndef GPP_GMRES_H
#define GPP_GMRES_H

#include "kinetics/amg.h"

enum { GPP_KRYLOV_VECTORS = 20 };

// Errors count over their unknown's `scale`, or as they are if that is NULL. Their root mean square
// is to fall by the `tolerance`, or below the `noise`.
typedef struct {
  double tolerance, noise;
  const double *scale;
} gpp_solve_goal;

// Starts zeroed. The caller sets the multigrid.
typedef struct {
  gpp_amg multigrid;
  int iterations; // of the last solve
  bool converged; // likewise
  double *basis[GPP_KRYLOV_VECTORS + 1], *product, *weights;
} gpp_gmres;

// With any inertia, zero included, a body keeps what cannot leak from it, whatever the residual.
// `x` needs room for the ghosts. Collective.
gpp_status gpp_gmres_solve(gpp_gmres *self, double inertia, const double *source,
                           const gpp_solve_goal *goal, double *x, gpp_error *error);
void gpp_gmres_free(gpp_gmres *self);

#endif
