// Seeded properties of the kernels, on random clusters.
#include "cluster.h"

#include <string.h>

static bool runs_here(const char *kernel) {
#ifdef __x86_64__
  if (strcmp(kernel, "avx512") == 0) return __builtin_cpu_supports("avx512vl");
  if (strcmp(kernel, "avx2") == 0) return __builtin_cpu_supports("avx2");
#endif
  return strcmp(kernel, "portable") == 0;
}

TEST(every_vector_kernel_equals_the_reference) {
  const char *kernels[] = {"portable", "avx2", "avx512"};
  for (int seed = 0; seed < 32; seed++) {
    const int types = 1 + seed % 2;
    cluster *c = cluster_create(1 + seed % 3, types, seed);
    const int count = c->system.atoms.owned;
    c->correlated = seed >= 16;
    for (int i = 0; i < count && seed & 8; i += 3) c->sigma[i] = 0;
    if (seed % 16 == 5) memcpy(c->position[1], c->position[2], sizeof c->position[1]);
    // Far from the first atom, single precision cannot tell the others apart.
    if (seed % 4 == 2) c->position[0][seed % 3] = -pow(10, 3 + seed % 7);
    cluster_set_potential(c, types, seed & 2, GPP_CONVOLUTION, "reference");
    const double energy = cluster_evaluate(c);
    double gradient[MOST_ATOMS][4];
    memcpy(gradient, c->result.gradient, count * sizeof *gradient);
    for (int k = 0; k < LENGTH(kernels); k++) {
      if (!runs_here(kernels[k])) continue;
      cluster_set_potential(c, types, seed & 2, GPP_CONVOLUTION, kernels[k]);
      assert_string_equal(gpp_evaluator_kernel(c->evaluator), kernels[k]);
      assert_relative(cluster_evaluate(c), energy, 1e-13);
      assert_below(mismatch((double *)c->result.gradient, (double *)gradient, 4 * count), 1e-12);
    }
    cluster_destroy(c);
  }
}

// Evaluates a site by the reference kernel, with all of its neighbours spelt out.
static gpp_evaluation evaluate_spelt_out(const cluster *host, const gpp_lattices *job,
                                         const gpp_lattice_site *site) {
  double position[MOST_ATOMS][3] = {{0}}, sigma[MOST_ATOMS];
  int type[MOST_ATOMS], indices[MOST_ATOMS], *list = indices + 1, length = 2 * site->bond_count;
  for (int n = 0; n <= length; n++) {
    for (int c = 0; c < 3 && n > 0; c++)
      position[n][c] = (n % 2 ? 1 : -1) * gpp_dot(site->deformation[c], job->vectors[(n - 1) / 2]);
    sigma[n] = site->sigma, type[n] = job->type, indices[n] = n;
  }
  const gpp_atoms atoms = {1, length + 1, type, position, sigma, .ranks = host->system.atoms.ranks};
  const gpp_passive_bonds bonds = {1, {1, indices, &length, &list}, &site->weight, &(bool){false}};
  gpp_evaluation result = {.passive = &bonds};
  assert_ok(gpp_evaluator_run, host->evaluator, &atoms, &result);
  return result;
}

TEST(lattice_sites_equal_atoms_with_their_neighbours) {
  enum { SITES = 11, BONDS = 21 };
  const char *kernels[] = {"portable", "avx2", "avx512"};
  double vectors[BONDS][3], gradients[SITES][BONDS][4];
  int count = 0;
  for (int n = 0; n < 62; n++) { // half of the first three shells of fcc
    const int v[3] = {n / 25 - 2, n / 5 % 5 - 2, n % 5 - 2};
    if ((v[0] + v[1] + v[2]) % 2 || v[0] * v[0] + v[1] * v[1] + v[2] * v[2] > 6) continue;
    for (int c = 0; c < 3; c++) vectors[count][c] = 1.8 * v[c];
    count++;
  }
  assert_int_equal(count, BONDS);
  for (int round = 0; round < 12; round++) {
    if (!runs_here(kernels[round % 3])) continue;
    const int types = 1 + round / 3 % 2;
    uint64_t seed = 1000 * (uint64_t)round;
    cluster *fast = cluster_create(1, types, seed), *plain = cluster_create(1, types, seed);
    cluster_set_potential(fast, types, round < 6, GPP_CONVOLUTION, kernels[round % 3]);
    cluster_set_potential(plain, types, round < 6, GPP_CONVOLUTION, "reference");
    assert_false(gpp_evaluator_takes_lattices(plain->evaluator));
    gpp_lattice_site sites[SITES];
    for (int s = 0; s < SITES; s++) {
      sites[s] = (gpp_lattice_site){.sigma = uniform(&seed, 1e-4, 0.03),
                                    .weight = uniform(&seed, -1, 9),
                                    .bond_count = BONDS,
                                    .gradient = gradients[s]};
      for (int n = 0; n < 9; n++)
        sites[s].deformation[n / 3][n % 3] = (n % 4 == 0) + uniform(&seed, -0.1, 0.1);
    }
    gpp_lattices job = {types, SITES, vectors, sites, 0, 0};
    assert_ok(gpp_evaluator_run_lattices, fast->evaluator, &job);
    double energy = 0;
    for (int s = 0; s < SITES; s++) {
      const gpp_evaluation result = evaluate_spelt_out(plain, &job, &sites[s]);
      double expected[BONDS][4];
      for (int n = 0; n < 4 * BONDS; n++)
        expected[n / 4][n % 4] = 2 * result.gradient[1 + n / 4 * 2][n % 4];
      energy += result.energy;
      assert_below(mismatch((double *)gradients[s], (double *)expected, 4 * BONDS), 1e-12);
      assert_relative(sites[s].own_slope, result.gradient[0][3], 1e-12);
    }
    assert_relative(job.energy, energy, 1e-13);
    cluster_destroy(fast);
    cluster_destroy(plain);
  }
}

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
    c->result.atom_energy = energy;
    c->result.atom_virial = virial;
    cluster_evaluate(c);
    for (int i = 0; i < 32; i++)
      for (int n = 0; n < 7; n++) sums[n] += n < 6 ? virial[i][n] : energy[i];
    assert_relative(sums[6], c->result.energy, 1e-13);
    assert_below(mismatch(sums, c->result.virial, 6), 1e-12);
    cluster_destroy(c);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_vector_kernel_equals_the_reference),
      cmocka_unit_test(lattice_sites_equal_atoms_with_their_neighbours),
      cmocka_unit_test(gradients_equal_finite_differences),
      cmocka_unit_test(moving_turning_and_renumbering_change_nothing),
      cmocka_unit_test(narrow_packets_tend_to_the_bare_potential_by_both_rules),
      cmocka_unit_test(per_atom_shares_add_up)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
