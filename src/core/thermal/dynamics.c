#include "thermal/dynamics.h"

#include "support/numbers.h"

void gpp_dynamics_kick(const gpp_packets *packets, const int *mask, int group, double (*force)[3],
                       double (*velocity)[3], double time) {
  const gpp_units *units = &packets->units;
  const double momentum_per_force = time / units->mvv2e;
  for (int i = 0; i < packets->count; i++) {
    if (!(mask[i] & group)) continue;
    const double mass = packets->mass[packets->type[i]];
    for (int c = 0; c < 3; c++) velocity[i][c] += momentum_per_force * force[i][c] / mass;
    // Each point of the packet gains the momentum -pull·(its offset from the mean).
    const double pull = momentum_per_force * 2.0 / 3 * packets->energy_slope[i];
    const double omega_change = pull * (pull * packets->sigma[i] - 2 * packets->beta[i]);
    packets->temperature[i] = gpp_max(
        packets->temperature[i] + omega_change * units->mvv2e / (mass * units->boltzmann), 0);
    packets->beta[i] -= pull * packets->sigma[i];
  }
}

void gpp_dynamics_drift(const gpp_packets *packets, const int *mask, int group,
                        double (*velocity)[3], double (*position)[3], double time) {
  for (int i = 0; i < packets->count; i++) {
    if (!(mask[i] & group)) continue;
    for (int c = 0; c < 3; c++) position[i][c] += time * velocity[i][c];
    const double flight = time / packets->mass[packets->type[i]],
                 omega = gpp_packet_omega(packets, i);
    packets->sigma[i] =
        gpp_max(packets->sigma[i] + flight * (2 * packets->beta[i] + flight * omega), 0);
    packets->beta[i] += flight * omega;
  }
}
