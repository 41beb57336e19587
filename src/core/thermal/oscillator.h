// The thermodynamics of one packet, as a function of its Σ and its correlation's terms h and c.
// All that differs between classical and quantum statistics is here.
#ifndef GPP_OSCILLATOR_H
#define GPP_OSCILLATOR_H

#include "support/numbers.h"
#include "thermal/quantum.h"

typedef struct {
  const gpp_quantum *quantum; // NULL for classical statistics
  double heat;                // kB·T
  double inertia;             // m/ħ², which only quantum statistics need
  double sigma;               // above 0 under quantum statistics
  double harmonic, anharmonic;
} gpp_oscillator;

// The anharmonic term is a perturbation, so kB·T·c is bent from here on. Crystals melt near 0.15.
#define GPP_TRUSTED_ANHARMONICITY 0.25

// A part of the free energy, with its entropy in kB. Its kinetic energy is also its derivative by
// -ln Σ, and by -ln m. The capacity is the derivative of the entropy by ln(T·Σ·m).
typedef struct {
  double free_energy, entropy, kinetic, capacity;
} gpp_vibration_part;

// Without quantum statistics, `which` must not be GPP_INDEPENDENT.
GPP_INLINE gpp_vibration_part gpp_oscillator_part(const gpp_oscillator *self, int which) {
  gpp_vibration_part part = {self->heat, -1, 0, 0};
  if (!self->quantum) return part;
  const double per_unit = self->inertia * self->sigma, unit = 1 / per_unit,
               y = self->heat * per_unit;
  const gpp_thermal_energy energy = gpp_quantum_energy(self->quantum, which, y);
  part.free_energy = unit * energy.value;
  part.entropy = -energy.slope;
  part.kinetic = unit * (energy.value - y * energy.slope);
  part.capacity = -y * energy.bend;
  return part;
}

// The correlation's free energy is W·h - gain, where gain is about U²·c. Classically W = U = kB·T.
typedef struct {
  gpp_vibration_part whole;
  double gain, potential; // the latter is what it adds to the mean potential energy
  double own_capacity;    // what the entropy also gains with ln T alone
  double weights[2];      // the derivatives by h and c
} gpp_correlation;

GPP_INLINE gpp_correlation gpp_oscillator_correlation(const gpp_oscillator *self) {
  const gpp_vibration_part w = gpp_oscillator_part(self, GPP_HARMONIC),
                           u = gpp_oscillator_part(self, GPP_ANHARMONIC);
  double slope = 1;
  const double h = self->harmonic, raw = u.free_energy * self->anharmonic,
               bounded = gpp_level_off(raw, GPP_TRUSTED_ANHARMONICITY, &slope),
               by_u = bounded + raw * slope;
  const gpp_correlation found = {
      {w.free_energy * h - u.free_energy * bounded, w.entropy * h - u.entropy * by_u,
       w.kinetic * h - u.kinetic * by_u, w.capacity * h - u.capacity * by_u},
      u.free_energy * bounded,
      u.free_energy * raw * slope,
      2 * self->heat * self->anharmonic * slope * u.entropy * u.entropy,
      {w.free_energy, -u.free_energy * u.free_energy * slope}};
  return found;
}

// 3Ω/(2m). A width is at rest where this equals Σ·∂<V>/∂Σ.
GPP_INLINE double gpp_oscillator_kinetic_energy(const gpp_oscillator *self) {
  if (!self->quantum) return 1.5 * self->heat;
  const double own = gpp_oscillator_part(self, GPP_INDEPENDENT).kinetic;
  if (self->harmonic == 0 && self->anharmonic == 0) return own;
  return own + gpp_oscillator_correlation(self).whole.kinetic;
}

// The power of 1/Σ that the kinetic energy follows at fixed T: 0 classically, and 1 at 0 K.
static inline double gpp_oscillator_confinement(const gpp_oscillator *self) {
  if (!self->quantum) return 0;
  const gpp_vibration_part own = gpp_oscillator_part(self, GPP_INDEPENDENT);
  return 1 - self->heat * own.capacity / own.kinetic;
}

// An oscillator at rest in a harmonic well, with its h but without c. The last two are in kB, and
// the entropy is given only under quantum statistics.
typedef struct {
  double sigma, energy, capacity, entropy;
} gpp_well_state;

// The first gives the force constant of the well that holds the oscillator as it is. The second
// ignores its Σ, and finds the new one to a relative tolerance.
double gpp_oscillator_well(const gpp_oscillator *self);
gpp_well_state gpp_oscillator_in_well(const gpp_oscillator *self, double stiffness,
                                      double tolerance);

#endif
