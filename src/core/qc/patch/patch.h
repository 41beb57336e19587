// One rank's part of the mesh: its elements with their weights, and the neighbourhoods of its
// repatoms. It depends on which repatoms the rank owns, but not on their order or positions.
#ifndef GPP_PATCH_H
#define GPP_PATCH_H

#include "qc/mesh/mesher.h"
#include "qc/mesh/stencil.h"
#include "qc/patch/nodes.h"
#include "qc/patch/shapes.h"
#include "support/wide.h"

// A tetrahedron that this rank samples, or in which it interpolates.
typedef struct {
  int tet, slots[4];
  bool owned, is_distorted; // the second stays set
  int cube;                 // its point, if it is owned
  double weight;            // the sites that it stands for
  // These follow the nodes.
  double deformation[3][3];
  double shrinking; // no length shrinks by more than this factor
} gpp_element;

// Asks for what follows the nodes, ahead of its use.
GPP_INLINE void gpp_element_prefetch(const gpp_element *element) {
  __builtin_prefetch(element->deformation);
  __builtin_prefetch(&element->shrinking);
}

// An element's face on a free wall. The atomic planes below it are sampled one by one.
typedef struct {
  int element, wall; // wall is 2·axis, plus 1 for the upper one
  int face;          // its point
  double sites;      // in each plane
  double top[4];     // sites of the outermost plane that are no repatoms, shared among the corners
  double middle[4];  // shape functions at the face's centroid
} gpp_facet;

// A sampling point: an owned cube, or its face on a free wall. A face has its own deformation
// within the wall, and the cube's across it. Its planes stand in for as much of the cube's bulk. An
// edge between two such faces knows only its own stretch.
typedef struct {
  int shape, first; // its nodes are those of the shape, from `first` on in patch->point_nodes
  int first_tet;    // of a cube, in the mesher
  int first_plane;  // of a face, in patch->planes_above
  int wall, other;  // a cube lies on neither, which is -1, and a face on the first
  double weight;    // of a cube, or of a face's outermost plane; an edge's nodes
  double sites; // of a cube, without the half planes outside its faces; in each plane of a face, or
                // on an edge
  double coarse_nodes; // of a face, each by the part of its surroundings that lies there
  // These follow the nodes.
  double deformation[3][3], sigma, shrinking;
  double stress[3][3];     // of a cube's sample, by the deformation
  double error, roughness; // of a cube, as gpp_estimate_grain leaves them: an energy, and a strain
} gpp_point;

// The axis along which two walls meet.
static inline int gpp_edge_axis(int wall, int other) { return 3 - wall / 2 - other / 2; }

typedef struct {
  int slot;
  // Σ is the nodes' mean, by these shares. With that at the centre, widths that alternate from node
  // to node would cost no energy.
  double share, slope[3];
} gpp_point_node;

// A neighbour of a repatom that is not one itself.
typedef struct {
  int element, turns[3]; // periods to add to its position
  int slots[4], basis;   // the element's for this atom of the basis
  double shape[4];
} gpp_virtual_site;

// An owned repatom with virtual neighbours, nearest first. Every node of an element is a member.
typedef struct {
  int first, count, nearest_count; // in patch->bonds
  int element; // whose strain a node has if it is far from all virtual sites; else -1
  int first_source, source_count; // in patch->sources
  int basis, slip[3];             // the latter is that of the lowest plane, relative to its own
  double to_first[3];             // undeformed vector to the first
  double weight, error_size;
  double first_error;  // the length of the shortest bond that leaves one
  int active;          // the bonds that have come near the reach so far
  unsigned char walls; // a bit for each that it lies on, if it is a node outside the resolved cells
  bool is_node, has_spurious_force, meets_distortion;
} gpp_member;

// Starts with mesher.mesh set, and the rest zeroed.
typedef struct {
  gpp_mesher mesher;
  gpp_nodes nodes;
  gpp_stencil stencil;
  int wall_depths[3]; // by axis: the planes under a wall whose bonds it cuts
  int element_count, facet_count, virtual_count, member_count, bond_count;
  gpp_element *elements;
  int *element_of, known_tets; // by tetrahedron
  gpp_facet *facets;
  gpp_shapes shapes;
  int point_count, point_node_count, plane_count;
  double *planes_above;
  gpp_point *points;
  gpp_point_node *point_nodes;
  gpp_virtual_site *virtuals;
  gpp_map virtual_of; // by site
  gpp_member *members;
  int64_t *keys; // by member
  gpp_map member_of;
  int *bonds; // virtual sites
  float *bond_lengths;
  int *sources, source_count; // the elements from which the members take their strain
  // By member, then bond: how far the sampled sums over bonds miss the true ones, for the
  // position and for ln Σ. Times the derivatives of a site's energy, they give the spurious forces.
  double (*bond_errors)[2], (*slot_bond_errors)[2];
} gpp_patch;

// Without a basis, opposite bonds pull oppositely, and share one error.
static inline int gpp_patch_error_count(const gpp_patch *patch) {
  return (patch->mesher.mesh->lattice.basis_count > 1 ? 2 : 1) * patch->stencil.count;
}

// Whether a repatom may have a neighbour within the stencil that is no repatom.
bool gpp_patch_concerns(const gpp_patch *patch, int64_t key);

// Builds the patch for the stencil as it is, and the `count` owned repatoms. Collective.
gpp_status gpp_patch_build(gpp_patch *patch, const gpp_ranks *ranks, const int64_t *keys, int count,
                           gpp_error *error);
void gpp_patch_free(gpp_patch *patch);
// Every index is in range, each virtual site is a mean of nodes, each cube's shares add up to 1
// and its slopes to 0, and each member's bonds go from short to long. Not collective.
bool gpp_patch_is_valid(const gpp_patch *patch);

// The element of a tetrahedron, which is added if it is new.
gpp_status gpp_patch_element(gpp_patch *patch, int tet, int *element, gpp_error *error);

// Takes on a cube's tetrahedra, and finds their weights and facets.
gpp_status gpp_patch_own_cube(gpp_patch *patch, gpp_cube cube, gpp_error *error);

// Adds the points of a cube that has just been taken on, with the facets from `first_facet` on.
gpp_status gpp_patch_add_points(gpp_patch *patch, int first, int count, int first_facet,
                                gpp_error *error);
static inline int gpp_point_size(const gpp_patch *patch, const gpp_point *point) {
  return patch->shapes.of[point->shape].node_count;
}
// Between resolved cells, nearly every site of a cube may be a repatom.
static inline bool gpp_patch_has_sample(const gpp_patch *patch, const gpp_point *cube) {
  return cube->sites > 0.01 * patch->shapes.of[cube->shape].sites;
}
// The sites that are no repatoms in a face's planes above that depth, and in the plane at it.
static inline double gpp_point_above(const gpp_patch *patch, const gpp_point *face, int depth) {
  return patch->planes_above[face->first_plane + depth];
}
static inline double gpp_point_plane(const gpp_patch *patch, const gpp_point *face, int depth) {
  return gpp_point_above(patch, face, depth + 1) - gpp_point_above(patch, face, depth);
}

// Adds what the owned elements and their facets leave to the slots' errors.
void gpp_patch_add_element_errors(gpp_patch *patch);
static inline double (*gpp_patch_slot_errors(const gpp_patch *patch, const gpp_element *element,
                                             int corner))[2] {
  return patch->slot_bond_errors + (ptrdiff_t)element->slots[corner] * patch->stencil.count;
}

// Of the outermost plane.
static inline double gpp_facet_weight(const gpp_facet *facet) {
  return facet->top[0] + facet->top[1] + facet->top[2] + facet->top[3];
}

// The lowest and highest site of a cube with this shape and first tetrahedron.
void gpp_patch_bounds(const gpp_patch *patch, int shape, int first_tet, int low[3], int high[3]);

// As a part of the whole sphere.
double gpp_tet_solid_angle(const gpp_lattice *lattice, const gpp_tet *tet, int corner);

// The other wall on which an edge of a facet lies, or -1; and then the edge's length in planes.
int gpp_box_edge(const gpp_mesh *mesh, int wall, const gpp_tet *tet, int from, int to, int *planes);

// The planes by which a vector leads out through a wall.
static inline int gpp_outwards(int wall, const int planes[3]) {
  return (wall % 2 ? 1 : -1) * planes[wall / 2];
}

static inline const gpp_tet *gpp_patch_tet(const gpp_patch *patch, const gpp_element *element) {
  return &patch->mesher.tets[element->tet];
}

#endif
