// Relaxed perfect crystals against values that were found without tables: bond averages by direct
// radial integration, and the embedding term by Monte Carlo.
#include "script.h"

#include <string.h>

typedef struct {
  const char *lattice, *style, *file;
  double temperature, a, sigma, free_energy, allowance;
} row;

static void *relax_crystal(const row *r, int cells) {
  void *lmp = start();
  make_crystal(lmp, r->lattice, cells, cells, cells, r->style, r->file);
  run(lmp, "fix heat all gpp/isothermal %g\nfix cell all box/relax iso 0\nminimize 0 1e-9 200 400",
      r->temperature);
  assert_below(value(lmp, "fnorm"), 1e-9);
  return lmp;
}

static void check_row(const row *r) {
  void *lmp = relax_crystal(r, 3);
  assert_near(value(lmp, "lx/3"), r->a, 0.0003);
  assert_relative(value(lmp, "c_state[6]"), r->sigma, 0.01);
  assert_near(value(lmp, "pe/atoms"), r->free_energy, r->allowance);
  assert_relative(value(lmp, "c_state[4]"), value(lmp, "pe"), 1e-13);
}

static const row COPPER[] = {{"fcc 3.615", "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu", 300, 3.63271,
                              0.003535, -3.55295, 3e-4},
                             {"fcc 3.615", "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu", 600, 3.65078,
                              0.007100, -3.67325, 3e-4},
                             {"fcc 3.615", "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu", 1000,
                              3.67560, 0.011954, -3.89438, 3e-4},
                             {"fcc 3.615", "eam/alloy/gpp", "Cu_dai2006.eam.alloy Cu", 300, 3.63092,
                              0.004210, -3.50925, 3e-4},
                             {"fcc 3.615", "eam/alloy/gpp", "Cu_dai2006.eam.alloy Cu", 600, 3.65314,
                              0.008714, -3.63690, 3e-4},
                             {"fcc 3.615", "eam/alloy/gpp", "Cu_dai2006.eam.alloy Cu", 1000,
                              3.68437, 0.015220, -3.86956, 3e-4}};

TEST(copper) {
  for (int n = 0; n < LENGTH(COPPER); n++) check_row(&COPPER[n]);
}

// The files are those of the NIST Interatomic Potentials Repository, which are not ours to ship.
TEST(iron_nickel_and_gold) {
  const row rows[] = {
      {"bcc 2.86", "eam/fs/gpp", "Fe_2.eam.fs Fe", 1000, 2.88277, 0.009832, -4.43070, 3e-4},
      {"fcc 3.52", "eam/alloy/gpp", "Ni_v6_2.0.eam Ni", 1000, 3.55185, 0.008823, -4.74919, 3e-4},
      {"fcc 4.08", "eam/fs/gpp", "Au.eam.fs Au", 800, 4.14578, 0.011499, -4.16460, 1.2e-3}};
  const char *folder = getenv("GPP_NIST_POTENTIALS");
  if (!folder) skip();
  for (int n = 0; n < LENGTH(rows); n++) {
    char path[1024];
    (void)snprintf(path, sizeof path, "%s/%s", folder, rows[n].file);
    row found = rows[n];
    found.file = path;
    check_row(&found);
  }
}

TEST(the_third_order_rule) {
  const double expected[] = {3.62880, 3.64515, 3.66679};
  for (int n = 0; n < 3; n++) {
    row r = COPPER[3 + n];
    r.style = "eam/alloy/gpp average stroud3";
    assert_near(value(relax_crystal(&r, 3), "lx/3"), expected[n], 0.001);
  }
}

// On the way, a shell of neighbours enters the tails of the averaged functions.
TEST(the_shear_modulus_is_smooth_in_temperature) {
  const struct {
    const char *lattice, *style, *file;
    int first; // temperature
  } metals[] = {{"fcc 3.61", "eam/alloy/gpp", "Cu_dai2006.eam.alloy Cu", 0},
                {"fcc 4.05", "eam/fs/gpp", "Al_mm.eam.fs Al", 600}};
  for (int k = 0; k < LENGTH(metals); k++) {
    double moduli[13];
    void *lmp = start();
    make_crystal(lmp, metals[k].lattice, 1, 1, 1, metals[k].style, metals[k].file);
    for (int n = 0; n < LENGTH(moduli); n++) {
      run(lmp,
          "change_box all triclinic xy final 0 remap\nfix heat all gpp/isothermal %d\n"
          "fix cell all box/relax iso 0\nminimize 0 1e-10 99 99\nunfix cell\n"
          "change_box all xy final $(1e-4*ly) remap units box\nrun 0 post no",
          metals[k].first + 30 * n);
      moduli[n] = -value(lmp, "pxy");
      if (n > 1) assert_relative(2 * moduli[n - 1], moduli[n - 2] + moduli[n], 1.5e-3);
    }
  }
}

// The fifth shell, at 5.77 Å, would add nothing that matters, and half as much again to the time.
TEST(tails_are_no_longer_than_they_need_be) {
  void *lmp = start_logged();
  make_crystal(lmp, "fcc 3.6507", 3, 3, 3, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu");
  run(lmp, "neighbor 0 bin\ngpp/set all temp 500 sigma 0.006\nrun 0");
  assert_true(log_contains(lmp, "Ave neighs/atom = 27\n"));
}

TEST(one_cell_equals_many) {
  void *one = relax_crystal(&COPPER[2], 1), *many = relax_crystal(&COPPER[2], 6);
  assert_relative(value(one, "lx"), value(many, "lx/6"), 1e-10);
  assert_relative(value(one, "pe/atoms"), value(many, "pe/atoms"), 1e-10);
  assert_relative(value(one, "c_state[6]"), value(many, "c_state[6]"), 1e-8);
}

// In stock LAMMPS, against the lattice sums of their formulas.
TEST(the_papers_potentials_at_zero_kelvin) {
  const struct {
    const char *file;
    double a, energy;
  } rows[] = {{"Cu_dai2006.eam.alloy Cu", 3.60997, -3.49029},
              {"Cu_johnson1988.eam.alloy Cu", 2.556 * sqrt(2), -3.54}};
  for (int n = 0; n < 2; n++) {
    void *lmp = start();
    make_crystal(lmp, "fcc 3.62", 3, 3, 3, "eam/alloy", rows[n].file);
    run(lmp, "fix cell all box/relax iso 0\nminimize 0 1e-8 200 400");
    assert_near(value(lmp, "lx/3"), rows[n].a, 1e-5);
    assert_near(value(lmp, "pe/atoms"), rows[n].energy, 1e-5);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {SCRIPT_TEST(copper),
                                     SCRIPT_TEST(iron_nickel_and_gold),
                                     SCRIPT_TEST(the_third_order_rule),
                                     SCRIPT_TEST(the_shear_modulus_is_smooth_in_temperature),
                                     SCRIPT_TEST(tails_are_no_longer_than_they_need_be),
                                     SCRIPT_TEST(one_cell_equals_many),
                                     SCRIPT_TEST(the_papers_potentials_at_zero_kelvin)};
  return run_script_tests(tests, LENGTH(tests));
}
