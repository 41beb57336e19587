#include "thermal/draw.h"

#include "support/numbers.h"
#include "thermal/velocities.h"

// A velocity shows between these parts of the thermal speed: the least in a group of two atoms.
static const double LEAST_SHOWN = 0.7, MOST_SHOWN = 1.01;

static void add(gpp_drawn_vector *vector, int c, double mass, double wished_square,
                gpp_draw_moments *moments) {
  vector->mass[c] = mass;
  moments->mass[c] += mass;
  moments->moment[c] += mass * vector->values[c];
  moments->squares += mass * vector->values[c] * vector->values[c];
  moments->wished_squares += mass * wished_square;
}

gpp_drawn gpp_draw_packet(const gpp_packets *packets, int i, uint64_t key, int free,
                          const double shown[3], double boost, gpp_draw_sums *sums) {
  const double mass = packets->mass[packets->type[i]],
               sigma = gpp_packet_classical_sigma(packets, i);
  // Independent draws lack the correlation's energy (kB·T)²·c, so they are made wider by its part
  // of the harmonic 3/2·kB·T.
  const double thermal = gpp_packet_heat(packets, i);
  const double widening = 1 + (packets->anharmonic ? thermal * packets->anharmonic[i] / 1.5 : 0);
  double heat[3];
  gpp_velocity_show_heat(packets, i, 1, key, heat);
  const double speed = fabs(heat[0]);
  // Under a closure of its own, a packet shows nothing.
  const bool hides_heat = gpp_dot(shown, shown) == 0;
  gpp_drawn drawn = {0};
  gpp_packet_collapse(packets, i, key, drawn.shift.values, drawn.velocity.values);
  for (int c = 0; c < 3; c++) {
    if (!(free >> c & 1)) continue;
    if (sigma > 0) add(&drawn.shift, c, mass, widening * sigma, &sums->shift);
    const double own = hides_heat ? speed : fabs(shown[c]);
    drawn.velocity.values[c] *= sqrt(boost);
    if (own > LEAST_SHOWN * speed && own < MOST_SHOWN * speed)
      add(&drawn.velocity, c, mass, boost * own * own, &sums->velocity);
  }
  return drawn;
}

static void normalise(const gpp_drawn_vector *vector, const gpp_draw_moments *moments,
                      double values[3]) {
  double means[3], inner = moments->squares;
  for (int c = 0; c < 3; c++) {
    means[c] = moments->mass[c] > 0 ? moments->moment[c] / moments->mass[c] : 0;
    inner -= means[c] * moments->moment[c];
  }
  // Rounding alone is left of a single atom's draw.
  const bool is_single = !(inner > 1e-12 * moments->squares);
  for (int c = 0; c < 3; c++)
    if (vector->mass[c] > 0)
      values[c] = is_single
                      ? vector->values[c]
                      : (vector->values[c] - means[c]) * sqrt(moments->wished_squares / inner);
}

void gpp_draw_apply(const gpp_drawn *drawn, const gpp_draw_sums *sums, double shift[3],
                    double velocity[3]) {
  normalise(&drawn->shift, &sums->shift, shift);
  normalise(&drawn->velocity, &sums->velocity, velocity);
}
