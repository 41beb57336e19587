// V less its surrogate S, which added to the average of S gives that of V.
#ifndef GPP_REMAINDER_H
#define GPP_REMAINDER_H

#include "kernel/evaluate.h"
#include "surrogate/correction.h"
#include "surrogate/exact.h"

#include <stdint.h>

// No draw lies further from its mean than this many times √Σ.
#define GPP_FARTHEST_DRAW 3.5

// Starts zeroed, and the host fills in the first three.
typedef struct {
  gpp_exact exact;
  // V - S is averaged over these many pairs of opposite draws, or with 0 taken at the mean
  // positions, where correlated packets get the correction.
  int draws;
  const int64_t *id; // of owned atoms and ghosts; it alone decides an atom's draws

  const gpp_surrogate *model;

  gpp_model *bare; // of S
  gpp_workspace *workspace;
  double (*position)[3], (*direction)[3];
  double *zeros;
  gpp_exact_result of_exact;
  double *atom_energy, (*atom_virial)[6]; // of S
} gpp_remainder;

// `source` describes the model, which must stay at its address.
gpp_status gpp_remainder_set(gpp_remainder *remainder, const gpp_surrogate *model,
                             const gpp_potential_source *source, gpp_error *error);
void gpp_remainder_free(gpp_remainder *remainder);

// Takes a gpp_remainder, and fits gpp_addition. Where the addition is alone, it is V itself.
gpp_status gpp_remainder_add(void *remainder, const gpp_request *request, gpp_result *result,
                             gpp_error *error);

#endif
