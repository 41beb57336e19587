// The inside of a solver, shared by its methods.
#ifndef GPP_SOLVER_STATE_H
#define GPP_SOLVER_STATE_H

#include "solver/local.h"
#include "solver/solver.h"
#include "springs/preconditioner.h"

enum { GPP_HISTORY = 8 };

// The vectors that follow the atoms. Those of the history are rounded, which halves their memory.
enum {
  GPP_FORCE,
  GPP_DIRECTION,
  GPP_TRAVEL,
  GPP_LOCAL, // how the last zone moved; a spare until there are zones
  GPP_STEPS,
  GPP_CHANGES = GPP_STEPS + GPP_HISTORY,
  GPP_VECTORS = GPP_CHANGES + GPP_HISTORY
};

// Pairs of a step and the fall in force that it caused, in a ring of slots.
typedef struct {
  int oldest, count;
  bool fresh;                                // whether the last iteration added a pair
  double overlaps[GPP_HISTORY][GPP_HISTORY]; // step a times change b, for a no newer than b
  double pushes[GPP_HISTORY];                // step times force
  double scale;                              // of the preconditioner
  bool must_follow, must_rescale;
  int settling;           // steps left for the widths alone
  bool jumped;            // in the last step
  double work, last_work; // of the forces: so far, and along the way that is followed
  int kinks;              // searches that met one, since the residual below
  double kinked_residual;
} gpp_lbfgs;

typedef struct {
  double time_step, mixing;
  int downhill; // iterations in a row
} gpp_fire;

// How a relaxation gets on, and when it may use zones.
typedef struct {
  int iterations;
  double residual, earlier[4]; // the last are in a ring
  bool slow;
  int resting, rest; // plain steps to come, and those after the last failure
  double lowest;     // residual of any step with a zone
  int fruitless;     // such steps since then
} gpp_pace;

// What decides the precision. A signal is the forces over the noise of single precision.
typedef struct {
  gpp_norm_parts noise;
  double summed_noise;  // of the atoms in the two-norm, as first estimated
  double last, at_base; // signals: the last, and the last in double precision
  double lowest;        // signal since the noise has been suspect
  int fruitless;        // steps since that
  bool is_measured;     // whether the estimate has been checked
  bool is_near;         // whether the steps have come near the noise
  bool has_rounded;     // whether any was not in double precision
  bool given_up;        // whether double precision serves for the rest
} gpp_rounding;

// Pairs of a step and the change that it caused in the plain step, oldest first.
typedef struct {
  int count;
  bool open;                                 // whether the newest pair still lacks its change
  double overlaps[GPP_HISTORY][GPP_HISTORY]; // of the changes
  double *pulls;                             // by replica: the force along its tangent
} gpp_anderson;

struct gpp_solver {
  int64_t capacity; // of each vector, in atoms
  gpp_method method;
  const gpp_system *system;
  gpp_solver_settings settings;
  gpp_vector vectors[GPP_VECTORS];
  int vector_count;
  bool has_travel, must_kick;
  double travel_work; // of the forces, along the travel
  gpp_preconditioner preconditioner;
  int64_t layout;          // for which the preconditioner was set
  int futile;              // iterations in a row that got nowhere
  gpp_precision precision; // of this iteration
  gpp_rounding rounding;
  gpp_norm_parts forces; // as last judged
  gpp_lbfgs lbfgs;
  gpp_local local;
  gpp_pace pace;
  gpp_fire fire;
  gpp_anderson anderson;
};

typedef struct {
  double limit;      // the largest allowed multiple of the direction
  double resolution; // multiples below this are lost in the rounding of the unknowns
} gpp_step_range;

// With `smooth`, long waves may move atoms further than they move neighbours apart.
gpp_step_range gpp_solver_step_range(gpp_solver *solver, const gpp_vector *direction, bool smooth);

// The first is collective. The second is called once, before each iteration.
void gpp_precision_start(gpp_solver *solver);
gpp_precision gpp_precision_choose(gpp_solver *solver, bool reported);
// The noise of the present residual, and whether the forces are lost in theirs.
double gpp_precision_noise(const gpp_solver *solver);
bool gpp_precision_is_lost(const gpp_solver *solver);
// Call once after each iteration. If the steps have long got nowhere, it evaluates again to measure
// the noise, and says so. Collective.
bool gpp_precision_check(gpp_solver *solver);

// Evaluates, and reads the forces into vectors[GPP_FORCE]. The second first moves by
// scale·direction.
void gpp_solver_evaluate(gpp_solver *solver);
void gpp_solver_step(gpp_solver *solver, double scale, const gpp_vector *direction);

// A jump is a step in which a zone crossed an instability.
typedef enum { GPP_PLAIN_STEP, GPP_BENT_STEP, GPP_JUMP } gpp_stride;

// As gpp_solver_step from the current forces, but once the relaxation has slowed down, it also
// relaxes the atoms that move most. Unless the step is plain, vectors[GPP_LOCAL] was added to it.
gpp_stride gpp_solver_stride(gpp_solver *solver, double scale, const gpp_vector *direction);

// Whether L-BFGS is going to and fro across a jump in the forces.
bool gpp_lbfgs_is_caught(const gpp_lbfgs *lbfgs);

// Each makes one iteration, and returns the length of its step, or 0 if it got nowhere.
void gpp_lbfgs_start(gpp_solver *solver);
double gpp_lbfgs_iterate(gpp_solver *solver);
void gpp_fire_start(gpp_solver *solver);
double gpp_fire_iterate(gpp_solver *solver);
gpp_status gpp_band_start(gpp_solver *solver, gpp_error *error);
double gpp_band_iterate(gpp_solver *solver);

#endif
