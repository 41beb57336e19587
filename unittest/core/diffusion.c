// Seeded properties of diffusion among fixed potentials.
#include "solutes/diffusion/diffusion.h"
#include "cluster.h"
#include "thermal/fields.h"

enum { SPECIES = 2, COLUMNS = SPECIES + 1 };

// Shares from 1e-20 up, and potentials that differ by up to `spread` kB·T.
static gpp_diffuser make_diffuser(cluster *c, uint64_t *seed, double spread, double vacancies) {
  gpp_diffuser diffuser = {.atoms = c->system.atoms,
                           .mask = c->type, // never zero
                           .bit = 3,
                           .cutoff = 3.1,
                           .types = 6,
                           .rates = {{0, 0}, {1, 0}, {pow(10, uniform(seed, -2, 2)), 0}}};
  gpp_packets like = c->system.packets, *own = &diffuser.packets;
  like.species = SPECIES;
  like.shares = like.anchors = like.potentials = like.mixing = like.extra_mass = like.log_mass =
      c->sigma;
  like.known_type = c->type;
  assert_ok(gpp_packets_reserve, own, &like, like.count);
  own->count = like.count;
  own->type = c->type;
  for (int i = 0; i < own->count; i++) {
    gpp_fields_reset(own, i, GPP_ANY_FIELD, 0);
    own->temperature[i] = 500;
    const double vacancy = vacancies * pow(10, uniform(seed, -5, 0)),
                 solute = (1 - vacancy) * pow(10, uniform(seed, i % 2 ? -20 : -2, 0));
    gpp_site_set_shares(own, i, (const double[COLUMNS]){vacancy, 1 - vacancy - solute, solute});
    for (int a = 1; a < COLUMNS; a++)
      gpp_site_potentials(own, i)[a] = -3 + uniform(seed, 0, spread) * 500 * own->units.boltzmann;
  }
  return diffuser;
}

static double free_energy(const gpp_packets *packets, double amounts[COLUMNS]) {
  double sum = 0;
  for (int a = 0; a < COLUMNS; a++) {
    amounts[a] = 0;
    for (int i = 0; i < packets->count; i++) {
      const double share = gpp_site_shares(packets, i)[a];
      assert_true(share > 0 && share <= 1);
      amounts[a] += share;
      sum += share *
             (gpp_site_potential(packets, i, a) / (500 * packets->units.boltzmann) + log(share));
    }
  }
  return sum;
}

static double chemical_potential(const gpp_packets *packets, int i, int a) {
  return gpp_site_potential(packets, i, a) / (500 * packets->units.boltzmann) +
         log(gpp_site_shares(packets, i)[a] / gpp_site_shares(packets, i)[GPP_VACANCY]);
}

TEST(any_timestep_keeps_the_amounts_and_goes_downhill_to_boltzmanns_state) {
  for (int n = 0; n < 12; n++) {
    uint64_t seed = 5000 * (uint64_t)n;
    cluster *c = cluster_create(2, 2, seed);
    const double vacancies = n % 3 == 0 ? 1e-15 : n % 3 == 1 ? 1e-4 : 0.9;
    gpp_diffuser diffuser = make_diffuser(c, &seed, n, vacancies);
    double records[MOST_ATOMS * GPP_DIFFUSION_ROWS * COLUMNS] = {0}, first[COLUMNS], now[COLUMNS];
    double energy = free_energy(&diffuser.packets, first);
    gpp_diffusion *diffusion = NULL;
    gpp_diffusion_totals totals = {0};
    assert_ok(gpp_diffusion_create, &diffusion, 0.01);
    for (int step = 0; step < 3; step++) {
      gpp_diffusion_begin(diffusion, step == 2 ? 1e30 : pow(10, uniform(&seed, -3, 2)) / vacancies,
                          45, &totals);
      for (gpp_diffusion_progress progress = GPP_DIFFUSING; progress != GPP_DIFFUSED;) {
        assert_ok(gpp_diffusion_advance, diffusion, &diffuser, records, &totals, &progress);
        gpp_diffusion_review(diffusion, &diffuser, records, &totals);
        const double next = free_energy(&diffuser.packets, now);
        assert_below(next - energy, 1e-10);
        energy = next;
      }
      assert_below(totals.substeps, 500);
      assert_true(totals.uphill == 0);
      for (int a = 0; a < COLUMNS; a++) assert_relative(now[a], first[a], 1e-12);
    }
    for (int i = 1; i < diffuser.packets.count; i++)
      for (int a = 1; a < COLUMNS; a++)
        assert_near(chemical_potential(&diffuser.packets, i, a),
                    chemical_potential(&diffuser.packets, 0, a), 1e-4);
    gpp_diffusion_destroy(diffusion);
    gpp_packets_free(&diffuser.packets);
    cluster_destroy(c);
  }
}

// After each turn, every potential jumps against the change of its share.
TEST(a_turn_that_goes_uphill_is_taken_back_twice_and_then_reported) {
  uint64_t seed = 7;
  cluster *c = cluster_create(2, 2, seed);
  gpp_diffuser diffuser = make_diffuser(c, &seed, 2, 0.5);
  const gpp_packets *packets = &diffuser.packets;
  double records[MOST_ATOMS * GPP_DIFFUSION_ROWS * COLUMNS] = {0};
  double shares[MOST_ATOMS][COLUMNS] = {{0}}, potentials[MOST_ATOMS][COLUMNS] = {{0}};
  for (int i = 0; i < packets->count; i++)
    for (int a = 1; a < COLUMNS; a++) {
      shares[i][a] = gpp_site_shares(packets, i)[a];
      potentials[i][a] = gpp_site_potentials(packets, i)[a];
    }
  gpp_diffusion *diffusion = NULL;
  gpp_diffusion_totals totals = {0};
  assert_ok(gpp_diffusion_create, &diffusion, 0.01);
  gpp_diffusion_begin(diffusion, 1, 45, &totals);
  for (int turn = 0; turn < 3; turn++) {
    gpp_diffusion_progress progress = GPP_DIFFUSING;
    assert_ok(gpp_diffusion_advance, diffusion, &diffuser, records, &totals, &progress);
    for (int i = 0; i < packets->count; i++)
      for (int a = 1; a < COLUMNS; a++)
        gpp_site_potentials(packets, i)[a] =
            potentials[i][a] + copysign(10, gpp_site_shares(packets, i)[a] - shares[i][a]);
    gpp_diffusion_review(diffusion, &diffuser, records, &totals);
    assert_true((totals.uphill > 0) == (turn == 2));
    assert_true((gpp_site_shares(packets, 0)[1] == shares[0][1]) == (turn < 2));
  }
  gpp_diffusion_begin(diffusion, 1, 45, &totals);
  assert_true(totals.uphill == 0);
  gpp_diffusion_destroy(diffusion);
  gpp_packets_free(&diffuser.packets);
  cluster_destroy(c);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_timestep_keeps_the_amounts_and_goes_downhill_to_boltzmanns_state),
      cmocka_unit_test(a_turn_that_goes_uphill_is_taken_back_twice_and_then_reported)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
