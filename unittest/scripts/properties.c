// Seeded properties of whole runs, random commands, and extreme states.
#include "script.h"

#include <library.h>
#include <string.h>

enum { SITES = 79 };

// A free, relaxed Ni-Al cluster of five shells. `change` picks its place, orientation and
// numbering.
static void *make_cluster(void *lmp, uint64_t seed, uint64_t change) {
  double axes[3][3], position[SITES][3], origin[3];
  int id[SITES], type[SITES];
  for (int n = 0; n < 6; n++) axes[n / 3][n % 3] = gaussian(&change);
  gpp_cross(axes[0], axes[1], axes[2]);
  gpp_cross(axes[2], axes[0], axes[1]);
  for (int c = 0; c < 3; c++) origin[c] = uniform(&change, -20, 20);
  const int stride = (int)uniform(&change, 1, SITES); // SITES is prime
  for (int site = 0, i = 0; site < 343; site++) {
    const int place[3] = {site % 7 - 3, site / 7 % 7 - 3, site / 49 - 3};
    const double x[3] = {1.76 * place[0], 1.76 * place[1], 1.76 * place[2]};
    if ((place[0] + place[1] + place[2]) % 2 || gpp_dot(x, x) > 32) continue;
    for (int c = 0; c < 3; c++)
      position[i][c] = origin[c] + gpp_dot(axes[c], x) / sqrt(gpp_dot(axes[c], axes[c]));
    id[i] = i * stride % SITES + 1;
    type[i++] = uniform(&seed, 0, 1) < 0.1 ? 2 : 1;
  }
  // On several ranks, some get no atoms.
  run(lmp,
      "atom_style gpp\nboundary f f f\nregion box block -40 140 -40 140 -40 140\ncreate_box 2 box");
  lammps_create_atoms(lmp, SITES, id, type, (double *)position, NULL, NULL, 0);
  run(lmp, "pair_style eam/alloy/gpp\n" NI_AL "\ncompute state all gpp\nmin_style lbfgs/gpp\n"
           "fix heat all gpp/isothermal 300\nminimize 0 1e-9 2000 2000");
  return lmp;
}

TEST(place_orientation_numbering_and_ranks_change_nothing) {
  for (uint64_t seed = 1 << 10; seed <= 3 << 10; seed += 1 << 10) {
    void *expected = make_cluster(start_serial(), seed, 0),
         *lmp = make_cluster(start(), seed, seed);
    assert_relative(value(lmp, "pe"), value(expected, "pe"), 1e-11);
    assert_relative(value(lmp, "c_state[6]"), value(expected, "c_state[6]"), 1e-8);
    assert_relative(value(lmp, "gyration(all)"), value(expected, "gyration(all)"), 1e-8);
  }
}

TEST(ranks_without_atoms_take_part_in_everything) {
  void *lmp = make_cluster(start(), 0, 0), *expected = make_cluster(start_serial(), 0, 0);
  for (int n = 0; n < 2; n++)
    run(n ? lmp : expected,
        "compute phonon all gpp/phonon probes 2\nthermo_style custom step pe "
        "c_phonon\nrun 0 post no\n"
        "variable phonon equal $(c_phonon)\nthermo_style custom step pe ke\nunfix "
        "heat\nsuffix gpp\ngroup hot id 1:20\n"
        "fix 1 all nve\nfix 2 hot langevin 300 400 1 1\nfix flow all "
        "gpp/onsager 3 kappa 0.001\nrun_style verlet ftol 1e-9\n"
        "run 3 post no\nunfix flow\nunfix 1\nunfix 2\ngpp/sample all "
        "1\nreplicate 2 1 1\nrun 0 post no");
  assert_relative(value(lmp, "v_phonon"), value(expected, "v_phonon"), 1e-4);
  assert_relative(value(lmp, "ke"), value(expected, "ke"), 1e-6);
}

// Either the commands give a finite energy, or an error with this text.
static void assert_ends_well(void *lmp, const char *commands, const char *text) {
  char message[2048];
  lammps_commands_string(lmp, commands);
  if (!lammps_get_last_error_message(lmp, message, sizeof message))
    assert_true(isfinite(value(lmp, "pe")));
  else if (!strstr(message, text)) fail_msg("%s\ngave: %s", commands, message);
}

TEST(extreme_states_end_in_a_result_or_a_clear_error) {
  const char *cases[][2] = {{"create_atoms 1 single 1 1 1", "GPP: the packet of atom"},
                            {"create_atoms 1 single 1.01 1 1", "GPP: the packet of atom"},
                            {"create_atoms 1 random 500 7 NULL", "GPP: the packet of atom"},
                            {"displace_atoms all random 0.5 0.5 0.5 7", "GPP: the packet of atom"},
                            {"fix heat all gpp/isothermal 1e6", "unstable at this temperature"},
                            {"fix heat all gpp/isothermal 1e300", "check the temperatures"},
                            {"gpp/set all sigma 1e300", "No solid has packets so wide"},
                            {"gpp/set all sigma 1e-300", "cannot fail"},
                            {"fix heat all gpp/isothermal 1e-300", "cannot fail"},
                            {"delete_atoms group all", "cannot fail"},
                            {"unfix heat\nvelocity all create 6000 7\nfix melt all nve\nrun "
                             "1000\nunfix melt\nfix heat all gpp/isothermal 1500",
                             "GPP: the packet of atom"}};
  for (int n = 0; n < LENGTH(cases); n++) {
    void *lmp = start();
    make_copper(lmp, 3, 3, 3);
    run(lmp, "fix heat all gpp/isothermal 300\n%s", cases[n][0]);
    if (getenv("GPP_TEST_VERBOSE")) print_message("%s\n", cases[n][0]);
    assert_ends_well(lmp, "minimize 0 1e-6 300 600", cases[n][1]);
  }
}

static const char *pick(uint64_t *seed, const char *const *words, int count) {
  return words[(int)uniform(seed, 0, count)];
}

// Each command is a good one with some words changed, and is followed by a run if it is accepted.
TEST(random_arguments_never_crash) {
  if (rank_count() > 1) skip();
  const char *commands[] = {
      "gpp/set all temp 300 sigma 0.004 beta 0.1",
      "gpp/sample all 7",
      "gpp/properties strain 0.001 screen no append random.csv",
      "gpp/interstices 1 sites octahedral region box",
      "gpp/set all occupancy 1 0.9 vacancy 0.1",
      "gpp/write_mesh random.vtu",
      "clear\nunits metal\natom_style gpp format 1",
      "fix f all gpp/isothermal 300",
      "fix f all gpp/isentropic",
      "fix f all gpp/isobaric 300 10",
      "fix f all gpp/dynamics",
      "fix f all gpp/qc correct yes buffer 0.2 adapt 0.1 tolerance 0.1 margin 3",
      "fix f all gpp/traction z 0 1 2",
      "fix f all gpp/onsager 3 kappa 1 pair 1 1 2 scheme implicit steady no tol 0.01",
      "compute c all gpp/phonon probes 2 seed 3",
      "compute c all gpp",
      "compute c all gpp/step",
      "pair_style morse/gpp 4 average stroud3 kernel auto",
      "pair_style morse/gpp 4 correlate yes quantum yes",
      "min_modify kick 10 dmax 0.1",
      "run_style gpp ftol 1e-3 maxiter 5 unconverged warn",
      "run_style verlet/gpp strain 0.01 move 1 force 1 temp 5 press 5",
      "fix f all nvt/gpp temp 300 400 1",
      "fix f all npt/gpp temp 300 400 1 iso 0 10 1",
      "fix f all langevin/gpp 300 400 1 7",
      "fix f all temp/rescale/gpp 1 300 400 1 1",
      "fix f all press/berendsen/gpp iso 0 10 1",
      "velocity/gpp all create 300 7 sum no",
      "velocity/gpp all set 1 2 3 sum no",
      "velocity/gpp all scale 300",
      "gpp/mesh 1 resolve box within box grading 2 largest 2 limit 1e4"};
  const char *words[] = {"0",     "1",      "-1",         "2",           "0.5",    "1e-300",
                         "1e300", "-1e300", "2147483647", "99999999999", "nan",    "inf",
                         "NULL",  "all",    "*",          "v_T",         "v_none", "yes",
                         "exact", "box",    "\"\"",       "é",           ""};
  const char *wish = getenv("GPP_TEST_ROUNDS");
  const int rounds = wish ? (int)strtol(wish, NULL, 10) : 20;
  int accepted = 0;
  for (int n = 0; n < rounds * LENGTH(commands); n++) {
    uint64_t seed = (uint64_t)n << 32;
    char good[256], line[1024] = "", *rest = NULL;
    (void)snprintf(good, sizeof good, "%s", commands[n % LENGTH(commands)]);
    const int kept = strncmp(good, "fix", 3) == 0 || strncmp(good, "comp", 4) == 0 ? 4 : 1;
    int place = 0;
    for (char *word = strtok_r(good, " ", &rest); word && uniform(&seed, 0, 1) > 0.03;
         word = strtok_r(NULL, " ", &rest))
      (void)snprintf(
          line + strlen(line), sizeof line - strlen(line), "%s ",
          place++ >= kept && uniform(&seed, 0, 1) < 0.2 ? pick(&seed, words, LENGTH(words)) : word);
    if (getenv("GPP_TEST_VERBOSE")) print_message("%s\n", line);
    void *lmp = start();
    const bool meshes = strncmp(line, "gpp/mesh", 8) == 0;
    run(lmp,
        "atom_style gpp\nlattice fcc 3.6\nregion box block 0 2 0 2 0 2\ncreate_box 1 box\nmass 1 "
        "60\nvariable T equal 5\n"
        "pair_style morse/gpp 4\n%s\nmin_style lbfgs/gpp\n%s",
        meshes ? "" : "create_atoms 1 box\nvelocity/gpp all create 100 1",
        strstr(line, "/gpp") || strstr(line, "dynamics") ? "" : "run_style gpp maxiter 50");
    lammps_commands_string(lmp, line);
    if (!lammps_has_error(lmp)) {
      accepted++;
      if (meshes) lammps_commands_string(lmp, "fix qc all gpp/qc");
      assert_ends_well(lmp, "pair_coeff * * 0.3 1.4 2.6\nrun 2 post no", "ERROR");
    }
    close_all(NULL);
  }
  assert_between(accepted, 0.1 * rounds * LENGTH(commands), 0.9 * rounds * LENGTH(commands));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(place_orientation_numbering_and_ranks_change_nothing),
      SCRIPT_TEST(ranks_without_atoms_take_part_in_everything),
      SCRIPT_TEST(extreme_states_end_in_a_result_or_a_clear_error),
      SCRIPT_TEST(random_arguments_never_crash)};
  return run_script_tests(tests, LENGTH(tests));
}
