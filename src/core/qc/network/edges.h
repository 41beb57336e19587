// The elements as a network along their edges, whose ends are node slots.
#ifndef GPP_EDGES_H
#define GPP_EDGES_H

#include "qc/grain/grain.h"
#include "springs/springs.h"

static const int gpp_tet_edges[6][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};

// Sums over the elements that share an edge. Starts zeroed.
typedef struct {
  gpp_map index_of;
  int count;
  gpp_spring *edges;
} gpp_edge_list;

// Points *block at the sums of the edge between two slots, until the next call.
gpp_status gpp_edge_list_find(gpp_edge_list *list, int a, int b, double **block, gpp_error *error);
// Ties two atoms of the basis at every node, by `strength` times a power of the hidden sites, on
// the diagonal.
gpp_status gpp_edge_list_tie(const gpp_grain *grain, gpp_edge_list *list, int from, int to,
                             double strength, double power, gpp_error *error);
void gpp_edge_list_free(gpp_edge_list *list);

#endif
