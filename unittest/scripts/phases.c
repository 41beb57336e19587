// Real MD and packets in one script, against scripts that are one or the other throughout.
#include "script.h"

#include <stdio.h>

#define SUFFIX "suffix gpp"
#define NPT "fix 1 all npt temp 500 500 0.1 iso 0 0 1\n"
#define CU "Cu_mishin1.eam.alloy Cu Cu"
#define ALLOY                                                                                      \
  "lattice fcc 3.6\nregion box prism 0 3 0 3 0 3 1 0 0\ncreate_box 2 box\n"                        \
  "create_atoms 1 box\nregion some block 0.4 1.1 INF INF INF INF\nset region some type 2\n"        \
  "mass * 60\n"
#define SAME_POINTS "read_dump points.dump 0 x y z vx vy vz ix iy iz\nrun 20 post no"

static void *make_two_types(void *lmp, const char *first, const char *potential) {
  run(lmp, "%s\natom_modify map array\n" ALLOY "%s\nthermo_style custom step temp pe press", first,
      potential);
  return lmp;
}

static void assert_same_state(void *lmp, void *expected, double tolerance) {
  assert_relative(value(lmp, "pe"), value(expected, "pe"), tolerance);
  assert_near(value(lmp, "press"), value(expected, "press"), 1e6 * tolerance);
}

TEST(each_kind_of_potential_goes_both_ways) {
  const char *potentials[] = {
      "pair_style eam/alloy\npair_coeff * * " CU,
      "pair_style eam/opt\npair_coeff * * Cu_u3.eam",
      "pair_style lj/cut 5.5\npair_modify tail yes mix arithmetic\npair_coeff 1 1 0.4 2.33\n"
      "pair_coeff 2 2 0.38 2.3",
      "pair_style morse/smooth/linear 5\npair_coeff * * 0.34 1.36 2.7",
      "pair_style hybrid/overlay eam/alloy morse 4\npair_coeff * * eam/alloy " CU
      "\npair_coeff 1 2 morse 0.02 1.4 2.7",
      "variable w equal 0.9\npair_style hybrid/scaled v_w eam/alloy\npair_coeff * * eam/alloy " CU,
      "pair_style adp\npair_coeff * * Ni.adp Ni Ni"};
  for (int n = 0; n < LENGTH(potentials); n++) {
    const char *relax = "fix 1 all nvt temp 300 300 0.1\nrun_style verlet ftol 1e-7\nrun 0 post no";
    void *packets = make_two_types(start(), SUFFIX, potentials[n]);
    run(packets, "%s", relax);
    // One begins as MD, and the other as packets.
    void *lmp = make_two_types(start(), n % 2 ? "" : SUFFIX, potentials[n]);
    run(lmp,
        "velocity all create 300 5\nfix 1 all nvt temp 300 300 0.1\nrun 10 post no\n"
        "suffix gpp\nrun 0 post no\nsuffix off\nrun 0 post no\nreset_timestep 0\n"
        "write_dump all custom points.dump id x y z vx vy vz ix iy iz modify format float %%.17g\n"
        "unfix 1\nfix 1 all nve\nrun 20 post no");
    void *md = make_two_types(start(), "", potentials[n]);
    run(md, "fix 1 all nve\n" SAME_POINTS);
    assert_same_state(lmp, md, 1e-11);
    run(lmp, "unfix 1\nsuffix on\n%s", relax);
    assert_same_state(lmp, packets, 1e-8);
    close_all(NULL);
  }
}

TEST(thermostats_and_barostats_carry_over) {
  const char *fixes[] = {NPT,
                         "fix 1 all nph aniso 0 0 1\nfix 2 all langevin 500 500 0.1 7 tally yes\n",
                         "variable T equal 500\nfix 1 all nve\nfix 2 all temp/csvr v_T 1 0.05 7\n"
                         "fix 3 all press/berendsen iso 0 0 0.2 modulus 1e6\n",
                         "fix 1 all nph iso 0 0 1\nfix 2 all temp/csld 500 500 0.1 7\n",
                         "fix 1 all nph iso 0 0 1\nfix 2 all temp/rescale 10 500 500 1 1\n"};
  void *expected = make_script(start(), SUFFIX, 4);
  run(expected, NPT "run 0 post no");
  for (int n = 0; n < LENGTH(fixes); n++) {
    void *lmp = make_script(start(), n % 2 ? "" : SUFFIX, 4);
    run(lmp,
        "timestep 0.005\nvelocity all create 500 3\n%srun 0 post no\nsuffix gpp\nrun 0 post no\n"
        "suffix off\nvariable v equal vol\nfix mean all ave/time 5 80 400 c_thermo_temp v_v\n"
        "run 400 post no",
        fixes[n]);
    // MD starts in equilibrium. These are four standard errors.
    assert_near(value(lmp, "f_mean[1]"), 500, 40);
    assert_relative(value(lmp, "f_mean[2]"), value(expected, "vol"), 3e-3);
    assert_above(fabs(value(lmp, "press")), 1);
    run(lmp, "%srun 3 post no\nsuffix on\nrun 0 post no", fixes[n]); // the same IDs again
    assert_relative(value(lmp, "vol"), value(expected, "vol"), 1e-5);
    assert_relative(value(lmp, "temp"), 500, 1e-9);
  }
}

TEST(md_starts_at_the_packets_energy_on_any_ranks) {
  void *lmp = make_script(start(), SUFFIX, 8), *serial = make_script(start_serial(), SUFFIX, 8);
  for (int n = 0; n < 2; n++) run(n ? lmp : serial, "fix 1 all nvt temp 600 600 1\nrun 1 post no");
  const double energy = value(lmp, "pe/atoms");
  for (int n = 0; n < 2; n++) run(n ? lmp : serial, "suffix off\nrun 0 post no");
  assert_relative(value(lmp, "temp"), 600, 1e-10);
  assert_near(value(lmp, "vcm(all,y)"), 0, 1e-12);
  assert_near(value(lmp, "pe/atoms"), energy, 6e-3); // of 0.08 eV of heat
  assert_below(mismatch_of(lmp, serial, "vx+fy"), 1e-6);
}

TEST(packets_start_from_the_mean_positions) {
  void *lmp = make_script(start(), "", 4);
  run(lmp, "compute moved all displace/atom\n"
           "variable away atom c_moved[4]^2\n"
           "compute away all reduce ave v_away\nthermo_style custom step temp c_away\n"
           "velocity all create 1200 3\ntimestep 0.004\nfix 1 all nve\n"
           "fix mean all ave/time 2 100 400 c_thermo_temp\nrun 400 post no");
  const double snapshot = value(lmp, "c_away"), mean = value(lmp, "f_mean");
  run(lmp, "unfix 1\nunfix mean\nsuffix gpp\nrun 0 post no");
  assert_below(value(lmp, "c_away"), snapshot / 10);
  assert_relative(value(lmp, "temp"), mean, 0.02);

  // An atom that a command has put somewhere stays there.
  run(lmp, "suffix off\nfix 1 all nve\nrun 100 post no\nunfix 1\nset atom 5 x 1.25\nsuffix on\n"
           "run 0 post no");
  assert_near(per_atom(lmp, "x").of[4], 1.25, 1e-12);
}

TEST(grips_keep_their_course_through_the_phases) {
  void *lmp = start();
  run(lmp, "boundary p p s");
  make_script(lmp, SUFFIX, 5);
  run(lmp, "region low block INF INF INF INF INF 0.6\nregion high block INF INF INF INF 4.4 INF\n"
           "group low region low\ngroup high region high\ngroup free subtract all low high\n"
           "velocity free create 300 3\nvelocity high set 0 0 0.1 units box\n"
           "fix hold high setforce 0 0 0\nfix still low setforce 0 0 0\nfix 1 all nve\n"
           "fix 2 free langevin 300 300 0.1 5\ntimestep 0.004");
  const double low = value(lmp, "xcm(low,z)"), high = value(lmp, "xcm(high,z)");
  run(lmp, "run 100 post no\nsuffix off\nrun 150 post no\nsuffix on\nrun 100 post no");
  assert_near(value(lmp, "xcm(high,z)") - high, 0.14, 1e-9);
  assert_near(value(lmp, "xcm(low,z)"), low, 1e-12);
}

TEST(a_run_with_monte_carlo_is_md) {
  const char *nickel = "pair_style eam/alloy\npair_coeff * * NiAlH_jea.eam.alloy Ni Al";
  void *lmp = make_two_types(start_logged(), SUFFIX, nickel);
  run(lmp, "compute g all gpp\ncompute one all pair eam/alloy\n" NPT "run 0 post no");
  const double layered = value(lmp, "pe");
  run(lmp, "fix mc all atom/swap 10 10 7 500 types 1 2\nrun 100 post no");
  assert_int_equal(log_count(lmp, "real MD, since fix mc (atom/swap)"), 1);
  assert_above(value(lmp, "f_mc[2]"), 3);
  assert_refused(lmp, "this phase is real MD", "thermo_style custom step c_g[1]\nrun 0");
  run(lmp, "unfix mc\nthermo_style custom step temp pe press c_g[5] c_one\nrun 0 post no");
  assert_relative(value(lmp, "c_g[5]"), 500, 1e-12);
  assert_relative(value(lmp, "c_one"), value(lmp, "pe"), 1e-12);
  assert_below(value(lmp, "pe"), layered - 1);
}

TEST(styles_that_the_script_names_stay_packets) {
  const char *named[] = {"pair_style eam/alloy/gpp\npair_coeff * * Cu_mishin1.eam.alloy Cu\n" NPT,
                         "fix 1 all npt/gpp temp 500 500 0.1 iso 0 0 1\n",
                         "fix 1 all nph iso 0 0 1\nfix 2 all gpp/isothermal 500\n"};
  for (int n = 0; n < LENGTH(named); n++) {
    void *lmp = make_script(start_logged(), SUFFIX, 3);
    run(lmp, "%srun 0 post no\nsuffix off\nrun 50 post no", named[n]);
    assert_near(value(lmp, "press"), 0, 1);
    assert_int_equal(log_count(lmp, "this is no MD"), n != 1);
    assert_refused(lmp, "asks for packets", "prd 10 10 10 10 10 none 5");
    close_all(NULL);
  }
}

TEST(settings_outlast_md) {
  void *lmp = start_logged(), *expected = start();
  for (int n = 0; n < 2; n++) {
    make_script(n ? lmp : expected, SUFFIX, 3);
    run(n ? lmp : expected, "pair_style eam/alloy correlate no kernel portable\n"
                            "min_style fire\nmin_modify dmax 0.001\n" NPT "run 0 post no");
  }
  run(lmp, "suffix off\nrun 10 post no\nminimize 0 0 1 10\nsuffix on\nrun 0 post no");
  assert_relative(value(lmp, "lx"), value(expected, "lx"), 1e-6);
  assert_int_equal(log_count(lmp, "version"), 1);
  run(lmp, "set atom 1 x 0.5\nminimize 0 0 1 10");
  assert_true(log_contains(lmp, "fire -> fire/gpp"));
  assert_near(per_atom(lmp, "x").of[0], 0.5, 0.002);
}

TEST(files_and_copies_of_an_md_phase_go_on_either_way) {
  const char *styles[] = {"atomic", "gpp", "charge", "full"};
  for (int n = 0; n < LENGTH(styles); n++) {
    char first[100];
    (void)snprintf(first, sizeof first, SUFFIX "\natom_style %s", styles[n]);
    void *lmp = make_two_types(start(), first, "pair_style morse 5\npair_coeff * * 0.34 1.36 2.7");
    run(lmp, "%s\n" NPT "run 0 post no\nwrite_restart packets.restart",
        n > 1 ? "set type 2 charge 0.5" : "");
    const double relaxed = value(lmp, "vol");
    run(lmp, "suffix off\nrun 20 post no\nwrite_restart phase.restart");
    void *md = start();
    run(md, "read_restart phase.restart\n" NPT "run 0 post no");
    assert_same_state(md, lmp, 1e-12);
    const char *files[] = {"phase", "packets"};
    for (int f = 0; f < LENGTH(files); f++) {
      void *packets = start();
      run(packets, SUFFIX "\nread_restart %s.restart\n" NPT "run 0 post no", files[f]);
      assert_relative(value(packets, "vol"), relaxed, 1e-5);
      if (n > 1) assert_near(value(packets, "charge(all)"), value(lmp, "charge(all)"), 1e-12);
    }
    run(lmp,
        "replicate 1 1 2\nrun 5 post no\nsuffix on\nrun 0 post no\nreplicate 2 1 1\nrun 0 post no");
    assert_relative(value(lmp, "vol"), 4 * relaxed, 1e-5);
    if (n > 1) assert_near(value(lmp, "charge(all)"), 4 * value(md, "charge(all)"), 1e-12);
    close_all(NULL);
  }
}

// Both are of four atoms at 500 K, whose barostat keeps the reference cell of its first run.
TEST(stored_files_of_md_and_of_charged_packets_open) {
  const char *barostat =
      "fix 1 all npt temp 500 500 0.1 x 2e4 2e4 1 y 0 0 1 z 0 0 1\nrun 0 post no";
  void *md = start(), *packets = start();
  run(md, "read_restart " ROOT "/unittest/files/format0.restart\n%s", barostat);
  assert_relative(value(md, "pe"), -13.2252437276, 1e-10);
  run(packets, SUFFIX "\nread_restart " ROOT "/unittest/files/full2.restart\n%s", barostat);
  assert_relative(value(packets, "pe"), -13.4863762796, 1e-6);
  assert_near(value(packets, "pxx"), 19839.4, 1);
  assert_true(per_atom(packets, "q*mol").of[1] == 3.5);
}

TEST(bonds_that_act_are_refused) {
  void *lmp = start();
  run(lmp, SUFFIX "\natom_style bond\nlattice fcc 3.6\nregion box block 0 3 0 3 0 3\n"
                  "create_box 1 box bond/types 1 extra/bond/per/atom 2 extra/special/per/atom 4\n"
                  "create_atoms 1 box\npair_style eam\npair_coeff * * Cu_u3.eam\nbond_style zero\n"
                  "bond_coeff *\n" NPT "run 0 post no");
  const double volume = value(lmp, "vol");
  run(lmp, "special_bonds lj/coul 1 1 1\ncreate_bonds single/bond 1 1 2\nrun 0 post no");
  assert_relative(value(lmp, "vol"), volume, 1e-6);
  assert_refused(lmp, "special_bonds weakens", "special_bonds lj/coul 0 1 1\nrun 0");
  assert_refused(lmp, "forces of bonds", "bond_style harmonic\nbond_coeff * 1 2\nrun 0");
  run(lmp, "suffix off\nrun 5 post no");
  assert_above(value(lmp, "ebond"), 0.01);
}

TEST(a_cold_run_of_no_steps_moves_nothing) {
  void *lmp = make_script(start(), SUFFIX, 3), *md = make_script(start(), "", 3);
  for (int n = 0; n < 2; n++)
    run(n ? lmp : md,
        "displace_atoms all random 0.1 0.1 0.1 5 units box\nfix 1 all nph iso 0 0 1 ptemp 1\n"
        "thermo_style custom step pe press fmax\nrun 0 post no");
  assert_same_state(lmp, md, 1e-12);
  assert_relative(value(lmp, "fmax"), value(md, "fmax"), 1e-10);
  run(lmp, "run 1 pre no post no");
  assert_below(value(lmp, "fmax"), 1e-3);
}

TEST(a_factor_acts_as_a_lower_temperature_would) {
  const char *scaled = "pair_style hybrid/scaled v_w eam/alloy%s\npair_coeff * * eam/alloy " CU;
  void *expected = make_two_types(start(), SUFFIX, "pair_style eam/alloy\npair_coeff * * " CU);
  run(expected, "fix 1 all npt temp 625 625 0.1 iso 0 0 1\nrun 0 post no");
  for (int n = 0; n < 2; n++) {
    void *lmp = make_two_types(start(), SUFFIX, "variable w equal ramp(1,0.8)");
    run(lmp, scaled, n ? " surrogate yes" : "");
    run(lmp, NPT "run 1000 post no");
    assert_relative(value(lmp, "vol"), value(expected, "vol"), n ? 3e-4 : 1e-5);
    // The bath gives T·ΔS, which for a harmonic crystal is -3/2·N·kB·T·ln w.
    const double opening = 3 * 107 * 8.617e-5 * 500;
    if (!n) assert_relative(value(lmp, "f_1") + opening, 0.5 * opening * log(0.8), 0.5);
  }
  void *lmp = make_two_types(start(), SUFFIX, "variable w equal ramp(1,0.8)");
  assert_refused(lmp, "changed within a run",
                 "pair_style hybrid/scaled v_w eam/alloy 1 zero 3\npair_coeff * * eam/alloy " CU
                 "\npair_coeff * * zero\n" NPT "run 100");
}

TEST(a_style_given_again_keeps_what_stock_lammps_keeps) {
  const char *scripts[] = {
      "pair_style lj96/cut 4\npair_modify shift yes mix arithmetic\npair_coeff 1 1 0.4 2.2\n"
      "pair_coeff 2 2 0.3 2.1\npair_style lj96/cut 5",
      "pair_style buck 4\npair_modify tail yes\npair_style buck 5\npair_coeff * * 900 0.3 30",
      "pair_style dispersion/d3 zero pbe 6 5\npair_coeff * * Cu Ni"};
  for (int n = 0; n < LENGTH(scripts); n++) {
    void *lmp = make_two_types(start(), SUFFIX, scripts[n]),
         *md = make_two_types(start(), "", scripts[n]);
    for (int side = 0; side < 2; side++) run(side ? lmp : md, "run 0 post no");
    assert_same_state(lmp, md, 1e-10);
  }
}

TEST(a_table_is_averaged_by_its_forces) {
  const char *plain = "pair_style lj/cut 5.2\npair_coeff * * 0.4 2.33";
  (void)remove("cut.table");
  run(make_two_types(start(), "", plain), "pair_write 1 1 2000 r 1.6 5.2 cut.table A");
  void *expected = make_two_types(start(), SUFFIX, plain),
       *lmp = make_two_types(start(), SUFFIX,
                             "pair_style table spline 2000\npair_coeff * * cut.table A");
  for (int n = 0; n < 2; n++)
    run(n ? lmp : expected, "fix 1 all nvt temp 900 900 1\nrun 0 post no");
  assert_near(value(lmp, "press"), value(expected, "press"), 100); // the energy's step gives 30,000
}

int main(void) {
  const struct CMUnitTest tests[] = {SCRIPT_TEST(each_kind_of_potential_goes_both_ways),
                                     SCRIPT_TEST(thermostats_and_barostats_carry_over),
                                     SCRIPT_TEST(md_starts_at_the_packets_energy_on_any_ranks),
                                     SCRIPT_TEST(packets_start_from_the_mean_positions),
                                     SCRIPT_TEST(grips_keep_their_course_through_the_phases),
                                     SCRIPT_TEST(a_run_with_monte_carlo_is_md),
                                     SCRIPT_TEST(styles_that_the_script_names_stay_packets),
                                     SCRIPT_TEST(settings_outlast_md),
                                     SCRIPT_TEST(files_and_copies_of_an_md_phase_go_on_either_way),
                                     SCRIPT_TEST(stored_files_of_md_and_of_charged_packets_open),
                                     SCRIPT_TEST(bonds_that_act_are_refused),
                                     SCRIPT_TEST(a_cold_run_of_no_steps_moves_nothing),
                                     SCRIPT_TEST(a_factor_acts_as_a_lower_temperature_would),
                                     SCRIPT_TEST(a_style_given_again_keeps_what_stock_lammps_keeps),
                                     SCRIPT_TEST(a_table_is_averaged_by_its_forces)};
  return run_script_tests(tests, LENGTH(tests));
}
