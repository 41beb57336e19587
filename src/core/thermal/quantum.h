// The free energy of a packet under quantum statistics, as a table. doc/quantum.md has the
// formulas.
//
// With the energy ε = ħ²/(mΣ) as the unit, everything depends on y = kB·T/ε alone.
#ifndef GPP_QUANTUM_H
#define GPP_QUANTUM_H

#include "support/wide.h"

#include <stdint.h>
#include <string.h>

// The free energy of an independent packet but for <V>, and the energies that take the place of
// kB·T beside the correlation's terms h and c.
enum { GPP_INDEPENDENT, GPP_HARMONIC, GPP_ANHARMONIC, GPP_ENERGIES };

// With the first two derivatives by kB·T, or by y.
typedef struct {
  double value, slope, bend;
} gpp_thermal_energy;

enum {
  GPP_QUANTUM_FIRST_OCTAVE = -8,
  GPP_QUANTUM_OCTAVES = 15,
  GPP_QUANTUM_OCTAVE_BITS = 3, // the logarithm of the pieces in an octave of y
  GPP_QUANTUM_PIECES = GPP_QUANTUM_OCTAVES << GPP_QUANTUM_OCTAVE_BITS
};

typedef struct {
  double pieces[GPP_QUANTUM_PIECES][GPP_ENERGIES][6]; // quintics in the distance from their start
  // Below the pieces an energy is frozen + cold·y⁴. Above them it is the classical one + wigner +
  // hot/y.
  double frozen[GPP_ENERGIES], cold[GPP_ENERGIES], wigner[GPP_ENERGIES], hot[GPP_ENERGIES];
} gpp_quantum;

void gpp_quantum_tabulate(gpp_quantum *table);
gpp_thermal_energy gpp_quantum_beyond(const gpp_quantum *table, int which, double y);

// What a mode of the energy ħω has beyond its classical free energy. kB·T may be 0.
double gpp_quantum_mode_excess(double quantum, double heat);

// The bits of y give its piece, so no logarithm is needed.
GPP_INLINE gpp_thermal_energy gpp_quantum_energy(const gpp_quantum *table, int which, double y) {
  enum { MANTISSA_BITS = 52, BIAS = 1023, SHIFT = MANTISSA_BITS - GPP_QUANTUM_OCTAVE_BITS };
  uint64_t bits = 0;
  memcpy(&bits, &y, sizeof bits);
  const uint64_t piece =
      (bits >> SHIFT) - ((uint64_t)(BIAS + GPP_QUANTUM_FIRST_OCTAVE) << GPP_QUANTUM_OCTAVE_BITS);
  if (piece >= GPP_QUANTUM_PIECES) return gpp_quantum_beyond(table, which, y);
  bits = bits >> SHIFT << SHIFT;
  double start = 0;
  memcpy(&start, &bits, sizeof start);
  const double t = y - start, square = t * t, *c = table->pieces[piece][which];
  const gpp_thermal_energy energy = {
      c[0] + t * c[1] + square * (c[2] + t * c[3] + square * (c[4] + t * c[5])),
      c[1] + 2 * t * c[2] + square * (3 * c[3] + 4 * t * c[4] + 5 * square * c[5]),
      2 * c[2] + 6 * t * c[3] + square * (12 * c[4] + 20 * t * c[5])};
  return energy;
}

#endif
