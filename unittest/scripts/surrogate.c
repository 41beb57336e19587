// Styles that need a surrogate: against the direct style and MD, and when the fit is renewed.
#include "script.h"

#define FITTED "surrogate fitted"
#define NICKEL "Ni.adp Ni"
#define RELAX "minimize 0 1e-8 200 1000\n"

typedef struct {
  double spacing, c11, c12, c44;
} crystal;

static crystal measure(const char *lattice, const char *style, const char *file,
                       double temperature) {
  void *lmp = start();
  make_crystal(lmp, lattice, 2, 2, 2, style, file);
  run(lmp,
      "mass * 50\nchange_box all triclinic\nfix heat all gpp/isothermal %g\nfix cell all box/relax "
      "iso 0\n" RELAX "unfix cell",
      temperature);
  crystal found = {.spacing = value(lmp, "lx/2")};
  run(lmp, "change_box all x scale 0.99 remap\n" RELAX);
  const double along = value(lmp, "pxx"), across = value(lmp, "pyy");
  run(lmp, "change_box all x scale $(1.01/0.99) remap\n" RELAX);
  found.c11 = (along - value(lmp, "pxx")) / 200;
  found.c12 = (across - value(lmp, "pyy")) / 200;
  run(lmp, "change_box all x scale $(1/1.01) xz final $(0.02*lz) remap units box\n" RELAX);
  found.c44 = -value(lmp, "pxz") / 200;
  return found;
}

static void assert_alike(crystal found, crystal expected, double of_spacing, double of_moduli) {
  assert_relative(found.spacing, expected.spacing, of_spacing);
  assert_relative(found.c11, expected.c11, of_moduli);
  assert_relative(found.c12, expected.c12, of_moduli);
  assert_relative(found.c44, expected.c44, of_moduli);
}

TEST(eam_through_the_surrogate_equals_the_direct_style) {
  if (rank_count() > 1) skip();
  const char *cases[][4] = {
      {"fcc 3.615", "eam/alloy/gpp", "hybrid/gpp eam/alloy surrogate yes",
       "Cu_mishin1.eam.alloy Cu"},
      {"bcc 3.165", "eam/alloy/gpp", "hybrid/gpp eam/alloy surrogate yes", "W_zhou.eam.alloy W"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    char named[99];
    assert_true(snprintf(named, sizeof named, "eam/alloy %s", cases[n][3]) > 0);
    assert_alike(measure(cases[n][0], cases[n][2], named, 680 + 1100 * n),
                 measure(cases[n][0], cases[n][1], cases[n][3], 680 + 1100 * n), 1e-4, 0.01);
  }
}

// MD's values are from examples/validate/in.potentials.
TEST(adp_and_snap_agree_with_md) {
  if (rank_count() > 1) skip();
  assert_alike(measure("fcc 3.52", "adp/gpp", NICKEL, 860), (crystal){3.54608, 201.2, 128.2, 104.5},
               8e-4, 0.07);
  assert_alike(measure("fcc 3.63", "snap/gpp",
                       "Cu_Zuo_JPCA2020.snapcoeff Cu_Zuo_JPCA2020.snapparam Cu", 680),
               (crystal){3.66605, 155.3, 125.3, 72.3}, 8e-4, 0.07);
}

TEST(the_fit_does_not_depend_on_the_size_of_a_crystal) {
  double energies[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = start();
    make_crystal(lmp, "fcc 3.54", 1 + 4 * n, 1 + 3 * n, 1 + 5 * n, "adp/gpp", NICKEL);
    run(lmp, "fix heat all gpp/isothermal 500\n" RELAX);
    energies[n] = value(lmp, "pe/atoms");
  }
  assert_relative(energies[0], energies[1], 1e-9);
}

TEST(the_fit_is_renewed_only_outside_its_range) {
  if (rank_count() > 2) skip();
  void *lmp = start_logged();
  make_crystal(lmp, "fcc 3.53", 3, 3, 3, "adp/gpp", NICKEL);
  run(lmp, RELAX);
  assert_int_equal(log_count(lmp, FITTED), 0);
  run(lmp,
      "fix heat all gpp/isothermal 500\n" RELAX "fix heat all gpp/isothermal 550\ngroup one id 5\n"
      "delete_atoms group one\n" RELAX "pair_coeff * * " NICKEL "\n" RELAX);
  assert_int_equal(log_count(lmp, FITTED), 1);
  run(lmp, "fix heat all gpp/isothermal 900\n" RELAX);
  assert_int_equal(log_count(lmp, FITTED), 2);
  run(lmp, "fix cell all box/relax iso 4e5\n" RELAX);
  assert_int_equal(log_count(lmp, "to the changed structure"), 1);
  run(lmp, "unfix cell\npair_coeff * * AlCu.adp Cu\nrun 0");
  assert_int_equal(log_count(lmp, FITTED), 4);
  assert_false(log_contains(lmp, "may not agree with MD"));
}

static void resume(void *lmp, const char *file) {
  run(lmp,
      "read_restart %s\npair_style gpp adp\npair_coeff * * " NICKEL
      "\nfix heat all gpp/isothermal 550\n"
      "min_style lbfgs/gpp\n" RELAX,
      file);
}

TEST(a_restart_continues_with_the_same_fit) {
  void *first = start(), *second = start_logged();
  run(first, "atom_style gpp\nlattice fcc 3.53\nregion box block 0 2 0 2 0 2\ncreate_box 1 "
             "box\ncreate_atoms 1 box\n"
             "pair_style gpp adp\npair_coeff * * " NICKEL
             "\nfix heat all gpp/isothermal 500\nmin_style lbfgs/gpp\n" RELAX
             "write_restart surrogate.restart\nfix heat all gpp/isothermal 550\n" RELAX);
  resume(second, "surrogate.restart");
  assert_relative(value(second, "pe"), value(first, "pe"), 1e-13);
  assert_false(log_contains(second, FITTED));
}

TEST(a_restart_file_of_format_1_opens) {
  void *lmp = start_logged();
  resume(lmp, ROOT "/unittest/files/surrogate1.restart");
  assert_false(log_contains(lmp, FITTED));
  assert_near(value(lmp, "pe/atoms"), -4.52487, 1e-5);
}

TEST(restarts_keep_what_the_stock_style_keeps) {
  const char *cases[][3] = {{"buck 6", "pair_coeff * * 9000 0.24 35\npair_modify tail yes", ""},
                            {"hybrid/scaled 0.5 morse 6", "pair_coeff * * morse 0.7 1.3 2.7",
                             "pair_coeff * * morse 0.7 1.3 2.7"}};
  for (int n = 0; n < 4; n++) {
    void *first = start(), *second = start();
    run(first, "suffix gpp\nsuffix %s", n / 2 ? "on" : "off");
    make_alloy(first, cases[n % 2][0], cases[n % 2][1]);
    run(first, "run 0 post no\nwrite_restart stock.restart");
    run(second, "suffix gpp\nread_restart stock.restart\n%s\nrun 0 post no", cases[n % 2][2]);
    assert_relative(value(second, "pe"), value(first, "pe"), 1e-12);
  }
}

TEST(the_suffix_finds_every_style) {
  const char *cases[][2] = {
      {"eam/alloy/opt", "Cu_mishin1.eam.alloy Cu"},
      {"eam/alloy/omp", "Cu_mishin1.eam.alloy Cu"},
      {"hybrid eam/alloy", "eam/alloy Cu_mishin1.eam.alloy Cu"},
      {"hybrid/overlay eam/alloy/opt", "eam/alloy/opt Cu_mishin1.eam.alloy Cu"},
      {"gpp eam/alloy", "Cu_mishin1.eam.alloy Cu"},
      {"eam/alloy", "Cu_mishin1.eam.alloy Cu"}};
  double pressures[LENGTH(cases)];
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start();
    run(lmp, "suffix gpp");
    make_crystal(lmp, "fcc 3.615", 2, 2, 2, cases[n][0], cases[n][1]);
    run(lmp, "velocity all create 600 1\nfix 1 all nvt temp 600 600 1\nrun 10 post no");
    pressures[n] = value(lmp, "press");
    assert_relative(pressures[n], pressures[0], 1e-7);
  }
  assert_above(pressures[0], 3e4);
}

TEST(a_poor_fit_or_an_open_structure_draws_a_warning) {
  if (rank_count() > 1) skip();
  const char *cases[][4] = {
      {"fcc 3.52", "meam/gpp", "library.meam Ni4 Ni.meam Ni4", "The rest is sampled"},
      {"diamond 5.43", "sw/gpp", "Si.sw Si", "Atoms have 4 neighbours"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start_logged();
    make_crystal(lmp, cases[n][0], 3, 3, 3, cases[n][1], cases[n][2]);
    run(lmp, "mass * 50\nfix heat all gpp/isothermal 850\nrun 0\nrun 0");
    assert_int_equal(log_count(lmp, cases[n][3]), 1);
    assert_int_equal(log_count(lmp, "% of the thermal forces"), n == 0);
    close_all(NULL);
  }
}

TEST(bad_input_names_its_remedy) {
  const char *cases[][2] = {
      {"needs a stock style", "pair_style gpp"},
      {"use pair_style hybrid/gpp", "pair_style gpp hybrid morse 5"},
      {"takes one stock style", "pair_style gpp morse 5 lj/cut 5\npair_coeff * * 1 1 2\nrun 0"},
      {"draws is -1", "pair_style gpp adp draws -1"},
      {"surrogate is maybe", "pair_style gpp adp surrogate maybe"},
      {"factor is v_f",
       "pair_style hybrid/scaled/gpp v_f morse 5\npair_coeff * * morse 0.3 1.4 2.8\nrun 0"},
      {"replicate the box", "pair_style gpp morse 5 surrogate yes draws 3\npair_coeff * * 0.3 1.4 "
                            "2.8\nfix 1 all gpp/isothermal 9\nrun 0"},
      {"averaged together", "pair_style hybrid/gpp morse 5\npair_coeff * * morse 1 1 2\ncompute c "
                            "all pair morse\nrun 0"},
      {"which a mesh cannot use",
       "delete_atoms group all\ngpp/mesh 1 resolve box\npair_style gpp adp\npair_coeff * * " NICKEL
       "\nfix qc all gpp/qc\nrun 0"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start();
    make_copper(lmp, 2, 2, 2);
    assert_refused(lmp, cases[n][0], "%s", cases[n][1]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      CORRELATED_TEST(eam_through_the_surrogate_equals_the_direct_style),
      CORRELATED_TEST(adp_and_snap_agree_with_md),
      CORRELATED_TEST(the_fit_does_not_depend_on_the_size_of_a_crystal),
      SCRIPT_TEST(the_fit_is_renewed_only_outside_its_range),
      SCRIPT_TEST(a_restart_continues_with_the_same_fit),
      SCRIPT_TEST(a_restart_file_of_format_1_opens),
      SCRIPT_TEST(restarts_keep_what_the_stock_style_keeps),
      SCRIPT_TEST(the_suffix_finds_every_style),
      SCRIPT_TEST(a_poor_fit_or_an_open_structure_draws_a_warning),
      SCRIPT_TEST(bad_input_names_its_remedy)};
  return run_script_tests(tests, LENGTH(tests));
}
