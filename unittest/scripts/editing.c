// Stock commands that make or change atoms, with the plugin's atom style.
#include "script.h"

TEST(replicate_keeps_the_state_and_the_fixes) {
  void *lmp = start();
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  run(lmp, "gpp/set all beta 0.5\nvariable v atom sin(id)\nvelocity all set v_v 1 2 units box\n"
           "fix heat all gpp/dynamics\nrun 0 post no");
  const double energy = value(lmp, "pe");
  const column before = per_atom(lmp, "c_p[1]+c_p[2]+c_p[6]+vx+vz");
  assert_refused(lmp, "Illegal replication", "replicate 0 1 1");
  run(lmp, "replicate 2 1 1\nreplicate 1 2 1 bbox\nrun 0 post no");
  assert_relative(value(lmp, "pe"), 4 * energy, 1e-12);
  const column after = per_atom(lmp, "c_p[1]+c_p[2]+c_p[6]+vx+vz");
  assert_int_equal(after.count, 4 * before.count);
  assert_below(mismatch(after.of + after.count - before.count, before.of, before.count), 1e-15);
  run(lmp, "write_restart replicated.restart\nclear\nread_restart replicated.restart");
  assert_true(value(lmp, "atoms") == after.count);
}

TEST(replicate_keeps_the_plugin_for_plain_atoms) {
  void *lmp = start();
  make_crystal(lmp, "fcc 3.63", 2, 2, 2, "eam/alloy", "Cu_mishin1.eam.alloy Cu");
  run(lmp, "replicate 2 1 1\ndelete_atoms group all\nsuffix gpp\ncreate_atoms 1 box\ngpp/set all "
           "temp 5");
  assert_true(value(lmp, "atoms") == 64);
}

TEST(clear_keeps_the_plugin_and_the_environment) {
  void *lmp = start();
  double energies[3];
  for (int n = 0; n < LENGTH(energies); n++) {
    run(lmp, "clear\nunits metal");
    make_copper(lmp, 2, 2, 2);
    run(lmp, "fix heat all gpp/isothermal 300\nrun_style gpp\nrun 1 post no");
    energies[n] = value(lmp, "pe");
    assert_null(getenv("LAMMPS_PLUGIN_PATH"));
  }
  assert_true(energies[2] == energies[0]);
}

TEST(the_loader_knows_the_commands_through_a_loop_with_clear) {
  void *lmp = start_logged();
  run(lmp, "print 'variable n loop 3' file loop.lmp");
  const char *lines[] = {"label again",      "clear",
                         "atom_style gpp",   "region box block 0 9 0 9 0 9",
                         "create_box 1 box", "gpp/set all temp 1",
                         "plugin list",      "next n",
                         "jump SELF again"};
  for (int n = 0; n < LENGTH(lines); n++) run(lmp, "print '%s' append loop.lmp", lines[n]);
  run(lmp, "include loop.lmp");
  assert_int_equal(log_count(lmp, "command style plugin gpp/set"), 3);
  assert_false(log_contains(lmp, "WARNING"));
  assert_refused(lmp, "Unknown command", "plugin unload command gpp/set\ngpp/set all temp 1");
}

TEST(edited_atoms_relax_as_fresh_ones_do) {
  void *lmp = start(), *expected = start_serial();
  make_copper(lmp, 3, 3, 3);
  make_copper(expected, 3, 3, 4);
  const char *relax = "fix heat all gpp/isothermal 500\nminimize 0 1e-10 500 500\n";
  const char *hole = "region hole sphere 1 1 1 0.1\ndelete_atoms region hole\n";
  run(lmp,
      "%sdisplace_atoms all move 0 0 0.01\nchange_box all z final 0 4\nregion top block INF INF "
      "INF INF 2.9 INF\n"
      "create_atoms 1 region top\n%s%s",
      relax, hole, relax);
  run(expected, "%s%s", hole, relax);
  assert_relative(value(lmp, "pe"), value(expected, "pe"), 1e-12);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(replicate_keeps_the_state_and_the_fixes),
      SCRIPT_TEST(replicate_keeps_the_plugin_for_plain_atoms),
      SCRIPT_TEST(clear_keeps_the_plugin_and_the_environment),
      SCRIPT_TEST(the_loader_knows_the_commands_through_a_loop_with_clear),
      SCRIPT_TEST(edited_atoms_relax_as_fresh_ones_do)};
  return run_script_tests(tests, LENGTH(tests));
}
