#include "thermal/packets.h"

#include "support/numbers.h"

// The anharmonic term is a perturbation, so kB·T·c is bent from here on. Crystals melt near 0.15.
static const double TRUSTED_ANHARMONICITY = 0.25;

// The free energy of correlation is kB·T·(h - bounded).
typedef struct {
  double thermal, raw, bounded, slope;
} anharmonicity;

static anharmonicity anharmonicity_of(const gpp_packets *packets, int i) {
  anharmonicity a = {.thermal = packets->units.boltzmann * packets->temperature[i]};
  a.raw = a.thermal * packets->anharmonic[i];
  a.bounded = gpp_level_off(a.raw, TRUSTED_ANHARMONICITY, &a.slope);
  return a;
}

double gpp_packet_correlated_entropy(const gpp_packets *packets, int i) {
  const anharmonicity a = anharmonicity_of(packets, i);
  return packets->units.boltzmann * (a.bounded + a.raw * a.slope - packets->harmonic[i]);
}

double gpp_packet_correlated_energy(const gpp_packets *packets, int i) {
  const anharmonicity a = anharmonicity_of(packets, i);
  return packets->weight[i] * a.thermal *
         (packets->closure[i] == GPP_FIXED ? packets->harmonic[i] - a.bounded : a.raw * a.slope);
}

double gpp_packet_anharmonic_gain(const gpp_packets *packets, int i) {
  const anharmonicity a = anharmonicity_of(packets, i);
  return a.thermal * a.bounded;
}

void gpp_packet_weigh_terms(const gpp_packets *packets, int i, double weights[2]) {
  const anharmonicity a = anharmonicity_of(packets, i);
  weights[0] = a.thermal;
  weights[1] = -a.thermal * a.thermal * a.slope;
}

// Changes T at fixed Σ until the entropy is what it would be now if the correlation's part were
// `correlated`. The slope in ln T is never far from the estimate here.
static void restore_entropy(const gpp_packets *packets, int i, double correlated) {
  const double start = packets->temperature[i], boltzmann = packets->units.boltzmann;
  double growth = 0;
  for (int turn = 0; turn < 100; turn++) {
    const double excess =
        1.5 * growth + (gpp_packet_correlated_entropy(packets, i) - correlated) / boltzmann;
    if (fabs(excess) < 1e-15) return;
    const anharmonicity a = anharmonicity_of(packets, i);
    growth -= excess / (1.5 + 2 * a.raw * a.slope);
    packets->temperature[i] = start * exp(growth);
  }
}

void gpp_packets_take_terms(void *packets, double (*terms)[2], double (*weights)[2]) {
  const gpp_packets *self = packets;
  for (int i = 0; i < self->count; i++) {
    const bool keeps = self->closure[i] == GPP_ISENTROPIC && self->anharmonic[i] != 0;
    const double before = keeps ? gpp_packet_correlated_entropy(self, i) : 0;
    self->harmonic[i] = terms[i][0];
    self->anharmonic[i] = terms[i][1];
    if (keeps) restore_entropy(self, i, before);
    gpp_packet_weigh_terms(self, i, weights[i]);
  }
}

void gpp_packet_warm(const gpp_packets *packets, int i, double temperature) {
  const double before = gpp_packet_correlated_entropy(packets, i);
  packets->sigma[i] *= temperature / packets->temperature[i];
  packets->temperature[i] = temperature;
  packets->sigma[i] *=
      exp((before - gpp_packet_correlated_entropy(packets, i)) / (1.5 * packets->units.boltzmann));
}

double gpp_packet_omega(const gpp_packets *packets, int i) {
  return packets->mass[packets->type[i]] * packets->units.boltzmann * packets->temperature[i] /
         packets->units.mvv2e;
}

static double area_squared(const gpp_packets *packets, int i) {
  return gpp_packet_omega(packets, i) * packets->sigma[i] - packets->beta[i] * packets->beta[i];
}

void gpp_packet_stand_alone(const gpp_packets *packets, int i) {
  packets->weight[i] = 1;
  packets->extra_mass[i] = packets->log_mass[i] = 0;
}

// Masses may not have been given yet.
void gpp_packet_mix_in(const gpp_packets *packets, int i, int type, double sites) {
  const double ratio = packets->mass[type] / packets->mass[packets->type[i]];
  if (!(ratio > 0 && isfinite(ratio))) return;
  packets->extra_mass[i] += sites / packets->weight[i] * (ratio - 1);
  packets->log_mass[i] += sites / packets->weight[i] * log(ratio);
}

static double log_mass(const gpp_packets *packets, int i) {
  return packets->log_mass ? packets->log_mass[i] : 0;
}

double gpp_packet_vibrational_entropy(const gpp_packets *packets, int i) {
  const double area = area_squared(packets, i);
  const double hbar = packets->units.hbar / packets->units.mvv2e;
  if (!(area > 0)) return 0;
  return 3 * packets->units.boltzmann *
         (1 + 0.5 * (log(area / (hbar * hbar)) + log_mass(packets, i)));
}

double gpp_packet_entropy(const gpp_packets *packets, int i) {
  const double mixing = packets->mixing ? packets->units.boltzmann * packets->mixing[i] : 0;
  if (!(area_squared(packets, i) > 0)) return mixing;
  return gpp_packet_vibrational_entropy(packets, i) + gpp_packet_correlated_entropy(packets, i) +
         mixing;
}

bool gpp_packet_is_possible(const gpp_packets *packets, int i) {
  return packets->beta[i] == 0 || area_squared(packets, i) > 0;
}

double gpp_packet_kinetic_energy(const gpp_packets *packets, int i) {
  return 1.5 * packets->units.boltzmann * packets->temperature[i];
}

double gpp_packet_booked_entropy(const gpp_packets *packets, int i) {
  return packets->closure[i] == GPP_FIXED ? gpp_packet_correlated_entropy(packets, i) : 0;
}

double gpp_packet_free_energy(const gpp_packets *packets, int i) {
  return gpp_packet_kinetic_energy(packets, i) -
         packets->temperature[i] *
             (gpp_packet_entropy(packets, i) - gpp_packet_booked_entropy(packets, i));
}

double gpp_packet_well_free_energy(const gpp_packets *packets, int i) {
  return 2 * gpp_packet_kinetic_energy(packets, i) -
         packets->temperature[i] *
             (gpp_packet_entropy(packets, i) - gpp_packet_correlated_entropy(packets, i));
}

double gpp_packet_closure_energy(const gpp_packets *packets, int i) {
  if (packets->closure[i] == GPP_FIXED) return 0;
  const double kinetic = gpp_packet_kinetic_energy(packets, i);
  if (packets->closure[i] != GPP_ISOTHERMAL) return packets->weight[i] * kinetic;
  return packets->weight[i] * (kinetic - packets->temperature[i] * gpp_packet_entropy(packets, i));
}

// Atoms in a row mostly have the same T and weight, and then share one logarithm.
double gpp_packets_closure_energy(const gpp_packets *packets, const int *mask, int bit) {
  const double boltzmann = packets->units.boltzmann, limit = 1e100;
  const double per_action = pow(packets->units.mvv2e / packets->units.hbar, 2);
  const double per_area = per_action * boltzmann / packets->units.mvv2e;
  gpp_total energy = {0, 0};
  double product = 1, factor = 0; // of the areas in ħ², and of its logarithm
  for (int i = 0; i < packets->count; i++) {
    if (!(mask[i] & bit)) continue;
    const double temperature = packets->temperature[i], heat = packets->weight[i] * temperature;
    const double area =
        per_area * packets->mass[packets->type[i]] * temperature * packets->sigma[i];
    if (packets->closure[i] != GPP_ISOTHERMAL || packets->beta[i] != 0 ||
        log_mass(packets, i) != 0 || packets->mixing || !(area > 1 / limit)) {
      gpp_total_add(&energy, gpp_packet_closure_energy(packets, i));
      continue;
    }
    if (-1.5 * boltzmann * heat != factor || product > limit || product < 1 / limit) {
      gpp_total_add(&energy, factor * log(product));
      factor = -1.5 * boltzmann * heat;
      product = 1;
    }
    product *= area;
    const bool correlated = packets->harmonic[i] != 0 || packets->anharmonic[i] != 0;
    gpp_total_add(&energy,
                  correlated ? factor - heat * gpp_packet_correlated_entropy(packets, i) : factor);
  }
  return energy.value + factor * log(product);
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
  if (packets->closure[i] == GPP_ISENTROPIC) {
    const double before = gpp_packet_correlated_entropy(packets, i);
    packets->temperature[i] *= packets->sigma[i] / sigma;
    restore_entropy(packets, i, before);
  }
  packets->sigma[i] = sigma;
}

double gpp_packet_settle(const gpp_packets *packets, int i, double widest) {
  // A site without stiffness has no width to settle at.
  if (!(packets->energy_slope[i] > 0)) return 0;
  const double width = gpp_packet_width(packets, i);
  const double wanted = width + gpp_packet_force(packets, i) / gpp_packet_stiffness(packets, i);
  const double next = gpp_clamp(wanted, width / 2, gpp_min(2 * width, sqrt(3 * widest)));
  gpp_packet_set_width(packets, i, next);
  return fabs(next / width - 1);
}
