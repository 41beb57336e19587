// The minimisers, with stock loads, constraints and boundaries.
#include "script.h"

static const char *const MINIMIZERS[] = {"lbfgs/gpp", "fire/gpp", "cg"};

static void minimize(void *lmp, const char *style, double tolerance) {
  run(lmp, "min_style %s\nminimize 0 %g 20000 40000", style, tolerance);
}

static void assert_relaxed(void *lmp, double tolerance) {
  run(lmp, "variable worst atom sqrt(fx^2+fy^2+fz^2+c_p[4]^2)\ncompute worst all reduce max "
           "v_worst\nrun 0 post no");
  assert_below(value(lmp, "c_worst"), tolerance);
  run(lmp, "uncompute worst");
}

TEST(the_void_case_converges_in_few_evaluations) {
  void *lmp = start();
  make_crystal(lmp, "fcc 3.6507", 20, 20, 20, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu");
  run(lmp, "neighbor 1 bin\nregion hole sphere 10 10 10 $(10/3.6507)\ndelete_atoms region hole\n"
           "fix heat all gpp/isothermal 600\nminimize 0 1e-8 30 30");
  assert_int_equal((int)value(lmp, "atoms"), 31631);
  assert_relaxed(lmp, 1e-8);
}

TEST(a_free_nanocube_converges_at_1000_kelvin) {
  void *lmp = start();
  run(lmp, "boundary s s s");
  make_copper(lmp, 12, 12, 12);
  const double center = value(lmp, "xcm(all,x)");
  run(lmp, "fix heat all gpp/isothermal 1000\nminimize 0 1e-8 60 60");
  assert_relaxed(lmp, 1e-8);
  assert_near(value(lmp, "xcm(all,x)"), center, 1e-8);
  // The first atom is a corner.
  assert_above(per_atom(lmp, "c_p[1]").of[0], 1.5 * value(lmp, "c_state[6]"));
}

TEST(all_minimizers_agree_under_loads) {
  const char *loads[] = {
      "",
      "fix hold base setforce 0 0 0\nfix pull top addforce 0.02 0 0.05\nfix_modify pull energy yes",
      "fix hold base setforce NULL NULL 0\nfix pin first setforce 0 0 0\n"
      "fix tip all indent 10 sphere 7 7 16.8 5 units box\nfix_modify tip energy yes",
      "variable half atom v_temp*(id>128)\nfix heat all gpp/isothermal v_half",
      "fix heat all gpp/isothermal 1\ngpp/set all sigma 0"};
  for (int n = 0; n < LENGTH(loads); n++) {
    double energies[3];
    for (int m = 0; m < 3; m++) {
      void *lmp = start();
      make_alloy(lmp, "eam/alloy/gpp", NI_AL);
      run(lmp,
          "group base id 1:64\ngroup top id 193:255\ngroup first id 1\nfix heat all gpp/isothermal "
          "v_temp\n%s",
          loads[n]);
      const double height = per_atom(lmp, "z").of[0];
      minimize(lmp, MINIMIZERS[m], 1e-8);
      assert_relaxed(lmp, m == 2 ? 1e-3 : 1e-8);
      if (n == 1 || n == 2) assert_near(per_atom(lmp, "z").of[0], height, 1e-12);
      energies[m] = value(lmp, "pe");
    }
    assert_relative(energies[1], energies[0], 1e-12);
    assert_relative(energies[2], energies[0], 1e-8);
  }
}

TEST(loads_need_no_energy) {
  double forces[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = start();
    make_alloy(lmp, "eam/alloy/gpp", NI_AL);
    run(lmp,
        "group base id 1:64\nfix heat all gpp/isothermal 300\nfix hold base setforce 0 0 0\n"
        "fix tip all indent 1000 sphere 7 7 16.8 5 units box\nfix_modify tip energy %s",
        n ? "yes" : "no");
    minimize(lmp, "lbfgs/gpp", 1e-8);
    forces[n] = value(lmp, "f_tip[3]");
    assert_above(forces[n], 0.1);
    assert_near(value(lmp, "f_hold[3]"), -forces[n], 1e-6);
  }
  assert_relative(forces[0], forces[1], 1e-7);
}

TEST(the_box_reaches_its_pressure) {
  const char *modes[] = {"iso 10000", "aniso 10000", "tri 10000",
                         "x 10000 y 10000 z 10000 couple xy vmax 0.001"};
  for (int n = 0; n < LENGTH(modes); n++) {
    double volumes[3];
    for (int m = 0; m < 3; m++) {
      void *lmp = start();
      make_copper(lmp, 3, 3, 4);
      run(lmp,
          "group one id 1\ndelete_atoms group one\nchange_box all triclinic%s\nfix heat all "
          "gpp/isothermal 600\n"
          "fix cell all box/relax %s",
          n == 2 ? " xy delta 0.2 z scale 1.01 remap units box" : "", modes[n]);
      minimize(lmp, MINIMIZERS[m], 1e-8);
      const double allowed = m == 2 ? 20 : 1e-3;
      assert_near(value(lmp, "press"), 10000, allowed);
      if (n > 0) assert_near(value(lmp, "pzz"), 10000, allowed);
      assert_near(value(lmp, "pxy"), 0, allowed);
      volumes[m] = value(lmp, "vol");
    }
    assert_relative(volumes[1], volumes[0], 1e-9);
    assert_relative(volumes[2], volumes[0], 2e-5);
  }
}

TEST(ranks_agree_while_atoms_migrate) {
  void *serial = start_serial(), *lmp = start();
  void *both[] = {serial, lmp};
  for (int k = 0; k < 2; k++) {
    make_alloy(both[k], "eam/alloy/gpp", NI_AL);
    // A thin skin and frequent sorting reorder the atoms in most iterations.
    run(both[k],
        "neighbor %g bin\natom_modify sort %d 2\nfix heat all gpp/isothermal v_temp\n"
        "compute u all property/atom xu zu",
        k ? 0.02 : 2, k);
    minimize(both[k], "lbfgs/gpp", 1e-11);
  }
  assert_relative(value(lmp, "pe"), value(serial, "pe"), 1e-10);
  assert_relative(value(lmp, "pxx"), value(serial, "pxx"), 1e-10);
  assert_below(mismatch_of(lmp, serial, "c_u[1]"), 1e-10);
  assert_below(mismatch_of(lmp, serial, "c_p[1]"), 1e-10);
  assert_below(value(lmp, "step"), 1.5 * value(serial, "step"));
}

TEST(the_cutoff_follows_growing_packets) {
  for (int m = 0; m < 3; m++) {
    void *lmp = start_logged();
    make_crystal(lmp, "fcc 3.68", 3, 3, 3, "eam/alloy/gpp", "Cu_dai2006.eam.alloy Cu");
    // With no skin, the third shell at 4.51 is missed unless the cutoff of 4.32 grows.
    run(lmp, "neighbor 0.001 bin\ngpp/set all sigma 1e-4\nfix heat all gpp/isothermal 1000");
    minimize(lmp, MINIMIZERS[m], 1e-8);
    assert_true(log_contains(lmp, "pair cutoff raised"));
    const double energy = value(lmp, "pe");
    run(lmp, "neighbor 2 bin\nrun 0 post no");
    assert_relative(value(lmp, "pe"), energy, 1e-13);
    close_all(NULL);
  }
}

// Copper is unstable as bcc, where symmetry leaves no force to show it.
TEST(a_symmetric_saddle_is_left) {
  double energies[2];
  for (int kicked = 0; kicked < 2; kicked++) {
    void *lmp = start();
    make_crystal(lmp, "bcc 2.87", 6, 6, 6, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu");
    run(lmp, "fix heat all gpp/isothermal 100\n%s\nminimize 0 1e-6 5000 10000",
        kicked ? "" : "min_modify kick 0");
    assert_relaxed(lmp, 1e-6);
    energies[kicked] = value(lmp, "pe/atoms");
  }
  assert_below(energies[1], energies[0] - 1e-4);
}

// The widths are relaxed beforehand, so that the kick is the only force.
TEST(a_saddle_without_any_force_is_left) {
  void *lmp = start();
  make_copper(lmp, 4, 4, 4);
  run(lmp, "change_box all x scale 1.135 y scale 0.955 z scale 0.955 remap\nfix heat all "
           "gpp/isothermal 300\n"
           "min_modify kick 0\nminimize 0 1e-9 100 100");
  const double saddle = value(lmp, "pe");
  run(lmp, "min_modify kick 100\nminimize 0 1e-5 5000 10000");
  assert_below(value(lmp, "pe"), saddle - 0.01);
}

// Some atoms at the void of this alloy are close to a jump, and slow the whole relaxation.
TEST(zones_reach_the_same_minimum_in_fewer_evaluations) {
  void *both[2];
  for (int n = 0; n < 2; n++) {
    both[n] = n ? start() : start_serial();
    run(both[n],
        "atom_style gpp\nlattice fcc 3.72\nregion box prism 0 16 0 16 0 16 2 0 1\n"
        "create_box 3 box\ncreate_atoms 1 box\nset group all type/fraction 2 0.5 11\n"
        "set group all type/fraction 3 0.333 12\nregion hole sphere 8 8 8 2.15\n"
        "delete_atoms region hole\npair_style eam/gpp\npair_coeff 1 1 Cu_u3.eam\n"
        "pair_coeff 2 2 Ni_u3.eam\npair_coeff 3 3 Pd_u3.eam\nneighbor 1 bin\n"
        "fix heat all gpp/isothermal 500\nmin_style lbfgs/gpp\nmin_modify zones %s\n"
        "minimize 0 1e-8 200 200",
        n ? "yes" : "no");
  }
  assert_below(value(both[1], "fnorm"), 1e-8);
  assert_relative(value(both[1], "pe"), value(both[0], "pe"), 1e-12);
  assert_near(value(both[1], "xcm(all,z)"), value(both[0], "xcm(all,z)"), 1e-8);
  assert_below(value(both[1], "step"), 0.85 * value(both[0], "step"));
  run(both[1], "min_modify zones off");
  assert_refused(both[1], "use yes or no", "min_modify zones maybe");
}

// Adds up the evaluations of two load steps, and returns the dislocation's place. The kick goes by
// the atoms' IDs, so they are sorted, to make it the same on any number of ranks.
static double glide(const char *commands, int seed, const char *zones, double *evaluations) {
  close_all(NULL);
  void *lmp = start();
  run(lmp,
      "variable name index glide\nvariable first index 0\nvariable length index 64\n"
      "variable steps index 0\ninclude \"%s/examples/glide/strip.lmp\"\n%s\nmin_style lbfgs/gpp\n"
      "reset_atoms id sort yes\ndisplace_atoms all random 1e-9 1e-9 1e-9 %d units box\n"
      "min_modify zones %s\ncompute effort all gpp/step\n"
      "thermo_style custom step v_place c_effort[2]",
      ROOT, commands, seed, zones);
  for (int step = 0; step < 2; step++) {
    run(lmp, "run 1 post no");
    *evaluations += value(lmp, "c_effort[2]");
  }
  return value(lmp, "v_place");
}

// The starts differ only by rounding.
static void check_glide(const char *commands, int starts) {
  double plain = 0, zoned = 0;
  for (int seed = 1; seed <= starts; seed++) {
    const double place = glide(commands, seed, "no", &plain);
    assert_above(place, 28 * 2.57 + 5);
    assert_near(glide(commands, seed, "yes", &zoned), place, 1);
  }
  assert_below(zoned, 0.9 * plain);
}

TEST(zones_speed_up_a_gliding_dislocation) { check_glide("", 1); }

TEST(zones_serve_under_a_barostat_and_with_a_surrogate) {
  if (rank_count() > 2) skip();
  // Under the barostat, rounding alone changes the count of one start by up to a tenth.
  check_glide("pair_style eam/alloy/gpp\npair_coeff * * Cu_mishin1.eam.alloy Cu\nfix cell all "
              "box/relax z 0",
              3);
  check_glide("pair_style hybrid/gpp eam/alloy surrogate yes\npair_coeff * * eam/alloy "
              "Cu_mishin1.eam.alloy Cu",
              1);
}

TEST(a_load_step_is_predicted_from_one_of_another_size) {
  void *lmp = start();
  run(lmp, "boundary p p s");
  make_copper(lmp, 3, 3, 8);
  run(lmp, "region floor block INF INF INF INF INF 0.6\ngroup floor region floor\n"
           "region roof block INF INF INF INF 7.4 INF\ngroup roof region roof\n"
           "fix heat all gpp/isothermal 300\nfix floor floor setforce 0 0 0\n"
           "variable pull equal 1e-4*(step^2+step*(step>2))\nfix pull roof addforce v_pull 0 0\n"
           "compute effort all gpp/step\nmin_modify kick 0\nrun_style gpp ftol 1e-4\n"
           "thermo_style custom step c_effort[1]\nrun 3 post no");
  assert_below(value(lmp, "c_effort[1]"), 2.5);
}

// Each reversal spoils one prediction, which must be taken back.
TEST(steady_load_steps_are_predicted_to_second_order) {
  void *lmp = start();
  make_copper(lmp, 4, 4, 4);
  run(lmp,
      "group gone id 1\ndelete_atoms group gone\nfix heat all gpp/isothermal 300\nfix sides all "
      "box/relax x 0 y 0\n"
      "variable d equal 0.02*(8-abs(step-8))\nvariable r equal 0\nfix pull all deform 1 z variable "
      "v_d v_r\n"
      "compute effort all gpp/step\nvariable p equal pzz\nfix seen all vector 1 c_effort[1] v_p\n"
      "run_style gpp ftol 1e-5\nrun 12 post no");
  assert_below(value(lmp, "f_seen[8][1]"), 0.6 * value(lmp, "f_seen[2][1]"));
  for (int back = 1; back <= 4; back++)
    assert_near(value(lmp, "f_seen[%d][2]", 9 + back), value(lmp, "f_seen[%d][2]", 9 - back), 0.5);
}

// The bonds under the grip are so stretched at first that they seem to have no stiffness.
TEST(a_large_pull_does_not_spoil_the_step_length) {
  void *lmp = start();
  run(lmp, "boundary s s p");
  make_crystal(lmp, "bcc 2.86", 12, 12, 3, "eam/fs/gpp", "Fe_mm.eam.fs Fe");
  run(lmp, "region floor block INF INF INF 1.1 INF INF\ngroup floor region floor\n"
           "region roof block INF INF 10.9 INF INF INF\ngroup roof region roof\n"
           "fix heat all gpp/isothermal 200\nfix floor floor setforce 0 0 0\ntimestep 1\n"
           "fix roof roof move linear 0 0.5 0 units box\ncompute effort all gpp/step\n"
           "run_style gpp ftol 1e-4\nthermo_style custom step c_effort[2]\nrun 1 post no");
  assert_below(value(lmp, "c_effort[2]"), 30);
}

// This potential's forces jump at its cutoff, and the void leaves some bonds right there.
TEST(a_minimum_on_a_kink_ends_the_search) {
  void *both[2];
  for (int n = 0; n < 2; n++) {
    both[n] = n ? start_logged() : start_serial();
    run(both[n],
        "atom_style gpp\nlattice fcc 3.624\nregion box block 0 7 0 7 0 7\ncreate_box 2 box\n"
        "create_atoms 1 box\nset group all type/fraction 2 0.5 11\n"
        "region hole sphere 12.7 12.7 12.7 8 units box\ndelete_atoms region hole\n"
        "pair_style eam/alloy%s\npair_coeff * * CuNi.eam.alloy Cu Ni\nneighbor 0.5 bin\nmin_style "
        "%s\nminimize 0 1e-6 150 2000",
        n ? "/gpp" : "", n ? "lbfgs/gpp" : "cg");
  }
  assert_true(
      log_contains(both[1], "did not converge to its tolerances: linesearch alpha is zero"));
  assert_near(value(both[1], "pe"), value(both[0], "pe"), 1e-4);
  run(both[1], "run_style gpp ftol 1e-6 unconverged error");
  assert_refused(both[1], "the forces jump there", "run 0");
}

TEST(limits_and_tolerances_are_reported) {
  void *lmp = start_logged();
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  run(lmp, "fix heat all gpp/isothermal 300\nminimize 1e-6 0 100 100");
  assert_true(log_contains(lmp, "energy tolerance"));
  run(lmp,
      "min_modify norm max\nminimize 0 1e-5 100 100\nmin_modify norm inf\nminimize 0 1e-6 100 100");
  assert_false(log_contains(lmp, "did not converge"));
  run(lmp, "fix heat all gpp/isothermal 600\nminimize 0 1e-8 2 100");
  assert_true(log_contains(lmp, "did not converge to its tolerances: max iterations"));
}

int main(void) {
  const struct CMUnitTest tests[] = {SCRIPT_TEST(the_void_case_converges_in_few_evaluations),
                                     SCRIPT_TEST(a_free_nanocube_converges_at_1000_kelvin),
                                     SCRIPT_TEST(all_minimizers_agree_under_loads),
                                     SCRIPT_TEST(loads_need_no_energy),
                                     SCRIPT_TEST(the_box_reaches_its_pressure),
                                     SCRIPT_TEST(ranks_agree_while_atoms_migrate),
                                     SCRIPT_TEST(the_cutoff_follows_growing_packets),
                                     SCRIPT_TEST(a_symmetric_saddle_is_left),
                                     SCRIPT_TEST(a_saddle_without_any_force_is_left),
                                     SCRIPT_TEST(zones_reach_the_same_minimum_in_fewer_evaluations),
                                     SCRIPT_TEST(zones_serve_under_a_barostat_and_with_a_surrogate),
                                     SCRIPT_TEST(zones_speed_up_a_gliding_dislocation),
                                     SCRIPT_TEST(a_load_step_is_predicted_from_one_of_another_size),
                                     SCRIPT_TEST(steady_load_steps_are_predicted_to_second_order),
                                     SCRIPT_TEST(a_large_pull_does_not_spoil_the_step_length),
                                     SCRIPT_TEST(a_minimum_on_a_kink_ends_the_search),
                                     SCRIPT_TEST(limits_and_tolerances_are_reported)};
  return run_script_tests(tests, LENGTH(tests));
}
