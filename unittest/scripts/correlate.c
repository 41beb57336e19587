// Correlated packets against MD and thermodynamics. Other files repeat their tests with them.
#include "script.h"

// From stock LAMMPS: NVT averages in GPa at this lattice constant, under strains of ±1.5 % and a
// shear of 3 %. The free energy, where there is one, is from Frenkel-Ladd integration.
typedef struct {
  const char *lattice, *style, *file;
  double temperature, a, stress, c11, c12, c44, free_energy;
} row;

#define MISHIN "fcc", "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu"
#define DAI "fcc", "eam/alloy/gpp", "Cu_dai2006.eam.alloy Cu"
static const row ROWS[] = {
    {MISHIN, 600, 3.6507, 0.01, 152.3, 113.5, 65.0, -3.6933},
    {MISHIN, 1000, 3.6797, 0.04, 130.5, 99.7, 54.1, -3.9322},
    {DAI, 600, 3.6567, 0.02, 118.9, 96.8, 58.6, -3.6563},
    {DAI, 1000, 3.6954, 0.03, 90.0, 82.7, 44.3, -3.9091},
    {"fcc", "eam/fs/gpp", "Al_mm.eam.fs Al", 350, 4.075, -0.15, 108.6, 65.8, 36.4, 0},
    {"fcc", "eam/fs/gpp", "Al_mm.eam.fs Al", 700, 4.115, 0.17, 88.2, 58.3, 29.0, 0},
    {"bcc", "eam/fs/gpp", "Fe_mm.eam.fs Fe", 600, 2.865, -0.37, 204.1, 117.0, 86.6, 0},
    {"bcc", "eam/fs/gpp", "Fe_mm.eam.fs Fe", 1200, 2.89, -0.12, 156.4, 101.2, 77.6, 0},
    {"bcc", "eam/alloy/gpp", "W_zhou.eam.alloy W", 2400, 3.21, 1.67, 291.6, 178.7, 158.1, 0}};

static void *relax_strained(const row *r, const char *strain) {
  void *lmp = start();
  char lattice[32];
  (void)snprintf(lattice, sizeof lattice, "%s %.10g", r->lattice, r->a);
  make_crystal(lmp, lattice, 2, 2, 2, r->style, r->file);
  run(lmp, "change_box all triclinic %s\nfix heat all gpp/isothermal %g\nminimize 0 1e-9 100 100",
      strain, r->temperature);
  return lmp;
}

TEST(crystals_have_the_size_moduli_and_free_energy_of_md) {
  for (int n = 0; n < LENGTH(ROWS); n++) {
    const row *r = &ROWS[n];
    void *pulled = relax_strained(r, "x scale 1.015 remap");
    void *pushed = relax_strained(r, "x scale 0.985 remap");
    void *sheared = relax_strained(r, "xy final 0.06 remap"), *lmp = relax_strained(r, "");
    const double c11 = (value(pushed, "pxx") - value(pulled, "pxx")) / 300;
    const double c12 = (value(pushed, "pyy") - value(pulled, "pyy")) / 300;
    const double tetragonal = (r->c11 - r->c12) / 2;
    assert_relative(c11, r->c11, 0.04);
    assert_relative(c12, r->c12, 0.04);
    assert_relative(-value(sheared, "pxy") / 300, r->c44, 0.06);
    assert_near((c11 - c12) / 2, tetragonal, fmax(0.12 * tetragonal, 1.2));
    if (r->free_energy < 0) assert_near(value(lmp, "pe/atoms"), r->free_energy, 2e-3);
    run(lmp, "fix cell all box/relax iso %g\nminimize 0 1e-9 100 100", -1e4 * r->stress);
    assert_relative(value(lmp, "lx/2"), r->a, 8e-4);
    close_all(NULL);
  }
}

// The values are those of examples/validate, where MD's standard errors are under 2 %.
TEST(hot_argon_has_the_shear_moduli_of_md) {
  const row argon = {"fcc", "lj/cut/gpp 9.8", "0.0104 3.4\nmass 1 40", 55, 5.40254, 0, 0, 0, 0, 0};
  assert_relative(-value(relax_strained(&argon, "xy final 0.06 remap"), "pxy") / 300, 1.402, 0.06);
  assert_relative((value(relax_strained(&argon, "x scale 0.985 remap"), "pxx-pyy") -
                   value(relax_strained(&argon, "x scale 1.015 remap"), "pxx-pyy")) /
                      600,
                  0.523, 0.12);
}

TEST(the_entropy_is_the_slope_of_the_free_energy) {
  void *lmp = start();
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  // At the second temperature the surfaces meet the bound of the anharmonic term.
  for (int t = 400; t < 2000; t += 1200) {
    double free_energy[3];
    for (int n = 0; n < 3; n++) {
      run(lmp, "fix heat all gpp/isothermal %g\nminimize 0 1e-9 900 900",
          t + (n == 2 ? 0 : 0.2 * n - 0.1));
      free_energy[n] = value(lmp, "pe");
    }
    assert_relative(value(lmp, "c_state[3]"), (free_energy[0] - free_energy[1]) / 0.2, 1e-6);
    assert_relative(value(lmp, "c_state[4]"), free_energy[2], 1e-13);
    // Without a closure, the state and its sums stay.
    run(lmp, "unfix heat\nrun 0 post no");
    assert_relative(value(lmp, "c_state[4]"), free_energy[2], 1e-13);
  }
}

TEST(forces_at_a_fixed_entropy_are_the_slope_of_the_energy) {
  void *lmp = start();
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  run(lmp, "group one id 77\nfix heat all gpp/isentropic\nrun 0 post no");
  assert_below(fabs(per_atom(lmp, "c_p[2]-v_temp").of[76]), 1e-12);
  const double force = per_atom(lmp, "fx").of[76];
  assert_relative(-slope_of(lmp, "displace_atoms one move ${step} 0 0 units box", 1e-5), force,
                  1e-6);
}

TEST(atoms_without_bonds_or_among_clamped_ones_have_no_harmonic_term) {
  double energies[2][2];
  for (int n = 0; n < 2; n++) {
    correlating = n;
    void *lone = start(), *caged = start();
    make_crystal(lone, "sc 20", 2, 2, 2, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu");
    run(lone, "gpp/set all temp 500 sigma 0.01\nrun 0 post no");
    make_copper(caged, 3, 3, 3);
    run(caged, "group one id 1\ngpp/set one temp 1\nrun 0 post no");
    energies[n][0] = value(lone, "c_state[4]");
    energies[n][1] = value(caged, "c_state[4]");
  }
  assert_near(energies[1][0], energies[0][0], 1e-14);
  assert_near(energies[1][1], energies[0][1], 1e-3 * 8.617343e-5);
}

TEST(soft_sites_relax_as_they_do_without_correlation) {
  const char *samples[] = {
      "change_box all boundary p p s\ncreate_atoms 1 single 0 0.5 4\ncreate_atoms 1 single 2 2.5 4",
      "create_atoms 1 single 1.1 1.25 1.3",
      "change_box all boundary s s s\nregion out sphere 2 2 2 1.3 side out\ndelete_atoms region "
      "out",
      "region slit block 0.9 3.1 1.9 2.6 INF INF\ndelete_atoms region slit\nchange_box all y scale "
      "1.08 remap",
      "change_box all triclinic xy final 1.2 x scale 1.05 remap\ngroup one id 9\ndelete_atoms "
      "group one",
      "displace_atoms all random 0.3 0.3 0.3 5\nminimize 0 1e-3 999 999"};
  for (int n = 0; n < 2 * LENGTH(samples); n++) {
    void *lmp = start();
    make_copper(lmp, 4, 4, 4);
    run(lmp, "%s\nfix heat all gpp/isothermal %d\nminimize 0 1e-8 3000 3000", samples[n / 2],
        n % 2 ? 1000 : 100);
    assert_below(value(lmp, "fnorm"), 1e-8);
    close_all(NULL);
  }
}

TEST(the_phonon_correction_gives_only_what_is_missing) {
  double sums[2], corrections[2];
  for (int n = 0; n < 2; n++) {
    correlating = n;
    void *lmp = start();
    make_copper(lmp, 2, 2, 2);
    // So cold a crystal is harmonic: its anharmonic term is 4e-7 eV an atom.
    run(lmp, "group one id 1\ndelete_atoms group one\nfix heat all gpp/isothermal 6\nminimize 0 "
             "1e-11 200 200\n"
             "compute phonon all gpp/phonon probes exact\nthermo_style custom step pe "
             "c_phonon\nrun 0 post no");
    corrections[n] = value(lmp, "c_phonon/atoms");
    sums[n] = value(lmp, "(pe+c_phonon)/atoms");
  }
  assert_above(corrections[1] - corrections[0], 0.3 * 8.617343e-5 * 6);
  assert_near(sums[1], sums[0], 0.01 * fabs(corrections[0]));
}

static double hot_energy(const char *before, const char *style, const char *after) {
  void *lmp = start();
  run(lmp, "%s", before);
  make_crystal(lmp, "fcc 3.63", 2, 2, 2, style, "Cu_mishin1.eam.alloy Cu");
  run(lmp, "%s\ngpp/set all temp 600 sigma 0.007\nrun 0 post no", after);
  return value(lmp, "pe");
}

TEST(the_default_is_yes_under_the_suffix_alone) {
  const double no = hot_energy("", "eam/alloy/gpp correlate no", "");
  const double yes = hot_energy("", "eam/alloy/gpp correlate yes", "");
  assert_below(yes, no - 0.1);
  assert_true(hot_energy("", "eam/alloy/gpp", "") == no);
  assert_true(hot_energy("suffix gpp", "eam/alloy/gpp", "") == yes);
  assert_true(hot_energy("", "eam/alloy/gpp", "suffix gpp") == yes);
  assert_true(hot_energy("suffix gpp", "eam/alloy/gpp correlate no", "") == no);
}

TEST(where_it_has_no_meaning_the_run_says_so) {
  const char *cases[][3] = {{"average stroud3", "", "average stroud3"},
                            {"", "fix move all gpp/dynamics", "fix gpp/dynamics"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start_logged();
    make_copper(lmp, 2, 2, 2);
    run(lmp,
        "suffix gpp\npair_style eam/alloy %s\npair_coeff * * Cu_mishin1.eam.alloy Cu\ngpp/set all "
        "temp 300\n%s\nrun 0",
        cases[n][0], cases[n][1]);
    assert_true(log_contains(lmp, "GPP: correlate no, since"));
    assert_refused(
        lmp, cases[n][2],
        "pair_style eam/alloy %s correlate yes\npair_coeff * * Cu_mishin1.eam.alloy Cu\nrun 0",
        cases[n][0]);
    close_all(NULL);
  }
  assert_refused(start(), "correlate is maybe; use yes or no",
                 "pair_style eam/gpp correlate maybe");
}

// The strain comes before the first evaluation, so the files must hold the entropy's parts.
TEST(restarts_and_copies_keep_the_setting_and_the_entropy) {
  void *first = start(), *second = start_serial();
  make_alloy(first, "lj/cut/gpp 5", "pair_coeff * * 0.2 2.3");
  run(first, "run 0 post no\nwrite_restart correlated.restart");
  const double entropy = value(first, "c_state[3]");
  run(second, "read_restart correlated.restart\nreplicate 2 1 1\ncompute state all gpp");
  for (int n = 0; n < 2; n++)
    run(n ? first : second, "change_box all y scale 0.97 remap\nfix heat all "
                            "gpp/isentropic\nthermo_style custom step pe\nrun 0 post no");
  assert_relative(value(second, "pe"), 2 * value(first, "pe"), 1e-12);
  assert_relative(value(second, "c_state[3]"), 2 * entropy, 1e-13);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      CORRELATED_TEST(crystals_have_the_size_moduli_and_free_energy_of_md),
      CORRELATED_TEST(hot_argon_has_the_shear_moduli_of_md),
      CORRELATED_TEST(the_entropy_is_the_slope_of_the_free_energy),
      QUANTUM_TEST(the_entropy_is_the_slope_of_the_free_energy),
      CORRELATED_TEST(forces_at_a_fixed_entropy_are_the_slope_of_the_energy),
      QUANTUM_TEST(forces_at_a_fixed_entropy_are_the_slope_of_the_energy),
      SCRIPT_TEST(atoms_without_bonds_or_among_clamped_ones_have_no_harmonic_term),
      CORRELATED_TEST(soft_sites_relax_as_they_do_without_correlation),
      SCRIPT_TEST(the_phonon_correction_gives_only_what_is_missing),
      SCRIPT_TEST(the_default_is_yes_under_the_suffix_alone),
      SCRIPT_TEST(where_it_has_no_meaning_the_run_says_so),
      CORRELATED_TEST(restarts_and_copies_keep_the_setting_and_the_entropy),
      QUANTUM_TEST(restarts_and_copies_keep_the_setting_and_the_entropy)};
  return run_script_tests(tests, LENGTH(tests));
}
