// Tells the sites of atoms and ghosts, and finds the bonds that have slipped.
#ifndef GPP_LABELS_H
#define GPP_LABELS_H

#include "qc/body/state.h"

// Collective.
gpp_status gpp_qc_share_labels(gpp_qc *qc, gpp_error *error);

// Calls `visit` for both atoms of each bond within a grain whose sites are not within GPP_NEAR of
// each other. Sets the labels. Collective.
typedef gpp_status gpp_atom_visitor(void *context, int atom, gpp_error *error);
gpp_status gpp_qc_visit_slip(gpp_qc *qc, gpp_atom_visitor *visit, void *context, gpp_error *error);

// The site of a labelled atom that has one. Returns its place in the basis.
static inline int gpp_qc_site_of(const gpp_qc *qc, int atom, int site[3]) {
  const gpp_label *label = &qc->labels[atom];
  const int folded[3] = {(int)label->key[0], (int)label->key[1], (int)label->key[2]};
  return gpp_atom_unkey(&qc->grains[(int)label->grain].mesh->lattice, gpp_key(folded), site);
}

// From one labelled atom's site to another's in the same grain, in planes and then from atom to
// atom. Says whether they meet within the grain, and not across a seam.
bool gpp_qc_step_between(const gpp_qc *qc, int i, int j, int step[3], double vector[3]);

#endif
