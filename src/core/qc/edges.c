#include "qc/edges.h"

#include "support/array.h"

#include <string.h>

static void forward_sum(void *context, double *values, int count) {
  const gpp_ranks *ranks = &((gpp_qc *)context)->view.atoms.ranks;
  ranks->sum(ranks->context, values, count);
}

static void forward_max(void *context, double *values, int count) {
  const gpp_ranks *ranks = &((gpp_qc *)context)->view.atoms.ranks;
  ranks->max(ranks->context, values, count);
}

static void copy_to_ghosts(void *context, double *data, int width, int stride) {
  const gpp_qc *qc = context;
  const gpp_atoms *atoms = &qc->view.atoms;
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, data, width, stride);
  gpp_nodes_copy_to_slots(&qc->patch.nodes, qc->atom_of, data,
                          data + (ptrdiff_t)atoms->total * stride, width, stride);
}

static void add_to_owners(void *context, double *data, int width, int stride) {
  const gpp_qc *qc = context;
  const gpp_atoms *atoms = &qc->view.atoms;
  atoms->ranks.add_to_owners(atoms->ranks.context, data, width, stride);
  gpp_nodes_add_to_owners(&qc->patch.nodes, qc->atom_of, data,
                          data + (ptrdiff_t)atoms->total * stride, width, stride);
}

gpp_status gpp_qc_extend(gpp_qc *qc, gpp_atoms *atoms, gpp_error *error) {
  *atoms = qc->view.atoms;
  const int first = atoms->total;
  atoms->total += qc->patch.nodes.count;
  GPP_TRY(GPP_RESERVE(qc->extended_position, atoms->total, error));
  memcpy(qc->extended_position, atoms->position, (size_t)first * sizeof *atoms->position);
  for (int slot = 0; slot < qc->patch.nodes.count; slot++)
    memcpy(qc->extended_position[first + slot], qc->slot_values[slot], sizeof *atoms->position);
  atoms->position = qc->extended_position;
  atoms->ranks = (gpp_ranks){qc,
                             forward_sum,
                             forward_max,
                             copy_to_ghosts,
                             add_to_owners,
                             atoms->ranks.rank,
                             atoms->ranks.count,
                             NULL};
  return GPP_OK;
}

gpp_status gpp_edge_list_find(const gpp_qc *qc, gpp_edge_list *list, int a, int b, double **block,
                              gpp_error *error) {
  const int i = a < b ? a : b, j = a + b - i;
  const int64_t key = (int64_t)i << 32 | j;
  int index = gpp_map_find(&list->index_of, key);
  GPP_TRY(GPP_RESERVE(list->edges, list->count + 1, error));
  if (index == GPP_ABSENT) {
    GPP_TRY(gpp_map_add(&list->index_of, key, index = list->count++, error));
    list->edges[index] = (gpp_spring){.i = qc->view.atoms.total + i, .j = qc->view.atoms.total + j};
  }
  *block = list->edges[index].block;
  return GPP_OK;
}

void gpp_edge_list_free(gpp_edge_list *list) {
  gpp_map_free(&list->index_of);
  gpp_array_free(list->edges);
}
