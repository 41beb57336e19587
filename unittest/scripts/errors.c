// Bad input ends in an error that names its cause.
#include "script.h"

typedef struct {
  const char *commands, *message;
} refusal;

TEST(bad_commands_on_a_good_crystal) {
  const refusal cases[] = {
      {"gpp/set all temp -1", "gpp/set temp is -1; it must be zero or positive"},
      {"gpp/set all sigma nan", "gpp/set sigma is nan; it must be a finite number"},
      {"gpp/set all sigma 1e999", "must be a finite number"},
      {"variable s atom 0.001*(50-id)\ngpp/set all sigma v_s", "gpp/set sigma v_s is -"},
      {"variable T equal exp(1000)-exp(1000)\ngpp/set all temp v_T", "nan for atom"},
      {"gpp/set all temp v_none", "define it as an equal- or atom-style variable"},
      {"gpp/set all omega 1", "unknown keyword omega"},
      {"gpp/set nobody temp 1", "no group nobody"},
      {"gpp/set all temp", "needs a group and then pairs"},
      {"gpp/set all temp 300 sigma 0.004 beta 50\nrun 0", "has beta 50"},
      {"gpp/set all sigma 50\nrun 0", "No solid has packets so wide"},
      {"fix heat all gpp/isothermal -300", "temperature is -300"},
      {"fix heat all gpp/isothermal NaN", "temperature is NaN"},
      {"fix heat all gpp/isothermal", "write: fix ID GROUP gpp/isothermal T"},
      {"group one id 7\nfix a all gpp/isothermal 300\nfix b one gpp/isothermal 600\nrun 0",
       "Atom 7 is under two closures"},
      {"fix heat all gpp/isothermal 300\nmin_style fire\nminimize 0 1e-6 9 9",
       "use lbfgs/gpp, fire/gpp"},
      {"fix heat all gpp/isothermal 300\nrun 10", "does not relax packets"},
      {"fix heat all gpp/isothermal 300\nfix_modify heat energy no\nminimize 0 1e-6 9 9",
       "part of what is minimised"},
      {"pair_style lj/cut 5\npair_coeff * * 0.2 2.3\nuncompute state\nfix heat all gpp/isothermal "
       "300\nrun 0",
       "needs a GPP pair style"},
      {"pair_style hybrid lj/cut/gpp 5\npair_coeff * * lj/cut/gpp 0.2 2.3\nrun 0",
       "cannot be part of pair_style hybrid"},
      {"pair_style eam/gpp average gauss", "average is gauss"},
      {"pair_style eam/gpp kernel", "kernel is missing"},
      {"min_modify kick -1", "kick is -1"},
      {"min_modify dmax 0\nminimize 0 1e-6 9 9", "dmax is 0"},
      {"fix heat all gpp/isobaric 300 4000\nrun 0", "with Omega <= 0"},
      {"fix heat all gpp/isobaric 300", "write: fix ID GROUP gpp/isobaric T p"},
      {"variable p atom x\nfix heat all gpp/isobaric 300 v_p\nrun 0",
       "define it as an equal-style variable"},
      {"fix heat all gpp/isentropic 300", "got 1 arguments"},
      {"fix move all gpp/dynamics\nrun_style gpp\nrun 1", "which run_style gpp relaxes away"},
      {"fix move all gpp/dynamics\nfix heat all gpp/isentropic\nrun 0", "under two closures"},
      {"fix move all nve\nrun_style gpp\nrun 1", "fix move (nve) acts only in dynamics"},
      {"fix bath all langevin 1 1 1 1\nrun_style gpp\nrun 1",
       "fix bath (langevin) acts only in dynamics"},
      {"run_style gpp ftol 0", "ftol is 0"},
      {"run_style gpp unconverged", "unconverged is missing"},
      {"run_style gpp tol 1", "unknown keyword tol"},
      {"run_style gpp\ntimestep 0\nrun 1", "the timestep is 0"},
      {"compute effort all gpp/step\nrun 0", "use run_style gpp"},
      {"fix flow all gpp/onsager 3 coeff -1", "coeff is -1; it must be zero or positive"},
      {"fix flow all gpp/onsager 3 kappa 1 pair 1 1 -2", "pair is -2"},
      {"fix flow all gpp/onsager 3 kappa v_k", "it must be a number, such as ${k}"},
      {"fix flow all gpp/onsager 3", "needs a cutoff, and then coeff A0 or kappa K"},
      {"fix flow all gpp/onsager 0 coeff 1", "cutoff is 0"},
      {"fix flow all gpp/onsager 3 coeff 1 scheme euler", "scheme is euler"},
      {"fix flow all gpp/onsager 3 coeff 1 tol 0", "tol is 0"},
      {"fix a all gpp/onsager 3 coeff 1\nfix b all gpp/onsager 3 coeff 1",
       "already defined as fix a"},
      {"fix flow all gpp/onsager 3 coeff 1\nrun 0", "is at T = 0"},
      {"variable T equal ramp(300,0)\nfix heat all gpp/isothermal v_T\nfix flow all gpp/onsager 3 "
       "coeff 1\nrun_style gpp\nrun 2",
       "is at T = 0"},
      {"gpp/set all temp 300\nfix flow all gpp/onsager 2 coeff 1\nrun 0",
       "the cutoff 2 reaches no neighbour"},
      {"gpp/set all temp 300\nfix flow all gpp/onsager 3 coeff 1\nrun 1", "use run_style gpp"},
      {"compute more all gpp 1", "takes no arguments"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start();
    make_copper(lmp, 3, 3, 3);
    assert_refused(lmp, cases[n].message, "%s", cases[n].commands);
  }
}

TEST(a_refused_set_changes_nothing) {
  void *lmp = start();
  make_copper(lmp, 3, 3, 3);
  run(lmp, "gpp/set all temp 300");
  assert_refused(lmp, "sigma is -1", "gpp/set all temp 900 sigma -1");
  run(lmp, "run 0 post no");
  assert_near(value(lmp, "c_state[5]"), 300, 1e-9);
}

TEST(styles_need_the_atom_style) {
  const char *commands[] = {"gpp/set all temp 1", "fix heat all gpp/isothermal 1",
                            "compute state all gpp", "min_style lbfgs/gpp\nminimize 0 1e-6 9 9",
                            "pair_style lj/cut/gpp 5\npair_coeff * * 0.2 2.3\nrun 0"};
  for (int n = 0; n < LENGTH(commands); n++) {
    void *lmp = start();
    make_crystal(lmp, "fcc 3.6", 3, 3, 3, "eam/alloy", "Cu_dai2006.eam.alloy Cu");
    assert_refused(lmp, "needs atom_style gpp or atomic/gpp, not atomic", "%s", commands[n]);
  }
}

TEST(unsupported_hosts_and_boxes) {
  assert_refused(start(), "needs dimension 3",
                 "dimension 2\natom_style gpp\nregion box block 0 20 0 20 -1 1\ncreate_box 1 "
                 "box\nmass 1 1\nrun 0");
  assert_refused(start(), "use a newer GPP", "atom_style gpp format 9");
  assert_refused(start(), "takes no arguments", "atom_style gpp 3");
  assert_refused(start(), "was built for LAMMPS version 20200303", "plugin load %s",
                 FOREIGN_PLUGIN);
}

TEST(a_runaway_names_the_atom_its_temperature_and_the_cause) {
  const char *minimizers[] = {"lbfgs/gpp", "fire/gpp", "cg"};
  for (int m = 0; m < 3; m++) {
    void *hot = start(), *lonely = start();
    make_copper(hot, 3, 3, 3);
    assert_refused(hot, "The free energy has no minimum here",
                   "fix heat all gpp/isothermal 20000\nfix cell all box/relax iso 0 vmax "
                   "0.01\nmin_style %s\nminimize 0 1e-8 500 1000",
                   minimizers[m]);
    make_copper(lonely, 3, 3, 3);
    run(lonely, "change_box all z delta 0 10\ncreate_atoms 1 single 1 1 8");
    assert_refused(lonely, "atom 109 at T = 300",
                   "fix heat all gpp/isothermal 300\nmin_style %s\nminimize 0 1e-8 500 1000",
                   minimizers[m]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(bad_commands_on_a_good_crystal), SCRIPT_TEST(a_refused_set_changes_nothing),
      SCRIPT_TEST(styles_need_the_atom_style), SCRIPT_TEST(unsupported_hosts_and_boxes),
      SCRIPT_TEST(a_runaway_names_the_atom_its_temperature_and_the_cause)};
  return run_script_tests(tests, LENGTH(tests));
}
