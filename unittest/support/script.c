#include "script.h"

#include <library.h>
#include <string.h>

enum { MOST_INSTANCES = 128, MOST_COLUMNS = 4096, TEXT = 8192 };
static struct {
  void *lmp;
  MPI_Comm ranks;
} instances[MOST_INSTANCES];
static double *columns[MOST_COLUMNS];
static int instance_count, column_count;

#define FORMAT(text, format)                                                                       \
  char text[TEXT];                                                                                 \
  va_list values;                                                                                  \
  va_start(values, format);                                                                        \
  (void)vsnprintf(text, TEXT, format, values);                                                     \
  va_end(values)

static void *open_instance(MPI_Comm ranks, char *log) {
  char *arguments[] = {"lmp", "-log", log, "-nocite", "-screen", "none"};
  assert_true(instance_count < MOST_INSTANCES);
  void *lmp = lammps_open(getenv("GPP_TEST_SCREEN") ? 4 : 6, arguments, ranks, NULL);
  instances[instance_count].lmp = lmp;
  instances[instance_count++].ranks = ranks;
  run(lmp, "plugin load %s\nunits metal", PLUGIN);
  return lmp;
}

void *start(void) { return open_instance(MPI_COMM_WORLD, "none"); }
void *start_serial(void) { return open_instance(MPI_COMM_SELF, "none"); }
void *start_logged(void) { return open_instance(MPI_COMM_WORLD, "log.test"); }

int rank_count(void) {
  int count = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  return count;
}

// Counts the lines with this text, and keeps the last.
static int search_log(void *lmp, const char *text, char last[LOG_LINE]) {
  lammps_flush_buffers(lmp);
  MPI_Barrier(MPI_COMM_WORLD);
  FILE *log = fopen("log.test", "r");
  char line[TEXT];
  int found = 0;
  while (log && fgets(line, TEXT, log)) {
    if (!strstr(line, text)) continue;
    found++;
    (void)snprintf(last, LOG_LINE, "%.*s", LOG_LINE - 1, line);
  }
  if (log) (void)fclose(log);
  MPI_Barrier(MPI_COMM_WORLD);
  return found;
}

int log_count(void *lmp, const char *text) { return search_log(lmp, text, (char[LOG_LINE]){0}); }

void log_last(void *lmp, const char *text, char line[LOG_LINE]) {
  assert_true(search_log(lmp, text, line) > 0);
}

static void assert_no_error(void *lmp) {
  char message[TEXT];
  if (lammps_get_last_error_message(lmp, message, TEXT)) fail_msg("%s", message);
}

static MPI_Comm ranks_of(const void *lmp) {
  for (int n = 0; n < instance_count; n++)
    if (instances[n].lmp == lmp) return instances[n].ranks;
  return MPI_COMM_WORLD;
}

void run(void *lmp, const char *format, ...) {
  FORMAT(commands, format);
  lammps_commands_string(lmp, commands);
  // Rank 0 may still be writing a file that the other ranks' serial instances are about to read.
  MPI_Barrier(ranks_of(lmp));
  assert_no_error(lmp);
}

void assert_refused(void *lmp, const char *part_of_message, const char *format, ...) {
  FORMAT(commands, format);
  lammps_commands_string(lmp, commands);
  char message[TEXT] = "no error";
  lammps_get_last_error_message(lmp, message, TEXT);
  if (getenv("GPP_TEST_VERBOSE")) print_message("%s", message);
  if (!strstr(message, part_of_message))
    fail_msg("expected \"%s\" from\n%s\nbut got: %s", part_of_message, commands, message);
}

double value(void *lmp, const char *format, ...) {
  FORMAT(formula, format);
  const double result = lammps_eval(lmp, formula);
  assert_no_error(lmp);
  return result;
}

column per_atom(void *lmp, const char *formula) {
  MPI_Comm ranks = ranks_of(lmp);
  run(lmp, "variable per_atom atom %s", formula);
  double *local = lammps_extract_variable(lmp, "per_atom", "all");
  assert_no_error(lmp);
  const int *id = lammps_extract_atom(lmp, "id"), owned = lammps_extract_setting(lmp, "nlocal");
  column result = {0, NULL};
  for (int i = 0; i < owned; i++)
    if (id[i] > result.count) result.count = id[i];
  MPI_Allreduce(MPI_IN_PLACE, &result.count, 1, MPI_INT, MPI_MAX, ranks);
  assert_true(column_count < MOST_COLUMNS);
  result.of = columns[column_count++] = calloc(result.count + 1, sizeof(double));
  for (int i = 0; i < owned; i++) result.of[id[i] - 1] = local[i];
  lammps_free(local);
  MPI_Allreduce(MPI_IN_PLACE, result.of, result.count, MPI_DOUBLE, MPI_SUM, ranks);
  return result;
}

double mismatch_of(void *lmp, void *expected, const char *formula) {
  const column a = per_atom(lmp, formula), b = per_atom(expected, formula);
  assert_int_equal(a.count, b.count);
  return mismatch(a.of, b.of, a.count);
}

double slope_of(void *lmp, const char *command, double step) {
  double energies[2];
  for (int n = 0; n < 3; n++) {
    run(lmp, "variable step equal %.17g\n%s\nrun 0 post no", n == 1 ? -2 * step : step, command);
    if (n < 2) energies[n] = value(lmp, "pe");
  }
  return (energies[0] - energies[1]) / (2 * step);
}

double sample_energy(void *stock, void *packets, int samples, double stiffness) {
  const column mean[3] = {per_atom(packets, "x"), per_atom(packets, "y"), per_atom(packets, "z")};
  const column width = per_atom(packets, "sqrt(c_p[1])");
  run(stock, "thermo_style custom step pe\nrun 0 post no");
  const int *id = lammps_extract_atom(stock, "id");
  double **x = lammps_extract_atom(stock, "x"), sum = 0;
  run(stock, "neigh_modify once yes\nrun 0 post no");
  for (int n = 0; n < samples; n++) {
    uint64_t seed = (uint64_t)(n / 2) << 32;
    double harmonic = 0;
    for (int i = 0; i < width.count; i++)
      for (int c = 0; c < 3; c++) {
        const double draw = gaussian(&seed);
        x[i][c] = mean[c].of[id[i] - 1] + (n % 2 ? -1 : 1) * width.of[id[i] - 1] * draw;
        harmonic += width.of[id[i] - 1] * width.of[id[i] - 1] * (draw * draw - 1);
      }
    run(stock, "run 1 pre no post no");
    // A term of zero mean, which takes out most of the noise.
    sum += value(stock, "pe") - stiffness / 2 * harmonic;
  }
  return sum / samples;
}

bool correlating;
static bool is_quantum;

const char *pair_keywords(const char *style) {
  if (!correlating || !strstr(style, "/gpp")) return "";
  return is_quantum ? "correlate yes quantum yes" : "correlate yes";
}

int begin_correlating(void **state) {
  (void)state;
  correlating = true;
  return 0;
}

int begin_quantum(void **state) {
  is_quantum = true;
  return begin_correlating(state);
}

int end_test(void **state) {
  correlating = is_quantum = false;
  return close_all(state);
}

static void finish_sample(void *lmp, const char *style) {
  run(lmp, "thermo_style custom step pe press pxx");
  if (strstr(style, "/gpp"))
    run(lmp,
        "compute state all gpp\n"
        "compute p all property/atom gpp_sigma gpp_temp gpp_entropy gpp_force gpp_omega gpp_beta\n"
        "min_style lbfgs/gpp");
}

static int compare(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// create_atoms numbers atoms rank by rank. This orders them by z, y and x instead.
static void number_by_place(void *lmp) {
  const column keys = per_atom(lmp, "round(4*x/xlat)+1e3*round(4*y/ylat)+1e6*round(4*z/zlat)");
  const column sorted = per_atom(lmp, "round(4*x/xlat)+1e3*round(4*y/ylat)+1e6*round(4*z/zlat)");
  qsort(sorted.of, sorted.count, sizeof(double), compare);
  int *id = lammps_extract_atom(lmp, "id");
  for (int i = 0; i < lammps_extract_setting(lmp, "nlocal"); i++) {
    const double *found =
        bsearch(&keys.of[id[i] - 1], sorted.of, sorted.count, sizeof(double), compare);
    id[i] = (int)(found - sorted.of) + 1;
  }
}

void make_crystal(void *lmp, const char *lattice, int x, int y, int z, const char *style,
                  const char *file) {
  run(lmp,
      "atom_style %s\nlattice %s\nregion box block 0 %d 0 %d 0 %d\ncreate_box 1 box\n"
      "create_atoms 1 box\npair_style %s %s\npair_coeff * * %s",
      strstr(style, "/gpp") ? "gpp" : "atomic", lattice, x, y, z, style, pair_keywords(style),
      file);
  number_by_place(lmp);
  finish_sample(lmp, style);
}

void make_copper(void *lmp, int x, int y, int z) {
  make_crystal(lmp, "fcc 3.63", x, y, z, "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu");
}

void *make_script(void *lmp, const char *first, int cells) {
  run(lmp,
      "%s\nlattice fcc 3.63\nregion box block 0 3 0 3 0 %d\ncreate_box 1 box\ncreate_atoms 1 box\n"
      "pair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu\n"
      "thermo_style custom step temp pe ke etotal press pxx pyy pzz pxy pyz",
      first, cells);
  number_by_place(lmp);
  return lmp;
}

void make_alloy(void *lmp, const char *style, const char *coefficients) {
  const bool packets = strstr(style, "/gpp");
  run(lmp,
      "atom_style %s\nlattice fcc 3.7\nregion box prism 0 4 0 4 -3 7 1 0 0\ncreate_box 2 box\n"
      "mass * 50\npair_style %s %s\n%s",
      packets ? "gpp" : "atomic", style, pair_keywords(style), coefficients);
  enum { SITES = 256 };
  uint64_t seed = 7;
  int id[SITES], type[SITES];
  double position[SITES][3];
  for (int i = 0; i < SITES; i++) {
    for (int c = 0; c < 3; c++)
      position[i][c] = 3.7 * ((i >> (2 + 2 * c) & 3) + (i % 4 != 3 && i % 4 != c ? 0.5 : 0)) +
                       uniform(&seed, -0.1, 0.1);
    id[i] = i + 1;
    type[i] = uniform(&seed, 0, 1) < 0.3 ? 2 : 1;
  }
  memcpy(position[150], position[SITES - 1], sizeof position[0]);
  lammps_create_atoms(lmp, SITES - 1, id, type, (double *)position, NULL, NULL, 0);
  if (packets)
    run(lmp, "variable sigma atom 0.007+0.004*sin(77*id)\nvariable temp atom 500+200*sin(31*id)\n"
             "gpp/set all sigma v_sigma temp v_temp");
  finish_sample(lmp, style);
}

int close_all(void **state) {
  (void)state;
  while (instance_count) lammps_close(instances[--instance_count].lmp);
  while (column_count) free(columns[--column_count]);
  return 0;
}

int run_script_tests(const struct CMUnitTest *tests, int count) {
  MPI_Init(NULL, NULL);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank > 0 && !(freopen("/dev/null", "w", stdout) && freopen("/dev/null", "w", stderr)))
    return 1;
  if (getenv("GPP_TEST_FILTER")) cmocka_set_test_filter(getenv("GPP_TEST_FILTER"));
  if (getenv("GPP_TEST_SKIP")) cmocka_set_skip_filter(getenv("GPP_TEST_SKIP"));
  const int failures = _cmocka_run_group_tests("scripts", tests, count, NULL, NULL);
  MPI_Finalize();
  return failures;
}
