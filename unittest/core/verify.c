// The MD and the statistics of gpp/verify, against closed forms.
#include "cluster.h"
#include "verify/switching.h"

TEST(an_oscillator_has_the_variance_of_its_temperature) {
  const double stiffness = 3, mass = 2, thermal = 0.05;
  gpp_langevin scheme = gpp_langevin_for(sqrt(stiffness / mass));
  scheme.timestep *= 6; // at which velocity Verlet would be 15 % off
  gpp_walker walker = {.mass = mass, .free = {1, 1, 0}, .thermal = thermal};
  double x[3] = {0, 0, 0}, v[3], sum = 0;
  gpp_langevin_start(&walker, 0.01, 7, x, v);
  enum { STEPS = 400000 };
  for (int n = 0; n < STEPS; n++) {
    const double force[3] = {-stiffness * x[0], -stiffness * x[1], 0};
    gpp_langevin_step(&scheme, &walker, force, gpp_hash(n), x, v);
    sum += gpp_dot(x, x) / (2 * STEPS);
  }
  assert_relative(sum, thermal / stiffness, 0.02);
  assert_true(x[2] == 0);
  assert_near(walker.shift[0], x[0], 1e-9);
}

TEST(errors_match_the_scatter_of_means_and_findings_follow_them) {
  enum { RUNS = 300, SAMPLES = 400 };
  double scatter = 0, claimed = 0;
  for (uint64_t run = 0, seed = 0; run < RUNS; run++) {
    gpp_blocks blocks = {0};
    double packets[GPP_QUANTITIES] = {0}, values[GPP_QUANTITIES] = {0};
    for (int n = 0; n < SAMPLES; n++) {
      values[GPP_ENERGY] = 0.9 * values[GPP_ENERGY] + gaussian(&seed);
      gpp_blocks_add(&blocks, (double)n / SAMPLES, values);
    }
    gpp_comparison found[GPP_QUANTITIES];
    packets[GPP_ENERGY] = run % 3 == 2 ? 30 : 0;
    gpp_blocks_compare(&blocks, packets, 1, run % 3 ? 50 : 0.01, found);
    scatter += pow(found[GPP_ENERGY].mean, 2);
    claimed += pow(found[GPP_ENERGY].error, 2);
    if (run % 3)
      assert_int_equal(found[GPP_ENERGY].finding, run % 3 == 2 ? GPP_DIFFERS : GPP_AGREES);
    else assert_int_not_equal(found[GPP_ENERGY].finding, GPP_AGREES);
    assert_false(found[GPP_SIZE].varied);
  }
  assert_between(sqrt(claimed / scatter), 0.9, 1.4);
}

static const double THERMAL = 0.04, STIFFNESS = 4, QUARTIC = 60;

// Atoms that are either tied to their sites by a quartic well, or all to each other by springs.
typedef struct {
  cluster *sample;
  bool is_tied;
  gpp_walker walkers[MOST_ATOMS];
  double velocity[MOST_ATOMS][3];
} solid;

static gpp_md_state evaluate_solid(void *context, gpp_md_request request) {
  solid *self = context;
  gpp_md_state state = {
      self->sample->system.atoms, self->walkers, self->velocity, self->sample->force, 0,
      request.renews_lists};
  const int count = state.atoms.owned;
  double centre[3] = {0, 0, 0};
  for (int n = 0; n < 3 * count && !self->is_tied; n++)
    centre[n % 3] += self->walkers[n / 3].shift[n % 3] / count;
  for (int n = 0; n < 3 * count; n++) {
    const double u = self->walkers[n / 3].shift[n % 3] - centre[n % 3],
                 hardening = self->is_tied * QUARTIC * u * u;
    state.energy += (STIFFNESS / 2 + hardening / 4) * u * u;
    state.force[n / 3][n % 3] = -(STIFFNESS + hardening) * u;
  }
  return state;
}

// Returns the error over the claimed one. Free energies here are those of the positions alone.
static double switching_error(bool is_tied, uint64_t seed) {
  solid own = {.sample = cluster_create(2, 1, seed), .is_tied = is_tied};
  const int count = own.sample->system.atoms.owned;
  const double room = 2.3;
  const gpp_md_host host = {.context = &own,
                            .evaluate = evaluate_solid,
                            .periodic = {true, true, true},
                            .spacing = 2.55,
                            .stiffness = 5,
                            .cutoff = 5,
                            .atoms = count,
                            .volume = count * pow(room, 3),
                            .thermal_energy = THERMAL,
                            .seed = seed};
  double wells = 0, of_well = 0;
  for (int i = 0; i < count; i++) {
    gpp_walker *walker = &own.walkers[i];
    own.sample->temperature[i] =
        is_tied && i < 4 ? 0 : THERMAL / own.sample->system.packets.units.boltzmann;
    own.sample->sigma[i] = 0.008 + 0.002 * sin(i);
    walker->id = i;
    gpp_switching_enter(walker, &own.sample->system.packets, i, &host, (double[3]){0});
    gpp_langevin_start(walker, own.sample->sigma[i], gpp_walker_key(walker, seed, 0),
                       own.sample->position[i], own.velocity[i]);
    wells -= 1.5 * walker->thermal * log(2 * GPP_PI * own.sample->sigma[i]);
  }
  for (int n = -1000; n <= 1000; n++) {
    const double u = 0.001 * n;
    of_well += 0.001 * exp(-(STIFFNESS / 2 + is_tied * QUARTIC * u * u / 4) * u * u / THERMAL);
  }
  const double exact =
      -3 * THERMAL *
      (is_tied ? (count - 4) * log(of_well) : (count - 1) * log(of_well) + log(sqrt(count) * room));
  gpp_reference reference = {.host = &host};
  gpp_free_energy found;
  assert_ok(gpp_switching_run, &reference, 2000, &found);
  gpp_reference_free(&reference);
  cluster_destroy(own.sample);
  assert_true(found.is_found);
  assert_below(found.error, 0.06 * THERMAL);
  return (found.mean + (wells - exact) / count) / found.error;
}

TEST(switches_give_closed_forms_within_their_errors) {
  enum { RUNS = 12 };
  for (int is_tied = 0; is_tied < 2; is_tied++) {
    double mean = 0, squared = 0;
    for (uint64_t seed = 1; seed <= RUNS; seed++) {
      const double error = switching_error(is_tied, seed);
      mean += error / RUNS;
      squared += error * error / RUNS;
    }
    assert_near(mean, 0, 1);
    assert_between(sqrt(squared), 0.5, 1.8);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_oscillator_has_the_variance_of_its_temperature),
      cmocka_unit_test(switches_give_closed_forms_within_their_errors),
      cmocka_unit_test(errors_match_the_scatter_of_means_and_findings_follow_them)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
