// Gives hidden sites the state that the elements have there, so that they can become atoms.
#ifndef GPP_INTERPOLATION_H
#define GPP_INTERPOLATION_H

#include "qc/grain/groups.h"
#include "qc/mesh/repatoms.h"

// What interpolation adds to, grain after grain.
typedef struct {
  double (*velocity)[3];
  const gpp_carried *carried;
  double existing; // atoms on all ranks
  int64_t order;   // newcomers on all ranks
  int count;
  gpp_newcomer *atoms;
  double *values; // the carried ones
} gpp_births;

// Starts with the first three set, and the rest zeroed.
typedef struct {
  gpp_grain *grain;
  gpp_births *births;
  int first; // its count so far
  gpp_nodes nodes;
  gpp_groups groups;
  struct gpp_origin {
    int slots[4];
    double shape[4];
  } * origins;
  double *values; // of the slots, then of the members
} gpp_interpolator;

// Adds an atom of a wrapped site that is not resolved, unless that is a node. Any rank may add any.
gpp_status gpp_interpolator_add(gpp_interpolator *interpolator, const int site[3], int basis,
                                int64_t order, gpp_error *error);
// Fills in the state of those atoms. Collective.
gpp_status gpp_interpolator_finish(gpp_interpolator *interpolator, gpp_error *error);
void gpp_interpolator_free(gpp_interpolator *interpolator);

#endif
