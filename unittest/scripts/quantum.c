// quantum yes: its limits, and its work with the other features.
#include "script.h"

static const double BOLTZMANN = 8.617343e-5, A0 = 0.01592;

static void *copper(void *lmp, int length, const char *keywords) {
  char style[80];
  snprintf(style, sizeof style, "eam/alloy/gpp %s", keywords);
  make_crystal(lmp, "fcc 3.622", length, 2, 2, style, "Cu_mishin1.eam.alloy Cu");
  run(lmp, "thermo_style custom step pe press c_state[2]");
  return lmp;
}
#define QUANTUM "correlate yes quantum yes"

static double relaxed(void *lmp, double temperature, const char *formula) {
  run(lmp, "fix heat all gpp/isothermal %.12g\nminimize 0 1e-10 200 200", temperature);
  return value(lmp, "%s", formula);
}

TEST(packets_freeze_into_their_zero_point_state) {
  const char *settings[] = {QUANTUM, "correlate no quantum yes"};
  for (int n = 0; n < LENGTH(settings); n++) {
    void *lmp = copper(start(), 2, settings[n]);
    assert_true(relaxed(lmp, 0, "c_state[3]") == 0);
    // Heisenberg's bound is ħ/2, which is 3.175 in g/mol times Å²/ps.
    assert_between(per_atom(lmp, "sqrt(c_p[1]*c_p[5])").of[0] / 3.175, 0.9, 1.1);
    const double ground = value(lmp, "pe"), entropy = relaxed(lmp, 1, "c_state[3]");
    assert_above(entropy, 1e-12);
    assert_near(value(lmp, "pe"), ground - entropy / 4, 1e-11);
    for (int temperature = 2; temperature <= 4; temperature *= 2)
      assert_relative(relaxed(lmp, temperature, "c_state[3]"), entropy * pow(temperature, 3), 0.02);
  }
}

// Wigner's correction is ħ²·k/(24·m·kB·T) for each coordinate.
TEST(hot_or_heavy_atoms_are_classical) {
  for (int correlates = 0; correlates < 2; correlates++) {
    void *quantum = copper(start(), 2, correlates ? QUANTUM : "correlate no quantum yes"),
         *classical = copper(start(), 2, correlates ? "correlate yes" : "");
    for (int power = 0; power < 4; power++) {
      const double mass = 63.55 * pow(100, power);
      run(quantum, "mass 1 %g", mass);
      run(classical, "mass 1 %g", mass);
      const double excess = relaxed(quantum, 600, "pe/atoms") - relaxed(classical, 600, "pe/atoms");
      const double wigner =
          pow(6.582119e-4, 2) / (8 * mass * 1.0364269e-4 * value(classical, "c_state[6]"));
      assert_relative(excess, wigner, 0.01);
    }
    assert_near(value(quantum, "press"), value(classical, "press"), 0.01);
  }
}

TEST(omega_is_the_slope_of_the_free_energy_by_the_mass) {
  void *lmp = start();
  make_alloy(lmp, "eam/alloy/gpp " QUANTUM, NI_AL "\nmass 2 7");
  run(lmp, "variable T atom 100*(id%%4)\nfix heat all gpp/isothermal v_T\nrun 0 post no");
  const column kinetic = per_atom(lmp, "(type==2)*1.5*c_p[5]/mass*1.0364269e-4");
  double sum = 0;
  for (int i = 0; i < kinetic.count; i++) sum += kinetic.of[i];
  run(lmp, "mass 2 7.007\nrun 0 post no");
  const double heavier = value(lmp, "pe");
  run(lmp, "mass 2 6.993\nrun 0 post no");
  assert_relative((value(lmp, "pe") - heavier) / 0.002, sum, 1e-5);
}

TEST(a_change_of_statistics_keeps_the_temperature) {
  void *lmp = copper(start(), 2, "correlate yes");
  const double classical = relaxed(lmp, 50, "c_state[6]");
  run(lmp, "unfix heat\nfix heat all gpp/isentropic");
  for (int quantum = 1; quantum >= 0; quantum--) {
    run(lmp,
        "pair_style eam/alloy/gpp correlate yes quantum %s\npair_coeff * * Cu_mishin1.eam.alloy "
        "Cu\nminimize 0 1e-10 200 200",
        quantum ? "yes" : "no");
    assert_near(value(lmp, "c_state[5]"), 50, 1e-4);
    assert_between(value(lmp, "c_state[6]") / classical, quantum ? 2 : 0.9999,
                   quantum ? 3 : 1.0001);
  }
}

static void *insulated_bar(const char *profile) {
  void *lmp = copper(start(), 8, QUANTUM);
  run(lmp,
      "variable T atom %s\nfix heat all gpp/isothermal v_T\nminimize 0 1e-10 200 200\nunfix heat\n"
      "run_style gpp ftol 1e-9 unconverged error",
      profile);
  return lmp;
}

TEST(heat_spreads_with_the_true_capacity) {
  void *uniform = copper(start(), 2, QUANTUM);
  const double capacity =
      relaxed(uniform, 40.5, "c_state[2]/atoms") - relaxed(uniform, 39.5, "c_state[2]/atoms");
  assert_below(capacity, 0.6 * BOLTZMANN);
  const double rate = 8 * A0 * (1 - cos(GPP_PI / 8)) / capacity;
  for (int explicit = 0; explicit < 2; explicit ++) {
    void *lmp = insulated_bar("40+0.1*cos(2*PI*x/lx)");
    const int steps = explicit ? 60 : 1;
    run(lmp,
        "fix heat all gpp/isentropic\nfix flow all gpp/onsager 3 coeff %g scheme %s\ntimestep "
        "%g\nrun %d post no",
        A0, explicit ? "explicit" : "implicit", 1 / (rate * steps), steps);
    const column weighted = per_atom(lmp, "c_p[2]*cos(2*PI*x/lx)");
    double amplitude = 0;
    for (int i = 0; i < weighted.count; i++) amplitude += 2 * weighted.of[i] / weighted.count;
    assert_relative(-log(amplitude / 0.1), 1, 0.02);
  }
}

// The capacity grows ten thousandfold on the way.
TEST(a_cold_bar_takes_up_heat_at_any_timestep) {
  double taken[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = insulated_bar("4+196*(x<1)");
    const double before = value(lmp, "c_state[2]");
    const int steps = n ? 20 : 1;
    run(lmp,
        "region end block INF 0.2 INF INF INF INF\ngroup bath region end\ngroup rest subtract all "
        "bath\n"
        "fix bath bath gpp/isothermal 200\nfix heat rest gpp/isentropic\nfix flow all gpp/onsager "
        "3 coeff %g tol 0.01\n"
        "timestep %g\nrun %d post no",
        A0, 0.02 / steps, steps);
    taken[n] = value(lmp, "f_flow[1]-f_flow[2]");
    assert_between(value(lmp, "c_state[5]"), 100, 190);
    assert_relative(value(lmp, "c_state[2]") - before, taken[n], 0.005);
  }
  assert_relative(taken[0], taken[1], 0.01);
}

TEST(an_md_script_shows_the_quantum_energy) {
  void *lmp = start_logged(), *explicit = copper(start(), 2, QUANTUM);
  make_script(lmp, "suffix gpp", 3);
  run(lmp, "pair_style eam/alloy quantum yes\npair_coeff * * Cu_mishin1.eam.alloy Cu\nvelocity all "
           "create 200 1\n"
           "fix md all npt temp 200 10 0.1 iso 0 0 1\nthermo_style custom step temp etotal "
           "econserve lx\nthermo 100\nrun 0 post no");
  const double conserved = value(lmp, "econserve");
  run(explicit, "fix cell all box/relax iso 0");
  for (int half = 1; half <= 2; half++) {
    run(lmp, "run 500 start 0 stop 1000 post no");
    const double temperature = 200 - 95 * half;
    assert_near(value(lmp, "temp"), temperature, 1e-6);
    assert_near(value(lmp, "lx/3"), relaxed(explicit, temperature, "lx/2"), 2e-5);
    assert_near(value(lmp, "etotal/atoms"), value(explicit, "c_state[2]/atoms"), 2e-4);
    assert_near(value(lmp, "econserve"), conserved, 1e-4);
  }
  run(lmp, "unfix md\nfix md all nvt temp 50 50 0.1\nrun 10 post no\nsuffix off\nthermo_style "
           "custom step "
           "temp pe\nrun 0 post no");
  assert_true(log_contains(lmp, "MD is classical"));
  assert_near(value(lmp, "pe/atoms"), -3.5400 + 1.5 * BOLTZMANN * 50, 2e-3);
}

// Nickel hydride's free energy falls with the isotope's mass, in a ball as in the whole.
TEST(isotopes_substitute_and_mix) {
  void *lmp = start();
  run(lmp,
      "atom_style gpp\nlattice fcc 3.77\nregion box block 0 3 0 3 0 3\ncreate_box 3 "
      "box\ncreate_atoms 1 box\n"
      "lattice fcc 3.77 origin 0.5 0 0\ncreate_atoms 2 box\npair_style eam/alloy/gpp " QUANTUM "\n"
      "pair_coeff * * NiAlH_jea.eam.alloy Ni H H\nmass 3 2.014\nregion site sphere 0.5 0 0 "
      "0.1\ngroup one "
      "region site\n"
      "min_style lbfgs/gpp\ncompute swap one gpp/substitute 3\ncompute cost one reduce sum c_swap");
  const double light = relaxed(lmp, 100, "pe");
  run(lmp, "thermo_style custom step pe c_cost\nrun 0 post no");
  const double cost = value(lmp, "c_cost");
  run(lmp, "thermo_style one\nuncompute cost\nuncompute swap\nset group one type 3");
  const double heavy = relaxed(lmp, 100, "pe");
  assert_below(heavy - light, -0.015);
  assert_near(cost, heavy - light, 5e-4);
  // The site now trades with a reservoir that favours hydrogen by as much.
  run(lmp,
      "fix mix one gpp/mix 2 3 mu 3 %.12g\ncompute shares one gpp/occupancy\nthermo_style "
      "custom step pe c_shares[3]",
      heavy - light);
  assert_near(relaxed(lmp, 100, "c_shares[3]"), 0.5, 0.02);
}

TEST(a_mesh_has_the_size_and_energy_of_all_atoms) {
  double found[2][2];
  for (int mesh = 0; mesh < 2; mesh++) {
    void *lmp = start();
    run(lmp,
        "boundary p p s\natom_style gpp\nlattice fcc 4.09\nregion box block 0 4 0 4 0 "
        "24\ncreate_box 1 box\n%s\n"
        "pair_style eam/alloy/gpp " QUANTUM
        "\npair_coeff * * Al_zhou.eam.alloy Al\nmin_style lbfgs/gpp\n"
        "fix heat all gpp/isothermal 0\nminimize 0 1e-6 500 500",
        mesh ? "gpp/mesh 1\nfix qc all gpp/qc" : "create_atoms 1 box");
    found[mesh][0] = value(lmp, "lz");
    found[mesh][1] = value(lmp, "pe");
  }
  assert_near(found[1][0], found[0][0], 0.02);
  assert_near(found[1][1], found[0][1], 0.1);
}

// It holds four atoms of argon at 0 K, with a = 5.3 Å.
TEST(a_stored_restart_file_opens) {
  void *lmp = start();
  run(lmp, "read_restart " ROOT
           "/unittest/files/format4.restart\ncompute state all gpp\nfix heat all gpp/isentropic\n"
           "min_style lbfgs/gpp\nthermo_style custom step pe c_state[6]\nrun 0 post no");
  const double sigma = value(lmp, "c_state[6]");
  assert_between(sigma, 0.008, 0.012);
  run(lmp, "minimize 0 1e-9 100 100");
  assert_relative(value(lmp, "c_state[6]"), sigma, 1e-5);
}

TEST(what_is_classical_says_so) {
  void *lmp = copper(start_logged(), 2, "quantum yes");
  run(lmp, "run 0 post no");
  assert_true(log_contains(lmp, "lacks the zero-point motion") &&
              log_contains(lmp, "add correlate yes"));
  relaxed(lmp, 50, "pe");
  assert_refused(lmp, "cannot check quantum yes", "gpp/verify 200");
  run(lmp, "thermo_style one\nunfix heat\ngpp/sample all 1");
  assert_true(log_contains(lmp, "gpp/sample is classical"));
  assert_refused(lmp, "gpp/dynamics is classical", "fix heat all gpp/dynamics\nrun 1");
  assert_refused(copper(start(), 2, QUANTUM), "need one temperature",
                 "variable T atom 100+x\nfix heat all gpp/isothermal v_T\ncompute modes all "
                 "gpp/phonon\nthermo_style custom step c_modes\nrun 0");
  assert_refused(
      start(), "Planck",
      "units lj\natom_style gpp\nregion box block 0 5 0 5 0 5\ncreate_box 1 box\nmass 1 1\n"
      "pair_style lj/cut/gpp 2.5 quantum yes\npair_coeff * * 1 1\nrun 0");
}

int main(void) {
  const struct CMUnitTest tests[] = {SCRIPT_TEST(packets_freeze_into_their_zero_point_state),
                                     SCRIPT_TEST(hot_or_heavy_atoms_are_classical),
                                     SCRIPT_TEST(omega_is_the_slope_of_the_free_energy_by_the_mass),
                                     SCRIPT_TEST(a_change_of_statistics_keeps_the_temperature),
                                     SCRIPT_TEST(heat_spreads_with_the_true_capacity),
                                     SCRIPT_TEST(a_cold_bar_takes_up_heat_at_any_timestep),
                                     SCRIPT_TEST(an_md_script_shows_the_quantum_energy),
                                     SCRIPT_TEST(isotopes_substitute_and_mix),
                                     SCRIPT_TEST(a_mesh_has_the_size_and_energy_of_all_atoms),
                                     SCRIPT_TEST(a_stored_restart_file_opens),
                                     SCRIPT_TEST(what_is_classical_says_so)};
  return run_script_tests(tests, LENGTH(tests));
}
