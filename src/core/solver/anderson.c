#include "solver/anderson.h"

#include "support/lapack.h"

#include <string.h>

enum { PAIRS = GPP_HISTORY - 1 };
// Keeps nearly parallel changes from making the mixture wild.
static const double REGULARISATION = 1e-4;

static void rotate(gpp_vector *vectors, int kept) {
  const gpp_vector spare = vectors[0];
  memmove(vectors, vectors + 1, (size_t)kept * sizeof spare);
  vectors[kept] = spare;
}

static void drop_oldest(gpp_anderson *anderson) {
  anderson->count--;
  rotate(anderson->steps, anderson->count);
  rotate(anderson->changes, anderson->count);
  for (int a = 0; a < anderson->count; a++)
    for (int b = 0; b <= a; b++) anderson->overlaps[a][b] = anderson->overlaps[a + 1][b + 1];
}

void gpp_anderson_mix(gpp_anderson *anderson, const gpp_system *system, const gpp_vector *plain,
                      gpp_vector *direction) {
  if (anderson->open) {
    gpp_vector *change = &anderson->changes[anderson->count++];
    gpp_vector_add(system, change, -1, change, 1, plain);
    anderson->open = false;
  }
  const int count = anderson->count, stride = GPP_HISTORY, sides = 1;
  const gpp_vector *terms[2 * PAIRS + 1] = {plain};
  for (int a = 0; a < count; a++) {
    terms[1 + a] = &anderson->changes[a];
    terms[1 + count + a] = &anderson->steps[a];
  }
  double shares[GPP_HISTORY], weights[2 * PAIRS + 1] = {1};
  double normal[GPP_HISTORY][GPP_HISTORY];
  if (count > 0)
    gpp_vector_dots(system, terms[count], count, terms + 1, anderson->overlaps[count - 1]);
  gpp_vector_dots(system, plain, count, terms + 1, shares);
  memcpy(normal, anderson->overlaps, sizeof normal);
  for (int a = 0; a < count; a++) normal[a][a] *= 1 + REGULARISATION;
  int status = 0;
  dposv_("U", &count, &sides, normal[0], &stride, shares, &stride, &status, 1);
  for (int a = 0; a < count; a++) weights[1 + a] = weights[1 + count + a] = -shares[a];
  gpp_vector_combine(system, direction, 2 * count + 1, weights, terms);
  // Mixing seeks any state without forces, and so would climb where it should descend.
  if (status == 0 && gpp_vector_dot(system, direction, plain) > 0) return;
  anderson->count = 0;
  gpp_vector_scale(system, direction, 1, plain);
}

void gpp_anderson_note_step(gpp_anderson *anderson, const gpp_system *system,
                            const gpp_vector *plain, double length, const gpp_vector *direction) {
  if (anderson->count == PAIRS) drop_oldest(anderson);
  gpp_vector_scale(system, &anderson->steps[anderson->count], length, direction);
  gpp_vector_scale(system, &anderson->changes[anderson->count], 1, plain);
  anderson->open = true;
}
