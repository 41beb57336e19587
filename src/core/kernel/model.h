// A potential, the tables of its averages, and the kernels that evaluate it. No evaluation changes
// a model, so any number of workspaces may share one.
#ifndef GPP_MODEL_H
#define GPP_MODEL_H

#include "kernel/request.h"
#include "potential/blends.h"
#include "potential/scales.h"

#include <stddef.h>

typedef struct gpp_model gpp_model;

typedef enum { GPP_CONVOLUTION, GPP_STROUD3 } gpp_rule;

// `kernel` is "auto" for the fastest that this processor runs, or "avx512", "avx2", "portable" or
// "reference". Destroy the model after a failure too.
gpp_status gpp_model_create(gpp_model **model, const gpp_potential_source *source, gpp_rule rule,
                            const char *kernel, gpp_error *error);
void gpp_model_destroy(gpp_model *model);

// A further energy, which every evaluation ends with. `add` adds to all that the request asks for.
typedef struct {
  gpp_status (*add)(void *context, const gpp_request *request, gpp_result *result,
                    gpp_error *error);
  void *context;
} gpp_addition;
void gpp_model_set_addition(gpp_model *model, gpp_addition addition);

// What a model can do beside energies, gradients and virials, in all and by atom.
typedef enum {
  GPP_CAN_CORRELATE = 1,
  GPP_CAN_PASSIVE_BONDS = 2,
  GPP_CAN_LATTICES = 4,
  GPP_CAN_SINGLE = 8,
  GPP_CAN_OCCUPANCIES = 16
} gpp_ability;
bool gpp_model_can(const gpp_model *model, gpp_ability ability);

const gpp_potential *gpp_model_potential(const gpp_model *model);
const char *gpp_model_kernel(const gpp_model *model);
size_t gpp_model_bytes(const gpp_model *model);

// The scales are those of the potential's own crystals until the atoms have been measured, which is
// collective. If that sets `tabulated`, the tables have started afresh, and so has their reach.
const gpp_scales *gpp_model_scales(const gpp_model *model);
gpp_status gpp_model_measure(gpp_model *model, const gpp_atoms *atoms,
                             const gpp_hidden_atoms *hidden, bool *tabulated, gpp_error *error);

// The second gives a further type, the average atom of a mixture of the pure types. It reaches no
// further than they do.
int gpp_model_pure_types(const gpp_model *model);
gpp_status gpp_model_blend(gpp_model *model, const gpp_mixture *mixture, int *type,
                           gpp_error *error);

// The largest Σ that can be evaluated. It is far beyond that of any solid.
double gpp_model_sigma_limit(const gpp_model *model);

// The cutoff that neighbour lists need while no Σ exceeds `sigma`.
gpp_status gpp_model_reach(gpp_model *model, double sigma, double *reach, gpp_error *error);

// These build the tables that a request needs, if they are still missing. Not collective.
gpp_status gpp_model_prepare(gpp_model *model, const gpp_request *request, gpp_error *error);
gpp_status gpp_model_prepare_lattices(gpp_model *model, const gpp_lattice_request *request,
                                      gpp_error *error);

#endif
