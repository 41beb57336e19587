#include "thermal/quantum.h"

#include "support/numbers.h"

// The semicircle's own h: 3/2 of its mean of ln ω², which is 1/2 - ln 2.
static const double SEMICIRCLE_H = 1.5 * (0.5 - 0.69314718055994530942);
// Its frequencies are √2·e^s/√(1 + e^2s). The trapezoidal rule in s is then exact to rounding, also
// where only the lowest modes are excited.
static const double LOWEST_S = -16, STEP_IN_S = 0.3;
enum { MODES = 90, MOST_TURNS = 50 };
// Of y, for the derivatives at the ends of the pieces.
static const double DIFFERENCE = 0.005;

// The frequencies are over their root mean square.
typedef struct {
  double frequency[MODES], weight[MODES], mean;
} spectrum;

static spectrum semicircle(void) {
  spectrum modes = {0};
  for (int n = 0; n < MODES; n++) {
    const double tangent = exp(LOWEST_S + n * STEP_IN_S), cosine = 1 / hypot(1, tangent);
    modes.frequency[n] = sqrt(2) * tangent * cosine;
    modes.weight[n] = STEP_IN_S * 16 / GPP_PI * pow(tangent * cosine * cosine, 3);
    modes.mean += modes.weight[n] * modes.frequency[n];
  }
  return modes;
}

// The means over the modes at x = ħω/(kB·T), in kB·T or kB.
typedef struct {
  double free_energy, energy, capacity;
} mode_means;

static mode_means average(const spectrum *modes, double x) {
  mode_means means = {x * modes->mean / 2, x * modes->mean / 2, 0};
  for (int n = 0; n < MODES; n++) {
    const double z = x * modes->frequency[n], ground = -expm1(-z), excited = (1 - ground) / ground;
    means.free_energy += modes->weight[n] * log(ground);
    means.energy += modes->weight[n] * z * excited;
    means.capacity += modes->weight[n] * z * z * excited / ground;
  }
  return means;
}

// `x` starts as a guess. A mode's energy is k·Σ, which makes it y·x² in kB·T.
static void find_energies(const spectrum *modes, double y, double *x,
                          double energies[GPP_ENERGIES]) {
  mode_means means = average(modes, *x);
  for (int turn = 0; turn < MOST_TURNS; turn++) {
    const double step = log(means.energy / (y * *x * *x)) / (1 + means.capacity / means.energy);
    if (fabs(step) < 1e-14) break;
    *x *= exp(step);
    means = average(modes, *x);
  }
  energies[GPP_HARMONIC] = y * (means.energy + means.capacity) / 2;
  energies[GPP_INDEPENDENT] =
      3 * y * (means.free_energy - means.energy / 2) - SEMICIRCLE_H * energies[GPP_HARMONIC];
  energies[GPP_ANHARMONIC] = y * *x / 2 * sqrt(pow(tanh(*x / 2), -2) - 2.0 / 3);
}

static void differentiate(const spectrum *modes, double y, double *x,
                          gpp_thermal_energy energies[GPP_ENERGIES]) {
  const double step = DIFFERENCE * y;
  double at[5][GPP_ENERGIES];
  for (int n = 0; n < 5; n++) find_energies(modes, y + (n - 2) * step, x, at[n]);
  for (int e = 0; e < GPP_ENERGIES; e++)
    energies[e] = (gpp_thermal_energy){
        at[2][e], (8 * (at[3][e] - at[1][e]) - (at[4][e] - at[0][e])) / (12 * step),
        (16 * (at[3][e] + at[1][e] - 2 * at[2][e]) - (at[4][e] + at[0][e] - 2 * at[2][e])) /
            (12 * step * step)};
}

// Hermite's quintic, so that the entropy and the heat capacity are continuous.
static void join(gpp_thermal_energy from, gpp_thermal_energy to, double length, double piece[6]) {
  const double value = to.value - from.value - length * (from.slope + length * from.bend / 2),
               slope = length * (to.slope - from.slope - length * from.bend),
               bend = length * length * (to.bend - from.bend);
  piece[0] = from.value;
  piece[1] = from.slope;
  piece[2] = from.bend / 2;
  piece[3] = (10 * value - 4 * slope + bend / 2) / pow(length, 3);
  piece[4] = (-15 * value + 7 * slope - bend) / pow(length, 4);
  piece[5] = (6 * value - 3 * slope + bend / 2) / pow(length, 5);
}

static double start_of(int piece) {
  const int parts = 1 << GPP_QUANTUM_OCTAVE_BITS;
  return ldexp(1 + (double)(piece % parts) / parts, GPP_QUANTUM_FIRST_OCTAVE + piece / parts);
}

static gpp_thermal_energy classical(int which, double y) {
  if (which != GPP_INDEPENDENT) return (gpp_thermal_energy){y, 1, 0};
  const double logarithm = log(y);
  return (gpp_thermal_energy){-1.5 * y * (1 + logarithm), -1.5 * (2 + logarithm), -1.5 / y};
}

void gpp_quantum_tabulate(gpp_quantum *table) {
  const spectrum modes = semicircle();
  table->frozen[GPP_HARMONIC] = modes.mean * modes.mean / 8;
  table->frozen[GPP_INDEPENDENT] = (3 - SEMICIRCLE_H) * table->frozen[GPP_HARMONIC];
  table->frozen[GPP_ANHARMONIC] = modes.mean / (4 * sqrt(3));
  double y = start_of(0), x = modes.mean / (2 * y);
  gpp_thermal_energy from[GPP_ENERGIES], to[GPP_ENERGIES];
  differentiate(&modes, y, &x, to);
  for (int e = 0; e < GPP_ENERGIES; e++) table->cold[e] = to[e].slope / (4 * y * y * y);
  for (int piece = 0; piece < GPP_QUANTUM_PIECES; piece++) {
    memcpy(from, to, sizeof from);
    y = start_of(piece + 1);
    differentiate(&modes, y, &x, to);
    for (int e = 0; e < GPP_ENERGIES; e++)
      join(from[e], to[e], y - start_of(piece), table->pieces[piece][e]);
  }
  for (int e = 0; e < GPP_ENERGIES; e++) {
    table->hot[e] = y * y * (classical(e, y).slope - to[e].slope);
    table->wigner[e] = to[e].value - classical(e, y).value - table->hot[e] / y;
  }
}

gpp_thermal_energy gpp_quantum_beyond(const gpp_quantum *table, int which, double y) {
  if (y < 1) {
    const double part = table->cold[which] * y * y;
    return (gpp_thermal_energy){table->frozen[which] + part * y * y, 4 * part * y, 12 * part};
  }
  const gpp_thermal_energy limit = classical(which, y);
  const double part = table->hot[which] / y;
  return (gpp_thermal_energy){limit.value + table->wigner[which] + part, limit.slope - part / y,
                              limit.bend + 2 * part / (y * y)};
}

double gpp_quantum_mode_excess(double quantum, double heat) {
  if (heat == 0 || quantum == 0) return quantum / 2;
  const double x = quantum / heat;
  return quantum / 2 + heat * log(-expm1(-x) / x);
}
