// Slots that hold copies of mesh nodes, wherever their owners are.
#ifndef GPP_NODES_H
#define GPP_NODES_H

#include "qc/mesh/mesher.h"
#include "support/atoms.h"
#include "support/map.h"

// A further slot of a node across a slip plane, which holds it as it would lie without the slip.
// The crystal's deformation along the plane is taken from three corners below it.
typedef struct {
  int slot, corners[3];
  double factors[3];
} gpp_unslipping;

// Starts zeroed. A node has a slot for each atom of the basis, one after another. Per-rank counts
// are in nodes, and each list is ordered by rank.
typedef struct {
  bool may_be_missing; // if set at first, a node without an owner has the handle -1 on this rank
  int count;
  int (*sites)[3]; // by slot, as the corners of tetrahedra: not wrapped
  gpp_map slots, unslipped;
  int unslipping_count;
  gpp_unslipping *unslippings;
  gpp_ranks ranks;
  int *counts; // [served, fetched, and room for two more lists][rank]
  int served_count;
  int *served;  // the owners' handles of the nodes that ranks asked for
  int *fetched; // slots
  double *sent, *received;
} gpp_nodes;

void gpp_nodes_clear(gpp_nodes *nodes);
void gpp_nodes_free(gpp_nodes *nodes);

// The first slot of a corner, which is added if it is new.
gpp_status gpp_nodes_slot(gpp_nodes *nodes, const gpp_mesh *mesh, const int corner[3], int *slot,
                          gpp_error *error);

// The first slots of a tetrahedron's corners, as they are seen from the atomic plane of `site`, or
// from the cube's lowest if that is NULL.
gpp_status gpp_nodes_of_tet(gpp_nodes *nodes, const gpp_mesh *mesh, const gpp_tet *tet,
                            const int *site, int slots[4], gpp_error *error);

// The first takes the slip out of positions in the slots. The second is its transpose, for `count`
// values of each slot that lie `step` apart.
void gpp_nodes_unslip(const gpp_nodes *nodes, double *positions, int stride);
void gpp_nodes_unslip_back(const gpp_nodes *nodes, double *values, int count, int step, int stride);

// Finds the owners of all slots. This rank owns the `count` atoms `keys`, and the place of a key in
// that list is its handle. A node without an owner is an error as a rule. Collective, as is the
// rest.
gpp_status gpp_nodes_connect(gpp_nodes *nodes, const gpp_mesh *mesh, const gpp_ranks *ranks,
                             const int64_t *keys, int count, gpp_error *error);

// Makes room for exchanges of `width` values a node, beyond GPP_GHOST_WIDTH.
gpp_status gpp_nodes_reserve(gpp_nodes *nodes, int width, gpp_error *error);

// Owners' data is at `rows[handle]`, or at the handle itself if `rows` is NULL.
void gpp_nodes_copy_to_slots(const gpp_nodes *nodes, const int *rows, const double *owners,
                             double *slots, int width, int stride);
void gpp_nodes_add_to_owners(const gpp_nodes *nodes, const int *rows, double *owners,
                             const double *slots, int width, int stride);

#endif
