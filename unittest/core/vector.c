// Each vector kernel in both precisions, against the reference kernel on seeded random clusters.
#include "cluster.h"

#include <string.h>

// Cmocka reports a kernel that this processor lacks as skipped.
static const char *kernel_of(void **state) {
  const char *kernel = *state;
  bool runs = strcmp(kernel, "portable") == 0;
#ifdef __x86_64__
  if (strcmp(kernel, "avx512") == 0) runs = __builtin_cpu_supports("avx512vl");
  if (strcmp(kernel, "avx2") == 0) runs = __builtin_cpu_supports("avx2");
#endif
  if (!runs) skip();
  return kernel;
}

typedef struct {
  double energy, force[MOST_ATOMS][3], slope[MOST_ATOMS];
  double atom_energy[MOST_ATOMS], atom_virial[MOST_ATOMS][6];
  double harmonic[MOST_ATOMS], anharmonic[MOST_ATOMS];
} answer;

static answer ask(cluster *c, gpp_precision precision) {
  answer given = {0};
  c->request.precision = precision;
  c->request.atom_energy = given.atom_energy;
  c->request.atom_virial = given.atom_virial;
  given.energy = cluster_evaluate(c);
  c->request.atom_energy = NULL;
  c->request.atom_virial = NULL;
  memcpy(given.force, c->force, sizeof given.force);
  memcpy(given.slope, c->slope, sizeof given.slope);
  memcpy(given.harmonic, c->harmonic, sizeof given.harmonic);
  memcpy(given.anharmonic, c->anharmonic, sizeof given.anharmonic);
  return given;
}

// By precision, as parts of the largest value.
static const double ROUNDING[2] = {1e-12, 1e-5};

static void assert_same(const answer *given, const answer *expected, double tolerance) {
  double size = 0;
  for (int i = 0; i < MOST_ATOMS; i++) size += fabs(expected->atom_energy[i]);
  assert_near(given->energy, expected->energy, size * tolerance / 10);
#define ASSERT_CLOSE(field)                                                                        \
  assert_below(mismatch((const double *)given->field, (const double *)expected->field,             \
                        sizeof given->field / sizeof(double)),                                     \
               tolerance)
  ASSERT_CLOSE(force);
  ASSERT_CLOSE(slope);
  ASSERT_CLOSE(atom_energy);
  ASSERT_CLOSE(atom_virial);
  ASSERT_CLOSE(harmonic);
  ASSERT_CLOSE(anharmonic);
}

static void compare_with_reference(cluster *c, int types, bool embedded, const char *kernel) {
  cluster_set_potential(c, types, embedded, GPP_CONVOLUTION, "reference");
  const answer expected = ask(c, GPP_DOUBLE);
  cluster_set_potential(c, types, embedded, GPP_CONVOLUTION, kernel);
  assert_string_equal(gpp_model_kernel(c->model), kernel);
  for (int precision = GPP_DOUBLE; precision <= GPP_SINGLE; precision++) {
    const answer given = ask(c, (gpp_precision)precision);
    assert_same(&given, &expected, ROUNDING[precision]);
    if (precision == GPP_SINGLE) assert_true(given.energy != expected.energy);
  }
}

static void random_clusters(void **state) {
  const char *kernel = kernel_of(state);
  for (int seed = 0; seed < 32; seed++) {
    cluster *c = cluster_create(1 + seed % 3, 1 + seed % 2, seed);
    c->correlated = seed >= 16;
    for (int i = 0; i < c->system.atoms.owned && seed & 8; i += 3) c->sigma[i] = 0;
    // Far from the first atom, floats cannot tell the others apart.
    if (seed % 4 == 2) c->position[0][seed % 3] = -pow(10, 3 + seed % 7);
    compare_with_reference(c, 1 + seed % 2, seed & 2, kernel);
    cluster_destroy(c);
  }
}

// A thin rod, so that the window of bonds moves along it.
static void couplings_found_twice(void **state) {
  const char *kernel = kernel_of(state);
  for (int seed = 0; seed < 2; seed++) {
    cluster *c = cluster_create(4, 2, seed);
    for (int i = 0; i < c->system.atoms.owned; i++) {
      const int layer = i / 64, half = i / 32 % 2;
      c->position[i][1] -= 7.2 * half;
      c->position[i][2] += 3.6 * (layer + half);
    }
    c->correlated = c->request.saves_memory = true;
    compare_with_reference(c, 2, seed, kernel);
    cluster_destroy(c);
  }
}

// Steps that are lost in the noise of single precision. The last is too long for a difference.
static void differences(void **state) {
  const char *kernel = kernel_of(state);
  for (int n = 0; n < 12; n++) {
    uint64_t seed = n;
    cluster *c = cluster_create(3, 2, seed), *exact = cluster_create(3, 2, seed);
    c->correlated = exact->correlated = n & 1;
    cluster_set_potential(c, 2, true, GPP_CONVOLUTION, kernel);
    c->request.revision = 1;
    const answer base = ask(c, GPP_DOUBLE);
    const double size = n < 10 ? pow(10, uniform(&seed, -8, -5)) : 0.01;
    for (int i = 0; i < c->system.atoms.owned; i++) {
      for (int d = 0; d < 3; d++)
        exact->position[i][d] = c->position[i][d] += size * uniform(&seed, -1, 1);
      exact->sigma[i] = c->sigma[i] *= 1 + size * uniform(&seed, -1, 1);
      exact->temperature[i] = c->temperature[i] *= 1 + size * uniform(&seed, -1, 1);
    }
    c->request.precision = GPP_DIFFERENCE;
    cluster_evaluate(c);
    cluster_evaluate(exact);
    assert_true(n < 10 ? c->result.noise > 0 : c->result.noise == 0);
#define ASSERT_CHANGE(field)                                                                       \
  assert_below(                                                                                    \
      mismatch((double *)c->field, (double *)exact->field, sizeof c->field / sizeof(double)),      \
      0.05 * mismatch((const double *)base.field, (double *)exact->field,                          \
                      sizeof c->field / sizeof(double)))
    ASSERT_CHANGE(force);
    ASSERT_CHANGE(slope);
    if (c->correlated) ASSERT_CHANGE(harmonic);
    cluster_destroy(c);
    cluster_destroy(exact);
  }
}

static void far_from_the_origin(void **state) {
  const char *kernel = kernel_of(state);
  for (int n = 0; n < 6; n++) {
    uint64_t seed = n;
    cluster *c = cluster_create(2, 2, seed);
    c->correlated = true;
    for (int d = 0; d < 3; d++) {
      const double shift = uniform(&seed, -1, 1) * pow(10, 2 + n);
      for (int i = 0; i < 32; i++) c->position[i][d] += shift;
    }
    compare_with_reference(c, 2, n % 2, kernel);
    cluster_destroy(c);
  }
}

static void atoms_that_overlap(void **state) {
  const char *kernel = kernel_of(state);
  const double gaps[] = {1, 0.3, 0.03, 0};
  for (int n = 0; n < 4 * LENGTH(gaps); n++) {
    cluster *c = cluster_create(2, 2, n);
    c->correlated = n & 1;
    memcpy(c->position[1], c->position[18], sizeof c->position[1]);
    c->position[1][n % 3] += gaps[n / 4];
    compare_with_reference(c, 2, n & 2, kernel);
    cluster_destroy(c);
  }
}

// A random walk, with steps from far below the lists' margins to far above.
static void kept_lists(void **state) {
  const char *kernel = kernel_of(state);
  for (int n = 0; n < 4; n++) {
    uint64_t seed = n;
    cluster *c = cluster_create(2, 2, seed), *fresh = cluster_create(2, 2, seed);
    c->correlated = fresh->correlated = true;
    cluster_set_potential(c, 2, n % 2, GPP_CONVOLUTION, kernel);
    cluster_set_potential(fresh, 2, n % 2, GPP_CONVOLUTION, "reference");
    c->request.revision = 1;
    enum { STEPS = 120 };
    for (int step = 0; step < STEPS; step++) {
      const double size = step % 40 == 39 ? 0.1 : 0.002;
      for (int i = 0; i < 32; i++) {
        // Two halves of the cluster close in, while one atom leaves, so that packings change.
        c->position[i][0] += (i % 8 < 4 ? size : -size) / 2 + size * uniform(&seed, -1, 1);
        c->position[i][1] += size * uniform(&seed, -1, 1) - (i == 0 && n > 1 ? 2 * size : 0);
        c->sigma[i] *= 1 + 5 * size * uniform(&seed, -0.5, 1) / (1 + 20 * size);
      }
      if (step % 50 == 25) c->sigma[5] = c->sigma[6] = step < 50 ? 0 : 0.004;
      memcpy(fresh->position, c->position, sizeof c->position);
      memcpy(fresh->sigma, c->sigma, sizeof c->sigma);
      const gpp_precision precision = step % 7 == 3 ? GPP_SINGLE : GPP_DOUBLE;
      const answer given = ask(c, precision), expected = ask(fresh, GPP_DOUBLE);
      assert_same(&given, &expected, ROUNDING[precision]);
    }
    const gpp_list_builds builds = gpp_workspace_builds(c->workspace);
    assert_between((double)builds.close, 10, STEPS / 2.0);
    assert_between((double)builds.near, 5, (double)builds.close - 1);
    cluster_destroy(c);
    cluster_destroy(fresh);
  }
}

// Evaluates a site by the reference kernel, with all of its neighbours spelt out.
static gpp_result evaluate_spelt_out(cluster *host, const gpp_lattice_request *job,
                                     const gpp_lattice_site *site) {
  double position[MOST_ATOMS][3] = {{0}}, sigma[MOST_ATOMS];
  int type[MOST_ATOMS], indices[MOST_ATOMS], *list = indices + 1, length = 2 * site->bond_count;
  for (int n = 0; n <= length; n++) {
    for (int c = 0; c < 3 && n > 0; c++)
      position[n][c] = (n % 2 ? 1 : -1) * gpp_dot(site->deformation[c], job->vectors[(n - 1) / 2]);
    sigma[n] = site->sigma, type[n] = job->type, indices[n] = n;
  }
  const gpp_atoms atoms = {.owned = 1,
                           .total = length + 1,
                           .type = type,
                           .position = position,
                           .sigma = sigma,
                           .ranks = host->system.atoms.ranks};
  const gpp_passive_bonds bonds = {1, {1, indices, &length, &list}, &site->weight, &(bool){false}};
  const gpp_request request = {.atoms = &atoms, .passive = &bonds};
  gpp_result result;
  assert_ok(gpp_prepare_and_evaluate, host->model, &host->workspace, &request, &result);
  return result;
}

static void lattice_sites(void **state) {
  const char *kernel = kernel_of(state);
  enum { SITES = 19, BONDS = 21 };
  double vectors[BONDS][3];
  int count = 0;
  for (int n = 0; n < 62; n++) { // half of the first three shells of fcc
    const int v[3] = {n / 25 - 2, n / 5 % 5 - 2, n % 5 - 2};
    if ((v[0] + v[1] + v[2]) % 2 || v[0] * v[0] + v[1] * v[1] + v[2] * v[2] > 6) continue;
    for (int c = 0; c < 3; c++) vectors[count][c] = 1.8 * v[c];
    count++;
  }
  assert_int_equal(count, BONDS);
  for (int round = 0; round < 8; round++) {
    const int types = 1 + round % 2;
    const gpp_precision precision = round < 4 ? GPP_DOUBLE : GPP_SINGLE;
    uint64_t seed = 1000 * (uint64_t)round;
    cluster *fast = cluster_create(1, types, seed), *plain = cluster_create(1, types, seed);
    cluster_set_potential(fast, types, round & 2, GPP_CONVOLUTION, kernel);
    cluster_set_potential(plain, types, round & 2, GPP_CONVOLUTION, "reference");
    assert_false(gpp_model_can(plain->model, GPP_CAN_LATTICES));
    gpp_lattice_site sites[SITES];
    for (int s = 0; s < SITES; s++) {
      sites[s] = (gpp_lattice_site){.sigma = uniform(&seed, 1e-4, 0.03),
                                    .weight = uniform(&seed, -1, 9),
                                    .bond_count = BONDS};
      for (int n = 0; n < 9; n++)
        sites[s].deformation[n / 3][n % 3] = (n % 4 == 0) + uniform(&seed, -0.1, 0.1);
    }
    const gpp_lattice_request job = {types, SITES, BONDS, vectors, sites, precision};
    gpp_lattice_result found;
    assert_ok(gpp_workspace_create, &fast->workspace);
    assert_ok(gpp_model_prepare_lattices, fast->model, &job);
    assert_ok(gpp_evaluate_lattices, fast->model, fast->workspace, &job, &found);
    double energy = 0;
    for (int s = 0; s < SITES; s++) {
      const gpp_result result = evaluate_spelt_out(plain, &job, &sites[s]);
      double expected[BONDS][4];
      for (int n = 0; n < 4 * BONDS; n++)
        expected[n / 4][n % 4] = 2 * result.gradient[1 + n / 4 * 2][n % 4];
      energy += result.energy;
      assert_below(mismatch((double *)(found.gradient + s * BONDS), (double *)expected, 4 * BONDS),
                   ROUNDING[precision]);
      assert_relative(found.own_slopes[s], result.gradient[0][3], ROUNDING[precision]);
    }
    assert_relative(found.energy, energy, ROUNDING[precision] / 10);
    cluster_destroy(fast);
    cluster_destroy(plain);
  }
}

#define ON(kernel, test)                                                                           \
  { #test "_" kernel, test, NULL, NULL, kernel }
#define ALL_ON(kernel)                                                                             \
  ON(kernel, random_clusters), ON(kernel, far_from_the_origin), ON(kernel, atoms_that_overlap),    \
      ON(kernel, kept_lists), ON(kernel, couplings_found_twice), ON(kernel, differences),          \
      ON(kernel, lattice_sites)

int main(void) {
  const struct CMUnitTest tests[] = {ALL_ON("portable"), ALL_ON("avx2"), ALL_ON("avx512")};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
