// The atoms around one site, cut out as a small system of their own on one rank.
//
// The outer layer is held. Constant forces make up for all that is cut off, so that the ball as it
// was cut is at rest. The cut then changes only the stiffness near its surface.
#ifndef GPP_BALL_H
#define GPP_BALL_H

#include "solutes/ball/surroundings.h"
#include "solver/solver.h"
#include "surrogate/remainder.h"

// How the host evaluates its atoms.
typedef struct {
  gpp_model *model;
  bool is_warm, correlates;
  const gpp_remainder *remainder; // of a surrogate, or NULL
  void *host;
  void (*fail)(void *host, gpp_status status, const gpp_error *error); // does not return
} gpp_ball_model;

// Starts zeroed, and must stay at its address. The site comes last, after the others by distance.
typedef struct {
  gpp_ball_model of;
  gpp_system system;
  gpp_packets packets;
  gpp_solver *solver;
  gpp_workspace *workspace;
  gpp_remainder remainder;
  gpp_cluster cluster;
  int others, moving;               // the second are the first of those, and are not held
  double (*gradient)[4], energy;    // of <V> in the last evaluation
  double (*start)[4], (*offset)[4]; // positions and Σ as cut; what is added to the gradient
  double (*listed)[3], (*force)[3];
  double (*shift)[4], site_shift[4]; // that the last relaxation found
  float *axes;
  int *entries, *lengths, *upper_lengths, **rows;
} gpp_ball;

typedef struct {
  double change; // of the free energy, without that of mixing
  double moved;  // the atoms that were free
  double work;   // of the forces on the held layer, over the body's mode
  bool converged;
} gpp_ball_result;

// Cuts out the points that have been found around owned atom i, which must be sorted. Those within
// `radius` relax, after the site has been given to a species. If it `continues`, they start from
// where a smaller ball around the same site ended.
gpp_status gpp_ball_relax(gpp_ball *ball, const gpp_ball_model *model, const gpp_surroundings *near,
                          const gpp_body *body, int i, int species, double radius, bool continues,
                          gpp_ball_result *result, gpp_error *error);
void gpp_ball_free(gpp_ball *ball);

// The steps of that, for other changes than a substitution. The first is as above.
gpp_status gpp_ball_cut(gpp_ball *ball, const gpp_ball_model *model, const gpp_surroundings *near,
                        const gpp_body *body, int i, double radius, gpp_error *error);
// Takes the site out or puts it back, and lists the bonds. Call it after a change of constraints.
gpp_status gpp_ball_keep_site(gpp_ball *ball, bool keeps, gpp_error *error);
// Sets the constant forces. The site's own forces are true as they are, and need none.
gpp_status gpp_ball_bring_to_rest(gpp_ball *ball, gpp_error *error);
// Relaxes to this part of the usual forces.
gpp_status gpp_ball_descend(gpp_ball *ball, double accuracy, bool *converged, gpp_error *error);
// As last evaluated, without the entropy of mixing.
double gpp_ball_free_energy(const gpp_ball *ball);

#endif
