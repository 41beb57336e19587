// The elements as a network along their edges, whose ends are node slots seen as further ghosts.
#ifndef GPP_EDGES_H
#define GPP_EDGES_H

#include "qc/state.h"

static const int gpp_tet_edges[6][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};

// Sums over the elements that share an edge. Starts zeroed.
typedef struct {
  gpp_map index_of;
  int count;
  gpp_spring *edges;
} gpp_edge_list;

// Points *block at the sums of the edge between two slots, until the next call.
gpp_status gpp_edge_list_find(const gpp_qc *qc, gpp_edge_list *list, int a, int b, double **block,
                              gpp_error *error);
void gpp_edge_list_free(gpp_edge_list *list);

// Sets `atoms` to those of the view, with the slots after the ghosts.
gpp_status gpp_qc_extend(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error);

#endif
