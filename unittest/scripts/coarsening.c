// A mesh coarsens where the crystal is perfect again.
#include "script.h"

#define RELAX "minimize 0 1e-6 500 500"
#define COPPER "pair_style eam/alloy/gpp%s\npair_coeff * * Cu_mishin1.eam.alloy Cu Cu\n"
#define COARSEN "fix qc all gpp/qc adapt 0.05 coarsen yes\n" RELAX

// A strained crystal with (111) planes across y, all of which refinement has resolved.
static void *make_refined(void *lmp) {
  run(lmp, "atom_style gpp\nlattice fcc 3.63 orient x 1 -1 0 orient y 1 1 1 orient z -1 -1 2 "
           "spacing $(sqrt(0.5)) $(sqrt(3)) $(sqrt(1.5))\nregion box prism 0 24 0 8 0 2 0 0 0\n"
           "create_box 2 box\nregion core block 0 1 0 1 INF INF\ngpp/mesh 1 resolve core grading 1 "
           "largest 2");
  run(lmp, COPPER, correlating ? " correlate yes" : "");
  run(lmp, "min_style lbfgs/gpp\nfix heat all gpp/isothermal 300\ncompute state all gpp\n"
           "thermo_style custom step pe pxy c_state[5]\n"
           "change_box all xy final 0.5 remap units box\nfix qc all gpp/qc adapt 1e-3\n" RELAX);
  assert_true(value(lmp, "atoms") == 24 * 8 * 2 * 6);
  return lmp;
}

static void assert_unchanged(void *lmp, double energy, double stress) {
  assert_near(value(lmp, "f_qc[1]"), 24 * 8 * 2 * 6, 1e-8);
  assert_near(value(lmp, "pe"), energy, 1e-4);
  assert_near(value(lmp, "pxy"), stress, 0.1);
}

TEST(a_slipped_crystal_coarsens_restarts_and_refines_without_a_change) {
  const double slips[][2] = {{0, 0}, {1, 0}, {-0.5, 0.5}, {2, 0}};
  uint64_t seed = 7;
  for (int n = correlating; n < (correlating ? 2 : LENGTH(slips)); n++) {
    void *lmp = make_refined(start()), *again = start();
    const double energy = value(lmp, "pe"), stress = value(lmp, "pxy"), full = value(lmp, "atoms");
    const int first = (int)uniform(&seed, 0, 12);
    run(lmp,
        "region slab block INF INF $((%d+0.5)/3) $((%d+0.5)/3) INF INF\ngroup slab region slab\n"
        "displace_atoms slab move %g 0 %g\n" COARSEN,
        first, first + (int)uniform(&seed, 1, 11), slips[n][0], slips[n][1]);
    assert_unchanged(lmp, energy, stress);
    // The group's border has stayed resolved.
    run(lmp, "group slab delete\n" RELAX "\nwrite_restart slipped.restart");
    assert_below(value(lmp, "atoms"), full / 8);
    assert_unchanged(lmp, energy, stress);
    run(again, "read_restart slipped.restart\nfix qc all gpp/qc adapt 1e-3");
    run(again, COPPER, correlating ? " correlate yes" : "");
    run(again, "min_style lbfgs/gpp\nfix heat all gpp/isothermal 300\nthermo_style custom step pe "
               "pxy\n" RELAX);
    assert_true(value(again, "atoms") == full);
    assert_unchanged(again, energy, stress);
    close_all(NULL);
  }
}

TEST(forces_across_a_slip_plane_are_the_slopes_of_the_energy) {
  void *lmp = make_refined(start());
  run(lmp, "region slab block INF INF 2.5 5.2 INF INF\ngroup slab region slab\n"
           "displace_atoms slab move 0.5 0 0.5\ngroup slab delete\n" COARSEN
           "\nunfix heat\nfix qc all gpp/qc correct no\ndisplace_atoms all random 0.05 0.05 0.05 3 "
           "units box\n"
           "variable step equal 0\nvariable move atom v_step*cos(7*id)\nvariable work atom "
           "fx*cos(7*id)\n"
           "compute work all reduce sum v_work\nthermo_style custom step pe c_work\nrun 0 post no");
  assert_below(value(lmp, "atoms"), 300);
  const double work = value(lmp, "c_work");
  assert_relative(slope_of(lmp, "displace_atoms all move v_move 0 0 units box", 1e-4), -work, 1e-5);
}

TEST(coarsening_keeps_heat_and_loads) {
  void *lmp = make_refined(start());
  run(lmp, "region floor block INF INF INF 0.1 INF INF\ngroup floor region floor\n"
           "region upper block INF INF 3.9 6.1 INF INF\ngroup upper region upper\n"
           "fix load upper addforce 0.001 0 0\nfix floor floor setforce 0 0 0\n"
           "variable T atom 300+6*cos(2*PI*y/ly)\nfix heat all gpp/isothermal v_T\n" RELAX
           "\nunfix heat\nfix heat all gpp/isentropic\n" RELAX);
  const double full = value(lmp, "atoms"), heat = value(lmp, "c_state[5]"),
               load = value(lmp, "f_floor[1]");
  run(lmp, COARSEN);
  assert_below(value(lmp, "atoms"), 0.8 * full);
  assert_near(value(lmp, "c_state[5]"), heat, 0.1);
  assert_relative(value(lmp, "f_floor[1]"), load, 1e-4);
}

TEST(defects_stay_resolved) {
  const char *defects[] = {"delete_atoms region spot", "set region spot type 2",
                           "create_atoms 1 single 12.5 4.167 1.167"};
  for (int n = 0; n < LENGTH(defects); n++) {
    void *lmp = make_refined(start());
    run(lmp, "region spot sphere $(12*xlat+0.25) $(4*ylat) $(zlat) 0.6 units box\n%s\n" RELAX,
        defects[n]);
    const double energy = value(lmp, "pe"), sites = value(lmp, "f_qc[1]");
    // The defect's surroundings keep their atoms, and the rest loses some.
    run(lmp, "region near sphere $(12*xlat) $(4*ylat) $(zlat) 7 units box");
    const double near = value(lmp, "count(all,near)");
    run(lmp, "fix qc all gpp/qc adapt 0.05 coarsen yes margin 1\n" RELAX);
    assert_below(value(lmp, "atoms"), 0.95 * sites);
    assert_true(value(lmp, "count(all,near)") == near);
    assert_near(value(lmp, "f_qc[1]"), sites, 1e-8);
    assert_near(value(lmp, "pe"), energy, 0.02);
  }
  assert_refused(start(), "add adapt",
                 "atom_style gpp\nregion box block 0 1 0 1 0 1\ncreate_box 1 box\n"
                 "fix qc all gpp/qc coarsen yes");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_slipped_crystal_coarsens_restarts_and_refines_without_a_change),
      CORRELATED_TEST(a_slipped_crystal_coarsens_restarts_and_refines_without_a_change),
      QUANTUM_TEST(a_slipped_crystal_coarsens_restarts_and_refines_without_a_change),
      SCRIPT_TEST(forces_across_a_slip_plane_are_the_slopes_of_the_energy),
      SCRIPT_TEST(coarsening_keeps_heat_and_loads),
      SCRIPT_TEST(defects_stay_resolved)};
  return run_script_tests(tests, LENGTH(tests));
}
