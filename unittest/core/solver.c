// The solvers and their preconditioner, on random clusters.
#include "solver/solver.h"
#include "cluster.h"
#include "solver/local/local.h"
#include "springs/preconditioner.h"
#include "support/block.h"

#include <string.h>

static double free_energy(cluster *c) {
  double energy = cluster_evaluate(c);
  for (int i = 0; i < c->system.atoms.owned; i++)
    energy += gpp_packet_closure_energy(&c->system.packets, i);
  return energy;
}

static gpp_progress relax(cluster *c, gpp_method method, double tolerance, double kick) {
  const gpp_solver_settings settings = {.tolerance = tolerance,
                                        .max_move = 0.1,
                                        .max_widen = 0.08,
                                        .kick = kick,
                                        .zones = true,
                                        .fire = {20, 1.1, 0.5, 0.25, 0.99, 10, 0.02}};
  gpp_solver *solver = NULL;
  gpp_solver_report report = {0};
  cluster_evaluate(c);
  assert_ok(gpp_solver_create, &solver, method);
  assert_ok(gpp_solver_start, solver, &c->system, &settings, &report);
  for (int n = 0; n < 30000 && report.progress == GPP_RELAXING; n++)
    assert_ok(gpp_solver_iterate, solver, false, &report);
  gpp_solver_destroy(solver);
  return report.progress;
}

TEST(both_methods_reach_the_same_minimum) {
  for (int seed = 0; seed < 4; seed++) {
    double energies[2];
    for (int method = GPP_LBFGS; method <= GPP_FIRE; method++) {
      cluster *c = cluster_create(3, 2, seed);
      c->held = seed % 2 ? 12 : 0;
      for (int i = 0; i < MOST_ATOMS && seed > 1; i += 2)
        c->closure[i] = i % 4 ? GPP_ISENTROPIC : GPP_FIXED;
      const double start = c->position[5][1], fixed = c->sigma[4],
                   entropy = gpp_packet_entropy(&c->system.packets, 2);
      assert_int_equal(relax(c, (gpp_method)method, 1e-9, 100), GPP_CONVERGED);
      assert_true((c->position[5][1] == start) == (c->held > 0));
      assert_true((c->sigma[4] == fixed) == (seed > 1));
      if (seed > 1) assert_relative(gpp_packet_entropy(&c->system.packets, 2), entropy, 1e-13);
      energies[method] = free_energy(c);
      // Whatever the solver believes, the free energy itself must be lowest here.
      for (int sign = -1; sign <= 1; sign += 2) {
        const double width = gpp_packet_width(&c->system.packets, 30);
        gpp_packet_set_width(&c->system.packets, 30, width + sign * 1e-5);
        assert_above(free_energy(c), energies[method]);
        gpp_packet_set_width(&c->system.packets, 30, width);
      }
      cluster_destroy(c);
    }
    assert_relative(energies[GPP_LBFGS], energies[GPP_FIRE], 1e-13);
  }
}

TEST(a_tolerance_below_rounding_ends_as_a_stall) {
  cluster *c = cluster_create(2, 1, 1);
  assert_int_equal(relax(c, GPP_LBFGS, 1e-30, 100), GPP_STALLED);
  assert_below(c->evaluations, 500);
  assert_below(gpp_system_force_norm(&c->system, GPP_NORM_TWO), 1e-11);
  cluster_destroy(c);
}

TEST(single_precision_does_most_of_a_relaxation_and_never_ends_it) {
  for (int n = 0; n < 4; n++) {
    cluster *both[2];
    const double tolerance = n & 1 ? 1e-10 : 1e-4;
    for (int k = 0; k < 2; k++) {
      cluster *c = both[k] = cluster_create(3, 2, n);
      c->correlated = n & 2;
      c->system.precision_rule = k ? GPP_AUTOMATIC : GPP_ALWAYS_DOUBLE;
      assert_int_equal(relax(c, GPP_LBFGS, tolerance, 0), GPP_CONVERGED);
      assert_int_equal(c->system.precision, GPP_DOUBLE);
    }
    assert_int_equal(both[0]->singles, 0);
    assert_above(both[1]->singles, (n & 1 ? 0.3 : 0.6) * both[1]->evaluations);
    assert_below(both[1]->evaluations, 1.15 * both[0]->evaluations);
    assert_near(free_energy(both[1]), free_energy(both[0]), 1e-11 + 10 * tolerance * tolerance);
    assert_below(gpp_system_force_norm(&both[1]->system, GPP_NORM_TWO), tolerance);
    for (int k = 0; k < 2; k++) cluster_destroy(both[k]);
  }
}

// A stiffness that is far too low makes the estimate of the noise so.
TEST(noise_that_was_underrated_is_measured) {
  cluster *c = cluster_create(3, 1, 1);
  c->system.precision_rule = GPP_AUTOMATIC;
  c->system.stiffness /= 300;
  assert_int_equal(relax(c, GPP_LBFGS, 1e-10, 0), GPP_CONVERGED);
  assert_below(c->evaluations, 200);
  cluster_destroy(c);
}

// A flat square is a stationary point by symmetry, and the minimum is a tetrahedron.
TEST(the_kick_leaves_a_saddle) {
  double energies[2];
  for (int kicked = 0; kicked < 2; kicked++) {
    cluster *c = cluster_create(1, 1, 1);
    const double square[4][3] = {{1.7, 0, 0}, {-1.7, 0, 0}, {0, 1.7, 0}, {0, -1.7, 0}};
    memcpy(c->position, square, sizeof square);
    memset(c->sigma, 0, sizeof c->sigma);
    memset(c->temperature, 0, sizeof c->temperature);
    assert_int_equal(relax(c, GPP_LBFGS, 1e-6, 100 * kicked), GPP_CONVERGED);
    energies[kicked] = free_energy(c);
    cluster_destroy(c);
  }
  assert_below(energies[1], energies[0] - 0.1);
}

TEST(the_preconditioner_is_symmetric_and_positive_for_any_weights) {
  for (int n = 0; n < 8; n++) {
    uint64_t seed = n;
    cluster *c = cluster_create(4, 1, seed);
    gpp_system *system = &c->system;
    c->held = n % 2 ? 20 : 0;
    // Periodic grids of 1, 2, 3 and more nodes, with much empty space.
    for (int d = 0; d < 3 && n > 1; d++) {
      system->box.periodic[d] = true;
      system->box.inverse[d][d] = 1 / (7.2 * (n - 1 + d));
    }
    cluster_evaluate(c);
    gpp_preconditioner preconditioner = {0};
    assert_ok(gpp_network_connect, &preconditioner.network, system);
    for (int m = 0; m < preconditioner.network.bond_count; m++) {
      const float root = (float)sqrt(uniform(&seed, 0.1, 10));
      for (int d = 0; d < 3; d++) preconditioner.network.bonds[m].axis[d] *= root;
    }
    assert_ok(gpp_preconditioner_set, &preconditioner, system);
    double values[4][MOST_ATOMS][4];
    gpp_vector a = {.atom = values[0]}, b = {.atom = values[1]}, of_a = {.atom = values[2]},
               of_b = {.atom = values[3]};
    for (int m = 0; m < 8 * MOST_ATOMS; m++) ((double *)values)[m] = gaussian(&seed);
    memcpy(values[2], values[0], 2 * sizeof values[0]);
    gpp_preconditioner_apply(&preconditioner, system, &of_a);
    gpp_preconditioner_apply(&preconditioner, system, &of_b);
    const double own = gpp_vector_dot(system, &a, &of_a);
    assert_above(own, 1);
    assert_near(gpp_vector_dot(system, &a, &of_b), gpp_vector_dot(system, &b, &of_a), 1e-10 * own);
    gpp_preconditioner_free(&preconditioner);
    cluster_destroy(c);
  }
}

// One cycle solves the grid exactly only if it is direct. The grid is a bar of random springs.
TEST(a_slender_grid_is_solved_exactly) {
  for (int n = 0; n < 6; n++) {
    uint64_t seed = n;
    int nodes[3] = {2, 2, 2};
    bool periodic[3] = {false, false, false};
    nodes[n % 3] = 11 + n;
    periodic[n % 3] = n > 2;
    gpp_multigrid grid = {0};
    assert_ok(gpp_multigrid_reset, &grid, nodes, periodic);
    const gpp_grid_level *level = grid.levels;
    for (int e = 0; e < 3 * level->count; e++) {
      const int node = e / 3, axis = e % 3, stride = axis == 0 ? 1 : axis == 1 ? 3 : 9;
      const int next = level->neighbor[node][GPP_STENCIL_CENTER + stride];
      level->load[node][axis] = gaussian(&seed);
      level->stencil[node][GPP_STENCIL_CENTER][axis] += 0.01;
      for (int c = 0; c < 6 && (next > node || periodic[axis]); c++) {
        const double spring = c < 3 ? uniform(&seed, 1, 2) : uniform(&seed, -0.3, 0.3);
        level->stencil[node][GPP_STENCIL_CENTER][c] += spring;
        level->stencil[next][GPP_STENCIL_CENTER][c] += spring;
        level->stencil[node][GPP_STENCIL_CENTER + stride][c] -= spring;
        level->stencil[next][GPP_STENCIL_CENTER - stride][c] -= spring;
      }
    }
    assert_ok(gpp_multigrid_coarsen, &grid);
    gpp_multigrid_cycle(&grid);
    for (int node = 0; node < level->count; node++) {
      for (int e = 0; e < GPP_STENCIL; e++)
        gpp_block_add_product(level->stencil[node][e], -1,
                              level->solution[level->neighbor[node][e]], level->load[node]);
      assert_below(gpp_dot(level->load[node], level->load[node]), 1e-20);
    }
    gpp_multigrid_free(&grid);
  }
}

TEST(packed_springs_pull_as_the_plain_ones) {
  for (int n = 0; n < 4; n++) {
    uint64_t seed = n;
    cluster *c = cluster_create(1 + n, 1, seed);
    const gpp_atoms *atoms = &c->system.atoms;
    cluster_evaluate(c);
    gpp_network network = {0};
    gpp_stiffness stiffness = {0};
    enum { ROOM = MOST_ATOMS + GPP_SLICE };
    double moves[ROOM][4] = {{0}}, loads[ROOM][4] = {{0}}, pulls[ROOM][4] = {{0}};
    double sums[ROOM][4] = {{0}};
    assert_ok(gpp_network_connect, &network, &c->system);
    for (int i = 1; i < atoms->owned; i++) {
      double block[6];
      for (int e = 0; e < 6; e++) block[e] = gaussian(&seed);
      assert_ok(gpp_network_add, &network, i / 3, i, block);
    }
    assert_ok(gpp_stiffness_set, &stiffness, &network, atoms, pulls);
    for (int m = 0; m < 3 * atoms->owned; m++) {
      moves[m / 3][m % 3] = 1e6 + gaussian(&seed);
      sums[m / 3][m % 3] = loads[m / 3][m % 3] = gaussian(&seed);
    }
    for (int m = -network.bond_count; m < network.count; m++) {
      const gpp_spring s = m < 0 ? gpp_bond_as_spring(&network.bonds[-1 - m]) : network.springs[m];
      double stretch[3];
      for (int d = 0; d < 3; d++) stretch[d] = moves[s.i][d] - moves[s.j][d];
      gpp_block_add_product(s.block, -1, stretch, sums[s.i]);
      gpp_block_add_product(s.block, 1, stretch, sums[s.j]);
    }
    gpp_stiffness_pull(&stiffness, atoms, loads, moves, pulls);
    assert_below(mismatch((double *)pulls, (double *)sums, 4 * atoms->owned), 1e-6);
    gpp_stiffness_free(&stiffness);
    gpp_network_free(&network);
    cluster_destroy(c);
  }
}

// Relaxes the zone around a corner atom, after that has been pushed. Returns the furthest move.
static double relax_corner(cluster *c, double push) {
  gpp_system *system = &c->system;
  double forces[MOST_ATOMS][4], motion[MOST_ATOMS][4] = {{1}}, moves[MOST_ATOMS][4] = {{0}};
  gpp_vector force = {.atom = forces}, moved = {.atom = moves};
  gpp_preconditioner preconditioner = {0};
  gpp_local local = {0};
  const gpp_solver_settings settings = {.tolerance = 1e-8, .max_move = 0.1, .max_widen = 0.08};
  double furthest = 0;
  system->model = c->model;
  cluster_evaluate(c);
  gpp_vector_read_forces(system, &force);
  assert_ok(gpp_network_connect, &preconditioner.network, system);
  assert_ok(gpp_preconditioner_set, &preconditioner, system);
  assert_ok(gpp_zone_find, &local.zone, &preconditioner.network, &system->atoms, motion, 0.5);
  assert_above(local.zone.share, 0.1);
  assert_ok(gpp_local_anchor, &local, system, &preconditioner, &force, GPP_DOUBLE);
  c->position[0][1] += push;
  assert_ok(gpp_local_relax, &local, &settings, &moved, &furthest);
  for (int i = 0; i < system->atoms.owned; i++)
    assert_true(local.zone.depths[i] > 1 || gpp_dot(moves[i], moves[i]) == 0);
  gpp_local_free(&local);
  gpp_preconditioner_free(&preconditioner);
  return furthest * system->spacing;
}

TEST(a_zone_has_the_minimum_of_the_whole) {
  for (int seed = 0; seed < 2; seed++) {
    cluster *c = cluster_create(4, 1 + seed, seed);
    c->correlated = seed;
    assert_int_equal(relax(c, GPP_LBFGS, 1e-9, 0), GPP_CONVERGED);
    assert_true(relax_corner(c, 0) == 0);
    assert_near(relax_corner(c, 0.2), 0.2, 1e-6);
    cluster_evaluate(c);
    assert_below(gpp_system_force_norm(&c->system, GPP_NORM_TWO), 1e-6);
    cluster_destroy(c);
  }
}

static int cheap_evaluations;
static void evaluate_cheaply(void *host) {
  cluster *c = host;
  c->correlated = false;
  cluster_evaluate(c);
  c->correlated = true;
  cheap_evaluations++;
}

// The cluster is twisted, so that all of its atoms have far to go.
TEST(the_cheap_model_takes_over_a_wide_slip_and_leaves_a_true_minimum) {
  cluster *c = cluster_create(4, 2, 1);
  for (int i = 0; i < MOST_ATOMS; i++) {
    double *place = c->position[i];
    const double angle = 0.05 * place[2], x = place[0] - 6.3, y = place[1] - 6.3;
    place[0] = x * cos(angle) - y * sin(angle);
    place[1] = x * sin(angle) + y * cos(angle);
  }
  c->correlated = c->system.is_costly = true;
  c->system.model = c->model;
  c->system.evaluate_cheaply = evaluate_cheaply;
  assert_int_equal(relax(c, GPP_LBFGS, 1e-7, 0), GPP_CONVERGED);
  assert_above(cheap_evaluations, 5);
  cluster_evaluate(c);
  assert_below(gpp_system_force_norm(&c->system, GPP_NORM_TWO), 1e-7);
  cluster_destroy(c);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(both_methods_reach_the_same_minimum),
      cmocka_unit_test(a_tolerance_below_rounding_ends_as_a_stall),
      cmocka_unit_test(single_precision_does_most_of_a_relaxation_and_never_ends_it),
      cmocka_unit_test(noise_that_was_underrated_is_measured),
      cmocka_unit_test(the_kick_leaves_a_saddle),
      cmocka_unit_test(a_slender_grid_is_solved_exactly),
      cmocka_unit_test(packed_springs_pull_as_the_plain_ones),
      cmocka_unit_test(the_cheap_model_takes_over_a_wide_slip_and_leaves_a_true_minimum),
      cmocka_unit_test(a_zone_has_the_minimum_of_the_whole),
      cmocka_unit_test(the_preconditioner_is_symmetric_and_positive_for_any_weights)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
