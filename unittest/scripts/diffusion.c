// Diffusion against closed forms, against fix gpp/mix and against rates counted in MD.
#include "script.h"

#define NI_H "NiAlH_jea.eam.alloy Ni H"
#define NI_CU "CuNi.eam.alloy Ni Cu"
#define COPPER "Cu_mishin1.eam.alloy Cu Cu"
#define SITES "gpp/interstices 2 sites octahedral\ngroup sites type 2\n"

// A relaxed crystal of two types, with the variables a and mu.
static void *make_bar(void *lmp, const char *potential, int length, int width, double temperature) {
  run(lmp,
      "atom_style gpp\nlattice fcc 3.57 origin 0.1 0.1 0.1\nregion box prism 0 %d 0 %d 0 %d 0 0 "
      "1\ncreate_box 2 box\ncreate_atoms 1 box\npair_style eam/alloy/gpp\npair_coeff * * %s\nfix "
      "heat all gpp/isothermal %g\nfix cell all box/relax iso 0 fixedpoint 0 0 0\nmin_style "
      "lbfgs/gpp\nthermo_modify norm no\nminimize 0 1e-7 1000 1000\nunfix cell\nvariable mu equal "
      "$(pe/atoms)\nvariable a equal $(lx/%d)\ncompute o all gpp/occupancy vacancy\nrun_style gpp "
      "ftol "
      "1e-5",
      length, width, width, potential, temperature, length);
  return lmp;
}

static void *make_slab(void *lmp) {
  make_bar(lmp, NI_CU, 3, 2, 900);
  run(lmp, "change_box all x delta 0 15 units box\ngpp/set all occupancy 1 0.95 2 0.05");
  return lmp;
}

static double amplitude(void *lmp, const char *share) {
  run(lmp, "variable wave atom (%s)*cos(2*PI*x/lx)", share);
  const column wave = per_atom(lmp, "v_wave");
  double sum = 0;
  for (int i = 0; i < wave.count; i++) sum += wave.of[i];
  return sum;
}

// Eight of fcc's twelve neighbours lie half a cell along the wave.
TEST(waves_decay_as_the_closed_form_at_any_amplitude_and_timestep) {
  const double decay = 1e-3 * 8 * (1 - cos(GPP_PI / 6));
  const struct {
    double amplitude, decays;
    int steps;
  } cases[] = {{1, 3, 1}, {0.01, 3, 1}, {0.1, 1, 4}};
  for (int n = 0; n < 2 * LENGTH(cases); n++) {
    const bool is_interstitial = n % 2;
    const int row = n / 2;
    void *lmp = make_bar(start(), is_interstitial ? NI_H : COPPER, 6, 2, 700);
    run(lmp, "variable c atom 1e-6*(1+%g*cos(2*PI*x/lx))", cases[row].amplitude);
    run(lmp, is_interstitial
                 ? SITES "gpp/set sites occupancy 2 v_c\nfix d all gpp/diffuse 3 rate 2 1e-3"
                 : "gpp/set all occupancy vacancy v_c\nfix d all gpp/diffuse 3 barrier 1 0.5 "
                   "$(1e-3*exp(0.5/8.617343e-5/700))");
    const char *share = is_interstitial ? "c_o[2]" : "1-c_o[1]";
    run(lmp, "timestep %g\nrun 0 post no", cases[row].decays / decay / cases[row].steps);
    const double first = amplitude(lmp, share);
    run(lmp, "run %d post no", cases[row].steps);
    assert_relative(log(first / amplitude(lmp, share)), cases[row].decays, 0.015);
    close_all(state);
  }
}

// A dilute solute's diffusivity is its rate times the vacancies' share, however small that is.
TEST(a_solute_moves_by_way_of_vacancies) {
  const double shares[] = {1e-6, 1e-20};
  for (int n = 0; n < LENGTH(shares); n++) {
    void *lmp = make_bar(start(), NI_CU, 6, 2, 700);
    run(lmp,
        "variable c atom 1e-4*(1+0.5*cos(2*PI*x/lx))\nvariable host atom 1-v_c\ngpp/set all "
        "occupancy 1 v_host 2 v_c vacancy %g\nfix d all gpp/diffuse 3 rate 1 1 rate 2 3\ntimestep "
        "%g\nrun 0 post no",
        shares[n], 2 / (3 * shares[n] * 8 * (1 - cos(GPP_PI / 6))));
    const double first = amplitude(lmp, "c_o[2]"), amount = value(lmp, "c_o[2]");
    run(lmp, "run 1 post no");
    assert_relative(log(first / amplitude(lmp, "c_o[2]")), 2, 0.015);
    assert_relative(value(lmp, "c_o[2]"), amount, 1e-13);
    assert_relative(value(lmp, "c_o[5]"), 96 * shares[n], 1e-12);
    assert_relative(per_atom(lmp, "c_o[3]").of[5], shares[n], 0.01);
    assert_below(value(lmp, "f_d[1]"), 30);
  }
}

TEST(a_closed_body_goes_downhill_to_the_equilibrium_of_mixing) {
  void *lmp = make_slab(start());
  run(lmp, "gpp/set all occupancy vacancy 1e-6\nfix d all gpp/diffuse 3 rate 1 1 rate 2 2 anchor "
           "no\nrun 0 post no");
  const double amounts[2] = {value(lmp, "c_o[1]"), value(lmp, "c_o[2]")};
  double energy = value(lmp, "pe");
  const double steps[] = {1, 1e5, 1e6, 1e7, 3e19};
  for (int n = 0; n < LENGTH(steps); n++) {
    run(lmp, "timestep %g\nrun 1 post no", steps[n]);
    assert_below(value(lmp, "pe") - energy, 1e-11);
    energy = value(lmp, "pe");
  }
  for (int n = 0; n < 2; n++) assert_relative(value(lmp, "c_o[%d]", n + 1), amounts[n], 1e-13);
  void *mixed = make_slab(start());
  run(mixed,
      "gpp/set all occupancy vacancy 1e-6\nfix m all gpp/mix 1 2 vacancy anchor no tolerance "
      "1e-6\nminimize 0 1e-6 1000 10000");
  assert_below(mismatch_of(lmp, mixed, "ln(c_o[2])/4"), 1e-4);
  assert_near(value(lmp, "pe"), value(mixed, "pe"), 1e-8);
}

// Dilute shares need no turns, so one substep could seem to do.
TEST(one_long_step_reaches_equilibrium) {
  void *lmp[2];
  for (int n = 0; n < 2; n++) {
    lmp[n] = make_slab(start());
    run(lmp[n], "gpp/set all occupancy 1 1 2 1e-4 vacancy 1e-8\n%s\ntimestep 3e19\nrun 1 post no",
        n ? "fix m all gpp/mix 1 2 vacancy anchor no tolerance 1e-6"
          : "fix d all gpp/diffuse 3 rate 1 1 rate 2 1 anchor no");
  }
  assert_below(mismatch_of(lmp[0], lmp[1], "ln(c_o[2])"), 1e-5);
}

#define MEMBRANE                                                                                   \
  "variable plane atom floor(2*x/v_a)\nvariable left atom v_plane==0\nvariable right atom "        \
  "v_plane==4\ngroup left variable left\ngroup right variable right\n"
#define PERMEATE                                                                                   \
  "fix d sites gpp/diffuse 3 rate 2 0.01 reservoir left 2 -2.75 reservoir right 2 -4\n"

static void *make_membrane(void *lmp) {
  make_bar(lmp, NI_H, 6, 2, 700);
  run(lmp, SITES MEMBRANE PERMEATE "timestep 40");
  return lmp;
}

// Each site has four links to the next plane, and the ring's two sides have 4 and 8 such steps.
TEST(reservoirs_drive_ficks_flow_and_count_it) {
  void *lmp = make_membrane(start());
  run(lmp, "compute left left gpp/occupancy\nrun 2 post no");
  assert_relative(value(lmp, "f_d[5]+f_d[7]"), value(lmp, "c_o[2]"), 1e-10);
  run(lmp, "timestep 1e7\nrun 1 post no");
  const double flow = 0.01 * 4 * value(lmp, "c_left[2]") * (1.0 / 4 + 1.0 / 8);
  assert_relative(value(lmp, "f_d[6]"), flow, 2e-3);
  assert_relative(value(lmp, "f_d[8]"), -flow, 2e-3);
  assert_relative(value(lmp, "f_d[5]"), 1e7 * flow, 2e-3);
  const column currents = per_atom(lmp, "(v_plane==2)*f_d[4]/(v_a/2)");
  double through = 0;
  for (int i = 0; i < currents.count; i++) through += currents.of[i];
  assert_relative(through, flow * 2 / 3, 2e-3);
}

#define REOPEN                                                                                     \
  "read_restart %s\npair_style eam/alloy/gpp\npair_coeff * * " NI_H "\nfix heat all "              \
  "gpp/isothermal 700\ncompute o all gpp/occupancy\nthermo_modify norm no\nrun_style "             \
  "gpp\n" PERMEATE

TEST(ranks_and_restarts_change_nothing_beyond_the_tolerance) {
  void *whole = make_membrane(start_serial()), *lmp = make_membrane(start()), *later = start();
  run(whole, "run 4 post no");
  run(lmp, "run 2 post no\nwrite_restart diffuse.restart\nrun 2 post no");
  run(later, REOPEN "run 2 post no", "diffuse.restart");
  assert_relative(amplitude(lmp, "c_o[2]"), amplitude(whole, "c_o[2]"), 2e-3);
  assert_relative(amplitude(later, "c_o[2]"), amplitude(whole, "c_o[2]"), 2e-3);
  assert_relative(value(later, "f_d[5]"), value(whole, "f_d[5]"), 2e-3);
  void *stored = start();
  run(stored, REOPEN "run 0 post no", ROOT "/unittest/files/diffuse1.restart");
  assert_relative(value(stored, "f_d[5]+f_d[7]"), value(stored, "c_o[2]"), 1e-10);
}

// MD counts 103 jumps a nanosecond for copper's vacancy, and gives hydrogen 0.072 a ps to each
// site.
TEST(its_own_rates_are_those_of_md_within_two) {
  void *lmp = make_bar(start(), COPPER, 2, 2, 1100);
  run(lmp, "gpp/set all occupancy vacancy 1e-6\nfix d all gpp/diffuse 3\nrun 0 post no");
  assert_between(value(lmp, "f_d[3]") * 12 / 0.103, 0.5, 2);
  lmp = make_bar(start(), NI_H, 2, 2, 1000);
  run(lmp, SITES "gpp/set sites occupancy 2 1e-4\nfix d all gpp/diffuse 3\nrun 0 post no");
  assert_between(value(lmp, "f_d[4]") / 0.072, 0.5, 2);
}

// Hydrogen goes where the hot lattice is wider, and the arbitrary zero of its potential adds
// nothing.
TEST(heat_flows_beside_matter_and_masses_drive_nothing) {
  void *bars[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = bars[n] = make_bar(start(), NI_H, 4, 2, 600);
    run(lmp,
        SITES MEMBRANE
        "mass 2 %d\ngpp/set sites occupancy 2 1e-5 temp 600\nfix heat left gpp/isothermal 700\n"
        "fix cold right gpp/isothermal 500\ngroup rest subtract all left right\nfix "
        "rest rest gpp/isentropic\nfix flow all gpp/onsager 3 kappa 0.1\nfix d sites "
        "gpp/diffuse 3 barrier 2 0.4 10\ncompute t all property/atom gpp_temp\n"
        "timestep 1e7\nrun 2 post no",
        n ? 100 : 1);
    assert_relative(value(lmp, "c_o[2]"), 64e-5, 1e-13);
    assert_relative(value(lmp, "f_flow[6]"), 0.1 * value(lmp, "v_a") / 4, 0.01);
    const column warmth = per_atom(lmp, "(v_plane==2)*c_t/16");
    double mean = 0;
    for (int i = 0; i < warmth.count; i++) mean += warmth.of[i];
    assert_relative(mean, 600, 0.01);
  }
  assert_below(mismatch_of(bars[0], bars[1], "c_o[2]"), 1e-3);
}

TEST(a_void_closes_and_leaves_the_crystal_where_it_was) {
  void *lmp = make_bar(start(), COPPER, 4, 4, 1000);
  const double perfect = value(lmp, "pe");
  run(lmp, "region void sphere 2.1 2.1 2.1 0.8\nregion far sphere 2.1 2.1 2.1 1.9 side out\ngroup "
           "void region void\ngroup sink region far\ngpp/set void occupancy 1 0\ncompute moved all "
           "displace/atom\nfix d all gpp/diffuse 3 rate 1 1e-3 reservoir sink 1 v_mu anchor "
           "no\nrun_style gpp ftol 1e-3\ntimestep 1e12\nrun 2 post no");
  assert_relative(value(lmp, "f_d[5]"), value(lmp, "count(void)"), 1e-4);
  assert_near(value(lmp, "pe"), perfect, 1e-3);
  const column moved = per_atom(lmp, "c_moved[4]");
  for (int i = 0; i < moved.count; i++) assert_below(moved.of[i], 0.02);
}

TEST(bad_uses_are_refused) {
#define VACANCIES "gpp/set all occupancy vacancy 1e-6\n"
  const char *cases[][2] = {
      {"needs a cutoff", "fix d all gpp/diffuse"},
      {"must be positive", "fix d all gpp/diffuse 0"},
      {"reaches no neighbour", VACANCIES "fix d all gpp/diffuse 1\nrun 1"},
      {"needs a type and its rate", "fix d all gpp/diffuse 3 rate 1"},
      {"is -1", "fix d all gpp/diffuse 3 barrier 1 -1 1"},
      {"name their type", "fix d all gpp/diffuse 3 rate vacancy 1"},
      {"a second rate", "fix d all gpp/diffuse 3 rate 1 1 barrier 1 1 1"},
      {"reservoir", "fix d all gpp/diffuse 3 sink all"},
      {"must lie between", "fix d all gpp/diffuse 3 tol 1"},
      {"no group none", "fix d all gpp/diffuse 3 reservoir none 1 0"},
      {"give it a rate", "fix d all gpp/diffuse 3 rate 1 0 reservoir all 1 0\nrun 1"},
      {"two reservoirs", "fix d all gpp/diffuse 3 reservoir all 1 0 reservoir all 1 0\nrun 1"},
      {"has no site", "group g empty\nfix d all gpp/diffuse 3 reservoir g 1 0\nrun 1"},
      {"at T = 0", "fix heat all gpp/isothermal 0\nfix d all gpp/diffuse 3\nrun 1"},
      {"both move",
       VACANCIES "fix m all gpp/mix 1 vacancy anchor no\nfix d all gpp/diffuse 3\nrun 1"},
      {"each kind of site", SITES "fix d all gpp/diffuse 3 rate 1 1 rate 2 1\nrun 1"},
      {"use run_style gpp", "unfix heat\nrun_style verlet\nfix d all gpp/diffuse 3\nrun 1"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    assert_refused(make_bar(start(), NI_H, 2, 2, 500), cases[n][0], "%s", cases[n][1]);
    close_all(state);
  }
  void *lmp = make_bar(start_logged(), NI_H, 2, 2, 500);
  run(lmp, "fix d all gpp/diffuse 3\nrun 1 post no");
  assert_true(log_contains(lmp, "has nothing to move"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(waves_decay_as_the_closed_form_at_any_amplitude_and_timestep),
      SCRIPT_TEST(a_solute_moves_by_way_of_vacancies),
      SCRIPT_TEST(a_closed_body_goes_downhill_to_the_equilibrium_of_mixing),
      SCRIPT_TEST(one_long_step_reaches_equilibrium),
      SCRIPT_TEST(reservoirs_drive_ficks_flow_and_count_it),
      SCRIPT_TEST(ranks_and_restarts_change_nothing_beyond_the_tolerance),
      SCRIPT_TEST(its_own_rates_are_those_of_md_within_two),
      SCRIPT_TEST(heat_flows_beside_matter_and_masses_drive_nothing),
      SCRIPT_TEST(a_void_closes_and_leaves_the_crystal_where_it_was),
      SCRIPT_TEST(bad_uses_are_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
