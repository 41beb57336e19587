// Seeded properties of heat transport with no relaxation, where every atom stays harmonic.
#include "cluster.h"
#include "heat/conductivity.h"
#include "heat/transport.h"
#include "thermal/dynamics.h"

static const double COEFFICIENTS[4] = {0.02, 0.001, 0.001, 0.2};

static gpp_conductor conductor_of(cluster *c) {
  // Types are never zero, so they serve as masks that put every atom in the group.
  return (gpp_conductor){
      c->system.atoms, c->system.packets, c->type, 3, 3.1, 2, COEFFICIENTS, 3, 0, NULL, NULL, NULL};
}

typedef struct {
  double low, high, sum, entropy;
} summary;

static summary summarize(const cluster *c) {
  summary s = {INFINITY, 0, 0, 0};
  for (int i = 0; i < c->system.atoms.owned; i++) {
    s.low = fmin(s.low, c->temperature[i]);
    s.high = fmax(s.high, c->temperature[i]);
    s.sum += c->temperature[i];
    s.entropy += gpp_packet_entropy(&c->system.packets, i);
  }
  return s;
}

TEST(every_turn_keeps_the_heat_and_the_bounds_and_raises_the_entropy) {
  for (int n = 0; n < 40; n++) {
    uint64_t seed = 100 + n;
    cluster *c = cluster_create(3, 2, seed);
    const bool baths = n % 4 == 3;
    for (int i = 0; i < MOST_ATOMS; i++) {
      c->closure[i] = baths && i % 20 == 0 ? GPP_ISOTHERMAL : GPP_ISENTROPIC;
      if (n % 2) c->temperature[i] = i < 50 ? 2 : 600;
    }
    const gpp_transport_settings settings = {n % 8 != 0, n % 5 == 4 && n % 8 != 0,
                                             n % 3 ? 1e-3 : 0.3};
    const gpp_conductor conductor = conductor_of(c);
    gpp_transport *transport = NULL;
    gpp_heat_ledger ledger[MOST_ATOMS];
    gpp_transport_totals totals = {0};
    assert_ok(gpp_transport_create, &transport, &settings);
    gpp_transport_begin(transport, pow(10, uniform(&seed, -5, settings.implicit ? 8 : -2)));
    const summary first = summarize(c);
    summary last = first;
    for (bool again = true; again;) {
      assert_ok(gpp_transport_advance, transport, &conductor, ledger, &totals, &again);
      const summary now = summarize(c);
      assert_true(now.low >= last.low * (1 - 1e-14) && now.high <= last.high * (1 + 1e-14));
      if (!baths) assert_true(now.entropy >= last.entropy - 1e-14);
      last = now;
    }
    assert_true(totals.substeps > 0);
    assert_near(last.sum - first.sum,
                (totals.given - totals.taken) / (3 * conductor.packets.units.boltzmann),
                1e-7 * first.sum + 1e-15 * totals.given / conductor.packets.units.boltzmann);
    gpp_transport_destroy(transport);
    cluster_destroy(c);
  }
}

TEST(a_free_cluster_has_the_conductivity_of_its_lattice) {
  cluster *c = cluster_create(4, 1, 1);
  for (int i = 0; i < MOST_ATOMS; i++)
    for (int d = 0; d < 3; d++) c->position[i][d] = 1.8 * round(c->position[i][d] / 1.8);
  const gpp_conductor conductor = conductor_of(c);
  double ratio = 0;
  assert_ok(gpp_conductivity_per_coefficient, &conductor, &c->full, &ratio);
  assert_relative(ratio, 4 / 3.6, 1e-3);
  cluster_destroy(c);
}

TEST(a_free_packet_spreads_ballistically) {
  cluster *c = cluster_create(1, 1, 1);
  const gpp_packets *packets = &c->system.packets;
  const double start = c->sigma[0], entropy = gpp_packet_entropy(packets, 0);
  double velocity[4][3] = {{0}};
  for (int step = 0; step < 10; step++) {
    gpp_dynamics_kick(packets, c->type, 3, c->force, velocity, 0.01);
    gpp_dynamics_drift(packets, c->type, 3, velocity, c->position, 0.01);
  }
  assert_relative(c->sigma[0], start + gpp_packet_omega(packets, 0) * pow(0.1 / 60, 2), 1e-13);
  assert_relative(gpp_packet_entropy(packets, 0), entropy, 1e-13);
  cluster_destroy(c);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_turn_keeps_the_heat_and_the_bounds_and_raises_the_entropy),
      cmocka_unit_test(a_free_cluster_has_the_conductivity_of_its_lattice),
      cmocka_unit_test(a_free_packet_spreads_ballistically)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
