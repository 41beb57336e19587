// Relaxes a zone alone, between a step of the whole system and its evaluation.
//
// The zone's forces are those of independent packets, plus the constant that makes them the true
// ones at the last evaluation. So it cannot shift a minimum: it only gets there sooner.
#ifndef GPP_LOCAL_H
#define GPP_LOCAL_H

#include "solver/local/zone.h"
#include "solver/solver.h"
#include "springs/preconditioner.h"

// Starts zeroed, and must stay at its address.
typedef struct {
  gpp_zone zone;
  gpp_solver *solver;
  gpp_workspace *workspace;
  gpp_precision precision;
  const gpp_system *whole;
  gpp_system system;
  double (*position)[3], (*anchor)[3]; // the second is where the offsets were taken
  double (*start)[3];                  // of its relaxation
  double (*force)[3], (*free)[3];
  double (*offset)[4]; // of the force, and of the energy's slope by Σ
  double (*shifts)[4], (*loads)[4];
  gpp_packets packets; // with Σ for the ghosts too
  bool is_loaded;      // whether a stiff load acts in it; others stay as at the anchor
} gpp_local;

// With the zone found, takes the whole system's state and its current `force`. Spoils the system's
// own forces. The zone is evaluated in `precision` throughout. Both calls are collective.
gpp_status gpp_local_anchor(gpp_local *local, const gpp_system *whole,
                            const gpp_preconditioner *preconditioner, const gpp_vector *force,
                            gpp_precision precision, gpp_error *error);

// Relaxes from wherever the whole system has moved since, and adds the displacement to `moved`.
// Gives its largest component in spacings, unless the zone stays as it is.
gpp_status gpp_local_relax(gpp_local *local, const gpp_solver_settings *settings, gpp_vector *moved,
                           double *furthest, gpp_error *error);

size_t gpp_local_bytes(const gpp_local *local);
void gpp_local_free(gpp_local *local);

#endif
