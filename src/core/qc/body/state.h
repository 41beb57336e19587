// The inside of a quasicontinuum, shared by its parts.
#ifndef GPP_STATE_H
#define GPP_STATE_H

#include "qc/adapt/refine.h"
#include "qc/body/qc.h"
#include "qc/energy/energy.h"
#include "qc/multigrid/hierarchy.h"
#include "qc/multigrid/scaffold.h"
#include "qc/network/conduction.h"
#include "qc/network/stiffness.h"
#include "support/ranks.h"

// What is known of an atom or a ghost: the three integers of its key, its grain, and its kind.
typedef enum { GPP_ADDED, GPP_RESOLVED, GPP_NODE_AT_EDGE, GPP_COARSE_NODE } gpp_atom_kind;
typedef struct {
  double key[3], grain, kind;
} gpp_label;

// Cells resolved beyond the margin, so that a defect does not call for more at every step.
enum { GPP_SPARE_CELLS = 2 };

// The atoms as the kernel gets them: the host's, and then the passive ones.
typedef struct {
  int64_t made; // the sum of the grains' revisions when the bonds were listed
  // The members of all grains, with their bonds to passive atoms, as gpp_neighbors.
  int member_count, *members, *bond_counts, **bond_lists;
  int total, *types;
  double (*position)[3], *sigma;
  double (*mean_terms)[2]; // of the correlation, over the sites of each owned atom
  gpp_workspace *workspace;
  bool weights_changed; // those of the correlation's terms, in the last run of the kernel
} gpp_qc_kernel;

// The atoms as the networks get them: the host's, and then the slots.
typedef struct {
  int *first_slots; // by grain, as are the next three
  gpp_element_springs *springs;
  gpp_conduction *conductions;
  gpp_element_links *links;
  double (*position)[3];
  gpp_relay relay;
  // For the preconditioner.
  gpp_elements elements;
  gpp_hierarchy hierarchy;
  gpp_scaffold scaffold;
  bool has_scaffold, is_turned;
  // For heat, as of the sum `made` of the grains' revisions.
  int64_t made;
  int *mask;
  double cutoff, conductivity;
} gpp_qc_networks;

struct gpp_qc {
  int grain_count;
  gpp_grain *grains;
  gpp_grain_energy *energies; // by grain, as is the next
  gpp_marks *marks;
  int later_reviews;
  bool reviews;            // whether the next evaluation looks if the materials still fit
  gpp_qc_view given, view; // the second has the images below
  int (*images)[3];
  gpp_label *labels;
  gpp_qc_kernel kernel;
  gpp_qc_networks networks;
  gpp_births births;
  bool *leaving; // by owned atom
};

#define GPP_FOR_GRAINS(grain, qc)                                                                  \
  for (gpp_grain *grain = (qc)->grains; grain < (qc)->grains + (qc)->grain_count; grain++)

#endif
