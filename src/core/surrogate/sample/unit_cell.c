#include "surrogate/sample/unit_cell.h"

#include "support/atoms.h"
#include "support/numbers.h"

#include <stdlib.h>
#include <string.h>

// In spacings: how far an atom may be off its site, as in a snapshot of hot MD; and the longest
// edge, which takes in wurtzite's.
static const double TOLERANCE = 0.27, LONGEST_EDGE = 2.9;
// The shares of the atoms that a translation must map to their like, and of a site's copies that
// must be filled.
static const double LEAST_MAPPED = 0.75, LEAST_FILLED = 0.8;
enum { TESTED_ATOMS = 43, MOST_SITES = 24, NEARBY_CELLS = 27 };

static double length_of(const double vector[3]) { return sqrt(gpp_dot(vector, vector)); }

// The lattice vector to one of the nearby cells. The middle one is zero.
static void find_shift(const gpp_structure *cell, int n, double shift[3]) {
  const int steps[3] = {n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
  for (int c = 0; c < 3; c++)
    shift[c] =
        steps[0] * cell->edges[0][c] + steps[1] * cell->edges[1][c] + steps[2] * cell->edges[2][c];
}

// Says whether atom i, once shifted, meets one like it. If so, adds the way to that one to `sum`.
static bool meets_its_like(const gpp_structure *window, int i, const double shift[3],
                           double tolerance, double sum[3]) {
  for (int j = 0; j < window->count; j++) {
    double miss[3];
    for (int c = 0; c < 3; c++)
      miss[c] = window->position[j][c] - window->position[i][c] - shift[c];
    if (gpp_dot(miss, miss) >= tolerance * tolerance) continue;
    if (window->type[j] != window->type[i]) return false;
    for (int c = 0; c < 3; c++) sum[c] += miss[c];
    return true;
  }
  return false;
}

// Also improves the vector.
static bool is_translation(const gpp_structure *window, double tolerance, double vector[3]) {
  double sum[3] = {0, 0, 0};
  int missed = 0;
  for (int i = 0; i < TESTED_ATOMS; i++)
    if (!meets_its_like(window, i, vector, tolerance, sum) &&
        ++missed > (1 - LEAST_MAPPED) * TESTED_ATOMS)
      return false;
  for (int c = 0; c < 3; c++) vector[c] += sum[c] / (TESTED_ATOMS - missed);
  return true;
}

// The three shortest translations that span space are a basis.
static bool find_edges(gpp_structure *cell, const gpp_structure *window, double spacing) {
  double normal[3] = {0, 0, 0};
  int found = 0;
  for (int j = 1; j < window->count && found < 3; j++) {
    double *edge = memcpy(cell->edges[found], window->position[j], sizeof *cell->edges);
    if (length_of(edge) > LONGEST_EDGE * spacing) break;
    if (found == 1) gpp_cross(cell->edges[0], edge, normal);
    const double height = found == 0   ? length_of(edge)
                          : found == 1 ? length_of(normal) / length_of(cell->edges[0])
                                       : fabs(gpp_dot(normal, edge)) / length_of(normal);
    if (height < spacing / 2 || !is_translation(window, TOLERANCE * spacing, edge)) continue;
    if (++found == 2) gpp_cross(cell->edges[0], edge, normal);
  }
  return found == 3;
}

// Says whether atom i marks a filled site, and gives that site's mean place.
static bool is_site(const gpp_structure *cell, const gpp_structure *window, int i, double spacing,
                    double place[3]) {
  double sum[3] = {0, 0, 0};
  int copies = 0, filled = 0;
  for (int n = 0; n < NEARBY_CELLS; n++) {
    double shift[3];
    find_shift(cell, n, shift);
    for (int c = 0; c < 3; c++) place[c] = window->position[i][c] + shift[c];
    if (length_of(place) > (GPP_WINDOW_RADIUS - 1) * spacing) continue;
    copies++;
    filled += meets_its_like(window, i, shift, TOLERANCE * spacing, sum);
  }
  for (int c = 0; c < 3; c++) place[c] = window->position[i][c] + sum[c] / gpp_max(filled, 1);
  return filled > 0 && filled >= LEAST_FILLED * copies;
}

gpp_status gpp_unit_cell_find(gpp_structure *cell, const gpp_structure *window, gpp_error *error) {
  cell->count = cell->moved = 0;
  cell->periodic = true;
  if (window->count < TESTED_ATOMS) return GPP_OK;
  const double spacing = length_of(window->position[3]);
  if (!find_edges(cell, window, spacing)) return GPP_OK;
  const gpp_folding folding = gpp_structure_folding(cell);
  double squared = 0;
  for (int a = 0; a < 3; a++) squared += gpp_dot(cell->edges[a], cell->edges[a]);
  // Every site has a copy within this distance.
  const double radius = sqrt(squared) / 2 + TOLERANCE * spacing;
  for (int i = 0; i < window->count && length_of(window->position[i]) < radius; i++) {
    bool is_new = true;
    for (int site = 0; site < cell->count && is_new; site++)
      is_new = gpp_folded_distance(&folding, window->position[i], cell->position[site]) >
               1.5 * TOLERANCE * spacing;
    double place[3];
    if (is_new && is_site(cell, window, i, spacing, place))
      GPP_TRY(gpp_structure_insert(cell, window->type[i], place, error));
  }
  if (cell->count > MOST_SITES) cell->count = cell->moved = 0;
  return GPP_OK;
}

static int by_size(const void *a, const void *b) {
  const double first = *(const double *)a, second = *(const double *)b;
  return (first > second) - (first < second);
}

// Sorts the distances from atom i, of which the first is that from itself.
static void list_distances(const gpp_structure *cell, int i, double *distances) {
  const gpp_folding folding = gpp_structure_folding(cell);
  for (int n = 0; n < NEARBY_CELLS * cell->count; n++) {
    double arm[3], shift[3];
    find_shift(cell, n % NEARBY_CELLS, shift);
    for (int c = 0; c < 3; c++) arm[c] = cell->position[n / NEARBY_CELLS][c] - cell->position[i][c];
    for (int a = 0; a < 3; a++)
      for (int c = 0; c < 3; c++)
        shift[c] -= rint(gpp_dot(folding.dual[a], arm)) * cell->edges[a][c];
    for (int c = 0; c < 3; c++) arm[c] += shift[c];
    distances[n] = length_of(arm);
  }
  qsort(distances, (size_t)cell->count * NEARBY_CELLS, sizeof *distances, by_size);
}

double gpp_unit_cell_spacing(const gpp_structure *cell) {
  double distances[NEARBY_CELLS * MOST_SITES], spacing = 0;
  for (int i = 0; i < cell->count; i++) {
    list_distances(cell, i, distances);
    spacing = gpp_max(spacing, distances[3]);
  }
  return spacing;
}

int gpp_unit_cell_coordination(const gpp_structure *cell) {
  const double reach = GPP_NEAR * gpp_unit_cell_spacing(cell);
  double distances[NEARBY_CELLS * MOST_SITES], bonds = 0;
  for (int i = 0; i < cell->count; i++) {
    list_distances(cell, i, distances);
    for (int n = 1; n < NEARBY_CELLS * cell->count; n++) bonds += distances[n] < reach;
  }
  return (int)round(bonds / cell->count);
}

// A cell in whole numbers: the products of its edges, and each atom's type and place. The least of
// all descriptions is the standard one.
typedef struct {
  int metric[6], sites[MOST_SITES][4];
} description;
// A place along an edge has these many steps, which hold thirds and eighths exactly.
enum { STEPS = 3072 };

static int compare(const int *a, const int *b, int count) {
  for (int n = 0; n < count; n++)
    if (a[n] != b[n]) return a[n] < b[n] ? -1 : 1;
  return 0;
}

static int by_site(const void *a, const void *b) { return compare(a, b, 4); }

static bool precedes(const description *a, const description *b, int count) {
  int order = compare(a->metric, b->metric, 6);
  for (int i = 0; i < count && order == 0; i++) order = by_site(a->sites[i], b->sites[i]);
  return order < 0;
}

static void try_edges(const gpp_structure *cell, double edges[3][3], double unit,
                      description *best) {
  static const int first[6] = {0, 1, 2, 0, 0, 1}, second[6] = {0, 1, 2, 1, 2, 2};
  description own;
  for (int n = 0; n < 6; n++)
    own.metric[n] = (int)round(gpp_dot(edges[first[n]], edges[second[n]]) / unit);
  double dual[3][3];
  if (compare(own.metric, best->metric, 6) > 0 ||
      fabs(fabs(gpp_dual_basis(edges, dual)) / gpp_structure_volume(cell) - 1) > 0.5)
    return;
  for (int origin = 0; origin < cell->count; origin++) {
    for (int i = 0; i < cell->count; i++) {
      own.sites[i][0] = cell->type[i];
      for (int a = 0; a < 3; a++) {
        const double along =
            gpp_dot(dual[a], cell->position[i]) - gpp_dot(dual[a], cell->position[origin]);
        own.sites[i][1 + a] = ((int)round(along * STEPS) % STEPS + STEPS) % STEPS;
      }
    }
    qsort(own.sites, (size_t)cell->count, sizeof *own.sites, by_site);
    if (precedes(&own, best, cell->count)) *best = own;
  }
}

void gpp_unit_cell_standardise(gpp_structure *cell) {
  const double unit = exp2(floor(log2(gpp_structure_volume(cell) / cell->count) * 2 / 3) - 10);
  description best = {.metric = {1 << 30}};
  for (int n = 0; n < NEARBY_CELLS * NEARBY_CELLS * NEARBY_CELLS; n++) {
    double edges[3][3];
    for (int a = 0, rest = n; a < 3; a++, rest /= NEARBY_CELLS)
      find_shift(cell, rest % NEARBY_CELLS, edges[a]);
    try_edges(cell, edges, unit, &best);
  }
  const int *g = best.metric;
  double(*edges)[3] = memset(cell->edges, 0, sizeof cell->edges);
  edges[0][0] = sqrt(g[0] * unit);
  edges[1][0] = g[3] * unit / edges[0][0];
  edges[2][0] = g[4] * unit / edges[0][0];
  edges[1][1] = sqrt(g[1] * unit - gpp_dot(edges[1], edges[1]));
  edges[2][1] = (g[5] * unit - edges[1][0] * edges[2][0]) / edges[1][1];
  edges[2][2] = sqrt(g[2] * unit - gpp_dot(edges[2], edges[2]));
  for (int i = 0; i < cell->count; i++) {
    const int *site = best.sites[i];
    cell->type[i] = site[0];
    for (int c = 0; c < 3; c++)
      cell->position[i][c] =
          (site[1] * edges[0][c] + site[2] * edges[1][c] + site[3] * edges[2][c]) / STEPS;
  }
}
