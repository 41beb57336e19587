// The pair styles on a disordered alloy, against the stock styles and finite differences.
#include "script.h"

#include <string.h>

typedef struct {
  const char *stock, *gpp, *coefficients;
} style;

#define MORSE                                                                                      \
  "pair_coeff 1 1 0.42 1.42 2.78\npair_coeff 1 2 0.35 1.3 2.9 5.5\npair_coeff 2 2 0.27 1.16 3.1"
#define AL_CU "pair_coeff * * AlCu.adp Cu Al"
static const style STYLES[] = {
    {"eam/alloy", "eam/alloy/gpp", NI_AL},
    {"eam/fs", "eam/fs/gpp", "pair_coeff * * NiAlH_jea.eam.fs Ni Al"},
    {"eam/he", "eam/he/gpp", "pair_coeff * * PdHHe.eam.he Pd He"},
    {"eam", "eam/gpp", "pair_coeff 1 1 Ni_u3.eam\npair_coeff 2 2 Cu_u3.eam"},
    {"lj/cut 6", "lj/cut/gpp 6",
     "pair_coeff 1 1 0.2 2.3\npair_coeff 2 2 0.15 2.4 5\npair_modify shift yes"},
    {"morse 6", "morse/gpp 6", MORSE},
    {"table spline 2000", "table/gpp spline 2000", "pair_coeff * * morse.table PAIR"},
    {"buck 6", "buck/gpp 6", "pair_coeff * * 9000 0.24 35\npair_modify shift yes"},
    {"hybrid eam/alloy morse 7", "hybrid/gpp eam/alloy/omp morse/gpp 7",
     "pair_coeff * * eam/alloy NiAlH_jea.eam.alloy Ni NULL\npair_coeff 1 2 morse 0.35 1.3 "
     "2.9\npair_coeff 2 2 none"},
    {"hybrid/overlay eam/fs zbl 2 2.9 lj/cut 4", "hybrid/overlay/gpp eam/fs zbl 2 2.9 lj/cut 4",
     "pair_coeff * * eam/fs NiAlH_jea.eam.fs Ni Al\npair_coeff * * zbl 3 3\npair_coeff 1 * lj/cut "
     "0.02 2.4\n"
     "pair_modify shift yes"},
    {"hybrid/scaled 0.7 eam 0.4 eam 0.3 morse 6", "hybrid/scaled/gpp 0.7 eam 0.4 eam 0.3 morse 6",
     "pair_coeff 1 1 eam 1 Ni_u3.eam\npair_coeff 2 2 eam 2 Cu_u3.eam\npair_coeff * * morse 0.35 "
     "1.3 2.9"},
    // The rest need a surrogate.
    {"adp", "adp/gpp", AL_CU},
    {"adp", "adp/gpp draws 2", AL_CU},
    {"hybrid/overlay meam lj/cut 5", "hybrid/overlay/gpp meam lj/cut 5 draws 0",
     "pair_coeff * * meam library.meam AlS SiS MgS CuS FeS AlSiMgCuFe.meam CuS NULL\n"
     "pair_coeff * 2 lj/cut 0.2 2.3\npair_modify shift yes"},
    {"snap", "snap/gpp",
     "pair_coeff * * Cu_Zuo_JPCA2020.snapcoeff Cu_Zuo_JPCA2020.snapparam Cu Cu"},
    {"tersoff", "tersoff/gpp", "pair_coeff * * SiCGe.tersoff Ge Si(D)"}};
enum { OVERLAY = 9, SCALED, ADP, DRAWN, MEAM };

static void write_table(void) {
  void *lmp = start();
  make_alloy(lmp, "morse 6", MORSE);
  run(lmp, "pair_modify shift yes\nshell rm morse.table\npair_write 1 1 2000 r 1.0 6.0 morse.table "
           "PAIR");
}

static void evaluate(void *lmp) {
  run(lmp, "compute energy all pe/atom\ncompute stress all stress/atom NULL\n"
           "compute sums all reduce sum c_energy c_stress[*]\n"
           "thermo_style custom step pe pxx c_sums[1]\nrun 0 post no");
}

static const char *const PRESSURES[] = {"pxx", "pyy", "pzz", "pxy", "pxz", "pyz"};

static void assert_same_results(void *lmp, void *expected, double tolerance) {
  assert_relative(value(lmp, "pe"), value(expected, "pe"), tolerance);
  const char *formulas[] = {"fx", "fy", "fz", "c_energy", "c_stress[1]", "c_stress[4]"};
  for (int n = 0; n < LENGTH(formulas); n++)
    assert_below(mismatch_of(lmp, expected, formulas[n]), tolerance);
  for (int n = 0; n < 6; n++)
    assert_relative(value(lmp, "%s", PRESSURES[n]), value(expected, "%s", PRESSURES[n]), tolerance);
}

TEST(at_zero_kelvin_each_style_equals_its_stock_one) {
  write_table();
  for (int n = 0; n < (correlating ? DRAWN : LENGTH(STYLES)); n++) {
    close_all(NULL);
    void *stock = start(), *lmp = start();
    make_alloy(stock, STYLES[n].stock, STYLES[n].coefficients);
    make_alloy(lmp, STYLES[n].gpp, STYLES[n].coefficients);
    run(lmp, "fix heat all gpp/isothermal 0");
    evaluate(stock);
    evaluate(lmp);
    assert_same_results(lmp, stock, 1e-8);
  }
}

static void cool_one_half(void *lmp) {
  run(lmp, "variable half atom v_temp*(z>7)\nfix heat all gpp/isothermal v_half");
}

TEST(ranks_and_newton_settings_agree) {
  const char *styles[] = {"eam/alloy/gpp", "eam/alloy/gpp average stroud3"};
  const char *newton[] = {"on", "off", "off on"};
  for (int n = 0; n < (correlating ? 3 : 6); n++) {
    void *serial = start_serial(), *lmp = start();
    run(lmp, "newton %s", newton[n % 3]);
    void *both[] = {serial, lmp};
    for (int k = 0; k < 2; k++) {
      make_alloy(both[k], styles[n / 3], NI_AL);
      cool_one_half(both[k]);
      evaluate(both[k]);
    }
    assert_same_results(lmp, serial, 1e-10);
    assert_below(mismatch_of(lmp, serial, "c_p[4]"), 1e-10);
    assert_relative(value(lmp, "c_sums[1]"), value(lmp, "pe"), 1e-12);
    assert_relative(value(lmp, "-c_sums[2]/vol"), value(lmp, "pxx"), 1e-10);
    // Without per-atom output the vector kernel runs.
    run(lmp, "thermo_style custom step pe pxx\nuncompute sums\nuncompute energy\nuncompute "
             "stress\nrun 0 post no");
    assert_below(mismatch_of(lmp, serial, "fx"), 1e-10);
    assert_relative(value(lmp, "pxy"), value(serial, "pxy"), 1e-10);
  }
}

TEST(ranks_agree_for_hybrids_and_surrogates) {
  for (int n = OVERLAY; n <= MEAM; n++) {
    // MEAM needs newton on, so on one rank its two runs would be the same.
    if (n == ADP || n == SCALED || (n == MEAM && rank_count() == 1)) continue;
    void *serial = start_serial(), *lmp = start();
    run(lmp, "newton %s", n == MEAM ? "on" : "off");
    void *both[] = {serial, lmp};
    for (int k = 0; k < 2; k++) {
      make_alloy(both[k], STYLES[n].gpp, STYLES[n].coefficients);
      cool_one_half(both[k]);
      evaluate(both[k]);
    }
    assert_same_results(lmp, serial, 1e-8);
    assert_below(mismatch_of(lmp, serial, "c_p[4]"), 1e-8);
    assert_relative(value(lmp, "c_sums[1]"), value(lmp, "pe"), 1e-12);
    assert_relative(value(lmp, "-c_sums[2]/vol"), value(lmp, "pxx"), 1e-10);
  }
}

TEST(kernels_agree_where_the_parts_cutoffs_differ) {
  if (rank_count() > 1) skip();
  for (int n = OVERLAY - 1; n <= SCALED; n++) {
    char plain[200];
    assert_true(snprintf(plain, sizeof plain, "%s kernel reference", STYLES[n].gpp) > 0);
    void *both[] = {start(), start()};
    for (int k = 0; k < 2; k++) {
      make_alloy(both[k], k ? plain : STYLES[n].gpp, STYLES[n].coefficients);
      run(both[k], "run 0 post no");
    }
    assert_relative(value(both[0], "pe"), value(both[1], "pe"), 1e-11);
    assert_below(mismatch_of(both[0], both[1], "fx"), 1e-8);
  }
}

TEST(atoms_on_the_faces_of_a_box_keep_their_bonds) {
  const double low = 0.070383957456855661, high = 10.819616042543144; // as a barostat left them
  assert_true(low + (high - low) < high);
  double energies[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = start();
    make_copper(lmp, 3, 3, 3);
    run(lmp,
        "change_box all x final %.17g %.17g remap units box\ndisplace_atoms all move %d 0 0 units "
        "box\n"
        "gpp/set all sigma 0.01 temp 500\nrun 0 post no",
        low, high, n);
    energies[n] = value(lmp, "pe");
  }
  assert_relative(energies[0], energies[1], 1e-12);
}

TEST(a_jump_inside_a_sum_gives_no_force) {
  void *jumping = start(), *shifted = start();
  void *both[] = {jumping, shifted};
  for (int k = 0; k < 2; k++) {
    make_alloy(both[k], STYLES[OVERLAY].gpp, STYLES[OVERLAY].coefficients);
    run(both[k], "pair_modify shift %s\nrun 0 post no", k ? "yes" : "no");
  }
  assert_below(mismatch_of(jumping, shifted, "fx"), 1e-5);
  assert_above(value(shifted, "pe") - value(jumping, "pe"), 1);
}

TEST(the_average_equals_monte_carlo_with_the_stock_style) {
  if (rank_count() > 1) skip();
  write_table();
  for (int n = 0; n <= DRAWN; n++) {
    const style *s = &STYLES[n % DRAWN];
    close_all(NULL);
    void *stock = start(), *lmp = start();
    make_alloy(stock, s->stock, s->coefficients);
    make_alloy(lmp, s->gpp, s->coefficients);
    // The last round has a region at 0 K beside a hot one.
    if (n == DRAWN) cool_one_half(lmp);
    // The styles leave a jump at the cutoff out of the average, so shift it away.
    if (strstr(s->stock, "morse")) {
      run(stock, "pair_modify shift yes");
      run(lmp, "pair_modify shift yes");
    }
    run(lmp, "run 0 post no");
    assert_near(value(lmp, "evdwl") / 255,
                sample_energy(stock, lmp, n < OVERLAY - 2 ? 3000 : 1000, 6) / 255,
                n < OVERLAY - 2 ? 5e-4 : 1e-3);
  }
}

TEST(a_table_equals_the_function_that_it_holds) {
  write_table();
  void *table = start(), *morse = start();
  make_alloy(table, "table/gpp spline 2000", "pair_coeff * * morse.table PAIR");
  make_alloy(morse, "morse/gpp 6", "pair_coeff * * 0.42 1.42 2.78\npair_modify shift yes");
  evaluate(table);
  evaluate(morse);
  assert_same_results(table, morse, 1e-5);
}

// MEAM's fit takes seconds, so the variants of a test share it.
static void share_fit(void *lmp) {
  static bool is_written;
  run(lmp, "gpp/surrogate %s meam.fit", is_written ? "read" : "write");
  is_written = true;
}

TEST(forces_and_virial_equal_finite_differences) {
  const int styles[] = {0, 1, 3, SCALED, DRAWN, MEAM};
  for (int n = 0; n < (rank_count() == 1 ? LENGTH(styles) : 3); n++) {
    void *lmp = start();
    make_alloy(lmp, STYLES[styles[n]].gpp, STYLES[styles[n]].coefficients);
    if (styles[n] == MEAM) share_fit(lmp);
    cool_one_half(lmp);
    run(lmp, "run 0 post no\nvariable widened atom (sqrt(3*c_p[1])+v_step)^2/3");
    const column forces[2] = {per_atom(lmp, "fy"), per_atom(lmp, "c_p[4]")};
    double exact[2][6], differences[2][6];
    for (int k = 0; k < 6; k++) {
      const int id = 140 + 21 * k;
      run(lmp, "group one id %d", id);
      differences[0][k] = -slope_of(lmp, "displace_atoms one move 0 ${step} 0 units box", 1e-5);
      differences[1][k] = -slope_of(lmp, "gpp/set one sigma v_widened", 1e-5);
      for (int kind = 0; kind < 2; kind++) exact[kind][k] = forces[kind].of[id - 1];
      run(lmp, "group one clear");
    }
    assert_below(mismatch(differences[0], exact[0], 6), 1e-6);
    assert_below(mismatch(differences[1], exact[1], 6), 1e-6);

    const char *strains[] = {"change_box all x delta 0 $(v_step*v_lx) remap units box",
                             "change_box all y delta 0 $(v_step*v_ly) remap units box",
                             "change_box all z delta 0 $(v_step*v_lz) remap units box",
                             "change_box all xy delta $(v_step*v_ly) remap units box",
                             "change_box all xz delta $(v_step*v_lz) remap units box",
                             "change_box all yz delta $(v_step*v_lz) remap units box"};
    run(lmp, "variable lx equal $(lx)\nvariable ly equal $(ly)\nvariable lz equal $(lz)\n"
             "variable half delete\nunfix heat\nrun 0 post no");
    for (int k = 0; k < 6; k++) exact[0][k] = value(lmp, "%s*vol/1.6021765e6", PRESSURES[k]);
    // At a fixed tilt, a stretch along x also shears.
    exact[0][0] -= exact[0][3] * value(lmp, "xy/ly");
    for (int k = 0; k < 6; k++) differences[0][k] = -slope_of(lmp, strains[k], 1e-7);
    assert_below(mismatch(differences[0], exact[0], 6), 1e-6);
  }
}

TEST(a_changed_potential_is_tabulated_anew) {
  void *changed = start(), *fresh = start();
  make_alloy(changed, "morse/gpp 6", MORSE);
  run(changed, "run 0 post no\npair_coeff 1 1 0.3 1.5 2.7\nrun 0 post no\npair_modify shift yes");
  make_alloy(fresh, "morse/gpp 6", MORSE "\npair_coeff 1 1 0.3 1.5 2.7\npair_modify shift yes");
  evaluate(changed);
  evaluate(fresh);
  assert_same_results(changed, fresh, 1e-12);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(at_zero_kelvin_each_style_equals_its_stock_one),
      CORRELATED_TEST(at_zero_kelvin_each_style_equals_its_stock_one),
      SCRIPT_TEST(ranks_and_newton_settings_agree),
      CORRELATED_TEST(ranks_and_newton_settings_agree),
      CORRELATED_TEST(ranks_agree_for_hybrids_and_surrogates),
      CORRELATED_TEST(kernels_agree_where_the_parts_cutoffs_differ),
      SCRIPT_TEST(atoms_on_the_faces_of_a_box_keep_their_bonds),
      SCRIPT_TEST(a_jump_inside_a_sum_gives_no_force),
      SCRIPT_TEST(the_average_equals_monte_carlo_with_the_stock_style),
      SCRIPT_TEST(a_table_equals_the_function_that_it_holds),
      SCRIPT_TEST(forces_and_virial_equal_finite_differences),
      CORRELATED_TEST(forces_and_virial_equal_finite_differences),
      QUANTUM_TEST(forces_and_virial_equal_finite_differences),
      SCRIPT_TEST(a_changed_potential_is_tabulated_anew)};
  return run_script_tests(tests, LENGTH(tests));
}
