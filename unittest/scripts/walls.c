// Coarse walls and bending, against all atoms.
#include "script.h"

typedef struct {
  const char *lattice, *style, *coefficients;
  double temperature;
} crystal;

#define ALONG_111                                                                                  \
  "orient x 1 1 -2 orient y 1 -1 0 orient z -1 -1 -1 spacing $(sqrt(1.5)) $(sqrt(0.5)) $(sqrt(3))"

static const crystal CRYSTALS[] = {
    {"fcc 3.615", "eam/alloy/gpp", "Cu_mishin1.eam.alloy Cu", 600},
    {"bcc 2.8553", "eam/fs/gpp", "Fe_mm.eam.fs Fe", 0},
    {"fcc 4.045 " ALONG_111, "eam/fs/gpp correlate yes", "Al_mm.eam.fs Al", 400},
    {"bcc 3.58", "eam/fs/gpp correlate yes", "Zr_mm.eam.fs Zr", 1400},
    {"fcc 3.52 orient x 1 1 0 orient y 0 0 1 orient z 1 -1 0 spacing $(sqrt(0.5)) 1 $(sqrt(0.5))",
     "eam/gpp correlate yes", "Ni_u3.eam", 900},
    {"fcc 3.6", "lj/cut/gpp 5.7", "0.3 2.32", 200}};
enum { COPPER, IRON, ALUMINIUM, ZIRCONIUM, NICKEL, LENNARD_JONES };

// `mesh` is NULL for plain atoms.
static void *make(const crystal *own, const char *boundary, const char *box, const char *mesh) {
  void *lmp = start();
  run(lmp,
      "atom_style gpp\nboundary %s\nlattice %s\nregion box block %s\ncreate_box 1 box\n"
      "region core block 5 11 5 11 13 16",
      boundary, own->lattice, box);
  if (mesh) run(lmp, "gpp/mesh 1 %s\nfix qc all gpp/qc", mesh);
  else run(lmp, "create_atoms 1 box");
  run(lmp,
      "mass 1 60\npair_style %s\npair_coeff * * %s\nmin_style lbfgs/gpp\n"
      "fix heat all gpp/isothermal %g\nthermo_style custom step pe pxx pzz",
      own->style, own->coefficients, own->temperature);
  return lmp;
}

#define RELAX "minimize 0 1e-5 300 600"

// The gap between the walls' nodes is that between the outermost planes, free or held.
TEST(a_slab_has_the_thickness_and_the_stress_of_all_atoms) {
  for (int n = 0; n < LENGTH(CRYSTALS); n++) {
    double thickness[2], tension[2], squeeze[2];
    for (int meshed = 0; meshed < 2; meshed++) {
      void *lmp = make(&CRYSTALS[n], "p p s", "0 4 0 4 0 16", meshed ? "" : NULL);
      run(lmp, "variable z atom z<0.1||z>16*zlat-0.1\ngroup walls variable z\nvariable start equal "
               "$(bound(all,zmax))\n" RELAX);
      thickness[meshed] = value(lmp, "bound(all,zmax)-bound(all,zmin)");
      tension[meshed] = value(lmp, "pxx*vol/1.6021765e6/(lx*ly)");
      run(lmp,
          "variable to atom z*(0.99*v_start/$(bound(all,zmax)-bound(all,zmin))-1)\n"
          "displace_atoms all move 0 0 v_to units box\nfix walls walls setforce 0 0 0\n" RELAX);
      squeeze[meshed] = value(lmp, "pzz*vol/v_start");
    }
    assert_near(thickness[1], thickness[0], n == ZIRCONIUM ? 0.06 : 0.01);
    assert_near(tension[1], tension[0], 0.005); // in eV/Å²; a surface's stress is about 0.1
    assert_relative(squeeze[1], squeeze[0], 0.02);
    close_all(NULL);
  }
}

TEST(an_indenter_at_a_fixed_height_feels_the_force_of_all_atoms) {
  const char *holds[] = {"fix x x setforce 0 NULL NULL\nfix y y setforce NULL 0 NULL\n"
                         "fix z z setforce NULL NULL 0",
                         "group walls union x y z\nfix walls walls setforce 0 0 0"};
  for (int n = 0; n < 2; n++) {
    double force[2], iterations[2];
    for (int meshed = 0; meshed < 2; meshed++) {
      void *lmp = make(&CRYSTALS[n], "s s s", "0 16 0 16 0 16", meshed ? "resolve core" : NULL);
      run(lmp,
          "variable x atom abs(x/xlat-8)>7.9\nvariable y atom abs(y/ylat-8)>7.9\nvariable z atom "
          "z<0.1\ngroup x variable x\ngroup y variable y\ngroup z variable z\n%s\n" RELAX "\n"
          "fix tip all indent 10 sphere $(8*xlat) $(8*ylat) $(16*zlat+%g) 30 units box\n" RELAX,
          holds[n], n == COPPER ? 30.0 : 29.0);
      force[meshed] = value(lmp, "f_tip[3]");
      iterations[meshed] = value(lmp, "step");
    }
    assert_relative(force[1], force[0], 0.02);
    assert_below(iterations[1], 2 * iterations[0]);
    close_all(NULL);
  }
}

// The walls' stress ends at the edges, and pulls the top down by a tenth of a cell.
TEST(a_block_sinks_as_all_atoms_do) {
  const crystal tungsten = {"bcc 3.165", "eam/alloy/gpp", "W_zhou.eam.alloy W", 0};
  double top[2];
  for (int meshed = 0; meshed < 2; meshed++) {
    void *lmp = make(&tungsten, "s s s", "0 20 0 20 0 20", meshed ? "" : NULL);
    run(lmp,
        "variable z atom z<0.1\ngroup z variable z\nfix z z setforce NULL NULL 0\n"
        "variable x atom abs(x/xlat-10)>9.9\ngroup x variable x\nfix x x setforce 0 NULL NULL\n"
        "variable y atom abs(y/ylat-10)>9.9\ngroup y variable y\nfix y y setforce NULL 0 NULL\n"
        "region middle block 9 11 9 11 19 INF\ngroup middle region middle\n" RELAX);
    top[meshed] = value(lmp, "bound(middle,zmax)");
  }
  assert_near(top[1], top[0], 0.01);
}

// Gold's (111) surface is under so much tension that the correction could set the border sliding.
TEST(the_border_of_a_resolved_surface_stays_in_place) {
  const crystal gold = {"fcc 4.08 " ALONG_111, "eam/gpp", "Au_u3.eam", 600};
  void *lmp = make(&gold, "p p s", "0 16 0 16 0 16", "resolve core");
  run(lmp, "compute moved all displace/atom\nvariable aside atom "
           "sqrt(c_moved[1]^2+c_moved[2]^2)\ncompute most all reduce max v_aside\n" RELAX);
  assert_below(value(lmp, "fnorm"), 1e-5);
  assert_below(value(lmp, "c_most"), 0.1);
}

// Its atoms have never relaxed, so its nodes are where the bulk would put them.
TEST(a_thick_grip_has_no_shift) {
  double stress[2];
  for (int meshed = 0; meshed < 2; meshed++) {
    void *lmp = make(&CRYSTALS[COPPER], "p p s", "0 4 0 4 0 16", meshed ? "largest 2" : NULL);
    run(lmp, "variable z atom abs(z/zlat-8)>5.9\ngroup grips variable z\n"
             "region low block INF INF INF INF INF 8\ngroup low region low\n"
             "group floor intersect low grips\n"
             "fix floor floor setforce 0 0 0\nfix grips grips setforce 0 0 0\n" RELAX);
    stress[meshed] = value(lmp, "f_floor[3]");
  }
  assert_relative(stress[1], stress[0], 0.005);
}

// In MD a held plane is cold, but its nodes stand mostly for the warm crystal above it.
TEST(a_frozen_floor_does_not_cool_its_elements) {
  const char *scripts[] = {
      "fix heat rest nvt temp 600 600 0.1", "velocity rest create 600 7\nfix move rest nve",
      "fix move all nve\nfix heat all langevin 600 600 0.1 7\nfix floor floor setforce 0 0 0"};
  for (int n = 0; n < LENGTH(scripts); n++) {
    double height[2];
    for (int meshed = 0; meshed < 2; meshed++) {
      void *lmp = start();
      run(lmp,
          "suffix gpp\nboundary p p s\nlattice fcc 3.615\nregion box block 0 4 0 4 0 "
          "16\ncreate_box 1 box\n%s\n"
          "pair_style eam/alloy\npair_coeff * * Cu_mishin1.eam.alloy Cu\n"
          "region floor block INF INF INF INF INF 0.1\ngroup floor region floor\n"
          "group rest subtract all floor\n%s\nrun 100 post no",
          meshed ? "gpp/mesh 1\nfix qc all gpp/qc" : "create_atoms 1 box", scripts[n]);
      height[meshed] = value(lmp, "bound(all,zmax)");
    }
    assert_near(height[1], height[0], 0.04); // it rises by 1.3
  }
}

static double deflection(const crystal *own, const char *mesh, const char *further) {
  void *lmp = make(own, "s p s", "0 32 0 2 0 16", mesh);
  run(lmp,
      "%s\nregion root block INF 0.1 INF INF INF INF\nregion tip block 31.9 INF INF INF INF INF\n"
      "group root region root\ngroup tip region tip\nfix root root setforce 0 0 0\n" RELAX "\n"
      "variable z equal $(xcm(tip,z))\nfix load tip gpp/traction 400 0 0 100\n" RELAX,
      further);
  return value(lmp, "xcm(tip,z)-v_z");
}

// Four elements across are a few per cent too stiff.
TEST(a_beam_bends_with_the_moduli_of_its_own_temperature) {
  const int kinds[] = {ZIRCONIUM, LENNARD_JONES};
  for (int n = 0; n < LENGTH(kinds); n++) {
    const crystal *own = &CRYSTALS[kinds[n]];
    assert_between(deflection(own, "", "") / deflection(own, NULL, ""), 0.94, 1.01);
  }
}

TEST(a_jump_at_the_cutoff_changes_no_force) {
  uint64_t seed = 3;
  for (int n = 0; n < 3; n++) {
    char style[40];
    (void)snprintf(style, sizeof style, "lj/cut/gpp %g", uniform(&seed, 4.2, 6.4));
    const crystal own = {"fcc 3.6", style, "0.3 2.32", uniform(&seed, 100, 400)};
    assert_relative(deflection(&own, "", ""), deflection(&own, "", "pair_modify shift yes"), 2e-3);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(a_slab_has_the_thickness_and_the_stress_of_all_atoms),
      SCRIPT_TEST(an_indenter_at_a_fixed_height_feels_the_force_of_all_atoms),
      SCRIPT_TEST(a_block_sinks_as_all_atoms_do),
      SCRIPT_TEST(the_border_of_a_resolved_surface_stays_in_place),
      SCRIPT_TEST(a_thick_grip_has_no_shift),
      SCRIPT_TEST(a_frozen_floor_does_not_cool_its_elements),
      SCRIPT_TEST(a_beam_bends_with_the_moduli_of_its_own_temperature),
      SCRIPT_TEST(a_jump_at_the_cutoff_changes_no_force)};
  return run_script_tests(tests, LENGTH(tests));
}
