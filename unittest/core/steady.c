// Seeded properties of the steady field between baths, and of the path between two states.
#include "heat/steady.h"
#include "cluster.h"
#include "support/array.h"
#include "thermal/path.h"

static const double ONES[4] = {1, 1, 1, 1}, CUTOFF = 3.1;

static bool are_linked(const cluster *c, int i, int j) {
  double bond[3];
  return i != j && gpp_atoms_bond(&c->system.atoms, i, j, bond) < CUTOFF * CUTOFF;
}

TEST(followers_that_reach_a_bath_take_their_neighbours_mean) {
  int cut_off = 0;
  for (int n = 0; n < 30; n++) {
    uint64_t seed = 1000 * (uint64_t)n;
    cluster *c = cluster_create(3, 2, seed);
    const int count = c->system.atoms.owned;
    gpp_heat_role roles[MOST_ATOMS];
    for (int i = 0; i < count; i++) {
      const double draw = uniform(&seed, 0, 1);
      roles[i] = i == 0 || draw < 0.04 ? GPP_BATH : draw < 0.03 * n ? GPP_INSULATOR : GPP_FOLLOWER;
      c->closure[i] = roles[i] == GPP_BATH ? GPP_ISOTHERMAL : GPP_FIXED;
    }
    const gpp_conductor conductor = {
        c->system.atoms, c->system.packets, c->type, 3, CUTOFF, 2, ONES, 3, 0, NULL, NULL, NULL};
    gpp_steady steady = {0};
    assert_ok(gpp_steady_follow, &steady, &conductor, roles);
    for (int i = 0; i < count; i++) {
      double gain = 0, neighbours = 0;
      for (int j = 0; j < count; j++) {
        if (!are_linked(c, i, j) || c->closure[j] != GPP_ISOTHERMAL) continue;
        gain += c->temperature[j] - c->temperature[i];
        neighbours++;
      }
      if (roles[i] == GPP_INSULATOR) assert_int_equal(c->closure[i], GPP_FIXED);
      if (roles[i] != GPP_FOLLOWER) continue;
      assert_int_equal(c->closure[i] == GPP_ISOTHERMAL, neighbours > 0);
      assert_near(gain, 0, 1e-4);
      cut_off += neighbours == 0;
    }
    gpp_steady_free(&steady);
    cluster_destroy(c);
  }
  assert_above(cut_off, 10);
}

// A cubic lattice of this edge, with random conductances, between a hot and a cold patch.
static int iterations_at(int edge) {
  cluster *host = cluster_create(1, 1, 0);
  const int count = edge * edge * edge, strides[3] = {1, edge, edge * edge};
  double(*position)[3] = calloc(count, sizeof *position),
  *values = calloc(4 * (size_t)count, sizeof *values);
  double *weight = values, *temperature = weight + count, *power = temperature + count,
         *change = power + count;
  int *closure = calloc(2 * (size_t)count, sizeof *closure), *mask = closure + count;
  const gpp_conductor conductor = {
      .atoms = {.owned = count,
                .total = count,
                .position = position,
                .ranks = host->system.atoms.ranks},
      .packets = {.count = count, .closure = closure, .weight = weight},
      .mask = mask,
      .group = 1};
  gpp_flow flow = {.conductor = &conductor};
  assert_ok(gpp_array_reserve, (void *)&flow.conductances, 3 * (size_t)count, sizeof(double));
  uint64_t seed = 20;
  for (int i = 0; i < count; i++) {
    double *x = position[i];
    for (int c = 0; c < 3; c++) {
      x[c] = i / strides[c] % edge;
      if (x[c] == edge - 1) continue;
      flow.conductances[flow.links.count] = uniform(&seed, 1, 2);
      assert_ok(gpp_links_add, &flow.links, (gpp_link){i, i + strides[c]});
    }
    const bool hot = x[0] == 0 && 2 * x[1] < edge, cold = x[0] == edge - 1;
    closure[i] = hot || cold ? GPP_ISOTHERMAL : GPP_ISENTROPIC;
    temperature[i] = hot ? 400 : 300;
    weight[i] = mask[i] = 1;
  }
  gpp_flow_find_power(&flow, temperature, power);
  assert_ok(gpp_flow_solve, &flow, 0, power, 400, change);
  for (int i = 0; i < count; i++) temperature[i] += change[i];
  gpp_flow_find_power(&flow, temperature, power);
  for (int i = 0; i < count; i++)
    assert_true(closure[i] == GPP_ISOTHERMAL || fabs(power[i]) < 1e-4);
  const int iterations = flow.solver.iterations;
  gpp_flow_free(&flow);
  free(position), free(values), free(closure);
  cluster_destroy(host);
  return iterations;
}

TEST(a_steady_solve_takes_few_iterations_at_any_size) {
  assert_below(iterations_at(48), 2 * iterations_at(6));
}

TEST(a_path_undoes_a_strain_a_flip_and_a_wrap) {
  for (uint64_t n = 0, seed = 5; n < 200; n++) {
    gpp_frame from = {.periodic = {true, true, true}};
    double strain[6], position[3], move[3], found[3];
    for (int c = 0; c < 6; c++) {
      from.shape[c] = c < 3 ? uniform(&seed, 20, 30) : uniform(&seed, -10, 10);
      strain[c] = uniform(&seed, -1e-4, 1e-4);
      position[c % 3] = uniform(&seed, 0, 20);
      move[c % 3] = uniform(&seed, -1, 1);
    }
    const double *h = from.shape, *e = strain, *x = position;
    gpp_frame to = {{0, 0, 0},
                    {h[0] * (1 + e[0]), h[1] * (1 + e[1]), h[2] * (1 + e[2]),
                     h[3] * (1 + e[1]) + e[3] * h[2], h[4] * (1 + e[0]) + e[5] * h[3] + e[4] * h[2],
                     h[5] * (1 + e[0]) + e[5] * h[1]},
                    {true, true, true}};
    const double end[3] = {x[0] * (1 + e[0]) + e[5] * x[1] + e[4] * x[2] + move[0] + to.shape[5],
                           x[1] * (1 + e[1]) + e[3] * x[2] + move[1] + to.shape[1],
                           x[2] * (1 + e[2]) + move[2]};
    if (n & 1) {
      to.shape[3] -= to.shape[1];
      to.shape[4] -= to.shape[5];
    }
    if (n & 2) to.shape[4] += to.shape[0];
    const gpp_path path = gpp_path_between(&from, &to);
    gpp_path_move(&path, position, end, found);
    assert_below(mismatch(path.strain, strain, 6), 1e-3);
    assert_below(mismatch(found, move, 3), 1e-3);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(followers_that_reach_a_bath_take_their_neighbours_mean),
      cmocka_unit_test(a_steady_solve_takes_few_iterations_at_any_size),
      cmocka_unit_test(a_path_undoes_a_strain_a_flip_and_a_wrap)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
