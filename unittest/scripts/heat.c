// Heat transport against closed forms and the laws of thermodynamics.
#include "script.h"

static const double CAPACITY = 3 * 8.617343e-5, A0 = 0.01592;

// A copper bar along x, relaxed at the temperatures `profile`, and then insulated.
static void *make_bar(void *lmp, int length, int width, const char *boundary, const char *profile) {
  run(lmp, "boundary %s", boundary);
  make_copper(lmp, length, width, width);
  run(lmp,
      "variable T atom %s\ngpp/set all temp v_T\nvariable T atom c_p[2]\nrun 0 post no\n"
      "fix heat all gpp/isothermal v_T\nminimize 0 1e-10 200 200\nunfix heat\n"
      "fix heat all gpp/isentropic\nrun_style gpp ftol 1e-9 unconverged error\nreset_timestep "
      "0\nrun 0 post no",
      profile);
  return lmp;
}

static const char *const SCHEMES[] = {"implicit", "explicit"};

// The explicit scheme is of first order, so it gets many short steps.
static void conduct(void *lmp, int scheme, const char *settings, double time, int explicit_steps) {
  const int steps = scheme ? explicit_steps : 1;
  run(lmp, "fix flow %s scheme %s\ntimestep %.17g\nrun %d post no", settings, SCHEMES[scheme],
      time / steps, steps);
}

TEST(two_atoms_even_out_at_the_closed_form_rate) {
  for (int scheme = 0; scheme < 2; scheme++) {
    // Atoms 1 and 4 are nearest neighbours. At 10 K the crystal is harmonic.
    void *lmp = make_bar(start(), 3, 3, "p p p", "10+0.1*(id==1)-0.1*(id==4)");
    run(lmp, "group two id 1 4");
    conduct(lmp, scheme, "two gpp/onsager 3 coeff 0.01592", CAPACITY / (2 * A0), 250);
    const column t = per_atom(lmp, "c_p[2]");
    assert_relative(-log((t.of[0] - t.of[3]) / 0.2), 1, 0.005);
  }
}

TEST(a_sine_wave_decays_at_the_closed_form_rate) {
  const double rate = 8 * A0 * (1 - cos(GPP_PI / 8)) / CAPACITY;
  double amplitudes[2];
  for (int scheme = 0; scheme < 2; scheme++) {
    void *lmp = make_bar(start(), 8, 2, "p p p", "10+0.1*cos(2*PI*x/lx)");
    const double centre = value(lmp, "xcm(all,x)");
    conduct(lmp, scheme, "all gpp/onsager 3 coeff 0.01592", 1 / rate, 250);
    assert_near(value(lmp, "xcm(all,x)"), centre, 1e-6);
    const column weighted = per_atom(lmp, "c_p[2]*cos(2*PI*x/lx)");
    amplitudes[scheme] = 0;
    for (int i = 0; i < weighted.count; i++)
      amplitudes[scheme] += 2 * weighted.of[i] / weighted.count;
    assert_relative(-log(amplitudes[scheme] / 0.1), 1, 0.005);
  }
  assert_relative(amplitudes[0], amplitudes[1], 0.005);
}

static void find_range(void *lmp, double *low, double *high) {
  const column t = per_atom(lmp, "c_p[2]");
  *low = *high = t.of[0];
  for (int i = 0; i < t.count; i++) {
    *low = fmin(*low, t.of[i]);
    *high = fmax(*high, t.of[i]);
  }
}

TEST(an_insulated_step_obeys_both_laws_at_any_timestep) {
  const struct {
    const char *keywords;
    double timestep;
    int steps;
  } cases[] = {{"", 1e-3, 6}, {"", 0.02, 15},       {"", 0.3, 5},
               {"", 1e6, 2},  {"steady yes", 1, 2}, {"scheme explicit", 0.02, 8}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_bar(start(), 8, 2, "s p p", "200+400*(x>14)");
    run(lmp, "fix flow all gpp/onsager 3 coeff 0.01592 %s\ntimestep %g\nrun 0 post no",
        cases[n].keywords, cases[n].timestep);
    const double energy = value(lmp, "c_state[2]");
    double entropy = value(lmp, "c_state[3]"), low = 0, high = 0, moved = 0;
    const column start_temperature = per_atom(lmp, "c_p[2]");
    for (int step = 0; step < cases[n].steps; step++) {
      run(lmp, "run 1 pre no post no");
      assert_above(value(lmp, "c_state[3]"), entropy * (1 - 1e-14));
      entropy = value(lmp, "c_state[3]");
      find_range(lmp, &low, &high);
      // Strain passes through the bar at once, and warms or cools atoms that no heat has reached.
      assert_between(low, 200 - 0.01, 600);
      assert_between(high, 200, 600 + 0.01);
    }
    const column t = per_atom(lmp, "c_p[2]");
    for (int i = 0; i < t.count; i++)
      moved += CAPACITY * fabs(t.of[i] - start_temperature.of[i]) / 2;
    assert_near((value(lmp, "c_state[2]") - energy) / moved, 0, 1e-3);
    if (cases[n].timestep * cases[n].steps > 1.4) assert_below(high - low, 0.05);
    assert_true(value(lmp, "f_flow[1]+f_flow[2]") == 0);
    close_all(NULL);
  }
}

static const char BATHS[] = "fix heat middle gpp/isentropic\nfix hot hot gpp/isothermal 360\nfix "
                            "cold cold gpp/isothermal 240";

static void *make_wire(void *lmp) {
  make_bar(lmp, 12, 3, "s p p", "300");
  run(lmp,
      "variable hot atom x<5\nvariable cold atom x>36\ngroup hot variable hot\ngroup cold variable "
      "cold\n"
      "group middle subtract all hot cold\nunfix heat\n%s",
      BATHS);
  return lmp;
}

TEST(between_baths_the_profile_is_linear_and_gives_kappa) {
  const double kappa = 0.06;
  const char *ways[] = {"steady yes\ntimestep 1", "\ntimestep 1e6",
                        "steady yes scheme explicit\ntimestep 1"};
  for (int n = 0; n < (rank_count() == 1 ? 3 : 2); n++) {
    void *lmp = make_wire(start());
    run(lmp, "run_style gpp ftol 1e-6\nfix flow all gpp/onsager 3 kappa %g %s\nrun 1 post no",
        kappa, ways[n]);
    const column x = per_atom(lmp, "x"), t = per_atom(lmp, "c_p[2]"),
                 current = per_atom(lmp, "f_flow[1]");
    // The first 12 IDs are every second plane along x; planes 2 and 20 are the baths' faces.
    const double gradient = (t.of[1] - t.of[10]) / (x.of[10] - x.of[1]),
                 power = value(lmp, "f_flow[3]");
    for (int i = 2; i < 10; i++) {
      assert_near(t.of[i], t.of[1] - gradient * (x.of[i] - x.of[1]), 0.01 * 120);
      assert_relative(current.of[i] * 18 / (x.of[i + 1] - x.of[i - 1]) * 4, power, 0.01);
    }
    assert_relative(power, kappa * gradient * value(lmp, "ly*lz"), 0.01);
    assert_relative(value(lmp, "f_flow[4]"), power, 1e-3);
    assert_relative(value(lmp, "f_flow[5]"), power * (1 / 240.0 - 1 / 360.0), 1e-3);
    assert_relative(value(lmp, "f_flow[1]"), power * value(lmp, "dt"), 0.01);
    // One shell of fcc has κ = 4·A/a.
    assert_relative(value(lmp, "f_flow[6]"), kappa * 3.63 / 4, 0.005);
  }
}

TEST(the_baths_heat_is_the_gain_in_energy) {
  void *lmp = make_wire(start());
  run(lmp, "fix cold cold gpp/isothermal 360\nfix flow all gpp/onsager 3 coeff 0.01592\ntimestep "
           "0.05\nrun 0 post no");
  // At equilibrium, pe changes only by the heat that the insulated atoms take up.
  const double before = value(lmp, "pe");
  run(lmp, "run 4 post no");
  assert_relative(value(lmp, "f_flow[1]-f_flow[2]"), value(lmp, "pe") - before, 1e-3);
}

TEST(coefficients_differ_by_pair_of_types) {
  void *lmp = start();
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  run(lmp, "variable T atom 200*type\nfix heat all gpp/isothermal v_T\nminimize 0 1e-9 200 200\n"
           "unfix heat\nfix heat all gpp/isentropic\nrun_style gpp\n"
           "fix flow all gpp/onsager 3.2 coeff 0.01 pair 2 1 0\nrun 0 post no");
  assert_near(value(lmp, "f_flow[5]"), 0, 1e-9);
  run(lmp, "unfix flow\nfix flow all gpp/onsager 3.2 coeff 0 pair 1 2 0.01\nrun 0 post no");
  const double once = value(lmp, "f_flow[5]");
  assert_above(once, 1);
  run(lmp, "unfix flow\nfix flow all gpp/onsager 3.2 coeff 0.02\nrun 0 post no");
  assert_relative(value(lmp, "f_flow[5]"), 2 * once, 1e-6);
}

TEST(a_long_cutoff_widens_the_lists) {
  void *lmp = make_bar(start(), 4, 4, "p p p", "300");
  run(lmp, "neighbor 0.1 bin\nfix flow all gpp/onsager 7 kappa 1\nrun 0 post no");
  // Shells 1 to 7, whose squared distances are n·a²/2.
  const double squares = (12 + 2 * 6 + 3 * 24 + 4 * 12 + 5 * 24 + 6 * 8 + 7 * 48) / 2.0;
  assert_relative(value(lmp, "f_flow[6]"), 6 * 3.63 / 4 / squares, 1e-3);
}

static const char LOADS[] =
    "fix flow all gpp/onsager 3 kappa 0.02\nvariable pull equal 0.002*step\n"
    "fix left hot setforce 0 0 0\nfix right cold addforce v_pull 0 0\n"
    "timestep 0.01\nrun_style gpp ftol 1e-10";

TEST(ranks_agree_and_a_restart_changes_nothing) {
  void *whole = make_wire(start_serial()), *first = make_wire(start()), *second = start();
  run(whole, "%s\nrun 6 post no", LOADS);
  run(first, "neighbor 0.01 bin\natom_modify sort 1 2\n%s\nrestart 3 wire.*.restart\nrun 6 post no",
      LOADS);
  run(second,
      "read_restart wire.3.restart\npair_style eam/alloy/gpp\npair_coeff * * Cu_mishin1.eam.alloy "
      "Cu\n"
      "compute p all property/atom gpp_sigma gpp_temp\n%s\n%s\nrun 3 post no",
      BATHS, LOADS);
  void *others[] = {first, second};
  for (int n = 0; n < 2; n++) {
    assert_below(mismatch_of(others[n], whole, "c_p[2]"), 1e-9);
    assert_below(mismatch_of(others[n], whole, "x"), 1e-9);
    assert_below(mismatch_of(others[n], whole, "f_flow[1]"), 1e-8);
    assert_relative(value(others[n], "f_flow[1]"), value(whole, "f_flow[1]"), 1e-8);
  }
}

TEST(a_restart_file_of_format_1_opens) {
  void *lmp = start();
  run(lmp,
      "read_restart " ROOT
      "/unittest/files/onsager1.restart\nfix flow all gpp/onsager 3 coeff 0.01\nrun 0 post no");
  // One bath at 400 K has warmed three atoms from 200 K.
  assert_relative(value(lmp, "f_flow[1]"), 3 * CAPACITY * 200, 0.1);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(two_atoms_even_out_at_the_closed_form_rate),
      SCRIPT_TEST(a_sine_wave_decays_at_the_closed_form_rate),
      SCRIPT_TEST(an_insulated_step_obeys_both_laws_at_any_timestep),
      CORRELATED_TEST(an_insulated_step_obeys_both_laws_at_any_timestep),
      QUANTUM_TEST(an_insulated_step_obeys_both_laws_at_any_timestep),
      SCRIPT_TEST(between_baths_the_profile_is_linear_and_gives_kappa),
      SCRIPT_TEST(the_baths_heat_is_the_gain_in_energy),
      SCRIPT_TEST(coefficients_differ_by_pair_of_types),
      SCRIPT_TEST(a_long_cutoff_widens_the_lists),
      SCRIPT_TEST(ranks_agree_and_a_restart_changes_nothing),
      SCRIPT_TEST(a_restart_file_of_format_1_opens)};
  return run_script_tests(tests, LENGTH(tests));
}
