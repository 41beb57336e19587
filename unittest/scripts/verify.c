// gpp/verify: its verdicts, and that it leaves no trace.
#include "script.h"

#define SUFFIX "suffix gpp"
#define VERIFY "gpp/verify 1000\n"

TEST(a_good_state_passes_with_the_values_of_stock_md) {
  if (rank_count() > 1) skip();
  void *lmp = make_script(start_logged(), SUFFIX, 4), *md = make_script(start(), "", 4);
  run(lmp, "fix 1 all npt temp 100 600 0.1 iso 0 2e4 1\nrun 10 post no\ngpp/verify 2000");
  assert_true(value(lmp, "v_verify_ok") == 1 && value(lmp, "v_verify_left") == 0);
  assert_int_equal(log_count(lmp, "Verdict: GPP agrees with MD"), 1);
  assert_relative(value(lmp, "v_verify_pe[1]"), value(lmp, "pe/atoms"), 1e-12);
  assert_relative(value(lmp, "v_verify_press[1]"), value(lmp, "press"), 1e-9);
  run(md,
      "velocity all create 1200 7\ntimestep 0.004\nfix 1 all npt temp 600 600 0.1 iso 2e4 2e4 0.5 "
      "drag 1\n"
      "variable l equal lx\nfix mean all ave/time 5 400 2500 c_thermo_pe v_l\nrun 2500 post no");
  assert_near(value(lmp, "v_verify_pe[2]"), value(md, "f_mean[1]/atoms"),
              4 * value(lmp, "v_verify_pe[3]"));
  assert_near(value(lmp, "v_verify_lx[2]"), value(md, "f_mean[2]"),
              4 * value(lmp, "v_verify_lx[3]"));
  assert_below(value(lmp, "v_verify_lx[3]"), 3e-3);
}

TEST(a_superheated_crystal_is_flagged) {
  if (rank_count() > 1) skip();
  for (int n = 0; n < 2; n++) {
    void *lmp = make_script(start_logged(), SUFFIX, 4);
    run(lmp, "fix 1 all npt temp %d %d 0.1 iso 0 0 1\nrun 1 post no\n" VERIFY, 1450 + 750 * n,
        1450 + 750 * n);
    assert_true(value(lmp, "v_verify_ok") == 0);
    if (n) assert_above(value(lmp, "v_verify_left"), 50);
    close_all(NULL);
  }
}

TEST(independent_packets_are_flagged_under_shear) {
  if (rank_count() > 1) skip();
  for (int n = 0; n < 2; n++) {
    void *lmp = start();
    correlating = n;
    make_crystal(lmp, "fcc 3.665", 4, 4, 4, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu");
    run(lmp, "change_box all triclinic xy final 0.44 remap units box\nfix heat all gpp/isothermal "
             "800\nminimize 0 1e-8 99 999\n" VERIFY);
    assert_true(value(lmp, "v_verify_ok") == n);
  }
}

TEST(md_is_the_same_on_any_ranks_and_keeps_to_the_loads) {
  void *both[] = {start(), start_serial()};
  for (int n = 0; n < 2; n++) {
    make_alloy(both[n], "eam/alloy/gpp correlate yes", NI_AL);
    run(both[n], "group base id 1:60\nfix hold base setforce 0 0 0\ngroup top id 200:255\nfix pull "
                 "top addforce 0 0 0.1\n"
                 "fix heat all gpp/isothermal 200\nminimize 0 1e-8 200 "
                 "999\ngpp/verify 1000 seed 5");
  }
  assert_relative(value(both[0], "v_verify_pzz[2]"), value(both[1], "v_verify_pzz[2]"), 1e-5);
  assert_near(value(both[0], "v_verify_pzz[2]"), value(both[0], "pzz"),
              4 * value(both[0], "v_verify_pzz[3]"));
  assert_below(value(both[0], "v_verify_moved"), 0.1);
}

TEST(a_script_goes_on_as_if_nothing_had_happened) {
  void *both[] = {make_script(start(), SUFFIX "\nboundary p p s", 4),
                  make_script(start(), SUFFIX "\nboundary p p s", 4)};
  for (int n = 0; n < 2; n++) {
    run(both[n],
        "group base id 1:36\ngroup top id 127:144\ngroup free subtract all base\nvelocity top set "
        "0.1 0 0 units box\n"
        "fix 1 free nve\nfix 2 free langevin 300 400 1 7\nfix 3 top setforce 0 0 0\ngroup mid "
        "subtract free top\n"
        "fix 4 mid spring/self 0.1\n"
        "compute moved all displace/atom\nfix seen all vector 100 c_thermo_pe\nregion part sphere "
        "1.5 1.5 2 1\n"
        "run_style verlet ftol 1e-9\nrun 300 start 0 stop 900 post no\n%s",
        n ? "gpp/verify 200\ngpp/verify 200 region part" : "");
  }
  for (int turn = 0; turn < 2; turn++) {
    const char *figures[] = {"pe",  "press*vol", "temp",  "f_3[1]",     "f_2",
                             "f_4", "step",      "atoms", "sum(f_seen)"};
    for (int n = 0; n < LENGTH(figures); n++)
      assert_relative(value(both[1], "%s", figures[n]), value(both[0], "%s", figures[n]), 1e-7);
    assert_below(mismatch_of(both[1], both[0], "z+vy+fz+c_moved[4]"), turn ? 1e-7 : 1e-12);
    for (int n = 0; n < 2; n++) run(both[n], "run 300 start 0 stop 900 pre no post no");
  }
}

TEST(a_region_of_a_mesh_is_tested_in_its_surroundings) {
  if (rank_count() > 2) skip();
  void *lmp = start();
  run(lmp, "atom_style gpp\nlattice fcc 3.65\nregion box block 0 24 0 24 0 24\ncreate_box 1 box\n"
           "region fine block 7 17 7 17 7 17\ngpp/mesh 1 resolve fine\nfix qc all gpp/qc\nneighbor "
           "0.5 bin\n"
           "pair_style eam/gpp correlate yes\npair_coeff * * Cu_u3.eam\nfix heat all "
           "gpp/isothermal 600\n"
           "min_style lbfgs/gpp\nminimize 0 1e-4 99 999\nregion part sphere 12 12 12 1.8");
  const double energy = value(lmp, "pe");
  assert_refused(lmp, "inside the resolved zone", "gpp/verify 200");
  run(lmp, "gpp/verify 400 region part");
  assert_near(value(lmp, "v_verify_press[2]"), value(lmp, "v_verify_press[1]"), 4000);
  assert_true(value(lmp, "v_verify_left") == 0);
  assert_relative(value(lmp, "pe"), energy, 1e-12);
}

// Frenkel and Ladd's integration by stock LAMMPS, in the form of examples/validate.
TEST(the_free_energy_is_that_of_fix_ti_spring) {
  if (rank_count() > 1) skip();
  void *lmp = start();
  run(lmp,
      "variable sample string " ROOT "/examples/validate/defect.lmp\nvariable name string alloy\n"
      "variable a equal 3.6\nvariable T equal 700\nvariable rounds equal 2\n"
      "variable method string md\nsuffix opt\ninclude " ROOT "/examples/validate/free_energy.lmp");
  const double of_springs = value(lmp, "v_F");
  void *gpp = start_logged();
  run(gpp, "variable name string alloy\nvariable a equal 3.6\nsuffix gpp\ninclude " ROOT
           "/examples/validate/defect.lmp\nfix 1 all nvt temp 700 700 1\ncompute state all gpp\n"
           "thermo_style custom step c_state[4]\nrun 0\ngpp/verify 2000 free_energy yes");
  assert_below(value(gpp, "v_verify_free_energy[3]"), 3e-4);
  assert_near(value(gpp, "v_verify_free_energy[2]"), of_springs, 1e-3);
  assert_relative(value(gpp, "v_verify_free_energy[1]"), value(gpp, "c_state[4]/atoms"), 1e-12);
  assert_true(value(gpp, "v_verify_ok") == 1);
}

TEST(the_free_energy_enters_the_verdict_and_not_the_state) {
  void *both[] = {start_logged(), start_serial()};
  for (int n = 0; n < 2; n++) {
    make_alloy(both[n], "eam/alloy/gpp", NI_AL);
    run(both[n], "group base id 1:60\nfix hold base setforce 0 0 0\nvariable t atom 50*(id>60)\n"
                 "fix heat all gpp/isothermal v_t\nminimize 0 1e-8 200 999");
    const double before = value(both[n], "pe");
    run(both[n], "gpp/verify 200 free_energy yes\nrun 0 post no");
    assert_relative(value(both[n], "pe"), before, 1e-12);
  }
  const double md = value(both[0], "v_verify_free_energy[2]");
  assert_near(md, value(both[1], "v_verify_free_energy[2]"), 1e-6);
  // A cold solid is harmonic, so the Hessian gives what independent packets lack.
  run(both[0], "compute lacking all gpp/phonon probes 40\nthermo_style custom step pe "
               "c_lacking\nrun 0 post no");
  assert_relative(md - value(both[0], "v_verify_free_energy[1]"), value(both[0], "c_lacking/atoms"),
                  0.06);
  assert_true(log_contains(both[0], "free_energy.") && value(both[0], "v_verify_ok") == 0);
  assert_refused(
      both[0], "one temperature",
      "variable hot atom 200+z\nfix heat all gpp/isothermal v_hot\nminimize 0 1e-4 200 999\n"
      "gpp/verify 200 free_energy yes");
}

TEST(the_scripts_own_vectors_are_kept) {
  if (rank_count() > 1) skip();
  void *lmp = make_script(start(), SUFFIX, 2);
  const char *check = "run 1 post no\ngpp/verify 200 free_energy yes";
  run(lmp, "fix 1 all nvt temp 300 300 1\n%s\nvariable own vector [11,12,13]\n%s", check, check);
  assert_true(value(lmp, "v_own[1]") == 11 && value(lmp, "v_own[2]") == 12);
  // A melting crystal has no free energy, and its variable is deleted.
  run(lmp, "unfix 1\nfix 1 all npt temp 2200 2200 0.1 iso 0 0 1\n%s", check);
  assert_true(value(lmp, "is_defined(variable,verify_free_energy)") == 0);
  run(lmp, "variable later vector [21,22,23]");
  assert_true(value(lmp, "v_own[1]") == 11 && value(lmp, "v_own[2]") == 12);
}

TEST(bad_input_names_its_remedy) {
  const char *cases[][2] = {
      {"write: gpp/verify 2000", "gpp/verify"},
      {"at least 200", "gpp/verify 10"},
      {"no region nowhere", "gpp/verify 200 region nowhere"},
      {"timestep is -1", "gpp/verify 200 timestep -1"},
      {"use region, free_energy, seed or timestep", "gpp/verify 200 steps 3"},
      {"leave out region or free_energy", "gpp/verify 200 region box free_energy yes"},
      {"minimize or run with this potential first", VERIFY},
      {"above 0 K", "minimize 0 1 1 1\n" VERIFY}};
  void *lmp = make_script(start(), SUFFIX, 3);
  for (int n = 0; n < LENGTH(cases); n++) assert_refused(lmp, cases[n][0], "%s", cases[n][1]);
  run(lmp, "fix 1 all nvt temp 300 300 1\nrun 1 post no");
  assert_relative(value(lmp, "temp"), 300, 1e-9);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_good_state_passes_with_the_values_of_stock_md),
      SCRIPT_TEST(a_superheated_crystal_is_flagged),
      SCRIPT_TEST(independent_packets_are_flagged_under_shear),
      SCRIPT_TEST(md_is_the_same_on_any_ranks_and_keeps_to_the_loads),
      SCRIPT_TEST(a_script_goes_on_as_if_nothing_had_happened),
      SCRIPT_TEST(a_region_of_a_mesh_is_tested_in_its_surroundings),
      SCRIPT_TEST(the_free_energy_is_that_of_fix_ti_spring),
      SCRIPT_TEST(the_free_energy_enters_the_verdict_and_not_the_state),
      SCRIPT_TEST(the_scripts_own_vectors_are_kept),
      SCRIPT_TEST(bad_input_names_its_remedy)};
  return run_script_tests(tests, LENGTH(tests));
}
