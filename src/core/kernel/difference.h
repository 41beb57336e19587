// Forces close to those of an evaluation in double precision, the base, from single precision. The
// step since the base is magnified, and the change that it causes is scaled back with its noise.
#ifndef GPP_DIFFERENCE_H
#define GPP_DIFFERENCE_H

#include "kernel/model.h"

// Starts zeroed.
typedef struct {
  // The base. Its revision is 0 if there is none.
  int64_t revision, table_revision;
  bool correlated;
  double energy;
  double (*state)[4], (*gradient)[4]; // position and Σ, and the derivatives by them
  double (*terms)[2], (*weights)[2];

  // The magnified request, and what it points to.
  gpp_request request;
  gpp_atoms atoms;
  double (*position)[3], *sigma;
  gpp_correlating correlating;
  const gpp_correlating *given;
  double factor;
} gpp_difference;

// Makes this evaluation in double precision the base. The last two are only for correlation.
gpp_status gpp_difference_rebase(gpp_difference *difference, const gpp_model *model,
                                 const gpp_request *request, const gpp_result *result,
                                 double (*terms)[2], double (*weights)[2], gpp_error *error);

// Sets the magnified request, and `serves` if there is a base close enough. Collective.
gpp_status gpp_difference_magnify(gpp_difference *difference, const gpp_model *model,
                                  const gpp_request *request, bool *serves, gpp_error *error);

// Turns the result of the magnified request into that of the true one.
void gpp_difference_scale_back(const gpp_difference *difference, gpp_result *result);

size_t gpp_difference_bytes(const gpp_difference *difference);
void gpp_difference_free(gpp_difference *difference);

#endif
