// Seeded properties of a whole quasicontinuum. Under the sanitisers, each change of the mesh also
// asserts that the mesh, the patch and the grain are valid.
#include "body.h"
#include "solver/solver.h"

#include <string.h>

static const double NO_SHIFT[3] = {0, 0, 0};

// Goes through the kinds of body as n counts up.
static body_recipe recipe_of(int n) {
  const bool has_basis = n % 6 == 5;
  const int periodic = has_basis ? 3 : n % 4;
  return (body_recipe){.seed = (uint64_t)n,
                       .periodic = {periodic > 2, periodic > 1, periodic > 0},
                       .resolves = n % 5 < 3,
                       .correlated = n % 3 == 1,
                       .is_alloy = n % 4 == 2,
                       .has_basis = has_basis,
                       .temperature = n % 6 == 3 ? 0 : 300 + 40 * n};
}

static void ruffle(body *b, uint64_t *seed) {
  for (int i = 0; i < b->view.atoms.owned; i++) {
    for (int c = 0; c < 3; c++) b->position[i][c] += uniform(seed, -0.05, 0.05);
    b->sigma[i] *= uniform(seed, 0.9, 1.1);
  }
}

static double energy_at_strain(body *b, double strain) {
  double forth[3][3] = {{1 + strain, 0, 0}, {0, 1, 0}, {0, 0, 1}},
         back[3][3] = {{1 / (1 + strain), 0, 0}, {0, 1, 0}, {0, 0, 1}};
  body_transform(b, forth, NO_SHIFT);
  const double energy = body_evaluate(b);
  body_transform(b, back, NO_SHIFT);
  return energy;
}

TEST(forces_and_stress_are_the_slopes_of_the_energy) {
  for (int n = 0; n < 8; n++) {
    body *b = body_create(recipe_of(n));
    uint64_t seed = n;
    ruffle(b, &seed);
    body_evaluate(b);
    const int count = b->view.atoms.owned;
    const double virial = b->result.virial[0], step = 1e-5;
    static double way[MOST_REPATOMS][4];
    double work = 0, scale = 0, energies[2], by_atom = 0;
    for (int k = 0; k < 4 * count; k++) {
      way[k / 4][k % 4] = uniform(&seed, -1, 1) * (k % 4 < 3 ? 1 : b->sigma[k / 4]);
      const double thermal = 1.5 * b->weight[k / 4] * 8.617343e-5 * b->temperature[k / 4];
      const double slope = k % 4 < 3     ? -b->force[k / 4][k % 4]
                           : thermal > 0 ? b->slope[k / 4] - thermal / b->sigma[k / 4]
                                         : 0;
      work += way[k / 4][k % 4] * slope;
      scale += pow(way[k / 4][k % 4] * slope, 2);
      by_atom += k % 4 ? 0 : b->virial[k / 4][0];
    }
    assert_relative(by_atom, virial, 1e-9);
    assert_relative((energy_at_strain(b, -step) - energy_at_strain(b, step)) / (2 * step), virial,
                    1e-5);
    for (int side = 0; side < 2; side++) {
      for (int k = 0; k < 4 * count; k++)
        *(k % 4 < 3 ? &b->position[k / 4][k % 4] : &b->sigma[k / 4]) +=
            (side ? -2 : 1) * step * way[k / 4][k % 4];
      energies[side] = body_evaluate(b);
    }
    assert_near((energies[0] - energies[1]) / (2 * step), work, 1e-5 * sqrt(scale));
    body_destroy(b);
  }
}

// About any axis, or about z alone. By Rodrigues's formula.
static void draw_rotation(uint64_t *seed, bool about_z, double rotation[3][3]) {
  double axis[3] = {about_z ? 0 : gaussian(seed), about_z ? 0 : gaussian(seed), gaussian(seed)};
  const double length = sqrt(gpp_dot(axis, axis)), angle = uniform(seed, 0.5, GPP_PI);
  for (int c = 0; c < 3; c++) axis[c] /= length;
  for (int p = 0; p < 3; p++)
    for (int q = 0; q < 3; q++)
      rotation[p][q] =
          axis[p] * axis[q] * (1 - cos(angle)) +
          (p == q ? cos(angle) : ((q - p + 3) % 3 == 2 ? 1 : -1) * axis[3 - p - q] * sin(angle));
}

TEST(a_rigid_motion_changes_nothing) {
  const int kinds[] = {0, 1, 4, 8, 13};
  for (int n = 0; n < LENGTH(kinds); n++) {
    body_recipe recipe = recipe_of(kinds[n]);
    recipe.correct = true;
    body *b = body_create(recipe);
    uint64_t seed = n;
    ruffle(b, &seed);
    const double energy = body_evaluate(b), shift[3] = {700, -300, 0};
    gpp_qc_diagnostics before, after;
    assert_ok(gpp_qc_diagnose, b->qc, &before);
    static double turned[MOST_REPATOMS][3];
    double rotation[3][3];
    draw_rotation(&seed, recipe.periodic[2], rotation);
    for (int k = 0; k < 3 * b->view.atoms.owned; k++)
      turned[k / 3][k % 3] = gpp_dot(rotation[k % 3], b->force[k / 3]);
    body_transform(b, rotation, shift);
    gpp_qc_begin(b->qc);
    assert_near(body_evaluate(b), energy, 1e-6);
    assert_below(mismatch((double *)b->force, (double *)turned, 3 * b->view.atoms.owned), 1e-6);
    assert_ok(gpp_qc_diagnose, b->qc, &after);
    assert_relative(after.error, before.error, 1e-6);
    body_destroy(b);
  }
}

static int relax(body *b) {
  const gpp_solver_settings settings = {.tolerance = 1e-6, .max_move = 0.1, .max_widen = 0.08};
  gpp_solver *solver = NULL;
  gpp_solver_report report = {0};
  b->evaluations = 0;
  body_evaluate(b);
  assert_ok(gpp_solver_create, &solver, GPP_LBFGS);
  assert_ok(gpp_solver_start, solver, &b->system, &settings, &report);
  for (int n = 0; n < 200 && report.progress == GPP_RELAXING; n++)
    assert_ok(gpp_solver_iterate, solver, false, &report);
  gpp_solver_destroy(solver);
  assert_int_equal(report.progress, GPP_CONVERGED);
  return b->evaluations;
}

// A body that has been turned takes the other kind of multigrid.
TEST(the_multigrid_relaxes_a_body_in_few_evaluations) {
  const int kinds[] = {0, 2, 3, 5, 8};
  for (int n = 0; n < LENGTH(kinds); n++) {
    body_recipe recipe = recipe_of(kinds[n]);
    recipe.correct = true;
    body *b = body_create(recipe);
    uint64_t seed = n;
    ruffle(b, &seed);
    double rotation[3][3];
    draw_rotation(&seed, false, rotation);
    if (kinds[n] == 8) body_transform(b, rotation, NO_SHIFT);
    assert_below(relax(b), recipe.has_basis ? 90 : 50);
    body_destroy(b);
  }
}

// A value that rises with the site, and so jumps at the seams.
static double ramp_at(const gpp_mesh *mesh, int64_t key) {
  double x[3];
  gpp_mesh_atom_position(mesh, key, x);
  return 0.3 * x[0] - 0.7 * x[1] + 1.1 * x[2] + 0.123;
}

static void read_ramp(void *host, int atom, double *values) {
  const body *b = host;
  values[0] = ramp_at(b->meshes.of, b->site[atom]);
}

static void read_rough_ramp(void *host, int atom, double *values) {
  read_ramp(host, atom, values);
  values[0] += 0.1 * gpp_uniform(atom);
}

static body *make_sheared(int n, bool is_alloy) {
  body *b = body_create(
      (body_recipe){(uint64_t)n, {true, true, true}, n % 2, true, false, is_alloy, n == 2, 400});
  double shear[3][3] = {{1, 0.02, 0}, {0, 1, 0.01}, {0, 0, 1}};
  body_transform(b, shear, NO_SHIFT);
  body_relist(b);
  return b;
}

TEST(refining_and_coarsening_a_uniform_crystal_change_nothing) {
  for (int n = 0; n < 3; n++) {
    body *b = make_sheared(n, false);
    const double energy = body_evaluate(b);
    const int coarse = b->view.atoms.owned;
    const gpp_carried ramp = {1, &(gpp_column){.group_bit = 1}, b, read_ramp};
    gpp_newcomers born;
    while (body_refine(b, (gpp_refinement){1e-3, INFINITY, 1}, &ramp, &born)) {
      for (int k = 0; k < born.count; k++)
        assert_near(born.carried[k], ramp_at(b->meshes.of, born.atoms[k].site), 1e-9);
      assert_relative(body_evaluate(b), energy, 1e-10);
      assert_near(gpp_qc_summarize(b->qc).sites, b->site_count, 1e-8);
    }
    assert_true(b->view.atoms.owned == b->site_count);
    assert_true(body_coarsen(b, (gpp_refinement){0.1, INFINITY, 1}));
    assert_relative(body_evaluate(b), energy, 1e-10);
    assert_int_equal(b->view.atoms.owned, coarse);
    body_destroy(b);
  }
}

TEST(a_value_with_an_unknown_jump_is_refused) {
  body *b = make_sheared(0, false);
  body_evaluate(b);
  const gpp_carried rough = {1, &(gpp_column){.group_bit = 1, .keeper = "x0"}, b, read_rough_ramp};
  bool marked = false;
  gpp_newcomers born;
  gpp_error error;
  assert_ok(gpp_qc_mark, b->qc, (&(gpp_refinement){1e-3, INFINITY, 1}), &marked);
  assert_int_equal(gpp_qc_refine(b->qc, b->velocity, &rough, &born, &error), GPP_FAILED_EVERYWHERE);
  assert_non_null(strstr(error.message, "fix x0 keeps by atom jumps"));
  body_destroy(b);
}

TEST(a_node_of_an_alloy_has_the_mean_mass_of_its_sites) {
  for (int n = 0; n < 4; n += 3) {
    body *b = make_sheared(n, true);
    body_evaluate(b);
    const double *masses = b->view.packets.mass;
    for (int i = 0; i < b->view.atoms.owned; i++)
      assert_relative(gpp_packet_mass(&b->view.packets, i),
                      masses[b->type[i]] + (b->weight[i] - 1) * (0.7 * masses[1] + 0.3 * masses[2]),
                      1e-12);
    body_destroy(b);
  }
}

static bool is_anywhere(void *host, const double position[3], double radius) {
  (void)host, (void)position, (void)radius;
  return true;
}

static int lower_first(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

TEST(hidden_atoms_and_repatoms_are_each_site_once) {
  for (int n = 0; n < 6; n++) {
    body *b = body_create(recipe_of(n));
    body_evaluate(b);
    gpp_newcomers hidden;
    assert_ok(gpp_qc_list_hidden, b->qc, b->velocity, (&(gpp_selection){NULL, is_anywhere}),
              &hidden);
    const int count = hidden.count + b->view.atoms.owned;
    assert_int_equal(count, b->site_count);
    int64_t *keys = calloc(count, sizeof *keys);
    for (int k = 0; k < count; k++)
      keys[k] = k < hidden.count ? hidden.atoms[k].site : b->site[k - hidden.count];
    qsort(keys, count, sizeof *keys, lower_first);
    for (int k = 1; k < count; k++) assert_true(keys[k] > keys[k - 1]);
    free(keys);
    body_destroy(b);
  }
}

TEST(a_picture_names_its_values_as_text) {
  body *b = body_create(recipe_of(1));
  body_evaluate(b);
  const char *name = "a\"<b";
  const double *column = b->sigma;
  const gpp_atom_values values = {(const double(*)[6])b->virial, 1, 1, &name, &column};
  gpp_vtu *vtu = NULL;
  assert_ok(gpp_qc_picture, b->qc, &values, &vtu);
  FILE *file = tmpfile();
  for (int array = 0; array < gpp_vtu_array_count(vtu); array++)
    gpp_vtu_write_array(vtu, file, array);
  assert_int_equal(fseek(file, 0, SEEK_SET), 0);
  int named = 0, undefined = 0;
  for (char line[400]; fgets(line, sizeof line, file);) {
    named += strstr(line, "Name=\"a&#34;&#60;b\"") != NULL;
    undefined += strstr(line, "nan") != NULL || strstr(line, "inf") != NULL;
  }
  assert_int_equal(named, 1);
  assert_int_equal(undefined, 0);
  assert_int_equal(fclose(file), 0);
  gpp_vtu_destroy(vtu);
  body_destroy(b);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(forces_and_stress_are_the_slopes_of_the_energy),
      cmocka_unit_test(a_rigid_motion_changes_nothing),
      cmocka_unit_test(the_multigrid_relaxes_a_body_in_few_evaluations),
      cmocka_unit_test(refining_and_coarsening_a_uniform_crystal_change_nothing),
      cmocka_unit_test(a_value_with_an_unknown_jump_is_refused),
      cmocka_unit_test(a_node_of_an_alloy_has_the_mean_mass_of_its_sites),
      cmocka_unit_test(hidden_atoms_and_repatoms_are_each_site_once),
      cmocka_unit_test(a_picture_names_its_values_as_text)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
