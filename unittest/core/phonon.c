// The harmonic correction, against the determinant of a Hessian from finite differences.
#include "phonon/phonon.h"
#include "cluster.h"
#include "support/lapack.h"

enum { FREE = 6, ORDER = 3 * FREE };
static const double TEMPERATURE = 300;

static double half_log_determinant(cluster *c, const int *atoms, double thermal) {
  const double step = 1e-4;
  double matrix[ORDER][ORDER] = {{0}}, none[ORDER], sum = 0;
  for (int n = 0; n < 2 * ORDER; n++) {
    const int i = atoms[n / 6];
    const double move = n % 2 ? -step : step;
    c->position[i][n / 2 % 3] += move;
    cluster_evaluate(c);
    c->position[i][n / 2 % 3] -= move;
    for (int k = 0; k < ORDER; k++)
      matrix[n / 2][k] -= c->force[atoms[k / 3]][k % 3] / (2 * move) *
                          sqrt(c->sigma[i] * c->sigma[atoms[k / 3]]) / thermal;
  }
  const int order = ORDER, sides = 0;
  int status = 0;
  dposv_("U", &order, &sides, matrix[0], &order, none, &order, &status, 1);
  assert_int_equal(status, 0);
  for (int n = 0; n < ORDER; n++) sum += log(matrix[n][n]);
  return sum;
}

TEST(exact_and_random_probes_give_the_determinant) {
  static const int ATOMS[FREE] = {52, 53, 54, 55, 40, 49}; // in the middle
  for (int seed = 0; seed < 3; seed++) {
    cluster *c = cluster_create(3, 2, seed);
    int64_t ids[MOST_ATOMS] = {0};
    for (int n = 0; n < FREE; n++) ids[ATOMS[n]] = n + 1;
    for (int i = 0; i < c->system.atoms.owned; i++) {
      c->temperature[i] = TEMPERATURE;
      c->sigma[i] = 0.003 + c->sigma[i] / 10;
    }
    const double thermal = c->system.packets.units.boltzmann * TEMPERATURE,
                 expected = thermal * half_log_determinant(c, ATOMS, thermal);
    gpp_phonon_problem problem = {.model = c->model,
                                  .atoms = &c->system.atoms,
                                  .full = &c->full,
                                  .packets = &c->system.packets,
                                  .id = ids,
                                  .unwrapped = c->position,
                                  .seed = (uint64_t)seed};
    gpp_phonon_result exact, random;
    assert_ok(gpp_phonon_correct, &problem, &exact);
    assert_near(exact.correction, expected, 1e-3 * thermal);
    problem.probes = 24;
    assert_ok(gpp_phonon_correct, &problem, &random);
    assert_between(random.standard_error, 1e-3 * thermal, thermal);
    assert_near(random.correction, expected, 4 * random.standard_error);
    cluster_destroy(c);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(exact_and_random_probes_give_the_determinant)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
