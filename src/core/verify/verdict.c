#include "verify/verdict.h"

#include "support/numbers.h"

// The accuracy that the method is held to: in lengths, in a shear stress, and in the energy over
// kB·T.
static const double OF_LENGTH = 1e-3, OF_STRESS = 0.07, OF_ENERGY = 0.1;
// A shear modulus is about this part of the bulk modulus.
static const double SHEAR = 0.3;

void gpp_blocks_add(gpp_blocks *blocks, double progress, const double values[GPP_QUANTITIES]) {
  const int block = (int)(progress * GPP_BLOCKS);
  for (int q = 0; q < GPP_QUANTITIES; q++) blocks->sums[block][q] += values[q];
  blocks->counts[block]++;
}

// Of quantity q, less `share` of the pressure. Correlation between successive blocks raises the
// error.
static gpp_comparison average(const gpp_blocks *blocks, int q, double share) {
  double means[GPP_BLOCKS], mean = 0, variance = 0, successive = 0;
  for (int b = 0; b < GPP_BLOCKS; b++) {
    means[b] = (blocks->sums[b][q] - share * blocks->sums[b][GPP_PRESS]) / blocks->counts[b];
    mean += means[b] / GPP_BLOCKS;
  }
  for (int b = 0; b < GPP_BLOCKS; b++) {
    variance += (means[b] - mean) * (means[b] - mean);
    if (b > 0) successive += (means[b] - mean) * (means[b - 1] - mean);
  }
  if (variance <= 1e-22 * mean * mean) return (gpp_comparison){.mean = mean};
  const double correlation = gpp_clamp(successive / variance + 1.0 / GPP_BLOCKS, 0, 0.8);
  const double squared =
      variance / (GPP_BLOCKS * (GPP_BLOCKS - 1)) * (1 + correlation) / (1 - correlation);
  return (gpp_comparison){.mean = mean, .error = sqrt(squared), .varied = true};
}

static double share_of_pressure(int q) { return q >= GPP_STRESS && q < GPP_STRESS + 3; }

static gpp_finding classify(double off, double error, double allowed) {
  return fabs(off) > allowed + 2 * error ? GPP_DIFFERS : error > allowed ? GPP_UNCLEAR : GPP_AGREES;
}

gpp_comparison gpp_compare_free_energy(double packets, double mean, double error, double slack,
                                       double thermal) {
  return (gpp_comparison){mean, error,
                          classify(packets - mean, error, OF_ENERGY * thermal + fabs(slack)), true};
}

void gpp_blocks_compare(const gpp_blocks *blocks, const double packets[GPP_QUANTITIES],
                        double modulus, double thermal,
                        gpp_comparison comparisons[GPP_QUANTITIES]) {
  static const int edge_of[6] = {0, 1, 2, 1, 2, 2};
  double shear = 0;
  for (int q = GPP_STRESS; q < GPP_STRESS + 6; q++)
    shear = gpp_max(shear, fabs(packets[q] - share_of_pressure(q) * packets[GPP_PRESS]));
  const double strain = OF_LENGTH + OF_STRESS * shear / (2 * SHEAR * modulus);
  for (int q = 0; q < GPP_QUANTITIES; q++) {
    const double allowed = q == GPP_PRESS    ? 3 * OF_LENGTH * modulus + OF_STRESS * shear
                           : q < GPP_ENERGY  ? 2 * OF_LENGTH * SHEAR * modulus + OF_STRESS * shear
                           : q == GPP_ENERGY ? OF_ENERGY * thermal
                                             : (q < GPP_SIZE + 3 ? 1 : 2) * strain *
                                                   packets[GPP_SIZE + edge_of[q - GPP_SIZE]];
    // The pressure has its own row, so a normal stress is judged without it.
    const gpp_comparison judged = average(blocks, q, share_of_pressure(q));
    const double off = packets[q] - share_of_pressure(q) * packets[GPP_PRESS] - judged.mean;
    comparisons[q] = average(blocks, q, 0);
    comparisons[q].finding = classify(off, judged.error, allowed);
  }
}
