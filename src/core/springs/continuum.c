#include "springs/continuum.h"

#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"
#include "support/wide.h"

#include <string.h>

// An element's edge in spacings. Shorter waves are left to the smoother on the atoms.
static const double ELEMENT_SIZE = 2.8;

// Grid coordinates are matrix·(position - origin) - offset, and count elements.
typedef struct {
  double matrix[3][3], offset[3];
  int elements[3], nodes[3];
  double longest; // extent of the grid
} frame;

static void lay_grid(const gpp_network *network, const gpp_atoms *atoms, const gpp_box *box,
                     frame *grid) {
  enum { MOST_OWNED = 6 };
  double bounds[7] = {-1e300, -1e300, -1e300, -1e300, -1e300, -1e300, atoms->owned};
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++) {
      const double place = gpp_dot(box->inverse[c], atoms->position[i]);
      bounds[c] = gpp_max(bounds[c], -place);
      bounds[3 + c] = gpp_max(bounds[3 + c], place);
    }
  atoms->ranks.max(atoms->ranks.context, bounds, 7);

  double span[3], length[3];
  grid->longest = 0;
  for (int c = 0; c < 3; c++) {
    const double height = 1 / sqrt(gpp_dot(box->inverse[c], box->inverse[c]));
    const bool whole = box->periodic[c] || bounds[MOST_OWNED] == 0;
    span[c] = whole ? 1 : bounds[c] + bounds[3 + c] + network->spacing / height;
    grid->offset[c] = whole ? gpp_dot(box->inverse[c], box->origin)
                            : -bounds[c] - 0.5 * network->spacing / height;
    length[c] = span[c] * height;
    grid->longest = gpp_max(grid->longest, length[c]);
  }
  // Every rank solves the whole grid, so its size follows a rank's own work.
  const double most_nodes = gpp_max(4096, bounds[MOST_OWNED] / 8);
  double size = ELEMENT_SIZE * network->spacing, count = 0;
  do {
    count = 1;
    for (int c = 0; c < 3; c++) {
      grid->elements[c] = (int)gpp_clamp(round(length[c] / size), 1, 1e9);
      grid->nodes[c] = grid->elements[c] + !box->periodic[c];
      count *= grid->nodes[c];
    }
    size *= 1.05;
  } while (count > most_nodes);
  for (int c = 0; c < 3; c++) {
    const double scale = grid->elements[c] / span[c];
    for (int d = 0; d < 3; d++) grid->matrix[c][d] = scale * box->inverse[c][d];
    grid->offset[c] *= scale;
  }
}

static gpp_grid_place locate(const frame *grid, const gpp_box *box, const double position[3]) {
  gpp_grid_place place = {0};
  for (int c = 2; c >= 0; c--) {
    const double elements = grid->elements[c];
    double at = gpp_dot(grid->matrix[c], position) - grid->offset[c];
    if (box->periodic[c]) at -= elements * floor(at / elements);
    const int element = (int)gpp_clamp(at, 0, elements - 1);
    place.node = place.node * grid->nodes[c] + element;
    place.fraction[c] = (float)(at - element);
  }
  return place;
}

// Corner a of an element has the offsets a & 1, a >> 1 & 1 and a >> 2. This is the stencil entry of
// corner `to` in the row of corner `from`.
static int entry_between(int from, int to) {
  return GPP_STENCIL_CENTER + (to & 1) - (from & 1) + 3 * ((to >> 1 & 1) - (from >> 1 & 1)) +
         9 * ((to >> 2) - (from >> 2));
}

static inline void find_corners(const gpp_grid_level *level, const gpp_grid_place *place,
                                int node[8], double weight[8]) {
  const double x = place->fraction[0], y = place->fraction[1], z = place->fraction[2];
#pragma GCC unroll 8
  for (int a = 0; a < 8; a++) {
    node[a] = level->neighbor[place->node][entry_between(0, a)];
    weight[a] = (a & 1 ? x : 1 - x) * (a & 2 ? y : 1 - y) * (a & 4 ? z : 1 - z);
  }
}

static void add_ground_spring(const gpp_grid_level *level, const gpp_grid_place *place,
                              int component, double stiffness) {
  int node[8];
  double weight[8];
  find_corners(level, place, node, weight);
  for (int a = 0; a < 8; a++)
    for (int b = 0; b < 8; b++)
      level->stencil[node[a]][entry_between(a, b)][component] += stiffness * weight[a] * weight[b];
}

// A spring stiffens the elements of its two atoms. Where one end is held, it grounds the other.
GPP_INLINE void add_spring(gpp_continuum *self, const frame *grid, const gpp_atoms *atoms,
                           double (*free)[3], const gpp_spring *spring) {
  const int ends[2] = {spring->i, spring->j};
  double block[6], bond[3], span[3], both[3];
  memcpy(block, spring->block, sizeof block);
  gpp_atoms_bond(atoms, spring->i, spring->j, bond);
  for (int c = 0; c < 3; c++) {
    span[c] = gpp_dot(grid->matrix[c], bond);
    both[c] = free[ends[0]][c] * free[ends[1]][c];
    if (free[ends[0]][c] != free[ends[1]][c])
      add_ground_spring(self->multigrid.levels, &self->places[ends[free[ends[1]][c] != 0]], c,
                        block[c]);
  }
  const int elements[2] = {self->places[ends[0]].node, self->places[ends[1]].node};
  const int count = elements[0] == elements[1] ? 1 : 2;
  for (int e = 0; e < 6; e++)
    block[e] *= both[gpp_block_row[e]] * both[gpp_block_column[e]] / count;
  for (int n = 0; n < count; n++)
    for (int g = 0; g < 6; g++) {
      const double lever = span[gpp_block_row[g]] * span[gpp_block_column[g]];
      for (int e = 0; e < 6; e++) self->moduli[elements[n]][g][e] += lever * block[e];
    }
}

GPP_WIDE static void add_springs(gpp_continuum *self, const frame *grid, const gpp_atoms *atoms,
                                 double (*free)[3], const gpp_network *network) {
  for (int n = 0; n < network->bond_count; n++) {
    const gpp_spring spring = gpp_bond_as_spring(&network->bonds[n]);
    add_spring(self, grid, atoms, free, &spring);
  }
  for (int n = 0; n < network->count; n++)
    add_spring(self, grid, atoms, free, &network->springs[n]);
}

// The integral over the unit cube of the slope of shape function a along p times that of b along q.
static double shape_integral(int a, int b, int p, int q) {
  double product = 1;
  for (int c = 0; c < 3; c++) {
    const double sign_a = a >> c & 1 ? 1 : -1, sign_b = b >> c & 1 ? 1 : -1;
    if (c == p && c == q) product *= sign_a * sign_b;
    else if (c == p) product *= sign_a / 2;
    else if (c == q) product *= sign_b / 2;
    else product *= sign_a == sign_b ? 1.0 / 3 : 1.0 / 6;
  }
  return product;
}

static void add_elements(gpp_continuum *self) {
  const gpp_grid_level *level = self->multigrid.levels;
  double integrals[8][8][6];
  for (int n = 0; n < 64; n++)
    for (int g = 0; g < 6; g++) {
      const int p = gpp_block_row[g], q = gpp_block_column[g];
      integrals[n / 8][n % 8][g] =
          shape_integral(n / 8, n % 8, p, q) + (p == q ? 0 : shape_integral(n / 8, n % 8, q, p));
    }
  for (int element = 0; element < level->count; element++) {
    double moduli[6][6], trace = 0;
    memcpy(moduli, self->moduli[element], sizeof moduli);
    for (int n = 0; n < 9; n++) trace += moduli[n / 3][n % 3];
    for (int n = 0; n < 64 && trace > 0; n++) {
      const int a = n / 8, b = n % 8;
      double *block =
          level->stencil[level->neighbor[element][entry_between(0, a)]][entry_between(a, b)];
      for (int g = 0; g < 6; g++)
        for (int e = 0; e < 6; e++) block[e] += integrals[a][b][g] * moduli[g][e];
    }
  }
}

gpp_status gpp_continuum_set(gpp_continuum *continuum, gpp_network *network, const gpp_atoms *atoms,
                             const gpp_box *box, double (*free)[3], gpp_error *error) {
  frame grid;
  lay_grid(network, atoms, box, &grid);
  GPP_TRY(gpp_multigrid_reset(&continuum->multigrid, grid.nodes, box->periodic, error));
  const gpp_grid_level *level = continuum->multigrid.levels;
  GPP_TRY(GPP_ZEROS(continuum->moduli, level->count, error));
  GPP_TRY(GPP_RESERVE(continuum->nodal, level->count, error));
  GPP_TRY(GPP_RESERVE(continuum->places, atoms->total, error));
  for (int i = 0; i < atoms->total; i++)
    continuum->places[i] = locate(&grid, box, atoms->position[i]);

  add_springs(continuum, &grid, atoms, free, network);
  for (int n = 0; n < 3 * network->grounded_count; n++) {
    const gpp_spring *ground = &network->grounded[n / 3];
    add_ground_spring(level, &continuum->places[ground->i], n % 3,
                      free[ground->i][n % 3] * ground->block[n % 3]);
  }
  add_elements(continuum);
  gpp_network_anchor(network, grid.longest);
  for (int i = 0; i < atoms->owned; i++) {
    int node[8];
    double weight[8];
    find_corners(level, &continuum->places[i], node, weight);
    for (int a = 0; a < 8; a++)
      for (int c = 0; c < 3; c++)
        level->stencil[node[a]][GPP_STENCIL_CENTER][c] += network->anchor * weight[a] * free[i][c];
  }
  atoms->ranks.sum(atoms->ranks.context, (double *)level->stencil, level->count * GPP_STENCIL * 6);
  return gpp_multigrid_coarsen(&continuum->multigrid, error);
}

GPP_WIDE static void restrict_forces(const gpp_continuum *self, int count, double (*free)[3],
                                     double (*force)[4]) {
  const gpp_grid_level *level = self->multigrid.levels;
  double(*const nodal)[4] = self->nodal;
  for (int i = 0; i < count; i++) {
    int node[8];
    double weight[8];
    const quad own = (quad){free[i][0], free[i][1], free[i][2], 0} * GPP_QUAD(force[i]);
    find_corners(level, &self->places[i], node, weight);
    for (int a = 0; a < 8; a++) GPP_QUAD(nodal[node[a]]) += weight[a] * own;
  }
}

GPP_WIDE static void add_response(const gpp_continuum *self, int count, double (*free)[3],
                                  double (*displacement)[4]) {
  const gpp_grid_level *level = self->multigrid.levels;
  for (int i = 0; i < count; i++) {
    int node[8];
    double weight[8];
    find_corners(level, &self->places[i], node, weight);
    quad sum = {0};
    for (int a = 0; a < 8; a++) sum += weight[a] * GPP_QUAD(self->nodal[node[a]]);
    GPP_QUAD(displacement[i]) += (quad){free[i][0], free[i][1], free[i][2], 0} * sum;
  }
}

void gpp_continuum_respond(gpp_continuum *continuum, const gpp_atoms *atoms, double (*free)[3],
                           double (*force)[4], double (*displacement)[4]) {
  const gpp_grid_level *level = continuum->multigrid.levels;
  memset(continuum->nodal, 0, (size_t)level->count * sizeof *continuum->nodal);
  restrict_forces(continuum, atoms->owned, free, force);
  for (int n = 0; n < level->count; n++)
    memcpy(level->load[n], continuum->nodal[n], sizeof *level->load);
  atoms->ranks.sum(atoms->ranks.context, (double *)level->load, 3 * level->count);
  gpp_multigrid_cycle(&continuum->multigrid);
  for (int n = 0; n < level->count; n++)
    memcpy(continuum->nodal[n], level->solution[n], sizeof *level->solution);
  add_response(continuum, atoms->owned, free, displacement);
}

size_t gpp_continuum_bytes(const gpp_continuum *continuum) {
  return gpp_multigrid_bytes(&continuum->multigrid) + gpp_array_bytes(continuum->places) +
         gpp_array_bytes(continuum->moduli);
}

void gpp_continuum_free(gpp_continuum *continuum) {
  gpp_multigrid_free(&continuum->multigrid);
  GPP_FREE_ALL(continuum->places, continuum->moduli, continuum->nodal);
  *continuum = (gpp_continuum){0};
}
