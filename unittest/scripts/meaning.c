// What the baths, grips and reservoirs of an MD script mean, against MD and closed forms.
#include "script.h"

#define SUFFIX "suffix gpp"
#define SLAB "\nboundary p p s"
#define ENDS                                                                                       \
  "region low block INF INF INF INF INF 0.6\nregion high block INF INF INF INF 3.9 INF\n"          \
  "group low region low\ngroup high region high\ngroup rest subtract all low\ngroup middle "       \
  "subtract rest high\n"
#define TEMPERATURE                                                                                \
  "compute T all property/atom gpp_temp\ncompute all all reduce ave c_T\ncompute middle middle "   \
  "reduce ave c_T\n"
#define SHOW "\nthermo_style custom step temp pe etotal press ecouple econserve c_all c_middle\n"

static void *make_slab(void *lmp, const char *suffix) {
  char first[100];
  assert_true(snprintf(first, sizeof first, "%s" SLAB, suffix) > 0);
  run(make_script(lmp, first, 5), ENDS "%s", *suffix ? TEMPERATURE SHOW : "");
  return lmp;
}

TEST(newtonian_atoms_take_the_field_between_thermostats) {
  void *lmp = make_slab(start_logged(), SUFFIX);
  run(lmp,
      "fix 1 all nve\nfix 2 low langevin 100 100 0.1 7\nfix 3 high temp/berendsen 900 900 0.1\n"
      "variable layer atom floor((id-1)/18)\nrun 1 post no");
  const column layer = per_atom(lmp, "v_layer"), temperature = per_atom(lmp, "c_T");
  for (int i = 0; i < layer.count; i++)
    assert_near(temperature.of[i], gpp_clamp(100 + 800 * (layer.of[i] - 1) / 7, 100, 900), 1e-4);
  assert_int_equal(log_count(lmp, "108 atoms under no thermostat"), 1);
  assert_below(value(lmp, "f_3"), 0);
  assert_int_equal(log_count(lmp, "needs a conductivity"), 1);
}

TEST(held_atoms_and_gaps_pass_no_heat) {
  const char *barriers[] = {"fix 3 wall setforce 0 0 0", "displace_atoms high move 0 0 3"};
  for (int n = 0; n < LENGTH(barriers); n++) {
    void *lmp = make_slab(start(), SUFFIX);
    run(lmp,
        "group wall id 127:144\nvelocity all create 200 7\n%s\nfix 1 all nve\nfix 2 low langevin "
        "500 500 0.1 7\nrun 0 post no",
        barriers[n]);
    const column temperature = per_atom(lmp, "c_T");
    assert_near(temperature.of[100], 500, 1e-6);
    assert_near(temperature.of[179], 200, 1e-3);
  }
}

TEST(the_field_reaches_through_a_mesh) {
  void *lmp = start();
  run(lmp, SUFFIX SLAB
      "\nlattice fcc 3.63\nregion box block 0 4 0 4 0 16\ncreate_box 1 box\ngpp/mesh 1 largest "
      "4\nfix qc all gpp/qc\n"
      "pair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu\nregion low block INF INF INF "
      "INF INF 0.1\n"
      "region high block INF INF INF INF 15.4 INF\ngroup low region low\ngroup high region "
      "high\nfix 1 all nve\n"
      "fix 2 low langevin 100 100 1 7\nfix 3 high langevin 500 500 1 7\ncompute state all gpp\n"
      "thermo_style custom step c_state[5]\nrun 0 post no");
  assert_relative(value(lmp, "c_state[5]"), 300, 0.03);
}

TEST(a_thermostat_acts_where_its_bias_lets_it) {
  void *lmp = make_slab(start(), SUFFIX);
  run(lmp, "region cold block INF INF INF INF INF 0.8\nregion hot block INF INF INF INF 3.7 INF\n"
           "compute cold all temp/region cold\ncompute hot all temp/region hot\nfix 1 all nve\n"
           "fix 2 all langevin 100 100 0.1 7\nfix_modify 2 temp cold\nfix 3 all temp/rescale 1 600 "
           "600 1 1\n"
           "fix_modify 3 temp hot\nrun 1 post no");
  assert_relative(value(lmp, "c_cold"), 100, 1e-9);
  assert_relative(value(lmp, "c_hot"), 600, 1e-9);
  assert_relative(value(lmp, "c_middle"), 350, 1e-6);
}

TEST(free_atoms_are_as_hot_as_in_md) {
  if (rank_count() > 1) skip();
  const char *baths[] = {
      "fix 1 all nvt temp 300 300 0.05\nfix 2 low setforce 0 0 0",
      "fix 1 rest nve\nfix 2 rest langevin 600 600 0.1 7\nfix 3 rest viscous 0.066",
      "fix 1 rest nve\nfix 2 high langevin 400 400 0.05 7"};
  for (int n = 0; n < LENGTH(baths); n++) {
    void *both[] = {make_slab(start(), ""), make_slab(start(), SUFFIX)};
    for (int k = 0; k < 2; k++)
      run(both[k],
          "velocity rest create 600 7\ntimestep 0.005\n%s\ncompute t middle temp\nfix mean all "
          "ave/time 5 200 1500 c_t\nrun 1500 post no",
          baths[n]);
    assert_relative(value(both[1], "f_mean"), value(both[0], "f_mean"), 0.07);
  }
}

TEST(damping_ends_cold_and_warns_if_it_is_too_weak_to) {
  void *lmp = make_slab(start_logged(), SUFFIX), *cold = make_slab(start_serial(), "");
  run(cold, "minimize 0 1e-8 500 500");
  run(lmp, "velocity all create 600 7\nfix 1 all nve\nrun 10 post no\nfix 2 high viscous 0.1\nrun "
           "2000 post no");
  assert_true(value(lmp, "temp") == 0);
  assert_relative(value(lmp, "pe"), value(cold, "pe"), 1e-9);
  assert_false(log_contains(lmp, "so weak"));
  run(lmp, "velocity all create 600 7\nfix 2 high viscous 0.001\nrun 2000 post no");
  assert_true(log_contains(lmp, "would keep 74 %"));
}

TEST(grips_go_where_md_takes_them) {
  const char *grips[] = {
      "fix 1 rest nve\nfix 3 high lineforce 0 0 1", "fix 1 rest nve\nfix 3 high planeforce 1 0 0",
      "fix 1 rest nve\nfix 3 high setforce 0 0 NULL\nfix 4 high aveforce 0 0 -0.01",
      "fix 1 middle nve\nfix 3 high nve/noforce",
      "velocity high set 0.1 0.1 0 units box\nfix 1 rest nve\nfix 3 high lineforce 1 -1 0"};
  for (int n = 0; n < LENGTH(grips); n++) {
    void *both[] = {make_slab(start_serial(), ""), make_slab(start(), SUFFIX)};
    for (int k = 0; k < 2; k++)
      run(both[k],
          "velocity high set 0.2 0 0 units box\n%s\nfix 2 middle langevin 9 9 0.1 7\ntimestep "
          "0.01\nrun 155 post no",
          grips[n]);
    const char *kept = n == 4 ? "xcm(high,x)+xcm(high,y)" : "xcm(high,x)";
    assert_near(value(both[1], "%s", kept), value(both[0], "%s", kept), 1e-8);
  }
}

TEST(aveforce_keeps_only_relative_velocities) {
  void *lmp = make_slab(start_logged(), SUFFIX);
  run(lmp, "group ends union low high\nvelocity high set 0 0 0.1 units box\nvelocity low set 0 0 "
           "-0.15 units box\n"
           "fix 1 all nve\nfix 2 ends aveforce 0 0 0\nvariable gap equal xcm(high,z)-xcm(low,z)");
  const double before = value(lmp, "v_gap");
  run(lmp, "run 1000 post no");
  assert_near(value(lmp, "v_gap") - before, 0.25, 1e-8);
  assert_false(log_contains(lmp, "velocity set and ramp"));
  run(lmp, "velocity ends set 0.1 0 0 units box\nrun 1 post no");
  assert_true(log_contains(lmp, "velocity set and ramp"));
}

TEST(a_reservoir_takes_the_heat_that_md_gives_it) {
  void *md = make_script(start_serial(), "", 4), *lmp = make_script(start(), SUFFIX, 4),
       *next = start();
  const char *script = "velocity all create 100 7\ntimestep 0.004\nfix 1 all nve\nfix 2 all "
                       "temp/berendsen 200 200 0.1\n"
                       "fix 3 all deform 1 z scale 0.97\nfix mean all ave/time 1 100 1000 f_2\n"
                       "thermo_style custom step pe econserve\nrun 1000 post no";
  run(md, "%s", script);
  run(lmp, "%s", script);
  // The work of the compression is as large as this heat.
  assert_near(value(lmp, "f_mean"), value(md, "f_mean"), 0.2);
  assert_near(value(lmp, "econserve"), value(md, "econserve"), 0.2);
  run(lmp, "write_restart heat.restart");
  run(next, SUFFIX
      "\nread_restart heat.restart\npair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu\n"
      "fix 1 all nve\nfix 2 all temp/berendsen 200 200 0.1\nrun 0 post no");
  assert_near(value(next, "f_2"), value(lmp, "f_2"), 1e-5);
}

TEST(heat_is_temperature_times_entropy_under_any_load) {
  const char *loads[] = {
      "fix 3 high move linear 0.02 0 0.05 units box\nfix 1 middle nve",
      "variable f equal 0.1*step/10000\nfix 3 high addforce 0 0 v_f\nfix 1 rest nve",
      "fix 1 rest nph x 0 2e4 1 y 0 0 1"};
  for (int n = 0; n < LENGTH(loads); n++) {
    void *lmp = make_slab(start(), SUFFIX);
    run(lmp,
        "%s\nfix 2 middle langevin 300 300 1 7\ncompute state all gpp\nthermo 1000\n"
        "thermo_style custom step c_state[3] f_2\nrun 0 post no",
        loads[n]);
    const double heat = value(lmp, "f_2+300*c_state[3]"), before = value(lmp, "f_2");
    run(lmp, "run 10000 post no");
    assert_near(value(lmp, "f_2+300*c_state[3]"), heat, 0.02 * fabs(value(lmp, "f_2") - before));
  }
}

TEST(with_a_conductivity_reservoirs_show_the_current) {
  void *lmp = make_slab(start(), SUFFIX);
  run(lmp, "velocity all create 300 7\nfix 1 all nve\nfix 2 low langevin 250 250 1 7\nfix 3 high "
           "langevin 350 350 1 7\n"
           "fix flow all gpp/onsager 3 coeff 0.01\ntimestep 10\nrun 3 post no");
  const double before = value(lmp, "f_2"), taken = value(lmp, "f_flow[2]");
  run(lmp, "run 1 post no");
  assert_relative(value(lmp, "f_2") - before, value(lmp, "f_flow[2]") - taken, 0.01);
}

TEST(what_md_would_not_share_draws_one_warning) {
  if (rank_count() > 2) skip();
  const char *cases[][3] = {
      {"Lindemann", "fix 1 all npt temp 1000 1000 1 iso 0 0 1",
       "fix 1 all npt temp 1500 1500 1 iso 0 0 1"},
      {"speed of sound", "fix 1 all nve\nfix 2 all deform 1 z erate 0.001",
       "fix 2 all deform 1 z erate 0.02"},
      {"no vibration", "fix 1 all nve", "compute m all msd"},
      {"mean nothing", "fix 1 all nve", "compute m all vacf"},
      {"too stiff", "fix 1 all nve",
       "compute v all pressure NULL virial\ncompute b all born/matrix numdiff 1e-6 v"},
      {"would cool", "velocity all create 300 7 equipartition no\nfix 1 all nve/limit 0.1",
       "fix 1 all nve/limit 0.001"},
      {"near T/2", "velocity all create 300 7 equipartition yes\nfix 1 all nve",
       "velocity all create 300 7"},
      {"3 times as hot", "velocity all create 100 7\nfix 1 all nvt temp 100 100 1",
       "velocity all set 0 0 NULL\nfix 2 all setforce 0 0 NULL"},
      {"within the window", "fix 1 all nve\nfix 2 all temp/rescale 10 300 300 5 1",
       "fix 2 all temp/rescale 10 300 300 200 1"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_script(start_logged(), SUFFIX, 3);
    run(lmp, "%s\nrun 100 post no", cases[n][1]);
    assert_false(log_contains(lmp, "WARNING"));
    run(lmp, "%s\nrun 100 post no\nrun 100 post no", cases[n][2]);
    assert_int_equal(log_count(lmp, cases[n][0]), 1);
    close_all(NULL);
  }
}

TEST(hidden_soft_modes_draw_a_warning) {
  const struct {
    const char *lattice, *potential;
    double temperature;
    int warnings;
  } cases[] = {{"bcc 3.6", "fs\npair_coeff * * Zr_mm.eam.fs Zr Zr", 600, 1},
               {"hcp 3.23", "fs\npair_coeff * * Zr_mm.eam.fs Zr Zr", 600, 0},
               {"bcc 2.89", "alloy\n" NI_AL, 1200, 1},
               {"bcc 2.89", "alloy\n" NI_AL, 600, 0},
               {"bcc 2.87", "fs\npair_coeff * * Fe_mm.eam.fs Fe Fe", 1200, 0}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start_logged();
    run(lmp,
        SUFFIX "\nlattice %s\nregion box block 0 4 0 3 0 3\ncreate_box 2 box\n"
               "create_atoms 1 box basis 2 2\npair_style eam/%s\n"
               "fix 1 all npt temp %g %g 1 aniso 0 0 1\nrun 0 post no\nrun 0 post no",
        cases[n].lattice, cases[n].potential, cases[n].temperature, cases[n].temperature);
    assert_int_equal(log_count(lmp, "soft mode"), cases[n].warnings);
    close_all(NULL);
  }
}

TEST(only_a_warm_slip_draws_a_warning) {
  const double cases[][3] = {{300, 0.4, 1}, {5, 0.4, 0}, {300, 0.03, 0}}; // T, shear, warnings
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_script(start_logged(), SUFFIX, 3);
    run(lmp,
        "group one id 1\ndelete_atoms group one\nchange_box all triclinic\n"
        "fix 1 all nvt temp %g %g 1\nfix 2 all deform 1 xy final $(%g*ly) units box\n"
        "timestep 0.1\nrun 2000 post no",
        cases[n][0], cases[n][0], cases[n][1]);
    assert_int_equal(log_count(lmp, "MD would have slipped"), (int)cases[n][2]);
    close_all(NULL);
  }
}

// A step has slipped if the stress falls in it.
TEST(long_load_steps_warn_at_the_first_slip_and_not_before) {
  const char *const cases[][2] = {
      {SUFFIX "\nboundary s s s",
       ENDS "fix low low setforce 0 0 0\nfix high high move linear 0 0 0.4 units box\n"
            "variable load equal f_low[3]"},
      {SUFFIX, "group one id 1\ndelete_atoms group one\nfix pull all deform 1 z erate 0.04\n"
               "fix sides all box/relax x 0 y 0\nvariable load equal -pzz"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_script(start_logged(), cases[n][0], 5);
    run(lmp,
        "fix heat all gpp/isothermal 300\ntimestep 1\n%s\nthermo_style custom step press v_load\n"
        "run_style gpp ftol 1e-4\nrun 0 post no",
        cases[n][1]);
    int steps = 0;
    for (double before = -INFINITY; value(lmp, "v_load") > before; steps++) {
      assert_false(log_contains(lmp, "slip"));
      assert_below(steps, 12);
      before = value(lmp, "v_load");
      run(lmp, "run 1 start 0 stop 12 post no");
    }
    assert_above(steps, 2);
    assert_int_equal(log_count(lmp, "MD would have slipped"), 1);
    close_all(NULL);
  }
}

TEST(a_large_change_of_temperature_is_no_slip) {
  void *lmp = make_script(start_logged(), SUFFIX, 3);
  run(lmp, "variable T equal 100+900*step\nfix heat all gpp/isothermal v_T\n"
           "fix cell all box/relax iso 0\nrun_style gpp\nrun 0 post no");
  const double cold = value(lmp, "lx");
  run(lmp, "run 1 post no");
  assert_above(value(lmp, "lx"), 1.015 * cold);
  assert_false(log_contains(lmp, "slip"));
}

TEST(a_step_that_could_hide_a_slip_says_so) {
  void *lmp = make_slab(start_logged(), SUFFIX);
  run(lmp, "fix heat all gpp/isothermal 300\ntimestep 1\nfix low low setforce 0 0 0\n"
           "fix high high move linear 0 0 1.5 units box\nrun_style gpp ftol 1e-4\nrun 1 post no");
  assert_int_equal(log_count(lmp, "Take smaller load steps"), 1);
  assert_false(log_contains(lmp, "MD would have slipped"));
}

TEST(hot_bcc_zirconium_stays_cubic) {
  void *lmp = start();
  run(lmp, SUFFIX
      "\nlattice bcc 3.65\nregion box block 0 3 0 3 0 3\ncreate_box 1 box\ncreate_atoms 1 box\n"
      "change_box all z scale 0.97 remap\npair_style eam/fs\npair_coeff * * Zr_mm.eam.fs Zr\n"
      "fix 1 all npt temp 1500 1500 0.1 aniso 0 0 1\nrun 1 post no");
  assert_relative(value(lmp, "lz"), value(lmp, "lx"), 1e-5);
  assert_relative(value(lmp, "lz/3"), 3.652, 0.003); // MD's
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(newtonian_atoms_take_the_field_between_thermostats),
      SCRIPT_TEST(held_atoms_and_gaps_pass_no_heat),
      SCRIPT_TEST(the_field_reaches_through_a_mesh),
      SCRIPT_TEST(a_thermostat_acts_where_its_bias_lets_it),
      SCRIPT_TEST(free_atoms_are_as_hot_as_in_md),
      SCRIPT_TEST(damping_ends_cold_and_warns_if_it_is_too_weak_to),
      SCRIPT_TEST(grips_go_where_md_takes_them),
      SCRIPT_TEST(aveforce_keeps_only_relative_velocities),
      SCRIPT_TEST(a_reservoir_takes_the_heat_that_md_gives_it),
      SCRIPT_TEST(heat_is_temperature_times_entropy_under_any_load),
      SCRIPT_TEST(with_a_conductivity_reservoirs_show_the_current),
      SCRIPT_TEST(what_md_would_not_share_draws_one_warning),
      SCRIPT_TEST(hidden_soft_modes_draw_a_warning),
      SCRIPT_TEST(only_a_warm_slip_draws_a_warning),
      SCRIPT_TEST(long_load_steps_warn_at_the_first_slip_and_not_before),
      SCRIPT_TEST(a_large_change_of_temperature_is_no_slip),
      SCRIPT_TEST(a_step_that_could_hide_a_slip_says_so),
      SCRIPT_TEST(hot_bcc_zirconium_stays_cubic)};
  return run_script_tests(tests, LENGTH(tests));
}
