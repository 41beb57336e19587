// Evaluates the averaged potential energy <V> and its exact derivatives.
#ifndef GPP_EVALUATOR_H
#define GPP_EVALUATOR_H

#include "kernel/evaluation.h"
#include "potential/blends.h"
#include "potential/scales.h"
#include "support/atoms.h"

#include <stddef.h>

typedef struct gpp_evaluator gpp_evaluator;

typedef enum { GPP_CONVOLUTION, GPP_STROUD3 } gpp_rule;

// `kernel` is "auto" for the fastest that this processor runs, or "avx512", "avx2", "portable" or
// "reference". Destroy the evaluator after a failure too.
gpp_status gpp_evaluator_create(gpp_evaluator **evaluator, const gpp_potential_source *source,
                                gpp_rule rule, const char *kernel, gpp_error *error);
void gpp_evaluator_destroy(gpp_evaluator *evaluator);

// A further energy, which every evaluation ends with. `add` adds to all of the result.
typedef struct {
  gpp_status (*add)(void *context, const gpp_atoms *atoms, gpp_evaluation *result,
                    gpp_error *error);
  void *context;
} gpp_addition;
void gpp_evaluator_set_addition(gpp_evaluator *evaluator, gpp_addition addition);

const gpp_potential *gpp_evaluator_potential(const gpp_evaluator *evaluator);
const char *gpp_evaluator_kernel(const gpp_evaluator *evaluator);
gpp_rule gpp_evaluator_rule(const gpp_evaluator *evaluator);
size_t gpp_evaluator_bytes(const gpp_evaluator *evaluator);

// The scales are those of the potential's own crystals until the atoms have been measured, which is
// collective. If that sets `tabulated`, the tables have started afresh, and so has their reach.
const gpp_scales *gpp_evaluator_scales(const gpp_evaluator *evaluator);
gpp_status gpp_evaluator_measure(gpp_evaluator *evaluator, const gpp_atoms *atoms, bool *tabulated,
                                 gpp_error *error);

// The second gives a further type, the average atom of a mixture of the pure types. It reaches no
// further than they do.
int gpp_evaluator_pure_types(const gpp_evaluator *evaluator);
gpp_status gpp_evaluator_blend(gpp_evaluator *evaluator, const gpp_mixture *mixture, int *type,
                               gpp_error *error);

// The largest Σ that can be evaluated. It is far beyond that of any solid.
double gpp_evaluator_sigma_limit(const gpp_evaluator *evaluator);

// The cutoff that neighbour lists need while no Σ exceeds `sigma`.
gpp_status gpp_evaluator_reach(gpp_evaluator *evaluator, double sigma, double *reach,
                               gpp_error *error);

// Collective.
gpp_status gpp_evaluator_run(gpp_evaluator *evaluator, const gpp_atoms *atoms,
                             gpp_evaluation *result, gpp_error *error);

// A quicker way for independent packets in a lattice, which the reference kernel and an addition do
// not have. It gives what mirrored passive bonds would. Not collective.
bool gpp_evaluator_takes_lattices(const gpp_evaluator *evaluator);
gpp_status gpp_evaluator_run_lattices(gpp_evaluator *evaluator, gpp_lattices *job,
                                      gpp_error *error);

#endif
