#include "thermal/packets.h"

#include "support/numbers.h"

double gpp_packet_omega(const gpp_packets *packets, int i) {
  return packets->mass[packets->type[i]] * packets->units.boltzmann * packets->temperature[i] /
         packets->units.mvv2e;
}

static double area_squared(const gpp_packets *packets, int i) {
  return gpp_packet_omega(packets, i) * packets->sigma[i] - packets->beta[i] * packets->beta[i];
}

double gpp_packet_entropy(const gpp_packets *packets, int i) {
  const double area = area_squared(packets, i);
  const double hbar = packets->units.hbar / packets->units.mvv2e;
  return area > 0 ? 3 * packets->units.boltzmann * (1 + 0.5 * log(area / (hbar * hbar))) : 0;
}

bool gpp_packet_is_possible(const gpp_packets *packets, int i) {
  return packets->beta[i] == 0 || area_squared(packets, i) > 0;
}

double gpp_packet_kinetic_energy(const gpp_packets *packets, int i) {
  return 1.5 * packets->units.boltzmann * packets->temperature[i];
}

double gpp_packet_closure_energy(const gpp_packets *packets, int i) {
  if (packets->closure[i] == GPP_FIXED) return 0;
  const double kinetic = gpp_packet_kinetic_energy(packets, i);
  if (packets->closure[i] != GPP_ISOTHERMAL) return packets->weight[i] * kinetic;
  return packets->weight[i] * (kinetic - packets->temperature[i] * gpp_packet_entropy(packets, i));
}

void gpp_packet_make_isothermal(const gpp_packets *packets, int i, double temperature) {
  packets->closure[i] = GPP_ISOTHERMAL;
  packets->temperature[i] = temperature;
  packets->beta[i] = 0;
  if (temperature == 0) packets->sigma[i] = 0;
}

void gpp_packet_make_isentropic(const gpp_packets *packets, int i) {
  double temperature = packets->temperature[i];
  if (packets->beta[i] != 0)
    temperature *= area_squared(packets, i) / (gpp_packet_omega(packets, i) * packets->sigma[i]);
  gpp_packet_make_isothermal(packets, i, temperature);
  packets->closure[i] = GPP_ISENTROPIC;
}

double gpp_packet_force(const gpp_packets *packets, int i) {
  if (!gpp_packet_relaxes(packets, i)) return 0;
  const double thermal = packets->weight[i] * packets->units.boltzmann * packets->temperature[i];
  return (3 * thermal - 2 * packets->sigma[i] * packets->energy_slope[i]) /
         gpp_packet_width(packets, i);
}

double gpp_packet_stiffness(const gpp_packets *packets, int i) {
  // The well's force constant, and that which would hold the packet as it is.
  const double holding =
      packets->weight[i] * packets->units.boltzmann * packets->temperature[i] / packets->sigma[i];
  const double well = gpp_max(2.0 / 3 * packets->energy_slope[i], holding / 100);
  const double growth = sqrt(holding / well);
  if (packets->closure[i] == GPP_ISOTHERMAL) return well * (1 + growth);
  return well * (1 + sqrt(growth)) * (1 + growth);
}

void gpp_packet_set_width(const gpp_packets *packets, int i, double width) {
  const double sigma = gpp_max(width * width / 3, 1e-30 * packets->sigma[i]);
  if (packets->closure[i] == GPP_ISENTROPIC) packets->temperature[i] *= packets->sigma[i] / sigma;
  packets->sigma[i] = sigma;
}
