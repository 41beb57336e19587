// The inside of a quasicontinuum, shared by its parts.
#ifndef GPP_QC_STATE_H
#define GPP_QC_STATE_H

#include "grain/grain.h"
#include "multigrid/hierarchy.h"
#include "multigrid/scaffold.h"
#include "qc/qc.h"
#include "support/ranks.h"

// What is known of an atom or a ghost: the three integers of its key, its grain, and its kind.
typedef enum { GPP_ADDED, GPP_RESOLVED, GPP_NODE_AT_EDGE, GPP_COARSE_NODE } gpp_atom_kind;
typedef struct {
  double key[3], grain, kind;
} gpp_label;

// Cells resolved beyond the margin, so that a defect does not call for more at every step.
enum { GPP_SPARE_CELLS = 2 };

struct gpp_qc {
  gpp_grain *grains;
  gpp_qc_view view; // whose images are those below
  int (*images)[3];
  int64_t layout; // for which those were set

  // The members of all grains, with their bonds to passive atoms, as gpp_neighbors.
  int *members, *bond_counts, **bond_lists;
  double (*position)[3], *sigma; // of the atoms, ghosts and passive atoms
  int *types;
  int64_t listings; // of those bonds
  gpp_workspace *workspace;

  gpp_elements elements;
  gpp_relay relay;
  gpp_hierarchy hierarchy;
  gpp_scaffold scaffold;
  double (*extended_position)[3]; // of the atoms, ghosts and slots
  int *conduction_mask;
  gpp_element_links *links;
  int64_t links_builds, links_layout;
  double links_cutoff, links_conductivity;

  gpp_label *labels;
  gpp_births births;
  bool *leaving;                         // by owned atom
  double *piece_values;                  // of the points of a VTU piece
  long piece_starts[3], piece_totals[3]; // of points, cells and their corners
  int grain_count, member_count, passive_end, piece_slots, piece_points;
  bool has_images, weights_changed, has_scaffold;
};

#define GPP_FOR_GRAINS(grain, qc)                                                                  \
  for (gpp_grain *grain = (qc)->grains; grain < (qc)->grains + (qc)->grain_count; grain++)

// Sets each cube's error, and sums those and the strain energies. Also gives the error below which
// the mesh is good enough whatever its strain energy. Collective.
typedef struct {
  double error, energy, negligible;
} gpp_estimate;
gpp_status gpp_qc_estimate(gpp_qc *qc, gpp_estimate *estimate, gpp_error *error);

// Collective.
gpp_status gpp_qc_share_labels(gpp_qc *qc, gpp_error *error);

// In neighbour distances: atoms this close are neighbours.
#define GPP_BONDED 1.2

// Calls `visit` for both atoms of each bond within a grain whose sites are no neighbours. Sets the
// labels. Collective.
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
