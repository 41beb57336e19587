#include "qc/multigrid/hierarchy.h"

#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"

#include <string.h>

// The stiffness of cubes outside the crystal, over that of the others.
static const double VOID = 1e-3;

static void free_level(gpp_mesh_level *level) {
  gpp_mesher_free(&level->mesher);
  gpp_map_free(&level->index_of);
  GPP_FREE_ALL(level->sites, level->row_starts, level->entries, level->mass, level->parents,
               level->ground, level->inverse, level->load, level->solution);
  *level = (gpp_mesh_level){0};
}

void gpp_hierarchy_free(gpp_hierarchy *hierarchy) {
  for (int n = 0; n < GPP_SITE_BITS; n++) free_level(&hierarchy->levels[n]);
  GPP_FREE_ALL(hierarchy->parents, hierarchy->factored_ground);
  gpp_banded_free(&hierarchy->banded);
  *hierarchy = (gpp_hierarchy){0};
}

static int64_t wrapped_key(const gpp_mesh *mesh, const int corner[3], int site[3]) {
  int turns[3];
  memcpy(site, corner, 3 * sizeof *site);
  gpp_mesh_wrap(mesh, site, turns);
  return gpp_key(site);
}

static int node_of(const gpp_mesh_level *level, const int corner[3]) {
  int site[3];
  return gpp_map_find(&level->index_of, wrapped_key(level->mesher.mesh, corner, site));
}

static gpp_status number_nodes(void *context, gpp_cube cube, const gpp_tet *tets, int count,
                               gpp_error *error) {
  (void)cube;
  gpp_mesh_level *level = context;
  for (int n = 0; n < 4 * count; n++) {
    if (node_of(level, tets[n / 4].corners[n % 4]) != GPP_ABSENT) continue;
    GPP_TRY(GPP_RESERVE(level->sites, level->count + 1, error));
    const int64_t key =
        wrapped_key(level->mesher.mesh, tets[n / 4].corners[n % 4], level->sites[level->count]);
    GPP_TRY(gpp_map_add(&level->index_of, key, level->count++, error));
  }
  return GPP_OK;
}

// Entries in the order of their first use, with their rows.
typedef struct {
  gpp_mesh_level *level;
  gpp_moduli moduli;
  gpp_map entry_of;
  int count, *rows;
  gpp_matrix_entry *entries;
} assembly;

static gpp_status add_elements(void *context, gpp_cube cube, const gpp_tet *tets, int count,
                               gpp_error *error) {
  assembly *self = context;
  const gpp_mesh *mesh = self->level->mesher.mesh;
  const double atoms = mesh->lattice.basis_count * (gpp_cube_is_outside(mesh, cube) ? VOID : 1);
  for (const gpp_tet *tet = tets; tet < tets + count; tet++) {
    int nodes[4];
    for (int a = 0; a < 4; a++)
      self->level->mass[nodes[a] = node_of(self->level, tet->corners[a])] += atoms * tet->sites / 4;
    for (int n = 0; n < 16; n++) {
      const int64_t key = (int64_t)nodes[n / 4] << 32 | nodes[n % 4];
      int entry = gpp_map_find(&self->entry_of, key);
      if (entry == GPP_ABSENT) {
        GPP_TRY(GPP_RESERVE(self->rows, self->count + 1, error));
        GPP_TRY(GPP_RESERVE(self->entries, self->count + 1, error));
        GPP_TRY(gpp_map_add(&self->entry_of, key, entry = self->count++, error));
        self->rows[entry] = nodes[n / 4];
        self->entries[entry] = (gpp_matrix_entry){.column = nodes[n % 4]};
      }
      gpp_moduli_add_block(&self->moduli, tet, n / 4, n % 4, atoms, self->entries[entry].block);
    }
  }
  return GPP_OK;
}

static gpp_status assemble(gpp_mesh_level *level, assembly *parts, gpp_error *error) {
  GPP_TRY(gpp_moduli_set(&parts->moduli, &level->mesher.mesh->lattice, error));
  GPP_TRY(GPP_ZEROS(level->mass, level->count, error));
  GPP_TRY(gpp_mesher_visit(&level->mesher, add_elements, parts, error));
  GPP_TRY(GPP_ZEROS(level->row_starts, level->count + 2, error));
  GPP_TRY(GPP_RESERVE(level->entries, parts->count, error));
  for (int n = 0; n < parts->count; n++) level->row_starts[parts->rows[n] + 2]++;
  for (int row = 0; row < level->count; row++)
    level->row_starts[row + 2] += level->row_starts[row + 1];
  for (int n = 0; n < parts->count; n++)
    level->entries[level->row_starts[parts->rows[n] + 1]++] = parts->entries[n];
  GPP_TRY(GPP_RESERVE(level->inverse, level->count, error));
  GPP_TRY(GPP_RESERVE(level->load, level->count, error));
  return GPP_RESERVE(level->solution, level->count, error);
}

// In the element of the nearest whole planes.
static gpp_status find_parents(gpp_mesh_level *coarse, const double planes[3], gpp_parents *parents,
                               gpp_error *error) {
  const gpp_mesh *mesh = coarse->mesher.mesh;
  int site[3];
  double offset[3];
  for (int c = 0; c < 3; c++) {
    site[c] = (int)gpp_clamp(round(planes[c]), 0, mesh->extent[c]);
    offset[c] = (planes[c] - site[c]) * mesh->lattice.spacing[c];
  }
  gpp_location location;
  GPP_TRY(gpp_mesher_locate(&coarse->mesher, site, &location, error));
  const gpp_tet *tet = &coarse->mesher.tets[location.tet];
  for (int a = 0; a < 4; a++) {
    parents->nodes[a] = node_of(coarse, tet->corners[a]);
    parents->shape[a] = (float)(location.shape[a] + gpp_dot(tet->slopes[a], offset));
  }
  return GPP_OK;
}

static gpp_status build_levels(gpp_hierarchy *self, const gpp_mesh *mesh, double most_nodes,
                               gpp_error *error) {
  for (int smallest = mesh->largest; smallest > 1; smallest /= 2) {
    gpp_mesh_level *level = &self->levels[self->level_count];
    level->mesher = (gpp_mesher){.mesh = mesh, .grading = 1, .smallest = smallest};
    GPP_TRY(gpp_mesher_visit(&level->mesher, number_nodes, level, error));
    if (self->level_count > 0 && level->count > most_nodes) {
      free_level(level);
      break;
    }
    assembly parts = {.level = level};
    const gpp_status status = assemble(level, &parts, error);
    gpp_map_free(&parts.entry_of);
    GPP_FREE_ALL(parts.rows, parts.entries);
    GPP_TRY(status);
    GPP_TRY(GPP_RESERVE(level->parents, level->count, error));
    for (int n = 0; n < level->count && self->level_count > 0; n++) {
      const double planes[3] = {level->sites[n][0], level->sites[n][1], level->sites[n][2]};
      GPP_TRY(find_parents(level - 1, planes, &level->parents[n], error));
    }
    self->level_count++;
  }
  return GPP_OK;
}

// The cycle ends on the finest level that is cheap to factor, if any is. Smoothing alone would
// barely move the bending of a slender body, so the coarsest may cost more.
static gpp_status choose_lowest(gpp_hierarchy *self, const gpp_mesh *mesh, double atoms,
                                gpp_error *error) {
  enum { LAST_RESORT = 100 };
  const double most_work = 1e6 + 1e4 * gpp_min(atoms, 2e4);
  for (self->lowest = self->level_count - 1; self->lowest >= 0; self->lowest--) {
    const gpp_mesh_level *level = &self->levels[self->lowest];
    GPP_TRY(gpp_direct_arrange(&self->banded, mesh, level->count, level->sites, level->row_starts,
                               level->entries, error));
    if (gpp_banded_work(&self->banded) <= (self->lowest > 0 ? 1 : LAST_RESORT) * most_work) break;
  }
  return GPP_OK;
}

static void add_to_parents(const gpp_parents *parents, const double value[3], double (*coarse)[3]) {
  for (int a = 0; a < 4; a++)
    for (int c = 0; c < 3; c++) coarse[parents->nodes[a]][c] += parents->shape[a] * value[c];
}

// A place just outside its element has a negative share, which must not loosen the ground.
static void ground_parents(const gpp_parents *parents, const double value[3], double (*coarse)[3]) {
  for (int a = 0; a < 4; a++)
    for (int c = 0; c < 3; c++)
      coarse[parents->nodes[a]][c] += gpp_max(parents->shape[a], 0) * value[c];
}

static void take_from_parents(const gpp_parents *parents, double (*coarse)[3], double value[3]) {
  for (int a = 0; a < 4; a++)
    for (int c = 0; c < 3; c++) value[c] += parents->shape[a] * coarse[parents->nodes[a]][c];
}

static gpp_status place_atoms(gpp_hierarchy *self, gpp_placing placing, int count,
                              gpp_error *error) {
  GPP_TRY(GPP_ZEROS(self->parents, count, error));
  for (int i = 0; i < count; i++) {
    double planes[3];
    if (placing.find(placing.context, i, planes))
      GPP_TRY(find_parents(&self->levels[self->level_count - 1], planes, &self->parents[i], error));
  }
  self->placed = true;
  return GPP_OK;
}

// Factoring costs as much as several evaluations, so small changes of the ground wait. A node's
// change counts against its own stiffness, and their sum against the whole body's ties.
static bool is_still_factored(const gpp_hierarchy *self, const gpp_mesh_level *level) {
  for (int c = 0; c < 3 && self->factored_ground; c++) {
    double before = 0, change = 0;
    for (int n = 0; n < level->count; n++) {
      const double own = fabs(level->ground[n][c] - self->factored_ground[n][c]);
      if (own * level->inverse[n][c] > 0.3) return false;
      before += self->factored_ground[n][c];
      change += own;
    }
    if (change > 0.3 * before) return false;
  }
  return self->factored_ground != NULL;
}

gpp_status gpp_hierarchy_set(gpp_hierarchy *hierarchy, const gpp_mesh *mesh,
                             const gpp_network *network, const gpp_atoms *atoms,
                             gpp_placing placing, const double *weights, double (*free)[3],
                             gpp_error *error) {
  double most_owned = atoms->owned;
  atoms->ranks.max(atoms->ranks.context, &most_owned, 1);
  if (hierarchy->level_count == 0) {
    GPP_TRY(build_levels(hierarchy, mesh, gpp_max(4096, most_owned / 6), error));
    GPP_TRY(choose_lowest(hierarchy, mesh, most_owned, error));
  }
  if (hierarchy->level_count == 0) return GPP_OK;
  hierarchy->stiffness = network->stiffness;
  for (int n = 0; n < hierarchy->level_count; n++)
    GPP_TRY(GPP_ZEROS(hierarchy->levels[n].ground, hierarchy->levels[n].count, error));

  // A held atom ties the mesh to the ground, about as stiffly as it is tied to its neighbours.
  gpp_mesh_level *finest = &hierarchy->levels[hierarchy->level_count - 1];
  if (!hierarchy->placed) GPP_TRY(place_atoms(hierarchy, placing, atoms->owned, error));
  for (int n = 0; n < network->grounded_count; n++) {
    const gpp_spring *spring = &network->grounded[n];
    const double ground[3] = {spring->block[0] / network->stiffness,
                              spring->block[1] / network->stiffness,
                              spring->block[2] / network->stiffness};
    ground_parents(&hierarchy->parents[spring->i], ground, finest->ground);
  }
  for (int i = 0; i < atoms->owned; i++) {
    if (free[i][0] * free[i][1] * free[i][2] != 0) continue;
    const double tie = weights[i] == 1 ? 1 : 10 * cbrt(weights[i]);
    const double ground[3] = {tie * (1 - free[i][0]), tie * (1 - free[i][1]),
                              tie * (1 - free[i][2])};
    ground_parents(&hierarchy->parents[i], ground, finest->ground);
  }
  atoms->ranks.sum(atoms->ranks.context, (double *)finest->ground, 3 * finest->count);
  for (gpp_mesh_level *level = finest; level >= hierarchy->levels; level--)
    for (int n = 0; n < level->count; n++) {
      if (level > hierarchy->levels)
        add_to_parents(&level->parents[n], level->ground[n], level[-1].ground);
      for (int entry = level->row_starts[n]; entry < level->row_starts[n + 1]; entry++)
        if (level->entries[entry].column == n)
          memcpy(level->inverse[n], level->entries[entry].block, sizeof level->inverse[n]);
      for (int c = 0; c < 3; c++) {
        level->ground[n][c] += level->mass[n] * network->anchor / hierarchy->stiffness;
        level->inverse[n][c] += level->ground[n][c];
      }
      gpp_block_invert(level->inverse[n]);
    }
  if (hierarchy->lowest < 0) return GPP_OK;
  const gpp_mesh_level *lowest = &hierarchy->levels[hierarchy->lowest];
  if (is_still_factored(hierarchy, lowest)) return GPP_OK;
  GPP_TRY(GPP_RESERVE(hierarchy->factored_ground, lowest->count, error));
  memcpy(hierarchy->factored_ground, lowest->ground,
         (size_t)lowest->count * sizeof *lowest->ground);
  return gpp_direct_factor(&hierarchy->banded, lowest->row_starts, lowest->entries, lowest->ground,
                           error);
}

static void residual_at(const gpp_mesh_level *level, int n, double residual[3]) {
  double sum[3];
  for (int c = 0; c < 3; c++)
    sum[c] = level->load[n][c] - level->ground[n][c] * level->solution[n][c];
  for (int entry = level->row_starts[n]; entry < level->row_starts[n + 1]; entry++)
    gpp_block_add_product(level->entries[entry].block, -1,
                          level->solution[level->entries[entry].column], sum);
  memcpy(residual, sum, sizeof sum);
}

// Gauss-Seidel. Small levels get more sweeps, for about the work of the finest.
static void smooth(const gpp_mesh_level *level, int finest_count, bool forward) {
  const int sweeps = (int)gpp_clamp(gpp_max(finest_count, 2048) / level->count, 1, 40);
  for (int step = 0; step < sweeps * level->count; step++) {
    const int n = forward ? step % level->count : level->count - 1 - step % level->count;
    double residual[3];
    residual_at(level, n, residual);
    gpp_block_add_product(level->inverse[n], 1, residual, level->solution[n]);
  }
}

static void cycle(const gpp_hierarchy *self, const gpp_mesh_level *level) {
  const int finest_count = self->levels[self->level_count - 1].count;
  if (level - self->levels == self->lowest) {
    gpp_banded_solve(&self->banded, level->load, level->solution);
    return;
  }
  memset(level->solution, 0, (size_t)level->count * sizeof *level->solution);
  smooth(level, finest_count, true);
  if (level > self->levels) {
    const gpp_mesh_level *coarse = level - 1;
    memset(coarse->load, 0, (size_t)coarse->count * sizeof *coarse->load);
    for (int n = 0; n < level->count; n++) {
      double residual[3];
      residual_at(level, n, residual);
      add_to_parents(&level->parents[n], residual, coarse->load);
    }
    cycle(self, coarse);
    for (int n = 0; n < level->count; n++)
      take_from_parents(&level->parents[n], coarse->solution, level->solution[n]);
  }
  smooth(level, finest_count, false);
}

void gpp_hierarchy_respond(gpp_hierarchy *hierarchy, const gpp_atoms *atoms, double (*free)[3],
                           double (*force)[4], double (*displacement)[4]) {
  if (hierarchy->level_count == 0) return;
  const gpp_mesh_level *finest = &hierarchy->levels[hierarchy->level_count - 1];
  memset(finest->load, 0, (size_t)finest->count * sizeof *finest->load);
  for (int i = 0; i < atoms->owned; i++) {
    const double own[3] = {free[i][0] * force[i][0], free[i][1] * force[i][1],
                           free[i][2] * force[i][2]};
    add_to_parents(&hierarchy->parents[i], own, finest->load);
  }
  atoms->ranks.sum(atoms->ranks.context, (double *)finest->load, 3 * finest->count);
  cycle(hierarchy, finest);
  for (int i = 0; i < atoms->owned; i++) {
    double sum[3] = {0, 0, 0};
    take_from_parents(&hierarchy->parents[i], finest->solution, sum);
    for (int c = 0; c < 3; c++) displacement[i][c] += free[i][c] * sum[c] / hierarchy->stiffness;
  }
}
