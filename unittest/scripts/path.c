// The path of an MD script: its steps, the output between them, instabilities and free bodies.
#include "script.h"

#include <library.h>
#include <string.h>

#define SUFFIX "suffix gpp\n"
#define SLAB "boundary p p s\n"
#define NVT "fix heat all nvt temp 300 300 0.1\n"
#define GRIPS                                                                                      \
  "region low block INF INF INF INF INF 0.6\nregion high block INF INF INF INF 2.9 INF\n"          \
  "group low region low\ngroup high region high\ngroup free subtract all low high\n"
#define GRIPPED GRIPS "fix heat free nvt temp 300 300 0.1\n"
// With a tolerance of the user's, every result is that of a relaxed state.
#define RELAXED "run_style verlet ftol 1e-6\n"

typedef struct {
  int kept, taken_back, evaluations;
} effort;

static effort effort_of(void *lmp) {
  char line[LOG_LINE];
  log_last(lmp, "taken back;", line);
  effort own = {0};
  char *rest = line + strlen("GPP:");
  own.kept = (int)strtol(rest, &rest, 10);
  own.taken_back = (int)strtol(strstr(rest, "and") + 3, &rest, 10);
  own.evaluations = (int)strtol(strchr(rest, ';') + 1, NULL, 10);
  return own;
}

enum { SAMPLES = 25, APART = 37 };

// Runs, and notes a formula at steps that have nothing to do with the load steps.
static void record(void *lmp, const char *formula, double values[SAMPLES]) {
  run(lmp, "variable seen equal %s\nfix seen all vector %d v_seen\nrun %d post no", formula, APART,
      SAMPLES * APART);
  for (int n = 0; n < SAMPLES; n++) values[n] = value(lmp, "f_seen[%d]", n + 2);
}

// Errors are parts of the formula's range.
TEST(output_between_steps_is_that_of_relaxed_states) {
  const struct {
    const char *first, *loads, *formula;
    double error;
    int most_steps;
  } cases[] = {
      {"", "fix heat all npt temp 100 900 0.1 iso 0 0 1", "lx", 2e-3, 8},
      {"", "fix heat all npt temp 100 900 0.1 aniso 0 2e4 1", "etotal", 1e-3, 9},
      {"", "fix heat all npt temp 100 900 0.1 iso 0 0 1", "temp", 1e-6, 8},
      {"", "fix heat all nvt temp 100 900 0.1", "ecouple", 1e-3, 8},
      {"", "fix heat all npt temp 300 300 0.1 y 0 0 1 z 0 0 1\nfix pull all deform 1 x scale 1.06",
       "pxx", 1e-3, 9},
      {"", NVT "fix pull all deform 100 x trate 0.05", "lx", 1e-7, 10},
      {"", "velocity all create 400 7\nfix 1 all nve\nfix pull all deform 1 z scale 0.95", "temp",
       2e-3, 9},
      {"", NVT "fix pull all deform 1 x wiggle 1e-4 0.4", "pxx", 1e-2, 70},
      {"", "change_box all triclinic\n" NVT "fix pull all deform 1 xz erate 0.05", "pxz", 1e-3, 9},
      {"",
       "variable T equal 300+200*(step>300)*(step<420)\nfix 1 all nve\nfix 2 all langevin v_T 1 "
       "0.1 7",
       "pe", 2e-3, 12},
      {SLAB,
       GRIPPED
       "fix move high nve\nvariable f equal 1e-4*(step*(step<300)+(step>=300)*(297+step/100))\n"
       "fix pull high addforce v_f 0 0",
       "xcm(high,x)", 5e-3, 20},
      {SLAB, GRIPPED "fix move high move wiggle 0.3 0 0.1 0.9 units box", "fcm(low,x)", 5e-3, 40},
      {SLAB,
       GRIPPED
       "fix move high nve\nfix hold high setforce 0 0 0\nvelocity high set 0 0 0.5 units box",
       "f_hold[3]", 3e-3, 6},
      {SLAB,
       GRIPPED "fix move high nve\nvariable z equal 22.9-step*dt\nfix tip all indent 10 sphere 5 5 "
               "v_z 10 units box",
       "f_tip[3]", 1e-2, 40},
      {"",
       NVT
       "fix pull all deform 1 x scale 1.04\ncompute s all stress/atom NULL\ncompute e all pe/atom\n"
       "compute sum all reduce sum c_s[1] c_e",
       "c_sum[1]/1e6+c_sum[2]", 1e-3, 8},
      {"",
       NVT "fix pull all deform 1 x scale 1.04\ncompute n all coord/atom cutoff 3.7\n"
           "compute sum all reduce sum c_n",
       "c_sum", 1e-12, 8}};
  for (int n = 0; n < LENGTH(cases); n++) {
    char first[100];
    assert_true(snprintf(first, sizeof first, SUFFIX "%s", cases[n].first) > 0);
    void *lmp = make_script(start_logged(), first, 4),
         *relaxed = make_script(start_serial(), first, 4);
    double values[SAMPLES], expected[SAMPLES], low = INFINITY, high = -INFINITY;
    run(lmp, "%s", cases[n].loads);
    run(relaxed, RELAXED "%s", cases[n].loads);
    record(lmp, cases[n].formula, values);
    record(relaxed, cases[n].formula, expected);
    for (int k = 0; k < SAMPLES; k++) low = fmin(low, expected[k]), high = fmax(high, expected[k]);
    assert_above(high - low, 1e-6);
    for (int k = 0; k < SAMPLES; k++)
      assert_near(values[k], expected[k], cases[n].error * (high - low));
    assert_below(effort_of(lmp).kept, cases[n].most_steps);
    close_all(NULL);
  }
}

// Forces far below their usual resolution bend it well out of the linear range.
TEST(a_slender_beam_is_followed_by_its_deflection) {
  double values[2][SAMPLES];
  for (int n = 0; n < 2; n++) {
    void *lmp = n ? start_serial() : start();
    run(lmp,
        SUFFIX "boundary s s p\nlattice fcc 3.63\nregion box block 0 20 0 1.6 0 2\ncreate_box 1 "
               "box\ncreate_atoms 1 box\n"
               "pair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu\nregion root block "
               "INF 1.1 INF INF INF INF\n"
               "region tip block 19.4 INF INF INF INF INF\ngroup root region root\ngroup tip "
               "region tip\ngroup free subtract all root\n"
               "%sfix heat free nvt temp 100 100 0.1\nvariable f equal 2e-6*step\nfix load tip "
               "addforce 0 v_f 0",
        n ? "run_style verlet ftol 1e-5\n" : "");
    record(lmp, "xcm(tip,x)", values[n]);
  }
  const double shortening = values[1][0] - values[1][SAMPLES - 1];
  assert_above(shortening, 0.5);
  for (int k = 0; k < SAMPLES; k++) assert_near(values[0][k], values[1][k], 0.01 * shortening);
}

TEST(output_costs_no_evaluation) {
  const char *outputs[] = {"", "thermo 1", "dump 1 all custom 7 path.dump id x y z fx",
                           "fix 9 all print 1 '$(pe)' screen no"};
  int evaluations[LENGTH(outputs)];
  double stresses[LENGTH(outputs)];
  for (int n = 0; n < LENGTH(outputs); n++) {
    void *lmp = make_script(start_logged(), SUFFIX, 4);
    run(lmp,
        "fix heat all npt temp 300 600 0.1 y 0 0 1\nfix pull all deform 1 x scale 1.04\n%s\nrun "
        "500 post no",
        outputs[n]);
    evaluations[n] = effort_of(lmp).evaluations;
    stresses[n] = value(lmp, "pxx");
    assert_near(evaluations[n], evaluations[0], 2); // rounding follows the order of the atoms
    assert_relative(stresses[n], stresses[0], 1e-5);
    close_all(NULL);
  }
}

TEST(an_average_over_a_ramp_does_not_lag) {
  void *lmp = make_script(start(), SUFFIX, 4), *middle = make_script(start_serial(), SUFFIX, 4);
  run(middle, NVT "change_box all x scale 1.0005 remap\nrun 0 post no");
  run(lmp, NVT "run 0 post no\nvariable p equal pxx-$(pxx)");
  const double unloaded = value(lmp, "pxx");
  run(lmp, "fix pull all deform 1 x erate 0.01\nfix mean all ave/time 1 99 100 v_p\nfix first all "
           "vector 100 f_mean\n"
           "run 1000 post no");
  // The samples are those of steps 2 to 100, whose mean is 51.
  assert_relative(value(lmp, "f_first[2]"), 1.02 * (value(middle, "pxx") - unloaded), 2e-3);
}

#define UNEVEN                                                                                     \
  "compute e all pe/atom\ncompute most all reduce max c_e\ncompute least all reduce min c_e\n"     \
  "variable uneven equal c_most-c_least>1e-3||abs(ly/3-lz/4)>1e-2\nthermo_style custom step "      \
  "v_uneven\n"

// The kick of minimize is another way to leave a saddle. With free sides, the box's shape gives
// way, which needs a kick of its own.
TEST(a_crystal_leaves_its_saddle_within_the_resolution) {
  const struct {
    const char *fixes, *sides;
    double narrowing, safe;
  } cases[] = {
      {NVT "fix pull all deform 1 x scale 1.2 y scale 0.94 z scale 0.94", "", 0.3, 0.15},
      {"fix heat all npt temp 300 300 0.1 y 0 0 1 z 0 0 1\nfix pull all deform 1 x scale 1.2",
       "fix sides all box/relax y 0 z 0", 0, 0.095}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_script(start_logged(), SUFFIX, 4),
         *kicked = make_script(start_serial(), SUFFIX, 4);
    run(kicked, UNEVEN "fix heat all gpp/isothermal 300\n%s", cases[n].sides);
    int steps = 0;
    do {
      const double strain = cases[n].safe + 0.0005 * steps++,
                   across = 3.63 * (1 - cases[n].narrowing * strain);
      if (cases[n].narrowing == 0) run(kicked, "change_box all y scale 1.0001 remap");
      else
        run(kicked, "change_box all y final 0 %.12g z final 0 %.12g remap units box", 3 * across,
            4 * across);
      run(kicked, "change_box all x final 0 %.12g remap units box\nminimize 0 1e-5 1000 1000",
          3 * 3.63 * (1 + strain));
    } while (value(kicked, "v_uneven") == 0 && steps < 60);
    assert_between(steps, 3, 59);
    run(lmp,
        UNEVEN "%s\nfix stop all halt 1 v_uneven > 0 error continue message no\nrun 4000 post no",
        cases[n].fixes);
    assert_near(value(lmp, "lx"), value(kicked, "lx"), 0.002 * value(kicked, "lx"));
    assert_true((fabs(value(lmp, "ly/3-lz/4")) > 1e-3) == (n == 1));
    assert_below(effort_of(lmp).kept, 25);
    close_all(NULL);
  }
}

TEST(a_run_that_is_halted_ends_in_the_state_of_its_step) {
  void *both[] = {make_script(start(), SUFFIX, 4), make_script(start_serial(), SUFFIX, 4)};
  for (int n = 0; n < 2; n++)
    run(both[n],
        "%sfix heat all npt temp 300 900 0.1 y 0 0 1\nfix pull all deform 1 x scale 1.05\n"
        "variable now equal step\nfix stop all halt 1 v_now > 616 error continue\nthermo 617\nrun "
        "1000 post no",
        n ? RELAXED : "");
  for (int again = 0; again < 2; again++) {
    assert_int_equal(value(both[0], "step"), 617 + 10 * again);
    assert_relative(value(both[0], "lx"), value(both[1], "lx"), 1e-12);
    assert_relative(value(both[0], "ly"), value(both[1], "ly"), 5e-5);
    assert_relative(value(both[0], "pxx"), value(both[1], "pxx"), 2e-3);
    assert_relative(value(both[0], "temp"), value(both[1], "temp"), 1e-6);
    for (int n = 0; n < 2; n++)
      run(both[n], "%s\nrun 10 post no", again ? "" : "unfix stop\nunfix pull");
  }
}

// The atoms cross the faces of a sheared box, which flips on the way.
TEST(a_box_flips_between_long_steps) {
  double values[2][SAMPLES];
  for (int n = 0; n < 2; n++) {
    void *lmp = n ? start_serial() : start();
    run(lmp,
        SUFFIX "lattice fcc 3.63\nregion box prism 0 4 0 4 0 3 %d 0 0\ncreate_box 1 "
               "box\ncreate_atoms 1 box\n"
               "pair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu\n%s" NVT
               "change_box all xy delta -0.1 remap\nfix shear all deform 1 xy erate 0.06\n"
               "compute moved all displace/atom\ncompute most all reduce max c_moved[2]",
        2, n ? RELAXED : "");
    record(lmp, "pxy+1e5*c_most", values[n]);
    assert_below(value(lmp, "xy"), 0);
  }
  for (int k = 0; k < SAMPLES; k++) assert_near(values[0][k], values[1][k], 40);
}

TEST(a_restart_file_holds_a_relaxed_state) {
  void *lmp = make_script(start(), SUFFIX, 4), *read = start(),
       *relaxed = make_script(start_serial(), SUFFIX, 4);
  run(lmp,
      "fix heat all npt temp 300 900 0.1 iso 0 0 1\nrestart 333 path.*.restart\nrun 1000 post no");
  run(relaxed, RELAXED "fix heat all npt temp 699.6 699.6 0.1 iso 0 0 1\nrun 0 post no");
  run(read, SUFFIX "read_restart path.666.restart");
  assert_relative(value(read, "lx"), value(relaxed, "lx"), 1e-5);
}

// The vacancy's energy is a difference of totals, so it needs their last digits.
TEST(the_default_tolerance_does_not_tighten_with_size) {
  int evaluations[2];
  for (int n = 0; n < 2; n++) {
    void *both[] = {start_logged(), start()};
    for (int k = 0; k < 2; k++)
      run(make_script(both[k], SUFFIX, 4),
          "%sgroup gone id 1\ndelete_atoms group gone\nreplicate %d %d %d\n"
          "fix heat all npt temp 600 600 0.1 iso 0 0 1\nrun 1 post no",
          k ? RELAXED : "", 1 + 2 * n, 1 + 2 * n, 1 + n);
    assert_near(value(both[0], "pe"), value(both[1], "pe"), 1e-3);
    evaluations[n] = effort_of(both[0]).evaluations;
    close_all(NULL);
  }
  assert_below(evaluations[1], evaluations[0] + 4);
}

TEST(a_dense_tip_does_not_multiply_the_iterations) {
  void *lmp = start_logged();
  run(lmp,
      SUFFIX "variable script index \"%s/examples/bench/scripts/zbl_tip.lmp\"\ninclude ${script}",
      ROOT);
  const effort own = effort_of(lmp);
  assert_below(own.evaluations, 12 * own.kept);
  assert_relative(value(lmp, "f_mean"), 9.42, 0.03); // MD's
}

#define PULLED                                                                                     \
  GRIPS "variable f equal 0.004+4e-6*step\nfix forth high addforce v_f 0 0\nfix back low "         \
        "addforce -0.002 0 0\n"

TEST(a_free_body_drifts_as_in_md) {
  const char *baths[] = {"", "fix 2 all langevin 1e-6 1e-6 0.5 7 zero yes"};
  for (int n = 0; n < LENGTH(baths); n++) {
    void *both[] = {make_script(start_logged(), SUFFIX SLAB, 4),
                    make_script(start_serial(), SLAB, 4)};
    double places[2][SAMPLES];
    for (int k = 0; k < 2; k++) {
      run(both[k], PULLED "timestep 0.01\nfix 1 all nve\n%s", baths[n]);
      record(both[k], "xcm(all,x)", places[k]);
    }
    assert_above(places[1][SAMPLES - 1] - places[1][0], n ? 0.8 : 6);
    for (int k = 0; k < SAMPLES; k++) assert_near(places[0][k], places[1][k], 0.11);
    assert_false(log_contains(both[0], "did not converge"));
    assert_below(effort_of(both[0]).evaluations, 200);
    // Under friction, MD's vibrations have died down.
    const char *shear = "xcm(high,x)-xcm(low,x)";
    if (n) assert_near(value(both[0], "%s", shear), value(both[1], "%s", shear), 1e-3);
    close_all(NULL);
  }
}

TEST(a_drift_goes_on_until_something_stops_it) {
  const char *changes[] = {"", "group one id 1\nfix 3 one setforce 0 0 0",
                           "velocity all zero linear"};
  for (int n = 0; n < LENGTH(changes); n++) {
    void *lmp = make_script(start(), SUFFIX, 4);
    const double first = value(lmp, "xcm(all,y)");
    run(lmp,
        "timestep 0.01\nfix 1 all nve\nfix 2 all addforce 0 0.001 0\nrun 300 post no\nunfix 2");
    const double second = value(lmp, "xcm(all,y)");
    run(lmp, "%s\nrun 300 post no", changes[n]);
    assert_above(second - first, 0.5);
    assert_near(value(lmp, "xcm(all,y)") - second, n ? 0 : 2 * (second - first), 1e-6);
  }
}

TEST(a_drift_goes_on_through_a_restart) {
  const char *fixes = "fix 1 all nve\nfix 2 all addforce 0 0.001 0";
  void *lmp = make_script(start(), SUFFIX, 4), *read = start();
  const double first = value(lmp, "xcm(all,y)");
  run(lmp, "timestep 0.01\n%s\nrun 300 post no\nwrite_restart drift.restart", fixes);
  run(read,
      SUFFIX "read_restart drift.restart\npair_style eam/alloy\npair_coeff * * "
             "Cu_mishin1.eam.alloy Cu\n%s\nrun 300 post no",
      fixes);
  assert_relative(value(read, "xcm(all,y)") - first, 0.001 / 63.55 * 9648.53 * 6 * 6 / 2, 1e-4);
}

TEST(a_net_force_is_an_error_unless_a_load_can_meet_it) {
  const char *drivers[] = {"minimize 0 1e-6 1000 1000", "run_style gpp\nrun 1"};
  for (int n = 0; n < LENGTH(drivers); n++) {
    void *lmp = make_script(start(), SUFFIX "boundary p p f", 4);
    run(lmp, "change_box all z final -8 20 units box\nfix heat all gpp/isothermal 300\nfix fall "
             "all addforce 0 0 -0.001");
    assert_refused(lmp, "net force of 0 0 -0.144", "%s", drivers[n]);
    lmp = make_script(start(), SUFFIX "boundary p p f", 4);
    run(lmp,
        "change_box all z final -8 20 units box\nfix heat all gpp/isothermal 300\nfix fall all "
        "addforce 0 0 -0.001\n"
        "fix floor all wall/harmonic zlo -5 1 0 2 units box\n%s",
        drivers[n]);
    assert_near(value(lmp, "f_floor[1]"), -0.144, 1e-4);
  }
}

TEST(a_load_beyond_the_strength_is_named) {
  void *lmp = make_script(start_logged(), SUFFIX SLAB, 4);
  run(lmp, GRIPS "fix 1 free nve\nfix 2 high nve\nvariable f equal step/20\nfix pull high aveforce "
                 "v_f 0 0\nthermo 1\nrun 10 post no");
  assert_true(log_contains(lmp, "more than it can bear"));
  assert_int_equal(value(lmp, "count(all)"), value(lmp, "atoms"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(output_between_steps_is_that_of_relaxed_states),
      SCRIPT_TEST(a_slender_beam_is_followed_by_its_deflection),
      SCRIPT_TEST(output_costs_no_evaluation),
      SCRIPT_TEST(an_average_over_a_ramp_does_not_lag),
      SCRIPT_TEST(a_crystal_leaves_its_saddle_within_the_resolution),
      SCRIPT_TEST(a_run_that_is_halted_ends_in_the_state_of_its_step),
      SCRIPT_TEST(a_box_flips_between_long_steps),
      SCRIPT_TEST(a_restart_file_holds_a_relaxed_state),
      SCRIPT_TEST(the_default_tolerance_does_not_tighten_with_size),
      SCRIPT_TEST(a_dense_tip_does_not_multiply_the_iterations),
      SCRIPT_TEST(a_free_body_drifts_as_in_md),
      SCRIPT_TEST(a_drift_goes_on_until_something_stops_it),
      SCRIPT_TEST(a_drift_goes_on_through_a_restart),
      SCRIPT_TEST(a_net_force_is_an_error_unless_a_load_can_meet_it),
      SCRIPT_TEST(a_load_beyond_the_strength_is_named)};
  return run_script_tests(tests, LENGTH(tests));
}
