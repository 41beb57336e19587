// A surrogate's fit: what it depends on, when it is made, and how gpp/surrogate holds it.
#include "script.h"

#define FITTED "surrogate fitted"
#define EXTENDED "surrogate extended"
#define SHIFTS "shifts the free energy"
#define NICKEL "Ni.adp Ni"
#define RELAX "minimize 0 1e-8 200 1000\n"

// Aluminium, in a box that has a type for copper too.
static void *make_aluminium(void *lmp, const char *lattice, const char *size) {
  run(lmp,
      "atom_style gpp\nlattice fcc %s\nregion box block %s\ncreate_box 2 box\ncreate_atoms 1 box\n"
      "pair_style gpp adp correlate yes\npair_coeff * * AlCu.adp Al Cu\n"
      "fix heat all gpp/isothermal 400\nmin_style lbfgs/gpp",
      lattice, size);
  return lmp;
}
#define CUBE "0 3 0 3 0 3"

TEST(the_fit_does_not_depend_on_size_turn_or_ranks) {
  void *samples[] = {make_aluminium(start_serial(), "4.07", "0 1 0 1 0 1"),
                     make_aluminium(start(), "4.07", "0 5 0 4 0 6"),
                     make_aluminium(start(), "4.07 orient x 1 1 0 orient y -1 1 0", "0 2 0 2 0 3")};
  for (int n = 0; n < LENGTH(samples); n++) {
    run(samples[n], RELAX);
    assert_relative(value(samples[n], "pe/atoms"), value(samples[0], "pe/atoms"), 1e-8);
  }
}

TEST(a_solute_leaves_the_host_as_it_was_whenever_it_comes) {
  void *late = make_aluminium(start_logged(), "4.07", CUBE);
  void *early = make_aluminium(start(), "4.07", CUBE);
  const char *solute = "region site sphere 1 1 1 0.1\nset region site type 2\n";
  run(late, RELAX);
  const double host = value(late, "pe");
  run(late, "%s" RELAX, solute);
  run(early, "%s" RELAX, solute);
  assert_near(value(late, "pe"), value(early, "pe"), 1e-5);
  run(late, "set type 2 type 1\n" RELAX);
  assert_near(value(late, "pe"), host, 1e-7);
  assert_int_equal(log_count(late, FITTED), 1);
  assert_int_equal(log_count(late, EXTENDED), 1);
  assert_false(log_contains(late, "WARNING"));
}

TEST(only_another_structure_or_potential_renews_the_fit) {
  if (rank_count() > 2) skip();
  void *lmp = start_logged();
  make_crystal(lmp, "fcc 3.53", 3, 3, 3, "adp/gpp", NICKEL);
  run(lmp, RELAX);
  assert_int_equal(log_count(lmp, FITTED), 0);
  run(lmp, "fix heat all gpp/isothermal 20\n" RELAX "fix heat all gpp/isothermal 1200\n"
           "group one id 5\ndelete_atoms group one\n" RELAX "pair_coeff * * " NICKEL "\n" RELAX);
  assert_int_equal(log_count(lmp, FITTED), 1);
  assert_false(log_contains(lmp, SHIFTS));
  run(lmp, "fix cell all box/relax iso 8e5\n" RELAX);
  assert_true(log_contains(lmp, "to the changed structure"));
  assert_true(log_contains(lmp, SHIFTS " by"));
  const int fits = log_count(lmp, FITTED);
  run(lmp, "unfix cell\npair_coeff * * AlCu.adp Cu\nrun 0");
  assert_int_equal(log_count(lmp, FITTED), fits + 1);
}

TEST(a_written_fit_serves_another_run_and_is_frozen_there) {
  void *first = make_aluminium(start(), "4.07", CUBE);
  void *second = make_aluminium(start_logged(), "4.07", CUBE);
  const char *alloy = "region sites block 0.9 1.6 0.9 1.6 0.9 1.1\nset region sites type 2\n";
  run(first, "gpp/surrogate tmin 300 tmax 450 types all write 'a $fit %%s.txt'\n%s" RELAX, alloy);
  run(second, "%sgpp/surrogate read 'a $fit %%s.txt'\n" RELAX, alloy);
  assert_relative(value(second, "pe"), value(first, "pe"), 1e-12);
  assert_false(log_contains(second, "WARNING"));
  run(second, "fix heat all gpp/isothermal 100\n" RELAX);
  assert_int_equal(log_count(second, "was fitted for T = 300 to 450"), 1);
  assert_false(log_contains(second, FITTED) || log_contains(second, EXTENDED));
  run(second, "gpp/surrogate freeze no\n" RELAX);
  assert_int_equal(log_count(second, FITTED), 1);
  assert_int_equal(log_count(second, SHIFTS), 1);
}

static void resume(void *lmp, const char *file) {
  run(lmp,
      "read_restart %s\npair_style gpp adp\npair_coeff * * " NICKEL
      "\nfix heat all gpp/isothermal 550\nmin_style lbfgs/gpp\n" RELAX,
      file);
}

TEST(a_restart_continues_with_the_same_fit) {
  void *first = start(), *second = start_logged();
  run(first, "atom_style gpp\nlattice fcc 3.53\nregion box block 0 2 0 2 0 2\ncreate_box 1 box\n"
             "create_atoms 1 box\npair_style gpp adp\npair_coeff * * " NICKEL
             "\nfix heat all gpp/isothermal 500\nmin_style lbfgs/gpp\n" RELAX
             "write_restart surrogate.restart\nfix heat all gpp/isothermal 550\n" RELAX);
  resume(second, "surrogate.restart");
  assert_relative(value(second, "pe"), value(first, "pe"), 1e-13);
  assert_false(log_contains(second, FITTED));
}

TEST(the_files_of_each_format_open) {
  const char *files[] = {ROOT "/unittest/files/surrogate1.restart",
                         ROOT "/unittest/files/surrogate2.restart"};
  const double energies[] = {-4.52487, -4.52499};
  for (int n = 0; n < LENGTH(files); n++) {
    close_all(NULL);
    void *lmp = start_logged();
    resume(lmp, files[n]);
    assert_near(value(lmp, "pe/atoms"), energies[n], 1e-5);
    run(lmp, "gpp/surrogate read " ROOT "/unittest/files/surrogate2.txt\n" RELAX);
    assert_near(value(lmp, "pe/atoms"), energies[1], 1e-5);
    assert_false(log_contains(lmp, FITTED));
  }
}

TEST(bad_input_names_its_remedy) {
  const char *cases[][2] = {
      {"it needs a tmax", "gpp/surrogate tmin 300"},
      {"tmax is 0", "gpp/surrogate tmax 0"},
      {"types is 3", "gpp/surrogate types 3"},
      {"would replace the fit", "gpp/surrogate read host.txt refit yes"},
      {"could not read nowhere", "gpp/surrogate read nowhere"},
      {"no whole file", "print '# GPP surrogate 2 1 1' file cut.txt\ngpp/surrogate read cut.txt"},
      {"is damaged", "print '# GPP surrogate 2 1 1 end' file cut.txt\ngpp/surrogate read cut.txt"},
      {"use a newer GPP", "print '# GPP surrogate 3 end' file cut.txt\ngpp/surrogate read cut.txt"},
      {"give both the same", "gpp/surrogate read " ROOT "/unittest/files/surrogate2.txt"},
      {"use gpp/surrogate types all",
       "gpp/surrogate write host.txt freeze yes\nset atom 1 type 2\n" RELAX},
      {"use gpp/surrogate refit yes", "pair_coeff * * AlCu.adp Cu Al\n" RELAX},
      {"fitted to another potential", "gpp/surrogate read host.txt"},
      {"needs no fit", "pair_style eam/alloy/gpp\n" NI_AL "\ngpp/surrogate"}};
  void *lmp = make_aluminium(start(), "4.07", "0 2 0 2 0 2");
  for (int n = 0; n < LENGTH(cases); n++) assert_refused(lmp, cases[n][0], "%s", cases[n][1]);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(the_fit_does_not_depend_on_size_turn_or_ranks),
      SCRIPT_TEST(a_solute_leaves_the_host_as_it_was_whenever_it_comes),
      SCRIPT_TEST(only_another_structure_or_potential_renews_the_fit),
      SCRIPT_TEST(a_written_fit_serves_another_run_and_is_frozen_there),
      SCRIPT_TEST(a_restart_continues_with_the_same_fit),
      SCRIPT_TEST(the_files_of_each_format_open),
      SCRIPT_TEST(bad_input_names_its_remedy)};
  return run_script_tests(tests, LENGTH(tests));
}
