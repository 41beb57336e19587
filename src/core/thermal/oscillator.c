#include "thermal/oscillator.h"

enum { MOST_TURNS = 50 };

GPP_INLINE gpp_vibration_part harmonic_part(const gpp_oscillator *self) {
  if (!self->quantum) return (gpp_vibration_part){.kinetic = 1.5 * self->heat, .capacity = 1.5};
  const gpp_vibration_part own = gpp_oscillator_part(self, GPP_INDEPENDENT),
                           shared = gpp_oscillator_part(self, GPP_HARMONIC);
  return (gpp_vibration_part){.entropy = own.entropy + self->harmonic * shared.entropy,
                              .kinetic = own.kinetic + self->harmonic * shared.kinetic,
                              .capacity = own.capacity + self->harmonic * shared.capacity};
}

double gpp_oscillator_well(const gpp_oscillator *self) {
  return harmonic_part(self).kinetic / (1.5 * self->sigma);
}

// Newton's method makes the kinetic energy equal to the potential one.
gpp_well_state gpp_oscillator_in_well(const gpp_oscillator *self, double stiffness,
                                      double tolerance) {
  if (!self->quantum) return (gpp_well_state){self->heat / stiffness, 3 * self->heat, 3, 0};
  gpp_oscillator moved = *self;
  moved.sigma = sqrt(self->heat * self->heat + stiffness / (4 * self->inertia)) / stiffness;
  gpp_well_state state = {0};
  for (int turn = 0; turn < MOST_TURNS; turn++) {
    const gpp_vibration_part part = harmonic_part(&moved);
    const double falling = part.kinetic - self->heat * part.capacity,
                 growth = (part.kinetic + falling) / (1.5 * stiffness * moved.sigma + falling);
    state =
        (gpp_well_state){moved.sigma, 2 * part.kinetic,
                         2 * part.capacity * part.kinetic / (part.kinetic + falling), part.entropy};
    if (fabs(growth - 1) < tolerance) break;
    moved.sigma *= growth;
  }
  return state;
}
