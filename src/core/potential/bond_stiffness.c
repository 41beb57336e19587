#include "potential/bond_stiffness.h"

#include "potential/crystal.h"
#include "support/array.h"
#include "support/atoms.h"

// The step of the second difference, in spacings. It smooths as vibrations at room temperature do.
static const double SMOOTHING = 0.07;
// As parts of a typical bond: softer ones need no spring, and overlapping atoms get no stiffer one.
static const double SOFT = 0.1, STIFFEST = 30;

// A jump at the cutoff is left out.
static double curvature_of(const gpp_radial *function, double r, double step) {
  step = gpp_min(step, 0.99 * (function->cutoff - r));
  if (!(step > 0)) return 0;
  return (gpp_radial_value(function, r + step) - 2 * gpp_radial_value(function, r) +
          gpp_radial_value(function, r - step)) /
         (step * step);
}

// That of the effective pair function: the pair's own, and each density times its atom's slope.
static double stiffness_of(const gpp_potential *potential, const double *slopes, int i, int j,
                           double r, double step) {
  const gpp_bond_kind *kind = gpp_potential_kind(potential, i + 1, j + 1);
  const gpp_capped *functions = potential->functions;
  const double of_pair = curvature_of(&functions[kind->pair].bare, r, step);
  if (!potential->embedding) return of_pair;
  return of_pair + slopes[i] * curvature_of(&functions[kind->density_at_i].bare, r, step) +
         slopes[j] * curvature_of(&functions[kind->density_at_j].bare, r, step);
}

gpp_status gpp_bond_stiffness_set(gpp_bond_stiffness *self, const gpp_potential *potential,
                                  const double *slopes, double spacing, double typical,
                                  gpp_error *error) {
  const int types = self->types = potential->types;
  GPP_TRY(GPP_ZEROS(self->curves, types * types, error));
  self->per_length = GPP_STIFFNESS_INTERVALS / gpp_min(potential->cutoff, 3 * spacing);
  self->reach = 0;
  const double step = SMOOTHING * spacing;
  for (int pair = 0; pair < types * types; pair++) {
    gpp_stiffness_curve *curve = &self->curves[pair];
    for (int n = 0; n <= GPP_STIFFNESS_INTERVALS; n++) {
      const double value = stiffness_of(potential, slopes, pair / types, pair % types,
                                        gpp_max(n / self->per_length, 2 * step), step);
      curve->values[n] = (float)gpp_max(gpp_min(value, STIFFEST * typical), 0);
      curve->interacts |= value != 0 && isfinite(value);
    }
    for (int n = (int)(GPP_NEAR * spacing * self->per_length);
         n < GPP_STIFFNESS_INTERVALS && curve->values[n] > SOFT * typical; n++)
      curve->reach = (n + 1) / self->per_length;
    self->reach = gpp_max(self->reach, curve->reach);
  }
  return GPP_OK;
}

void gpp_bond_stiffness_free(gpp_bond_stiffness *self) {
  gpp_array_free(self->curves);
  *self = (gpp_bond_stiffness){0};
}
