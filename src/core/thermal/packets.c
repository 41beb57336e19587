#include "thermal/packets.h"

#include "support/numbers.h"

// A rough h must not leave an atom without a heat capacity. This part of the independent one stays.
static const double LEAST_CAPACITY = 0.1;

// Of the Σ in a well: for heats, which are small differences, and for guesses.
static const double EXACT = 1e-14, ROUGH = 0.03;

static bool is_quantum(const gpp_packets *packets, int i) {
  return packets->quantum && !gpp_packet_is_point(packets, i);
}

GPP_INLINE gpp_vibration_part independent_part(const gpp_packets *packets, int i) {
  const gpp_oscillator own = gpp_packet_oscillator(packets, i);
  return gpp_oscillator_part(&own, GPP_INDEPENDENT);
}

GPP_INLINE gpp_correlation correlation_of(const gpp_packets *packets, int i) {
  const gpp_oscillator own = gpp_packet_oscillator(packets, i);
  return gpp_oscillator_correlation(&own);
}

static bool is_correlated(const gpp_packets *packets, int i) {
  return packets->harmonic[i] != 0 || gpp_packet_has_terms(packets, i);
}

gpp_correlation gpp_packet_correlation(const gpp_packets *packets, int i) {
  return correlation_of(packets, i);
}

double gpp_packet_correlated_entropy(const gpp_packets *packets, int i) {
  return is_correlated(packets, i)
             ? packets->units.boltzmann * correlation_of(packets, i).whole.entropy
             : 0;
}

double gpp_packet_booked_energy(const gpp_packets *packets, int i) {
  double energy = is_quantum(packets, i) ? independent_part(packets, i).kinetic -
                                               gpp_packet_classical_kinetic_energy(packets, i)
                                         : 0;
  if (is_correlated(packets, i)) {
    const gpp_correlation own = correlation_of(packets, i);
    energy += packets->closure[i] == GPP_FIXED ? own.whole.free_energy
                                               : own.whole.kinetic + own.potential;
  }
  return packets->weight[i] * energy;
}

void gpp_packet_weigh_terms(const gpp_packets *packets, int i, double weights[2]) {
  const gpp_correlation own = correlation_of(packets, i);
  weights[0] = own.weights[0];
  weights[1] = own.weights[1];
}

double gpp_packet_entropy_by_mass(const gpp_packets *packets, int i) {
  return is_quantum(packets, i)
             ? independent_part(packets, i).capacity + correlation_of(packets, i).whole.capacity
             : 1.5;
}

// Changes T at fixed Σ until the entropy is what it would be now if the correlation's part were
// `correlated`, in kB. The slope in ln T is never far from the estimate here.
static void restore_entropy(const gpp_packets *packets, int i, double correlated) {
  const double start = packets->temperature[i];
  double growth = 0, first = 0;
  for (int turn = 0; turn < 100; turn++) {
    const gpp_correlation shared = correlation_of(packets, i);
    const gpp_vibration_part own =
        is_quantum(packets, i) ? independent_part(packets, i)
                               : (gpp_vibration_part){.entropy = 1.5 * growth, .capacity = 1.5};
    if (turn == 0) first = own.entropy;
    const double excess = own.entropy - first + shared.whole.entropy - correlated,
                 capacity = gpp_max(own.capacity + shared.whole.capacity + shared.own_capacity,
                                    LEAST_CAPACITY * own.capacity);
    if (fabs(excess) <= 1e-15 * (capacity + fabs(first)) || !(capacity > 0)) return;
    growth -= gpp_clamp(excess / capacity, -1, 1);
    packets->temperature[i] = start * exp(growth);
  }
}

void gpp_packets_take_terms(void *packets, double (*terms)[2], double (*weights)[2]) {
  const gpp_packets *self = packets;
  for (int i = 0; i < self->count; i++) {
    const bool keeps = self->closure[i] == GPP_ISENTROPIC && gpp_packet_has_terms(self, i);
    const double before = keeps ? correlation_of(self, i).whole.entropy : 0;
    self->harmonic[i] = terms[i][0];
    self->anharmonic[i] = terms[i][1];
    if (keeps) restore_entropy(self, i, before);
    gpp_packet_weigh_terms(self, i, weights[i]);
  }
}

static gpp_well_state in_own_well(const gpp_packets *packets, int i, double temperature) {
  gpp_oscillator own = gpp_packet_oscillator(packets, i);
  const double stiffness = gpp_oscillator_well(&own);
  own.heat = packets->units.boltzmann * temperature;
  return gpp_oscillator_in_well(&own, stiffness, EXACT);
}

gpp_warming gpp_packet_warming(const gpp_packets *packets, int i, double temperature) {
  const double boltzmann = packets->units.boltzmann;
  if (!is_quantum(packets, i))
    return (gpp_warming){3 * boltzmann * (temperature - packets->temperature[i]), 3 * boltzmann};
  const gpp_oscillator own = gpp_packet_oscillator(packets, i);
  const gpp_well_state next = in_own_well(packets, i, temperature);
  return (gpp_warming){next.energy - 3 * gpp_oscillator_well(&own) * own.sigma,
                       boltzmann * next.capacity};
}

double gpp_packet_entropy_between(const gpp_packets *packets, int i, double from, double to) {
  return packets->units.boltzmann *
         (is_quantum(packets, i)
              ? in_own_well(packets, i, to).entropy - in_own_well(packets, i, from).entropy
              : 3 * log(to / from));
}

static double anharmonic_entropy(const gpp_packets *packets, int i) {
  gpp_oscillator own = gpp_packet_oscillator(packets, i);
  own.harmonic = 0;
  return gpp_oscillator_correlation(&own).whole.entropy;
}

void gpp_packet_warm(const gpp_packets *packets, int i, double temperature) {
  const double before = anharmonic_entropy(packets, i);
  if (!gpp_packet_is_point(packets, i))
    packets->sigma[i] = in_own_well(packets, i, temperature).sigma;
  packets->temperature[i] = temperature;
  // Σ makes up for the change in the entropy of c. It acts as the mass does.
  const double slope = gpp_packet_entropy_by_mass(packets, i);
  if (slope > 0)
    packets->sigma[i] *= exp(gpp_clamp((before - anharmonic_entropy(packets, i)) / slope, -1, 1));
}

double gpp_packet_kinetic_energy(const gpp_packets *packets, int i) {
  if (!packets->quantum) return gpp_packet_classical_kinetic_energy(packets, i);
  const gpp_oscillator own = gpp_packet_oscillator(packets, i);
  return gpp_oscillator_kinetic_energy(&own);
}

double gpp_packet_agitation(const gpp_packets *packets, int i) {
  return is_quantum(packets, i) ? gpp_packet_kinetic_energy(packets, i) * (2.0 / 3)
                                : gpp_packet_heat(packets, i);
}

double gpp_packet_classical_sigma(const gpp_packets *packets, int i) {
  return packets->sigma[i] * (is_quantum(packets, i)
                                  ? gpp_packet_heat(packets, i) / gpp_packet_agitation(packets, i)
                                  : 1);
}

double gpp_packet_sigma_in_well(const gpp_packets *packets, int i, double stiffness) {
  const gpp_oscillator own = {.quantum = packets->quantum,
                              .heat = gpp_packet_heat(packets, i),
                              .inertia = packets->quantum ? gpp_packet_inertia(packets, i) : 0};
  return gpp_oscillator_in_well(&own, stiffness, ROUGH).sigma;
}

double gpp_packet_guess_sigma(const gpp_packets *packets, int i, const gpp_scales *scales) {
  // No solid's packets are much wider than this, which also serves for a type that is not bound.
  const double widest = pow(scales->spacing / 16, 2),
               stiffness = scales->stiffnesses[packets->type[i] - 1];
  return stiffness > 0 ? gpp_min(gpp_packet_sigma_in_well(packets, i, stiffness), widest) : widest;
}

double gpp_packet_omega(const gpp_packets *packets, int i) {
  return packets->mass[packets->type[i]] * gpp_packet_agitation(packets, i) / packets->units.mvv2e;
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
  if (is_quantum(packets, i))
    return packets->units.boltzmann * independent_part(packets, i).entropy;
  const double area = area_squared(packets, i);
  const double hbar = packets->units.hbar / packets->units.mvv2e;
  if (!(area > 0)) return 0;
  return 3 * packets->units.boltzmann *
         (1 + 0.5 * (log(area / (hbar * hbar)) + log_mass(packets, i)));
}

double gpp_packet_entropy(const gpp_packets *packets, int i) {
  const double mixing = packets->mixing ? packets->units.boltzmann * packets->mixing[i] : 0;
  if (!is_quantum(packets, i) && !(area_squared(packets, i) > 0)) return mixing;
  return gpp_packet_vibrational_entropy(packets, i) + gpp_packet_correlated_entropy(packets, i) +
         mixing;
}

bool gpp_packet_is_possible(const gpp_packets *packets, int i) {
  return packets->beta[i] == 0 || area_squared(packets, i) > 0;
}

double gpp_packet_booked_entropy(const gpp_packets *packets, int i) {
  return packets->closure[i] == GPP_FIXED ? gpp_packet_correlated_entropy(packets, i) : 0;
}

double gpp_packet_free_energy(const gpp_packets *packets, int i) {
  return gpp_packet_classical_kinetic_energy(packets, i) -
         packets->temperature[i] *
             (gpp_packet_entropy(packets, i) - gpp_packet_booked_entropy(packets, i));
}

double gpp_packet_independent_free_energy(const gpp_packets *packets, int i) {
  if (is_quantum(packets, i)) return independent_part(packets, i).free_energy;
  return gpp_packet_kinetic_energy(packets, i) -
         packets->temperature[i] * gpp_packet_vibrational_entropy(packets, i);
}

double gpp_packet_well_free_energy(const gpp_packets *packets, int i) {
  return 2 * gpp_packet_kinetic_energy(packets, i) -
         packets->temperature[i] *
             (gpp_packet_entropy(packets, i) - gpp_packet_correlated_entropy(packets, i));
}

double gpp_packet_closure_energy(const gpp_packets *packets, int i) {
  if (packets->closure[i] == GPP_FIXED) return 0;
  const double kinetic = gpp_packet_classical_kinetic_energy(packets, i);
  if (packets->closure[i] != GPP_ISOTHERMAL) return packets->weight[i] * kinetic;
  return packets->weight[i] * (kinetic - packets->temperature[i] * gpp_packet_entropy(packets, i));
}

// Classical atoms in a row mostly have the same T and weight, and then share one logarithm.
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
    if (is_quantum(packets, i) && packets->closure[i] == GPP_ISOTHERMAL && !packets->mixing) {
      const double entropy =
          independent_part(packets, i).entropy +
          (is_correlated(packets, i) ? correlation_of(packets, i).whole.entropy : 0);
      gpp_total_add(&energy, boltzmann * heat * (1.5 - entropy));
      continue;
    }
    if (packets->quantum || packets->closure[i] != GPP_ISOTHERMAL || packets->beta[i] != 0 ||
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
    gpp_total_add(&energy, factor - heat * gpp_packet_correlated_entropy(packets, i));
  }
  return energy.value + factor * log(product);
}

void gpp_packet_make_isothermal(const gpp_packets *packets, int i, double temperature) {
  packets->closure[i] = GPP_ISOTHERMAL;
  packets->temperature[i] = temperature;
  packets->beta[i] = 0;
  if (!gpp_packet_vibrates(packets, i)) packets->sigma[i] = 0;
}

void gpp_packet_make_isentropic(const gpp_packets *packets, int i) {
  double temperature = packets->temperature[i];
  if (packets->beta[i] != 0)
    temperature *= area_squared(packets, i) / (gpp_packet_omega(packets, i) * packets->sigma[i]);
  gpp_packet_make_isothermal(packets, i, temperature);
  packets->closure[i] = GPP_ISENTROPIC;
}

GPP_INLINE double force_on_width(const gpp_packets *packets, int i) {
  const gpp_oscillator own = gpp_packet_oscillator(packets, i);
  return 2 *
         (packets->weight[i] * gpp_oscillator_kinetic_energy(&own) -
          packets->sigma[i] * packets->energy_slope[i]) /
         gpp_packet_width(packets, i);
}

double gpp_packet_force(const gpp_packets *packets, int i) {
  return gpp_packet_relaxes(packets, i) ? force_on_width(packets, i) : 0;
}

// At a fixed entropy, as at 0 K, the kinetic energy goes as 1/Σ.
GPP_INLINE double width_stiffness(const gpp_packets *packets, int i, bool keeps_temperature) {
  // The well's force constant, and that which would hold the packet as it is.
  const gpp_oscillator own = gpp_packet_oscillator(packets, i);
  const double kinetic = gpp_oscillator_kinetic_energy(&own),
               confinement = keeps_temperature ? gpp_oscillator_confinement(&own) : 1;
  const double holding = packets->weight[i] * kinetic / (1.5 * own.sigma);
  const double well = gpp_max(2.0 / 3 * packets->energy_slope[i], holding / 100);
  const double growth = sqrt(holding / well);
  return well * (1 + growth) * (confinement == 0 ? 1 : 1 + confinement * sqrt(growth));
}

double gpp_packet_stiffness(const gpp_packets *packets, int i) {
  return width_stiffness(packets, i, packets->closure[i] == GPP_ISOTHERMAL);
}

void gpp_packet_set_width(const gpp_packets *packets, int i, double width) {
  const double sigma = gpp_max(width * width / 3, 1e-30 * packets->sigma[i]);
  if (packets->closure[i] != GPP_ISENTROPIC) {
    packets->sigma[i] = sigma;
    return;
  }
  const double before = correlation_of(packets, i).whole.entropy;
  packets->temperature[i] *= packets->sigma[i] / sigma;
  packets->sigma[i] = sigma;
  restore_entropy(packets, i, before);
}

double gpp_packet_settle(const gpp_packets *packets, int i, bool keeps_temperature, double widest) {
  // A site without stiffness has no width to settle at.
  if (!(packets->energy_slope[i] > 0) || gpp_site_is_almost_empty(packets, i)) return 0;
  keeps_temperature |= packets->closure[i] == GPP_ISOTHERMAL;
  const double width = gpp_packet_width(packets, i);
  const double wanted =
      width + force_on_width(packets, i) / width_stiffness(packets, i, keeps_temperature);
  const double next = gpp_clamp(wanted, width / 2, gpp_min(2 * width, sqrt(3 * widest)));
  if (keeps_temperature) packets->sigma[i] = next * next / 3;
  else gpp_packet_set_width(packets, i, next);
  return fabs(next / width - 1);
}
