// What a series of load steps is made of: the predictor, the test of stability, the control of the
// steps, dense output and the drift of a free body.
#include "cluster.h"
#include "continuation/drift.h"
#include "continuation/interpolant.h"
#include "continuation/step_control.h"
#include "solver/solver.h"
#include "support/displacement.h"

#include <string.h>

static const gpp_solver_settings TIGHT = {.tolerance = 1e-7, .max_move = 0.1, .max_widen = 0.08};

static gpp_solver_report relax(cluster *c, gpp_solver *solver, gpp_solver_settings settings) {
  gpp_solver_report report = {0};
  cluster_evaluate(c);
  assert_ok(gpp_solver_start, solver, &c->system, &settings, &report);
  for (int n = 0; n < 3000 && report.progress == GPP_RELAXING; n++)
    assert_ok(gpp_solver_iterate, solver, false, &report);
  return report;
}

static gpp_solver *make_solver(void) {
  gpp_solver *solver = NULL;
  assert_ok(gpp_solver_create, &solver, GPP_CONTINUATION);
  return solver;
}

static void heat_to(cluster *c, double temperature) {
  for (int i = 0; i < MOST_ATOMS; i++) c->temperature[i] = temperature;
}

TEST(the_predictor_gains_an_order_with_each_step) {
  cluster *c = cluster_create(3, 2, 1);
  gpp_solver *solver = make_solver();
  double temperature = 300, errors[5];
  heat_to(c, temperature);
  relax(c, solver, TIGHT);
  const double spans[5] = {4, 6, 5, 7, 4};
  for (int n = 0; n < 5; n++) {
    assert_true(gpp_solver_predict(solver, &c->system, spans[n], true) == (n > 0));
    heat_to(c, temperature += spans[n]);
    cluster_evaluate(c);
    errors[n] = gpp_system_force_norm(&c->system, GPP_NORM_TWO);
    assert_int_equal(relax(c, solver, TIGHT).progress, GPP_CONVERGED);
    gpp_solver_learn(solver);
  }
  assert_below(errors[1], errors[0] / 20);
  assert_below(errors[4], errors[1] / 10);
  gpp_solver_destroy(solver);
  cluster_destroy(c);
}

TEST(a_prediction_is_taken_back_when_the_load_turns_round) {
  for (int turns = 0; turns < 2; turns++) {
    cluster *c = cluster_create(3, 1, 2);
    gpp_solver *solver = make_solver();
    gpp_solver_settings following = TIGHT;
    following.follows = true;
    for (int n = 0; n < 3; n++) {
      gpp_solver_predict(solver, &c->system, n > 0, false);
      heat_to(c, 300 + 10 * n);
      relax(c, solver, following);
      gpp_solver_learn(solver);
    }
    assert_true(gpp_solver_is_steady(solver));
    const double place = c->position[0][0];
    assert_true(gpp_solver_predict(solver, &c->system, 1, true));
    heat_to(c, turns ? 310 : 330);
    cluster_evaluate(c);
    assert_int_equal(gpp_solver_retract(solver), turns);
    assert_true((fabs(c->position[0][0] - place) < 1e-12) == turns);
    gpp_solver_destroy(solver);
    cluster_destroy(c);
  }
}

// A flat square is a stationary point by symmetry, and the minimum is a tetrahedron.
TEST(the_stability_test_finds_a_saddle_and_passes_a_minimum) {
  cluster *c = cluster_create(1, 1, 1);
  const double square[4][3] = {{1.7, 0, 0}, {-1.7, 0, 0}, {0, 1.7, 0}, {0, -1.7, 0}};
  memcpy(c->position, square, sizeof square);
  memset(c->sigma, 0, sizeof c->sigma);
  heat_to(c, 0);
  gpp_solver *solver = make_solver();
  gpp_solver_settings testing = TIGHT;
  relax(c, solver, TIGHT);
  const double on_saddle = cluster_evaluate(c);
  testing.test_effort = 10;
  testing.stops_at_slip = true;
  assert_int_equal(relax(c, solver, testing).progress, GPP_SLIPPED);
  assert_near(cluster_evaluate(c), on_saddle, 1e-12);
  testing.stops_at_slip = false;
  assert_true(relax(c, solver, testing).slipped);
  const double lowest = cluster_evaluate(c);
  assert_below(lowest, on_saddle - 0.1);
  const gpp_solver_report report = relax(c, solver, testing);
  assert_true(report.progress == GPP_CONVERGED && !report.slipped && report.tested > 0);
  assert_near(cluster_evaluate(c), lowest, 1e-12);
  gpp_solver_destroy(solver);
  cluster_destroy(c);
}

// Free clusters can shift and turn at no cost, which is no instability.
TEST(the_stability_test_raises_no_false_alarm) {
  for (int seed = 0; seed < 6; seed++) {
    cluster *c = cluster_create(2 + seed % 2, 2, seed);
    c->held = seed % 3 ? 0 : 12;
    c->correlated = seed > 2;
    c->system.precision_rule = GPP_AUTOMATIC;
    gpp_solver *solver = make_solver();
    gpp_solver_settings testing = TIGHT;
    relax(c, solver, TIGHT);
    testing.test_effort = 30;
    for (int n = 0; n < 3; n++) {
      const gpp_solver_report report = relax(c, solver, testing);
      assert_false(report.slipped);
      assert_between(report.tested, 1, testing.test_effort - 1);
    }
    gpp_solver_destroy(solver);
    cluster_destroy(c);
  }
}

static double free_energy(cluster *c) {
  double energy = cluster_evaluate(c);
  for (int i = 0; i < c->system.atoms.owned; i++)
    energy += gpp_packet_closure_energy(&c->system.packets, i);
  return energy;
}

TEST(an_accuracy_estimates_the_free_energy) {
  for (int seed = 0; seed < 8; seed++) {
    cluster *c = cluster_create(3, 2, seed);
    gpp_solver *solver = make_solver();
    heat_to(c, 100);
    relax(c, solver, TIGHT);
    heat_to(c, 300);
    gpp_solver_settings rough = TIGHT;
    rough.tolerance = 0;
    rough.needed = rough.wanted = rough.after_slip = (gpp_accuracy){pow(0.3, 5 + seed), 1, 1};
    assert_int_equal(relax(c, solver, rough).progress, GPP_CONVERGED);
    const double energy = free_energy(c), move = rough.needed.strain * c->system.spacing;
    relax(c, solver, TIGHT);
    const double allowed = c->system.atoms.owned * c->system.stiffness * move * move;
    assert_between(energy - free_energy(c), 1e-4 * allowed, 10 * allowed); // 3 times the strain
    gpp_solver_destroy(solver);
    cluster_destroy(c);
  }
}

TEST(steps_grow_and_find_an_instability_within_the_resolution) {
  uint64_t seed = 3;
  for (int n = 0; n < 500; n++) {
    const double edge = uniform(&seed, 0.1, 100), natural = uniform(&seed, 5, 30);
    gpp_step_control control = {0};
    double at = 0, length = 0;
    int tries = 0;
    while (at < edge) {
      length = gpp_step_control_propose(&control, 1);
      const gpp_step_outcome outcome = {length, 1, pow(length / natural, 3), at + length >= edge,
                                        false};
      if (gpp_step_control_accept(&control, outcome)) at += length;
      assert_below(++tries, 14 + edge / 4);
    }
    assert_below(length, 1);
    assert_true(gpp_step_control_propose(&control, 1) == 1);
  }
}

TEST(only_in_flow_are_slips_within_a_vibration_taken_together) {
  gpp_step_control control = {0};
  assert_true(gpp_step_control_resolution(&control, 10, 25) == 10);
  assert_true(gpp_step_control_accept(&control, (gpp_step_outcome){10, 10, 0, true, false}));
  assert_true(gpp_step_control_resolution(&control, 10, 25) == 25);
  assert_true(gpp_step_control_resolution(&control, 10, 5) == 10);
  assert_true(gpp_step_control_resolution(&control, 10, 1000) == 40);
  for (int n = 0; n < 4; n++)
    assert_true(gpp_step_control_accept(&control, (gpp_step_outcome){10, 10, 0, false, false}));
  assert_true(gpp_step_control_resolution(&control, 10, 25) == 10);
}

TEST(dense_output_is_exact_for_a_parabola_and_holds_a_jump_apart) {
  uint64_t seed = 4;
  gpp_interpolant values = {0};
  assert_ok(gpp_interpolant_reserve, &values, 1);
  for (int n = 0; n < 100; n++) {
    const double a = gaussian(&seed), b = gaussian(&seed), c = gaussian(&seed);
    const double first = uniform(&seed, 0.3, 1), second = uniform(&seed, 0.3, 1),
                 end = first + second;
    const double place = uniform(&seed, -1, 1), t = end + place * second;
    const double last = a + end * (b + c * end);
    double shown = 0;
    gpp_interpolant_start(&values, 1, &a);
    gpp_interpolant_push(&values, 1, (double[]){a + first * (b + c * first)}, 0);
    gpp_interpolant_push(&values, 1, &last, second / first);
    gpp_interpolant_evaluate(&values, 1, gpp_weights_of_parabola(place), &shown);
    assert_near(shown, a + t * (b + c * t), 1e-5);
    gpp_interpolant_evaluate(&values, 1, gpp_weights_of_parabola(0), &shown);
    assert_true(shown == last);

    gpp_interpolant_push(&values, 1, (double[]){last + b + c}, 0);
    values.bend[0] = (float)c;
    const double within = -fabs(place);
    gpp_interpolant_evaluate(&values, 1, gpp_weights_of_jump(within), &shown);
    assert_near(shown, last + b * (1 + within) + (within > -0.5 ? c : 0), 1e-5);
  }
  gpp_interpolant_free(&values);
}

TEST(a_drift_is_that_of_small_steps) {
  uint64_t seed = 5;
  for (int n = 0; n < 40; n++) {
    const double friction = n % 4 ? exp(uniform(&seed, -8, 3)) : 0, time = uniform(&seed, 0.5, 2);
    const double first[3] = {gaussian(&seed)}, last[3] = {gaussian(&seed)};
    const gpp_drift drift = {.velocity = {gaussian(&seed)}};
    enum { STEPS = 20000 };
    double place = 0, speed = drift.velocity[0], move[3];
    for (int step = 0; step < STEPS; step++) {
      const double dt = time / STEPS, pull = first[0] + (last[0] - first[0]) * (step + 0.5) / STEPS;
      const double middle = (speed + pull * dt / 2) / (1 + friction * dt / 2);
      place += middle * dt;
      speed = 2 * middle - speed;
    }
    gpp_drift_move(&drift, first, friction, time, move);
    const gpp_drift next = gpp_drift_advance(&drift, first, last, friction, time);
    assert_near(move[0] + next.lag[0], place, 1e-6);
    assert_near(next.velocity[0], speed, 1e-6);
  }
}

TEST(no_pair_approaches_by_more_than_the_bound) {
  uint64_t seed = 6;
  for (int n = 0; n < 200; n++) {
    enum { COUNT = 20 };
    const double strain = n % 2 ? 0.05 : 0, move = n % 3 ? 0.1 : 0, reach = 6;
    gpp_cell_frame frames[2] = {{{1, 2, 3}, {{9, 0, 0}, {2, 8, 0}, {1, -1, 7}}}, {.origin = {0}}};
    for (int e = 0; e < 9; e++)
      frames[1].edges[e / 3][e % 3] = frames[0].edges[e / 3][e % 3] + 8 * strain * gaussian(&seed);
    double places[2][COUNT][3];
    for (int i = 0; i < COUNT; i++) {
      const double parts[3] = {uniform(&seed, 0, 1), uniform(&seed, 0, 1), uniform(&seed, 0, 1)};
      for (int e = 0; e < 6; e++) {
        const gpp_cell_frame *frame = &frames[e / 3];
        double *place = &places[e / 3][i][e % 3];
        *place = frame->origin[e % 3] + (e > 2 ? move * gaussian(&seed) : 0);
        for (int edge = 0; edge < 3; edge++) *place += parts[edge] * frame->edges[edge][e % 3];
      }
    }
    const double bound = gpp_approach_bound(COUNT, (const double(*)[3])places[0], &frames[0],
                                            (const double(*)[3])places[1], &frames[1], reach);
    if (strain + move == 0) assert_below(bound, 1e-12);
    for (int pair = 0; pair < COUNT * COUNT; pair++) {
      double lengths[2] = {0, 0};
      for (int e = 0; e < 6; e++)
        lengths[e / 3] +=
            pow(places[e / 3][pair / COUNT][e % 3] - places[e / 3][pair % COUNT][e % 3], 2);
      if (lengths[1] < reach * reach)
        assert_below(sqrt(lengths[0]) - sqrt(lengths[1]), bound + 1e-12);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_predictor_gains_an_order_with_each_step),
      cmocka_unit_test(a_prediction_is_taken_back_when_the_load_turns_round),
      cmocka_unit_test(the_stability_test_finds_a_saddle_and_passes_a_minimum),
      cmocka_unit_test(the_stability_test_raises_no_false_alarm),
      cmocka_unit_test(an_accuracy_estimates_the_free_energy),
      cmocka_unit_test(steps_grow_and_find_an_instability_within_the_resolution),
      cmocka_unit_test(only_in_flow_are_slips_within_a_vibration_taken_together),
      cmocka_unit_test(dense_output_is_exact_for_a_parabola_and_holds_a_jump_apart),
      cmocka_unit_test(a_drift_is_that_of_small_steps),
      cmocka_unit_test(no_pair_approaches_by_more_than_the_bound)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
