// compute gpp/phonon, against determinants of finite-difference Hessians and Frenkel-Ladd values.
#include "script.h"

#include <library.h>

enum { MOST = 3 * 32 };
static const double BOLTZMANN = 8.617343e-5;

// By elimination in place.
static double log_determinant(double matrix[MOST][MOST], int size) {
  double sum = 0;
  for (int k = 0; k < size; k++) {
    sum += log(matrix[k][k]);
    for (int i = k + 1; i < size; i++)
      for (int j = k + 1; j < size; j++) matrix[i][j] -= matrix[i][k] * matrix[k][j] / matrix[k][k];
  }
  return sum;
}

// Adds 1 to the eigenvalue of each rigid mode: translations, and then rotations.
static void lift_rigid_modes(void *lmp, double matrix[MOST][MOST], int atoms, int count) {
  static double modes[6][MOST];
  const column x[3] = {per_atom(lmp, "x"), per_atom(lmp, "y"), per_atom(lmp, "z")};
  const column sigma = per_atom(lmp, "c_p[1]");
  for (int m = 0; m < count; m++) {
    double *mode = modes[m], square = 0;
    for (int n = 0; n < 3 * atoms; n++) {
      const int turn = (n - m + 6) % 3;
      mode[n] = m < 3       ? turn == 0
                : turn == 0 ? 0
                            : (2 * turn - 3) * x[(m + 3 - turn) % 3].of[n / 3];
      mode[n] /= sqrt(sigma.of[n / 3]);
    }
    for (int other = 0; other < m; other++) {
      double overlap = 0;
      for (int n = 0; n < 3 * atoms; n++) overlap += mode[n] * modes[other][n];
      for (int n = 0; n < 3 * atoms; n++) mode[n] -= overlap * modes[other][n];
    }
    for (int n = 0; n < 3 * atoms; n++) square += mode[n] * mode[n];
    for (int n = 0; n < 3 * atoms; n++) mode[n] /= sqrt(square);
    for (int i = 0; i < 3 * atoms; i++)
      for (int j = 0; j < 3 * atoms; j++) matrix[i][j] += mode[i] * mode[j];
  }
}

// For atoms 1 to `atoms` of a serial instance at 600 K, from LAMMPS's own forces.
static double dense_correction(void *lmp, int atoms, int rigid_modes) {
  static double matrix[MOST][MOST];
  const double step = 1e-4;
  run(lmp, "run 0 post no");
  const column sigma = per_atom(lmp, "c_p[1]");
  for (int j = 0; j < 3 * atoms; j++)
    for (int pass = 0; pass < 3; pass++) {
      double move[3] = {0, 0, 0};
      move[j % 3] = pass == 1 ? -2 * step : step;
      run(lmp,
          "group one id %d\ndisplace_atoms one move %g %g %g units box\ngroup one delete\nrun 0 "
          "post no",
          j / 3 + 1, move[0], move[1], move[2]);
      double **force = lammps_extract_atom(lmp, "f");
      const int *id = lammps_extract_atom(lmp, "id");
      for (int n = 0; n < 3 * lammps_extract_setting(lmp, "nlocal") && pass < 2; n++) {
        const int i = 3 * (id[n / 3] - 1) + n % 3;
        if (i >= 3 * atoms) continue;
        const double part = force[n / 3][n % 3] * sqrt(sigma.of[i / 3] * sigma.of[j / 3]) /
                            (2 * step * BOLTZMANN * 600);
        matrix[i][j] = pass ? matrix[i][j] + part : -part;
      }
    }
  lift_rigid_modes(lmp, matrix, atoms, rigid_modes);
  return BOLTZMANN * 600 / 2 * log_determinant(matrix, 3 * atoms);
}

static void *make_cell(void *lmp, const char *changes) {
  make_crystal(lmp, "fcc 3.6", 2, 2, 2, "eam/alloy/gpp", "NiAlH_jea.eam.alloy Ni");
  run(lmp, "group vibrating id 1:32\n%s\nfix heat all gpp/isothermal 600\nminimize 0 1e-10 500 500",
      changes);
  return lmp;
}

TEST(a_small_cell_has_the_exact_log_determinant) {
  const struct {
    const char *changes;
    int atoms, rigid_modes;
  } cases[] = {{"", 32, 3},
               {"group last id 32\ndelete_atoms group last\nchange_box all triclinic xy final 0.3 "
                "remap units box",
                31, 3},
               {"change_box all boundary s s s", 32, 6},
               {"group vibrating clear\ngroup vibrating id 1:20", 20, 0}};
  for (int n = 0; n < LENGTH(cases); n++) {
    const double exact = dense_correction(make_cell(start_serial(), cases[n].changes),
                                          cases[n].atoms, cases[n].rigid_modes);
    void *lmp = make_cell(start(), cases[n].changes);
    run(lmp, "compute every vibrating gpp/phonon probes exact\ncompute some vibrating gpp/phonon "
             "probes 160 seed 3\n"
             "thermo_style custom step c_every c_some c_some[2]\nrun 0 post no");
    assert_below(exact, -0.1);
    assert_relative(value(lmp, "c_every"), exact, 1e-4);
    assert_between(value(lmp, "c_some[2]"), 1e-3, 0.06);
    assert_near(value(lmp, "c_some"), exact, 3 * value(lmp, "c_some[2]"));
  }
}

TEST(the_estimate_depends_on_the_seed_and_not_on_the_ranks) {
  void *lmp = start(), *expected = start_serial();
  for (int n = 0; n < 2; n++) {
    make_alloy(n ? lmp : expected, "eam/alloy/gpp", NI_AL);
    run(n ? lmp : expected,
        "fix heat all gpp/isothermal 300\nminimize 0 1e-9 500 500\n"
        "compute a all gpp/phonon probes 2\ncompute b all gpp/phonon probes 2 seed 2\n"
        "thermo_style custom step c_a c_b\nrun 0 post no");
  }
  assert_relative(value(lmp, "c_a"), value(expected, "c_a"), 1e-6);
  assert_above(fabs(value(lmp, "c_a/c_b") - 1), 1e-4);
}

// The references are from stock LAMMPS with fix ti/spring, on as many atoms.
TEST(corrected_free_energies_meet_frenkel_ladd) {
  const double rows[][3] = {{300, -3.5620, 1.5e-3}, {600, -3.6933, 5e-3}, {1000, -3.9322, 12e-3}};
  if (rank_count() > 1) skip();
  for (int n = 0; n < LENGTH(rows); n++) {
    void *lmp = start();
    make_copper(lmp, 7, 7, 7);
    run(lmp,
        "fix heat all gpp/isothermal %g\nfix cell all box/relax iso 0\nminimize 0 1e-8 100 100\n"
        "unfix cell\ncompute phonon all gpp/phonon probes 64\nthermo_style custom step pe c_phonon "
        "c_phonon[2]\n"
        "run 0 post no",
        rows[n][0]);
    assert_near(value(lmp, "(pe+c_phonon)/atoms"), rows[n][1], rows[n][2]);
    assert_below(value(lmp, "c_phonon[2]/atoms"), 4e-4);
  }
}

TEST(bad_uses_are_refused) {
  const char *cases[][2] = {{"probes is 1", "compute a all gpp/phonon probes 1"},
                            {"unknown keyword", "compute a all gpp/phonon steps 1"},
                            {"only in a run", "compute a all gpp/phonon\nrun 0\nprint $(c_a)"},
                            {"without stiffness",
                             "change_box all x scale 1.4 remap\ncompute a all gpp/phonon\n"
                             "thermo_style custom step c_a\nrun 0"}};
  for (int n = 0; n < LENGTH(cases); n++)
    assert_refused(make_cell(start(), ""), cases[n][0], "%s", cases[n][1]);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_small_cell_has_the_exact_log_determinant),
      SCRIPT_TEST(the_estimate_depends_on_the_seed_and_not_on_the_ranks),
      SCRIPT_TEST(corrected_free_energies_meet_frenkel_ladd), SCRIPT_TEST(bad_uses_are_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
