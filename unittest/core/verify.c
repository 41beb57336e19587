// The MD and the statistics of gpp/verify, against closed forms.
#include "checks.h"
#include "verify/langevin.h"
#include "verify/verdict.h"

TEST(an_oscillator_has_the_variance_of_its_temperature) {
  const double stiffness = 3, mass = 2, thermal = 0.05;
  gpp_langevin scheme = gpp_langevin_for(sqrt(stiffness / mass));
  scheme.timestep *= 6; // at which velocity Verlet would be 15 % off
  gpp_walker walker = {.free = {1, 1, 0}, .thermal = thermal};
  double x[3] = {0, 0, 0}, v[3], sum = 0;
  gpp_langevin_start(&walker, mass, 0.01, 7, x, v);
  enum { STEPS = 400000 };
  for (int n = 0; n < STEPS; n++) {
    const double force[3] = {-stiffness * x[0], -stiffness * x[1], 0};
    gpp_langevin_step(&scheme, &walker, mass, force, gpp_hash(n), x, v);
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

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_oscillator_has_the_variance_of_its_temperature),
      cmocka_unit_test(errors_match_the_scatter_of_means_and_findings_follow_them)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
