#include "multigrid/banded.h"

#include "support/array.h"
#include "support/lapack.h"

#include <stdlib.h>

typedef struct {
  int64_t key;
  int node;
} ranked;

static int lower_first(const void *a, const void *b) {
  const ranked *x = a, *y = b;
  return (x->key > y->key) - (x->key < y->key);
}

gpp_status gpp_banded_arrange(gpp_banded *banded, const gpp_mesh *mesh, int count, int (*sites)[3],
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

gpp_status gpp_banded_factor(gpp_banded *banded, const int *row_starts,
                             const gpp_matrix_entry *entries, double (*ground)[3],
                             gpp_error *error) {
  const int stride = banded->width + 1;
  GPP_TRY(GPP_ZEROS(banded->factors, (size_t)banded->order * (size_t)stride, error));
  GPP_TRY(GPP_RESERVE(banded->values, banded->order, error));
  for (int n = 0; n < banded->order / 3; n++)
    for (int c = 0; c < 3; c++) {
      const int own = banded->places[n] + c;
      double *column = banded->factors + (ptrdiff_t)own * stride;
      column[0] = ground[n][c];
      for (int entry = row_starts[n]; entry < row_starts[n + 1]; entry++)
        for (int d = 0; d < 3; d++) {
          const int below = banded->places[entries[entry].column] + d - own;
          if (below >= 0) column[below] += entries[entry].block[c == d ? c : 2 + c + d];
        }
    }
  int status = 0;
  dpbtrf_("L", &banded->order, &banded->width, banded->factors, &stride, &status, 1);
  return status == 0 ? GPP_OK
                     : gpp_fail(error, GPP_FAILED_EVERYWHERE,
                                "the mesh's coarse stiffness is singular; check the loads");
}

void gpp_banded_solve(const gpp_banded *banded, double (*load)[3], double (*solution)[3]) {
  const int stride = banded->width + 1, sides = 1;
  int status = 0;
  for (int n = 0; n < banded->order; n++)
    banded->values[banded->places[n / 3] + n % 3] = load[n / 3][n % 3];
  dpbtrs_("L", &banded->order, &banded->width, &sides, banded->factors, &stride, banded->values,
          &banded->order, &status, 1);
  for (int n = 0; n < banded->order; n++)
    solution[n / 3][n % 3] = banded->values[banded->places[n / 3] + n % 3];
}

void gpp_banded_free(gpp_banded *banded) {
  GPP_FREE_ALL(banded->places, banded->factors, banded->values);
  *banded = (gpp_banded){0};
}
