// Real potential files and their traits, other units, and type labels.
#include "script.h"

#include <glob.h>
#include <library.h>
#include <mpi.h>
#include <string.h>

enum { TEXT = 1024 };

typedef struct {
  const char *path, *style;
  char elements[TEXT];
  int types;
  bool bcc;
} potential;

// A funcfl file has the number of table points where a setfl file names its elements.
static potential describe(const char *path) {
  potential p = {path, "eam", "", 1, false};
  char line[TEXT], later[TEXT], *names = NULL;
  FILE *file = fopen(path, "r");
  assert_non_null(file);
  for (int n = 0; n < 4; n++) assert_non_null(fgets(line, TEXT, file));
  for (int n = 0; n < 2; n++) assert_non_null(fgets(later, TEXT, file));
  p.bcc = strstr(later, "bcc") || strstr(later, "BCC");
  (void)fclose(file);
  const int count = (int)strtol(line, &names, 10);
  names += strspn(names, " \t");
  if (count == 0 || *names < 'A') return p;
  p.types = count;
  p.style = strstr(path, ".fs") ? "eam/fs" : "eam/alloy";
  (void)snprintf(p.elements, TEXT, "%.*s", (int)strcspn(names, "\r\n"), names);
  return p;
}

// A crystal of the first element, as dense as fcc with the constant `a`, with two atoms of each
// other one and all atoms shifted.
static void *make_sample(const potential *p, const char *suffix, double a, double shift) {
  void *lmp = start_serial();
  const int cells = p->bcc ? 4 : 3;
  run(lmp,
      "atom_style %s\nlattice %s %.17g\nregion box block 0 %d 0 %d 0 %d\ncreate_box %d box\n"
      "create_atoms 1 box\npair_style %s%s\npair_coeff * * %s %s\nthermo_style custom step pe pxx\n"
      "variable shift atom %g*sin(17*id)\ndisplace_atoms all move v_shift v_shift 0 units box",
      *suffix ? "gpp" : "atomic", p->bcc ? "bcc" : "fcc", p->bcc ? a / cbrt(2) : a, cells, cells,
      cells, p->types, p->style, suffix, p->path, p->elements, shift);
  for (int type = 2; type <= p->types; type++)
    run(lmp, "set atom %d type %d\nset atom %d type %d", 13 * type, type, 13 * type + 41, type);
  if (*suffix) run(lmp, "compute p all property/atom gpp_sigma gpp_temp\ncompute state all gpp");
  run(lmp, "run 0 post no");
  return lmp;
}

static double find_lattice_constant(const potential *p) {
  void *stock = make_sample(p, "", 4.8, 0.03);
  double lowest = INFINITY, best = 0;
  for (int n = 0; n < 36; n++) {
    if (value(stock, "pe") < lowest) best = 4.8 * pow(0.99, n);
    lowest = fmin(lowest, value(stock, "pe"));
    run(stock, "change_box all x scale 0.99 y scale 0.99 z scale 0.99 remap\nrun 0 post no");
  }
  return best;
}

static void check_file(const char *path) {
  if (getenv("GPP_TEST_VERBOSE")) print_message("%s\n", path);
  const potential p = describe(path);
  // The average leaves out a jump at the cutoff. This file has one, so keep its shells away from
  // it.
  const double a =
      strstr(path, "AlO.") ? 8.415 * 2 * sqrt(2) / (sqrt(8) + 3) : find_lattice_constant(&p);
  void *stock = make_sample(&p, "", a, 0.03), *lmp = make_sample(&p, "/gpp", a, 0.03);
  assert_relative(value(lmp, "pe"), value(stock, "pe"), 1e-10);
  assert_below(mismatch_of(lmp, stock, "fx"), 1e-8);
  // Some of the other elements, such as oxygen, have no well on these sites.
  run(lmp, "gpp/set all temp 300 sigma 0.005\ngroup host type 1\nfix hold all setforce 0 0 0\n"
           "fix heat host gpp/isothermal 300\nmin_style lbfgs/gpp\nminimize 0 1e-4 99 99");
  const double stiffness = 300 * 8.617343e-5 / value(lmp, "c_state[6]");
  assert_near(value(lmp, "evdwl/atoms"),
              sample_energy(stock, lmp, 1000, stiffness) / value(lmp, "atoms"), 1e-3);
  close_all(NULL);
}

static void check_folder(const char *folder) {
  const char *endings[] = {"eam", "eam.alloy", "eam.fs"};
  int checked = 0;
  for (int n = 0; n < LENGTH(endings); n++) {
    char pattern[TEXT];
    glob_t found;
    (void)snprintf(pattern, TEXT, "%s/*.%s", folder, endings[n]);
    if (glob(pattern, 0, NULL, &found) != 0) continue;
    for (size_t k = 0; k < found.gl_pathc; k++, checked++) check_file(found.gl_pathv[k]);
    globfree(&found);
  }
  assert_above(checked, 2);
}

TEST(every_eam_file_equals_stock_at_0_k_and_monte_carlo_at_300_k) {
  if (rank_count() > 1) skip();
  check_folder(STOCK_POTENTIALS);
  check_folder(ROOT "/potentials");
  if (getenv("GPP_NIST_POTENTIALS")) check_folder(getenv("GPP_NIST_POTENTIALS"));
}

// A Morse pair term and a square-root embedding. Neither function is zero at the cutoff, which lies
// between the third and fourth shells.
static void write_setfl(const char *core, double largest_density) {
  enum { POINTS = 1000 };
  const double step = 4.8 / (POINTS - 1), density_step = largest_density / (POINTS - 1);
  FILE *file = fopen("traits.eam.alloy", "w");
  (void)fprintf(file, "\n\n\n1 X\n%d %.17g %d %.17g 4.8\n29 63.5 3.6 fcc\n", POINTS, density_step,
                POINTS, step);
  for (int n = 0; n < POINTS; n++) (void)fprintf(file, "%.17g\n", -0.5 * sqrt(n * density_step));
  for (int n = 0; n < 2 * POINTS; n++) {
    const double r = n % POINTS * step, fall = exp(-1.5 * (r - 2.7));
    if (core && n % POINTS < 20) (void)fprintf(file, "%s\n", core);
    else
      (void)fprintf(file, "%.17g\n", n < POINTS ? fall * fall / 2 : 0.15 * r * fall * (fall - 2));
  }
  (void)fclose(file);
}

TEST(bad_cores_and_jumps_at_the_cutoff_are_harmless) {
  if (rank_count() > 1) skip();
  const char *cores[] = {NULL, "1e12", "INF", "NaN"};
  const potential p = {"traits.eam.alloy", "eam/alloy", "X", 1, false};
  double energy = 0;
  for (int n = 0; n < LENGTH(cores); n++) {
    write_setfl(cores[n], 40);
    void *stock = make_sample(&p, "", 3.62, 0.03), *lmp = make_sample(&p, "/gpp", 3.62, 0.03);
    assert_relative(value(lmp, "pe"), value(stock, "pe"), 1e-10);
    run(lmp, "gpp/set all sigma 0.003\nrun 0 post no");
    if (n == 0) energy = sample_energy(stock, lmp, 1000, 7);
    assert_near(value(lmp, "pe") / 108, energy / 108, 1e-3);
  }
}

TEST(a_density_past_the_table_gives_one_warning) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) write_setfl(NULL, 9);
  MPI_Barrier(MPI_COMM_WORLD);
  void *lmp = start_logged(), *stock = start();
  make_crystal(lmp, "fcc 3.62", 3, 3, 3, "eam/alloy/gpp", "traits.eam.alloy X");
  make_crystal(stock, "fcc 3.62", 3, 3, 3, "eam/alloy", "traits.eam.alloy X");
  run(lmp, "run 0 post no");
  run(stock, "run 0 post no");
  assert_relative(value(lmp, "pe"), value(stock, "pe"), 1e-10);
  /* The cut table makes this crystal a saddle, which a kick would leave. */
  run(lmp, "fix heat all gpp/isothermal 300\nmin_modify kick 0\nminimize 0 1e-8 100 100");
  assert_int_equal(log_count(lmp, "past the end of the embedding table"), 1);
}

TEST(null_types_and_stock_hybrids_are_refused) {
  const char *cases[][3] = {
      {"hybrid eam/alloy/gpp lj/cut 5",
       "pair_coeff * * eam/alloy/gpp NiAlH_jea.eam.alloy Ni NULL\npair_coeff * 2 lj/cut 1 "
       "2\npair_coeff 1 2 lj/cut 1 2",
       "cannot be part of pair_style hybrid"},
      {"hybrid/overlay eam/alloy/gpp lj/cut 5",
       "pair_coeff * * eam/alloy/gpp NiAlH_jea.eam.alloy Ni NULL\npair_coeff * * lj/cut 1 2",
       "cannot be part of pair_style hybrid/overlay"},
      {"eam/alloy/gpp", "pair_coeff * * NiAlH_jea.eam.alloy Ni NULL", "coeff"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start();
    make_alloy(lmp, cases[n][0], cases[n][1]);
    assert_refused(lmp, cases[n][2], "uncompute state\nrun 0");
  }
}

TEST(type_labels_work_in_commands_and_data_files) {
  void *lmp = start(), *expected = start();
  make_alloy(expected, "morse/gpp 5", "pair_coeff * * 0.3 1.4 2.8\npair_coeff 2 2 0.2 1.4 2.9");
  run(expected,
      "labelmap atom 1 Ni 2 Al\nwrite_data labels.data types labels nocoeff\nrun 0 post no");
  run(lmp,
      "atom_style gpp\nread_data labels.data\npair_style morse/gpp 5\npair_coeff * * 0.3 1.4 2.8\n"
      "pair_coeff Al Al 0.2 1.4 2.9\nfix flow all gpp/onsager 3 coeff 1 pair Ni Al 2\nrun 0 post "
      "no");
  assert_relative(value(lmp, "pe"), value(expected, "pe"), 1e-12);
}

// One Lennard-Jones crystal, with ε = 0.2 eV and σ = 2.3 Å, is heated under pressure.
TEST(other_units_give_the_same_crystal) {
  const struct {
    const char *name;
    double energy, length, kelvin, bar;
  } units[] = {{"metal", 0.2, 2.3, 1, 1},
               {"real", 0.2 * 0.0019872067 / 8.617343e-5, 2.3, 1,
                68568.415 * 0.0019872067 / 8.617343e-5 / 1.6021765e6},
               {"lj", 1, 1, 8.617343e-5 / 0.2, 2.3 * 2.3 * 2.3 / 0.2 / 1.6021765e6}};
  double a[3], sigma[3], energy[3];
  for (int n = 0; n < LENGTH(units); n++) {
    void *lmp = start();
    const double length = units[n].length, t = 400 * units[n].kelvin;
    run(lmp,
        "units %s\nsuffix gpp\nlattice fcc %g\nregion box block 0 3 0 3 0 3\ncreate_box 1 box\n"
        "create_atoms 1 box\nmass 1 60\npair_style lj/cut %.17g\npair_coeff * * %.17g %g\n"
        "compute state all gpp\nthermo_modify norm no\nfix 1 all npt temp %.17g %.17g 1 iso 0 "
        "%.17g 1\nrun 100 post no",
        units[n].name, n == 2 ? 4 / pow(3.6 / 2.3, 3) : 3.6, 2.5 * length, units[n].energy, length,
        t, t, 1e4 * units[n].bar);
    a[n] = value(lmp, "lx") / length;
    sigma[n] = value(lmp, "c_state[6]") / length / length;
    energy[n] = value(lmp, "etotal") / units[n].energy;
    assert_relative(a[n], a[0], 1e-6);
    assert_relative(sigma[n], sigma[0], 1e-4);
    assert_relative(energy[n], energy[0], 1e-5);
  }
}

TEST(an_eam_file_is_converted_to_real_units) {
  void *metal = start(), *real = start();
  run(real, "units real");
  for (int n = 0; n < 2; n++) {
    make_copper(n ? real : metal, 2, 2, 2);
    run(n ? real : metal,
        "fix heat all gpp/isothermal 600\nfix cell all box/relax iso 0\nminimize 0 1e-8 100 100");
  }
  assert_relative(value(real, "lx"), value(metal, "lx"), 1e-7);
  // Free energies differ a little, as LAMMPS's Planck constants in the two systems do.
  assert_relative(value(real, "evdwl") / 23.060549, value(metal, "evdwl"), 1e-6);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(every_eam_file_equals_stock_at_0_k_and_monte_carlo_at_300_k),
      SCRIPT_TEST(bad_cores_and_jumps_at_the_cutoff_are_harmless),
      SCRIPT_TEST(a_density_past_the_table_gives_one_warning),
      SCRIPT_TEST(null_types_and_stock_hybrids_are_refused),
      SCRIPT_TEST(type_labels_work_in_commands_and_data_files),
      SCRIPT_TEST(other_units_give_the_same_crystal),
      SCRIPT_TEST(an_eam_file_is_converted_to_real_units)};
  return run_script_tests(tests, LENGTH(tests));
}
