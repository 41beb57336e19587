#include "solutes/ball/fingerprint.h"

#include "support/block.h"
#include "support/numbers.h"
#include "support/unroll.h"
#include "thermal/occupancy.h"

enum { BLENDS = 2 };
enum {
  CROWDING,
  FAR_CROWDING,
  ASYMMETRY,
  FAR_ASYMMETRY,
  SHEAR,
  NEAR_SPECIES,
  FAR_SPECIES = NEAR_SPECIES + BLENDS,
  OWN_SPECIES = FAR_SPECIES + BLENDS,
  WIDTH = OWN_SPECIES + BLENDS,
  TEMPERATURE,
  HELD,
  FAR_HELD,
  USED
};
_Static_assert(USED < (int)GPP_FINGERPRINT, "the last value is the caller's");

// In spacings: the near sums end past the third shell of fcc.
static const double NEAR = 2.1;
// The weights of what matters less than a strain does.
static const double OF_FAR = 0.3, OF_SPECIES = 0.3, OF_HEAT = 0.1;

// Each species is a point on the unit circle, a golden angle after the last.
static void find_blend(const gpp_packets *packets, int i, double blend[BLENDS]) {
  const double golden = GPP_PI * (3 - sqrt(5));
  blend[0] = blend[1] = 0;
  const int last = packets->shares ? packets->species : packets->type[i];
  for (int type = packets->shares ? 1 : last; type <= last; type++) {
    blend[0] += gpp_site_share(packets, i, type) * cos(golden * type);
    blend[1] += gpp_site_share(packets, i, type) * sin(golden * type);
  }
}

// How much of an atom does not relax.
static double heldness(const gpp_packets *packets, int i) {
  return __builtin_popcount((unsigned)packets->constrained[i]) / 3.0 +
         gpp_packet_is_point(packets, i) + 0.5 * (packets->closure[i] == GPP_FIXED);
}

gpp_atom_traits gpp_atom_traits_of(const gpp_packets *packets, int i) {
  gpp_atom_traits traits = {.occupancy = packets->shares ? packets->weight[i] : 1};
  find_blend(packets, i, traits.blend);
  traits.held = traits.occupancy * heldness(packets, i);
  return traits;
}

void gpp_fingerprint(const gpp_surroundings *near, const gpp_atom_traits *traits,
                     const gpp_body *body, int i, double spacing, double print[GPP_FINGERPRINT]) {
  const gpp_packets *own = &body->packets;
  const double tiny = 1e-9, per_squared = 1 / (spacing * spacing);
  double sums[2] = {tiny, tiny}, pulls[2][3] = {{0}}, moment[6] = {0}, blend[BLENDS];
  for (int n = 0; n < GPP_FINGERPRINT; n++) print[n] = 0;
  double blends[2][BLENDS] = {{0}}, held = 0;
  for (const gpp_nearby *bond = near->found; bond < near->found + near->found_count; bond++) {
    const gpp_atom_traits *other = &traits[near->sources[bond->index].atom];
    const double x = bond->squared * per_squared;
    const double close = gpp_max(1 - x * (1 / (NEAR * NEAR)), 0), cube = close * close * close;
    const double far = 1 - x * (1 / (GPP_FINGERPRINT_REACH * GPP_FINGERPRINT_REACH));
    const double weights[2] = {cube * cube, far * far};
    FOR_2 (range) {
      sums[range] += other->occupancy * weights[range];
      FOR_3 (c) pulls[range][c] += other->occupancy * weights[range] * bond->vector[c];
      FOR_2 (t) blends[range][t] += weights[range] * other->blend[t];
    }
    FOR_6 (e)
      moment[e] += other->occupancy * weights[0] * bond->vector[gpp_block_row[e]] *
                   bond->vector[gpp_block_column[e]];
    held += weights[1] * other->held;
  }
  find_blend(own, i, blend);
  for (int range = 0; range < 2; range++) {
    const double scale = range ? OF_FAR : 1;
    print[CROWDING + range] = scale * log(sums[range]);
    print[ASYMMETRY + range] =
        scale * sqrt(gpp_dot(pulls[range], pulls[range])) / (spacing * sums[range]);
    for (int t = 0; t < BLENDS; t++)
      print[NEAR_SPECIES + BLENDS * range + t] =
          blends[range][t] * scale * OF_SPECIES / sums[range];
  }
  double squares = 0;
  for (int e = 0; e < 6; e++)
    squares += e < 3 ? pow(moment[e] - gpp_block_trace(moment) / 3, 2) : 2 * moment[e] * moment[e];
  print[SHEAR] = sqrt(squares) * per_squared / sums[0];
  for (int t = 0; t < BLENDS; t++) print[OWN_SPECIES + t] = OF_FAR * OF_SPECIES * blend[t];
  print[WIDTH] = OF_HEAT * log(own->sigma[i] * per_squared + tiny);
  print[TEMPERATURE] = OF_HEAT * log(own->temperature[i] + tiny);
  print[HELD] = heldness(own, i);
  print[FAR_HELD] = held * OF_FAR / sums[1];
}
