// Tries a coarser mesh on a grain's atoms, and takes as much of it as fits them.
#ifndef GPP_COARSEN_H
#define GPP_COARSEN_H

#include "qc/grain/grain.h"

// Rows of two triples, which each rank lists once for each first triple. Starts zeroed.
typedef struct {
  int count;
  double (*rows)[6];
  gpp_map seen;
} gpp_findings;

gpp_status gpp_findings_add(gpp_findings *findings, const int first[3], const int second[3],
                            gpp_error *error);
// Adds the box of cells around a wrapped site.
gpp_status gpp_findings_add_box(gpp_findings *findings, const gpp_mesh *mesh, const int site[3],
                                int around, gpp_error *error);
void gpp_findings_free(gpp_findings *findings);

// What this rank has seen of the resolved atoms.
typedef struct {
  gpp_findings kept;  // boxes of cells that must stay resolved
  gpp_findings slips; // as gpp_slip
  int axis;           // of those
  double strain;      // that no new element may have
} gpp_survey;

// Sets `leaving` for the owned atoms that the grain no longer has, and `changed` if there are any
// on any rank. Collective.
gpp_status gpp_grain_coarsen(gpp_grain *grain, gpp_survey *survey, bool *leaving, bool *changed,
                             gpp_error *error);

#endif
