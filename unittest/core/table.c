// Bond averages against closed forms and direct integration.
#include "average/table.h"
#include "checks.h"
#include "potential/embedding.h"

static gpp_sample bell(const void *data, double r) {
  const double value = exp(-r * r / (2 * *(const double *)data));
  return (gpp_sample){value, -r * value / *(const double *)data};
}

// Lennard-Jones, with `data` in place of the values inside r = 0.3.
static gpp_sample lennard_jones(const void *data, double r) {
  if (data && r < 0.3) return (gpp_sample){*(const double *)data, *(const double *)data};
  const double sixth = pow(r, -6);
  return (gpp_sample){4 * sixth * (sixth - 1), -24 * sixth * (2 * sixth - 1) / r};
}

typedef struct {
  gpp_potential potential;
  gpp_table table;
} tabulated;

static void tabulate(tabulated *out, gpp_radial function, double sigma) {
  *out = (tabulated){0};
  const gpp_potential_source source = {.types = 1, .pair = &function};
  double reach = 0;
  assert_ok(gpp_potential_set, &out->potential, &source);
  assert_ok(gpp_table_set, &out->table, &out->potential, GPP_VALUE);
  assert_ok(gpp_table_cover, &out->table, sigma, &reach);
}

static void release(tabulated *self) {
  gpp_table_free(&self->table);
  gpp_potential_free(&self->potential);
}

TEST(a_bell_widens_as_the_closed_form_says) {
  const double variance = 1;
  tabulated t;
  tabulate(&t, (gpp_radial){bell, &variance, 0, 5}, 0.05);
  uint64_t seed = 1;
  for (int n = 0; n < 200; n++) {
    const double r = uniform(&seed, 1.5, 3.5), s = uniform(&seed, 0, 0.1), wide = variance + s;
    const double value = pow(variance / wide, 1.5) * exp(-r * r / (2 * wide));
    const gpp_average f = gpp_table_at(&t.table, 0, r, s);
    assert_near(f.value, value, 1e-7);
    assert_near(f.r, -r / wide * value, 1e-6);
    assert_near(f.s, value * (r * r / wide - 3) / (2 * wide), 1e-5);
  }
  release(&t);
}

// The average of the shifted function, with the shift put back inside the cutoff.
static double integrate(double r, double s, double cutoff) {
  const double shift = lennard_jones(NULL, cutoff).value, step = 1e-4;
  double sum = 0;
  for (int n = 0; 0.5 + n * step < cutoff; n++) {
    const double x = 0.5 + (n + 0.5) * step;
    sum += x * (lennard_jones(NULL, x).value - shift) * exp(-(x - r) * (x - r) / (2 * s));
  }
  return sum * step / (r * sqrt(2 * GPP_PI * s)) + (r < cutoff ? shift : 0);
}

TEST(bad_cores_and_a_jump_at_the_cutoff_leave_the_averages_right) {
  const double cores[] = {1e12, INFINITY, NAN, 0};
  for (int k = 0; k <= LENGTH(cores); k++) {
    tabulated t;
    tabulate(&t, (gpp_radial){lennard_jones, k < LENGTH(cores) ? &cores[k] : NULL, 0, 2.5}, 0.003);
    uint64_t seed = 2;
    for (int n = 0; n < 40; n++) {
      const double r = uniform(&seed, 1.08, 2.7), s = uniform(&seed, 0.0005, 0.006);
      assert_near(gpp_table_at(&t.table, 0, r, s).value, integrate(r, s, 2.5),
                  3e-4 * pow(r, -6) + 1e-5);
    }
    assert_true(isfinite(gpp_table_at(&t.table, 0, 0, 0.001).rr));
    release(&t);
  }
}

TEST(levels_do_not_depend_on_the_order_of_building) {
  tabulated at_once, stepwise;
  const gpp_radial function = {lennard_jones, NULL, 0, 2.5};
  tabulate(&at_once, function, 0.01);
  tabulate(&stepwise, function, 0.0001);
  double reach = 0;
  assert_ok(gpp_table_cover, &stepwise.table, 0.002, &reach);
  assert_ok(gpp_table_cover, &stepwise.table, 0.01, &reach);
  assert_memory_equal(at_once.table.pieces, stepwise.table.pieces,
                      at_once.table.levels * gpp_table_level_size(&at_once.table) * sizeof(double));
  assert_above(reach, 2.5 + sqrt(0.02));
  assert_true(gpp_table_at(&at_once.table, 0, reach + 1e-9, 0.02).value == 0);
  gpp_error error;
  assert_int_not_equal(gpp_table_cover(&at_once.table, 10, &reach, &error), GPP_OK);
  release(&at_once);
  release(&stepwise);
}

TEST(the_embedding_rule_is_exact_for_a_cubic_and_stays_at_positive_densities) {
  // F = ρ³ - 2ρ², in one piece from 0 to 10.
  const double rows[3][7] = {{0}, {300, -40, 0, 1000, -200, 0, 0}, {0}};
  const gpp_spline cubic = {rows, 2, 0.1, 10, 0};
  const double mean = 2, variance = 0.1, h = 1e-6;
  assert_near(gpp_embedding_average(&cubic, mean, variance).energy,
              mean * (mean * mean + 3 * variance) - 2 * (mean * mean + variance), 1e-12);
  // With outer points at no less than 0 and no more than twice the mean.
  assert_near(gpp_embedding_average(&cubic, 1, 1e12).energy, 2.0 / 3 * -1 + (0 + 0) / 6.0, 1e-5);
  for (int n = 1; n < 30; n++) {
    const double v = 0.05 * n;
    const gpp_embedded f = gpp_embedding_average(&cubic, mean, v);
    assert_near(f.by_density,
                (gpp_embedding_average(&cubic, mean + h, v).energy -
                 gpp_embedding_average(&cubic, mean - h, v).energy) /
                    (2 * h),
                1e-7);
    assert_near(f.by_variance,
                (gpp_embedding_average(&cubic, mean, v + h).energy -
                 gpp_embedding_average(&cubic, mean, v - h).energy) /
                    (2 * h),
                1e-7);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_bell_widens_as_the_closed_form_says),
      cmocka_unit_test(bad_cores_and_a_jump_at_the_cutoff_leave_the_averages_right),
      cmocka_unit_test(levels_do_not_depend_on_the_order_of_building),
      cmocka_unit_test(the_embedding_rule_is_exact_for_a_cubic_and_stays_at_positive_densities)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
