// Meshes of shapes, of lattices with a basis, of alloys, and of several crystals.
#include "script.h"

#define COPPER "pair_style eam/alloy/gpp%s\npair_coeff * * Cu_mishin1.eam.alloy Cu Cu\n"
#define MAGNESIUM "pair_style eam/fs/gpp%s\npair_coeff * * Mg_mm.eam.fs Mg Mg\n"
#define NICKEL_ALUMINIUM "pair_style eam/alloy/gpp%s\n" NI_AL "\n"
#define COPPER_NICKEL "pair_style eam/alloy/gpp%s\npair_coeff * * CuNi.eam.alloy Cu Ni\n"
#define RELAX "min_style lbfgs/gpp\nminimize 0 1e-6 500 500"

static void *make_box(void *lmp, const char *boundary, const char *lattice, int x, int y, int z) {
  run(lmp,
      "atom_style gpp\nboundary %s\nlattice %s\nregion box block 0 %d 0 %d 0 %d\ncreate_box 2 box",
      boundary, lattice, x, y, z);
  return lmp;
}

// Fills a region with plain atoms, or with a mesh.
static void fill(void *lmp, bool meshed, const char *region, const char *basis,
                 const char *keywords) {
  if (meshed) run(lmp, "gpp/mesh 1 within %s %s %s\nfix qc all gpp/qc", region, basis, keywords);
  else run(lmp, "create_atoms 1 region %s %s", region, basis);
}

static void set_pair(void *lmp, const char *commands) {
  run(lmp, commands, correlating ? " correlate yes" : "");
}

static const struct {
  const char *lattice, *basis, *pair;
} CRYSTALS[] = {{"hcp 3.19", "", MAGNESIUM},
                {"custom 3.19 a1 1 0 0 a2 -0.5 $(sqrt(0.75)) 0 a3 0 0 1.623 basis 0 0 0 basis "
                 "$(1/3) $(2/3) 0.5 "
                 "spacing 1 $(sqrt(3)) 1.623",
                 "", MAGNESIUM},
                {"bcc 2.87", "basis 2 2", NICKEL_ALUMINIUM},
                {"fcc 3.57", "basis 1 2", NICKEL_ALUMINIUM},
                {"fcc 3.615 orient x 1 1 0 orient y -1 1 0 origin 0.1 0.2 0.3", "", COPPER}};

TEST(a_shape_has_the_atoms_that_create_atoms_gives_it) {
  const char *shapes[] = {"cylinder z 7 7 %g INF INF",
                          "sphere 7 7 7 %g",
                          "sphere 1 1 7 %g side out",
                          "cone y 7 7 %g 1 0.5 13",
                          "ellipsoid 7 7 7 %g 4.9 6.7",
                          "block 1 13 0.3 12.6 2 $(6+%g)",
                          "prism 1 9 1 12 1 $(6+%g) 2.1 1.3 0.7",
                          "plane 7 7 %g 1 2.1 3.3",
                          "union 2 left ball",
                          "intersect 2 left ball side out",
                          "block 3 11 3 11 1 $(6+%g) rotate v_turn 7 7 0 0 0 1"};
  uint64_t seed = 19;
  for (int n = 0; n < LENGTH(shapes); n++) {
    const int kind = n == 10 ? 3 : (const int[]){4, 0, 3}[n % 3];
    const double size = uniform(&seed, 5, 6.9);
    void *both[2];
    for (int k = 0; k < 2; k++) {
      both[k] = make_box(start(), n % 2 ? "f f s" : "s f f", CRYSTALS[kind].lattice, 14, 14, 14);
      char shape[99];
      assert_true(snprintf(shape, sizeof shape, shapes[n], size) > 0);
      run(both[k],
          "variable turn equal 0.4\nregion left block INF 6.67 1 13 1 13\nregion ball sphere 8 7 7 "
          "5.3\n"
          "region shape %s",
          shape);
      fill(both[k], k, "shape", CRYSTALS[kind].basis, "shell 5.5");
      set_pair(both[k], CRYSTALS[kind].pair);
      run(both[k], "run 0 post no");
    }
    assert_relative(value(both[1], "f_qc[1]"), value(both[0], "atoms"), 1e-9);
    assert_below(value(both[1], "atoms"), value(both[0], "atoms"));
    // Coarse walls are relaxed already.
    assert_relative(value(both[1], "pe"), value(both[0], "pe"), 3e-4);
    close_all(NULL);
  }
}

TEST(a_round_pillar_is_as_stiff_as_all_atoms) {
  double stiffness[2];
  for (int k = 0; k < 2; k++) {
    void *lmp = make_box(start(), "s s p", "fcc 3.63", 20, 20, 2);
    run(lmp, "region pillar cylinder z 10 10 9.9 INF INF");
    fill(lmp, k, "pillar", "", "");
    set_pair(lmp, COPPER);
    run(lmp, "fix heat all gpp/isothermal 300\n" RELAX);
    const double before = value(lmp, "pzz*lx*ly");
    run(lmp, "change_box all z scale 0.99 remap\n" RELAX);
    stiffness[k] = value(lmp, "pzz*lx*ly") - before;
  }
  assert_relative(stiffness[1], stiffness[0], 0.005);
}

// A strain within hcp's basal plane shifts the basis.
TEST(a_basis_passes_the_patch_test) {
  for (int n = 0; n < (correlating ? 2 : 4); n++) {
    void *both[2];
    for (int k = 0; k < 2; k++) {
      const int cells = k ? 8 : 4;
      both[k] = make_box(start(), "p p p", CRYSTALS[n].lattice, cells, cells, cells);
      run(both[k], "region core block 1 2 1 2 1 2");
      fill(both[k], k, "box", CRYSTALS[n].basis, "resolve core grading 1");
      set_pair(both[k], CRYSTALS[n].pair);
      run(both[k], "change_box all triclinic x scale 1.02 xy delta $(0.02*ly) remap units box\n"
                   "compute d all displace/atom\n"
                   "compute most all reduce max c_d[4]\ncompute least all reduce min c_d[4]\n"
                   "thermo_style custom step pe press c_most c_least\n"
                   "fix heat all gpp/isothermal 300\n" RELAX);
    }
    assert_below(value(both[1], "atoms"), 0.6 * value(both[1], "f_qc[1]"));
    // Hidden atoms borrow their stiffness, which is exact only for bonds with a centre of symmetry.
    const double tolerance = correlating ? 1e-4 : 2e-5;
    if (n < 2) assert_above(value(both[0], "c_most"), 1e-3);
    assert_near(value(both[1], "c_most"), value(both[0], "c_most"), tolerance);
    assert_near(value(both[1], "c_least"), value(both[0], "c_least"), tolerance);
    assert_relative(value(both[1], "pe/f_qc[1]"), value(both[0], "pe/atoms"), 1e-7);
    const char *stresses[] = {"pxx", "pyy", "pzz", "pxy"};
    for (int c = 0; c < LENGTH(stresses); c++)
      assert_near(value(both[1], "%s", stresses[c]), value(both[0], "%s", stresses[c]), 1);
    close_all(NULL);
  }
}

TEST(forces_and_stress_with_a_basis_are_the_slopes_of_the_energy) {
  for (int n = 0; n < 4; n += 3) {
    void *lmp = make_box(start(), "p p p", CRYSTALS[n].lattice, 8, 4, 4);
    run(lmp,
        "region core block 1 2 1 2 1 2\ngpp/mesh 1 %s resolve core\nfix qc all gpp/qc correct no",
        CRYSTALS[n].basis);
    set_pair(lmp, CRYSTALS[n].pair);
    run(lmp,
        "displace_atoms all random 0.05 0.05 0.05 3 units box\nvariable s atom "
        "0.005+0.002*sin(id)\n"
        "gpp/set all sigma v_s temp 300\nvariable way atom cos(7*id)\nvariable move atom "
        "v_step*v_way\n"
        "variable step equal 0\nvariable work atom fy*v_way\ncompute work all reduce sum v_work\n"
        "compute e all pe/atom\ncompute sum all reduce sum c_e\ncompute virial all pressure NULL "
        "pair\n"
        "thermo_style custom step pe c_work c_sum c_virial[1]\nrun 0 post no");
    const double work = value(lmp, "c_work"), virial = value(lmp, "c_virial[1]*vol/1.6021765e6");
    assert_relative(value(lmp, "c_sum"), value(lmp, "pe"), 1e-10);
    assert_relative(slope_of(lmp, "displace_atoms all move 0 v_move 0 units box", 1e-4), -work,
                    1e-5);
    assert_relative(slope_of(lmp, "change_box all x scale $(exp(v_step)) remap", 1e-5), -virial,
                    1e-4);
  }
}

TEST(an_alloy_has_the_size_and_the_modulus_of_all_atoms) {
  const char *keywords[] = {"resolve box", "largest 4"};
  double size[2], modulus[2];
  for (int k = 0; k < 2; k++) {
    void *lmp = make_box(start(), "p p p", "fcc 3.57", 8, 8, 8);
    fill(lmp, true, "box", "solute 2 0.4 seed 7", keywords[k]);
    set_pair(lmp, COPPER_NICKEL);
    run(lmp, "group nickel type 2\nfix heat all gpp/isothermal 400\nfix cell all box/relax iso "
             "0\n" RELAX);
    if (k == 0) assert_near(value(lmp, "count(nickel)/atoms"), 0.4, 0.03);
    size[k] = value(lmp, "lx");
    run(lmp, "unfix cell\nchange_box all x scale 1.005 remap\n" RELAX);
    modulus[k] = value(lmp, "pxx");
  }
  assert_relative(size[1], size[0], 1e-3);
  assert_relative(modulus[1], modulus[0], 0.03);
}

TEST(refinement_reveals_the_same_alloy) {
  double digest[2];
  for (int k = 0; k < 2; k++) {
    void *lmp = make_box(k ? start() : start_serial(), "p p p", "fcc 3.57", 8, 4, 4);
    fill(lmp, true, "box", "solute 2 0.3", k ? "largest 2" : "resolve box");
    set_pair(lmp, COPPER_NICKEL);
    run(lmp,
        "group nickel type 2\nfix site all store/state 0 xu yu zu\nfix hold all setforce 0 0 0\n"
        "variable mark atom gmask(nickel)*(type==2)*cos(f_site[1]+2*f_site[2]+3*f_site[3])\n"
        "compute mark all reduce sum v_mark\nthermo_style custom step c_mark\n"
        "change_box all x scale 1.01 remap\nfix qc all gpp/qc adapt 1e-3\n" RELAX);
    assert_true(value(lmp, "atoms") == 512);
    digest[k] = value(lmp, "c_mark+1000*count(nickel)");
  }
  assert_near(digest[1], digest[0], 1e-6);
}

// An ordered film of copper and nickel on copper; `meshed` has a bit for each.
static void *make_film(void *lmp, int meshed, bool film_first) {
  make_box(lmp, "p p s", "fcc 3.615", 4, 4, 20);
  run(lmp, "region substrate block INF INF INF INF INF 10.1\nregion film block INF INF INF INF "
           "10.3 INF");
  for (int n = 0; n < 2; n++) {
    const bool is_film = n != film_first;
    run(lmp, "lattice %s",
        is_film ? "custom 3.615 a1 0.5 0.5 0 a2 -0.5 0.5 0 basis 0 0 0 basis 0.5 0.5 0.5"
                : "fcc 3.615");
    fill(lmp, meshed >> is_film & 1, is_film ? "film" : "substrate", is_film ? "basis 1 2" : "",
         "largest 2");
  }
  run(lmp, "pair_style eam/alloy/gpp\npair_coeff * * CuNi.eam.alloy Cu Ni\nfix heat all "
           "gpp/isothermal 300");
  return lmp;
}

TEST(crystals_meet_as_all_atoms_do) {
  void *atoms = make_film(start(), 0, false);
  run(atoms, RELAX);
  for (int n = 2; n < 8; n++) {
    void *lmp = make_film(start_logged(), n / 2, n % 2);
    run(lmp, RELAX);
    assert_relative(value(lmp, "f_qc[1]"), value(atoms, "atoms"), 1e-9);
    assert_below(value(lmp, "atoms"), 0.9 * value(atoms, "atoms"));
    assert_near(value(lmp, "pe"), value(atoms, "pe"), 0.3);
    assert_relative(value(lmp, "pxx*lz"), value(atoms, "pxx*lz"), 0.02);
  }
}

TEST(heat_crosses_crystals_as_it_does_all_atoms) {
  double power[2];
  for (int k = 0; k < 2; k++) {
    void *lmp = make_film(start(), 3 * k, false);
    run(lmp,
        "region low block INF INF INF INF INF 0.1\nregion high block INF INF INF INF 19.9 INF\n"
        "group low region low\ngroup high region high\ngroup rest subtract all low high\n" RELAX
        "\nunfix heat\nfix low low gpp/isothermal 280\nfix high high gpp/isothermal 320\n"
        "fix rest rest gpp/isentropic\nfix flow all gpp/onsager 3.0 coeff 1e-3\ntimestep 1000\n"
        "run_style gpp\nrun 6 post no");
    const double before = value(lmp, "f_flow[1]");
    run(lmp, "run 1 post no");
    power[k] = value(lmp, "f_flow[1]") - before;
  }
  assert_above(power[0], 0);
  assert_relative(power[1], power[0], 0.05);
}

TEST(several_crystals_refine_and_restart) {
  void *lmp = make_film(start(), 3, false), *again = start();
  const double before = value(lmp, "atoms");
  run(lmp, RELAX "\nwrite_restart crystals.restart");
  run(again, "read_restart crystals.restart\nfix qc all gpp/qc\npair_style eam/alloy/gpp\n"
             "pair_coeff * * CuNi.eam.alloy Cu Ni\nfix heat all gpp/isothermal 300\nrun 0 post no");
  assert_relative(value(again, "pe"), value(lmp, "pe"), 1e-11);
  void *atoms = make_film(start(), 0, false);
  run(again, "gpp/write_mesh crystals.vtu\nfix qc all gpp/qc adapt 1e-4");
  run(again, RELAX);
  run(atoms, RELAX);
  assert_above(value(again, "atoms"), before);
  assert_true(value(again, "atoms") == value(atoms, "atoms"));
  assert_relative(value(again, "pe"), value(atoms, "pe"), 1e-9);
}

TEST(create_atoms_leaves_the_sites_of_a_mesh_alone) {
  void *lmp = make_box(start_logged(), "p p s", "fcc 3.615", 4, 4, 12);
  run(lmp, "region lower block INF INF INF INF INF 8.1");
  fill(lmp, true, "lower", "", "");
  run(lmp, "create_atoms 1 box");
  set_pair(lmp, COPPER);
  run(lmp, RELAX);
  assert_true(log_contains(lmp, "fell on the sites of a mesh"));
  assert_near(value(lmp, "f_qc[1]"), 25 * 32, 1e-8);
}

TEST(within_may_be_repeated_and_takes_the_bounding_box_of_an_open_region) {
  const char *cases[][2] = {{"within ball within slab", "within both"},
                            {"within cup", "within bounds"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    double atoms[2];
    for (int k = 0; k < 2; k++) {
      void *lmp = make_box(start(), "f f f", "fcc 3.615", 14, 14, 14);
      run(lmp,
          "region ball sphere 7 7 7 6\nregion slab block INF INF INF INF 3 9\n"
          "region both intersect 2 ball slab\nregion cup cylinder z 6 6 4 1 9 open 1\n"
          "region bounds block 2 10 2 10 1 9\ngpp/mesh 1 %s",
          cases[n][k]);
      atoms[k] = value(lmp, "atoms");
    }
    assert_true(atoms[0] > 0 && atoms[0] == atoms[1]);
  }
}

TEST(bad_crystals_are_refused) {
  void *lmp = make_box(start(), "p p p", "fcc 3.57", 12, 12, 12);
  run(lmp, "region ball sphere 6 6 6 5\nregion far sphere 60 6 6 5\nregion speck sphere 0.2 0.2 "
           "0.2 0.01");
  assert_refused(lmp, "outside the box", "gpp/mesh 1 within far");
  assert_refused(lmp, "holds no atom", "gpp/mesh 1 within speck");
  assert_refused(lmp, "from 1 to 4", "gpp/mesh 1 basis 5 2");
  assert_refused(lmp, "from 1 to 2", "gpp/mesh 1 solute 3 0.1");
  assert_refused(lmp, "more than 1", "gpp/mesh 1 solute 2 0.6 solute 2 0.6");
  assert_refused(lmp, "above 0", "gpp/mesh 1 shell 0");
  run(lmp, "gpp/mesh 1 within ball basis 1 2\nfix qc all gpp/qc");
  assert_refused(lmp, "overlaps", "gpp/mesh 1 within box");
  assert_refused(lmp, "give it a region", "gpp/mesh 1");
  assert_refused(lmp, "all alike", "pair_style eam/alloy/gpp correlate yes\n" NI_AL "\nrun 0");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_shape_has_the_atoms_that_create_atoms_gives_it),
      SCRIPT_TEST(a_round_pillar_is_as_stiff_as_all_atoms),
      SCRIPT_TEST(a_basis_passes_the_patch_test),
      CORRELATED_TEST(a_basis_passes_the_patch_test),
      SCRIPT_TEST(forces_and_stress_with_a_basis_are_the_slopes_of_the_energy),
      SCRIPT_TEST(an_alloy_has_the_size_and_the_modulus_of_all_atoms),
      CORRELATED_TEST(an_alloy_has_the_size_and_the_modulus_of_all_atoms),
      QUANTUM_TEST(an_alloy_has_the_size_and_the_modulus_of_all_atoms),
      SCRIPT_TEST(refinement_reveals_the_same_alloy),
      SCRIPT_TEST(crystals_meet_as_all_atoms_do),
      SCRIPT_TEST(heat_crosses_crystals_as_it_does_all_atoms),
      SCRIPT_TEST(several_crystals_refine_and_restart),
      SCRIPT_TEST(create_atoms_leaves_the_sites_of_a_mesh_alone),
      SCRIPT_TEST(within_may_be_repeated_and_takes_the_bounding_box_of_an_open_region),
      SCRIPT_TEST(bad_crystals_are_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
