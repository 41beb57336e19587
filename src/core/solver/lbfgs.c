// The two-loop recursion runs on stored overlaps, so that it needs the same few reductions however
// long the history is.
#include "solver/lbfgs.h"

static int slot_of(const gpp_lbfgs *lbfgs, int age) { return (lbfgs->oldest + age) % GPP_HISTORY; }

void gpp_lbfgs_drop_oldest(gpp_lbfgs *lbfgs) {
  if (lbfgs->count == 0) return;
  lbfgs->oldest = slot_of(lbfgs, 1);
  lbfgs->count--;
}

int gpp_lbfgs_free_slot(gpp_lbfgs *lbfgs) {
  if (lbfgs->count == GPP_HISTORY) gpp_lbfgs_drop_oldest(lbfgs);
  return slot_of(lbfgs, lbfgs->count);
}

// The fall of the steps' products with the force is their product with the newest change.
void gpp_lbfgs_see_force(gpp_lbfgs *lbfgs, const gpp_system *system, const gpp_vector *force) {
  const gpp_vector *steps[GPP_HISTORY];
  double pushes[GPP_HISTORY];
  for (int a = 0; a < lbfgs->count; a++) steps[a] = &lbfgs->steps[slot_of(lbfgs, a)];
  gpp_vector_dots(system, force, lbfgs->count, steps, pushes);
  for (int a = 0; a < lbfgs->count; a++) {
    const int slot = slot_of(lbfgs, a);
    if (lbfgs->fresh && a + 1 < lbfgs->count)
      lbfgs->overlaps[slot][slot_of(lbfgs, lbfgs->count - 1)] = lbfgs->pushes[slot] - pushes[a];
    lbfgs->pushes[slot] = pushes[a];
  }
  lbfgs->fresh = false;
}

double gpp_lbfgs_propose(const gpp_lbfgs *lbfgs, const gpp_system *system, gpp_first_guess guess,
                         const gpp_vector *force, gpp_vector *direction) {
  const int count = lbfgs->count;
  const gpp_vector *terms[GPP_HISTORY + 1] = {force};
  double weights[GPP_HISTORY + 1] = {1}, shares[GPP_HISTORY], products[GPP_HISTORY + 1];
  for (int a = count - 1; a >= 0; a--) {
    const int slot = slot_of(lbfgs, a);
    double push = lbfgs->pushes[slot];
    for (int b = a + 1; b < count; b++)
      push -= shares[b] * lbfgs->overlaps[slot][slot_of(lbfgs, b)];
    shares[a] = push / lbfgs->overlaps[slot][slot];
    terms[a + 1] = &lbfgs->changes[slot];
    weights[a + 1] = -shares[a];
  }
  gpp_vector_combine(system, direction, count + 1, weights, terms);
  guess.apply(guess.context, direction);
  gpp_vector_dots(system, direction, count + 1, terms, products);

  terms[0] = direction;
  weights[0] = guess.scale;
  double slope = guess.scale * products[0];
  for (int a = 0; a < count; a++) {
    const int slot = slot_of(lbfgs, a);
    double change = guess.scale * products[a + 1];
    for (int b = 0; b < a; b++) change += weights[b + 1] * lbfgs->overlaps[slot_of(lbfgs, b)][slot];
    terms[a + 1] = &lbfgs->steps[slot];
    weights[a + 1] = shares[a] - change / lbfgs->overlaps[slot][slot];
    slope += weights[a + 1] * lbfgs->pushes[slot];
  }
  gpp_vector_combine(system, direction, count + 1, weights, terms);
  return slope;
}

const gpp_vector *gpp_lbfgs_open_pair(gpp_lbfgs *lbfgs, const gpp_system *system,
                                      const gpp_vector *force) {
  gpp_vector *change = &lbfgs->changes[gpp_lbfgs_free_slot(lbfgs)];
  gpp_vector_scale(system, change, 1, force);
  return change;
}

void gpp_lbfgs_close_pair(gpp_lbfgs *lbfgs, const gpp_system *system, double length,
                          const gpp_vector *direction, double fall, const gpp_vector *force) {
  const int slot = slot_of(lbfgs, lbfgs->count++);
  gpp_vector_add(system, &lbfgs->changes[slot], 1, &lbfgs->changes[slot], -1, force);
  gpp_vector_scale(system, &lbfgs->steps[slot], length, direction);
  lbfgs->overlaps[slot][slot] = length * fall;
  lbfgs->fresh = true;
}
