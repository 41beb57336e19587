#include "potential/crystal.h"

#include "support/numbers.h"

#include <math.h>

// Shell n, from 1, lies at √n spacings.
enum { SHELLS = 10 };
static const double atoms_in_shell[SHELLS] = {12, 6, 24, 12, 24, 8, 48, 6, 36, 24};

double gpp_radial_value(const gpp_radial *function, double r) {
  if (r >= function->cutoff) return 0;
  return r > function->inner ? function->at(function->data, r).value : NAN;
}

double gpp_radial_laplacian(const gpp_radial *function, double r) {
  const double step = 0.02 * r;
  if (r + step >= function->cutoff) return 0;
  return ((r + step) * gpp_radial_value(function, r + step) -
          2 * r * gpp_radial_value(function, r) +
          (r - step) * gpp_radial_value(function, r - step)) /
         (r * step * step);
}

static double lattice_sum(const gpp_radial *function, double spacing,
                          double (*term)(const gpp_radial *, double)) {
  double sum = 0;
  for (int n = 0; n < SHELLS; n++) sum += atoms_in_shell[n] * term(function, spacing * sqrt(n + 1));
  return sum;
}

gpp_crystal gpp_crystal_find(const gpp_radial *pair, const gpp_radial *density,
                             const gpp_spline *embedding) {
  // Compress from the cutoff, and stop at the repulsive wall: behind it tables hold anything.
  const int steps = density ? 700 : 2000;
  double lowest = 0, spacing = 0;
  for (int n = 1; n < steps; n++) {
    const double trial = pair->cutoff * pow(0.998, n);
    double energy = 0.5 * lattice_sum(pair, trial, gpp_radial_value);
    if (density)
      energy += gpp_spline_at(embedding, lattice_sum(density, trial, gpp_radial_value)).value -
                gpp_spline_at(embedding, 0).value;
    if (!isfinite(energy) || (energy > -lowest && trial < 0.6 * pair->cutoff && lowest < 0)) break;
    if (energy < lowest) {
      lowest = energy;
      spacing = trial;
    }
  }
  if (spacing == 0) spacing = 0.8 * pair->cutoff;

  double laplacian = lattice_sum(pair, spacing, gpp_radial_laplacian);
  if (density)
    laplacian += 2 *
                 gpp_spline_at(embedding, lattice_sum(density, spacing, gpp_radial_value)).slope *
                 lattice_sum(density, spacing, gpp_radial_laplacian);
  return (gpp_crystal){spacing, isfinite(laplacian) ? gpp_max(laplacian / 3, 0) : 0};
}
