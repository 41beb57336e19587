// Everything follows from a histogram of the bonds' lengths, by pair of types. A bond is shared
// between its two nearest bins, so the result does not jump with the rounding on other ranks.
#include "potential/scales.h"

#include "potential/crystal.h"
#include "support/array.h"
#include "support/neighbors.h"

enum { INTERVALS = 256, BINS = INTERVALS + 1 };

// Counts hold the histograms, and then the atoms of each type that have a bond.
static double *histogram_of(const gpp_scales *scales, int types, int own, int other) {
  return scales->counts + (size_t)(own * types + other) * BINS;
}

static inline void add_bonds(const gpp_census *census, int own, int other, double place,
                             double count) {
  const int bin = (int)place;
  double *bins =
      census->counts + (size_t)((own - 1) * census->potential->types + other - 1) * BINS + bin;
  bins[0] += count * (bin + 1 - place);
  bins[1] += count * (place - bin);
}

void gpp_census_add_bonds(const gpp_census *census, int own, int other, double length,
                          double count) {
  const double place = length * INTERVALS / census->potential->cutoff;
  if (place < INTERVALS) add_bonds(census, own, other, place, count);
}

void gpp_census_add_atoms(const gpp_census *census, int type, double count) {
  const int types = census->potential->types;
  census->counts[types * types * BINS + type - 1] += count;
}

// An empty site counts a little, so that its type gets the scales of an atom there.
static const double LEAST_COUNT = 1e-9;
static double counted(const gpp_atoms *atoms, int i) {
  return gpp_max(gpp_atoms_occupancy(atoms, i), LEAST_COUNT);
}

static gpp_status count_bonds(gpp_scales *scales, const gpp_potential *potential,
                              const gpp_atoms *atoms, gpp_error *error) {
  const int types = potential->types, size = types * types * BINS + types;
  GPP_TRY(GPP_ZEROS(scales->counts, size + atoms->total, error));
  const gpp_census census = {potential, scales->counts};
  double *bonded = scales->counts + size;
  const double reach = potential->cutoff * potential->cutoff,
               per_length = INTERVALS / potential->cutoff;
  gpp_short_bonds bonds = {.atoms = atoms, .limit = reach * (1 - 1e-9)};
  while (gpp_short_bonds_next(&bonds))
    for (int n = 0; n < bonds.count; n++) {
      const int i = bonds.i, j = bonds.others[n];
      add_bonds(&census, atoms->type[i], atoms->type[j], sqrt(bonds.squared[n]) * per_length,
                counted(atoms, i) * counted(atoms, j));
      bonded[i] = bonded[j] = 1;
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, bonded, 1, 1);
  for (int i = 0; i < atoms->owned; i++)
    scales->counts[size - types + atoms->type[i] - 1] += bonded[i] > 0 ? counted(atoms, i) : 0;
  atoms->ranks.sum(atoms->ranks.context, scales->counts, size);
  return GPP_OK;
}

// The mean length in the shell that holds each atom's fourth neighbour, so overlaps do not count.
static double find_spacing(const gpp_scales *scales, const gpp_potential *potential) {
  const int types = potential->types;
  double bins[BINS] = {0}, bonds = 0, atoms = 0, sums[2] = {0, 0};
  for (int n = 0; n < types * types * BINS; n++) bins[n % BINS] += scales->counts[n];
  for (int bin = 0; bin < BINS; bin++) bonds += bins[bin];
  for (int type = 0; type < types; type++) atoms += histogram_of(scales, types, types, 0)[type];
  if (bonds == 0) return 0;
  int middle = 0;
  for (double below = bins[0]; below < 0.999 * gpp_min(2 * atoms, bonds / 2);)
    below += bins[++middle];
  for (int bin = (int)(0.85 * middle); bin <= 1.1 * middle + 1 && bin < BINS; bin++) {
    sums[0] += bins[bin];
    sums[1] += bins[bin] * bin;
  }
  return sums[1] / sums[0] * potential->cutoff / INTERVALS;
}

// The mean over a type's atoms of the sum of `term` over their bonds, for the function in `role`.
typedef enum { PAIR, RECEIVED, GIVEN } role;

static double sum_over_bonds(const gpp_scales *scales, const gpp_potential *potential, int own,
                             int other, role wanted, double (*term)(const gpp_radial *, double)) {
  const int types = potential->types;
  const gpp_bond_kind *kind = gpp_potential_kind(potential, own + 1, other + 1);
  const int function = wanted == PAIR       ? kind->pair
                       : wanted == RECEIVED ? kind->density_at_i
                                            : kind->density_at_j;
  const double *forth = histogram_of(scales, types, own, other),
               *back = histogram_of(scales, types, other, own);
  double sum = 0;
  for (int bin = 0; bin < BINS; bin++) {
    const double r = bin * potential->cutoff / INTERVALS;
    if (forth[bin] + back[bin] == 0 || r < 0.6 * scales->spacing) continue;
    const double value = term(&potential->functions[function].bare, r);
    if (isfinite(value)) sum += (forth[bin] + back[bin]) * value;
  }
  return sum / gpp_max(histogram_of(scales, types, types, 0)[own], LEAST_COUNT);
}

static double embedding_slope(const gpp_scales *scales, const gpp_potential *potential, int type) {
  double density = 0;
  for (int other = 0; other < potential->types; other++)
    density += sum_over_bonds(scales, potential, type, other, RECEIVED, gpp_radial_value);
  return gpp_spline_evaluate(&potential->embedding[type], density).slope;
}

static void find_stiffnesses(gpp_scales *scales, const gpp_potential *potential) {
  const int types = potential->types;
  double *stiffnesses = scales->stiffnesses, sums[2] = {0, 0};
  for (int type = 0; type < types; type++) stiffnesses[type] = 0;
  for (int type = 0; type < types; type++) {
    const bool embeds = potential->embedding && histogram_of(scales, types, types, 0)[type] > 0;
    const double slope = scales->slopes[type] =
        embeds ? embedding_slope(scales, potential, type) : 0;
    for (int other = 0; other < types; other++) {
      stiffnesses[type] +=
          sum_over_bonds(scales, potential, type, other, PAIR, gpp_radial_laplacian) / 3;
      if (!potential->embedding) continue;
      stiffnesses[type] +=
          slope * sum_over_bonds(scales, potential, type, other, RECEIVED, gpp_radial_laplacian) /
          3;
      stiffnesses[other] +=
          slope * sum_over_bonds(scales, potential, other, type, GIVEN, gpp_radial_laplacian) / 3;
    }
  }
  for (int type = 0; type < types; type++) {
    const double atoms = histogram_of(scales, types, types, 0)[type];
    stiffnesses[type] = gpp_max(stiffnesses[type], 0);
    sums[0] += atoms;
    sums[1] += atoms * stiffnesses[type];
  }
  if (sums[1] > 0) scales->stiffness = sums[1] / sums[0];
}

gpp_status gpp_scales_measure(gpp_scales *scales, const gpp_potential *potential,
                              const gpp_atoms *atoms, const gpp_hidden_atoms *hidden,
                              gpp_error *error) {
  GPP_TRY(GPP_RESERVE(scales->stiffnesses, potential->types, error));
  for (int type = 0; type < potential->types; type++)
    scales->stiffnesses[type] = potential->crystals[type].stiffness;
  scales->stiffness = gpp_potential_stiffness(potential);
  scales->spacing = potential->spacing;
  if (!atoms) return GPP_OK;
  GPP_TRY(count_bonds(scales, potential, atoms, error));
  if (hidden)
    GPP_TRY(hidden->count(hidden->context, &(gpp_census){potential, scales->counts}, error));
  const double spacing = find_spacing(scales, potential);
  // Atoms that all overlap say nothing.
  if (!(spacing > 0.3 * potential->finest)) return GPP_OK;
  scales->spacing = spacing;
  GPP_TRY(GPP_RESERVE(scales->slopes, potential->types, error));
  find_stiffnesses(scales, potential);
  return gpp_bond_stiffness_set(&scales->bonds, potential, scales->slopes, spacing,
                                GPP_BOND_SHARE * scales->stiffness, error);
}

void gpp_scales_free(gpp_scales *scales) {
  GPP_FREE_ALL(scales->stiffnesses, scales->slopes, scales->counts);
  gpp_bond_stiffness_free(&scales->bonds);
  *scales = (gpp_scales){0};
}
