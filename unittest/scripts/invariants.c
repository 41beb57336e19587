// What must not change a mesh's results, and what commands between its runs do.
#include "script.h"

#define RELAX "minimize 0 1e-7 300 600"
#define COPPER "pair_style eam/alloy/gpp\npair_coeff * * Cu_mishin1.eam.alloy Cu Cu\n"
#define SOLVER "min_style lbfgs/gpp\nthermo_style custom step pe pxx\n"

// A cube of 8 cells. `mesh` is NULL for plain atoms.
static void *make(void *lmp, const char *boundary, const char *mesh) {
  run(lmp,
      "atom_style gpp\nboundary %s\nlattice fcc 3.615\nregion box block 0 8 0 8 0 8\n"
      "create_box 2 box\nregion ball sphere 2 2 2 1\nregion corner block 0 4 0 3 0 3\nregion all "
      "block INF INF INF INF INF INF",
      boundary);
  if (mesh) run(lmp, "gpp/mesh 1 %s\nfix qc all gpp/qc", mesh);
  else run(lmp, "create_atoms 1 box");
  run(lmp, COPPER SOLVER);
  return lmp;
}

TEST(a_rigid_motion_of_any_size_changes_nothing) {
  const char *meshes[] = {"largest 4", "", "resolve ball grading 1"};
  uint64_t seed = 11;
  for (int n = 0; n < LENGTH(meshes); n++) {
    const bool is_wire = n == 1;
    void *lmp = make(start(), is_wire ? "s s p" : "s s s", meshes[n]);
    run(lmp, "fix heat all gpp/isothermal %d\n" RELAX, 300 * n);
    const double energy = value(lmp, "pe");
    const double tilt = is_wire ? 0 : gaussian(&seed), angle = uniform(&seed, 40, 180);
    run(lmp,
        "displace_atoms all rotate 0 0 0 %g %g 1 %g\ndisplace_atoms all move 20 -9 4.3\n"
        "minimize 0 1 0 0",
        tilt, -2 * tilt, angle);
    assert_near(value(lmp, "pe"), energy, 1e-6);
    assert_below(value(lmp, "fnorm"), 1e-6);
    run(lmp, "displace_atoms all random 0.03 0.03 0.03 5 units box\nreset_timestep 0\n" RELAX);
    assert_near(value(lmp, "pe"), energy, 1e-4);
    assert_below(value(lmp, "step"), 90);
  }
}

// The grips are put on after the walls have relaxed, and the heat takes the crystal through several
// materials.
TEST(a_restart_at_any_step_changes_nothing) {
  const char *loads = "variable T equal 300+60*step\nfix heat all gpp/isothermal v_T\n"
                      "fix floor floor setforce 0 0 0\nrun_style gpp ftol 1e-9 unconverged error\n";
  void *whole = make(start(), "p s s", "largest 2");
  run(whole,
      "region floor block INF INF INF INF INF 2.1\ngroup floor region floor\n"
      "fix heat all gpp/isothermal 300\n" RELAX "\nreset_timestep 0\n%srestart 1 any.*.restart\n"
      "run 4 post no",
      loads);
  for (int step = 1; step < 4; step++) {
    void *lmp = start();
    run(lmp,
        "read_restart any.%d.restart\nfix qc all gpp/qc\n" COPPER SOLVER "%srun 4 upto post no",
        step, loads);
    assert_relative(value(lmp, "pe"), value(whole, "pe"), 1e-11);
    assert_below(mismatch_of(lmp, whole, "z"), 1e-9);
  }
}

static void *make_alloy_slab(const char *mesh) {
  void *lmp = make(start_logged(), "p p s", mesh);
  run(lmp,
      "pair_style eam/alloy/gpp\n" NI_AL "\nregion floor block INF INF INF INF INF 0.1\n"
      "group floor region floor\ngroup light type 2\nfix heat all gpp/isothermal 600\n"
      "run_style gpp ftol 1e-6\ncompute state all gpp\nthermo_style custom step pe c_state[3]");
  return lmp;
}

// Of 2,176 sites, a share of 0.3 are aluminium. The repatoms' own types leave the statistics of
// their number.
TEST(a_node_of_an_alloy_has_the_mass_entropy_and_loads_of_its_sites) {
  const double sites = 2176, masses[2] = {58.71, 26.982};
  const char *loads[] = {"all gravity 1e-4 vector 0 0 1", "light addforce 0 0 1e-4",
                         "all addforce 0 0 v_light"};
  double entropies[3];
  for (int seed = 1; seed <= 3; seed++) {
    char mesh[40];
    (void)snprintf(mesh, sizeof mesh, "largest 2 solute 2 0.3 seed %d", seed);
    void *lmp = make_alloy_slab(mesh);
    const double light = value(lmp, "count(light)+0.3*(%g-atoms)", sites);
    const double mass = light * masses[1] + (sites - light) * masses[0];
    run(lmp, "variable light atom 1e-4*(type==2)");
    for (int n = 0; n < LENGTH(loads); n++) {
      run(lmp,
          "fix load %s\nfix_modify load sites each\nfix floor floor setforce 0 0 0\nrun 0 post no",
          loads[n]);
      assert_relative(value(lmp, "f_floor[3]"), 1e-4 * (n == 0 ? mass : light), 1e-4);
      run(lmp, "unfix load\nunfix floor");
    }
    assert_relative(value(lmp, "density*vol"), mass / 0.602214129, 1e-6);
    entropies[seed - 1] = value(lmp, "c_state[3]") / (sites * 8.617343e-5);
    assert_near(entropies[seed - 1], entropies[0], 0.02);
    close_all(NULL);
  }
  void *atoms = make_alloy_slab("resolve all solute 2 0.3");
  run(atoms, "run 0 post no");
  assert_near(value(atoms, "c_state[3]") / (sites * 8.617343e-5), entropies[0], 0.15);
}

TEST(a_group_by_type_and_place_draws_a_warning) {
  void *lmp = make_alloy_slab("largest 1 solute 2 0.3");
  run(lmp, "region top block INF INF INF INF 4 INF\ngroup top region top\ngroup both intersect top "
           "light\nfix load top addforce 0 0 1e-4\nfix floor floor setforce 0 0 0\nrun 0 post no");
  assert_false(log_contains(lmp, "hidden atoms are not known"));
  run(lmp, "fix more both addforce 0 0 1e-4\nrun 0 post no");
  assert_true(log_contains(lmp, "hidden atoms are not known"));
}

TEST(the_strains_of_an_alloy_are_no_error_of_its_mesh) {
  const char *alloys[] = {"CuNi.eam.alloy Cu Ni", "NiAlH_jea.eam.alloy Ni Al"};
  for (int n = 0; n < 4; n++) {
    char mesh[60];
    (void)snprintf(mesh, sizeof mesh, "resolve ball solute 2 %g seed %d", n < 2 ? 0.5 : 0.1, n + 1);
    void *lmp = make(start(), "p p p", mesh);
    const double before = value(lmp, "atoms");
    run(lmp,
        "pair_coeff * * %s\nfix qc all gpp/qc tolerance 0.05\nfix heat all gpp/isothermal 400\n"
        "fix cell all box/relax iso 0\nminimize 0 1e-4 300 600",
        alloys[n / 2]);
    assert_true(value(lmp, "atoms") == before);
  }
}

TEST(commands_between_runs_do_what_they_do_to_all_atoms) {
  const char *commands[] = {"pair_style eam/fs/gpp\npair_coeff * * CuZr_mm.eam.fs Cu Cu",
                            "pair_coeff * * NiAlH_jea.eam.fs Ni Ni",
                            "pair_style morse/gpp 6\npair_coeff * * 0.3429 1.3588 2.866",
                            "displace_atoms all move 3.3 0 0\nreset_atoms id sort yes",
                            "set group all image 0 0 0",
                            "neigh_modify binsize 3 delay 5\nneighbor 0.5 bin",
                            "mass * 30",
                            "change_box all triclinic x scale 1.02 xy final 1 remap units box"};
  void *both[] = {make(start_logged(), "p p p", "largest 4"), make(start(), "p p p", NULL)};
  for (int n = -1; n < LENGTH(commands); n++) {
    for (int k = 0; k < 2; k++)
      run(both[k], "%s", n < 0 ? "fix heat all gpp/isothermal 500" : commands[n]);
    assert_true(n < 0 || fabs(value(both[0], "f_qc[1]") - 2048) < 1e-8);
    for (int k = 0; k < 2; k++) run(both[k], RELAX);
    assert_relative(value(both[0], "pe"), value(both[1], "pe"), 1e-9);
    assert_relative(value(both[0], "density"), value(both[1], "density"), 1e-12);
  }
  assert_false(log_contains(both[0], "WARNING"));
}

TEST(commands_that_elements_cannot_follow_are_refused_or_warned_of) {
  const struct {
    const char *commands, *message;
    bool refused;
  } cases[] = {
      {"neigh_modify exclude group low high", "would cut bonds within elements", true},
      {"neigh_modify exclude type 1 1", "exclude type 1 1 would cut", true},
      {"neigh_modify exclude group low low", "not those of elements", false},
      {"set region all type/fraction 2 0.5 7", "change types only inside the resolved", true},
      {"region small sphere 5 5 5 0.6\ndelete_atoms region small", "hidden atoms stay", false},
      {"region small sphere 5 5 5 0.6\nset region small type 2", "hidden atoms stay", false},
      {"change_box all z delta 0 2.5 boundary p p p units box", "of a periodic image", false}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make(start_logged(), "p p s", "largest 2 solute 2 0.1");
    run(lmp, "region low block INF INF INF INF INF 3\nregion high block INF INF INF INF 3 INF\n"
             "group low region low\ngroup high region high\nminimize 0 1e-3 50 50");
    assert_false(log_contains(lmp, "WARNING"));
    if (cases[n].refused)
      assert_refused(lmp, cases[n].message, "%s\nminimize 0 1 1 1", cases[n].commands);
    else run(lmp, "%s\nminimize 0 1 1 1", cases[n].commands);
    assert_true(cases[n].refused || log_contains(lmp, cases[n].message));
    close_all(NULL);
  }
}

TEST(a_profile_of_the_density_counts_the_atoms_that_are_there) {
  void *lmp = make(start(), "p p p", "largest 4");
  run(lmp, "compute one all chunk/atom bin/1d z lower 1 units reduced\n"
           "fix profile all ave/chunk 1 1 1 one density/mass\nrun_style gpp\nrun 1 post no");
  assert_relative(value(lmp, "f_profile[1][3]"), value(lmp, "density*atoms/2048"), 1e-12);
  run(lmp, "unfix qc");
  assert_relative(value(lmp, "density"), value(lmp, "f_profile[1][3]"), 1e-12);
}

// The strain is uniform, so every stored value is known.
TEST(stored_positions_cross_the_seam_through_a_restart) {
  const char *keepers = "compute moved all displace/atom\nfix kept all store/state 0 xu x\n"
                        "fix own all property/atom d_start\n";
  const char *pull = "run_style gpp\nfix pull all deform 1 x scale 1.025\n";
  const char *starts[] = {"c_u-c_moved[1]", "f_kept[1]", "f_kept[2]", "d_start"};
  for (int order = 0; order < 2; order++) {
    void *first = make(start(), "p p p", "largest 4"), *lmp = start();
    run(first,
        "%svariable x atom x\nset group all d_start v_x\n%srun 1 post no\nwrite_restart "
        "kept.restart",
        keepers, pull);
    run(lmp, "read_restart kept.restart\n%sfix qc all gpp/qc adapt 0.03\n%s" COPPER "%s",
        order ? keepers : "", order ? "" : keepers, pull);
    run(lmp, "compute u all property/atom xu\ncompute d all property/atom d_start\nrun 1 post no");
    assert_true(value(lmp, "atoms") == 2048);
    for (int n = 0; n < LENGTH(starts); n++) {
      char formula[200];
      (void)snprintf(formula, sizeof formula, "sin((%s-14.46-(c_u-14.46)/1.025^2)*PI/28.92)",
                     n < 3 ? starts[n] : "c_d");
      const column misses = per_atom(lmp, formula);
      for (int i = 0; i < misses.count; i++) assert_true(fabs(misses.of[i]) < 1e-7);
    }
    close_all(NULL);
  }
}

TEST(resolved_atoms_have_all_their_neighbours) {
  void *lmp = make(start(), "p p p", "resolve corner");
  run(lmp, "compute whole all property/atom gpp_resolved\ncompute kind all cna/atom 3.1\n"
           "variable wrong atom c_whole*(c_kind!=1)\ncompute sums all reduce sum c_whole v_wrong\n"
           "thermo_style custom step c_sums[*]\nrun 0 post no");
  assert_between(value(lmp, "c_sums[1]"), 20, value(lmp, "atoms") / 2);
  assert_true(value(lmp, "c_sums[2]") == 0);
}

static void *read_written(const char *boundary) {
  void *lmp = start();
  run(lmp,
      "atom_style atomic\nboundary %s\nread_data written.data\npair_style eam/alloy\n"
      "pair_coeff * * Cu_mishin1.eam.alloy Cu Cu\nthermo_style custom step pe pxy\nrun 0 post no",
      boundary);
  return lmp;
}

TEST(written_atoms_are_the_whole_crystal) {
  void *lmp = make(start(), "p p p", "resolve ball solute 2 0.2");
  run(lmp, "change_box all triclinic xy final 1 xz final -0.5 remap units box\n"
           "displace_atoms all move 1.3 0.4 7.7\n" RELAX "\ngpp/write_atoms data written.data\n"
           "region part sphere 7 1 4 2.6\ngpp/write_atoms dump part.dump region part");
  void *atoms = read_written("p p p");
  assert_true(value(atoms, "atoms") == 2048);
  assert_relative(value(atoms, "pe"), value(lmp, "pe"), 1e-9);
  assert_relative(value(atoms, "pxy"), value(lmp, "pxy"), 1e-6);
  run(atoms, "region part sphere $(7*3.615) 3.615 $(4*3.615) $(2.6*3.615)");
  const double inside = value(atoms, "count(all,part)");
  run(atoms, "read_dump part.dump %.0f x y z purge yes add yes replace no", value(lmp, "step"));
  assert_true(value(atoms, "atoms") == inside && value(atoms, "count(all,part)") == inside);
  assert_refused(lmp, "holds no atom",
                 "region far sphere 90 0 0 0.1\ngpp/write_atoms dump a region far");

  lmp = make(start(), "s s s", "largest 4");
  run(lmp, RELAX "\ngpp/write_atoms data written.data");
  assert_true(value(read_written("f f f"), "atoms") == value(lmp, "round(f_qc[1])"));
  assert_refused(lmp, "dump|data FILE", "gpp/write_atoms xyz a");
}

TEST(writing_leaves_a_run_as_it_was) {
  double energies[2];
  for (int writes = 0; writes < 2; writes++) {
    void *lmp = make(start(), "p p s", "resolve ball");
    run(lmp,
        "compute e all pe/atom\nfix heat all gpp/isothermal 300\nfix pull all deform 1 x erate 1\n"
        "run_style gpp ftol 1e-9\nrun 4 start 0 stop 4 pre no post no every 2 %s",
        writes ? "'gpp/write_mesh a.vtu c_e' 'gpp/write_atoms dump a.dump'" : "NULL");
    energies[writes] = value(lmp, "pe");
  }
  assert_relative(energies[1], energies[0], 1e-12);
}

TEST(sizes_past_the_limits_are_refused) {
  assert_refused(start(), "past the limit of 10000; check the lattice constant",
                 "atom_style gpp\nlattice fcc 0.1\nregion box block 0 8 0 8 0 8\ncreate_box 2 box\n"
                 "gpp/mesh 1\nfix qc all gpp/qc\n" COPPER SOLVER RELAX);
  assert_refused(make(start(), "p p p", NULL), "past the limit of 100000",
                 "compute c all gpp/phonon probes 2000000000");
  assert_refused(make(start(), "p p p", NULL), "past the limit of 10000",
                 "pair_style sw/gpp draws 2000000000");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_rigid_motion_of_any_size_changes_nothing),
      SCRIPT_TEST(a_restart_at_any_step_changes_nothing),
      SCRIPT_TEST(a_node_of_an_alloy_has_the_mass_entropy_and_loads_of_its_sites),
      SCRIPT_TEST(a_group_by_type_and_place_draws_a_warning),
      SCRIPT_TEST(the_strains_of_an_alloy_are_no_error_of_its_mesh),
      SCRIPT_TEST(commands_between_runs_do_what_they_do_to_all_atoms),
      SCRIPT_TEST(commands_that_elements_cannot_follow_are_refused_or_warned_of),
      SCRIPT_TEST(a_profile_of_the_density_counts_the_atoms_that_are_there),
      SCRIPT_TEST(stored_positions_cross_the_seam_through_a_restart),
      SCRIPT_TEST(resolved_atoms_have_all_their_neighbours),
      SCRIPT_TEST(written_atoms_are_the_whole_crystal),
      SCRIPT_TEST(writing_leaves_a_run_as_it_was),
      SCRIPT_TEST(sizes_past_the_limits_are_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
