// The memory of L-BFGS, and the direction that follows from it.
#ifndef GPP_LBFGS_H
#define GPP_LBFGS_H

#include "system/vector.h"

enum { GPP_HISTORY = 8 };

// Pairs of a step and the fall in force that it caused, in a ring of slots. Starts with the two
// arrays of GPP_HISTORY vectors set, and the rest zeroed. All calls with a system are collective.
typedef struct {
  gpp_vector *steps, *changes;
  int oldest, count;
  bool fresh;                                // whether the newest pair still lacks its overlaps
  double overlaps[GPP_HISTORY][GPP_HISTORY]; // step a times change b, for a no newer than b
  double pushes[GPP_HISTORY];                // step times force
} gpp_lbfgs;

// Turns forces into a step in place, by a symmetric positive guess at the inverse Hessian.
typedef struct {
  void (*apply)(void *context, gpp_vector *vector);
  void *context;
  double scale; // by which its result is multiplied
} gpp_first_guess;

// Must be shown every force that gpp_lbfgs_propose is given, and the one after each new pair.
void gpp_lbfgs_see_force(gpp_lbfgs *lbfgs, const gpp_system *system, const gpp_vector *force);

// Sets the direction, and returns the downhill slope along it.
double gpp_lbfgs_propose(const gpp_lbfgs *lbfgs, const gpp_system *system, gpp_first_guess guess,
                         const gpp_vector *force, gpp_vector *direction);

// Begins a pair with the force before its step, and returns the copy of that force.
const gpp_vector *gpp_lbfgs_open_pair(gpp_lbfgs *lbfgs, const gpp_system *system,
                                      const gpp_vector *force);

// Ends it with the step length·direction, along which the slope fell by `fall` > 0. A pair that is
// not closed is forgotten.
void gpp_lbfgs_close_pair(gpp_lbfgs *lbfgs, const gpp_system *system, double length,
                          const gpp_vector *direction, double fall, const gpp_vector *force);

void gpp_lbfgs_drop_oldest(gpp_lbfgs *lbfgs);

// Makes room for a pair, and gives its slot. Its two vectors are spare until a pair is opened.
int gpp_lbfgs_free_slot(gpp_lbfgs *lbfgs);

#endif
