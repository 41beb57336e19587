#include "surrogate/sample/defects.h"

#include "support/numbers.h"

#include <string.h>

int gpp_structure_pick(const gpp_structure *structure, uint64_t seed) {
  return (int)(gpp_uniform(seed) * structure->moved);
}

void gpp_structure_carve(gpp_structure *structure, const double place[3], double radius) {
  const gpp_folding folding = gpp_structure_folding(structure);
  const double centre[3] = {place[0], place[1], place[2]};
  for (int i = structure->count - 1; i >= 0; i--)
    if (structure->moved > 1 &&
        gpp_folded_distance(&folding, structure->position[i], centre) < radius)
      gpp_structure_remove(structure, i);
}

void gpp_structure_jumble(gpp_structure *structure, double width, uint64_t seed) {
  for (int n = 0; n < 3 * structure->moved; n++)
    structure->position[n / 3][n % 3] += width * gpp_normal(gpp_hash(seed) + (uint64_t)n);
}

static int count_of(const gpp_structure *structure, double share) {
  return (int)gpp_max(round(share * structure->moved), 1);
}

void gpp_structure_substitute(gpp_structure *structure, int type, int spared, double share,
                              uint64_t seed) {
  int wanted = count_of(structure, share), left = 0;
  for (int i = 0; i < structure->moved; i++) left += structure->type[i] != spared;
  for (int i = 0; i < structure->moved; i++) {
    if (structure->type[i] == spared ||
        gpp_uniform(gpp_hash(seed) + (uint64_t)i) * left-- >= wanted)
      continue;
    structure->type[i] = type;
    wanted--;
  }
}

// The distance to the nearest atom, or anything below `least` if it is below that.
static double clearance_of(const gpp_structure *structure, const gpp_folding *folding,
                           const double place[3], double least) {
  double nearest = INFINITY;
  for (int i = 0; i < structure->count && nearest >= least; i++)
    nearest = gpp_min(nearest, gpp_folded_distance(folding, structure->position[i], place));
  return nearest;
}

gpp_status gpp_structure_fill_holes(gpp_structure *structure, int type, double share, uint64_t seed,
                                    gpp_error *error) {
  // Enough to come near the middle of a hole, though not always of the largest kind.
  enum { PROBES = 150 };
  const gpp_folding folding = gpp_structure_folding(structure);
  const double reach = cbrt(gpp_structure_volume(structure) / structure->moved);
  uint64_t key = gpp_hash(seed);
  for (int left = count_of(structure, share); left > 0; left--) {
    double best[3] = {0, 0, 0}, widest = 0;
    for (int probe = 0; probe < PROBES; probe++) {
      const double *near = structure->position[gpp_structure_pick(structure, key++)];
      double place[3];
      for (int c = 0; c < 3; c++) place[c] = near[c] + reach * (1.6 * gpp_uniform(key++) - 0.8);
      const double clearance = clearance_of(structure, &folding, place, widest);
      if (clearance <= widest) continue;
      widest = clearance;
      memcpy(best, place, sizeof best);
    }
    GPP_TRY(gpp_structure_insert(structure, type, best, error));
  }
  return GPP_OK;
}
