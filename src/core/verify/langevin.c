#include "verify/langevin.h"

#include "support/numbers.h"

// More friction would slow the long waves, and less the exchange of energy with the bath.
gpp_langevin gpp_langevin_for(double frequency) {
  return (gpp_langevin){0.12 / frequency, frequency / 8};
}

void gpp_langevin_start(gpp_walker *walker, double mass, double sigma, uint64_t key,
                        double position[3], double velocity[3]) {
  for (int c = 0; c < 3; c++, key += 2) {
    walker->shift[c] = walker->free[c] * sqrt(sigma) * gpp_normal(key);
    position[c] += walker->shift[c];
    velocity[c] = walker->free[c] * sqrt(walker->thermal / mass) * gpp_normal(key + 1);
  }
}

void gpp_langevin_step(const gpp_langevin *scheme, gpp_walker *walker, double mass,
                       const double force[3], uint64_t key, double position[3],
                       double velocity[3]) {
  const double half = scheme->friction * scheme->timestep / 2, kept = (1 - half) / (1 + half);
  // Uniform noise of the right variance serves, as many steps add up in each velocity.
  const double noise = sqrt(12 * (1 - kept * kept) * walker->thermal / mass);
  for (int c = 0; c < 3; c++, key++) {
    const double kicked = velocity[c] + scheme->timestep * force[c] / mass;
    velocity[c] = kept * kicked + walker->free[c] * noise * (gpp_uniform(key) - 0.5);
    const double move = scheme->timestep * (kicked + velocity[c]) / 2;
    position[c] += move;
    walker->shift[c] += move;
  }
}
