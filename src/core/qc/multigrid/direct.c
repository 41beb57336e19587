#include "qc/multigrid/direct.h"

#include "support/array.h"

#include <stdlib.h>

typedef struct {
  int64_t key;
  int node;
} ranked;

static int lower_first(const void *a, const void *b) {
  const ranked *x = a, *y = b;
  return (x->key > y->key) - (x->key < y->key);
}

gpp_status gpp_direct_arrange(gpp_banded *banded, const gpp_mesh *mesh, int count, int (*sites)[3],
                              const int *row_starts, const gpp_matrix_entry *entries,
                              gpp_error *error) {
  int axis = 0;
  for (int c = 1; c < 3; c++)
    if (mesh->size[c] / (1 + mesh->periodic[c]) > mesh->size[axis] / (1 + mesh->periodic[axis]))
      axis = c;
  GPP_TRY(GPP_RESERVE(banded->places, count, error));
  ranked *nodes = NULL;
  GPP_TRY(GPP_RESERVE(nodes, count, error));
  for (int n = 0; n < count; n++) {
    int site[3] = {sites[n][(axis + 1) % 3], sites[n][(axis + 2) % 3], sites[n][axis]};
    // A ring is folded, so that its ends meet.
    if (mesh->periodic[axis] && 2 * site[2] > mesh->extent[axis])
      site[2] = mesh->extent[axis] - site[2];
    nodes[n] = (ranked){gpp_key(site), n};
  }
  qsort(nodes, (size_t)count, sizeof *nodes, lower_first);
  for (int n = 0; n < count; n++) banded->places[nodes[n].node] = 3 * n;
  gpp_array_free(nodes);
  banded->order = 3 * count;
  banded->width = 2;
  for (int n = 0; n < count; n++)
    for (int entry = row_starts[n]; entry < row_starts[n + 1]; entry++) {
      const int width = banded->places[entries[entry].column] - banded->places[n] + 2;
      if (width > banded->width) banded->width = width;
    }
  return GPP_OK;
}

gpp_status gpp_direct_factor(gpp_banded *banded, const int *row_starts,
                             const gpp_matrix_entry *entries, double (*ground)[3],
                             gpp_error *error) {
  GPP_TRY(gpp_banded_clear(banded, error));
  for (int n = 0; n < banded->order / 3; n++) {
    gpp_banded_add(banded, n, n, (const double[6]){ground[n][0], ground[n][1], ground[n][2]});
    for (int entry = row_starts[n]; entry < row_starts[n + 1]; entry++)
      gpp_banded_add(banded, n, entries[entry].column, entries[entry].block);
  }
  return gpp_banded_factor(banded)
             ? GPP_OK
             : gpp_fail(error, GPP_FAILED_EVERYWHERE,
                        "the mesh's coarse stiffness is singular; check the loads");
}
