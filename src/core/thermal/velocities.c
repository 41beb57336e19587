#include "thermal/velocities.h"

#include "support/block.h"
#include "support/numbers.h"

// Velocities are those of a classical atom, whatever the statistics.
static double velocity_variance(const gpp_packets *packets, int i) {
  return gpp_packet_heat(packets, i) / (packets->mass[packets->type[i]] * packets->units.mvv2e);
}

void gpp_velocity_show_heat(const gpp_packets *packets, int i, double share, uint64_t key,
                            double velocity[3]) {
  const double speed = sqrt(share * velocity_variance(packets, i));
  const uint64_t signs = gpp_hash(key);
  for (int c = 0; c < 3; c++) velocity[c] = signs >> c & 1 ? speed : -speed;
}

bool gpp_velocity_is_heat(const gpp_packets *packets, int i, const double velocity[3]) {
  return packets->temperature[i] > 0 && fabs(velocity[0]) == fabs(velocity[1]) &&
         fabs(velocity[0]) == fabs(velocity[2]);
}

void gpp_velocity_virial(const gpp_packets *packets, int i, const double velocity[3],
                         double virial[6]) {
  const double mass = packets->mass[packets->type[i]] * packets->units.mvv2e;
  for (int e = 0; e < 6; e++)
    virial[e] = -mass * velocity[gpp_block_row[e]] * velocity[gpp_block_column[e]];
}

void gpp_motion_add(gpp_motion *motion, double mass, const double velocity[3]) {
  motion->count++;
  motion->mass += mass;
  for (int c = 0; c < 3; c++) motion->momentum[c] += mass * velocity[c];
  motion->twice_energy += mass * gpp_dot(velocity, velocity);
}

double gpp_motion_temperature(const gpp_motion *motion, const gpp_units *units) {
  if (motion->count < 2) return 0;
  const double inner =
      motion->twice_energy - gpp_dot(motion->momentum, motion->momentum) / motion->mass;
  // What rounding leaves of a uniform motion is no heat.
  if (inner <= 1e-12 * motion->twice_energy) return 0;
  return inner * units->mvv2e / (3 * (motion->count - 1) * units->boltzmann);
}

void gpp_packet_collapse(const gpp_packets *packets, int i, uint64_t key, double position[3],
                         double velocity[3]) {
  const double width = sqrt(gpp_packet_classical_sigma(packets, i));
  const double carried =
      width > 0 ? packets->beta[i] / (packets->mass[packets->type[i]] * width) : 0;
  const double rest = sqrt(gpp_max(velocity_variance(packets, i) - carried * carried, 0));
  for (int c = 0; c < 3; c++, key += 2) {
    // The Box-Muller transform.
    const double radius = sqrt(-2 * log(gpp_uniform(key))),
                 angle = 2 * GPP_PI * gpp_uniform(key + 1);
    position[c] += width * radius * cos(angle);
    velocity[c] += radius * (carried * cos(angle) + rest * sin(angle));
  }
  packets->sigma[i] = packets->temperature[i] = packets->beta[i] = 0;
}
