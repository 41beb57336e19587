// Minimisers for positions, widths and box strains together. They use forces alone, since energies
// lose their digits long before forces do, and some loads report no energy.
#ifndef GPP_SOLVER_H
#define GPP_SOLVER_H

#include "solver/accuracy.h"
#include "support/error.h"
#include "system/system.h"

#include <stddef.h>

typedef struct gpp_solver gpp_solver;

// GPP_BAND needs the system's band. Its calls are collective over all replicas, each iteration
// evaluates once, and the residual is that of the worst replica. GPP_CONTINUATION is L-BFGS with
// the vectors that a series of load steps needs: those of the predictor and of the stability test.
typedef enum { GPP_LBFGS, GPP_FIRE, GPP_BAND, GPP_CONTINUATION } gpp_method;

// As LAMMPS's min_modify names them. Time steps are multiples of the first.
typedef struct {
  int delaystep;
  double dtgrow, dtshrink, alpha0, alphashrink, tmax, tmin;
} gpp_fire_settings;

typedef struct {
  double tolerance; // of the force norm
  gpp_norm norm;
  // With a tolerance of 0, L-BFGS may go by these instead. It meets the first, and goes on to the
  // second while that is cheap.
  gpp_accuracy needed, wanted;
  gpp_accuracy after_slip; // in a continuation, takes the place of both
  double
      summed_load;  // of the fixes, over all atoms and components; with 0, imbalances do not count
  double max_move;  // in one iteration: of an atom against its neighbours
  double max_widen; // in one iteration: of a width
  // L-BFGS adds random forces of this many tolerances to one early step. Descent cannot undo them
  // along a direction of negative curvature, so it cannot converge on a saddle. A band kicks its
  // climber.
  double kick;
  bool zones;          // whether L-BFGS may use cheap models for the atoms that move most
  bool keeps_symmetry; // rules out the choice of single precision, whose noise would break it
  bool ends_rounded;   // whether single precision may end the relaxation
  gpp_fire_settings fire;

  // The rest is for GPP_CONTINUATION.
  bool follows;       // whether it first searches along the increment that the predictor gives
  int test_effort;    // evaluations that a test of stability may take, unless it finds a reason
  bool always_tests;  // even after a slip
  bool stops_at_slip; // whether a slip or an instability ends it, with GPP_SLIPPED
} gpp_solver_settings;

typedef enum {
  GPP_RELAXING,
  GPP_CONVERGED,
  GPP_STALLED,
  GPP_SLIPPED,
  GPP_UNBOUNDED // in a continuation: atoms have gone further than the sample is long
} gpp_progress;

// What a load step of any length was, in rising order. A long step may move atoms as far as a slip
// does, so a sure slip also shows in the course of the relaxation.
typedef enum { GPP_SMOOTH_STEP, GPP_TOO_LONG_TO_TELL, GPP_SURE_SLIP } gpp_slip_verdict;

typedef struct {
  gpp_progress progress;
  double residual;   // the force norm
  double step;       // length of the last step, as a multiple of the proposed one
  bool is_full_step; // whether a small change of energy in that step means that the end is near
  // In a continuation, of the correction, which is all that has moved since the prediction:
  double slip;  // the largest move of an atom against a neighbour, over that which counts as a slip
  bool slipped; // by that measure, or by leaving a saddle
  gpp_slip_verdict verdict;
  int tested; // the evaluations that tests of stability took
} gpp_solver_report;

// Destroy the solver after a failure too.
gpp_status gpp_solver_create(gpp_solver **solver, gpp_method method, gpp_error *error);
void gpp_solver_destroy(gpp_solver *solver);
size_t gpp_solver_bytes(const gpp_solver *solver);

// Begins a relaxation, with the system's forces current. The system must stay at its address.
// All three calls are collective, and leave the forces current.
gpp_status gpp_solver_start(gpp_solver *solver, const gpp_system *system,
                            const gpp_solver_settings *settings, gpp_solver_report *report,
                            gpp_error *error);
// Where the solver picks the precision, an iteration that is `reported` or that ends the
// relaxation ends in double.
gpp_status gpp_solver_iterate(gpp_solver *solver, bool reported, gpp_solver_report *report,
                              gpp_error *error);
// Does the same afterwards, for a caller that breaks off.
void gpp_solver_confirm(gpp_solver *solver, gpp_solver_report *report);

// The predictor. It does nothing outside GPP_CONTINUATION, and its calls are collective.
//
// Begins a load step that lasts for `span`, in any unit. If it `moves`, takes the system along the
// increment of the last steps, and says whether there was any.
bool gpp_solver_predict(gpp_solver *solver, const gpp_system *system, double span, bool moves);
// With the forces current after such a move: takes it back if the loads were not as expected, and
// says so.
bool gpp_solver_retract(gpp_solver *solver);
// Whether the last step's loads were like those before, so that a blind move is a good guess.
bool gpp_solver_is_steady(const gpp_solver *solver);
// Ends a load step that is kept.
void gpp_solver_learn(gpp_solver *solver);
// The correction of the present or last step, by owned atom.
const double (*gpp_solver_correction(const gpp_solver *solver))[4];

// The host calls these as it moves atoms, so that the solver's vectors follow. Packing and
// unpacking return the number of doubles, which is at most GPP_SOLVER_PACKED.
enum { GPP_SOLVER_PACKED = 96 };
gpp_status gpp_solver_reserve(gpp_solver *solver, int atoms, gpp_error *error);
void gpp_solver_copy_atom(gpp_solver *solver, int from, int to);
int gpp_solver_pack_atom(const gpp_solver *solver, int i, double *buffer);
int gpp_solver_unpack_atom(gpp_solver *solver, int i, const double *buffer);

#endif
