// Multigrid for an elastic problem on a regular grid of nodes. It runs whole on every rank.
#ifndef GPP_MULTIGRID_H
#define GPP_MULTIGRID_H

#include "springs/banded.h"

#include <stdbool.h>
#include <stddef.h>

enum { GPP_STENCIL = 27, GPP_STENCIL_CENTER = 13, GPP_GRID_LEVELS = 32 };

// Nodes, and the entries of a stencil, are ordered with the first direction fastest.
typedef struct {
  int nodes[3], count;
  double (*stencil)[GPP_STENCIL][6]; // symmetric blocks
  double (*inverse)[6];              // of each node's own block
  int (*neighbor)[GPP_STENCIL];
  double (*load)[3], (*solution)[3];
} gpp_grid_level;

typedef struct {
  bool periodic[3];
  int level_count;
  gpp_grid_level levels[GPP_GRID_LEVELS];
  bool is_direct; // whether the last level is solved by these factors
  gpp_banded banded;
} gpp_multigrid;

// Sizes the finest level, and zeroes its stencil for the caller to fill. A multigrid starts zeroed.
gpp_status gpp_multigrid_reset(gpp_multigrid *multigrid, const int nodes[3], const bool periodic[3],
                               gpp_error *error);

// Builds the coarser levels from the finest stencil, by Galerkin's rule.
gpp_status gpp_multigrid_coarsen(gpp_multigrid *multigrid, gpp_error *error);

// Says in `done` whether the level has been factored, which it is not for more than `most_work`.
gpp_status gpp_grid_factor(gpp_banded *banded, const gpp_grid_level *level, const bool periodic[3],
                           double most_work, bool *done, gpp_error *error);

// One symmetric V-cycle from zero, from the finest level's load to its solution.
void gpp_multigrid_cycle(gpp_multigrid *multigrid);

size_t gpp_multigrid_bytes(const gpp_multigrid *multigrid);
void gpp_multigrid_free(gpp_multigrid *multigrid);

#endif
