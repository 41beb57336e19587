// Slots that hold copies of mesh nodes, wherever their owners are.
#ifndef GPP_NODES_H
#define GPP_NODES_H

#include "mesh/mesh.h"
#include "support/atoms.h"
#include "support/map.h"

// Starts zeroed. A node has a slot for each atom of the basis, one after another. Per-rank counts
// are in nodes, and each list is ordered by rank.
typedef struct {
  int count;
  int (*sites)[3]; // by slot, as the corners of tetrahedra: not wrapped
  gpp_map slots;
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

// Finds the owners of all slots. This rank owns the `count` atoms `keys`, and the place of a key in
// that list is its handle. A node without an owner is an error. Collective, as is the rest.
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
