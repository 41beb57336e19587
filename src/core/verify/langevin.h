// Langevin dynamics about the packets' means, by the BAOAB splitting, whose averages of positions
// are exact in a harmonic well.
#ifndef GPP_LANGEVIN_H
#define GPP_LANGEVIN_H

#include "support/numbers.h"

// What an atom carries through the run. All members are doubles.
typedef struct {
  double id;
  double mass;     // in the unit that makes mass times speed squared an energy
  double free[3];  // 1 for each component that no constraint touches
  double thermal;  // kB·T of those components
  double shell;    // 1 inside the sample that is tested; then 2 and 3 for what is held around it
  double exposure; // the part of its near bonds that lead to what is held
  double site[3];  // its mean position, unwrapped
  double shift[3]; // from there, without the strain of the box
  double shifts[2][3]; // summed over the samples, and over their last quarter
  // Only for the free energy:
  double well;    // the force constant that its packet feels
  double factor;  // of its springs' stiffness
  double load[3]; // a constant force
} gpp_walker;

enum { GPP_WALKER_STRIDE = sizeof(gpp_walker) / sizeof(double) };

// For the random numbers of one step, which so do not depend on the ranks.
static inline uint64_t gpp_walker_key(const gpp_walker *walker, uint64_t seed, int step) {
  return gpp_hash(gpp_hash(gpp_hash(seed) + (uint64_t)step) + (uint64_t)walker->id);
}

static inline int gpp_walker_freedom(const gpp_walker *walker) {
  return (int)(walker->free[0] + walker->free[1] + walker->free[2]);
}

typedef struct {
  double timestep, friction;
} gpp_langevin;

// These follow from the frequency of the fastest atom among fixed neighbours.
gpp_langevin gpp_langevin_for(double frequency);

// Draws depend on `key` alone.

// Draws the free components from a packet of the variance `sigma`.
void gpp_langevin_start(gpp_walker *walker, double sigma, uint64_t key, double position[3],
                        double velocity[3]);
// Constrained components are only damped, which keeps to any linear constraint.
void gpp_langevin_step(const gpp_langevin *scheme, gpp_walker *walker, const double force[3],
                       uint64_t key, double position[3], double velocity[3]);

#endif
