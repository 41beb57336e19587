// The inside of a quasicontinuum, shared by its parts.
#ifndef GPP_QC_STATE_H
#define GPP_QC_STATE_H

#include "qc/hierarchy.h"
#include "qc/material.h"
#include "qc/patch.h"
#include "qc/qc.h"
#include "qc/sampler.h"

// A virtual site as one member's neighbour. Members that the box has wrapped alike share it.
typedef struct {
  int site, atom;
} gpp_passive_atom;

// The repatoms that are in the same groups.
typedef struct {
  double mask, weight, cubes; // the last have no other nodes
} gpp_group_class;

struct gpp_qc {
  gpp_mesh *mesh;
  gpp_qc_settings settings;
  gpp_qc_view view;
  double reach;
  gpp_material material;
  bool knows_material, knows_images; // since the last gpp_qc_begin
  bool built, weights_changed; // the patch; the terms' weights since the elements were sampled
  int turns[3][3];             // as gpp_mesh_follow_box takes them
  int (*images)[3];            // the view's, with its offsets
  gpp_patch patch;
  int64_t builds, layout; // `layout` is that for which the rest of this block holds
  int *atom_of;           // by member
  int passive_count;
  gpp_passive_atom *passives;
  int *bond_ends, *bond_counts, **bond_lists; // as gpp_neighbors

  // Unwrapped position and ln Σ; then the gradient by them.
  double (*member_values)[4], (*slot_values)[4];
  double *slot_sigma;
  double (*member_gradients)[4], (*slot_gradients)[4];
  double (*slot_tallies)[7];     // energy and virial, when they are wanted by atom
  double (*ghost_forces)[4];     // by member
  double *doubts;                // by member: its share of their resultant
  double (*position)[3], *sigma; // of the atoms and the passive ones
  int *types;
  double (*sampled_vectors)[3]; // for samples that are not mirrored
  // The correlation's h and c, summed over sites, and the weights of one site's.
  double (*member_terms)[2], (*slot_terms)[2], (*member_weights)[2], (*slot_weights)[2];
  gpp_sampler sampler;
  double sampled_virial[6];

  gpp_elements elements;
  gpp_hierarchy hierarchy;
  double (*extended_position)[3]; // of the atoms and the slots
  int *conduction_mask, link_count;
  gpp_link *links;
  int64_t links_builds, links_layout;
  double links_cutoff, links_conductivity;

  int class_count;
  gpp_group_class *classes;
  double (*slot_groups)[2], (*member_groups)[2]; // the mask, and sites

  double (*slot_stresses)[7], (*member_stresses)[7]; // weighted sums over cubes, and the weight

  gpp_map marked;
  int mark_count;
  double (*marks)[4];       // a cell, and how many around it to resolve
  double (*ghost_sites)[4]; // of atoms and ghosts; the last is the kind, and 0 without a site
  gpp_newcomer *newcomers;
  double *carried;
  double *piece_values; // of the points of a VTU piece
  int piece_points;
  long piece_starts[3], piece_totals[3]; // of points, cells and their corners
};

// Stands for ln 0, so that a site is at Σ = 0 if any node that it depends on is.
#define GPP_LOG_OF_ZERO (-1e30)
static inline double gpp_qc_log(double value) { return value > 0 ? log(value) : GPP_LOG_OF_ZERO; }

// An owned atom's position, with the box's wrapping undone.
static inline void gpp_qc_unwrap(const gpp_qc_view *view, int i, double position[3]) {
  for (int c = 0; c < 3; c++) {
    position[c] = view->atoms.position[i][c];
    for (int a = 0; a < 3; a++) position[c] += view->images[i][a] * view->edges[a][c];
  }
}

static inline void gpp_qc_add_periods(const gpp_mesh *mesh, const int turns[3],
                                      double position[3]) {
  for (int a = 0; a < 3; a++)
    for (int c = 0; c < 3 && turns[a]; c++) position[c] += turns[a] * mesh->periods[a][c];
}

// Moves the slots on the upper faces of periodic directions there. Positions come first in
// `values`.
void gpp_qc_shift_slots(const gpp_mesh *mesh, const gpp_nodes *nodes, double *values, int stride);

// Sets the slots' values and the elements' deformations, and gives the radius in the undeformed
// lattice that neighbourhoods now need. Collective.
gpp_status gpp_qc_follow_nodes(gpp_qc *qc, double *radius, gpp_error *error);

// Sets the periods and the images for the view's layout. The second searches for turns and offsets
// that deform the elements less, and is collective.
gpp_status gpp_qc_unwrap_all(gpp_qc *qc, const gpp_qc_view *view, gpp_error *error);
gpp_status gpp_qc_rewrap(gpp_qc *qc, const gpp_qc_view *view, gpp_error *error);
// An owned atom's position in atomic planes, were the crystal deformed as the box is.
void gpp_qc_planes_of(const gpp_qc *qc, int i, double planes[3]);
// Moves the slots and the elements alone.
gpp_status gpp_qc_deform(gpp_qc *qc, gpp_error *error);
gpp_status gpp_qc_list_passive_atoms(gpp_qc *qc, gpp_error *error);

// The first is collective, and readies the second: the groups of a site between these nodes.
gpp_status gpp_qc_survey_groups(gpp_qc *qc, gpp_error *error);
int gpp_qc_mask_between(const gpp_qc *qc, const int *masks, int count);

// Sets each cube's error, and sums those and the strain energies. Collective.
gpp_status gpp_qc_estimate(gpp_qc *qc, double *total_error, double *energy, gpp_error *error);
// The error below which a mesh is good enough whatever its strain energy.
static inline double gpp_qc_negligible_error(const gpp_qc *qc) {
  return 0.03 * fabs(qc->material.energy);
}

// Calls `visit` for both atoms of each bond whose sites are no neighbours. Sets qc->ghost_sites.
// Collective.
typedef gpp_status gpp_atom_visitor(void *context, int atom, gpp_error *error);
gpp_status gpp_qc_visit_slip(gpp_qc *qc, gpp_atom_visitor *visit, void *context, gpp_error *error);

void gpp_qc_virtual_position(const gpp_qc *qc, const gpp_virtual_site *site, double values[4]);

// The von Mises measure of the Green strain.
double gpp_element_strain(const gpp_element *element);

// How many of the stencil's vectors may be within reach, where lengths shrink by this factor.
int gpp_qc_vectors_needed(const gpp_qc *qc, double shrinking);

// Samples the elements, and sets the slots' gradients.
gpp_status gpp_qc_sample_elements(gpp_qc *qc, bool itemised, gpp_error *error);

// By node: how far it lies from where the cube's mean deformation puts it, and that turned back.
void gpp_qc_find_warp(const gpp_qc *qc, const gpp_probe *cube, double (*warp)[3],
                      double (*turned)[3]);

// The first readies the nodes for sampling with correlation. The second fits gpp_correlating.weigh,
// for the repatoms once the elements are sampled. Both are collective.
gpp_status gpp_qc_spread_weights(gpp_qc *qc, gpp_error *error);
void gpp_qc_weigh(void *context, double (*terms)[2], double (*weights)[2]);

// The first fills qc->ghost_forces, and uses the evaluator. The second is collective, and corrects
// a gradient by position and Σ of the owned atoms. It returns this rank's part of the energy that
// the spurious forces have added.
gpp_status gpp_qc_find_ghost_forces(gpp_qc *qc, gpp_error *error);
double gpp_qc_remove_ghost_forces(const gpp_qc *qc, double (*gradient)[4]);

#endif
