// Resolves the marked cells on all ranks, and interpolates the new repatoms.
#ifndef GPP_REFINE_H
#define GPP_REFINE_H

#include "qc/adapt/marks.h"
#include "qc/mesh/repatoms.h"

// What refinement adds to, grain after grain.
typedef struct {
  double (*velocity)[3];
  const gpp_carried *carried;
  double existing; // atoms on all ranks
  int64_t order;   // newcomers on all ranks
  int count;
  gpp_newcomer *atoms;
  double *values; // the carried ones
} gpp_births;

// The marks must be the same on all ranks. Collective.
gpp_status gpp_grain_refine(gpp_grain *grain, const gpp_marks *marks, gpp_births *births,
                            gpp_error *error);

#endif
