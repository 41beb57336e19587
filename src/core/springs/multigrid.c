#include "springs/multigrid.h"

#include "support/array.h"
#include "support/block.h"

#include <string.h>

enum { SLENDER = 3 }; // length over thickness
// Multiplications for each node of the finest level: about the time of one evaluation.
static const double DIRECT_WORK = 2e4;

static void place_of(const gpp_grid_level *level, int node, int place[3]) {
  place[0] = node % level->nodes[0];
  place[1] = node / level->nodes[0] % level->nodes[1];
  place[2] = node / level->nodes[0] / level->nodes[1];
}

// Wraps in all directions: past a free edge, stencils and weights are zero.
static int node_at(const gpp_grid_level *level, int x, int y, int z) {
  const int *n = level->nodes;
  return (x + n[0]) % n[0] + n[0] * ((y + n[1]) % n[1] + n[1] * ((z + n[2]) % n[2]));
}

static gpp_status reset_level(gpp_grid_level *level, const int nodes[3], gpp_error *error) {
  memcpy(level->nodes, nodes, sizeof level->nodes);
  level->count = nodes[0] * nodes[1] * nodes[2];
  GPP_TRY(GPP_ZEROS(level->stencil, level->count, error));
  GPP_TRY(GPP_ZEROS(level->inverse, level->count, error));
  GPP_TRY(GPP_RESERVE(level->neighbor, level->count, error));
  GPP_TRY(GPP_RESERVE(level->load, level->count, error));
  GPP_TRY(GPP_RESERVE(level->solution, level->count, error));
  for (int node = 0; node < level->count; node++) {
    int p[3];
    place_of(level, node, p);
    for (int n = 0; n < GPP_STENCIL; n++)
      level->neighbor[node][n] =
          node_at(level, p[0] + n % 3 - 1, p[1] + n / 3 % 3 - 1, p[2] + n / 9 - 1);
  }
  return GPP_OK;
}

gpp_status gpp_multigrid_reset(gpp_multigrid *multigrid, const int nodes[3], const bool periodic[3],
                               gpp_error *error) {
  memcpy(multigrid->periodic, periodic, sizeof multigrid->periodic);
  multigrid->level_count = 1;
  return reset_level(&multigrid->levels[0], nodes, error);
}

// The coarse nodes, from `first` on, that interpolate a fine one along a direction, with equal
// weights. Coarse node I is fine node 2I. Places one step outside the grid are not wrapped.
typedef struct {
  int first, count;
} parents;

static parents parents_of(int place, int fine_nodes, int coarse_nodes, bool periodic) {
  if (fine_nodes == coarse_nodes) return (parents){place, 1};
  int shift = 0;
  if (place < 0 || place >= fine_nodes) {
    if (!periodic) return (parents){0, 0};
    shift = place < 0 ? -1 : 1;
    place -= shift * fine_nodes;
  }
  return (parents){place / 2 + shift * coarse_nodes, 1 + place % 2};
}

// The coarse nodes that interpolate one fine node.
typedef struct {
  int count, node[8], place[8][3];
  double weight;
} family;

static void find_family(const gpp_multigrid *multigrid, const gpp_grid_level *fine,
                        const int place[3], family *out) {
  const gpp_grid_level *coarse = fine + 1;
  parents p[3];
  for (int c = 0; c < 3; c++)
    p[c] = parents_of(place[c], fine->nodes[c], coarse->nodes[c], multigrid->periodic[c]);
  out->count = 0;
  for (int z = p[2].first; z < p[2].first + p[2].count; z++)
    for (int y = p[1].first; y < p[1].first + p[1].count; y++)
      for (int x = p[0].first; x < p[0].first + p[0].count; x++) {
        const int own[3] = {x, y, z};
        memcpy(out->place[out->count], own, sizeof own);
        out->node[out->count++] = node_at(coarse, x, y, z);
      }
  out->weight = out->count ? 1.0 / out->count : 0;
}

static void restrict_row(const gpp_multigrid *multigrid, const gpp_grid_level *fine, int node) {
  int place[3];
  place_of(fine, node, place);
  family own;
  find_family(multigrid, fine, place, &own);
  for (int n = 0; n < GPP_STENCIL; n++) {
    const int other_place[3] = {place[0] + n % 3 - 1, place[1] + n / 3 % 3 - 1,
                                place[2] + n / 9 - 1};
    family other;
    find_family(multigrid, fine, other_place, &other);
    double block[6];
    for (int e = 0; e < 6; e++) block[e] = own.weight * other.weight * fine->stencil[node][n][e];
    for (int a = 0; a < own.count; a++)
      for (int b = 0; b < other.count; b++) {
        const int *from = own.place[a], *to = other.place[b];
        const int entry =
            GPP_STENCIL_CENTER + to[0] - from[0] + 3 * (to[1] - from[1]) + 9 * (to[2] - from[2]);
        for (int e = 0; e < 6; e++) fine[1].stencil[own.node[a]][entry][e] += block[e];
      }
  }
}

static bool is_empty(const gpp_grid_level *level, int node) {
  const double *own = level->stencil[node][GPP_STENCIL_CENTER];
  return own[0] + own[1] + own[2] == 0;
}

static void invert_blocks(gpp_grid_level *level) {
  for (int node = 0; node < level->count; node++) {
    // In a direction that is one node long, a node is its own neighbour.
    for (int n = 0; n < GPP_STENCIL; n++)
      if (level->neighbor[node][n] == node)
        for (int e = 0; e < 6; e++) level->inverse[node][e] += level->stencil[node][n][e];
    gpp_block_invert(level->inverse[node]);
  }
}

// Elements that are longer than a body is thick lock against bending, so a beam or a plate is
// solved directly on the finest level where that is cheap.
static bool is_slender(const gpp_multigrid *multigrid) {
  const int *nodes = multigrid->levels[0].nodes;
  for (int n = 0; n < 9; n++)
    if (!multigrid->periodic[n / 3] && SLENDER * (nodes[n / 3] - 1) < nodes[n % 3]) return true;
  return false;
}

gpp_status gpp_multigrid_coarsen(gpp_multigrid *multigrid, gpp_error *error) {
  multigrid->is_direct = false;
  for (gpp_grid_level *fine = multigrid->levels;; fine++) {
    if (is_slender(multigrid))
      GPP_TRY(gpp_grid_factor(&multigrid->banded, fine, multigrid->periodic,
                              DIRECT_WORK * multigrid->levels[0].count, &multigrid->is_direct,
                              error));
    if (multigrid->is_direct) return GPP_OK;
    invert_blocks(fine);
    int nodes[3];
    for (int c = 0; c < 3; c++)
      nodes[c] = multigrid->periodic[c] ? (fine->nodes[c] + 1) / 2 : fine->nodes[c] / 2 + 1;
    if (nodes[0] * nodes[1] * nodes[2] == fine->count) return GPP_OK;
    GPP_TRY(reset_level(fine + 1, nodes, error));
    multigrid->level_count++;
    for (int node = 0; node < fine->count; node++)
      if (!is_empty(fine, node)) restrict_row(multigrid, fine, node);
  }
}

static void residual_at(const gpp_grid_level *level, int node, double residual[3]) {
  double sum[3] = {level->load[node][0], level->load[node][1], level->load[node][2]};
  for (int n = 0; n < GPP_STENCIL; n++)
    gpp_block_add_product(level->stencil[node][n], -1, level->solution[level->neighbor[node][n]],
                          sum);
  memcpy(residual, sum, sizeof sum);
}

// Gauss-Seidel.
static void sweep(const gpp_grid_level *level, bool forward) {
  for (int n = 0; n < level->count; n++) {
    const int node = forward ? n : level->count - 1 - n;
    if (is_empty(level, node)) continue;
    double residual[3];
    residual_at(level, node, residual);
    gpp_block_add_product(level->inverse[node], 1, residual, level->solution[node]);
  }
}

// Takes the residual to the next coarser level, or brings that level's solution back.
static void transfer(const gpp_multigrid *multigrid, const gpp_grid_level *fine, bool down) {
  const gpp_grid_level *coarse = fine + 1;
  if (down) memset(coarse->load, 0, (size_t)coarse->count * sizeof *coarse->load);
  for (int node = 0; node < fine->count; node++) {
    if (is_empty(fine, node)) continue;
    int place[3];
    place_of(fine, node, place);
    family own;
    find_family(multigrid, fine, place, &own);
    double residual[3];
    if (down) residual_at(fine, node, residual);
    for (int a = 0; a < own.count; a++)
      for (int c = 0; c < 3; c++) {
        if (down) coarse->load[own.node[a]][c] += own.weight * residual[c];
        else fine->solution[node][c] += own.weight * coarse->solution[own.node[a]][c];
      }
  }
}

void gpp_multigrid_cycle(gpp_multigrid *multigrid) {
  const int last = multigrid->level_count - 1, smoothed = last - multigrid->is_direct;
  for (int n = 0; n <= smoothed; n++) {
    const gpp_grid_level *level = &multigrid->levels[n];
    memset(level->solution, 0, (size_t)level->count * sizeof *level->solution);
    // Coarse levels cost little, and more sweeps there make up for the cycle's losses.
    for (int pass = 0; pass < (n ? 3 : 1); pass++) sweep(level, true);
    if (n < last) transfer(multigrid, level, true);
  }
  if (multigrid->is_direct)
    gpp_banded_solve(&multigrid->banded, multigrid->levels[last].load,
                     multigrid->levels[last].solution);
  for (int n = smoothed; n >= 0; n--) {
    if (n < last) transfer(multigrid, &multigrid->levels[n], false);
    for (int pass = 0; pass < (n ? 3 : 1); pass++) sweep(&multigrid->levels[n], false);
  }
}

size_t gpp_multigrid_bytes(const gpp_multigrid *multigrid) {
  size_t bytes = gpp_array_bytes(multigrid->banded.factors);
  for (int n = 0; n < multigrid->level_count; n++)
    bytes += gpp_array_bytes(multigrid->levels[n].stencil) +
             gpp_array_bytes(multigrid->levels[n].neighbor);
  return bytes;
}

void gpp_multigrid_free(gpp_multigrid *multigrid) {
  for (int n = 0; n < GPP_GRID_LEVELS; n++) {
    const gpp_grid_level *level = &multigrid->levels[n];
    GPP_FREE_ALL(level->stencil, level->inverse, level->neighbor, level->load, level->solution);
  }
  gpp_banded_free(&multigrid->banded);
  *multigrid = (gpp_multigrid){0};
}
