// gpp/properties, against differences by hand, thermodynamic identities and MD.
#include "script.h"

#include <library.h>
#include <string.h>

static const double BOLTZMANN = 8.617343e-5, BAR = 1 / 1.6021765e6;
static const char *const AXES[6] = {"xx", "yy", "zz", "yz", "xz", "xy"};
#define RELAX "minimize 0 1e-9 500 500"

// A random alloy under pressure. It has no symmetry, and its atoms shift under strain.
static void *make_compressed_alloy(void) {
  void *lmp = start();
  run(lmp,
      "atom_style gpp\nlattice fcc 3.55\nregion box prism 0 2 0 2 0 2 0 0 0\ncreate_box 2 "
      "box\ncreate_atoms 1 box\n"
      "variable kind atom 1+(sin(3*x+5*y*y+7*z*x)>0.5)\nset group all type v_kind\npair_style "
      "eam/alloy/gpp %s\n" NI_AL "\n"
      "compute state all gpp\nthermo_style custom step pe c_state[2] pxx pyy pzz pyz pxz "
      "pxy\nmin_style lbfgs/gpp\nvariable T equal 150\n"
      "fix heat all gpp/isothermal v_T\nfix cell all box/relax tri 50000 nreset 1\n" RELAX
      "\n" RELAX "\nunfix cell\n" RELAX "\ngpp/properties",
      pair_keywords("/gpp"));
  return lmp;
}

static void read_shape(void *lmp, double shape[6]) {
  const char *names[6] = {"lx", "ly", "lz", "yz", "xz", "xy"};
  for (int e = 0; e < 6; e++) shape[e] = value(lmp, "%s", names[e]);
}

// The edges are the columns of an upper triangular matrix, and so is the deformation.
static const int ROW[6] = {0, 1, 2, 1, 0, 0}, COLUMN[6] = {0, 1, 2, 2, 2, 1};

static void deform(void *lmp, const double shape[6], int e, double strain) {
  double next[6];
  memcpy(next, shape, sizeof next);
  for (int f = 0; f < 6; f++)
    for (int g = 0; g < 6; g++)
      if (ROW[f] == ROW[e] && ROW[g] == COLUMN[e] && COLUMN[g] == COLUMN[f])
        next[f] += strain * shape[g];
  run(lmp,
      "change_box all x final 0 %.15g y final 0 %.15g z final 0 %.15g yz final %.15g xz final "
      "%.15g xy final %.15g remap units box\n" RELAX,
      next[0], next[1], next[2], next[3], next[4], next[5]);
}

// Under fix gpp/isentropic the atoms of an alloy would not keep one temperature.
static void restore_entropy(void *lmp) {
  run(lmp, "variable T equal "
           "$(v_T*exp((v_properties_entropy-c_state[3]/atoms)/v_properties_cv))\n" RELAX);
}

TEST(the_constants_are_those_of_strains_by_hand) {
  void *lmp = make_compressed_alloy();
  assert_true(value(lmp, "v_properties_stable") == 1);
  assert_near(value(lmp, "v_properties_press"), 50000, 1);
  double shape[6];
  read_shape(lmp, shape);
  const double strain = 0.002, size = value(lmp, "v_properties_c11");
  for (int adiabatic = 0; adiabatic < 2; adiabatic++) {
    for (int e = 0; e < 6; e++) {
      double pressures[6];
      deform(lmp, shape, e, -strain);
      if (adiabatic) restore_entropy(lmp);
      for (int f = 0; f <= e; f++) pressures[f] = value(lmp, "p%s", AXES[f]);
      deform(lmp, shape, e, strain);
      if (adiabatic) restore_entropy(lmp);
      for (int f = 0; f <= e; f++)
        assert_near(
            (pressures[f] - value(lmp, "p%s", AXES[f])) / (2 * strain * size),
            value(lmp, "v_properties_c%d%d%s", f + 1, e + 1, adiabatic ? "_adiabatic" : "") / size,
            1e-4);
    }
  }
  assert_above(value(lmp, "v_properties_c11_adiabatic") / size, 1.001);
}

TEST(expansion_and_capacities_are_those_of_heating_by_hand) {
  void *lmp = make_compressed_alloy();
  double shapes[2][6], energies[2], enthalpies[2];
  assert_near(value(lmp, "v_properties_helmholtz"), value(lmp, "c_state[4]/atoms"), 1e-10);
  assert_near(value(lmp, "v_properties_energy"), value(lmp, "c_state[2]/atoms"), 1e-8);
  assert_near(value(lmp, "v_properties_gibbs"), value(lmp, "(pe+%.12g*vol)/atoms", 50000 * BAR),
              1e-5);
  for (int side = 0; side < 2; side++) {
    run(lmp, "variable T equal %d\n" RELAX, 148 + 4 * side);
    energies[side] = value(lmp, "c_state[2]/atoms");
  }
  run(lmp, "fix cell all box/relax tri 50000 nreset 1");
  for (int side = 0; side < 2; side++) {
    run(lmp, "variable T equal %d\n" RELAX "\n" RELAX, 148 + 4 * side);
    read_shape(lmp, shapes[side]);
    enthalpies[side] = value(lmp, "(c_state[2]+%.12g*vol)/atoms", 50000 * BAR);
  }
  assert_relative(value(lmp, "v_properties_cv"), (energies[1] - energies[0]) / 4, 2e-4);
  assert_relative(value(lmp, "v_properties_cp"), (enthalpies[1] - enthalpies[0]) / 4, 2e-4);
  double swelling = 0;
  for (int e = 0; e < 6; e++) {
    const double strain =
        e < 3 ? log(shapes[1][e] / shapes[0][e])
              : (shapes[1][e] / shapes[1][ROW[e]] - shapes[0][e] / shapes[0][ROW[e]]) *
                    shapes[0][ROW[e]] / (2 * shapes[0][COLUMN[e]]);
    assert_near(1e6 * value(lmp, "v_properties_alpha_%s", AXES[e]), 1e6 * strain / 4, 0.02);
    swelling += e < 3 ? strain / 4 : 0;
  }
  // Cp/Cv is both 1 + α·γ·T and the ratio of the bulk moduli.
  const double ratio = value(lmp, "v_properties_cp/v_properties_cv");
  assert_relative(swelling * value(lmp, "v_properties_gruneisen") * 150, ratio - 1, 0.005);
  assert_relative(value(lmp, "v_properties_bulk_adiabatic/v_properties_bulk") - 1, ratio - 1, 0.01);
}

static void *relaxed_crystal(const char *lattice, int cells, const char *style, const char *file,
                             double temperature) {
  void *lmp = start_logged();
  make_crystal(lmp, lattice, cells, cells, cells, style, file);
  run(lmp, "fix heat all gpp/isothermal %g\n" RELAX "\ngpp/properties", temperature);
  return lmp;
}

// MD's values are NVT averages under strain, in GPa.
TEST(hot_crystals_have_the_moduli_of_md) {
  const struct {
    const char *lattice, *style, *file;
    double temperature, c11, c12, c44;
  } cases[] = {
      {"fcc 3.6507", "eam/alloy/gpp correlate yes", "Cu_mishin1.eam.alloy Cu", 600, 152.3, 113.5,
       65.0},
      {"fcc 4.115", "eam/fs/gpp correlate yes", "Al_mm.eam.fs Al", 700, 88.2, 58.3, 29.0},
      {"bcc 2.865", "eam/fs/gpp correlate yes", "Fe_mm.eam.fs Fe", 600, 204.1, 117.0, 86.6},
      {"bcc 3.21", "eam/alloy/gpp correlate yes", "W_zhou.eam.alloy W", 2400, 291.6, 178.7, 158.1}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp =
        relaxed_crystal(cases[n].lattice, 2, cases[n].style, cases[n].file, cases[n].temperature);
    const double c11 = value(lmp, "v_properties_c11"), c12 = value(lmp, "v_properties_c12"),
                 c44 = value(lmp, "v_properties_c44");
    assert_relative(c11, 1e4 * cases[n].c11, 0.05);
    assert_relative(c12, 1e4 * cases[n].c12, 0.05);
    assert_relative(c44, 1e4 * cases[n].c44, 0.05);
    const double bulk = (c11 + 2 * c12) / 3, voigt = (c11 - c12 + 3 * c44) / 5,
                 reuss = 5 / (4 / (c11 - c12) + 3 / c44), shear = (voigt + reuss) / 2;
    assert_relative(value(lmp, "v_properties_shear"), shear, 1e-5);
    assert_relative(value(lmp, "v_properties_young"), 9 * bulk * shear / (3 * bulk + shear), 1e-5);
    close_all(NULL);
  }
}

// The potential was fitted to C11 = 169.9 and C44 = 76.2 GPa.
TEST(zero_kelvin_is_the_limit_of_a_cold_crystal) {
  const char *styles[] = {"eam/alloy/gpp correlate yes", "eam/alloy/gpp correlate yes quantum yes",
                          "gpp eam/alloy surrogate yes"};
  for (int n = 0; n < LENGTH(styles); n++) {
    void *lmp = start();
    run(lmp,
        "atom_style gpp\nlattice fcc 3.615\nregion box block 0 2 0 2 0 2\ncreate_box 1 "
        "box\ncreate_atoms 1 box\npair_style %s\n"
        "pair_coeff * * Cu_mishin1.eam.alloy Cu\nmin_style lbfgs/gpp\nfix heat all gpp/isothermal "
        "0\n" RELAX "\ngpp/properties",
        styles[n]);
    const double gruneisen = value(lmp, "v_properties_gruneisen"),
                 expansion = value(lmp, "v_properties_alpha_xx");
    assert_near(value(lmp, "v_properties_cv") / BOLTZMANN, n == 1 ? 0 : 3, 0.01);
    assert_relative(value(lmp, "v_properties_c11"), 169.9e4, n == 1 ? 0.02 : 0.002);
    assert_relative(value(lmp, "v_properties_c44"), 76.2e4, n == 1 ? 0.02 : 0.002);
    run(lmp, "fix heat all gpp/isothermal 4\n" RELAX "\ngpp/properties");
    assert_relative(value(lmp, "v_properties_gruneisen"), gruneisen, 0.01);
    assert_near(value(lmp, "v_properties_alpha_xx"), expansion, 1e-7);
  }
}

TEST(unstable_crystals_are_named) {
  void *lmp = relaxed_crystal("bcc 2.87", 1, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu", 0);
  assert_true(value(lmp, "v_properties_stable") == 0 &&
              log_contains(lmp, "is unstable against a strain, so"));
  // Simple cubic copper is unstable in the larger box's modes too.
  close_all(NULL);
  lmp = start_logged();
  make_crystal(lmp, "sc 2.4", 4, 4, 4, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu");
  run(lmp, "min_modify kick 0\n" RELAX "\ngpp/properties");
  assert_true(log_contains(lmp, "a phonon, so"));
}

TEST(an_md_script_goes_on_as_if_nothing_had_happened) {
  void *both[2] = {start(), start()};
  for (int n = 0; n < 2; n++) {
    make_script(both[n], "suffix gpp", 3);
    run(both[n], "region hole sphere 1 1 1 0.1\ndelete_atoms region hole\nvelocity all create 300 "
                 "1\nfix md all npt temp 300 500 0.1 iso 0 0 1\nrun 100 start 0 stop 200 post no");
  }
  run(both[0], "gpp/properties");
  assert_near(value(both[0], "v_properties_temp"), 400, 1e-6);
  assert_near(value(both[0], "pe"), value(both[1], "pe"), 1e-9);
  assert_true(mismatch_of(both[0], both[1], "x+2*y+3*z+vx") == 0);
  for (int n = 0; n < 2; n++) run(both[n], "run 100 start 0 stop 200 pre no post no");
  assert_near(value(both[0], "lx"), value(both[1], "lx"), 1e-5);
  assert_near(value(both[0], "temp"), 500, 1e-6);
}

TEST(a_tail_correction_counts) {
  void *lmp = start();
  run(lmp, "units lj\natom_style gpp\nlattice fcc 1.05\nregion box block 0 2 0 2 0 2\ncreate_box 1 "
           "box\ncreate_atoms 1 box\nmass 1 1\n"
           "pair_style lj/cut/gpp 2.6\npair_coeff * * 1 1\npair_modify tail yes\nmin_style "
           "lbfgs/gpp\nfix heat all gpp/isothermal 0.2\n" RELAX "\ngpp/properties");
  assert_near(value(lmp, "v_properties_press"), value(lmp, "press"), 1e-6);
  assert_near(value(lmp, "v_properties_helmholtz"), value(lmp, "pe"), 1e-9);
}

static int count_lines(const char *path, const char *part) {
  char line[4000];
  int count = 0;
  FILE *file = fopen(path, "r");
  assert_non_null(file);
  while (fgets(line, sizeof line, file)) count += strstr(line, part) != NULL;
  assert_int_equal(fclose(file), 0);
  return count;
}

TEST(files_get_a_row_at_a_time) {
  void *lmp = relaxed_crystal("fcc 3.63", 1, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu", 300);
  run(lmp, "gpp/properties file table.csv\ngpp/properties append table.csv\ngpp/properties file "
           "table.yaml\ngpp/properties append table.yaml screen no");
  assert_int_equal(log_count(lmp, "Elastic constants"), 4);
  assert_int_equal(count_lines("table.csv", "temp,press,"), 1);
  assert_int_equal(count_lines("table.csv", "3.000000000e+02,"), 2);
  assert_int_equal(count_lines("table.yaml", "- {temp: 3.000000000e+02, press: "), 2);
  assert_refused(lmp, "holds something other",
                 "print words file notes.csv\ngpp/properties append notes.csv");
  assert_int_equal(count_lines("notes.csv", ""), 1);
}

TEST(what_it_cannot_do_is_refused) {
  void *lmp = start();
  make_copper(lmp, 2, 2, 2);
  assert_refused(lmp, "needs relaxed packets", "gpp/properties");
  assert_refused(lmp, "must lie between", "gpp/properties strain 0.5");
  assert_refused(lmp, "needs one temperature",
                 "variable T atom 300+10*x\nfix heat all gpp/isothermal v_T\n" RELAX
                 "\ngpp/properties");
  assert_refused(lmp, "relaxes without fixes",
                 "fix heat all gpp/isothermal 300\ngroup one id 1\nfix hold one setforce 0 0 0\n"
                 "displace_atoms one move 0.3 0 0 units box\nminimize 0 1e-6 1 1\ngpp/properties");
  assert_refused(lmp, "boundary p p p", "change_box all boundary p p s\ngpp/properties");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      CORRELATED_TEST(the_constants_are_those_of_strains_by_hand),
      SCRIPT_TEST(expansion_and_capacities_are_those_of_heating_by_hand),
      QUANTUM_TEST(expansion_and_capacities_are_those_of_heating_by_hand),
      SCRIPT_TEST(hot_crystals_have_the_moduli_of_md),
      SCRIPT_TEST(zero_kelvin_is_the_limit_of_a_cold_crystal),
      SCRIPT_TEST(unstable_crystals_are_named),
      SCRIPT_TEST(an_md_script_goes_on_as_if_nothing_had_happened),
      SCRIPT_TEST(a_tail_correction_counts),
      SCRIPT_TEST(files_get_a_row_at_a_time),
      SCRIPT_TEST(what_it_cannot_do_is_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
