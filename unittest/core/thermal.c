// Means and draws between MD and packets, a table's integral and a barostat's targets, against
// closed forms.
#include "checks.h"

#include "potential/force_integral.h"
#include "solver/barostat.h"
#include "thermal/draw.h"
#include "thermal/mean_position.h"
#include "thermal/velocities.h"

TEST(the_mean_of_a_vibration_is_its_centre) {
  uint64_t seed = 1;
  for (int trial = 0; trial < 20; trial++) {
    const double period = uniform(&seed, 30, 300), growth = uniform(&seed, 0, 1e-5), size = 0.2;
    gpp_frame last = {{0, 0, 0}, {10, 10, 10, 0, 0, 0}, {true, true, true}}, now = last;
    gpp_mean_position mean = {0};
    int stride = 4;
    // The centre lies on a periodic face of a growing box, and the third component streams.
    for (int step = 0; step < 20 * period; step += stride, last = now) {
      now.shape[0] = 10 * (1 + growth * step);
      const double phase = 2 * GPP_PI * step / period, x = size * sin(phase);
      const double position[3] = {x < 0 ? x + now.shape[0] : x, 5 + size * cos(phase), 1e-3 * step},
                   velocity[3] = {cos(phase), -sin(phase), 1e-3};
      const gpp_path path = gpp_path_between(&last, &now);
      gpp_velocity_memory memory = {0};
      gpp_mean_position_add(&mean, &path, position, velocity, 2, gpp_mean_position_weight(1),
                            &memory);
      stride = gpp_mean_position_stride(&memory, stride);
    }
    assert_near(stride, period / 8, 1);
    assert_near(remainder(mean.position[0] + mean.offset[0], now.shape[0]), 0, size / 9);
    assert_near(mean.position[1] + mean.offset[1], 5, size / 9);
    assert_true(mean.offset[2] == 0);
    const gpp_path rest = gpp_path_between(&now, &now);
    const double edited[3] = {mean.position[0], mean.position[1] + 0.01, mean.position[2]};
    assert_true(gpp_mean_position_holds(&mean, &rest, mean.position));
    assert_false(gpp_mean_position_holds(&mean, &rest, edited));
  }
}

TEST(draws_have_the_packets_moments) {
  enum { COUNT = 40 };
  uint64_t seed = 2;
  int type[COUNT];
  double sigma[COUNT], temperature[COUNT], beta[COUNT] = {0}, velocities[COUNT][3];
  const double mass[3] = {0, 1, 7};
  const gpp_packets packets = {.count = COUNT,
                               .type = type,
                               .mass = mass,
                               .sigma = sigma,
                               .temperature = temperature,
                               .beta = beta,
                               .units = {1, 1, 1}};
  gpp_draw_sums sums = {0};
  gpp_drawn drawn[COUNT];
  double squares = 0, energy = 0, momentum = 0;
  for (int i = 0; i < COUNT; i++) {
    type[i] = 1 + i % 2;
    sigma[i] = uniform(&seed, 0.01, 0.02);
    temperature[i] = uniform(&seed, 1, 2);
    squares += 2 * mass[type[i]] * sigma[i];
    energy += 2 * temperature[i];
    gpp_velocity_show_heat(&packets, i, 1, i, velocities[i]);
    velocities[i][2] = 0.25;
    drawn[i] = gpp_draw_packet(&packets, i, gpp_hash(i), 3, velocities[i], 1, &sums);
  }
  for (int i = 0; i < COUNT; i++) {
    double shift[3] = {0}, *v = velocities[i];
    gpp_draw_apply(&drawn[i], &sums, shift, v);
    squares -= mass[type[i]] * gpp_dot(shift, shift);
    energy -= mass[type[i]] * (v[0] * v[0] + v[1] * v[1]);
    momentum += mass[type[i]] * v[0];
    assert_true(v[2] == 0.25 && shift[2] == 0 && sigma[i] == 0 && temperature[i] == 0);
  }
  assert_near(squares, 0, 1e-12);
  assert_near(energy, 0, 1e-11);
  assert_near(momentum, 0, 1e-12);
}

// 1/r⁶, whose values are zero beyond the distance in `data`.
static gpp_sample stepped(const void *data, double r) {
  return (gpp_sample){r < *(const double *)data ? pow(r, -6) : 0, -6 * pow(r, -7)};
}

TEST(a_step_in_the_values_alone_is_taken_out) {
  static gpp_force_integral integral;
  const double end = 1.9;
  const gpp_radial given = {stepped, &end, 0.5, 2},
                   made = gpp_force_integral_make(&integral, &given);
  assert_near(integral.mismatch, 0.1 / 1.5, 1e-3);
  assert_true(gpp_radial_at(&made, 1.2).value == pow(1.2, -6));
  assert_relative(gpp_radial_at(&made, 1.95).value, pow(1.95, -6), 1e-6);
}

TEST(a_deviatoric_target_follows_the_stretch) {
  const gpp_barostat barostat = {.controls = {true, true, true, false, false, true}};
  const gpp_reference_cell cell = {24, {1. / 2, 1. / 3, 1. / 4}};
  double stretched[6] = {4, 1, 1, 0, 0, 0}, sheared[6] = {0, 0, 0, 0, 0, 5};
  gpp_barostat_true_targets(&barostat, &cell, (double[6]){2.2, 3, 4}, stretched);
  assert_near(stretched[0], 2 + 2 * 1.1, 1e-12);
  assert_near(stretched[1], 2 - 1 / 1.1, 1e-12);
  gpp_barostat_true_targets(&barostat, &cell, (double[6]){2, 3, 4, 0, 0, 0.3}, sheared);
  assert_near(sheared[0], 2 * 0.1 * 5, 1e-12);
  assert_near(sheared[5], 5, 1e-12);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(the_mean_of_a_vibration_is_its_centre),
                                     cmocka_unit_test(draws_have_the_packets_moments),
                                     cmocka_unit_test(a_step_in_the_values_alone_is_taken_out),
                                     cmocka_unit_test(a_deviatoric_target_follows_the_stretch)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
