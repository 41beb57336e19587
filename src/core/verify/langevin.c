#include "verify/langevin.h"

// Uniform noise serves where friction takes less than this off a velocity in half a step, as many
// steps then add up in it.
static const double WEAK_FRICTION = 0.02;

// More friction would slow the long waves, and less the exchange of energy with the bath.
gpp_langevin gpp_langevin_for(double frequency) {
  return (gpp_langevin){0.12 / frequency, frequency / 8};
}

void gpp_langevin_start(gpp_walker *walker, double sigma, uint64_t key, double position[3],
                        double velocity[3]) {
  for (int c = 0; c < 3; c++, key += 2) {
    walker->shift[c] = walker->free[c] * sqrt(sigma) * gpp_normal(key);
    position[c] += walker->shift[c];
    velocity[c] = walker->free[c] * sqrt(walker->thermal / walker->mass) * gpp_normal(key + 1);
  }
}

void gpp_langevin_step(const gpp_langevin *scheme, gpp_walker *walker, const double force[3],
                       uint64_t key, double position[3], double velocity[3]) {
  const double half = scheme->friction * scheme->timestep / 2, kept = (1 - half) / (1 + half);
  const double noise = sqrt((1 - kept * kept) * walker->thermal / walker->mass);
  for (int c = 0; c < 3; c++, key++) {
    const double kicked = velocity[c] + scheme->timestep * force[c] / walker->mass;
    const double draw =
        half < WEAK_FRICTION ? sqrt(12) * (gpp_uniform(key) - 0.5) : gpp_normal(key);
    velocity[c] = kept * kicked + walker->free[c] * noise * draw;
    const double move = scheme->timestep * (kicked + velocity[c]) / 2;
    position[c] += move;
    walker->shift[c] += move;
  }
}
