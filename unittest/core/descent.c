// The parts of a descent, each alone, on problems whose answers are known.
#include "cluster.h"
#include "solver/accuracy.h"
#include "solver/anderson.h"
#include "solver/line_search.h"

#include <string.h>

enum { ATOMS = 4, SIZE = 4 * ATOMS };

// The forces are load - matrix·position, with a random matrix that is positive definite.
typedef struct {
  cluster *host;
  double matrix[SIZE][SIZE], load[SIZE];
  double values[3 + 2 * GPP_HISTORY][ATOMS][4];
  gpp_vector vectors[3 + 2 * GPP_HISTORY];
} quadratic;
enum { POSITION, FORCE, DIRECTION, STEPS, CHANGES = STEPS + GPP_HISTORY };

static void find_force(quadratic *q) {
  const double *position = (double *)q->values[POSITION];
  double *force = (double *)q->values[FORCE];
  for (int a = 0; a < SIZE; a++) {
    force[a] = q->load[a];
    for (int b = 0; b < SIZE; b++) force[a] -= q->matrix[a][b] * position[b];
  }
}

// The matrix is the unit one but for `rank` directions.
static void make_quadratic(quadratic *q, int rank, double strength, uint64_t seed) {
  memset(q, 0, sizeof *q);
  q->host = cluster_create(1, 1, 0);
  for (int n = 0; n < LENGTH(q->vectors); n++) q->vectors[n].atom = q->values[n];
  for (int a = 0; a < SIZE; a++) q->matrix[a][a] = 1, q->load[a] = gaussian(&seed);
  for (int n = 0; n < rank; n++) {
    double axis[SIZE];
    for (int a = 0; a < SIZE; a++) axis[a] = gaussian(&seed);
    for (int e = 0; e < SIZE * SIZE; e++)
      q->matrix[e / SIZE][e % SIZE] += strength * axis[e / SIZE] * axis[e % SIZE];
  }
  find_force(q);
}

static double squared_force(quadratic *q) {
  return gpp_vector_dot(&q->host->system, &q->vectors[FORCE], &q->vectors[FORCE]);
}

static void move(quadratic *q, double length) {
  gpp_vector *position = &q->vectors[POSITION];
  gpp_vector_add(&q->host->system, position, 1, position, length, &q->vectors[DIRECTION]);
  find_force(q);
}

static void leave_alone(void *context, gpp_vector *vector) { (void)context, (void)vector; }

// With exact searches it is conjugate gradients, which take a step for each distinct eigenvalue.
TEST(lbfgs_ends_on_a_quadratic_in_as_many_steps_as_it_has_eigenvalues) {
  for (int rank = 1; rank < GPP_HISTORY + 2; rank++) {
    quadratic q;
    make_quadratic(&q, rank, 0.3, rank);
    const gpp_system *system = &q.host->system;
    gpp_vector *force = &q.vectors[FORCE], *direction = &q.vectors[DIRECTION];
    gpp_lbfgs lbfgs = {.steps = q.vectors + STEPS, .changes = q.vectors + CHANGES};
    const double first = squared_force(&q);
    for (int n = 0; n <= rank; n++) {
      if (n == rank) assert_above(squared_force(&q), 1e-14 * first);
      gpp_lbfgs_see_force(&lbfgs, system, force);
      const double slope = gpp_lbfgs_propose(
          &lbfgs, system, (gpp_first_guess){leave_alone, NULL, 1}, force, direction);
      assert_relative(slope, gpp_vector_dot(system, force, direction), 1e-8);
      gpp_lbfgs_open_pair(&lbfgs, system, force);
      move(&q, 1);
      const double length = slope / (slope - gpp_vector_dot(system, force, direction));
      move(&q, length - 1);
      gpp_lbfgs_close_pair(&lbfgs, system, length, direction, slope, force);
    }
    assert_below(squared_force(&q), 1e-18 * first);
    cluster_destroy(q.host);
  }
}

TEST(anderson_mixing_solves_what_plain_steps_cannot) {
  for (int seed = 0; seed < 4; seed++) {
    quadratic q;
    make_quadratic(&q, 3, 0.3, seed); // plain steps diverge, since an eigenvalue is above 2
    gpp_anderson anderson = {.steps = q.vectors + STEPS, .changes = q.vectors + CHANGES};
    const double first = squared_force(&q);
    for (int n = 0; n < 30; n++) {
      gpp_anderson_mix(&anderson, &q.host->system, &q.vectors[FORCE], &q.vectors[DIRECTION]);
      gpp_anderson_note_step(&anderson, &q.host->system, &q.vectors[FORCE], 1,
                             &q.vectors[DIRECTION]);
      move(&q, 1);
    }
    assert_below(squared_force(&q), 1e-12 * first);
    cluster_destroy(q.host);
  }
}

TEST(a_line_search_meets_the_curvature_condition_or_its_limit) {
  uint64_t seed = 1;
  for (int n = 0; n < 1000; n++) {
    const double root = exp(uniform(&seed, -3, 4)), power = n % 2 ? 1 : uniform(&seed, 0.5, 3);
    const double limit = exp(uniform(&seed, 0, 5));
    gpp_line_search search = gpp_line_search_start(1, limit);
    gpp_line_point trial = {0, 0};
    double next = 1;
    int trials = 0;
    do {
      trial = (gpp_line_point){next, 1 - pow(next / root, power)};
      assert_between(trial.step, 0, limit);
      assert_below(++trials, power == 1 ? 3 : 12);
    } while (!gpp_line_search_accepts(&search, trial, &next));
    assert_between(trial.slope, -0.7, trial.step == limit ? 1 : 0.9);
  }
}

TEST(the_remainder_of_geometric_gains_is_their_sum) {
  for (int n = 1; n <= 8; n++) {
    const double ratio = 0.1 * n - 0.05;
    gpp_gains gains = {0};
    assert_true(isinf(gpp_gains_remainder(&gains)));
    for (int step = 0; step < 6; step++) gpp_gains_add(&gains, pow(ratio, step));
    assert_relative(gpp_gains_remainder(&gains), fmax(pow(ratio, 6) / (1 - ratio), pow(ratio, 5)),
                    1e-12);
    assert_true(gpp_gains_are_fast(&gains) == (ratio < 0.3));
  }
}

TEST(gains_surge_only_after_two_small_ones) {
  const struct {
    double earlier[6], next;
    bool surges;
  } cases[] = {{{32, 16, 8, 4, 2, 1}, 3, false},
               {{32, 16, 8, 4, 2, 1}, 5, true},
               {{32, 16, 8, 0.01, 8, 4}, 8, false},    // one lucky step
               {{32, 1, 1, 1.2, 1.5, 1.8}, 2.2, true}, // a slow rise
               {{0, 32, 16, 8, 4, 2}, 4, false}};      // a kick
  for (int n = 0; n < (int)(sizeof cases / sizeof *cases); n++) {
    gpp_gains gains = {0};
    for (int step = 0; step < 6; step++) {
      assert_true(step > 1 || !gpp_gains_would_surge(&gains, 100));
      gpp_gains_add(&gains, cases[n].earlier[step]);
    }
    assert_true(gpp_gains_would_surge(&gains, cases[n].next) == cases[n].surges);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(lbfgs_ends_on_a_quadratic_in_as_many_steps_as_it_has_eigenvalues),
      cmocka_unit_test(anderson_mixing_solves_what_plain_steps_cannot),
      cmocka_unit_test(a_line_search_meets_the_curvature_condition_or_its_limit),
      cmocka_unit_test(the_remainder_of_geometric_gains_is_their_sum),
      cmocka_unit_test(gains_surge_only_after_two_small_ones)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
