// The free energy of the true potential, by switching in MD to a harmonic reference and back.
#ifndef GPP_SWITCHING_H
#define GPP_SWITCHING_H

#include "thermal/packets.h"
#include "verify/reference.h"

// With fewer, a switch is too fast for its two directions' losses to cancel.
enum { GPP_FEWEST_SWITCHING_STEPS = 1000 };

// Readies the walker of packet i, whose site and ID are set, and on whose mean the potential has
// the force `force`. A warm atom is free, and a constant load balances that force. Returns the free
// energy of the atom in its well.
double gpp_switching_enter(gpp_walker *walker, const gpp_packets *packets, int i,
                           const gpp_md_host *host, const double force[3]);

// All are for one atom.
typedef struct {
  bool is_found; // or else atoms have left their sites
  double mean, error;
  double of_drift; // what the body's freedom to drift has added, which packets lack
} gpp_free_energy;

// Runs from the walkers' present places, in a fixed box. The result leaves out the free energy of
// their wells. Collective.
gpp_status gpp_switching_run(gpp_reference *reference, int steps, gpp_free_energy *result,
                             gpp_error *error);

#endif
