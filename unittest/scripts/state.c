// The per-atom state: setting it, reading it, and keeping it in files.
#include "script.h"

static const double BOLTZMANN = 8.617343e-5;

TEST(properties_and_sums_follow_their_formulas) {
  void *lmp = start();
  make_copper(lmp, 3, 3, 3);
  run(lmp, "group half id 1:54\nvariable T equal 300\ngpp/set all temp v_T sigma 0.004\n"
           "gpp/set half temp 600 beta 0.5\ncompute half half gpp\nthermo_style custom step pe "
           "c_half[1]\nrun 0 post no");
  // In SI units.
  const double mass = 63.55 * 1.660539e-27, momentum = 1.660539e-27 * 100, hbar = 1.0545718e-34;
  const double omega = mass * 1.380649e-23 * 600, beta = 0.5 * momentum * 1e-10;
  const double entropy = 3 * BOLTZMANN * (1 + log(sqrt(omega * 0.004e-20 - beta * beta) / hbar));
  assert_relative(per_atom(lmp, "c_p[5]").of[0], omega / (momentum * momentum), 1e-5);
  assert_relative(per_atom(lmp, "c_p[3]").of[0], entropy, 1e-5);
  assert_relative(value(lmp, "c_half[1]"), value(lmp, "evdwl/2"), 1e-12);
  assert_relative(value(lmp, "c_half[2]-c_half[1]"), 54 * 1.5 * BOLTZMANN * 600, 1e-12);
  assert_relative(value(lmp, "c_half[3]"), 54 * entropy, 1e-5);
  assert_relative(value(lmp, "c_half[4]"), value(lmp, "c_half[2]-600*c_half[3]"), 1e-12);
  assert_relative(value(lmp, "c_state[5]"), 450, 1e-12);
  assert_relative(value(lmp, "c_state[6]"), 0.004, 1e-12);
  // With no closure, the state stays.
  assert_relative(value(lmp, "pe"), value(lmp, "evdwl"), 1e-15);
  run(lmp, "minimize 0 1e-8 10 10");
  assert_relative(value(lmp, "c_state[6]"), 0.004, 1e-12);
}

TEST(the_first_guess_is_close) {
  void *lmp = start();
  make_copper(lmp, 3, 3, 3);
  run(lmp, "gpp/set all temp 300\nrun 0 post no");
  assert_relative(value(lmp, "c_state[6]"), 0.003535, 0.05);
}

static void *reopen(void *lmp, const char *commands) {
  run(lmp,
      "%s\ncompute p all property/atom gpp_sigma gpp_temp gpp_beta\n"
      "thermo_style custom step pe\nrun 0 post no",
      commands);
  return lmp;
}

static void assert_same_state(void *lmp, void *expected) {
  assert_relative(value(lmp, "evdwl"), value(expected, "evdwl"), 1e-12);
  assert_below(mismatch_of(lmp, expected, "c_p[1]"), 1e-15);
  assert_below(mismatch_of(lmp, expected, "c_p[2]"), 1e-15);
}

TEST(files_keep_the_state_on_another_number_of_ranks) {
  void *lmp = start_logged();
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  run(lmp, "run 0 post no\nwrite_data alloy.data");
  assert_false(log_contains(lmp, "leaves out"));
  run(lmp, "gpp/set all beta 0.1\nwrite_restart alloy.restart\nwrite_data beta.data");
  assert_true(log_contains(lmp, "leaves out beta"));
  run(lmp, "run 0 post no");
  assert_same_state(
      reopen(start_serial(),
             "atom_style gpp\nread_data alloy.data\npair_style eam/alloy/gpp\n" NI_AL),
      lmp);
  void *restarted =
      reopen(start_serial(), "read_restart alloy.restart\npair_style eam/alloy/gpp\n" NI_AL);
  assert_same_state(restarted, lmp);
  assert_true(per_atom(restarted, "c_p[3]").of[9] == 0.1);
}

TEST(a_dump_keeps_the_state_on_another_number_of_ranks) {
  void *first = start(), *second = start_serial();
  make_alloy(first, "eam/alloy/gpp", NI_AL);
  make_alloy(second, "eam/alloy/gpp", NI_AL);
  run(first,
      "fix heat all gpp/isothermal 700\nminimize 0 1e-4 50 50\nreset_timestep 0\nrun 0 post no\n"
      "write_dump all custom alloy.dump id x y z ix iy iz c_p[1] c_p[2] modify format float "
      "%%.17g");
  run(second, READ_STATE, "alloy.dump");
  assert_same_state(second, first);
}

TEST(a_restart_file_keeps_a_pair_potential_and_its_rule) {
  void *lmp = start();
  make_alloy(lmp, "lj/cut/gpp 5 average stroud3", "pair_coeff * * 0.2 2.3");
  run(lmp, "write_restart lj.restart\nrun 0 post no");
  assert_same_state(reopen(start(), "read_restart lj.restart"), lmp);
}

TEST(atomic_files_open_under_their_own_style) {
  void *stock = start();
  make_alloy(stock, "eam/alloy", NI_AL);
  run(stock, "write_data atomic.data\nrun 0 post no");
  void *lmp = reopen(
      start(), "atom_style atomic/gpp\nread_data atomic.data\npair_style eam/alloy/gpp\n" NI_AL);
  assert_relative(value(lmp, "pe"), value(stock, "pe"), 1e-12);
  assert_refused(start(), "atom_style atomic/gpp for 'id type x y z'",
                 "atom_style gpp\nread_data atomic.data");
}

// Each holds 4 atoms with Σ = 0.001·id and T = 100·id; the restart file also has β = 0.01·id.
TEST(files_of_format_1_open) {
  void *data = reopen(start(), "atom_style gpp\npair_style lj/cut/gpp 5\nread_data " ROOT
                               "/unittest/files/format1.data");
  void *restart = reopen(start(), "read_restart " ROOT "/unittest/files/format1.restart");
  assert_same_state(data, restart);
  assert_near(per_atom(restart, "c_p[1]").of[2], 0.003, 1e-15);
  assert_near(per_atom(restart, "c_p[2]").of[2], 300, 1e-12);
  assert_near(per_atom(restart, "c_p[3]").of[2], 0.03, 1e-15);
}

// The same atoms, written with correlate yes after an evaluation.
TEST(a_restart_file_of_format_2_opens) {
  void *lmp = start(),
       *old = reopen(start(), "read_restart " ROOT "/unittest/files/format1.restart");
  run(lmp, "read_restart " ROOT "/unittest/files/format2.restart");
  run(old, "pair_style lj/cut/gpp 5 correlate yes\npair_coeff * * 0.2 2.3\nrun 0 post no");
  assert_same_state(reopen(lmp, ""), old);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(properties_and_sums_follow_their_formulas),
      SCRIPT_TEST(the_first_guess_is_close),
      SCRIPT_TEST(files_keep_the_state_on_another_number_of_ranks),
      SCRIPT_TEST(a_dump_keeps_the_state_on_another_number_of_ranks),
      SCRIPT_TEST(a_restart_file_keeps_a_pair_potential_and_its_rule),
      SCRIPT_TEST(atomic_files_open_under_their_own_style),
      SCRIPT_TEST(files_of_format_1_open),
      SCRIPT_TEST(a_restart_file_of_format_2_opens)};
  return run_script_tests(tests, LENGTH(tests));
}
