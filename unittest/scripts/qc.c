// The quasicontinuum against plain atoms and finite differences.
#include "script.h"

#define COMPUTES                                                                                   \
  "compute state all gpp\ncompute p all property/atom gpp_sigma gpp_temp gpp_entropy gpp_force "   \
  "gpp_weight\n"                                                                                   \
  "thermo_style custom step pe pxx\nmin_style lbfgs/gpp\n"

// `mesh` is NULL for plain atoms.
static void *make(void *lmp, const char *boundary, const char *lattice, const char *box,
                  const char *mesh, const char *qc) {
  run(lmp,
      "atom_style gpp\nboundary %s\nlattice %s\nregion box block %s\ncreate_box 2 box\n"
      "region ball sphere 4 5 3.5 2.2\nregion all block INF INF INF INF INF INF",
      boundary, lattice, box);
  if (mesh) run(lmp, "gpp/mesh 1 %s\nfix qc all gpp/qc %s", mesh, qc);
  else run(lmp, "create_atoms 1 box");
  run(lmp, "pair_style eam/alloy/gpp %s\npair_coeff * * Cu_dai2006.eam.alloy Cu Cu\n" COMPUTES,
      pair_keywords("/gpp"));
  return lmp;
}

static const char FCC[] = "fcc 3.653", CUBE[] = "0 13 0 16 0 12";

TEST(a_fully_resolved_mesh_is_the_plain_crystal) {
  void *both[2];
  for (int n = 0; n < 2; n++) {
    both[n] = make(start(), "p s p", FCC, "0 6 0 7 0 5", n ? "resolve all" : NULL, "");
    // The two number their atoms differently, so kicks would lead them to different minima.
    // A larger void would collapse, in a way that hangs on the solver's path.
    run(both[n], "region small sphere 4 5 3.5 1.2\ndelete_atoms region small\nfix heat all "
                 "gpp/isothermal 600\nmin_modify kick 0\nminimize 0 1e-10 200 200");
  }
  const char *figures[] = {"atoms", "pe", "pxx*vol", "c_state[3]", "c_state[6]"};
  for (int n = 0; n < LENGTH(figures); n++)
    assert_relative(value(both[1], "%s", figures[n]), value(both[0], "%s", figures[n]), 1e-10);
}

static double largest_move(void *lmp, int iterations) {
  run(lmp,
      "compute move all displace/atom\ncompute most all reduce max c_move[4]\nminimize 0 1e-7 %d "
      "1000",
      iterations);
  return value(lmp, "c_most");
}

TEST(the_patch_test_holds_with_the_correction) {
  const char *lattices[] = {FCC,
                            "fcc 3.653 orient x 1 1 -2 orient y 1 1 1 orient z 1 -1 0 spacing "
                            "$(sqrt(1.5)) $(sqrt(3)) $(sqrt(0.5))",
                            "bcc 2.88 origin 0.1 0.2 0.3"};
  const char *strains[] = {"", "x scale 1.01 xy delta $(0.007*ly) remap units box"};
  for (int n = 0; n < 6; n++) {
    const char *box = n / 2 == 1 ? "0 8 0 8 0 12" : CUBE;
    void *lmp = make(start(), "p p p", lattices[n / 2], box, "resolve ball", ""),
         *plain = make(start(), "p p p", lattices[n / 2], "0 4 0 4 0 4", NULL, "");
    void *both[] = {lmp, plain};
    for (int k = 0; k < 2; k++) {
      if (n / 2 == 2)
        run(both[k], "pair_style eam/fs/gpp %s\npair_coeff * * Fe_mm.eam.fs Fe Fe",
            pair_keywords("/gpp"));
      run(both[k], "change_box all triclinic %s\nfix heat all gpp/isothermal 600", strains[n % 2]);
      assert_below(largest_move(both[k], 100), 1e-5);
    }
    // The plain crystal is smaller, since its values by volume do not depend on its size.
    assert_below(value(lmp, "atoms/vol"), value(plain, "atoms/vol") / 2);
    assert_relative(value(lmp, "f_qc[1]/vol"), value(plain, "atoms/vol"), 1e-10);
    assert_relative(value(lmp, "pe/vol"), value(plain, "pe/vol"), 1e-10);
    assert_near(value(lmp, "pxx"), value(plain, "pxx"), 1e-3);
    assert_near(value(lmp, "pxy"), value(plain, "pxy"), 1e-3);
    assert_relative(value(lmp, "c_state[3]/vol"), value(plain, "c_state[3]/vol"), 1e-8);
    close_all(NULL);
  }
  for (int n = 0; n < 2; n++) {
    void *uncorrected = make(start(), "p p p", FCC, CUBE, "resolve ball", "correct no");
    run(uncorrected, "change_box all triclinic %s\nfix heat all gpp/isothermal 600", strains[n]);
    assert_between(largest_move(uncorrected, 100), 1e-3, 0.1);
  }
}

// Its reach leaves some nodes with none but repatoms for neighbours.
TEST(the_patch_test_holds_for_a_short_potential) {
  void *lmp = make(start(), "p p p", FCC, CUBE, "resolve ball", "");
  run(lmp, "pair_style morse/gpp 3\npair_coeff * * 0.3 1.4 2.7\nrun 0 post no");
  assert_below(value(lmp, "fnorm"), 1e-9);
}

static const char RUFFLE[] =
    "variable a atom 0.04*sin(x/5+y/3)+0.02*sin(91*id)\nvariable s atom 0.008+0.002*sin(57*id)\n"
    "displace_atoms all move v_a v_a 0 units box\ngpp/set all sigma v_s\n"
    "variable T atom 500+100*sin(id)\nfix heat all gpp/isothermal v_T\n";

TEST(forces_and_stress_equal_finite_differences_of_the_energy) {
  void *lmp = make(start(), "p s s", FCC, "0 9 0 8 0 6", "resolve ball", "correct no");
  run(lmp, "%srun 0 post no\nvariable widened atom (sqrt(3*c_p[1])+v_step)^2/3", RUFFLE);
  const column forces[2] = {per_atom(lmp, "fz"), per_atom(lmp, "c_p[4]")};
  double exact[2][12], differences[2][12];
  for (int k = 0; k < 12; k++) {
    const int id = 1 + k * (forces[0].count - 1) / 11;
    run(lmp, "group one id %d", id);
    differences[0][k] = -slope_of(lmp, "displace_atoms one move 0 0 ${step} units box", 1e-5);
    differences[1][k] = -slope_of(lmp, "gpp/set one sigma v_widened", 1e-5);
    for (int kind = 0; kind < 2; kind++) exact[kind][k] = forces[kind].of[id - 1];
    run(lmp, "group one clear");
  }
  assert_below(mismatch(differences[0], exact[0], 12), 1e-6);
  assert_below(mismatch(differences[1], exact[1], 12), 1e-6);
  run(lmp,
      "change_box all boundary p f f y delta -5 5 z delta -5 5 units box\nvariable lx equal $(lx)");
  assert_relative(-slope_of(lmp, "change_box all x delta 0 $(v_step*v_lx) remap units box", 1e-7),
                  value(lmp, "pxx*vol/1.6021765e6"), 1e-6);
  run(lmp, "compute e all pe/atom\ncompute v all stress/atom NULL\ncompute sums all reduce sum c_e "
           "c_v[1] c_p[5]\n"
           "thermo_style custom step pe pxx c_sums[1]\nrun 0 post no");
  assert_relative(value(lmp, "c_sums[1]"), value(lmp, "pe"), 1e-12);
  assert_relative(value(lmp, "-c_sums[2]/vol"), value(lmp, "pxx"), 1e-9);
  assert_relative(value(lmp, "c_sums[3]"), value(lmp, "f_qc[1]"), 1e-12);
}

TEST(a_slab_has_the_energy_and_stress_of_its_relaxed_surfaces) {
  void *bulk = make(start(), "p p p", "fcc 3.61", "0 2 0 2 0 2", NULL, ""), *both[2];
  run(bulk, "fix cell all box/relax iso 0\nminimize 0 1e-8 100 100");
  char lattice[32];
  (void)snprintf(lattice, sizeof lattice, "fcc %.12g", value(bulk, "lx/2"));
  double excess[2];
  for (int n = 0; n < 2; n++) {
    both[n] = make(start(), "p p s", lattice, "0 4 0 4 0 16", n ? "" : NULL, "");
    run(both[n], "minimize 0 1e-8 100 100");
    excess[n] = value(both[n], "pe") - 32 * 33 * value(bulk, "pe/atoms");
  }
  assert_relative(excess[1], excess[0], 1e-3);
  assert_relative(value(both[1], "pxx*vol"), value(both[0], "pxx*vol"), 5e-3);
}

TEST(a_free_block_finds_an_equilibrium) {
  void *lmp = make(start(), "s s s", "fcc 3.61", "0 16 0 16 0 16", "resolve ball", "");
  run(lmp, "minimize 0 1e-7 200 200");
  assert_below(value(lmp, "fnorm"), 1e-7);
}

static const char LOAD[] =
    "region floor block INF INF INF INF INF 0.1\ngroup floor region floor\nregion roof block INF "
    "INF INF INF 11.9 INF\n"
    "group roof region roof\nregion hole sphere 4 5 3.5 0.8\ndelete_atoms region hole compress no\n"
    "fix heat all gpp/isothermal 300\nminimize 0 1e-10 200 200\nunfix heat\nreset_timestep "
    "0\ntimestep 0.01\n";

// With correlation, which costs more, the conductance is so low that a step takes one substep.
static void run_steps(void *lmp, int steps) {
  run(lmp,
      "fix heat all gpp/isentropic\nfix flow all gpp/onsager 3 coeff %g\n"
      "fix floor floor setforce 0 0 0\nfix roof roof move linear 10 0 -10 units box\n"
      "run_style gpp ftol 1e-10 unconverged error\nrun %d post no",
      correlating ? 4e-5 : 4e-4, steps);
}

TEST(ranks_balancing_and_restarts_change_nothing) {
  if (correlating && rank_count() != 2) skip(); // it is slow
  const int half = correlating ? 1 : 2;
  const char *box = correlating ? "0 6 0 6 0 12" : CUBE;
  void *whole = make(start_serial(), "p p s", FCC, box, "resolve ball", ""),
       *first = make(start(), "p p s", FCC, box, "resolve ball", "");
  run(whole, "%s", LOAD);
  run_steps(whole, 2 * half);
  run(first,
      "neighbor 0.05 bin\natom_modify sort 1 2\ncomm_style tiled\nbalance 1 rcb\nfix spread all "
      "balance 1 1.0 rcb\n"
      "%srestart %d qc.*.restart",
      LOAD, half);
  run_steps(first, 2 * half);
  void *second = start_serial();
  run(second,
      "read_restart qc.%d.restart\npair_style eam/alloy/gpp %s\npair_coeff * * "
      "Cu_dai2006.eam.alloy Cu Cu\nfix qc all gpp/qc\n" COMPUTES,
      half, pair_keywords("/gpp"));
  run_steps(second, half);
  void *others[] = {first, second};
  for (int n = 0; n < 2; n++) {
    assert_relative(value(others[n], "pe"), value(whole, "pe"), 1e-10);
    assert_relative(value(others[n], "pxz*vol"), value(whole, "pxz*vol"), 1e-8);
    assert_below(mismatch_of(others[n], whole, "z"), 1e-10);
    assert_below(mismatch_of(others[n], whole, "c_p[2]"), 1e-9);
  }
  assert_refused(start(), "add fix ID all gpp/qc",
                 "read_restart qc.2.restart\npair_style lj/cut/gpp 4\npair_coeff * * 1 2\nrun 0");
}

TEST(differences_in_single_precision_cost_a_mesh_no_evaluations) {
  double evaluations[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = make(start(), "p p s", FCC, "0 8 0 8 0 8", "resolve ball", "");
    run(lmp,
        "pair_style eam/alloy/gpp correlate yes precision %s\ngpp/set all temp 300\n"
        "fix heat all gpp/isentropic\ncompute step all gpp/step\nrun_style gpp ftol 1e-10\n"
        "thermo_style custom step c_step[2]\nrun 0 post no",
        n ? "auto" : "double");
    evaluations[n] = value(lmp, "c_step[2]");
  }
  assert_below(evaluations[1], 1.2 * evaluations[0]);
}

TEST(every_closure_and_minimizer_works_with_a_relaxing_box) {
  const char *closures[] = {"isothermal 500", "isentropic", "isobaric 500 2000"};
  for (int n = 0; n < 3; n++) {
    void *lmp = make(start(), "p p p", FCC, "0 8 0 8 0 8", n == 2 ? "" : "resolve ball",
                     n == 2 ? "correct no" : ""),
         *plain = make(start(), "p p p", FCC, "0 2 0 2 0 2", NULL, "");
    const char *minimizers[] = {"lbfgs/gpp", "fire/gpp", "cg"};
    void *both[] = {lmp, plain};
    for (int k = 0; k < 2; k++)
      run(both[k],
          "gpp/set all temp 400 sigma 0.006\nfix heat all gpp/%s\nfix cell all box/relax iso 20000 "
          "vmax 0.002\n"
          "min_style %s\nminimize 0 1e-7 2000 4000",
          closures[n], minimizers[k ? 0 : n]);
    assert_relative(value(lmp, "lx/8"), value(plain, "lx/2"), 1e-7);
    assert_relative(value(lmp, "c_state[5]"), value(plain, "c_state[5]"), 1e-6);
  }
}

TEST(a_coarse_bar_conducts_as_the_resolved_one_and_keeps_its_energy) {
  const char *cutoffs[] = {"3", "4"};
  for (int shells = 0; shells < 2; shells++) {
    double power[2];
    for (int n = 0; n < 2; n++) {
      void *lmp = make(start(), "s s s", FCC, "0 32 0 4 0 4", NULL, "");
      run(lmp, "delete_atoms group all\nregion middle block 14 18 INF INF INF INF\n%s",
          n ? "gpp/mesh 1 resolve middle\nfix qc all gpp/qc" : "create_atoms 1 box");
      run(lmp,
          "variable in atom x<0.1\ngroup hot variable in\nvariable in atom x>32*xlat-0.1\ngroup "
          "cold variable in\n"
          "group rest subtract all hot cold\nfix heat all gpp/isothermal 300\nminimize 0 1e-7 200 "
          "200\nunfix heat\n"
          "fix hot hot gpp/isothermal 360\nfix cold cold gpp/isothermal 240\nfix heat rest "
          "gpp/isentropic\n"
          "fix flow all gpp/onsager %s coeff 0.016\ntimestep 1e6\nrun_style gpp\nrun 1 post no",
          cutoffs[shells]);
      power[n] = value(lmp, "f_flow[3]");
      if (n == 0) continue;
      run(lmp, "unfix hot\nunfix cold\nunfix heat\nfix heat all gpp/isentropic\ntimestep 0.5\nrun "
               "0 post no");
      const double energy = value(lmp, "c_state[2]"), entropy = value(lmp, "c_state[3]");
      run(lmp, "run 4 post no");
      // Evening out a slope of 120 K moves 15 K times the capacity of all sites.
      assert_near((value(lmp, "c_state[2]") - energy) /
                      (15 * 3 * 8.617343e-5 * value(lmp, "f_qc[1]")),
                  0, 1e-3);
      assert_above(value(lmp, "c_state[3]"), entropy);
    }
    assert_relative(power[1], power[0], 0.03);
  }
}

TEST(strain_refines_the_mesh_and_keeps_sites_groups_and_state) {
  void *lmp = make(start(), "p p s", FCC, "0 24 0 24 0 8", "", "adapt 0.03");
  const double sites = 2 * 24 * 24 * 17, before = value(lmp, "atoms");
  run(lmp, "region floor block INF INF INF INF INF 0.1\ngroup floor region floor\nfix floor floor "
           "setforce 0 0 0\n"
           "fix heat all gpp/isothermal 300\nfix tip all indent 100 sphere 29.224 29.224 47.2 20 "
           "units box\nminimize 0 1e-6 1000 1000");
  assert_below(value(lmp, "fnorm"), 1e-6);
  assert_between(value(lmp, "atoms"), 10 * before, sites / 2);
  assert_relative(value(lmp, "f_qc[1]"), sites, 1e-10);
  assert_below(value(lmp, "f_qc[3]"), 0.03);
  assert_near(value(lmp, "bound(floor,zmax)"), 0, 1e-12);
  run(lmp, "group low region floor");
  assert_true(value(lmp, "count(low)") == value(lmp, "count(floor)"));
  void *plain = make(start(), "p p s", FCC, "0 24 0 24 0 8", NULL, "");
  run(plain,
      "region floor block INF INF INF INF INF 0.1\ngroup floor region floor\nfix floor floor "
      "setforce 0 0 0\n"
      "fix heat all gpp/isothermal 300\nminimize 0 1e-3 100 100\nreset_timestep 0\n"
      "variable z equal 48.8-0.4*step\n"
      "fix tip all indent 100 sphere 29.224 29.224 v_z 20 units box\n"
      "thermo_style custom step f_tip[3]\nrun_style gpp ftol 1e-3\nrun 4 post no");
  assert_relative(value(lmp, "f_tip[3]"), value(plain, "f_tip[3]"), 0.02);
}

TEST(adapt_lets_a_dislocation_glide_out_of_the_resolved_region) {
  double places[2];
  for (int n = 0; n < 2; n++) {
    void *lmp = start();
    run(lmp,
        "variable name index glide\nvariable steps index 4\nvariable first index %d\n"
        "include " ROOT "/examples/glide/strip.lmp",
        40 * n);
    places[n] = value(lmp, "v_place");
    assert_above(places[n], value(lmp, "40*xlat"));
  }
  assert_near(places[1], places[0], 1);
}

TEST(a_mesh_of_each_format_opens) {
  for (int format = 1; format <= 5; format++) {
    void *lmp = start();
    run(lmp,
        "read_restart " ROOT "/unittest/files/mesh%d.restart\nfix qc all gpp/qc\nrun 0 post no",
        format);
    assert_relative(value(lmp, "f_qc[1]"), 4 * 8 * 8 * 8, 1e-12);
    assert_below(value(lmp, "fnorm"), 1e-9);
  }
}

TEST(a_dump_brings_a_state_back_to_the_same_mesh) {
  void *first = make(start(), "p p s", FCC, CUBE, "resolve ball", ""),
       *second = make(start_serial(), "p p s", FCC, CUBE, "resolve ball", "");
  run(first,
      "fix heat all gpp/isothermal 400\nminimize 0 1e-4 50 50\nunfix heat\nreset_timestep 0\nrun 0 "
      "post no\n"
      "write_dump all custom qc.dump id x y z ix iy iz c_p[1] c_p[2] modify format float %%.17g");
  run(second, READ_STATE, "qc.dump");
  assert_relative(value(second, "pe"), value(first, "pe"), 1e-12);
  assert_relative(value(second, "c_state[5]"), 400, 1e-12);
}

TEST(the_mesh_is_written_for_paraview) {
  void *lmp = make(start(), "p p p", FCC, CUBE, "resolve ball", "");
  run(lmp, "change_box all triclinic x scale 1.01 xz final 0.6 remap units box\n"
           "fix heat all gpp/isothermal 300\nminimize 0 1e-8 50 50\nreset_timestep 0\n"
           "variable twice atom 2*c_p[2]\ncompute e all pe/atom\n"
           "gpp/write_mesh mesh.*.vtu c_p[*2] v_twice c_e");
  char command[1024];
  (void)snprintf(command, sizeof command,
                 "/usr/bin/python3 " ROOT
                 "/unittest/support/check_vtu.py mesh.0.vtu %.0f %.0f %.17g %.17g %.17g %.17g",
                 value(lmp, "f_qc[2]"), value(lmp, "f_qc[1]-atoms"), value(lmp, "vol"),
                 value(lmp, "-pxx"), value(lmp, "-pxz"), value(lmp, "1.01*xz/lz/2"));
  assert_int_equal(system(command), 0);
  assert_refused(lmp, "could not write", "gpp/write_mesh no/such/folder.vtu");
  assert_refused(lmp, "is no value by atom", "gpp/write_mesh a.vtu x");
}

TEST(bad_meshes_are_refused) {
  const struct {
    const char *before, *after, *message;
  } cases[] = {
      {"lattice none 1", "gpp/mesh 1", "needs a lattice"},
      {"lattice custom 3.6 basis 0 0 0 basis 0.01 0 0", "gpp/mesh 1", "only 0.036 apart"},
      {"lattice fcc 3.6 orient x 17 13 0 orient y -13 17 0", "gpp/mesh 1",
       "use orient vectors of lower indices"},
      {"lattice fcc 3.7", "gpp/mesh 1", "the periodic length 57.6 along x does not fit"},
      {"region far sphere 90 90 90 3", "gpp/mesh 1 resolve far", "lies outside the box"},
      {"", "gpp/mesh 1 resolve nowhere", "no region nowhere"},
      {"", "gpp/mesh 1 resolve box limit 1000", "past the limit of 1e+03"},
      {"", "gpp/mesh 1 resolve ball limit 300", "past the limit of 300"},
      {"", "gpp/mesh 3", "the atom type is 3"},
      {"", "gpp/mesh 1 grading 0.5", "grading is 0.5"},
      {"create_atoms 1 single 1 1 1", "gpp/mesh 1", "fills an empty box"},
      {"change_box all triclinic xy final 1", "gpp/mesh 1", "without tilt"},
      {"create_atoms 1 box", "fix qc all gpp/qc\nrun 0", "needs a mesh"},
      {"gpp/mesh 1 resolve ball", "run 0", "add fix ID all gpp/qc"},
      {"gpp/mesh 1 resolve ball\nfix qc all gpp/qc\ngroup one id 1",
       "delete_atoms group one\nrun 0", "the mesh node that began at (0, 0, 0) is gone"},
      {"gpp/mesh 1 resolve ball\nfix qc all gpp/qc\nrun 0\ngroup one id 1",
       "delete_atoms group one\nrun 0", "is gone"},
      {"gpp/mesh 1 resolve ball\nfix qc all gpp/qc\ngroup one id 1",
       "displace_atoms one move 5 5 5\nrun 0", "is inverted or crushed"},
      {"gpp/mesh 1 resolve ball\nfix qc all gpp/qc", "set atom 1 type 2\nrun 0",
       "a mesh node has type 2"},
      {"gpp/mesh 1\nfix qc all gpp/qc", "minimize 0 1e-6 9 9",
       "use lbfgs/gpp or fire/gpp, or correct no"},
      {"gpp/mesh 1\nfix qc all gpp/qc", "fix move all gpp/dynamics\nrun 1", "is quasistatic"},
      {"gpp/mesh 1\nfix qc all gpp/qc",
       "pair_style lj/cut/gpp 4 average stroud3\npair_coeff * * 1 2\nrun 0",
       "cannot use average stroud3"},
      {"gpp/mesh 1", "fix qc all gpp/qc adapt 0", "adapt is 0"},
      {"gpp/mesh 1", "gpp/write_mesh a.vtu", "needs fix gpp/qc"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start();
    run(lmp,
        "atom_style gpp\nlattice fcc 3.6\nregion box block 0 16 0 16 0 16\ncreate_box 2 "
        "box\nregion ball sphere 8 8 8 1.5\n"
        "mass * 60\npair_style lj/cut/gpp 4\npair_coeff * * 0.2 2.3\n%s",
        cases[n].before);
    assert_refused(lmp, cases[n].message, "%s", cases[n].after);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_fully_resolved_mesh_is_the_plain_crystal),
      CORRELATED_TEST(a_fully_resolved_mesh_is_the_plain_crystal),
      SCRIPT_TEST(the_patch_test_holds_with_the_correction),
      CORRELATED_TEST(the_patch_test_holds_with_the_correction),
      QUANTUM_TEST(the_patch_test_holds_with_the_correction),
      SCRIPT_TEST(the_patch_test_holds_for_a_short_potential),
      SCRIPT_TEST(forces_and_stress_equal_finite_differences_of_the_energy),
      CORRELATED_TEST(forces_and_stress_equal_finite_differences_of_the_energy),
      QUANTUM_TEST(forces_and_stress_equal_finite_differences_of_the_energy),
      SCRIPT_TEST(a_slab_has_the_energy_and_stress_of_its_relaxed_surfaces),
      SCRIPT_TEST(a_free_block_finds_an_equilibrium),
      SCRIPT_TEST(ranks_balancing_and_restarts_change_nothing),
      CORRELATED_TEST(ranks_balancing_and_restarts_change_nothing),
      QUANTUM_TEST(ranks_balancing_and_restarts_change_nothing),
      SCRIPT_TEST(differences_in_single_precision_cost_a_mesh_no_evaluations),
      SCRIPT_TEST(every_closure_and_minimizer_works_with_a_relaxing_box),
      CORRELATED_TEST(every_closure_and_minimizer_works_with_a_relaxing_box),
      SCRIPT_TEST(a_coarse_bar_conducts_as_the_resolved_one_and_keeps_its_energy),
      SCRIPT_TEST(strain_refines_the_mesh_and_keeps_sites_groups_and_state),
      CORRELATED_TEST(strain_refines_the_mesh_and_keeps_sites_groups_and_state),
      QUANTUM_TEST(strain_refines_the_mesh_and_keeps_sites_groups_and_state),
      SCRIPT_TEST(adapt_lets_a_dislocation_glide_out_of_the_resolved_region),
      SCRIPT_TEST(a_mesh_of_each_format_opens),
      SCRIPT_TEST(a_dump_brings_a_state_back_to_the_same_mesh),
      SCRIPT_TEST(the_mesh_is_written_for_paraview),
      SCRIPT_TEST(bad_meshes_are_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
