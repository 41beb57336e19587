// One meshed crystal on one rank. All calls that can fail are collective, unless they say not.
#ifndef GPP_GRAIN_H
#define GPP_GRAIN_H

#include "grain/material.h"
#include "grain/sampler.h"
#include "grain/view.h"
#include "heat/links.h"
#include "mesh/repatoms.h"
#include "patch/patch.h"
#include "springs/springs.h"
#include "support/wide.h"

// A virtual site as one member's neighbour. Members that the box has wrapped alike share it.
typedef struct {
  int site, atom;
} gpp_passive_atom;

// The repatoms that are in the same groups.
typedef struct {
  double mask, weight, cubes; // the last have no other nodes
} gpp_group_class;

// A box of cells to resolve, and whether for good.
typedef struct {
  double low[3], high[3], pins;
} gpp_mark;

// Starts with the first three set, and the rest zeroed.
typedef struct {
  gpp_mesh *mesh;
  int index; // among the view's crystals
  gpp_qc_settings settings;
  gpp_qc_view view; // whose images are those below
  int (*images)[3]; // the host's, with its offsets; shared with the other grains
  double reach;
  gpp_material material;
  int types[GPP_MOST_BASIS];         // that the model is given for hidden atoms
  int turns[3][3];                   // as gpp_mesh_follow_box takes them
  bool knows_material, knows_images; // since the run began
  bool built, listed;                // the patch, and the passive atoms
  bool has_walls;                    // whether any rank has a coarse free wall
  int passive_count;
  gpp_patch patch;
  int64_t builds, layout; // `layout` is that for which the rest of this block holds
  int *atom_of;           // by member
  gpp_passive_atom *passives;
  int *passive_of, *bond_ends; // the first is by virtual site, and counts from 1
  int first_passive,
      first_slot; // where each kind follows the ghosts, in the model and in networks

  // Unwrapped position and ln Σ; then the gradient by them.
  double (*member_values)[4], (*slot_values)[4];
  double *slot_sigma;
  double (*member_gradients)[4], (*slot_gradients)[4];
  // With a basis: at each node's first slot, its atoms' centre and the gradient by that. Then the
  // shifts from the centre and Σ, by probe or member and place in the basis.
  double (*centres)[4], (*centre_gradients)[4], (*probe_shifts)[4], (*member_shifts)[4];
  double (*slot_tallies)[7];    // energy and virial, when they are wanted by atom
  double (*ghost_forces)[4];    // by member
  double *doubts;               // by member: its share of their resultant
  double (*sampled_vectors)[3]; // under a wall
  // The correlation's h and c, summed over sites, and the weights of one site's.
  double (*member_terms)[2], (*slot_terms)[2], (*member_weights)[2], (*slot_weights)[2];
  gpp_sampler sampler;
  double sampled_virial[6];

  gpp_spring *springs; // between slots, as of the build below
  int spring_count;
  int64_t springs_build;

  gpp_link *links;
  double *link_shares;

  int class_count, mark_count;
  gpp_group_class *classes;
  double (*slot_groups)[2], (*member_groups)[2];    // the mask, and sites
  int typed_bits, type_masks[GPP_MOST_SOLUTES + 1]; // of an alloy's groups that go by type

  double (*slot_stresses)[7], (*member_stresses)[7]; // weighted sums over cubes, and the weight

  gpp_map marked;
  gpp_mark *marks;
} gpp_grain;

void gpp_grain_free(gpp_grain *grain);

// Of an owned atom, or GPP_NO_SITE if it is not this grain's.
static inline int64_t gpp_grain_key(const gpp_grain *grain, int i) {
  return grain->view.crystals[i] == grain->index ? grain->view.sites[i] : GPP_NO_SITE;
}

// The nodes' positions, by their first slots, and the gradient by them.
static inline double (*gpp_grain_centres(const gpp_grain *grain))[4] {
  return grain->mesh->lattice.basis_count > 1 ? grain->centres : grain->slot_values;
}
static inline double (*gpp_grain_centre_gradients(const gpp_grain *grain))[4] {
  return grain->mesh->lattice.basis_count > 1 ? grain->centre_gradients : grain->slot_gradients;
}

// Takes the repatoms as they are now, and sets their weights. `images` must be set.
gpp_status gpp_grain_update(gpp_grain *grain, const gpp_qc_view *view, double reach,
                            gpp_error *error);

// Lists the passive atoms from `first_passive` on. Gives the members their bonds, by owned atom.
// Not collective.
gpp_status gpp_grain_list_passives(gpp_grain *grain, int *bond_counts, int **bond_lists,
                                   gpp_error *error);

// An evaluation takes these in turn. Between the last two, the kernel runs on all repatoms with
// these passive atoms.
gpp_status gpp_grain_prepare(gpp_grain *grain, gpp_model *model, const gpp_request *request,
                             gpp_error *error);
gpp_status gpp_grain_sample(gpp_grain *grain, bool itemised, gpp_error *error);
void gpp_grain_place_passives(const gpp_grain *grain, double (*position)[3], double *sigma,
                              int *types);
gpp_status gpp_grain_add_elements(gpp_grain *grain, const double *sigma, const gpp_request *request,
                                  gpp_result *result, gpp_error *error);

// Stands for ln 0, so that a site is at Σ = 0 if any node that it depends on is.
#define GPP_LOG_OF_ZERO (-1e30)
static inline double gpp_grain_log(double value) {
  return value > 0 ? log(value) : GPP_LOG_OF_ZERO;
}

// An owned atom's position, with the box's wrapping undone.
static inline void gpp_grain_unwrap(const gpp_qc_view *view, int i, double position[3]) {
  for (int c = 0; c < 3; c++) {
    position[c] = view->atoms.position[i][c];
    for (int a = 0; a < 3; a++) position[c] += view->images[i][a] * view->edges[a][c];
  }
}

static inline void gpp_grain_add_periods(const gpp_mesh *mesh, const int turns[3],
                                         double position[3]) {
  for (int a = 0; a < 3; a++)
    for (int c = 0; c < 3 && turns[a]; c++) position[c] += turns[a] * mesh->periods[a][c];
}

// Moves the slots on the upper faces of periodic directions there. Positions come first in
// `values`.
void gpp_grain_shift_slots(const gpp_mesh *mesh, const gpp_nodes *nodes, double *values,
                           int stride);

// Sets the slots' values and the elements' deformations, and gives the radius in the undeformed
// lattice that neighbourhoods now need. Collective.
gpp_status gpp_grain_follow_nodes(gpp_grain *grain, double *radius, gpp_error *error);

// Sets the periods and the images for the view's layout. The second searches for turns and offsets
// that deform the elements less, and is collective.
void gpp_grain_unwrap_all(gpp_grain *grain, const gpp_qc_view *view);
gpp_status gpp_grain_rewrap(gpp_grain *grain, const gpp_qc_view *view, gpp_error *error);
// An owned atom's position in atomic planes, were the crystal deformed as the box is.
void gpp_grain_planes_of(const gpp_grain *grain, int i, double planes[3]);
// Moves the slots and the elements alone.
gpp_status gpp_grain_deform(gpp_grain *grain, gpp_error *error);

// The first readies the others: the groups of a site between these nodes, and of an atom of a type
// there.
gpp_status gpp_grain_survey_groups(gpp_grain *grain, gpp_error *error);
int gpp_grain_mask_between(const gpp_grain *grain, const int *masks, int count);
int gpp_grain_mask_of_type(const gpp_grain *grain, int mask, int type);
// Adds the hidden atoms of a group to the owned atoms that stand for them.
gpp_status gpp_grain_count_sites(gpp_grain *grain, int group_bit, double *sites, gpp_error *error);

// Sets each cube's error, and sums those and the strain energies. Collective.
gpp_status gpp_grain_estimate(gpp_grain *grain, double *total_error, double *energy,
                              gpp_error *error);

// These add to the marks, and are not collective. The second marks the cells around a site.
gpp_status gpp_grain_mark_box(gpp_grain *grain, const int low[3], const int high[3], bool pins,
                              gpp_error *error);
gpp_status gpp_grain_mark(gpp_grain *grain, const int site[3], int around, bool pins,
                          gpp_error *error);
gpp_status gpp_grain_mark_strained(gpp_grain *grain, double strain, gpp_error *error);
gpp_status gpp_grain_mark_erring(gpp_grain *grain, double least_error, gpp_error *error);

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

// Resolves the marked cells, which must be the same on all ranks.
gpp_status gpp_grain_refine(gpp_grain *grain, gpp_births *births, gpp_error *error);

// The elements as a network, whose ends are the slots from `first_slot` on. Not collective. The
// second also gives κ / A of the lattice.
gpp_status gpp_grain_add_springs(gpp_grain *grain, gpp_network *network, gpp_error *error);
gpp_status gpp_grain_list_links(gpp_grain *grain, double cutoff, int types,
                                gpp_element_links *links, double *conductivity, gpp_error *error);

// As gpp_elements.temper. It uses the gradients of the last evaluation as scratch.
void gpp_grain_temper_shifts(gpp_grain *grain, double (*free)[3], double (*vector)[4]);

// The unwrapped position and ln Σ.
static inline void gpp_grain_virtual_position(const gpp_grain *grain, const gpp_virtual_site *site,
                                              double values[4]) {
  quad sum = {0};
  for (int a = 0; a < 4; a++) sum += site->shape[a] * GPP_QUAD(grain->slot_values[site->slots[a]]);
  GPP_QUAD(values) = sum;
  if (site->turns[0] | site->turns[1] | site->turns[2])
    gpp_grain_add_periods(grain->mesh, site->turns, values);
}

// The von Mises measure of the Green strain.
double gpp_element_strain(const gpp_element *element);
// Sets an element's deformation from its nodes' positions, by slot.
void gpp_element_deform(gpp_element *element, const gpp_tet *tet, const double *positions,
                        int stride);

// How many of the stencil's vectors may be within reach, where lengths shrink by this factor.
int gpp_grain_vectors_needed(const gpp_grain *grain, double shrinking);

// Samples the elements, and sets the slots' gradients.
gpp_status gpp_grain_sample_elements(gpp_grain *grain, bool itemised, gpp_error *error);

// Passes on the derivatives by a probe's deformation and Σ, and books them for one atom of the
// basis, or for all alike if that is -1.
void gpp_grain_pass_to_slots(gpp_grain *grain, const gpp_probe *probe, int basis,
                             double stress[3][3], double slope, double energy);
// Adds an energy and a virial to the totals, and to the tallies by atom.
void gpp_grain_book(gpp_grain *grain, const gpp_probe *probe, int basis, const double tallies[7]);

// For a lattice with a basis. The first sets the centres, the second samples the cubes, and the
// third adds a sample of each atom of the basis to the sampler, for the shifts at a member.
gpp_status gpp_grain_find_centres(gpp_grain *grain, gpp_error *error);
gpp_status gpp_grain_sample_basis(gpp_grain *grain, gpp_error *error);
gpp_status gpp_grain_sample_member(gpp_grain *grain, gpp_sampling_atom atom, double shrinking,
                                   gpp_error *error);

// By node: how far it lies from where the cube's mean deformation puts it, and that turned back.
void gpp_grain_find_warp(const gpp_grain *grain, const gpp_probe *cube, double (*warp)[3],
                         double (*turned)[3]);

// The first readies the nodes for sampling with correlation. Once the elements are sampled, the
// second turns each node's terms into the mean over its sites. The last is not collective, and says
// whether the weights for those differ from the ones that the samples had.
gpp_status gpp_grain_spread_weights(gpp_grain *grain, gpp_error *error);
void gpp_grain_average_terms(gpp_grain *grain, double (*terms)[2]);
bool gpp_grain_weights_differ(const gpp_grain *grain, double (*weights)[2]);

// The first fills grain->ghost_forces, and uses the sampler. The second is collective, and
// corrects a gradient by position and Σ of the owned atoms. It returns this rank's part of the
// energy that the spurious forces have added.
gpp_status gpp_grain_find_ghost_forces(gpp_grain *grain, gpp_error *error);
double gpp_grain_remove_ghost_forces(const gpp_grain *grain, double (*gradient)[4]);

#endif
