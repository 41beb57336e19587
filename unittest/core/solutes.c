// The parts of core/solutes, against closed forms and whole relaxations.
#include "cluster.h"
#include "solutes/ball/substitution.h"
#include "solutes/hollows/interstices.h"
#include "solutes/mixing/lottery.h"
#include "solutes/mixing/spinodal.h"
#include "support/ranks.h"
#include "thermal/fields.h"

enum { SITES = 64, SPECIES = 3 };

// Sites on a ring, with random energies of their own, and an interaction of type 1 with its
// neighbours.
typedef struct {
  gpp_packets packets;
  gpp_ranks ranks;
  int types[SITES], mask[SITES];
  int64_t ids[SITES];
  double energies[SITES][SPECIES + 1], interaction;
} ring;

static const double HEAT = 0.05;

static void make_ring(ring *self, uint64_t seed, double spread, double interaction) {
  static const double masses[SPECIES + 1] = {0, 1, 1, 1};
  *self = (ring){.ranks = gpp_ranks_alone(), .interaction = interaction};
  gpp_packets like = {.mass = masses, .units = {1, 1, 1}, .species = SPECIES};
  for (int n = 0; n < GPP_FIELD_COUNT; n++) gpp_field_bind(&gpp_fields[n], &like, self);
  assert_ok(gpp_packets_reserve, &self->packets, &like, SITES);
  self->packets.count = SITES;
  self->packets.type = self->types;
  for (int i = 0; i < SITES; i++) {
    gpp_fields_reset(&self->packets, i, 0, 0);
    self->types[i] = self->mask[i] = 1;
    self->ids[i] = i;
    self->packets.temperature[i] = HEAT;
    gpp_site_set_shares(&self->packets, i, (const double[]){0.1, 0.5, 0.4 - 1e-9, 1e-9});
    for (int a = 1; a <= SPECIES; a++) self->energies[i][a] = uniform(&seed, -spread, spread);
  }
}

static double evaluate_ring(void *host, double strain) {
  const ring *self = host;
  for (int i = 0; i < SITES; i++) {
    double *potentials = gpp_site_potentials(&self->packets, i);
    for (int a = 0; a <= SPECIES; a++) potentials[a] = self->energies[i][a];
    for (int side = 1; side < SITES; side += SITES - 2)
      potentials[1] += self->interaction * gpp_site_shares(&self->packets, (i + side) % SITES)[1];
  }
  return -strain;
}

static double amount_of(const ring *self, int a) {
  double sum = 0;
  for (int i = 0; i < SITES; i++) sum += gpp_site_shares(&self->packets, i)[a];
  return sum;
}

TEST(trades_keep_amounts_and_end_at_boltzmann_factors) {
  for (int seed = 0; seed < 24; seed++) {
    ring r;
    make_ring(&r, (uint64_t)seed << 20, 0.05 * (1 + seed % 12), (seed % 3 - 0.5) * 0.06);
    gpp_trade trade = {
        .mask = r.mask, .bit = 1, .species = seed & 4 ? 15 : 14, .open = seed & 1 ? 6 : 0};
    trade.chemical_potentials[2] = trade.open ? 0.03 : 0;
    double before[SPECIES + 1], distance = 1;
    for (int a = 0; a <= SPECIES; a++) before[a] = amount_of(&r, a);
    for (int step = 0; step < 200 && distance > 1e-8; step++) {
      evaluate_ring(&r, 0);
      if (step > 0) gpp_trade_learn(&trade, &r.packets, &r.ranks);
      distance = gpp_trade_propose(&trade, &r.packets, &r.ranks);
      gpp_trade_accept(&trade, &r.packets);
    }
    assert_below(distance, 1e-8);
    evaluate_ring(&r, 0);
    for (int a = 0; a <= SPECIES; a++)
      if (!(trade.open >> a & 1)) assert_relative(amount_of(&r, a), before[a], 1e-10);
    for (int i = 0; i < SITES; i++) {
      const double *shares = gpp_site_shares(&r.packets, i),
                   *potentials = gpp_site_potentials(&r.packets, i);
      assert_near(shares[0] + shares[1] + shares[2] + shares[3], 1, 1e-14);
      for (int a = 2; a <= SPECIES; a++)
        assert_near(HEAT * log(shares[a] / shares[1]) + potentials[a] - potentials[1],
                    trade.chemical_potentials[a] - trade.chemical_potentials[1], 1e-7);
    }
    gpp_packets_free(&r.packets);
  }
}

// The ring's modes have the interactions 2·J·cos k.
TEST(the_curvatures_of_a_ring_are_known) {
  for (int sign = -1; sign <= 1; sign += 2) {
    ring r;
    make_ring(&r, 0, 0, sign * 0.07);
    const gpp_trade trade = {.mask = r.mask, .bit = 1, .species = 6};
    const gpp_potentials_source source = {&r, evaluate_ring, r.ids};
    const double variance = 0.5 * 0.4 / 0.9, coupling = variance * 2 * r.interaction / HEAT;
    gpp_curvatures found;
    assert_ok(gpp_trade_curvatures, &trade, &r.packets, &r.ranks, &source, &found);
    assert_near(found.uniform, fmin(1 + coupling, 1), 1e-6);
    assert_near(found.lowest, 1 - fabs(coupling), 0.02);
    assert_relative(found.correlation, variance * pow(r.interaction / HEAT, 2), 0.3);
    gpp_packets_free(&r.packets);
  }
}

TEST(draws_have_the_shares_as_their_chances) {
  enum { DRAWS = 400 };
  ring r;
  make_ring(&r, 0, 0, 0);
  for (int i = 0; i < SITES; i += 2)
    gpp_site_set_shares(&r.packets, i, (const double[]){0, 0.05, 0.2, 0.75});
  double counts[2][SPECIES + 1] = {{0}};
  for (uint64_t seed = 0; seed < DRAWS; seed++) {
    uint64_t keys[SITES];
    int species[SITES], drawn[SPECIES + 1] = {0};
    for (int i = 0; i < SITES; i++) keys[i] = gpp_hash(SITES * seed + i);
    gpp_draw_species(&r.packets, r.mask, 1, keys, seed, &r.ranks, species);
    for (int i = 0; i < SITES; i++) {
      assert_above(gpp_site_shares(&r.packets, i)[species[i]], 1e-10);
      counts[i % 2][species[i]] += 2.0 / (DRAWS * SITES);
      drawn[species[i]]++;
    }
    for (int a = 0; a <= SPECIES; a++) assert_near(drawn[a], amount_of(&r, a), 1);
  }
  for (int i = 0; i < 2; i++)
    for (int a = 0; a <= SPECIES; a++)
      assert_near(counts[i][a], gpp_site_shares(&r.packets, i)[a], 0.015);
  gpp_packets_free(&r.packets);
}

TEST(every_site_finds_an_entry_within_the_tolerance) {
  const gpp_ranks ranks = gpp_ranks_alone();
  gpp_catalogue catalogue = {0};
  static double prints[500][GPP_FINGERPRINT];
  uint64_t seed = 1;
  for (int i = 0; i < LENGTH(prints); i++) {
    for (int n = 0; n < 3; n++) prints[i][n] = uniform(&seed, 0, 1);
    assert_ok(gpp_catalogue_propose, &catalogue, prints[i], 0, i);
  }
  assert_ok(gpp_catalogue_select, &catalogue, &ranks, 0.3);
  assert_ok(gpp_catalogue_enter, &catalogue, &ranks);
  assert_between(catalogue.known_count, 8, 64);
  for (int i = 0; i < LENGTH(prints); i++) {
    const gpp_entry *entry = gpp_catalogue_find(&catalogue, prints[i], 0.3);
    assert_non_null(entry);
    for (int n = 0; n < 3; n++) assert_near(prints[(int)entry->atom][n], prints[i][n], 0.3);
  }
  gpp_catalogue_free(&catalogue);
}

static double relax(cluster *c) {
  const gpp_solver_settings settings = {.tolerance = 1e-4, .max_move = 0.1, .max_widen = 0.08};
  gpp_solver *solver = NULL;
  gpp_solver_report report = {0};
  cluster_evaluate(c);
  assert_ok(gpp_solver_create, &solver, GPP_LBFGS);
  assert_ok(gpp_solver_start, solver, &c->system, &settings, &report);
  while (report.progress == GPP_RELAXING) assert_ok(gpp_solver_iterate, solver, false, &report);
  gpp_solver_destroy(solver);
  double energy = cluster_evaluate(c);
  for (int i = 0; i < c->system.atoms.owned; i++)
    energy += gpp_packet_closure_energy(&c->system.packets, i);
  return energy;
}

static void ignore_progress(void *host, int done, int count) {
  (void)host, (void)done, (void)count;
}

TEST(a_ball_gives_the_whole_relaxation_of_a_cluster) {
  cluster *c = cluster_create(3, 2, 5);
  static int resolved[MOST_ATOMS], constrained[MOST_ATOMS];
  static double extra_mass[MOST_ATOMS], log_mass[MOST_ATOMS],
      values[MOST_ATOMS][GPP_SUBSTITUTION_VALUES];
  const bool wanted[MOST_ATOMS] = {[55] = true};
  gpp_packets *packets = &c->system.packets;
  packets->resolved = resolved, packets->constrained = constrained;
  packets->extra_mass = extra_mass, packets->log_mass = log_mass;
  for (int i = 0; i < MOST_ATOMS; i++) resolved[i] = 1;
  c->correlated = true;
  const double before = relax(c);
  const gpp_site_request request = {
      .body = {c->system.atoms, *packets, c->system.box, NULL},
      .model = {.model = c->model, .is_warm = true, .correlates = true},
      .wanted = wanted,
      .tolerance = 1e-4,
      .show_progress = ignore_progress};
  static gpp_site_survey survey;
  gpp_site_counts counts;
  assert_ok(gpp_substitute, &survey, &request, 3 - c->type[55], values, &counts);
  c->type[55] = 3 - c->type[55];
  assert_near(values[55][GPP_CHANGE], relax(c) - before, 1e-3);
  assert_true(counts.sites == 1 && counts.marked == 0);
  gpp_site_survey_free(&survey);
  cluster_destroy(c);
}

TEST(a_periodic_cell_of_fcc_has_twelve_hollows) {
  cluster *c = cluster_create(1, 1, 0);
  for (int n = 0; n < 12; n++)
    c->position[n / 3][n % 3] = 1.8 * round(c->position[n / 3][n % 3] / 1.8);
  gpp_body body = {.atoms = c->system.atoms, .box.periodic = {true, true, true}};
  for (int d = 0; d < 3; d++) body.box.inverse[d][d] = 1 / 3.6;
  gpp_interstices found = {0};
  assert_ok(gpp_interstices_find, &found, &body, ((const bool[]){true, true, true, true}),
            GPP_ALL_HOLLOWS);
  assert_int_equal(found.count, 12);
  for (int n = 0; n < 3 * found.count; n++)
    assert_near(remainder(found.places[n / 3][n % 3], 0.9), 0, 1e-12);
  gpp_interstices_free(&found);
  cluster_destroy(c);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(trades_keep_amounts_and_end_at_boltzmann_factors),
      cmocka_unit_test(the_curvatures_of_a_ring_are_known),
      cmocka_unit_test(draws_have_the_shares_as_their_chances),
      cmocka_unit_test(every_site_finds_an_entry_within_the_tolerance),
      cmocka_unit_test(a_ball_gives_the_whole_relaxation_of_a_cluster),
      cmocka_unit_test(a_periodic_cell_of_fcc_has_twelve_hollows)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
