// A symmetric positive definite guess at the inverse Hessian. Strains get a diagonal, and widths a
// diagonal and their coupling to the positions. Positions get a two-level cycle on a spring
// network: a smoother on the atoms, and the continuum.
#ifndef GPP_PRECONDITIONER_H
#define GPP_PRECONDITIONER_H

#include "springs/continuum.h"
#include "springs/stiffness.h"
#include "system/vector.h"

typedef struct {
  float compliance, coupling; // of a width, and between it and its bonds' lengths
} gpp_width_response;

typedef struct {
  gpp_network network; // the caller's to fill, with springs of any weights
  gpp_atoms atoms;     // the ends of the springs
  gpp_stiffness stiffness;
  gpp_continuum continuum;
  double (*allowed)[3], (*probed)[3]; // by the constraints: as prepared for, and as last found
  double (*free)[3];                  // as `allowed`, for atoms with springs
  double (*own_blocks)[6];            // of the springs, without the grounded ones
  gpp_packed_block *compliance;
  gpp_width_response *widths;
  double (*load)[4], (*displacement)[4], (*residual)[4];
  bool is_thorough; // the caller's to set: whether saving evaluations is worth a second cycle
  bool is_loaded;   // whether any rank has a load that is stiff
  bool floats[3];   // whether nothing holds the system in that direction
} gpp_preconditioner;

// Prepares for the network as it is now. A preconditioner starts zeroed. All calls are collective.
gpp_status gpp_preconditioner_set(gpp_preconditioner *preconditioner, const gpp_system *system,
                                  gpp_error *error);

// Probes the constraints and the stiffness of the loads, and prepares again if they have changed.
gpp_status gpp_preconditioner_follow_loads(gpp_preconditioner *preconditioner,
                                           const gpp_system *system, gpp_error *error);

// Turns forces into a step, in place. Components under a constraint move along their own force
// alone, and balanced forces do not shift a floating system.
void gpp_preconditioner_apply(gpp_preconditioner *preconditioner, const gpp_system *system,
                              gpp_vector *vector);

// The mean over all atoms in the floating directions, and zero in the others. Sites count by their
// occupancies, which loads hold already. Returns the norm of the values, if any direction floats.
typedef enum { GPP_OF_LOADS, GPP_OF_MOVES } gpp_drift_kind;
double gpp_preconditioner_find_drift(const gpp_preconditioner *preconditioner,
                                     const gpp_atoms *atoms, gpp_drift_kind kind,
                                     double (*values)[4], double drift[3]);

// Gives each almost empty site the mean move of the atoms around it, or none. No force would
// correct any other.
void gpp_preconditioner_carry_empty_sites(gpp_preconditioner *preconditioner,
                                          const gpp_system *system, gpp_vector *move);

// Zeroes the components of a step that a constraint holds.
void gpp_preconditioner_hold(const gpp_preconditioner *preconditioner, const gpp_system *system,
                             const gpp_vector *force, gpp_vector *step);

// As gpp_preconditioner_apply, with a diagonal for the positions too. It needs only the network's
// scales.
void gpp_preconditioner_apply_diagonal(const gpp_network *network, const gpp_system *system,
                                       gpp_vector *vector);

// The most that a step changes any component of a spring's vector. The second counts the moves of
// atoms without free springs too.
double gpp_preconditioner_spring_stretch(gpp_preconditioner *preconditioner,
                                         const gpp_vector *step);
double gpp_preconditioner_stretch(gpp_preconditioner *preconditioner, const gpp_vector *step);

size_t gpp_preconditioner_bytes(const gpp_preconditioner *preconditioner);
void gpp_preconditioner_free(gpp_preconditioner *preconditioner);

#endif
