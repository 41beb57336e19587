#include "potential/blends.h"

#include "support/array.h"

#include <math.h>
#include <string.h>

void gpp_blends_free(gpp_blends *blends) {
  GPP_FREE_ALL(blends->shares, blends->functions, blends->embedding, blends->sums, blends->summands,
               blends->rows);
  *blends = (gpp_blends){0};
}

// Types count from 0 here.
static double share_of(const gpp_blends *blends, int type, int pure) {
  return type < blends->pure ? type == pure
                             : blends->shares[(type - blends->pure) * (blends->pure + 1) + pure];
}

// Entry n of the pair energies, or after those of the densities.
static gpp_radial blend_function(gpp_blends *blends, const gpp_potential *potential, int n) {
  const int pure = blends->pure, types = pure + blends->count, i = n / types % types, j = n % types;
  const bool is_pair = n < types * types;
  if (is_pair && j < i) return blends->functions[j * types + i];
  gpp_summand *summands = blends->summands + (ptrdiff_t)n * pure * pure;
  int count = 0;
  for (int k = 0; k < pure * pure; k++) {
    const gpp_bond_kind *kind = gpp_potential_kind(potential, k / pure + 1, k % pure + 1);
    const double factor = share_of(blends, i, k / pure) * share_of(blends, j, k % pure);
    const gpp_radial *bare = &potential->functions[is_pair ? kind->pair : kind->density_at_i].bare;
    int same = 0;
    while (same < count &&
           (summands[same].function.at != bare->at || summands[same].function.data != bare->data))
      same++;
    if (same < count) summands[same].factor += factor;
    else if (factor > 0) summands[count++] = (gpp_summand){*bare, factor};
  }
  blends->sums[n] = (gpp_sum){count, summands};
  return count == 1 ? summands[0].function : gpp_sum_function(&blends->sums[n], 0);
}

static gpp_sample blend_sample(const gpp_blends *blends, int type, double density) {
  enum { POINTS = 12 }; // each way, to three times the spread
  const double spread = share_of(blends, type, blends->pure);
  // A density is never negative, so the spread fades towards zero.
  const double size = hypot(density, 4 * spread),
               step = 3.0 / POINTS * spread * density / gpp_max(size, 1e-300),
               by_density =
                   size > 0 ? 3.0 / POINTS * spread * 16 * spread * spread / (size * size * size)
                            : 0;
  gpp_sample sum = {0, 0};
  double total = 0;
  for (int n = -POINTS; n <= POINTS; n++) {
    const double weight = exp(-4.5 * n * n / (POINTS * POINTS));
    total += weight;
    for (int pure = 0; pure < blends->pure; pure++) {
      const gpp_sample own = gpp_spline_evaluate(&blends->embedding[pure], density + n * step);
      sum.value += weight * share_of(blends, type, pure) * own.value;
      sum.slope += weight * share_of(blends, type, pure) * own.slope * (1 + n * by_density);
    }
  }
  return (gpp_sample){sum.value / total, sum.slope / total};
}

// The standard deviation of the density at an atom, from the chance in its neighbours' types.
static double spread_of(const gpp_potential *potential, int pure, const gpp_mixture *mixture) {
  double variance = 0;
  for (int n = 0; n < mixture->bond_count * pure && potential->embedding; n++) {
    const double r = mixture->lengths[n / pure];
    double mean = 0, square = 0;
    for (int other = 0; other < pure; other++) {
      const gpp_radial *bare =
          &potential
               ->functions[gpp_potential_kind(potential, n % pure + 1, other + 1)->density_at_i]
               .bare;
      const double density = r < bare->cutoff ? bare->at(bare->data, r).value : 0;
      mean += mixture->shares[other] * density;
      square += mixture->shares[other] * density * density;
    }
    variance += mixture->shares[n % pure] * (square - mean * mean);
  }
  return sqrt(gpp_max(variance, 0));
}

// Hermite's cubics, on `grid`, with room for the rows.
static gpp_spline blend_embedding(const gpp_blends *blends, int type, gpp_spline grid,
                                  double (*rows)[7]) {
  const double scale = grid.inverse_step;
  for (int m = 1; m <= grid.count; m++) {
    const gpp_sample here = blend_sample(blends, type, grid.start + (m - 1) / scale),
                     next = blend_sample(blends, type, grid.start + m / scale);
    const double rise = next.value - here.value, slope = here.slope / scale,
                 cubic = slope + next.slope / scale - 2 * rise, square = rise - slope - cubic;
    const double row[7] = {3 * cubic * scale, 2 * square * scale, here.slope, cubic, square, slope,
                           here.value};
    memcpy(rows[m], row, sizeof row);
  }
  grid.rows = (const double(*)[7])rows;
  return grid;
}

static gpp_status blend_embeddings(gpp_blends *blends, const gpp_potential *potential,
                                   gpp_error *error) {
  GPP_TRY(GPP_RESERVE(blends->embedding, blends->pure + blends->count, error));
  gpp_spline grid = {0};
  double end = 0;
  for (int pure = 0; pure < blends->pure; pure++) {
    const gpp_spline *own = &potential->embedding[pure];
    blends->embedding[pure] = *own;
    grid.inverse_step = gpp_max(grid.inverse_step, own->inverse_step);
    grid.linear_from = gpp_max(grid.linear_from, own->linear_from);
    grid.start = gpp_min(grid.start, own->start);
    end = gpp_max(end, own->start + (own->count - 1) / own->inverse_step);
  }
  grid.inverse_step = gpp_min(grid.inverse_step, 1e6 / (end - grid.start));
  grid.count = (int)round((end - grid.start) * grid.inverse_step) + 1;
  GPP_TRY(GPP_ZEROS(blends->rows, (size_t)blends->count * (size_t)(grid.count + 1), error));
  for (int n = 0; n < blends->count; n++)
    blends->embedding[blends->pure + n] = blend_embedding(
        blends, blends->pure + n, grid, blends->rows + (ptrdiff_t)n * (grid.count + 1));
  return GPP_OK;
}

gpp_status gpp_blends_find(gpp_blends *blends, gpp_potential *potential, const gpp_mixture *mixture,
                           int *type, gpp_error *error) {
  if (blends->count == 0) blends->pure = potential->types;
  const int pure = blends->pure;
  const double spread = spread_of(potential, pure, mixture);
  for (int n = 0; n < blends->count; n++) {
    int same = 0;
    while (same < pure && share_of(blends, pure + n, same) == mixture->shares[same]) same++;
    *type = pure + n + 1;
    if (same == pure && fabs(share_of(blends, pure + n, pure) - spread) <= 1e-6 * spread)
      return GPP_OK;
  }
  GPP_TRY(GPP_RESERVE(blends->shares, (blends->count + 1) * (pure + 1), error));
  double *row = blends->shares + (ptrdiff_t)blends->count++ * (pure + 1);
  memcpy(row, mixture->shares, (size_t)pure * sizeof *row);
  row[pure] = spread;
  const int types = *type = pure + blends->count;
  const bool embedded = potential->embedding != NULL;
  const int entries = (embedded ? 2 : 1) * types * types;
  GPP_TRY(GPP_RESERVE(blends->functions, entries, error));
  GPP_TRY(GPP_RESERVE(blends->sums, entries, error));
  GPP_TRY(GPP_RESERVE(blends->summands, entries * pure * pure, error));
  for (int n = 0; n < entries; n++) blends->functions[n] = blend_function(blends, potential, n);
  if (embedded) GPP_TRY(blend_embeddings(blends, potential, error));
  const gpp_potential_source source = {types,
                                       blends->functions,
                                       embedded ? blends->functions + (ptrdiff_t)types * types
                                                : NULL,
                                       embedded ? blends->embedding : NULL,
                                       {0, 0}};
  return gpp_potential_set(potential, &source, error);
}
