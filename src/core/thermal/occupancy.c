#include "thermal/occupancy.h"

#include "support/numbers.h"

static void set_pure(const gpp_packets *packets, int i, int species) {
  packets->known_type[i] = packets->type[i];
  for (int a = 0; a <= packets->species; a++) {
    gpp_site_shares(packets, i)[a] = a == species;
    gpp_site_anchors(packets, i)[a] = 0;
  }
}

void gpp_site_derive(const gpp_packets *packets, int i) {
  if (packets->known_type[i] != packets->type[i]) set_pure(packets, i, packets->type[i]);
  const double *shares = gpp_site_shares(packets, i);
  double occupancy = 0, entropy = 0;
  for (int a = 0; a <= packets->species; a++) {
    occupancy += a == GPP_VACANCY ? 0 : shares[a];
    if (shares[a] > 0 && shares[a] < 1) entropy -= shares[a] * log(shares[a]);
  }
  gpp_packet_stand_alone(packets, i);
  packets->weight[i] = gpp_max(occupancy, GPP_LEAST_OCCUPANCY);
  packets->mixing[i] = entropy / packets->weight[i];
  for (int type = 1; type <= packets->species; type++)
    if (shares[type] > 0 && type != packets->type[i])
      gpp_packet_mix_in(packets, i, type, shares[type]);
}

gpp_status gpp_shares_complete(double *shares, int species, gpp_error *error) {
  const double rounding = 1e-12;
  double rest = 1;
  for (int a = 0; a <= species; a++) {
    if (!(shares[a] >= 0 && shares[a] <= 1 + rounding))
      return gpp_fail(error, GPP_FAILED_EVERYWHERE, "a share is %g; it must lie between 0 and 1",
                      shares[a]);
    rest -= a == GPP_VACANCY ? 0 : shares[a];
  }
  if (rest < -rounding)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the shares add up to %.13g; their sum must be at most 1", 1 - rest);
  if (fabs(rest - shares[GPP_VACANCY]) > rounding) shares[GPP_VACANCY] = rest;
  return GPP_OK;
}

void gpp_shares_make_room(double *shares, int species, int type) {
  double sum = 0;
  for (int a = 1; a <= species; a++) sum += fabs(shares[a]);
  if (sum == 0) shares[type] = sum = 1;
  for (int a = 1; a <= species; a++) shares[a] *= (1 - shares[GPP_VACANCY]) / sum;
}

void gpp_site_set_shares(const gpp_packets *packets, int i, const double *shares) {
  set_pure(packets, i, GPP_VACANCY);
  for (int a = 0; a <= packets->species; a++) gpp_site_shares(packets, i)[a] = shares[a];
  gpp_site_derive(packets, i);
}

void gpp_site_make_pure(const gpp_packets *packets, int i, int species) {
  set_pure(packets, i, species);
  gpp_site_derive(packets, i);
}

bool gpp_site_is_pure(const gpp_packets *packets, int i) {
  return gpp_site_distance(packets, i, packets->type[i]) == 0;
}

double gpp_site_distance(const gpp_packets *packets, int i, int species) {
  const double *shares = gpp_site_shares(packets, i);
  double others = 0, squares = 0;
  for (int a = 0; a <= packets->species; a++) {
    if (a == species) continue;
    others += shares[a];
    squares += shares[a] * shares[a];
  }
  return (others * others + squares) / 2;
}

double gpp_site_anchor_energy(const gpp_packets *packets, int i) {
  double energy = 0;
  for (int a = 0; a <= packets->species; a++)
    if (gpp_site_anchors(packets, i)[a] != 0)
      energy += gpp_site_shares(packets, i)[a] * gpp_site_anchor(packets, i, a);
  return energy;
}

double gpp_site_vibrations(const gpp_packets *packets, int i) {
  return packets->weight[i] * (gpp_packet_independent_free_energy(packets, i) +
                               gpp_packet_correlation(packets, i).whole.free_energy);
}

// The free energy falls with ln m by the kinetic energy.
void gpp_site_complete_potentials(const gpp_packets *packets, int i) {
  const double kinetic =
      gpp_packet_is_point(packets, i) ? 0 : gpp_packet_kinetic_energy(packets, i);
  const double own =
      gpp_site_vibrations(packets, i) / packets->weight[i] + kinetic * packets->log_mass[i];
  for (int type = 1; type <= packets->species; type++) {
    const double ratio = packets->mass[type] / packets->mass[packets->type[i]];
    gpp_site_potentials(packets, i)[type] += ratio == 1 ? own : own - kinetic * log(ratio);
  }
}
