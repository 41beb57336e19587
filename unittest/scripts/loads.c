// Loads on a mesh, what refinement keeps, and the mesh's judgement of itself.
#include "script.h"

#define COPPER "pair_style eam/alloy/gpp\npair_coeff * * Cu_mishin1.eam.alloy Cu\n"
#define GRIPS(height)                                                                              \
  "region floor block INF INF INF INF INF 0.1\ngroup floor region floor\n"                         \
  "region top block INF INF INF INF $(" #height "-0.1) INF\ngroup top region top\n"                \
  "fix floor floor setforce 0 0 0\n"

// `mesh` is NULL for plain atoms. The region `core` lies under the middle of the top face.
static void *make(void *lmp, const char *boundary, int x, int y, int z, const char *mesh) {
  run(lmp,
      "atom_style gpp\nboundary %s\nlattice fcc 3.615\nregion box block 0 %d 0 %d 0 %d\n"
      "create_box 1 box\nregion core block %d %d %d %d %d INF",
      boundary, x, y, z, x / 2 - 1, x / 2 + 1, y / 2 - 1, y / 2 + 1, z - 2);
  if (mesh) run(lmp, "gpp/mesh 1 %s\nfix qc all gpp/qc", mesh);
  else run(lmp, "create_atoms 1 box");
  run(lmp, COPPER "min_style lbfgs/gpp\ncompute state all gpp");
  return lmp;
}

TEST(a_load_on_a_partly_coarse_face_moves_it_evenly) {
  const char *loads[] = {"top gpp/traction z 0 0 5000", "top addforce 0 0 v_share",
                         "top addforce 0 0 0.02", "all gravity 1e-5 vector 0 0 1"};
  for (int n = 0; n < LENGTH(loads); n++) {
    double rise[2][2];
    for (int k = 0; k < 2; k++) {
      void *lmp = k ? make(start(), "p p s", 8, 8, 8, "resolve core largest 2")
                    : make(start(), "p p s", 2, 2, 8, NULL);
      run(lmp,
          GRIPS(8) "minimize 0 1e-6 200 200\nvariable share atom 0.003*lx*ly/count(top)\n"
                   "compute d all displace/atom\ncompute least top reduce min c_d[3]\n"
                   "compute most top reduce max c_d[3]\nthermo_style custom step c_least c_most\n"
                   "unfix floor\nfix load %s\nfix floor floor setforce 0 0 0\n%s",
          loads[n], n < 3 ? "minimize 0 1e-7 200 200" : "run_style gpp ftol 1e-7\nrun 0 post no");
      rise[k][0] = value(lmp, "c_least");
      rise[k][1] = value(lmp, "c_most");
    }
    assert_above(rise[0][0], 1e-5);
    for (int end = 0; end < 2; end++) assert_relative(rise[1][end], rise[0][end], 0.03);
  }
}

// A random slab of sites is loaded, under a random closure, and a random strain refines the mesh.
TEST(refinement_keeps_loads_heat_and_groups) {
  uint64_t seed = 18;
  for (int n = 0; n < 6; n++) {
    void *lmp = make(start(), "p p s", 8, 4, 8, n % 2 ? "largest 2" : "largest 4");
    const char *loads[] = {"top addforce 0.001 0 -0.01", "upper addforce 0 0 $(-1/count(upper))",
                           "top gpp/traction z 100 0 -2000"};
    run(lmp,
        GRIPS(8) "region upper block INF INF INF INF 3.9 INF\ngroup upper region upper\n"
                 "group lower subtract all upper\nfix load %s\n"
                 "variable T atom 400+%g*cos(2*PI*x/lx)\nfix heat all gpp/isothermal v_T\n"
                 "thermo_style custom step c_state[5]\nminimize 0 1e-6 500 500\nunfix heat\n"
                 "fix upper upper gpp/isentropic\nfix lower lower gpp/isentropic",
        loads[n % 3], uniform(&seed, 50, 200));
    const char *kept[] = {"f_floor[1]", "f_floor[3]", "f_qc[1]", "c_state[5]", "atoms"};
    const double tolerances[] = {1e-4, 1e-4, 1e-6, 1};
    double before[LENGTH(kept)];
    for (int k = 0; k < LENGTH(kept); k++) before[k] = value(lmp, "%s", kept[k]);
    run(lmp, "fix qc all gpp/qc adapt $(f_qc[3]*%g)\nminimize 0 1e-6 500 500",
        uniform(&seed, 0.7, 0.99));
    assert_above(value(lmp, "atoms"), 2 * before[4]);
    for (int k = 0; k < LENGTH(tolerances); k++)
      assert_near(value(lmp, "%s", kept[k]), before[k], tolerances[k]);
    assert_true(value(lmp, "count(upper)+count(lower)") == value(lmp, "atoms"));
    close_all(NULL);
  }
}

TEST(new_repatoms_get_what_fixes_and_computes_store) {
  void *lmp = make(start(), "p p s", 4, 4, 8, "largest 2");
  const double before = value(lmp, "atoms");
  run(lmp, GRIPS(8) "fix qc all gpp/qc adapt 0.01\nvariable dx equal 0.4*step\n"
                    "fix top top move variable v_dx NULL NULL NULL NULL NULL\n"
                    "fix site all store/state 0 xu z\nfix tie floor spring/self 1\n"
                    "fix label all property/atom i_label d_level\nset group all i_label 7\n"
                    "variable level atom z/2+0.01\nset group all d_level v_level\n"
                    "compute p all property/atom xu i_label d_level\ncompute d all displace/atom\n"
                    "variable miss atom abs(c_d[1]-1.2)+abs(c_p[1]-f_site[1]-1.2)+abs(c_p[2]-7)"
                    "+abs(c_p[3]-f_site[2]/2-0.01)\ncompute miss top reduce max v_miss\n"
                    "thermo_style custom step c_miss f_tie\nrun_style gpp\nrun 3 post no");
  assert_above(value(lmp, "atoms"), 5 * before);
  assert_true(value(lmp, "count(top)") == 32);
  assert_below(value(lmp, "c_miss"), 0.02);
  assert_below(value(lmp, "f_tie"), 1e-12);
}

TEST(tails_tilts_and_image_flags_give_what_all_atoms_give) {
  const char *changes[] = {
      "pair_style lj/cut/gpp 6\npair_coeff * * 0.2 2.3\npair_modify tail yes",
      "change_box all triclinic xy final 8.1 remap units box",
      "displace_atoms all move -0.1 0 0 units box\nrun 0 post no\nset group all image 0 0 0"};
  for (int n = 0; n < LENGTH(changes); n++) {
    void *both[2];
    for (int k = 0; k < 2; k++) {
      both[k] = make(start(), "p p p", 4, 32, 4, k ? "largest 2" : NULL);
      run(both[k], "%s\nrun 0 post no", changes[n]);
    }
    assert_relative(value(both[1], "pe"), value(both[0], "pe"), 1e-10);
    assert_near(value(both[1], "press"), value(both[0], "press"), 1e-3);
  }
}

// Its first widths are a little off, which would make it swell far into the indenter.
TEST(a_huge_hot_block_relaxes_under_an_indenter) {
  void *lmp = start();
  run(lmp,
      "atom_style gpp\nboundary p p s\nlattice fcc 3.6327\nregion box block 0 1024 0 1024 0 1024\n"
      "create_box 1 box\nregion core block 508 516 508 516 1020 INF\n"
      "gpp/mesh 1 resolve core grading 1 largest 256\nfix qc all gpp/qc\n" COPPER GRIPS(
          1024) "fix heat all gpp/isothermal 300\nfix tip all indent 100 sphere 512 512 1028 4.1\n"
                "min_style lbfgs/gpp\nminimize 0 1e-2 120 200");
  assert_below(value(lmp, "fnorm"), 1e-2);
}

TEST(a_coarse_plate_bends_as_all_atoms_do) {
  double stiffness[2];
  for (int k = 0; k < 2; k++) {
    void *lmp = make(start(), "s p s", 64, 2, 16, k ? "" : NULL);
    run(lmp,
        "region root block INF 0.1 INF INF INF INF\nregion tip block 63.9 INF INF INF INF INF\n"
        "group root region root\ngroup tip region tip\nfix root root setforce 0 0 0\n"
        "fix tip tip setforce NULL NULL 0\nminimize 0 1e-5 500 500");
    const double unbent = value(lmp, "f_tip[3]");
    run(lmp, "variable u atom (x/lx)^2*(3-x/lx)\ndisplace_atoms all move 0 0 v_u units box\n"
             "minimize 0 1e-5 500 500");
    stiffness[k] = unbent - value(lmp, "f_tip[3]");
    if (k) assert_below(value(lmp, "atoms/f_qc[1]"), 0.05);
  }
  assert_relative(stiffness[1], stiffness[0], 0.03);
}

TEST(the_estimate_follows_the_true_error_down_to_a_tolerance) {
  void *both[2];
  for (int k = 0; k < 2; k++) {
    both[k] = make(start(), "p p p", 32, 32, 1, k ? "largest 4" : NULL);
    run(both[k], "variable f atom 0.03*sin(2*PI*x/lx)*cos(2*PI*y/ly)\nrun 0 post no\n"
                 "variable flat equal $(pe)\nfix load all addforce 0 0 v_f\n"
                 "minimize 0 1e-6 500 500");
  }
  // Under a dead load, the strain energy falls short by as much as the total is too high.
  const double estimate = value(both[1], "f_qc[4]"), relative = value(both[1], "f_qc[5]");
  assert_above(estimate, 0);
  assert_between(fabs(value(both[0], "pe") - value(both[1], "pe")) / estimate, 1.0 / 3, 3);
  run(both[1], "fix qc all gpp/qc tolerance %g\nminimize 0 1e-6 500 500", relative / 2);
  assert_below(value(both[1], "f_qc[5]"), relative / 2);
}

TEST(a_wire_draws_a_warning_if_it_is_thin_and_coarse) {
  const struct {
    int width;
    const char *mesh;
    bool warns;
  } cases[] = {{8, "", true}, {16, "", false}, {8, "largest 2 resolve box", false}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make(start_logged(), "s s p", cases[n].width, cases[n].width, 4, cases[n].mesh);
    run(lmp, "minimize 0 1e-3 100 100");
    assert_true(log_contains(lmp, "this body is thin") == cases[n].warns);
    close_all(NULL);
  }
}

TEST(an_unfit_mesh_draws_a_warning) {
  const struct {
    const char *commands, *warning;
  } cases[] = {{"create_atoms 1 single 2.5 2 2", "an added atom lies in the coarse mesh"},
               {"region half block INF INF INF INF 3.9 INF\ngroup half region half\n"
                "displace_atoms half move 1.8 1.8 0 units box\nfix hold all setforce 0 0 0",
                "runs into elements"},
               {"fix tip all indent 1 sphere 0 0 17.9 10", "misses the other sites"},
               {"thermo_modify norm yes", "thermo divides by repatoms"},
               {"", NULL}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make(start_logged(), "p p s", 8, 8, 8, "largest 2");
    run(lmp, "%s\nminimize 0 1e-4 500 500", cases[n].commands);
    assert_true(cases[n].warning ? log_contains(lmp, cases[n].warning)
                                 : !log_contains(lmp, "WARNING"));
    close_all(NULL);
  }
}

TEST(bad_loads_are_refused) {
  const char *cases[][2] = {
      {"fix load all gpp/traction z 0 0", "write: fix ID GROUP gpp/traction"},
      {"fix load all gpp/traction x 0 0 1", "give the area as a number"},
      {"group none empty\nfix load none gpp/traction z 0 0 1\nrun 0", "is empty"},
      {"fix load all addforce 0 0 1\nfix_modify load sites some", "use each, total or given"},
      {"fix load all addforce 0 0 1\nfix_modify load virial yes\nrun 0", "virial is not known"}};
  for (int n = 0; n < LENGTH(cases); n++)
    assert_refused(make(start(), "p p s", 4, 4, 4, "largest 2"), cases[n][1], "%s", cases[n][0]);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_load_on_a_partly_coarse_face_moves_it_evenly),
      SCRIPT_TEST(refinement_keeps_loads_heat_and_groups),
      SCRIPT_TEST(new_repatoms_get_what_fixes_and_computes_store),
      SCRIPT_TEST(tails_tilts_and_image_flags_give_what_all_atoms_give),
      SCRIPT_TEST(a_huge_hot_block_relaxes_under_an_indenter),
      SCRIPT_TEST(a_coarse_plate_bends_as_all_atoms_do),
      SCRIPT_TEST(the_estimate_follows_the_true_error_down_to_a_tolerance),
      SCRIPT_TEST(a_wire_draws_a_warning_if_it_is_thin_and_coarse),
      SCRIPT_TEST(an_unfit_mesh_draws_a_warning),
      SCRIPT_TEST(bad_loads_are_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
