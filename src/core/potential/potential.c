#include "potential/potential.h"

#include "potential/crystal.h"
#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <string.h>

// Cores are capped at this multiple of the values at bond lengths. No thermal bond gets there, and
// the rounding error that the cap spreads through an FFT stays negligible.
static const double CAP = 1e5;

static int index_of(gpp_potential *potential, int first, const gpp_radial *function) {
  int index = first;
  for (; index < potential->function_count; index++) {
    const gpp_radial *known = &potential->functions[index].bare;
    if (known->at == function->at && known->data == function->data) return index;
  }
  potential->functions[potential->function_count++].bare = *function;
  return index;
}

static void find_crystals(gpp_potential *potential, gpp_crystal known) {
  double smallest = INFINITY, largest = 0, stiffest = 0;
  for (int type = 0; type < potential->types; type++) {
    const gpp_bond_kind *own = gpp_potential_kind(potential, type + 1, type + 1);
    const bool embedded = potential->embedding != NULL;
    potential->crystals[type] =
        known.spacing > 0
            ? known
            : gpp_crystal_find(&potential->functions[own->pair].bare,
                               embedded ? &potential->functions[own->density_at_i].bare : NULL,
                               embedded ? &potential->embedding[type] : NULL);
    stiffest = gpp_max(stiffest, potential->crystals[type].stiffness);
  }
  for (int type = 0; type < potential->types; type++) {
    gpp_crystal *crystal = &potential->crystals[type];
    // A type such as oxygen barely binds to itself, and at a distance that says nothing.
    if (crystal->stiffness <= 0.02 * stiffest) crystal->stiffness = 0;
    if (crystal->stiffness == 0) continue;
    smallest = gpp_min(smallest, crystal->spacing);
    largest = gpp_max(largest, crystal->spacing);
  }

  if (largest == 0) smallest = largest = 0.8 * potential->cutoff;
  potential->spacing = largest;
  potential->finest = gpp_max(gpp_max(smallest, largest / 3), potential->cutoff / 24);
}

// Caps the functions from `first` up to `end`, which are all energies or all densities.
static gpp_status cap_functions(gpp_potential *potential, int first, int end, gpp_error *error) {
  double common = 0;
  for (int f = first; f < end; f++) {
    const gpp_radial *bare = &potential->functions[f].bare;
    const double near = gpp_min(potential->spacing, 0.8 * bare->cutoff);
    potential->magnitudes[f] = gpp_radial_magnitude(bare, near);
    common = gpp_max(common, gpp_radial_magnitude(bare, 0.85 * near));
  }
  for (int f = first; f < end; f++) {
    gpp_capped *function = &potential->functions[f];
    const gpp_radial bare = function->bare;
    potential->magnitudes[f] = gpp_max(potential->magnitudes[f], 1e-3 * common);
    *function = gpp_capped_make(&bare, CAP * common, potential->finest / 1024);
    if (!isfinite(function->top) || function->core > gpp_max(potential->spacing, 1.01 * bare.inner))
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the potential is huge or not finite at r = %g, where atoms bond; "
                      "check its file or coefficients",
                      function->core);
  }
  return GPP_OK;
}

static gpp_status cap_all(gpp_potential *potential, gpp_error *error) {
  GPP_TRY(cap_functions(potential, 0, potential->first_density, error));
  return cap_functions(potential, potential->first_density, potential->function_count, error);
}

gpp_status gpp_potential_fit(gpp_potential *potential, double spacing, bool *changed,
                             gpp_error *error) {
  *changed = potential->spacing < 0.8 * spacing;
  if (!*changed) return GPP_OK;
  const double factor = exp2(round(4 * log2(spacing / potential->spacing)) / 4);
  potential->spacing *= factor;
  potential->finest *= factor;
  return cap_all(potential, error);
}

gpp_status gpp_potential_set(gpp_potential *potential, const gpp_potential_source *source,
                             gpp_error *error) {
  const int types = source->types, pairs = types * types;
  gpp_potential_free(potential);
  potential->types = types;
  GPP_TRY(GPP_ZEROS(potential->functions, 2 * pairs, error));
  GPP_TRY(GPP_ZEROS(potential->magnitudes, 2 * pairs, error));
  GPP_TRY(GPP_ZEROS(potential->kinds, pairs, error));
  GPP_TRY(GPP_ZEROS(potential->crystals, types, error));

  for (int n = 0; n < pairs; n++) {
    if (!(source->pair[n].cutoff > source->pair[n].inner) || !isfinite(source->pair[n].cutoff))
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the cutoff of types %d and %d is %g; it must be positive", n / types + 1,
                      n % types + 1, source->pair[n].cutoff);
    potential->cutoff = gpp_max(potential->cutoff, source->pair[n].cutoff);
    potential->kinds[n].pair = index_of(potential, 0, &source->pair[n]);
  }

  const int first = potential->first_density = potential->function_count;
  if (source->density) {
    for (int n = 0; n < pairs; n++) {
      const int index = index_of(potential, first, &source->density[n]);
      potential->kinds[n].density_at_i = index;
      potential->kinds[n % types * types + n / types].density_at_j = index;
    }
    GPP_TRY(GPP_RESERVE(potential->embedding, types, error));
    memcpy(potential->embedding, source->embedding, (size_t)types * sizeof(gpp_spline));
  }
  potential->mixed = potential->function_count > (source->density ? 2 : 1);
  find_crystals(potential, source->known);
  return cap_all(potential, error);
}

void gpp_potential_free(gpp_potential *potential) {
  GPP_FREE_ALL(potential->functions, potential->magnitudes, potential->kinds, potential->embedding,
               potential->crystals);
  *potential = (gpp_potential){0};
}

double gpp_potential_stiffness(const gpp_potential *potential) {
  double sum = 0;
  for (int type = 0; type < potential->types; type++) sum += potential->crystals[type].stiffness;
  return sum > 0 ? sum / potential->types : 1;
}
