// Input scripts through LAMMPS's C interface. Every call is collective and gives all ranks the same
// result, so that they pass or fail together.
#ifndef TEST_SCRIPT_H
#define TEST_SCRIPT_H

#include "checks.h"

#include <stdbool.h>

// Instances with the plugin loaded and metal units. They are closed when the test ends.
void *start(void);        // on all ranks
void *start_serial(void); // on this rank alone
void *start_logged(void); // on all ranks, writing the log that log_contains reads

int rank_count(void);
int log_count(void *lmp, const char *text); // the lines that contain it
enum { LOG_LINE = 400 };
void log_last(void *lmp, const char *text, char line[LOG_LINE]); // there must be one
static inline bool log_contains(void *lmp, const char *text) { return log_count(lmp, text) > 0; }

// Commands are formatted as by printf.
void run(void *lmp, const char *format, ...) __attribute__((format(printf, 2, 3)));
void assert_refused(void *lmp, const char *part_of_message, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

// An equal-style formula.
double value(void *lmp, const char *format, ...) __attribute__((format(printf, 2, 3)));

// An atom-style formula, by atom ID less 1; zero for IDs not in use. Freed when the test ends.
typedef struct {
  int count;
  double *of;
} column;
column per_atom(void *lmp, const char *formula);

// As mismatch, for a formula's values in two instances.
double mismatch_of(void *lmp, void *expected, const char *formula);

// The central difference of pe under a command that applies the variable `step`.
double slope_of(void *lmp, const char *command, double step);

// The Monte Carlo mean of a serial instance's stock energy, with its atoms drawn from the packets
// of another in opposite pairs. A rough force constant of the atoms lowers the noise.
double sample_energy(void *stock, void *packets, int samples, double stiffness);

// Samples. Each defines the computes c_state (gpp) and c_p (sigma, temp, entropy, thermal force,
// omega, beta), unless its pair style is a stock one, and selects lbfgs/gpp.
void make_crystal(void *lmp, const char *lattice, int x, int y, int z, const char *style,
                  const char *file);
void make_copper(void *lmp, int x, int y, int z);
// The start of an MD script: `first`, and then 3 by 3 by `cells` cells of copper. Returns `lmp`.
void *make_script(void *lmp, const char *first, int cells);
// A random Ni-Al alloy in a tilted box, with shifted atoms, a vacancy, free surfaces across z and,
// for a GPP style, unequal Σ and T. It is the same on any number of ranks.
void make_alloy(void *lmp, const char *style, const char *coefficients);
#define NI_AL "pair_coeff * * NiAlH_jea.eam.alloy Ni Al"

// Reads positions, Σ and T from a dump of step 0, whose name is to be filled in.
#define READ_STATE                                                                                 \
  "read_dump %s 0 x y z ix iy iz fx fy label fx c_p[1] label fy c_p[2]\nvariable sigma atom fx\n"  \
  "variable temp atom fy\ngpp/set all sigma v_sigma temp v_temp\nrun 0 post no"

int close_all(void **state);
int run_script_tests(const struct CMUnitTest *tests, int count);
#define SCRIPT_TEST(name) cmocka_unit_test_teardown(name, end_test)

// While this is set, the samples' GPP styles get the keyword correlate yes.
extern bool correlating;
const char *pair_keywords(const char *style);
int begin_correlating(void **state);
int end_test(void **state);
#define CORRELATED_TEST(name)                                                                      \
  { #name "_correlated", name, begin_correlating, end_test, NULL }

// This one adds quantum yes too.
int begin_quantum(void **state);
#define QUANTUM_TEST(name)                                                                         \
  { #name "_quantum", name, begin_quantum, end_test, NULL }

#endif
