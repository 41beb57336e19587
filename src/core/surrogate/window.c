#include "surrogate/window.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  double score;
  int atom;
} candidate;

static void offer(candidate *best, int atom, uint64_t key) {
  const double score = gpp_uniform(key);
  if (score > best->score) *best = (candidate){score, atom};
}

static bool elect(const gpp_atoms *atoms, candidate own, double place[3]) {
  double highest = own.score;
  atoms->ranks.max(atoms->ranks.context, &highest, 1);
  const bool wins = own.score > 0 && own.score == highest;
  for (int c = 0; c < 3; c++) place[c] = wins ? atoms->position[own.atom][c] : 0;
  return gpp_ranks_share_place(&atoms->ranks, wins, place);
}

bool gpp_specimen_pick_atom(const gpp_specimen *specimen, int type, uint64_t seed,
                            double place[3]) {
  const gpp_atoms *atoms = &specimen->atoms;
  candidate best = {0, 0};
  for (int i = 0; i < atoms->owned; i++)
    if (atoms->type[i] == type) offer(&best, i, gpp_hash(seed) + (uint64_t)specimen->id[i]);
  return elect(atoms, best, place);
}

bool gpp_specimen_pick_bond(const gpp_specimen *specimen, const int *class_of, int a, int b,
                            double length, uint64_t seed, double place[3]) {
  const gpp_atoms *atoms = &specimen->atoms;
  candidate best = {0, 0};
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n], own = class_of[atoms->type[i] - 1];
    for (int m = 0; m < atoms->half.length[i] && (own == a || own == b); m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      if (class_of[atoms->type[j] - 1] != a + b - own ||
          gpp_atoms_bond(atoms, i, j, bond) >= length * length)
        continue;
      offer(&best, i, gpp_hash(seed) + (uint64_t)specimen->id[i]);
      offer(&best, j, gpp_hash(seed) + (uint64_t)specimen->id[j]);
    }
  }
  return elect(atoms, best, place);
}

// Counts this rank's atoms and images in the ball, and stores them with their types unless `found`
// is NULL.
static long find_images(const gpp_specimen *specimen, const double centre[3], double radius,
                        double (*found)[4]) {
  double edges[3][3], dual[3][3], span[3];
  memcpy(edges, specimen->edges, sizeof edges);
  gpp_dual_basis(edges, dual);
  for (int a = 0; a < 3; a++) span[a] = radius * sqrt(gpp_dot(dual[a], dual[a]));
  long count = 0;
  for (int i = 0; i < specimen->atoms.owned; i++) {
    double arm[3];
    int first[3], size[3];
    for (int c = 0; c < 3; c++) arm[c] = specimen->atoms.position[i][c] - centre[c];
    for (int a = 0; a < 3; a++) {
      const double along = gpp_dot(dual[a], arm);
      first[a] = specimen->periodic[a] ? (int)ceil(-span[a] - along) : 0;
      size[a] = specimen->periodic[a] ? (int)floor(span[a] - along) - first[a] + 1 : 1;
    }
    for (int n = 0; n < size[0] * size[1] * size[2]; n++) {
      const int shift[3] = {first[0] + n % size[0], first[1] + n / size[0] % size[1],
                            first[2] + n / size[0] / size[1]};
      double image[4] = {arm[0], arm[1], arm[2], specimen->atoms.type[i]};
      for (int a = 0; a < 3; a++)
        for (int c = 0; c < 3; c++) image[c] += shift[a] * edges[a][c];
      if (gpp_dot(image, image) >= radius * radius) continue;
      if (found) memcpy(found[count], image, sizeof image);
      count++;
    }
  }
  return count;
}

// The distance from a point slightly off the centre, so that no two sites of a crystal tie, and the
// order does not change with a small strain or with rounding.
static double rank_of(const double *place) {
  const double tilt[3] = {1.234567e-4, 2.718281e-5, 6.283185e-6};
  return sqrt(gpp_dot(place, place)) + gpp_dot(tilt, place);
}

static int by_distance(const void *a, const void *b) {
  const double first = rank_of(a), second = rank_of(b);
  return (first > second) - (first < second);
}

gpp_status gpp_window_resize(gpp_window *window, int count, gpp_error *error) {
  window->cluster.count = count;
  GPP_TRY(GPP_RESERVE(window->cluster.type, count + 1, error));
  return GPP_RESERVE(window->cluster.position, count + 1, error);
}

gpp_status gpp_window_cut(gpp_window *window, const gpp_specimen *specimen, const double centre[3],
                          double radius, gpp_error *error) {
  enum { MOST_ATOMS = 30000 };
  const gpp_ranks *ranks = &specimen->atoms.ranks;
  long before = 0, total = 0;
  GPP_TRY(
      gpp_ranks_offset(ranks, find_images(specimen, centre, radius, NULL), &before, &total, error));
  if (total > MOST_ATOMS)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "%ld atoms lie within %g of (%g, %g, %g), which no solid has; check the "
                    "lattice constant and the units",
                    total, radius, centre[0], centre[1], centre[2]);
  GPP_TRY(GPP_ZEROS(window->gathered, total + 1, error));
  find_images(specimen, centre, radius, window->gathered + before);
  ranks->sum(ranks->context, window->gathered[0], (int)(4 * total));
  qsort(window->gathered, (size_t)total, sizeof *window->gathered, by_distance);
  GPP_TRY(gpp_window_resize(window, (int)total, error));
  for (int i = 0; i < total; i++) {
    memcpy(window->cluster.position[i], window->gathered[i], sizeof *window->cluster.position);
    window->cluster.type[i] = (int)window->gathered[i][3];
  }
  return GPP_OK;
}

static int find_neighbors(const gpp_cluster *cluster, int i, double reach, int *found) {
  int count = 0;
  for (int j = 0; j < cluster->count; j++) {
    double bond[3];
    for (int c = 0; c < 3; c++) bond[c] = cluster->position[i][c] - cluster->position[j][c];
    if (j != i && gpp_dot(bond, bond) < reach * reach) found[count++] = j;
  }
  return count;
}

gpp_status gpp_window_list(gpp_window *window, double reach, gpp_error *error) {
  const int count = window->cluster.count;
  GPP_TRY(GPP_RESERVE(window->order, count + 1, error));
  GPP_TRY(GPP_RESERVE(window->lengths, count + 1, error));
  GPP_TRY(GPP_RESERVE(window->rows, count + 1, error));
  size_t used = 0;
  for (int i = 0; i < count; i++) {
    if (gpp_array_bytes(window->entries) < (used + (size_t)count) * sizeof(int))
      GPP_TRY(GPP_RESERVE(window->entries, 2 * (used + (size_t)count), error));
    window->order[i] = i;
    window->lengths[i] = find_neighbors(&window->cluster, i, reach, window->entries + used);
    used += (size_t)window->lengths[i];
  }
  for (int i = 0; i < count; i++)
    window->rows[i] = i ? window->rows[i - 1] + window->lengths[i - 1] : window->entries;
  window->cluster.full = (gpp_neighbors){count, window->order, window->lengths, window->rows};
  return GPP_OK;
}

void gpp_window_free(gpp_window *window) {
  GPP_FREE_ALL(window->cluster.type, window->cluster.position, window->order, window->lengths,
               window->entries, (void *)window->rows, window->gathered);
  *window = (gpp_window){0};
}
