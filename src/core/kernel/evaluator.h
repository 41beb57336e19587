// Evaluates the averaged potential energy <V> and its exact derivatives.
#ifndef GPP_EVALUATOR_H
#define GPP_EVALUATOR_H

#include "potential/potential.h"
#include "support/atoms.h"

#include <stddef.h>

typedef struct gpp_evaluator gpp_evaluator;

typedef enum { GPP_CONVOLUTION, GPP_STROUD3 } gpp_rule;

// Bonds from owned atoms to passive ones, which follow the ghosts, have no energy of their own and
// take no part in exchanges.
typedef struct {
  int first_passive;
  gpp_neighbors bonds;
  // NULL, or by owned atom: the weight of its energy, and whether each of its bonds also stands for
  // the opposite one. These need an empty half list.
  const double *weights;
  const bool *mirrored;
} gpp_passive_bonds;

// One rank's part of an evaluation. Per-atom results cover owned atoms and ghosts, and the caller
// adds the ghosts' parts to their owners.
typedef struct {
  const gpp_neighbors *full;        // in: needed by GPP_STROUD3 alone
  const gpp_passive_bonds *passive; // in: NULL for none; not with GPP_STROUD3
  bool without_virial;              // in: leaves it zero
  double *atom_energy;              // in: added to, unless NULL
  double (*atom_virial)[6];         // in: added to, unless NULL
  double (*gradient)[4];            // out: by position and Σ; the evaluator's, until its next call
  double energy;
  double virial[6];      // xx, yy, zz, xy, xz, yz, with the sign of a pressure
  double density_beyond; // a density past the end of the embedding table, or 0
} gpp_evaluation;

// `kernel` is "auto" for the fastest that this processor runs, or "avx512", "avx2", "portable" or
// "reference". Destroy the evaluator after a failure too.
gpp_status gpp_evaluator_create(gpp_evaluator **evaluator, const gpp_potential_source *source,
                                gpp_rule rule, const char *kernel, gpp_error *error);
void gpp_evaluator_destroy(gpp_evaluator *evaluator);

const gpp_potential *gpp_evaluator_potential(const gpp_evaluator *evaluator);
const char *gpp_evaluator_kernel(const gpp_evaluator *evaluator);
gpp_rule gpp_evaluator_rule(const gpp_evaluator *evaluator);
size_t gpp_evaluator_bytes(const gpp_evaluator *evaluator);

// The largest Σ that can be evaluated. It is far beyond that of any solid.
double gpp_evaluator_sigma_limit(const gpp_evaluator *evaluator);

// The cutoff that neighbour lists need while no Σ exceeds `sigma`.
gpp_status gpp_evaluator_reach(gpp_evaluator *evaluator, double sigma, double *reach,
                               gpp_error *error);

// Collective.
gpp_status gpp_evaluator_run(gpp_evaluator *evaluator, const gpp_atoms *atoms,
                             gpp_evaluation *result, gpp_error *error);

#endif
