// Relaxes a structure under V at 0 K, by gradient steps of Barzilai and Borwein's length.
#ifndef GPP_RELAX_H
#define GPP_RELAX_H

#include "surrogate/sample/images.h"

typedef struct {
  enum { GPP_KEEP_CELL, GPP_RELAX_VOLUME, GPP_RELAX_SHAPE } cell; // a ball has none
  double pressure;
  double spacing; // of nearest neighbours, roughly
  int steps;      // at most
} gpp_relaxation;

// `totals` are those of the state that is left. Collective.
gpp_status gpp_structure_relax(gpp_structure *structure, const gpp_exact *exact,
                               const gpp_relaxation *wishes, double totals[GPP_TOTALS],
                               gpp_error *error);

#endif
