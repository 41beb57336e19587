// The inside of a solver, shared by its methods.
#ifndef GPP_SOLVER_STATE_H
#define GPP_SOLVER_STATE_H

#include "solver/anderson.h"
#include "solver/lbfgs.h"
#include "solver/local/local.h"
#include "solver/solver.h"
#include "springs/preconditioner.h"

// A force above this part of the stiffness times the spacing is far from any minimum.
#define GPP_LARGE_FORCE 0.004

// The vectors that follow the atoms. From GPP_STEPS on they are rounded, which halves their memory.
enum {
  GPP_FORCE,
  GPP_DIRECTION,
  GPP_CORRECTION, // in a continuation; a spare otherwise
  GPP_LOCAL,      // how the last zone moved; a spare until there are zones
  GPP_STEPS,
  GPP_CHANGES = GPP_STEPS + GPP_HISTORY,
  GPP_OFFSET = GPP_CHANGES + GPP_HISTORY, // of the cheap model's forces; a spare outside it
  // Those of a continuation alone:
  GPP_INCREMENT, // of the last smooth step, beyond what its loads did themselves
  GPP_BEND,      // how that differed from the one before it
  GPP_SOFT_LOAD, // the load whose response is the softest mode found
  GPP_VECTORS
};

// Descent along the directions of L-BFGS.
typedef struct {
  double scale; // of the preconditioner
  bool must_follow, must_rescale;
  int settling; // steps left for the widths alone
  bool jumped;  // in the last step
  bool surged;  // whether any step has jumped, or has gained much more than those before it
  double work;  // of the forces so far
  int kinks;    // searches that met one, since the residual below
  double kinked_residual;
  gpp_gains gains;
} gpp_descent;

typedef struct {
  int increments;         // how many smooth steps in a row are known, up to 2
  bool has_increment;     // of any earlier step
  bool is_bent;           // whether GPP_BEND improves the prediction
  bool has_jumped;        // whether a zone has, in the present step
  bool is_steady;         // as in gpp_solver_is_steady
  double span, last_span; // of the present step, and of GPP_INCREMENT
  double weights[2];      // of those two vectors in the present prediction
  double push;            // of a step's loads along its increment, before any relaxation
} gpp_predictor;

typedef struct {
  bool has_mode; // whether GPP_SOFT_LOAD is set
  int due;       // tests that the present relaxation may still make
  int evaluations;
  bool failed;    // whether any of them found a saddle
  uint64_t tests; // so far, which seeds the random loads
} gpp_stability;

typedef struct {
  double time_step, mixing;
  int downhill; // iterations in a row
} gpp_fire;

// A zone or the cheap model has failed if the true forces did less than this part of the work that
// it found.
#define GPP_LEAST_QUALITY 0.2

// How a relaxation gets on, and when it may use cheap models.
typedef struct {
  int iterations;
  double residual, earlier[4]; // the last are in a ring
  bool slow;
  int resting, rest;     // plain steps to come, and those after the last failure
  double lowest;         // residual of any step with a zone
  int fruitless;         // such steps since then
  bool is_spread;        // whether the last zone would have been too large
  bool cheap_has_failed; // in this relaxation
  bool is_cheap;         // whether the cheap model stands in for the whole system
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

struct gpp_solver {
  int64_t capacity; // of each vector, in atoms
  gpp_method method;
  const gpp_system *system;
  gpp_solver_settings settings;
  gpp_vector vectors[GPP_VECTORS];
  int vector_count;
  bool must_kick, must_test, is_unbounded;
  gpp_preconditioner preconditioner;
  int64_t layout;          // for which the preconditioner was set
  int futile;              // iterations in a row that got nowhere
  gpp_precision precision; // of this iteration
  gpp_rounding rounding;
  gpp_norm_parts forces; // at the last test of convergence
  double largest_force;  // likewise, where that is needed
  double slip;           // as in the report
  double extent;         // of the sample at the start, once it is needed
  gpp_lbfgs lbfgs;
  gpp_descent descent;
  gpp_predictor predictor;
  gpp_stability stability;
  gpp_local local;
  gpp_pace pace;
  gpp_fire fire;
  gpp_anderson anderson;
  double *pulls; // by replica of a band: the force along its tangent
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

// Brings the preconditioner up to date. Raises the host's error if that fails.
void gpp_solver_prepare(gpp_solver *solver);

// Evaluates, and reads the forces into vectors[GPP_FORCE]. The second first moves by
// scale·direction.
void gpp_solver_evaluate(gpp_solver *solver);
void gpp_solver_step(gpp_solver *solver, double scale, const gpp_vector *direction);
// Adds a move that is kept to the correction, and one of the cheap model's to GPP_LOCAL too.
void gpp_solver_book(gpp_solver *solver, double scale, const gpp_vector *direction);

// A jump is a step in which a zone crossed an instability.
typedef enum { GPP_PLAIN_STEP, GPP_BENT_STEP, GPP_JUMP } gpp_step_kind;

// As gpp_solver_step from the current forces, but once the relaxation has slowed down, it also
// relaxes the atoms that move most. Unless the step is plain, vectors[GPP_LOCAL] was added to it.
gpp_step_kind gpp_zone_step(gpp_solver *solver, double scale, const gpp_vector *direction);

// Whether the next iteration should be one of the cheap model's, and that iteration.
bool gpp_cheap_model_pays(const gpp_solver *solver);
double gpp_cheap_model_iterate(gpp_solver *solver);

// Sets `load` to seeded random forces of up to `size` on the free components, with no resultant.
void gpp_random_load(const gpp_solver *solver, uint64_t seed, double size, gpp_vector *load);
// Sets the direction to the response to the force plus a random load, and returns that load's part
// of the slope.
double gpp_kick_propose(gpp_solver *solver);

// Sets the direction to the last increment, scaled to the present loads, and returns its slope.
double gpp_predictor_propose(gpp_solver *solver);

// Says whether the present state is a minimum, as far as the effort allows. If not, it leaves the
// saddle, unless the settings stop at a slip.
bool gpp_stability_test(gpp_solver *solver);

// Whether the descent is going to and fro across a jump in the forces.
bool gpp_descent_is_caught(const gpp_descent *descent);

// Each makes one iteration, and returns the length of its step, or 0 if it got nowhere.
void gpp_descent_start(gpp_solver *solver);
double gpp_descent_iterate(gpp_solver *solver);
void gpp_fire_start(gpp_solver *solver);
double gpp_fire_iterate(gpp_solver *solver);
gpp_status gpp_band_start(gpp_solver *solver, gpp_error *error);
double gpp_band_iterate(gpp_solver *solver);

#endif
