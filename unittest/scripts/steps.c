// Load steps under run_style gpp, against minimisations of the same states.
#include "script.h"

static void *make_slab(void *lmp) {
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  run(lmp, "group base id 1:64\ngroup top id 193:255\nfix heat all gpp/isothermal 300\nfix hold "
           "base setforce 0 0 0\n"
           "minimize 0 1e-10 200 200\nreset_timestep 0\ntimestep 1000");
  return lmp;
}

TEST(each_stock_load_ends_where_a_minimisation_does) {
  const struct {
    const char *stepwise, *at_once;
  } loads[] = {{"fix load all deform 1 x scale 1.02", "change_box all x scale 1.02 remap"},
               {"fix load top move linear NULL NULL 1e-5 units box",
                "displace_atoms top move 0 0 0.1 units box\nfix load top setforce NULL NULL 0"},
               {"variable depth equal 18.5-time/6000\nfix load all indent 100 sphere 7 7 v_depth 5 "
                "units box",
                "fix load all indent 100 sphere 7 7 $(18.5-10/6) 5 units box"},
               {"variable pull equal 0.01*step\nfix load top addforce 0 0 v_pull",
                "fix load top addforce 0 0 0.1"},
               {"variable T equal ramp(300,700)\nfix heat all gpp/isothermal v_T\nfix cell all "
                "box/relax x 0 y 0",
                "fix heat all gpp/isothermal 700\nfix cell all box/relax x 0 y 0"},
               {"unfix heat\nfix heat all gpp/isentropic\nfix load all deform 1 y scale 0.98",
                "unfix heat\nfix heat all gpp/isentropic\nchange_box all y scale 0.98 remap"}};
  for (int n = 0; n < LENGTH(loads); n++) {
    void *lmp = make_slab(start()), *expected = make_slab(start_serial());
    run(lmp, "%s\nrun_style gpp ftol 1e-10 unconverged error\nrun 10 post no", loads[n].stepwise);
    run(expected, "%s\nminimize 0 1e-10 500 500", loads[n].at_once);
    assert_relative(value(lmp, "evdwl"), value(expected, "evdwl"), 1e-11);
    assert_near(value(lmp, "pxx"), value(expected, "pxx"), 1e-4);
    assert_below(mismatch_of(lmp, expected, "c_p[1]"), 1e-8);
    assert_near(value(lmp, "f_hold[3]"), value(expected, "f_hold[3]"), 1e-7);
    if (n == 1) assert_near(value(lmp, "fcm(top,z)+f_hold[3]"), 0, 1e-7);
    if (n == 1) assert_above(value(lmp, "f_hold[3]"), 0.1);
  }
}

TEST(a_box_flip_changes_nothing) {
  double stress[2];
  for (int flip = 0; flip < 2; flip++) {
    void *lmp = start();
    make_copper(lmp, 4, 4, 4);
    // The lattice repeats after a tilt of two cells, 7.26 Å, where the box flips.
    run(lmp,
        "change_box all triclinic xy final 7.26 units box\nchange_box all xy final 7.1 remap units "
        "box\n"
        "fix heat all gpp/isothermal 300\nfix load all deform 1 xy final 7.6 flip %s units box\n"
        "run_style gpp ftol 1e-9\nrun 10 post no",
        flip ? "yes" : "no");
    assert_near(value(lmp, "xy"), flip ? 7.6 - 14.52 : 7.6, 1e-9);
    stress[flip] = value(lmp, "pxy");
  }
  assert_relative(stress[1], stress[0], 1e-8);
}

TEST(observers_see_relaxed_states_and_the_guess_saves_work) {
  void *lmp = make_slab(start());
  run(lmp, "variable pull equal 0.002*step\nfix load top addforce 0 0 v_pull\nrun_style "
           "gpp\nmin_modify kick 0\n"
           "compute effort all gpp/step\ncompute energy all pe/atom\ncompute sum all reduce sum "
           "c_energy\n"
           "fix mean all ave/time 1 4 5 f_hold[3] c_effort[1] c_effort[3] c_effort[4]\n"
           "thermo_style custom step pe c_sum c_effort[1]\nrun 1 post no");
  const double unguessed = value(lmp, "c_effort[1]");
  run(lmp, "run 9 post no");
  assert_near(value(lmp, "f_mean[1]"), 63 * 0.002 * 8.5, 1e-5);
  assert_between(value(lmp, "f_mean[2]"), 1, unguessed - 1);
  assert_between(value(lmp, "f_mean[3]"), 1e-12, 1e-6);
  assert_true(value(lmp, "f_mean[4]") == 1);
  assert_relative(value(lmp, "c_sum"), value(lmp, "pe"), 1e-12);
}

TEST(an_unloaded_crystal_stays_where_it_is) {
  void *lmp = start();
  make_copper(lmp, 4, 2, 2);
  const double centre = value(lmp, "xcm(all,x)");
  run(lmp, "fix heat all gpp/isothermal 10\nrun_style gpp ftol 1e-9\nrun 250 post no");
  assert_near(value(lmp, "xcm(all,x)"), centre, 1e-4);
}

TEST(a_step_that_does_not_converge_says_so) {
  void *lmp = make_slab(start_logged());
  run(lmp,
      "fix load all deform 1 x scale 1.02\nrun_style gpp maxiter 2\ncompute effort all gpp/step\n"
      "thermo_style custom step c_effort[4]\nrun 1 post no");
  assert_true(log_contains(lmp, "WARNING: Run_style gpp: step 1 did not converge"));
  assert_true(value(lmp, "c_effort[4]") == 0);
  assert_refused(lmp, "did not converge", "run_style gpp maxiter 2 unconverged error\nrun 1");
}

// LAMMPS drops all warnings after its first hundred.
TEST(many_unconverged_steps_warn_once_and_are_counted) {
  void *lmp = start_logged();
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  run(lmp, "fix heat all gpp/isothermal 300\nrun_style gpp ftol 1e-300 maxiter 1\nrun 120 post no");
  assert_int_equal(log_count(lmp, "WARNING"), 2); // for the start, and for the steps
  assert_true(
      log_contains(lmp, "121 of 121 load steps were left unconverged; the last was step 120"));
  for (int n = 0; n < 105; n++) run(lmp, "minimize 0 1e-300 1 1");
  assert_int_equal(log_count(lmp, "WARNING: Minimize did not converge"), 105);
  run(lmp, "timer timeout 1 every 1\nrun 100000000 post no");
  assert_true(log_contains(lmp, "Wall time limit reached"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(each_stock_load_ends_where_a_minimisation_does),
      SCRIPT_TEST(a_box_flip_changes_nothing),
      SCRIPT_TEST(observers_see_relaxed_states_and_the_guess_saves_work),
      SCRIPT_TEST(an_unloaded_crystal_stays_where_it_is),
      SCRIPT_TEST(a_step_that_does_not_converge_says_so),
      SCRIPT_TEST(many_unconverged_steps_warn_once_and_are_counted)};
  return run_script_tests(tests, LENGTH(tests));
}
