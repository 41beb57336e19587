// Styles that need a surrogate, against the direct style and MD. fits.c tests when a fit is made.
#include "script.h"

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

// MD's values are as above. These potentials are the furthest from an EAM, and need the correction.
TEST(meam_agrees_with_md_without_draws) {
  if (rank_count() > 1) skip();
  assert_alike(measure("fcc 3.52", "meam/gpp", "library.meam Ni4 Ni.meam Ni4", 860),
               (crystal){3.54079, 259.8, 117.2, 163.2}, 1e-3, 0.1);
}

// Of the free energy, when atom 1 becomes type 2, or an atom of type 2 is put at `place`.
static double solute_energy(const char *style, const char *elements, int cells, const char *place) {
  void *lmp = start();
  run(lmp,
      "atom_style gpp\nlattice fcc 3.55\nregion box block 0 %d 0 %d 0 %d\ncreate_box 2 box\n"
      "create_atoms 1 box\npair_style gpp %s correlate yes\npair_coeff * * NiAlH_jea.eam.alloy %s\n"
      "fix heat all gpp/isothermal 600\nmin_style lbfgs/gpp\n" RELAX,
      cells, cells, cells, style, elements);
  const double host = value(lmp, "pe");
  if (place) run(lmp, "create_atoms 2 single %s\n" RELAX, place);
  else run(lmp, "set atom 1 type 2\n" RELAX);
  return value(lmp, "pe") - host * (place ? 1 : 1 - 1 / value(lmp, "atoms"));
}

TEST(a_solute_through_the_surrogate_costs_what_it_does_directly) {
  if (rank_count() > 1) skip();
  const char *cases[][2] = {{"Ni Al", NULL}, {"Ni H", "1.5 1 1"}};
  for (int n = 0; n < LENGTH(cases); n++)
    assert_near(solute_energy("eam/alloy surrogate yes", cases[n][0], 4 + 2 * n, cases[n][1]),
                solute_energy("eam/alloy", cases[n][0], 4 + 2 * n, cases[n][1]), 0.015);
}

TEST(a_perfect_crystal_keeps_its_symmetry_and_equal_sites_are_equal) {
  void *lmp = start();
  make_crystal(lmp, "fcc 3.635", 3, 3, 3, "meam/gpp", "library.meam Cu Cu.meam Cu");
  run(lmp, "fix heat all gpp/isothermal 600\n" RELAX);
  assert_near(value(lmp, "abs(pxx-pyy)+abs(pxx-pzz)+abs(pxy)+abs(pxz)+abs(pyz)"), 0, 0.1);
  run(lmp, "group first id 1\ndelete_atoms group first\n" RELAX);
  const double first = value(lmp, "pe");
  run(lmp, "delete_atoms group all\ncreate_atoms 1 box\ngroup other id 57\n"
           "delete_atoms group other compress no\n" RELAX);
  assert_near(value(lmp, "pe"), first, 1e-6);
}

// MD gives the helium a variance of 0.060, of which a packet holds the part among fixed neighbours.
TEST(helium_stays_in_a_vacancy_without_a_surrogate) {
  void *lmp = start_logged();
  run(lmp, "suffix gpp\nlattice fcc 3.9\nregion box block 0 3 0 3 0 3\ncreate_box 2 box\n"
           "create_atoms 1 box\npair_style eam/he\npair_coeff * * PdHHe.eam.he Pd He\n"
           "set atom 50 type 2\nfix 1 all nvt temp 300 300 1\n"
           "compute p all property/atom gpp_sigma\nrun 0 post no");
  const double sigma = per_atom(lmp, "c_p").of[49];
  assert_true(sigma > 0.03 && sigma < 0.06);
  assert_false(log_contains(lmp, "GPP: surrogate"));
}

// In MD no atom's mean position moves by more than 0.11.
TEST(a_hot_surface_keeps_its_structure) {
  if (rank_count() > 1) skip();
  void *lmp = start();
  make_crystal(lmp, "bcc 2.8975", 4, 4, 5, "meam/gpp",
               "library_2nn.meam Mo Co Ni V Fe Al Cr MoCoNiVFeAlCr_2nn.meam Fe");
  run(lmp, "change_box all z delta -9 9 units box\ncompute moved all displace/atom\n"
           "compute most all reduce max c_moved[4]\nthermo_style custom step c_most\n"
           "fix heat all gpp/isothermal 900\nminimize 0 1e-4 60 200");
  assert_below(value(lmp, "c_most"), 0.11);
}

TEST(a_list_that_includes_all_atoms_changes_nothing) {
  double pressures[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = start();
    run(lmp, "atom_modify first nickel");
    make_crystal(lmp, "fcc 3.52", 3, 3, 3, "adp/gpp", NICKEL);
    run(lmp, "group nickel type 1\n%s\nfix heat all gpp/isothermal 600\n" RELAX,
        n ? "neigh_modify include nickel" : "");
    pressures[n] = value(lmp, "press");
  }
  assert_relative(pressures[1], pressures[0], 1e-7);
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

TEST(the_errors_are_given_once_and_an_open_structure_draws_a_warning) {
  if (rank_count() > 1) skip();
  const char *cases[][3] = {{"fcc 3.52", "adp/gpp", NICKEL},
                            {"diamond 5.43", "sw/gpp", "Si.sw Si"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start_logged();
    make_crystal(lmp, cases[n][0], 3, 3, 3, cases[n][1], cases[n][2]);
    run(lmp, "mass * 50\nfix heat all gpp/isothermal 850\nrun 0\nrun 0");
    assert_int_equal(log_count(lmp, "the surrogate's errors at T = 850"), 1);
    assert_int_equal(log_count(lmp, "is unreliable"), n);
    assert_int_equal(log_count(lmp, "Atoms have 4 neighbours"), n);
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
      QUANTUM_TEST(eam_through_the_surrogate_equals_the_direct_style),
      CORRELATED_TEST(adp_and_snap_agree_with_md),
      CORRELATED_TEST(meam_agrees_with_md_without_draws),
      SCRIPT_TEST(a_solute_through_the_surrogate_costs_what_it_does_directly),
      CORRELATED_TEST(a_perfect_crystal_keeps_its_symmetry_and_equal_sites_are_equal),
      SCRIPT_TEST(helium_stays_in_a_vacancy_without_a_surrogate),
      CORRELATED_TEST(a_hot_surface_keeps_its_structure),
      SCRIPT_TEST(a_list_that_includes_all_atoms_changes_nothing),
      SCRIPT_TEST(restarts_keep_what_the_stock_style_keeps),
      SCRIPT_TEST(the_suffix_finds_every_style),
      SCRIPT_TEST(the_errors_are_given_once_and_an_open_structure_draws_a_warning),
      SCRIPT_TEST(bad_input_names_its_remedy)};
  return run_script_tests(tests, LENGTH(tests));
}
