#include "properties/properties.h"

#include "support/lapack.h"

#include <string.h>

// Eigenvalues below these cannot be told from zero: of the stiffness, over its largest, and of the
// Hessian, over an atom's force constant.
static const double NO_STIFFNESS = 1e-6, FLAT_MODE = 1e-4;

// Says whether the matrix is positive definite. Directions without stiffness are left out.
static bool invert(double stiffness[6][6], double compliance[6][6]) {
  double vectors[6][6], values[6], work[6 * 6];
  const int order = 6, work_size = 6 * 6;
  int status = 0;
  memcpy(vectors, stiffness, sizeof vectors);
  memset(compliance, 0, sizeof vectors);
  dsyev_("V", "L", &order, vectors[0], &order, values, work, &work_size, &status, 1, 1);
  const double least = NO_STIFFNESS * gpp_max(-values[0], values[5]);
  for (int k = 0; k < 6 && status == 0; k++)
    for (int n = 0; n < 36 && fabs(values[k]) > least; n++)
      compliance[n / 6][n % 6] += vectors[k][n / 6] * vectors[k][n % 6] / values[k];
  return status == 0 && values[0] > least;
}

typedef struct {
  double normal, cross, shear;
} block_sums;

static block_sums sum_blocks(double matrix[6][6]) {
  return (block_sums){matrix[0][0] + matrix[1][1] + matrix[2][2],
                      matrix[0][1] + matrix[0][2] + matrix[1][2],
                      matrix[3][3] + matrix[4][4] + matrix[5][5]};
}

static double ratio(double above, double below) { return below != 0 ? above / below : 0; }

static void average_over_grains(gpp_elasticity *of) {
  double compliance[6][6];
  const bool is_stable = invert(of->stiffness, compliance);
  const block_sums voigt = sum_blocks(of->stiffness), reuss = sum_blocks(compliance);
  of->bulk = (voigt.normal + 2 * voigt.cross) / 9;
  of->shear = (voigt.normal - voigt.cross + 3 * voigt.shear) / 15;
  if (is_stable) {
    of->bulk = (of->bulk + 1 / (reuss.normal + 2 * reuss.cross)) / 2;
    of->shear = (of->shear + 15 / (4 * (reuss.normal - reuss.cross) + 3 * reuss.shear)) / 2;
  }
  of->young = ratio(9 * of->bulk * of->shear, 3 * of->bulk + of->shear);
  of->poisson = ratio(3 * of->bulk - 2 * of->shear, 2 * (3 * of->bulk + of->shear));
}

gpp_properties gpp_derive_properties(const gpp_response *at, const gpp_response *warm,
                                     bool is_quantum) {
  const double atoms = at->atoms, temperature = at->temperature;
  gpp_properties own = {.temperature = temperature,
                        .pressure = -(at->stress[0] + at->stress[1] + at->stress[2]) / 3,
                        .volume = at->volume / atoms,
                        .cv = (is_quantum ? at : warm)->capacity / atoms,
                        .entropy = at->entropy / atoms,
                        .helmholtz = at->free_energy / atoms,
                        .resists_shifts = at->softest > -FLAT_MODE};
  own.energy = own.helmholtz + temperature * own.entropy;
  own.enthalpy = own.energy + own.pressure * own.volume;
  own.gibbs = own.helmholtz + own.pressure * own.volume;

  // Grüneisen's tensor. By Maxwell's relation, times Cv/V it is the pressure that a degree adds.
  double gruneisen[6], compliance[6][6], largest = 0, swelling = 0;
  for (int e = 0; e < 6; e++) gruneisen[e] = ratio(warm->entropy_slopes[e], warm->capacity);
  const double density = own.cv / own.volume;
  for (int n = 0; n < 36; n++) {
    const int e = n / 6, f = n % 6;
    own.isothermal.stiffness[e][f] = (at->stiffness[e][f] + at->stiffness[f][e]) / 2;
    own.adiabatic.stiffness[e][f] =
        own.isothermal.stiffness[e][f] + temperature * density * gruneisen[e] * gruneisen[f];
    largest = gpp_max(largest, fabs(at->stiffness[e][f]));
  }
  own.resists_strain = invert(own.isothermal.stiffness, compliance);
  own.cp = own.cv;
  for (int e = 0; e < 6; e++) {
    double strain = 0; // for each unit of heat in a volume
    for (int f = 0; f < 6; f++) strain += compliance[e][f] * gruneisen[f];
    own.expansion[e] = density * strain / (e < 3 ? 1 : 2);
    own.cp += temperature * own.cv * density * strain * gruneisen[e];
    swelling += e < 3 ? strain : 0;
    own.deviator =
        gpp_max(own.deviator, ratio(fabs(at->stress[e] + (e < 3) * own.pressure), largest));
  }
  const block_sums yielding = sum_blocks(compliance);
  own.gruneisen = ratio(swelling, yielding.normal + 2 * yielding.cross);
  average_over_grains(&own.isothermal);
  average_over_grains(&own.adiabatic);
  return own;
}
