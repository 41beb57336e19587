#include "thermal/warning_signs.h"

// Stable fcc, bcc and hcp metals have harmonic terms from -0.18 to this.
static const double USUAL_HARMONIC = -0.35;
// Of the harmonic term's excess times Σ over the squared spacing. NiAl passes it near 900 K.
static const double SOFT = 1e-4;
// Of Σ over the squared spacing, which copper reaches at 30 K. A barrier of 1 eV, less 10 kB·T,
// then vanishes at a tenth less load.
static const double ACTIVATED = 5e-5;

static bool most_pass(const gpp_packets *packets, const gpp_ranks *ranks, double least,
                      double (*measure)(const gpp_packets *, int)) {
  double lead = 0; // of the sites that pass over the others
  for (int i = 0; i < packets->count; i++)
    if (!gpp_packet_is_point(packets, i))
      lead += packets->weight[i] * (measure(packets, i) > least ? 1 : -1);
  ranks->sum(ranks->context, &lead, 1);
  return lead > 0;
}

static double softness_of(const gpp_packets *packets, int i) {
  return (USUAL_HARMONIC - packets->harmonic[i]) * packets->sigma[i];
}

bool gpp_hides_soft_mode(const gpp_packets *packets, double spacing, const gpp_ranks *ranks) {
  return most_pass(packets, ranks, SOFT * spacing * spacing, softness_of);
}

bool gpp_heat_aids_slip(const gpp_packets *packets, double spacing, const gpp_ranks *ranks) {
  return most_pass(packets, ranks, ACTIVATED * spacing * spacing, gpp_packet_classical_sigma);
}
