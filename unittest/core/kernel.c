// Seeded properties of the kernels, on random clusters.
#include "cluster.h"

#include <string.h>

// Under no closure, the energy holds all of the correlation's free energy.
static void correlate(cluster *c) {
  c->correlated = true;
  for (int i = 0; i < c->system.atoms.owned; i++) c->closure[i] = GPP_FIXED;
}

TEST(gradients_equal_finite_differences) {
  for (int seed = 0; seed < 24; seed++) {
    const int types = 1 + seed % 2;
    cluster *c = cluster_create(2, types, seed);
    cluster_set_potential(c, types, seed & 2, seed / 4 == 1 ? GPP_STROUD3 : GPP_CONVOLUTION,
                          "auto");
    if (seed >= 8) correlate(c);
    // Cold neighbours; then stretched and hot, which meets the fade and all of the bounds.
    for (int i = 8; i < 32 && seed / 4 == 3; i += 2) c->sigma[i] = c->temperature[i] = 0;
    for (int i = 0; i < 32 && seed >= 16; i++) {
      c->position[i][0] *= 0.9;
      c->position[i][1] *= seed < 20 ? 1.25 : 1.5;
      c->temperature[i] *= 4;
    }
    cluster_evaluate(c);
    double exact[8][4], differences[8][4];
    memcpy(exact, c->result.gradient, sizeof exact);
    for (int n = 0; n < 32; n++) {
      double *unknown = n % 4 == 3 ? &c->sigma[n / 4] : &c->position[n / 4][n % 4];
      const double start = *unknown, h = 1e-7;
      *unknown = start + h;
      const double above = cluster_evaluate(c);
      *unknown = start - h;
      differences[n / 4][n % 4] = (above - cluster_evaluate(c)) / (2 * h);
      *unknown = start;
    }
    assert_below(mismatch((double *)differences, (double *)exact, 32), 1e-7);
    cluster_destroy(c);
  }
}

TEST(moving_turning_and_renumbering_change_nothing) {
  for (int n = 0; n < 5; n++) {
    uint64_t seed = n;
    cluster *c = cluster_create(2, 2, seed), *image = cluster_create(2, 2, seed);
    if (n > 1) correlate(c), correlate(image);
    const double angle = uniform(&seed, 0, 6), shift = uniform(&seed, -50, 50);
    for (int i = 0; i < 32; i++) {
      const int j = (7 * i + n) % 32;
      const double *x = c->position[i];
      image->position[j][2] = cos(angle) * x[0] - sin(angle) * x[1] + shift;
      image->position[j][0] = sin(angle) * x[0] + cos(angle) * x[1];
      image->position[j][1] = x[2] - shift;
      image->sigma[j] = c->sigma[i];
      image->temperature[j] = c->temperature[i];
      image->type[j] = c->type[i];
    }
    assert_relative(cluster_evaluate(image), cluster_evaluate(c), 1e-13);
    cluster_destroy(c);
    cluster_destroy(image);
  }
}

TEST(narrow_packets_tend_to_the_bare_potential_by_both_rules) {
  cluster *c = cluster_create(2, 2, 3);
  memset(c->sigma, 0, sizeof c->sigma);
  const double bare = cluster_evaluate(c);
  double energies[2][2];
  for (int n = 0; n < 4; n++) {
    cluster_set_potential(c, 2, true, n / 2 ? GPP_STROUD3 : GPP_CONVOLUTION, "auto");
    for (int i = 0; i < 32; i++) c->sigma[i] = n % 2 ? 2e-6 : 1e-6;
    energies[n / 2][n % 2] = cluster_evaluate(c);
  }
  assert_relative(2 * energies[0][0] - energies[0][1], bare, 1e-7);
  assert_relative(energies[0][1] - energies[0][0], energies[1][1] - energies[1][0], 1e-3);
  cluster_destroy(c);
}

TEST(per_atom_shares_add_up) {
  for (int rule = GPP_CONVOLUTION; rule <= GPP_STROUD3; rule++) {
    cluster *c = cluster_create(2, 2, 4);
    c->sigma[0] = c->sigma[1] = 0;
    cluster_set_potential(c, 2, true, (gpp_rule)rule, "auto");
    double energy[MOST_ATOMS] = {0}, virial[MOST_ATOMS][6] = {{0}}, sums[7] = {0};
    c->request.atom_energy = energy;
    c->request.atom_virial = virial;
    cluster_evaluate(c);
    for (int i = 0; i < 32; i++)
      for (int n = 0; n < 7; n++) sums[n] += n < 6 ? virial[i][n] : energy[i];
    assert_relative(sums[6], c->result.energy, 1e-13);
    assert_below(mismatch(sums, c->result.virial, 6), 1e-12);
    cluster_destroy(c);
  }
}

TEST(a_kernel_refuses_what_it_cannot_do) {
  cluster *c = cluster_create(2, 1, 5);
  cluster_evaluate(c);
  gpp_error error;
  gpp_result result;
  gpp_request request = c->request;
  request.precision = GPP_SINGLE;
  const size_t bytes = gpp_model_bytes(c->model);
  assert_int_not_equal(gpp_evaluate(c->model, c->workspace, &request, &result, &error), GPP_OK);
  assert_non_null(strstr(error.message, "not prepared"));
  assert_int_equal(gpp_model_bytes(c->model), bytes);

  cluster_set_potential(c, 1, true, GPP_STROUD3, "auto");
  assert_false(gpp_model_can(c->model, GPP_CAN_SINGLE));
  request.correlating = &(gpp_correlating){0};
  assert_int_not_equal(gpp_evaluate(c->model, c->workspace, &request, &result, &error), GPP_OK);
  assert_non_null(strstr(error.message, "correlate yes cannot use average stroud3"));
  cluster_destroy(c);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_kernel_refuses_what_it_cannot_do),
      cmocka_unit_test(gradients_equal_finite_differences),
      cmocka_unit_test(moving_turning_and_renumbering_change_nothing),
      cmocka_unit_test(narrow_packets_tend_to_the_bare_potential_by_both_rules),
      cmocka_unit_test(per_atom_shares_add_up)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
