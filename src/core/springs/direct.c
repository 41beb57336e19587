// Factors a level of the regular grid, so that it can be solved directly.
#include "springs/multigrid.h"
#include "support/array.h"

#include <stdlib.h>

// The longest axis runs slowest. A periodic one is folded, so that its two ends stand together.
static void place_nodes(const gpp_grid_level *level, const bool periodic[3], int *places) {
  const int *n = level->nodes;
  int strides[3] = {3, 3, 3};
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++)
      if (n[b] < n[a] || (n[b] == n[a] && b < a)) strides[a] *= n[b];
  for (int node = 0; node < level->count; node++) {
    places[node] = 0;
    for (int a = 0, rest = node; a < 3; rest /= n[a++]) {
      const int place = rest % n[a], folded = 2 * place < n[a] ? 2 * place : 2 * (n[a] - place) - 1;
      places[node] += strides[a] * (periodic[a] ? folded : place);
    }
  }
}

static bool couples(const double block[6]) {
  for (int e = 0; e < 6; e++)
    if (block[e] != 0) return true;
  return false;
}

gpp_status gpp_grid_factor(gpp_banded *banded, const gpp_grid_level *level, const bool periodic[3],
                           double most_work, bool *done, gpp_error *error) {
  GPP_TRY(GPP_RENEW(banded->places, level->count, error));
  place_nodes(level, periodic, banded->places);
  banded->order = 3 * level->count;
  banded->width = 2;
  for (int node = 0; node < level->count; node++)
    for (int n = 0; n < GPP_STENCIL; n++) {
      const int width = abs(banded->places[level->neighbor[node][n]] - banded->places[node]) + 2;
      if (width > banded->width && couples(level->stencil[node][n])) banded->width = width;
    }
  *done = false;
  if (gpp_banded_work(banded) > most_work) return GPP_OK;
  GPP_TRY(gpp_banded_clear(banded, error));
  for (int node = 0; node < level->count; node++)
    for (int n = 0; n < GPP_STENCIL; n++)
      if (couples(level->stencil[node][n]))
        gpp_banded_add(banded, node, level->neighbor[node][n], level->stencil[node][n]);
  *done = gpp_banded_factor(banded);
  return GPP_OK;
}
