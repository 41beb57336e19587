// MD under the loads of the last step, and its averages.
#ifndef GPP_AVERAGES_H
#define GPP_AVERAGES_H

#include "verify/host.h"
#include "verify/sites.h"

typedef struct {
  gpp_comparison comparisons[GPP_QUANTITIES];
  gpp_departures departures;
  double time;
} gpp_md_averages;

// Runs from the walkers' present places. A `timestep` of 0 asks for one that suits the `lightest`
// mass. `packets` are the values to compare with, and `pressure_unit` turns an energy over a volume
// into their unit. Collective.
gpp_md_averages gpp_md_average(const gpp_md_host *host, int steps, double timestep, double lightest,
                               const double packets[GPP_QUANTITIES], double pressure_unit);

#endif
