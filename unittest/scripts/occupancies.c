// Sites with occupancies: their energy, their equilibrium, their files, and real atoms from them.
#include "script.h"

static const double BOLTZMANN = 8.617343e-5;
#define NI_H "pair_coeff * * NiAlH_jea.eam.alloy Ni H"
#define CU_NI "pair_coeff * * CuNi.eam.alloy Ni Cu"
#define AMOUNTS "compute o all gpp/occupancy\nthermo_modify norm no\n"
#define RELAX "minimize 0 1e-6 1000 10000"

static void *make_nickel(void *lmp, const char *first, const char *coefficients, int cells,
                         double temperature) {
  run(lmp,
      "atom_style gpp\n%s\nlattice fcc 3.55\nregion box block 0 %d 0 %d 0 %g\ncreate_box 2 box\n"
      "create_atoms 1 box\npair_style eam/alloy/gpp correlate yes\n%s\nfix heat all gpp/isothermal "
      "%g\n"
      "min_style lbfgs/gpp\n" AMOUNTS RELAX,
      first, cells, cells, cells + (*first ? 0.01 : 0), coefficients, temperature);
  return lmp;
}
#define SLAB "boundary p p s"

// The alloy of script.h, with shares that differ from site to site.
static void *make_mixed(void *lmp, const char *style, const char *coefficients) {
  make_alloy(lmp, style, coefficients);
  run(lmp,
      "variable a atom 0.5+0.3*sin(13*id)\nvariable b atom 0.1+0.05*cos(5*id)\nmass 2 27\n"
      "gpp/set all occupancy 1 v_a 2 v_b\nfix heat all gpp/isothermal v_temp\ngroup one id 70\n"
      "compute one one gpp/occupancy\nthermo_style custom step pe press c_one[*]\nthermo_modify "
      "norm no\n"
      "run 0 post no");
  return lmp;
}

TEST(forces_stress_and_chemical_potentials_are_derivatives) {
  const char *potentials[][2] = {
      {"eam/fs/gpp", "pair_coeff * * NiAlH_jea.eam.fs Ni Al"},
      {"morse/gpp 6", "pair_coeff * * 0.4 1.4 2.8\npair_coeff 2 2 0.3 1.2 3.2 5.5"}};
  for (int n = 0; n < LENGTH(potentials); n++) {
    void *lmp = make_mixed(start(), potentials[n][0], potentials[n][1]);
    const double potential = value(lmp, "c_one[4]"), force = per_atom(lmp, "fy").of[69];
    const double work = value(lmp, "pxx*vol/1.6021765e6"), length = value(lmp, "lx");
    double sides[2];
    for (int side = 0; side < 3; side++) {
      run(lmp,
          "variable b atom 0.1+0.05*cos(5*id)+%g\ngpp/set one occupancy 1 v_a 2 v_b\nrun 0 post no",
          side == 2 ? 0
          : side    ? -1e-4
                    : 1e-4);
      if (side < 2) sides[side] = value(lmp, "pe");
    }
    assert_near((sides[0] - sides[1]) / 2e-4, potential, 1e-6);
    assert_near(slope_of(lmp, "displace_atoms one move 0 ${step} 0 units box", 1e-5), -force, 1e-6);
    assert_relative(slope_of(lmp,
                             "variable s equal 1+v_step/lx\nchange_box all x scale $s xy final "
                             "$(xy*v_s) remap units box",
                             1e-5) *
                        length,
                    -work, 1e-5);
  }
}

TEST(pure_and_empty_sites_give_plain_atoms) {
  void *plain = make_nickel(start(), SLAB, NI_H, 3, 500),
       *lmp = make_nickel(start(), SLAB, NI_H, 3, 500);
  run(lmp, "gpp/interstices 2\nrun 0 post no");
  assert_above(value(lmp, "count(all)/c_o[1]"), 3);
  assert_relative(value(lmp, "pe"), value(plain, "pe"), 1e-12);
  for (int n = 0; n < 2; n++) run(n ? lmp : plain, "change_box all x scale 1.02 remap\n" RELAX);
  assert_relative(value(lmp, "pe"), value(plain, "pe"), 1e-10);
}

TEST(interstices_are_those_of_the_lattice) {
  const struct {
    const char *lattice, *box, *sites;
    double each;
  } cases[] = {{"fcc 3.6", "block 0 3 0 3 0 3", "all", 3},
               {"fcc 3.6", "prism 0 3 0 3 0 3 1 0 -1", "octahedral", 1},
               {"bcc 2.9", "block 0 1 0 3 0 4", "all", 6},
               {"bcc 2.9", "block 0 3 0 3 0 3", "octahedral", 3},
               {"hcp 3.2", "block 0 4 0 2 0 2", "octahedral", 1},
               {"hcp 3.2", "block 0 4 0 2 0 2", "tetrahedral", 2}};
  for (int n = 0; n < 2 * LENGTH(cases); n++) {
    void *lmp = start();
    run(lmp,
        "atom_style gpp\nlattice %s origin 0.02 0.01 0\nregion box %s\ncreate_box 2 "
        "box\ncreate_atoms 1 box\ndisplace_atoms all random %g %g %g 1 units box",
        cases[n / 2].lattice, cases[n / 2].box, n % 2 * 0.02, n % 2 * 0.02, n % 2 * 0.02);
    const double atoms = value(lmp, "count(all)");
    for (int again = 0; again < 2; again++) {
      run(lmp, "gpp/interstices 2 sites %s", cases[n / 2].sites);
      assert_near(value(lmp, "count(all)") / atoms, 1 + cases[n / 2].each, 0);
    }
    close_all(state);
  }
}

// The free energy of one real defect in a larger crystal is the independent value.
TEST(dilute_shares_are_those_of_one_relaxed_defect) {
  const struct {
    const char *coefficients, *mix, *share, *defect;
    double potential;
  } cases[] = {
      {NI_AL, "fix mix all gpp/mix 1 2 mu 2 -1.2", "c_o[2]/108", "set atom 1 type 2", -1.2},
      {NI_AL, "fix mix all gpp/mix 1 vacancy mu vacancy 5.5", "1-c_o[1]/108",
       "group one id 1\ndelete_atoms group one", 5.5},
      {NI_H,
       "gpp/interstices 2 sites octahedral\ngroup sites type 2\nfix mix sites gpp/mix 2 "
       "vacancy mu 2 -2.7",
       "c_o[2]/108", "create_atoms 2 single 0.5 0.5 0.5", -2.7}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_nickel(start(), "", cases[n].coefficients, 3, 600),
         *real = make_nickel(start(), "", cases[n].coefficients, 6, 600);
    const double before = value(real, "pe");
    run(real, "%s\nminimize 0 1e-3 100 1000", cases[n].defect);
    run(lmp, "%s\n" RELAX, cases[n].mix);
    const double share = value(lmp, "%s", cases[n].share);
    assert_between(share, 1e-9, 1e-3);
    assert_near(cases[n].potential - BOLTZMANN * 600 * log(share), value(real, "pe") - before,
                0.003);
  }
}

#define MIX_SLAB "gpp/set all occupancy 1 0.8 2 0.2\nfix mix all gpp/mix 1 2\n" RELAX
#define TOP_SHARE "variable top atom c_o[2]*(z>9.7)/18\ncompute top all reduce sum v_top\n"

TEST(fixed_amounts_and_a_reservoir_agree_on_any_ranks) {
  void *lmp = make_nickel(start_logged(), SLAB, CU_NI, 3, 1400),
       *alone = make_nickel(start_serial(), SLAB, CU_NI, 3, 1400);
  run(lmp, TOP_SHARE MIX_SLAB);
  assert_relative(value(lmp, "c_o[2]/atoms"), 0.2, 1e-11);
  assert_above(value(lmp, "c_top"), 0.5);
  assert_below(value(lmp, "f_mix[2]"), 1e-4);
  assert_false(log_contains(lmp, "WARNING: Fix"));
  run(alone, TOP_SHARE "fix mix all gpp/mix 1 2 mu 2 %.10g\nrun_style gpp ftol 1e-6\nrun 1",
      value(lmp, "c_o[4]"));
  assert_relative(value(alone, "c_top"), value(lmp, "c_top"), 0.005);
  assert_relative(value(alone, "c_o[2]"), value(lmp, "c_o[2]"), 0.005);
}

// Two types with the same functions are an ideal mixture, in which only their masses differ.
TEST(isotopes_follow_the_closed_form) {
  void *lmp = make_nickel(start(), SLAB,
                          "pair_coeff * * CuNi.eam.alloy Ni Ni\nmass 1 58\nmass 2 116", 2, 700);
  const double energy = value(lmp, "pe/atoms"), heat = BOLTZMANN * 700;
  run(lmp, "fix mix all gpp/mix 1 2 mu 2 -0.05 anchor no\nfix_modify mix energy yes\n" RELAX);
  const double odds = pow(2, 1.5) * exp(-0.05 / heat);
  assert_relative(value(lmp, "c_o[2]/c_o[1]"), odds, 1e-6);
  assert_near(value(lmp, "pe/atoms"), energy - heat * log(1 + odds), 1e-9);
}

TEST(files_and_copies_keep_the_shares_and_anchors) {
  void *lmp = make_nickel(start(), SLAB, CU_NI, 3, 1000);
  run(lmp, "gpp/set all occupancy 1 0.7 2 0.29\nfix mix all gpp/mix 1 2 tolerance 0.1 alike "
           "20\nminimize 0 1e-2 100 1000\nwrite_restart sites.restart\nwrite_data sites.data\nrun "
           "0 post no");
  const char *readers[] = {"read_restart sites.restart",
                           "atom_style gpp\n" SLAB "\nread_data sites.data",
                           "read_restart sites.restart\nreplicate 2 1 1"};
  for (int n = 0; n < LENGTH(readers); n++) {
    void *other = n == 1 ? start() : start_serial();
    run(other,
        "%s\npair_style eam/alloy/gpp correlate yes\n" CU_NI
        "\nfix heat all gpp/isothermal 1000\n" AMOUNTS "run 0 post no",
        readers[n]);
    assert_relative(value(other, "pe/atoms"), value(lmp, "pe/atoms"), 1e-12);
    assert_relative(value(other, "c_o[4]"), value(lmp, "c_o[4]"), 1e-10);
  }
}

// Each holds 4 sites with the shares 0.1·id of type 1, and 0.5 of type 2.
TEST(stored_files_open) {
  const char *readers[] = {"read_restart " ROOT "/unittest/files/format3.restart",
                           "atom_style gpp\nread_data " ROOT "/unittest/files/format2.data"};
  for (int n = 0; n < LENGTH(readers); n++) {
    void *lmp = start();
    run(lmp, "%s\npair_style lj/cut/gpp 5\npair_coeff * * 0.2 2.3\n" AMOUNTS "run 0 post no",
        readers[n]);
    assert_near(per_atom(lmp, "c_o[1]").of[2], 0.3, 1e-15);
    assert_near(value(lmp, "c_o[2]"), 2, 1e-15);
  }
}

TEST(a_sample_has_the_amounts_and_follows_the_shares) {
  void *both[2] = {start(), start_serial()};
  for (int n = 0; n < 2; n++) {
    make_alloy(both[n], "eam/alloy/gpp", NI_AL);
    run(both[n], "variable b atom 0.1+0.7*(id<=100)\nvariable a atom 1-v_b\ngpp/set all occupancy "
                 "1 v_a 2 v_b\n"
                 "gpp/sample all 7 vibrations no\ngroup second type 2\ngroup first id 1:100\ngroup "
                 "rich intersect first second");
  }
  assert_near(value(both[0], "count(second)"), 95.5, 0.5);
  assert_near(value(both[0], "count(rich)"), 80, 13); // four standard deviations
  assert_true(mismatch_of(both[0], both[1], "type") == 0);
  run(both[0], "gpp/set all occupancy 1 0.8 2 0\ngpp/sample all 7\nthermo_style one\nuncompute "
               "state\npair_style eam/alloy\n" NI_AL "\nrun 0 post no");
  assert_true(value(both[0], "atoms") == 204);
}

TEST(a_type_that_is_set_later_replaces_the_shares) {
  void *lmp = make_nickel(start(), "", CU_NI, 2, 300);
  run(lmp, "gpp/set all occupancy 1 0.5 2 0.5\nset atom 3 type 2\ncreate_atoms 1 single 0.5 0.5 "
           "0.5\nrun 0 post no");
  assert_near(value(lmp, "c_o[1]"), 16.5, 1e-12);
  assert_near(value(lmp, "c_o[2]"), 16.5, 1e-12);
}

TEST(a_mean_field_says_where_it_fails) {
  const struct {
    const char *coefficients, *shares, *warning;
    double temperature;
  } cases[] = {{NI_AL, "1 0.75 2 0.25", "tends to order", 600},
               {CU_NI, "1 0.5 2 0.5", "tends to demix", 200}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = make_nickel(start_logged(), "", cases[n].coefficients, 3, cases[n].temperature);
    run(lmp, "gpp/set all occupancy %s\nfix mix all gpp/mix 1 2\n" RELAX, cases[n].shares);
    assert_int_equal(log_count(lmp, cases[n].warning), 1);
    close_all(state);
  }
  void *lmp = make_nickel(start_logged(), "", NI_H, 2, 500);
  run(lmp, "gpp/interstices 2 sites octahedral\ngroup sites type 2\nfix cell all box/relax iso 0\n"
           "variable mu equal ramp(-2.38,-2.32)\nfix mix sites gpp/mix 2 vacancy mu 2 v_mu\n"
           "run_style gpp ftol 1e-3\nrun 3");
  assert_above(value(lmp, "c_o[2]/c_o[1]"), 0.9);
  assert_true(log_contains(lmp, "A mean field describes that poorly"));
  close_all(state);
  lmp = make_nickel(start_logged(), SLAB, CU_NI, 2, 1000);
  run(lmp, "fix mix all gpp/mix 1 2 mu 2 0.7 anchor no\nminimize 0 1e-8 3 100");
  assert_true(log_contains(lmp, "Fix gpp/mix did not converge"));
  run(lmp, "gpp/set all occupancy 1 1 2 0\nfix mix all gpp/mix 1 2 anchor no\n" RELAX);
  assert_true(log_contains(lmp, "has nothing to do"));
}

TEST(bad_uses_are_refused) {
#define HALF "gpp/set all occupancy 1 0.5 2 0.5\n"
  const char *cases[][2] = {
      {"must lie between 0 and 1", "gpp/set all occupancy 1 -0.1"},
      {"add up to 1.1", "gpp/set all occupancy 1 0.6 2 0.5"},
      {"3 is no species", "gpp/set all occupancy 3 0.1"},
      {"pairs of a type and a value", "gpp/set all occupancy 1 0.5 2"},
      {"two species or more", "fix mix all gpp/mix 1 1"},
      {"not among the species", "fix mix all gpp/mix 1 2 mu vacancy 0"},
      {"needs pairs", "fix mix all gpp/mix 1 2 mu 2"},
      {"use lbfgs/gpp", "fix mix all gpp/mix 1 2\nmin_style cg\n" RELAX},
      {"temperature above zero", "fix heat all gpp/isothermal 0\nfix mix all gpp/mix 1 2\n" RELAX},
      {"both mix a species", "fix a all gpp/mix 1 2\nfix b all gpp/mix 1 vacancy\n" RELAX},
      {"a stock pair style", HALF "unfix heat\npair_style eam/alloy\n" CU_NI "\nrun 0"},
      {"the surrogate", HALF "pair_style gpp eam/alloy surrogate yes\n" CU_NI "\nrun 0"},
      {"almost empty; leave",
       "gpp/interstices 2\nregion a block 0 1 0 1 0 0.9\nregion b block 0 1 0 1 1 1.9\n"
       "fix a all addforce 0.1 0 0 region a\nfix b all addforce -0.1 0 0 region b\n" RELAX},
      {"tail yes", HALF
       "mass * 1\npair_style lj/cut/gpp 5\npair_coeff * * 0.2 2.3\npair_modify tail yes\nrun 0"},
      {"needs real atoms", HALF "gpp/verify 1000"},
      {"with occupancies", HALF "compute a all gpp/phonon\nthermo_style custom step c_a\nrun 0"},
      {"the type that the sites are for", "gpp/interstices vacancy"},
      {"no region", "gpp/interstices 2 region none"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start();
    run(lmp, "atom_style gpp\nlattice fcc 3.55\nregion box block 0 2 0 2 0 2\ncreate_box 2 "
             "box\ncreate_atoms 1 box\n"
             "pair_style eam/alloy/gpp\n" CU_NI
             "\nfix heat all gpp/isothermal 300\nmin_style lbfgs/gpp");
    assert_refused(lmp, cases[n][0], "%s", cases[n][1]);
    close_all(state);
  }
  assert_refused(start(), "with a mesh",
                 "atom_style gpp\nlattice fcc 3.55\nregion box block 0 8 0 8 0 8\ncreate_box 2 "
                 "box\ngpp/mesh 1\n" HALF);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(forces_stress_and_chemical_potentials_are_derivatives),
      CORRELATED_TEST(forces_stress_and_chemical_potentials_are_derivatives),
      QUANTUM_TEST(forces_stress_and_chemical_potentials_are_derivatives),
      SCRIPT_TEST(pure_and_empty_sites_give_plain_atoms),
      SCRIPT_TEST(interstices_are_those_of_the_lattice),
      SCRIPT_TEST(dilute_shares_are_those_of_one_relaxed_defect),
      SCRIPT_TEST(fixed_amounts_and_a_reservoir_agree_on_any_ranks),
      SCRIPT_TEST(isotopes_follow_the_closed_form),
      SCRIPT_TEST(files_and_copies_keep_the_shares_and_anchors),
      SCRIPT_TEST(stored_files_open),
      SCRIPT_TEST(a_sample_has_the_amounts_and_follows_the_shares),
      SCRIPT_TEST(a_type_that_is_set_later_replaces_the_shares),
      SCRIPT_TEST(a_mean_field_says_where_it_fails),
      SCRIPT_TEST(bad_uses_are_refused)};
  return run_script_tests(tests, LENGTH(tests));
}
