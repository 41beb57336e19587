// MD scripts under the suffix, against the package's own commands and against stock MD.
#include "script.h"

#include <string.h>

#define COPPER "pair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu\n"
#define BLOCK                                                                                      \
  "lattice fcc 3.63\nregion box block 0 3 0 3 0 4\ncreate_box 1 box\ncreate_atoms 1 box\n"
#define TIGHT "run_style verlet ftol 1e-9 unconverged error\n"

static void *make_md(void *lmp, const char *first) { return make_script(lmp, first, 4); }

static void *relax_copper(const char *fixes) {
  void *lmp = start_serial();
  correlating = true; // as under the suffix
  make_copper(lmp, 3, 3, 4);
  correlating = false;
  run(lmp, "%s\nminimize 0 1e-10 500 500", fixes);
  return lmp;
}

TEST(each_thermostat_gives_the_isothermal_state) {
  const char *thermostats[] = {
      "fix 1 all nvt temp 300 600 0.1",
      "fix 1 all nve\nfix 2 all langevin 300 600 0.1 7 zero yes\nfix 3 all momentum 10 linear 1 1 "
      "1",
      "variable T equal 600*step/1000\nfix 2 all langevin v_T 1 0.1 7\nfix 1 all nve",
      "fix 1 all nve\nfix 2 all temp/rescale 10 300 600 5 1",
      "fix 1 all nve\nfix 2 all temp/berendsen 300 600 0.1\nfix 3 all box/relax iso 0",
      "fix 1 all nve/limit 0.1\nfix 2 all temp/csvr 300 600 0.1 7",
      "fix 1 all nve\nfix 2 all temp/csld 300 600 0.1 7",
      "fix 1 all nvt/sllod temp 300 600 0.1\nfix 2 all deform 1 x erate 0 remap v",
      "velocity all create 600 7\nfix 1 all nve",
      "velocity all create 150 7\nfix 1 all nve\nrun 10\nvelocity all scale 600"};
  void *expected = relax_copper("fix heat all gpp/isothermal 600");
  for (int n = 0; n < LENGTH(thermostats); n++) {
    void *lmp = make_md(start(), n % 2 ? "suffix gpp" : "suffix gpp\natom_style atomic");
    run(lmp, TIGHT "%s\nrun 1000 post no", thermostats[n]);
    assert_relative(value(lmp, "temp"), 600, 1e-9);
    assert_relative(value(lmp, "ke"), 1.5 * 143 * 8.617343e-5 * 600, 1e-9);
    assert_relative(value(lmp, "pe"), value(expected, "evdwl"), 1e-11);
    assert_near(value(lmp, "press"), value(expected, "press"), 1e-4);
    assert_near(value(lmp, "pxy"), 0, 1e-4);
  }
}

TEST(thermo_gives_what_md_averages) {
  const char *script =
      "velocity all create 300 7\ntimestep 0.004\nfix 1 all nvt temp 300 300 0.05\n"
      "run 300 post no\nvariable e equal etotal/atoms\ncompute s all stress/atom NULL\n"
      "compute sum all reduce sum c_s[1]\nvariable p equal -c_sum/vol\n"
      "fix mean all ave/time 10 100 1300 c_thermo_temp v_e c_thermo_press v_p\nrun 1000 post no";
  void *md = make_md(start_serial(), ""), *lmp = make_md(start(), "suffix gpp");
  run(md, "%s", script);
  run(lmp, "%s", script);
  assert_near(value(lmp, "f_mean[1]"), value(md, "f_mean[1]"), 10);
  assert_near(value(lmp, "f_mean[2]"), value(md, "f_mean[2]"), 3e-3);
  // The kinetic pressure, which could be left out or counted twice, is 3,500 bar.
  assert_near(value(lmp, "f_mean[3]"), value(md, "f_mean[3]"), 1200);
  assert_near(value(lmp, "f_mean[4]"), value(lmp, "f_mean[3]"), 0.1);
}

TEST(barostats_reach_their_targets) {
  const struct {
    const char *fixes;
    double pxx, pyy, pzz, pxy, pyz;
  } cases[] = {
      {"fix 1 all npt temp 300 500 0.1 iso 0 2e4 1", 2e4, 2e4, 2e4, 0, 0},
      {"fix 1 all npt temp 300 500 0.1 x 0 -1e4 1 y 5e3 5e3 1 z 0 3e4 1 nreset 9", -1e4, 5e3, 3e4,
       0, 0},
      {"fix 1 all npt/gpp temp 300 500 0.1 x 0 1e4 1 y 0 1e4 1 z 0 0 1 couple xy", 1e4, 1e4, 0, 0,
       0},
      {"change_box all triclinic\nfix 1 all npt temp 300 500 0.1 tri 0 0 1 xy 0 1e4 1 nreset 1", 0,
       0, 0, 1e4, 0},
      {"fix 1 all nph aniso 0 5e3 1\nfix 2 all langevin 300 500 0.1 7", 5e3, 5e3, 5e3, 0, 0},
      {"change_box all triclinic\nfix 1 all npt/gpp temp 300 500 0.1 tri 0 0 1 yz 0 1e4 1", 0, 0, 0,
       0, 1e4},
      {"fix 1 all nvt temp 300 500 0.1\nfix 2 all press/berendsen aniso 0 1e4 1", 1e4, 1e4, 1e4, 0,
       0}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_md(start(), "suffix gpp");
    run(lmp, TIGHT "%s\nrun 200 post no", cases[n].fixes);
    assert_near(value(lmp, "pxx"), cases[n].pxx, 1e-3);
    assert_near(value(lmp, "pyy"), cases[n].pyy, 1e-3);
    assert_near(value(lmp, "pzz"), cases[n].pzz, 1e-3);
    assert_near(value(lmp, "pxy"), cases[n].pxy, 1e-3);
    assert_near(value(lmp, "pyz"), cases[n].pyz, 1e-3);
    if (n == 0)
      assert_relative(
          value(lmp, "lx"),
          value(relax_copper("fix heat all gpp/isothermal 500\nfix cell all box/relax iso 2e4"),
                "lx"),
          1e-10);
  }
}

TEST(nve_alone_is_adiabatic) {
  void *lmp = make_md(start(), "suffix gpp");
  run(lmp, TIGHT
      "velocity all create 400 7\nfix 1 all nve\nfix 2 all deform 7 x scale 0.95\nrun 700 post no");
  void *expected =
      relax_copper("fix heat all gpp/isothermal 400\nminimize 0 1e-10 500 500\nunfix heat\n"
                   "fix heat all gpp/isentropic\nchange_box all x scale 0.95 remap");
  assert_above(value(lmp, "temp"), 420);
  assert_relative(value(lmp, "temp"), value(expected, "c_state[5]"), 1e-8);
  assert_relative(value(lmp, "pxx"), value(expected, "pxx"), 1e-8);
}

TEST(nph_alone_is_adiabatic) {
  void *lmp = make_md(start(), "suffix gpp");
  run(lmp, TIGHT "velocity all create 400 7\nfix 1 all nph iso 0 5e4 1\nrun 700 post no");
  void *expected = relax_copper(
      "fix heat all gpp/isothermal 400\nfix cell all box/relax iso 0\nminimize 0 1e-10 500 500\n"
      "unfix heat\nfix heat all gpp/isentropic\nfix cell all box/relax iso 5e4");
  assert_above(value(lmp, "temp"), 420);
  assert_relative(value(lmp, "temp"), value(expected, "c_state[5]"), 1e-8);
  assert_relative(value(lmp, "lx"), value(expected, "lx"), 1e-9);
}

TEST(velocity_create_adds_to_what_was_there) {
  const char *script = "velocity all set 50 0 0 units box\nvelocity all create 1 7 sum yes";
  void *md = make_md(start_serial(), ""), *lmp = make_md(start(), "suffix gpp");
  run(md, "%s", script);
  run(lmp, "%s", script);
  // A thermal speed is 0.11 here.
  assert_near(value(lmp, "vcm(all,x)"), value(md, "vcm(all,x)"), 0.05);
  for (int n = 0; n < 2; n++) {
    lmp = make_md(start(), "suffix gpp");
    run(lmp,
        "suffix %s\nvelocity all create 200 3\nsuffix on\nvelocity all create 300 7 sum yes\n"
        "fix 1 all nve\nrun 1 post no",
        n ? "on" : "off");
    assert_relative(value(lmp, "temp"), 500, 1e-6);
  }
}

TEST(an_md_script_runs_on_a_mesh) {
  const char *script = TIGHT "fix 1 all npt temp 300 600 0.1 iso 0 1e4 1\ncompute state all gpp\n"
                             "thermo_style custom step temp pe etotal press\nrun 100 post no";
  void *plain = make_md(start(), "suffix gpp"), *lmp = start_logged();
  run(plain, "%s", script);
  run(lmp,
      "suffix gpp\nlattice fcc 3.63\nregion box block 0 8 0 8 0 8\ncreate_box 1 box\n"
      "gpp/mesh 1 largest 2\nfix qc all gpp/qc\n" COPPER "%s",
      script);
  assert_relative(value(lmp, "lx/8"), value(plain, "lx/3"), 1e-9);
  assert_relative(value(lmp, "temp"), 600, 1e-9);
  assert_near(value(lmp, "press"), 1e4, 1e-3);
  assert_relative(value(lmp, "c_state[2]/f_qc[1]"), value(plain, "c_state[2]/atoms"), 1e-9);
  assert_int_equal(log_count(lmp, "count the heat of each repatom once"), 1);
}

static void *make_gripped(void *lmp, const char *suffix) {
  run(make_md(lmp, suffix),
      "region base block INF INF INF INF INF 0.6\nregion top block INF INF INF INF 3.2 INF\n"
      "group base region base\ngroup top region top\ngroup moving subtract all base\n"
      "group middle subtract moving top\nvelocity middle create 300 7\nfix 1 moving nve\n"
      "fix 2 middle langevin 300 300 0.1 7\ncompute push base reduce sum fx");
  return lmp;
}

TEST(held_atoms_go_where_md_takes_them) {
  const char *grips[] = {"fix 3 top setforce 0 0 0\nvelocity top set 0.5 0 0.1 units box",
                         "fix 1 middle nve\nfix 3 top move linear 0.5 0 0.1 units box"};
  double pushes[2];
  for (int n = 0; n < LENGTH(grips); n++) {
    void *md = make_gripped(start_serial(), "boundary p p s"),
         *lmp = make_gripped(start(), "suffix gpp\nboundary p p s");
    run(md, "%s\nrun 505 post no", grips[n]);
    run(lmp, TIGHT "%s\nthermo_style custom step c_push\nrun 505 post no", grips[n]);
    assert_near(value(lmp, "xcm(top,x)"), value(md, "xcm(top,x)"), 1e-10);
    assert_near(value(lmp, "xcm(top,z)"), value(md, "xcm(top,z)"), 1e-10);
    assert_near(value(lmp, "xcm(base,z)"), value(md, "xcm(base,z)"), 1e-10);
    pushes[n] = value(lmp, "c_push");
  }
  assert_above(pushes[0], 0.5);
  assert_relative(pushes[1], pushes[0], 1e-7);
}

TEST(a_run_relaxes_where_its_keywords_say) {
  const struct {
    const char *commands;
    int relaxations;
  } cases[] = {
      {"run_style verlet temp 100\nfix 2 middle langevin 300 800.1 0.1 7", 5},
      {"run_style verlet temp 1000 ftol 1e-4\nfix 2 middle langevin 300 800 0.1 7\nthermo 1250", 8},
      {"run_style verlet strain 0.00099\nfix 3 all deform 1 x scale 1.01", 10},
      {"run_style verlet move 0.0249\nfix 3 top setforce 0 0 0\nvelocity top set 0.01 0 0 units "
       "box",
       4},
      {"run_style verlet force 0.0099\nvariable f equal 3e-6*step\nfix 3 top addforce v_f 0 0", 3}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_gripped(start_logged(), "suffix gpp\nboundary p p s");
    run(lmp, "%s\nrun 10000 post no", cases[n].commands);
    char line[LOG_LINE];
    log_last(lmp, "load steps and", line);
    assert_between(strtod(line + strlen("GPP:"), NULL), cases[n].relaxations,
                   cases[n].relaxations + 1);
    close_all(NULL);
  }
}

TEST(an_md_state_leads_to_the_relaxed_packets) {
  void *md = make_md(start(), "");
  run(md, "velocity all create 800 7\nfix 1 all nve\nrun 200 post no\nwrite_data md.data\n"
          "write_restart md.restart\nwrite_dump all custom md.dump id x y z vx vy vz modify format "
          "float %%.16g");
  const double temperature = value(md, "temp");
  char fixes[100];
  (void)snprintf(fixes, sizeof fixes, "fix heat all gpp/isothermal %.15g", temperature);
  void *expected = relax_copper(fixes);
  const char *starts[] = {"read_data md.data", "read_restart md.restart",
                          BLOCK COPPER
                          "velocity all create 50 7\nread_dump md.dump 200 x y z vx vy vz"};
  for (int n = 0; n < LENGTH(starts); n++) {
    void *lmp = start();
    run(lmp, "suffix gpp\n%s\n" COPPER TIGHT "fix 1 all nve\nrun 10 post no", starts[n]);
    assert_relative(value(lmp, "temp"), temperature, 1e-9);
    assert_relative(value(lmp, "pe"), value(expected, "evdwl"), 1e-10);
  }
}

TEST(pairwise_restarts_open_under_the_suffix) {
  for (int n = 0; n < 2; n++) {
    void *first = start(), *lmp = start();
    run(first,
        "%s\n" BLOCK
        "mass 1 63\npair_style lj/cut 5\npair_coeff * * 0.4 2.3\nvelocity all create 300 7\n"
        "run 0 post no\nwrite_restart lj.restart\nsuffix gpp\npair_style none\npair_style lj/cut "
        "5\n"
        "pair_coeff * * 0.4 2.3\nfix 1 all nve\n" TIGHT "run 1 post no",
        n ? "suffix gpp" : "");
    run(lmp, "suffix gpp\nread_restart lj.restart\nfix 1 all nve\n" TIGHT "run 1 post no");
    assert_relative(value(lmp, "temp"), 300, 1e-6);
    assert_relative(value(lmp, "pe"), value(first, "pe"), 1e-8);
  }
}

TEST(minimize_is_at_zero_kelvin_as_in_md) {
  const char *script =
      "region hole sphere 1 1 1 0.1\ndelete_atoms region hole\nvelocity all create 500 7\n"
      "fix 1 all npt temp 500 500 0.1 iso 0 0 1\nmin_modify norm max\n";
  void *md = make_md(start_serial(), ""), *lmp = make_md(start_logged(), "suffix gpp");
  run(md, "%sminimize 0 1e-8 500 500", script);
  run(lmp, "%sminimize 0 1e-8 500 500\nminimize 0 1e-8 500 500", script);
  assert_relative(value(lmp, "pe"), value(md, "pe"), 1e-10);
  assert_relative(value(lmp, "temp"), 500, 1e-12);
  assert_int_equal(log_count(lmp, "min_style cg -> lbfgs/gpp"), 1);
  assert_int_equal(log_count(lmp, "pair_style eam/alloy -> eam/alloy/gpp"), 1);
}

TEST(sampled_packets_start_md_at_their_energy) {
  void *lmp = start();
  run(lmp, "suffix gpp\n" BLOCK "replicate 3 3 2\n" COPPER
           "fix 1 all nvt temp 600 600 0.1\nrun 1 post no");
  const double energy = value(lmp, "pe/atoms");
  run(lmp, "gpp/sample all 5\nunfix 1\nsuffix off\n" COPPER "fix 1 all nve\nrun 0 post no");
  // Each tolerance is about three standard deviations for 2,592 atoms.
  assert_near(value(lmp, "pe/atoms"), energy, 5e-3);
  assert_near(value(lmp, "temp"), 600, 30);
  assert_near(value(lmp, "vcm(all,x)"), 0, 1e-12);
  const double total = value(lmp, "etotal"), drawn = value(lmp, "pe");
  run(lmp, "run 20 post no");
  assert_relative(value(lmp, "etotal"), total, 1e-5);
  assert_true(value(lmp, "pe") != drawn);
}

TEST(a_sample_is_the_same_on_any_ranks) {
  void *lmp = start(), *expected = start_serial();
  for (int n = 0; n < 2; n++) {
    make_alloy(n ? lmp : expected, "eam/alloy/gpp", NI_AL);
    run(n ? lmp : expected, "gpp/set all beta 1\ngpp/sample all 9\nrun 0 post no");
  }
  assert_below(mismatch_of(lmp, expected, "vx+y"), 1e-12);
  assert_true(value(lmp, "c_state[6]") == 0);
}

TEST(nothing_is_half_md) {
  const char *cases[][2] = {
      {"coul/cut needs charges", "pair_style hybrid lj/cut 4 coul/cut 4"},
      {"hybrid/molecular", "pair_style hybrid/molecular lj/cut 4 morse 4\nrun 1"},
      {"equilibrates charges", "pair_style comb"},
      {"Rigid bodies", "fix 1 all rigid single\nrun 1"},
      {"fix 1 (nvk)", "fix 1 all nvk\nrun 1"},
      {"TSTART TSTOP DAMP SEED", "fix 1 all temp/csvr 1 1 1"},
      {"fix 2 (heat)", "fix 1 all nve\nfix 2 all heat 1 1\nrun 1"},
      {"fix 2 (wall/reflect)",
       "change_box all boundary p p f\nfix 2 all wall/reflect zlo EDGE\nrun 1"},
      {"run_style respa", "run_style respa 2 2\nrun 1"},
      {"needs run_style verlet/gpp", "fix 1 all nve\nrun_style gpp\nrun 1"},
      {"another thermostat", "fix 1 all nvt temp 1 1 1\nfix 2 all langevin 2 2 1 1\nrun 1"},
      {"has no chains", "fix 1 all nvt temp 1 1 1\nthermo_style custom step f_1[1]\nrun 1"},
      {"temperature is -5", "fix 1 all langevin -5 1 1 1"},
      {"create is -5", "velocity all create -5 1"},
      {"strain is 0", "run_style verlet strain 0"},
      {"atomic/gpp, not sphere",
       "clear\natom_style sphere\nregion box block 0 1 0 1 0 1\ncreate_box 1 box"},
      {"seed is 0", "gpp/sample all 0"}};
  for (int n = 0; n < LENGTH(cases); n++)
    assert_refused(make_md(start(), "suffix gpp"), cases[n][0], "%s", cases[n][1]);
}

int main(void) {
  const struct CMUnitTest tests[] = {SCRIPT_TEST(each_thermostat_gives_the_isothermal_state),
                                     SCRIPT_TEST(thermo_gives_what_md_averages),
                                     SCRIPT_TEST(barostats_reach_their_targets),
                                     SCRIPT_TEST(nve_alone_is_adiabatic),
                                     SCRIPT_TEST(nph_alone_is_adiabatic),
                                     SCRIPT_TEST(velocity_create_adds_to_what_was_there),
                                     SCRIPT_TEST(an_md_script_runs_on_a_mesh),
                                     SCRIPT_TEST(held_atoms_go_where_md_takes_them),
                                     SCRIPT_TEST(a_run_relaxes_where_its_keywords_say),
                                     SCRIPT_TEST(an_md_state_leads_to_the_relaxed_packets),
                                     SCRIPT_TEST(pairwise_restarts_open_under_the_suffix),
                                     SCRIPT_TEST(minimize_is_at_zero_kelvin_as_in_md),
                                     SCRIPT_TEST(sampled_packets_start_md_at_their_energy),
                                     SCRIPT_TEST(a_sample_is_the_same_on_any_ranks),
                                     SCRIPT_TEST(nothing_is_half_md)};
  return run_script_tests(tests, LENGTH(tests));
}
