// One meshed crystal on one rank: its patch, and the host's atoms that are the patch's members.
// Here and in the grain's other files, calls that can fail are collective unless they say not.
#ifndef GPP_GRAIN_H
#define GPP_GRAIN_H

#include "qc/grain/view.h"
#include "qc/material/material.h"
#include "qc/patch/patch.h"
#include "support/numbers.h"
#include "support/wide.h"

// The grain counts its changes, and notes the count at the last change of each kind. Whatever is
// derived from it keeps the count at which it was made, and is stale if its source is later.
typedef struct {
  int64_t count;
  int64_t run;      // began, so that commands may have changed the potential or the image flags
  int64_t geometry; // of the mesh or the stencil changed
  int64_t patch;    // was built
  int64_t members;  // were found among the host's atoms
  int64_t material; // was measured
  int64_t images;   // were checked against the lattice
  int64_t bonds;    // to virtual sites came within reach, or changed their ends
} gpp_revisions;

// A coarse node on a wall. See qc/grain/outer_planes.h.
typedef struct {
  int member;
  double deformation[3][3];
  double shifts[3][3]; // by the wall's axis, undeformed
} gpp_wall_node;

// From its bulk position to its own, by the walls across the axes that have a bit.
static inline void gpp_wall_node_shift(const gpp_wall_node *node, int axes, double shift[3]) {
  for (int c = 0; c < 3; c++) {
    shift[c] = 0;
    for (int axis = 0; axis < 3; axis++)
      if (axes >> axis & 1) shift[c] += gpp_dot(node->deformation[c], node->shifts[axis]);
  }
}

// What the elements interpolate.
typedef struct {
  int wall_node_count;
  gpp_wall_node *wall_nodes;
  double (*members)[4], (*slots)[4]; // unwrapped bulk position, and ln Σ
  double *sigma;                     // by slot
  double (*centres)[4];              // with a basis: of a node's atoms, at its first slot
} gpp_nodal_field;

// Starts with the first three set, and the rest zeroed.
typedef struct gpp_grain {
  gpp_mesh *mesh;
  int index;     // among the view's crystals
  double buffer; // as in gpp_qc_settings
  gpp_revisions when;
  // As of the last update.
  gpp_qc_view view; // whose images are those below
  int (*images)[3]; // the host's, with its offsets; shared with the other grains
  int turns[3][3];  // as gpp_mesh_follow_box takes them
  double reach;
  gpp_nodal_field field;
  // As of when.patch.
  gpp_patch patch;
  bool has_walls; // whether any rank has a coarse free wall
  // As of when.material.
  gpp_material material;
  // As of when.members.
  int64_t layout; // the view's
  int *atom_of;   // by member
} gpp_grain;

void gpp_grain_free(gpp_grain *grain);

// Notes a change in one of grain->when.
static inline void gpp_grain_touch(gpp_grain *grain, int64_t *revision) {
  *revision = ++grain->when.count;
}
static inline bool gpp_grain_has_patch(const gpp_grain *grain) {
  return grain->when.patch > grain->when.geometry;
}

// Finds the members among the view's atoms, with a new patch if they are others, and sets what
// each atom stands for.
gpp_status gpp_grain_bind(gpp_grain *grain, gpp_error *error);
// Puts another mesh of the same crystal in the place of the grain's, which `mesh` receives.
void gpp_grain_swap_mesh(gpp_grain *grain, gpp_mesh *mesh);
// After gpp_grain_bind: each member is one atom with its key and weight, and the weights of all
// ranks add up to the sites of the mesh. Collective.
bool gpp_grain_is_valid(const gpp_grain *grain);

// Of an owned atom, or GPP_NO_SITE if it is not this grain's.
static inline int64_t gpp_grain_key(const gpp_grain *grain, int i) {
  return grain->view.crystals[i] == grain->index ? grain->view.sites[i] : GPP_NO_SITE;
}

// The nodes' positions, by their first slots, and the gradient by them.
static inline double (*gpp_grain_centres(const gpp_grain *grain))[4] {
  return grain->mesh->lattice.basis_count > 1 ? grain->field.centres : grain->field.slots;
}

static inline void gpp_cube_centre(const gpp_grain *grain, const gpp_point *cube,
                                   double centre[3]) {
  const gpp_patch *patch = &grain->patch;
  for (int c = 0; c < 3; c++)
    centre[c] = gpp_grain_centres(grain)[patch->point_nodes[cube->first].slot][c] -
                gpp_dot(cube->deformation[c], patch->shapes.of[cube->shape].places[0]);
}

// How many of the stencil's vectors may be within reach, where lengths shrink by this factor.
int gpp_grain_vectors_needed(const gpp_grain *grain, double shrinking);

// An owned atom's position, with the box's wrapping undone.
static inline void gpp_grain_unwrap(const gpp_qc_view *view, int i, double position[3]) {
  for (int c = 0; c < 3; c++) {
    position[c] = view->atoms.position[i][c];
    for (int a = 0; a < 3; a++) position[c] += view->images[i][a] * view->edges[a][c];
  }
}

#endif
