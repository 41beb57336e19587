// compute gpp/substitute, against relaxations of the whole sample.
#include "script.h"

static const char *const EAM = "eam/alloy/gpp correlate yes\n" NI_AL;

// Nickel with (100) surfaces across z. The group `column` has an atom of each of the top four
// planes.
static void *make_slab(void *lmp, const char *potential, double temperature, int cells) {
  run(lmp,
      "atom_style gpp\nboundary p p s\nlattice fcc 3.54\nregion box block 0 %d 0 %d 0 4.6\n"
      "create_box 2 box\ncreate_atoms 1 box\nmass 1 58.7\nmass 2 27\npair_style %s\n"
      "region column block 0.9 1.6 0.9 1.1 2.9 INF\ngroup column region column\n"
      "fix heat all gpp/isothermal %g\nmin_style lbfgs/gpp\nthermo_modify norm no\n"
      "minimize 0 1e-4 200 1000",
      cells, cells, potential, temperature);
  return lmp;
}

// The compute's column at the group's atom in a plane, counted from the surface.
static double at_plane(void *lmp, int plane, const char *name) {
  run(lmp,
      "variable own atom (round(9-z/1.77)==%d)*%s\ncompute own column reduce sum v_own\nrun 0 post "
      "no",
      plane, name);
  const double found = value(lmp, "c_own");
  run(lmp, "uncompute own");
  return found;
}

static double relax_whole(void *lmp, int plane, const char *change) {
  run(lmp, "run 0 post no");
  const double before = value(lmp, "pe");
  run(lmp,
      "variable one atom gmask(column)&&round(9-z/1.77)==%d\ngroup one variable one\n%s\n"
      "minimize 0 1e-3 200 1000",
      plane, change);
  return value(lmp, "pe") - before;
}

TEST(balls_give_what_whole_relaxations_do) {
  const struct {
    const char *species, *change;
    double temperature;
    int plane;
  } cases[] = {{"2", "set group one type 2", 600, 0},
               {"2", "set group one type 2", 0, 3},
               {"vacancy", "delete_atoms group one", 600, 1}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_slab(start(), EAM, cases[n].temperature, 6);
    const double energy = value(lmp, "pe");
    const column before = per_atom(lmp, "z");
    run(lmp, "compute cost all gpp/substitute %s errors yes", cases[n].species);
    const double found = at_plane(lmp, cases[n].plane, "c_cost[1]");
    assert_true(at_plane(lmp, cases[n].plane, "c_cost[2]") == 0);
    // The slab has five pairs of planes.
    assert_between(value(lmp, "c_cost[2]"), 4, 5);
    assert_relative(value(lmp, "pe"), energy, 1e-13);
    assert_below(mismatch(per_atom(lmp, "z").of, before.of, before.count), 1e-15);
    run(lmp, "uncompute cost");
    assert_near(found, relax_whole(lmp, cases[n].plane, cases[n].change), 0.005);
  }
}

TEST(a_surrogate_takes_a_type_that_is_not_there) {
  for (int temperature = 0; temperature <= 300; temperature += 300) {
    void *lmp =
        make_slab(start(), "gpp eam/alloy surrogate yes correlate yes\n" NI_AL, temperature, 5);
    run(lmp, "region top block INF INF INF INF 4.2 INF\ngroup top region top\ncompute cost top "
             "gpp/substitute 2");
    const double found = at_plane(lmp, 0, "c_cost");
    run(lmp, "uncompute cost");
    assert_near(found, relax_whole(lmp, 0, "set group one type 2"), 0.005);
  }
}

static double in_bulk(void *lmp, const char *lattice, const char *box) {
  run(lmp,
      "atom_style gpp\nlattice fcc 3.54 %s\nregion box %s\ncreate_box 2 box\ncreate_atoms 1 box\n"
      "pair_style %s\nfix heat all gpp/isothermal 400\nmin_style lbfgs/gpp\nminimize 0 1e-6 100 "
      "1000\n"
      "compute cost all gpp/substitute 2\ncompute mean all reduce ave c_cost\nrun 0 post no",
      lattice, box, EAM);
  assert_true(value(lmp, "c_cost[2]") == 1);
  return value(lmp, "c_mean");
}

TEST(the_cell_and_the_ranks_do_not_matter) {
  const double alone = in_bulk(start_serial(), "", "block 0 1 0 1 0 1");
  assert_near(in_bulk(start(), "origin 0.1 0.1 0.1", "prism 0 4 0 4 0 3 1 -1 1"), alone, 2e-4);
  assert_near(in_bulk(start(), "orient x 3 4 0 orient y -4 3 0 spacing 5 5 1 origin 0.01 0.01 0.01",
                      "block 0 1 0 1 0 2"),
              alone, 5e-4);
}

TEST(held_atoms_stay_held) {
  void *lmp = make_slab(start(), EAM, 300, 4);
  run(lmp, "group rest subtract all column\nfix hold rest setforce 0 0 0\nminimize 0 1e-6 100 "
           "1000\ncompute cost column gpp/substitute 2");
  const double found = at_plane(lmp, 2, "c_cost");
  run(lmp, "uncompute cost");
  assert_near(found, relax_whole(lmp, 2, "set group one type 2"), 0.002);
}

// An edge dislocation glides to a vacancy beside its core, which no ball can follow.
TEST(a_site_that_draws_a_dislocation_is_marked) {
  void *lmp = start();
  run(lmp, "atom_style gpp\nboundary p s p\nlattice fcc 3.54 orient x 1 -1 0 orient y 1 1 1 orient "
           "z -1 -1 2 "
           "spacing $(sqrt(0.5)) $(sqrt(3)) $(sqrt(1.5)) origin 0.01 0.01 0.01\n"
           "region box block 0 30 -2 2 0 3\ncreate_box 2 box\ncreate_atoms 1 box\n"
           "region cut block 14.9 15.9 -0.05 INF INF INF\ndelete_atoms region cut\n"
           "variable u atom (y>-0.3)*((x<15.5*xlat)*x/15-(x>15.5*xlat)*(lx-x)/14)/2\n"
           "displace_atoms all move v_u 0 0 units box\npair_style eam/alloy/gpp\n" NI_AL "\n"
           "fix heat all gpp/isothermal 600\nmin_style lbfgs/gpp\nthermo_modify norm no\nminimize "
           "0 1e-4 1000 10000\n"
           "region row block 9 21 -0.5 -0.15 0 0.4\ngroup row region row\n"
           "compute cost row gpp/substitute vacancy errors yes\nrun 0 post no");
  const column cost = per_atom(lmp, "c_cost[1]"), error = per_atom(lmp, "c_cost[3]");
  int worst = 0;
  for (int i = 0; i < error.count; i++) worst = error.of[i] > error.of[worst] ? i : worst;
  assert_true(per_atom(lmp, "c_cost[2]").of[worst] == 1);
  const double before = value(lmp, "pe");
  run(lmp, "uncompute cost\ngroup one id %d\ndelete_atoms group one\nminimize 0 1e-4 1000 10000",
      worst + 1);
  assert_above(cost.of[worst] - (value(lmp, "pe") - before), 0.01);
}

TEST(a_mesh_serves_in_its_resolved_zone_and_marks_the_rest) {
  void *lmp = start_logged();
  run(lmp,
      "atom_style gpp\nlattice fcc 3.54\nregion box block -12 12 -12 12 -12 12\ncreate_box 2 box\n"
      "region fine block -4 4 -4 4 -4 4\ngpp/mesh 1 resolve fine\nfix qc all gpp/qc\npair_style "
      "%s\n"
      "fix heat all gpp/isothermal 400\nmin_style lbfgs/gpp\nminimize 0 1e-4 100 1000\n"
      "region line block -0.1 INF -0.1 0.1 -0.1 0.1\ngroup line region line\n"
      "compute cost line gpp/substitute 2 errors yes\nvariable middle atom c_cost[1]*(x<1)\n"
      "variable wrong atom (x<1)*c_cost[2]+(x>14)*(1-c_cost[2])\n"
      "compute sums line reduce sum v_middle v_wrong\nthermo_modify norm no\nrun 0 post no",
      EAM);
  assert_near(value(lmp, "c_sums[1]"), in_bulk(start_serial(), "", "block 0 1 0 1 0 1"), 1e-3);
  assert_true(value(lmp, "c_sums[2]") == 0);
  assert_true(log_contains(lmp, "into a coarse mesh"));
}

TEST(bad_uses_are_refused_or_named) {
  const char *cases[][2] = {{"needs an atom type", "compute a all gpp/substitute"},
                            {"3 is no species", "compute a all gpp/substitute 3"},
                            {"accuracy is -1", "compute a all gpp/substitute 2 accuracy -1"},
                            {"use average convolution",
                             "pair_style eam/alloy/gpp average stroud3\n" NI_AL
                             "\ncompute a all gpp/substitute 2\nrun 0"}};
  for (int n = 0; n < LENGTH(cases); n++)
    assert_refused(make_slab(start(), EAM, 0, 2), cases[n][0], "%s", cases[n][1]);
  void *lmp = make_slab(start_logged(), EAM, 0, 3);
  run(lmp, "neigh_modify exclude type 2 2\ndisplace_atoms column move 0.1 0 0 units box\ncompute "
           "cost column gpp/substitute 2 "
           "accuracy 1");
  at_plane(lmp, 0, "c_cost");
  assert_true(log_contains(lmp, "the sample is not relaxed"));
  assert_true(log_contains(lmp, "does not heed neigh_modify exclude"));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(balls_give_what_whole_relaxations_do),
      SCRIPT_TEST(a_surrogate_takes_a_type_that_is_not_there),
      SCRIPT_TEST(the_cell_and_the_ranks_do_not_matter),
      SCRIPT_TEST(held_atoms_stay_held),
      SCRIPT_TEST(a_site_that_draws_a_dislocation_is_marked),
      SCRIPT_TEST(a_mesh_serves_in_its_resolved_zone_and_marks_the_rest),
      SCRIPT_TEST(bad_uses_are_refused_or_named)};
  return run_script_tests(tests, LENGTH(tests));
}
