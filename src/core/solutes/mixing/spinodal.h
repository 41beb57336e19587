// Whether shares are stable against small changes. Where they are not, a real alloy orders or
// demixes, and a mean field on the same sites does not describe it.
#ifndef GPP_SPINODAL_H
#define GPP_SPINODAL_H

#include "solutes/mixing/trade.h"
#include "support/error.h"

#include <stdint.h>

typedef struct {
  void *host;
  // Sets the sites' potentials for their present shares, with all lengths stretched by a strain,
  // and returns the trace of the virial on this rank. No atom changes its place in the arrays.
  double (*evaluate)(void *host, double strain);
  const int64_t *id; // by owned atom
} gpp_potentials_source;

// The free energy's curvatures, over that of the entropy of mixing alone. They vanish at a
// spinodal.
typedef struct {
  double uniform; // for the whole sample's composition at a fixed pressure
  double lowest;  // for any pattern of shares, at fixed positions
  // The mean of c·(J/kB·T)²/2, summed over a site's neighbours, where J is their interaction. It is
  // what short-range order would add to ln c in the second order, which a mean field leaves out.
  double correlation;
} gpp_curvatures;

// The shares' variance over kB·T, for the mean site that has any. Curvatures differ from 1 in
// proportion to it. Both calls are collective.
double gpp_trade_susceptibility(const gpp_trade *trade, const gpp_packets *packets,
                                const gpp_ranks *ranks);
// It leaves the sites as they were.
gpp_status gpp_trade_curvatures(const gpp_trade *trade, const gpp_packets *packets,
                                const gpp_ranks *ranks, const gpp_potentials_source *source,
                                gpp_curvatures *found, gpp_error *error);

#endif
