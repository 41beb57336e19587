// Evaluates the averaged potential energy <V> and its exact derivatives.
#ifndef GPP_EVALUATE_H
#define GPP_EVALUATE_H

#include "kernel/model.h"

// The scratch of evaluations, and the lists that last from one to the next.
typedef struct gpp_workspace gpp_workspace;

gpp_status gpp_workspace_create(gpp_workspace **workspace, gpp_error *error);
void gpp_workspace_destroy(gpp_workspace *workspace);
size_t gpp_workspace_bytes(const gpp_workspace *workspace); // 0 for NULL

// Call when shares have changed, so that no difference starts from an earlier evaluation.
void gpp_workspace_forget_base(gpp_workspace *workspace);

// How often the workspace has picked the bonds within reach, and the near bonds.
typedef struct {
  int64_t close, near;
} gpp_list_builds;
gpp_list_builds gpp_workspace_builds(const gpp_workspace *workspace);

// The model must have been prepared for the request. Collective.
gpp_status gpp_evaluate(const gpp_model *model, gpp_workspace *workspace,
                        const gpp_request *request, gpp_result *result, gpp_error *error);

// Adds the ghosts' gradients to their owners. In single precision it also takes out the net force
// that rounding leaves, which would make a free body drift. For a whole sample; collective.
void gpp_collect_gradient(const gpp_request *request, const gpp_result *result);

// A quicker way for independent packets in a lattice, which needs GPP_CAN_LATTICES. It gives what
// mirrored passive bonds would. Not collective.
gpp_status gpp_evaluate_lattices(const gpp_model *model, gpp_workspace *workspace,
                                 const gpp_lattice_request *request, gpp_lattice_result *result,
                                 gpp_error *error);

// For a caller that owns its workspace: creates that if it is NULL, prepares, and evaluates.
gpp_status gpp_prepare_and_evaluate(gpp_model *model, gpp_workspace **workspace,
                                    const gpp_request *request, gpp_result *result,
                                    gpp_error *error);

#endif
