// The isentropic and isobaric closures, and the equations of motion.
#include "script.h"

static const double BOLTZMANN = 8.617343e-5, BAR_A3 = 1 / 1.6021765e6;
static const char *const MINIMIZERS[] = {"lbfgs/gpp", "fire/gpp", "cg"};

static void relax_at(void *lmp, double temperature) {
  run(lmp, "fix heat all gpp/isothermal %.17g\nminimize 0 1e-11 500 500\nunfix heat", temperature);
}

static void scale_box(void *lmp, double factor) {
  run(lmp,
      "variable factor equal %.17g\nchange_box all x scale ${factor} y scale ${factor} z scale "
      "${factor} remap",
      factor);
}

TEST(isentropic_compression_keeps_each_entropy_and_is_reversible) {
  for (int m = 0; m < 3; m++) {
    void *lmp = start();
    make_copper(lmp, 3, 3, 3);
    run(lmp, "group one id 1\ndelete_atoms group one");
    relax_at(lmp, 300);
    const column entropy = per_atom(lmp, "c_p[3]"), temperature = per_atom(lmp, "c_p[2]");
    const double pressure = value(lmp, "press");
    run(lmp,
        "min_style %s\nfix heat all gpp/isentropic\nfix cell all box/relax iso 100000 vmax 0.002\n"
        "minimize 0 1e-9 9000 9000",
        MINIMIZERS[m]);
    assert_near(value(lmp, "press"), 100000, m == 2 ? 50 : 1e-3);
    assert_above(value(lmp, "c_state[5]"), 330);
    assert_relative(value(lmp, "pe"), value(lmp, "c_state[2]"), 1e-13);
    assert_below(mismatch(per_atom(lmp, "c_p[3]").of, entropy.of, entropy.count), 1e-10);
    run(lmp, "fix cell all box/relax iso %.17g vmax 0.002\nminimize 0 1e-9 9000 9000", pressure);
    assert_below(mismatch(per_atom(lmp, "c_p[2]").of, temperature.of, entropy.count),
                 m == 2 ? 1e-3 : 1e-8);
  }
}

TEST(isentropic_heating_follows_the_gruneisen_parameter) {
  void *lmp = start();
  make_copper(lmp, 2, 2, 2);
  double pressure[2], energy[2], temperature[2];
  for (int n = 0; n < 2; n++) {
    relax_at(lmp, n ? 310 : 290);
    run(lmp, "run 0 post no");
    pressure[n] = value(lmp, "press*vol") * BAR_A3;
    energy[n] = value(lmp, "c_state[2]");
  }
  relax_at(lmp, 300);
  run(lmp, "fix heat all gpp/isentropic");
  for (int n = 0; n < 2; n++) {
    scale_box(lmp, exp(n ? -0.002 : 0.001));
    run(lmp, "minimize 0 1e-10 100 100");
    temperature[n] = value(lmp, "c_state[5]");
  }
  assert_relative(log(temperature[1] / temperature[0]) / 0.006,
                  (pressure[1] - pressure[0]) / (energy[1] - energy[0]), 0.01);
}

TEST(closures_mix_by_group) {
  for (int m = 0; m < 3; m++) {
    void *lmp = start();
    make_alloy(lmp, "eam/alloy/gpp", NI_AL);
    run(lmp, "group a id 1:255:4\ngroup b id 2:255:4\ngroup c id 3:255:4\nrun 0 post no");
    const column entropy = per_atom(lmp, "c_p[3]"), sigma = per_atom(lmp, "c_p[1]");
    run(lmp,
        "fix a a gpp/isothermal 250\nfix b b gpp/isentropic\nfix c c gpp/isobaric 400 500\n"
        "min_style %s\nminimize 0 1e-8 9000 9000",
        MINIMIZERS[m]);
    assert_below(value(lmp, "fnorm"), m == 2 ? 1e-3 : 1e-8);
    assert_near(per_atom(lmp, "c_p[2]").of[0], 250, 1e-12);
    assert_relative(per_atom(lmp, "c_p[3]").of[1], entropy.of[1], 1e-12);
    assert_relative(per_atom(lmp, "c_p[2]").of[2],
                    400 - 500 * value(lmp, "vol/atoms") * BAR_A3 / BOLTZMANN, 1e-12);
    assert_true(per_atom(lmp, "c_p[1]").of[3] == sigma.of[3]);
  }
}

TEST(the_isobaric_closure_follows_a_relaxing_box) {
  for (int m = 0; m < 3; m++) {
    void *lmp = start(), *plain = start();
    make_copper(lmp, 3, 3, 3);
    run(lmp,
        "fix heat all gpp/isobaric 900 3000\nfix cell all box/relax iso 3000 vmax 0.001\nmin_style "
        "%s\n"
        "minimize 0 1e-9 9000 9000",
        MINIMIZERS[m]);
    const double lowered = 900 - 3000 * value(lmp, "vol/atoms") * BAR_A3 / BOLTZMANN;
    assert_relative(value(lmp, "c_state[5]"), lowered, 1e-10);
    make_copper(plain, 3, 3, 3);
    run(plain, "fix cell all box/relax iso 3000");
    relax_at(plain, lowered);
    assert_relative(value(lmp, "lx"), value(plain, "lx"), m == 2 ? 1e-6 : 1e-11);
  }
}

static void *start_moving(void *lmp) {
  make_alloy(lmp, "eam/alloy/gpp", NI_AL);
  relax_at(lmp, 300);
  run(lmp, "change_box all x scale 1.01 remap\nvariable push atom 0.3*sin(id)\nvelocity all set "
           "v_push 0 0 units box\n"
           "fix move all gpp/dynamics\ntimestep 0.001\nthermo_style custom step "
           "etotal\nreset_timestep 0\nrun 0 post no");
  return lmp;
}

TEST(dynamics_keeps_energy_and_entropy) {
  void *lmp = start_moving(start());
  const column entropy = per_atom(lmp, "c_p[3]");
  // The energy of a symplectic scheme wobbles, so drift is the change of its mean.
  const int steps = rank_count() == 1 ? 10000 : 2000;
  run(lmp, "variable energy equal etotal/atoms\nfix mean all ave/time 5 200 1000 v_energy\nrun "
           "1000 post no");
  const double first = value(lmp, "f_mean");
  run(lmp, "run %d post no", steps);
  assert_near(value(lmp, "f_mean"), first, 1e-6);
  assert_below(mismatch(per_atom(lmp, "c_p[3]").of, entropy.of, entropy.count), 1e-10);
}

TEST(dynamics_is_reversible_and_survives_a_restart_on_other_ranks) {
  void *lmp = start_moving(start()), *resumed = start_serial();
  const column sigma = per_atom(lmp, "c_p[1]"), height = per_atom(lmp, "z");
  run(lmp, "run 150 post no\nwrite_restart moving.restart\nrun 150 post no");
  assert_above(mismatch(per_atom(lmp, "c_p[1]").of, sigma.of, sigma.count), 0.01);
  run(resumed, "read_restart moving.restart\npair_style eam/alloy/gpp\n" NI_AL
               "\nfix move all gpp/dynamics\n"
               "compute p all property/atom gpp_sigma\ncompute q all property/atom gpp_beta "
               "gpp_sigma\nrun 150 post no");
  assert_below(mismatch(per_atom(resumed, "c_p").of, per_atom(lmp, "c_p[1]").of, sigma.count),
               1e-10);
  assert_below(mismatch(per_atom(resumed, "c_q[1]").of, per_atom(lmp, "c_p[6]").of, sigma.count),
               1e-9);
  run(lmp, "variable beta atom -c_p[6]\ngpp/set all beta v_beta\nvariable vx atom -vx\nvariable vy "
           "atom -vy\n"
           "variable vz atom -vz\nvelocity all set v_vx v_vy v_vz units box\nrun 300 post no");
  assert_below(mismatch(per_atom(lmp, "c_p[1]").of, sigma.of, sigma.count), 1e-10);
  assert_below(mismatch(per_atom(lmp, "z").of, height.of, sigma.count), 1e-10);
}

TEST(packets_breathe_at_twice_the_einstein_frequency) {
  // One atom of a stock crystal, shifted among fixed neighbours, gives the force constant.
  void *stock = start(), *lmp = start();
  make_crystal(stock, "fcc 3.63", 4, 4, 4, "eam/alloy", "Cu_mishin1.eam.alloy Cu");
  run(stock, "group one id 1\ndisplace_atoms one move 0.001 0 0 units box\nrun 0 post no");
  const double einstein = sqrt(-per_atom(stock, "fx").of[0] / 0.001 / (63.55 * 1.0364269e-4));

  make_copper(lmp, 1, 1, 1);
  relax_at(lmp, 1);
  run(lmp, "gpp/set all sigma %g\nfix move all gpp/dynamics\ntimestep 0.0002\nrun 0 post no",
      1.1 * value(lmp, "c_state[6]"));
  // β starts at zero, and passes upwards through zero half a period later, and each period after.
  double last = 0, time = 0;
  for (int step = 1, crossings = 0; crossings < 2; step++) {
    run(lmp, "run 1 pre no post no");
    const double beta = per_atom(lmp, "c_p[6]").of[0];
    if (last < 0 && beta >= 0) {
      time = 0.0002 * (step - beta / (beta - last));
      crossings++;
    }
    last = beta;
    assert_true(step < 2000);
  }
  assert_relative(1.5 * 2 * GPP_PI / time, 2 * einstein, 0.002);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      SCRIPT_TEST(isentropic_compression_keeps_each_entropy_and_is_reversible),
      CORRELATED_TEST(isentropic_compression_keeps_each_entropy_and_is_reversible),
      QUANTUM_TEST(isentropic_compression_keeps_each_entropy_and_is_reversible),
      SCRIPT_TEST(isentropic_heating_follows_the_gruneisen_parameter),
      CORRELATED_TEST(isentropic_heating_follows_the_gruneisen_parameter),
      SCRIPT_TEST(closures_mix_by_group),
      CORRELATED_TEST(closures_mix_by_group),
      QUANTUM_TEST(closures_mix_by_group),
      SCRIPT_TEST(the_isobaric_closure_follows_a_relaxing_box),
      SCRIPT_TEST(dynamics_keeps_energy_and_entropy),
      SCRIPT_TEST(dynamics_is_reversible_and_survives_a_restart_on_other_ranks),
      SCRIPT_TEST(packets_breathe_at_twice_the_einstein_frequency)};
  return run_script_tests(tests, LENGTH(tests));
}
