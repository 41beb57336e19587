#include "qc/network/edges.h"

#include "support/array.h"

gpp_status gpp_edge_list_find(gpp_edge_list *list, int a, int b, double **block, gpp_error *error) {
  const int i = a < b ? a : b, j = a + b - i;
  const int64_t key = (int64_t)i << 32 | j;
  int index = gpp_map_find(&list->index_of, key);
  GPP_TRY(GPP_RESERVE(list->edges, list->count + 1, error));
  if (index == GPP_ABSENT) {
    GPP_TRY(gpp_map_add(&list->index_of, key, index = list->count++, error));
    list->edges[index] = (gpp_spring){.i = i, .j = j};
  }
  *block = list->edges[index].block;
  return GPP_OK;
}

gpp_status gpp_edge_list_tie(const gpp_grain *grain, gpp_edge_list *list, int from, int to,
                             double strength, double power, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++)
    for (int a = 0; a < gpp_point_size(patch, cube); a++) {
      const gpp_point_node *node = &patch->point_nodes[cube->first + a];
      double *block = NULL;
      GPP_TRY(gpp_edge_list_find(list, node->slot + from, node->slot + to, &block, error));
      for (int c = 0; c < 3; c++)
        block[c] += strength * pow(gpp_max(cube->sites, 0), power) * gpp_max(node->share, 0);
    }
  return GPP_OK;
}

void gpp_edge_list_free(gpp_edge_list *list) {
  gpp_map_free(&list->index_of);
  gpp_array_free(list->edges);
}
