// Single precision against the reference kernel, and the solver's choice between the precisions.
#include "script.h"

#define BY_ATOM                                                                                    \
  "compute e all pe/atom\ncompute s all stress/atom NULL virial\n"                                 \
  "compute sums all reduce sum c_e c_s[*]\nthermo_style custom step pe press c_sums[*]\n"
#define RELAX "fix heat all gpp/isothermal 500\nminimize 0 1e-9 900 900"

static const char *format(char text[256], const char *style, const char *keywords) {
  assert_true(snprintf(text, 256, "%s %s", style, keywords) > 0);
  return text;
}

// Evaluates both. The lower bound shows that the first was in single precision at all.
static void assert_rounded_alike(void *single, void *exact, double tolerance) {
  for (int by_atom = 0; by_atom < 2; by_atom++) {
    run(single, "%srun 0 post no", by_atom ? BY_ATOM : "");
    run(exact, "%srun 0 post no", by_atom ? BY_ATOM : "");
    assert_between(mismatch_of(single, exact, "fx"), 1e-10, tolerance);
    assert_below(mismatch_of(single, exact, "fz"), tolerance);
    assert_below(mismatch_of(single, exact, "c_p[4]"), tolerance);
    assert_relative(value(single, "pe"), value(exact, "pe"), tolerance / 10);
    assert_relative(value(single, "press"), value(exact, "press"), tolerance);
  }
  const char *columns[] = {"c_e", "c_s[1]", "c_s[3]", "c_s[4]", "c_s[6]"};
  for (int n = 0; n < LENGTH(columns); n++)
    assert_below(mismatch_of(single, exact, columns[n]), tolerance);
}

TEST(single_precision_serves_every_kind_of_sample) {
  const char *cases[][3] = {
      {"eam/alloy/gpp", NI_AL, ""},
      {"eam/alloy/gpp", NI_AL, "group cold id 1:255:3\ngpp/set cold temp 0 sigma 0"},
      {"eam/alloy/gpp", NI_AL,
       "change_box all x delta 1e5 1e5 z delta -3e4 -3e4 remap units box\nneighbor 0.3 bin"},
      {"morse/gpp 6", "pair_coeff * * 0.3 1.4 2.8\npair_coeff 2 2 0.2 1.2 3 5.5", ""},
      {"hybrid/overlay/gpp eam/alloy lj/cut 5",
       "pair_coeff * * eam/alloy NiAlH_jea.eam.alloy Ni Al\npair_coeff 1 2 lj/cut 0.05 2.3", ""}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *both[2] = {start(), start_serial()};
    for (int k = 0; k < 2; k++) {
      char style[256];
      make_alloy(both[k], format(style, cases[n][0], k ? "kernel reference" : "precision single"),
                 cases[n][1]);
      run(both[k], "%s\nfix heat all gpp/isentropic", cases[n][2]);
    }
    assert_rounded_alike(both[0], both[1], 2e-5);
    close_all(NULL);
  }
}

// Argon's ångström, electronvolt, atomic mass unit and kelvin in each system.
TEST(single_precision_serves_every_unit_system) {
  const struct {
    const char *name;
    double length, energy, mass, kelvin;
  } systems[] = {{"lj", 1 / 3.4, 1 / 0.0104, 1 / 40.0, 1 / 120.7},
                 {"real", 1, 23.06, 1, 1},
                 {"si", 1e-10, 1.602e-19, 1.661e-27, 1},
                 {"cgs", 1e-8, 1.602e-12, 1.661e-24, 1},
                 {"electron", 1.890, 0.03675, 1, 1},
                 {"micro", 1e-4, 1.602e-4, 1.661e-12, 1},
                 {"nano", 0.1, 160.2, 1.661e-6, 1}};
  for (int n = 0; n < LENGTH(systems); n++) {
    const double a = systems[n].length, e = systems[n].energy;
    void *both[2] = {start(), start()};
    for (int k = 0; k < 2; k++)
      run(both[k],
          "units %s\natom_style gpp\nlattice fcc %g\nregion box prism 0 4 0 4 0 4 1 -1 1\n"
          "create_box 2 box\ncreate_atoms 1 box\nset group all type/fraction 2 0.3 5\nmass * %g\n"
          "displace_atoms all random 0.03 0.03 0.03 7\nneighbor %g bin\n"
          "pair_style lj/cut/gpp %g %s %s\npair_coeff * * %g %g\npair_coeff 2 2 %g %g\n"
          "compute p all property/atom gpp_sigma gpp_temp gpp_entropy gpp_force\n"
          "fix heat all gpp/isothermal %g\nthermo_style custom step pe press",
          systems[n].name, n == 0 ? 1.07 : 5.25 * a, 40 * systems[n].mass, a, 8.5 * a,
          k ? "kernel reference" : "precision single", pair_keywords("/gpp"), 0.0104 * e, 3.4 * a,
          0.012 * e, 3.5 * a, 40 * systems[n].kelvin);
    assert_rounded_alike(both[0], both[1], 2e-5);
    close_all(NULL);
  }
}

TEST(single_precision_serves_a_mesh) {
  void *both[2] = {start(), start()};
  for (int k = 0; k < 2; k++)
    run(both[k],
        "atom_style gpp\nboundary p p s\nlattice fcc 3.653\nregion box block 0 13 0 16 0 12\n"
        "create_box 1 box\nregion ball sphere 4 5 3.5 2.2\ngpp/mesh 1 resolve ball\n"
        "fix qc all gpp/qc\npair_style eam/alloy/gpp %s %s\npair_coeff * * Cu_dai2006.eam.alloy "
        "Cu\n"
        "displace_atoms all random 0.1 0.1 0.1 3 units box\nfix heat all gpp/isothermal 500\n"
        "compute p all property/atom gpp_sigma gpp_temp gpp_entropy gpp_force\n"
        "thermo_style custom step pe press",
        k ? "kernel reference" : "precision single", pair_keywords("/gpp"));
  assert_rounded_alike(both[0], both[1], 2e-4);
}

TEST(single_precision_serves_a_surrogate) {
  void *both[2] = {start(), start()};
  for (int k = 0; k < 2; k++) {
    make_crystal(both[k], "fcc 3.55", 3, 3, 3,
                 k ? "adp/gpp kernel reference" : "adp/gpp precision single", "Ni.adp Ni");
    run(both[k],
        "displace_atoms all random 0.1 0.1 0.1 3 units box\nfix heat all gpp/isothermal 500");
  }
  assert_rounded_alike(both[0], both[1], 2e-5);
}

TEST(the_choice_of_precision_leaves_no_trace) {
  void *chosen = start(), *exact = start();
  make_alloy(chosen, "eam/alloy/gpp", NI_AL);
  make_alloy(exact, "eam/alloy/gpp precision double", NI_AL);
  run(chosen, "run 0 post no");
  run(exact, "run 0 post no");
  assert_true(mismatch_of(chosen, exact, "fx") == 0);
  run(chosen, RELAX);
  run(exact, RELAX);
  assert_relative(value(chosen, "pe"), value(exact, "pe"), 1e-13);
  assert_below(mismatch_of(chosen, exact, "c_p[1]"), 1e-8);
  assert_below(value(chosen, "fnorm"), 1e-9);
}

// However a relaxation ends, the forces that it leaves and prints are those in double precision.
TEST(every_reported_force_is_the_true_one) {
  const char *endings[] = {"minimize 0 1e-9 3 900",
                           "minimize 0 1e-9 900 4",
                           "minimize 0 0.1 900 900",
                           "minimize 1e-4 0 900 900",
                           "min_style fire/gpp\nminimize 0 1e-9 9 900",
                           "run_style gpp ftol 0.1\nrun 1 post no",
                           "run_style gpp maxiter 2\nrun 1 post no"};
  for (int n = 0; n < LENGTH(endings); n++) {
    void *lmp = start();
    make_alloy(lmp, "eam/alloy/gpp", NI_AL);
    run(lmp, "fix heat all gpp/isothermal 500\n%s", endings[n]);
    const column left = per_atom(lmp, "fx");
    const double energy = value(lmp, "pe");
    run(lmp, "run_style verlet\nrun 0 post no");
    assert_below(mismatch(left.of, per_atom(lmp, "fx").of, left.count), 1e-10);
    assert_relative(energy, value(lmp, "pe"), 1e-13);
    close_all(NULL);
  }
}

// An atom halfway to a vacancy is on a saddle, where only symmetry holds it.
TEST(solvers_without_a_kick_get_no_noise) {
  const char *solvers[] = {"min_modify kick 0", "min_style fire/gpp"};
  void *all[4];
  for (int n = 0; n < LENGTH(all); n++) {
    make_crystal(all[n] = start(), "fcc 3.63", 3, 3, 3,
                 n % 2 ? "eam/alloy/gpp" : "eam/alloy/gpp precision double",
                 "Cu_mishin1.eam.alloy Cu");
    run(all[n],
        "region site sphere 1.5 1.5 1 0.1\ndelete_atoms region site\nregion next sphere 1 1 1 0.1\n"
        "group one region next\ndisplace_atoms one move 0.25 0.25 0\n%s\n" RELAX,
        solvers[n / 2]);
  }
  assert_true(mismatch_of(all[1], all[0], "x") == 0 && mismatch_of(all[3], all[2], "x") == 0);
  // The saddle magnifies rounding in double precision too, by up to 10⁴.
  assert_near(value(all[3], "xcm(one,x)/xlat"), 1.25, 1e-9);
}

TEST(a_tight_energy_tolerance_is_not_met_by_noise) {
  void *both[2] = {start(), start()};
  for (int k = 0; k < 2; k++) {
    make_alloy(both[k], k ? "eam/alloy/gpp precision double" : "eam/alloy/gpp", NI_AL);
    run(both[k], "fix heat all gpp/isothermal 500\nminimize 1e-12 0 900 900");
  }
  assert_relative(value(both[0], "pe"), value(both[1], "pe"), 1e-11);
}

TEST(forced_single_precision_says_where_it_falls_short) {
  void *lmp = start_logged();
  make_alloy(lmp, "eam/alloy/gpp precision single", NI_AL);
  run(lmp, "fix heat all gpp/isothermal 500\nminimize 0 1e-3 900 900");
  assert_false(log_contains(lmp, "did not converge"));
  run(lmp, RELAX);
  assert_true(log_contains(lmp, "did not converge"));
  assert_refused(start(), "precision is half; use auto, single or double",
                 "pair_style eam/gpp precision half");
  const char *plain[][2] = {{"kernel reference", "no precision single for kernel reference"},
                            {"average stroud3", "no precision single for average stroud3"}};
  for (int n = 0; n < LENGTH(plain); n++) {
    char style[256];
    void *refused = start();
    make_alloy(refused, format(style, "eam/alloy/gpp precision single", plain[n][0]), NI_AL);
    assert_refused(refused, plain[n][1], "run 0");
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(single_precision_serves_every_kind_of_sample),
      CORRELATED_TEST(single_precision_serves_every_kind_of_sample),
      SCRIPT_TEST(single_precision_serves_every_unit_system),
      CORRELATED_TEST(single_precision_serves_every_unit_system),
      SCRIPT_TEST(single_precision_serves_a_mesh),
      CORRELATED_TEST(single_precision_serves_a_mesh),
      CORRELATED_TEST(single_precision_serves_a_surrogate),
      CORRELATED_TEST(the_choice_of_precision_leaves_no_trace),
      SCRIPT_TEST(every_reported_force_is_the_true_one),
      SCRIPT_TEST(solvers_without_a_kick_get_no_noise),
      SCRIPT_TEST(a_tight_energy_tolerance_is_not_met_by_noise),
      SCRIPT_TEST(forced_single_precision_says_where_it_falls_short)};
  return run_script_tests(tests, LENGTH(tests));
}
