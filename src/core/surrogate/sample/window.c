#include "surrogate/sample/window.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <stdlib.h>
#include <string.h>

// Of a place's cell in a fine grid, whose planes no usual lattice has atoms on.
static uint64_t key_of(const double place[3], double grid, uint64_t seed) {
  uint64_t key = seed;
  for (int c = 0; c < 3; c++)
    key = gpp_hash(key) + (uint64_t)(int64_t)floor(place[c] / grid + 1 / GPP_PI);
  return key;
}

bool gpp_specimen_pick(const gpp_specimen *specimen, int type, uint64_t seed, double place[3]) {
  const gpp_atoms *atoms = &specimen->atoms;
  const double grid = exp2(floor(log2(specimen->edges[0][0])) - 16);
  double best = 0;
  int chosen = -1;
  for (int i = 0; i < atoms->owned; i++) {
    if (type != 0 && atoms->type[i] != type) continue;
    const double score = gpp_uniform(key_of(atoms->position[i], grid, seed));
    if (score <= best) continue;
    best = score;
    chosen = i;
  }
  double highest = best;
  atoms->ranks.max(atoms->ranks.context, &highest, 1);
  const bool wins = chosen >= 0 && best == highest;
  for (int c = 0; c < 3; c++) place[c] = wins ? atoms->position[chosen][c] : 0;
  return gpp_ranks_share_place(&atoms->ranks, wins, place);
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

gpp_status gpp_window_cut(gpp_structure *window, const gpp_specimen *specimen,
                          const double centre[3], double radius, gpp_error *error) {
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
  GPP_TRY(gpp_structure_resize(window, (int)total, error));
  window->periodic = false;
  memset(window->edges, 0, sizeof window->edges);
  double(*gathered)[4] = NULL;
  GPP_TRY(GPP_ZEROS(gathered, total + 1, error));
  find_images(specimen, centre, radius, gathered + before);
  ranks->sum(ranks->context, gathered[0], (int)(4 * total));
  qsort(gathered, (size_t)total, sizeof *gathered, by_distance);
  for (int i = 0; i < total; i++) {
    memcpy(window->position[i], gathered[i], sizeof *window->position);
    window->type[i] = (int)gathered[i][3];
  }
  gpp_array_free(gathered);
  return GPP_OK;
}

double gpp_window_spacing(const gpp_structure *window) {
  const double *third = window->position[window->count > 3 ? 3 : window->count - 1];
  return gpp_dot(third, third) > 0 ? sqrt(gpp_dot(third, third)) : INFINITY;
}
