#include "average/table.h"

#include "average/convolution.h"
#include "potential/sum.h"
#include "support/array.h"
#include "support/numbers.h"

#include <float.h>
#include <math.h>
#include <string.h>

// A function's tail ends where it falls to this part of its size at bond lengths. Elastic constants
// set this limit: a shell of neighbours at the end of a tail changes them by up to 0.2 %.
static const double TAIL_TOLERANCE = 4e-6;
// Narrow packets have steep tails, which are stiffer for their size. So below this x, the
// tolerance shrinks in proportion.
static const double WIDE_PACKETS = 12;
// What the fade takes off dies out over these many cells inside the cutoff.
enum { FADE_DEPTH = 32 };
// A bare function's high derivatives are noise, so their tables start at this x in place of 1.
static const double LEAST_SMOOTHING = 1.25;

static double level_start(int level) { return ldexp(level % 2 ? 1.5 : 1, level / 2); }

static int level_of(double x) {
  int64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  return (int)(bits >> (DBL_MANT_DIG - 2)) - 2 * (DBL_MAX_EXP - 1);
}

// The kernels find a bond's cell once for all functions of an embedded potential, so those share a
// step.
static double cells_per_length(const gpp_potential *potential, int function) {
  const double cutoff =
      potential->embedding ? potential->cutoff : potential->functions[function].bare.cutoff;
  return ceil(cutoff * GPP_CELLS_PER_SPACING / potential->finest) / cutoff;
}

gpp_status gpp_table_set(gpp_table *table, const gpp_potential *potential,
                         gpp_table_content content, gpp_error *error) {
  gpp_table_free(table);
  table->potential = potential;
  table->content = content;
  table->inverse_unit = pow(64 / potential->spacing, 2);
  table->shortest = 1e-3 * potential->finest;
  GPP_TRY(GPP_RESERVE(table->inverse_steps, potential->function_count, error));
  const double longest_tail = 5 * sqrt(2 * gpp_table_sigma_limit(table));
  for (int f = 0; f < potential->function_count; f++) {
    const double cutoff = potential->functions[f].bare.cutoff;
    table->inverse_steps[f] = cells_per_length(potential, f);
    const int cells = (int)((cutoff + longest_tail) * table->inverse_steps[f]) + 4;
    if (cells > table->cells) table->cells = cells;
  }
  if ((double)gpp_table_level_size(table) * GPP_LEVELS > INT32_MAX)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "%d functions are too many to tabulate; use fewer atom types",
                    potential->function_count);
  return GPP_OK;
}

void gpp_table_free(gpp_table *table) {
  GPP_FREE_ALL(table->inverse_steps, table->pieces, table->singles);
  *table = (gpp_table){0};
}

double gpp_table_sigma_limit(const gpp_table *table) {
  return 0.499 * (level_start(GPP_LEVELS) - 1) / table->inverse_unit;
}

// Turns r·f at the points 0 .. intervals into the coefficients of cubic B-splines for f, which is
// even at the first point and zero at the last.
static void interpolate(double *values, int intervals, double step, double *pivots) {
  for (int m = 1; m < intervals; m++) values[m] /= m * step;
  values[0] = (4 * values[1] - values[2]) / 2;
  pivots[0] = 0.5;
  for (int m = 1; m < intervals; m++) {
    pivots[m] = 1 / (4 - pivots[m - 1]);
    values[m] = (6 * values[m] - values[m - 1]) * pivots[m];
  }
  for (int m = intervals - 1; m >= 0; m--) values[m] -= pivots[m] * values[m + 1];
}

static void powers_in_cell(const double *spline, int cell, double powers[4]) {
  const double before = spline[cell ? cell - 1 : 1];
  const double *c = spline + cell;
  powers[0] = (before + 4 * c[0] + c[1]) / 6;
  powers[1] = (c[1] - before) / 2;
  powers[2] = (before + c[1]) / 2 - c[0];
  powers[3] = (c[2] - before) / 6 + (c[0] - c[1]) / 2;
}

// One function at the start of a level: B-spline coefficients of <f> and of its derivative by x.
typedef struct {
  double *value, *by_x;
  int cells; // from this one on, both are zero
} edge;

typedef struct {
  gpp_convolution *convolution;
  int intervals;
  double *pivots, *kept, *scratch;
  edge edges[2];
} builder;

// The part of a function that the fade takes off, where it is `excess` times the negligible size.
// For an exponential tail, what is taken off is nowhere more curved than the tail is at its end.
static double faded_part(double excess) {
  const double u = 1.2 * log(excess);
  return (1 + u) * exp(-u);
}

// Sets the edge's cells, and the part of each coefficient that the fade keeps.
static void find_fade(const gpp_table *table, int function, double x, int intervals, edge *out,
                      double *kept) {
  const double negligible =
      TAIL_TOLERANCE * gpp_min(x / WIDE_PACKETS, 1) * table->potential->magnitudes[function];
  const int inside = (int)ceil(
      table->potential->functions[function].bare.cutoff * table->inverse_steps[function] - 1e-9);
  double envelope = negligible;
  out->cells = inside + 2;
  for (int m = 0; m <= intervals; m++) kept[m] = 1;
  for (int m = intervals; m > inside - FADE_DEPTH && m >= 0; m--) {
    // The derivative moves a Hermite cubic by at most 4/27 of the level's width, which is below
    // x/2.
    if (m < table->cells - 2)
      envelope = gpp_max(envelope, fabs(out->value[m]) + 0.075 * x * fabs(out->by_x[m]));
    const double depth = gpp_max(inside - m, 0) / FADE_DEPTH;
    const double taken = envelope > negligible ? faded_part(envelope / negligible) : 1;
    kept[m] = 1 - taken * pow(1 - depth * depth, 2);
    if (kept[m] > 0 && m + 2 > out->cells) out->cells = m + 2;
  }
}

// Turns the coefficients of <f> into those of the table's content, by central differences. The fade
// comes after that, as its own derivatives are rough.
static void finish(const gpp_table *table, const builder *work, double step, double *spline) {
  const int intervals = work->intervals;
  double *c = work->scratch + 2;
  for (int m = -2; m <= intervals + 2; m++) c[m] = m > intervals ? 0 : spline[m < 0 ? -m : m];
  for (int m = 0; m <= intervals; m++) {
    if (table->content == GPP_SLOPE_OVER_R)
      spline[m] = (m ? (c[m + 1] - c[m - 1]) / (2 * m) : 2 * (c[1] - c[0])) / (step * step);
    else if (table->content == GPP_THIRD_DERIVATIVE)
      spline[m] = ((c[m + 2] - c[m - 2]) / 2 - (c[m + 1] - c[m - 1])) / (step * step * step);
    spline[m] *= work->kept[m];
  }
}

static void find_edge(const gpp_table *table, builder *work, int function, int level, edge *out) {
  const bool smoothed = level == 0 && table->content != GPP_VALUE;
  const double x = smoothed ? LEAST_SMOOTHING : level_start(level);
  gpp_convolution_at(work->convolution, (x - 1) / table->inverse_unit, out->value, out->by_x);
  for (int m = 0; m <= work->intervals; m++)
    out->by_x[m] = smoothed ? 0 : out->by_x[m] / table->inverse_unit;
  const double step = 1 / table->inverse_steps[function];
  interpolate(out->value, work->intervals, step, work->pivots);
  interpolate(out->by_x, work->intervals, step, work->pivots);
  find_fade(table, function, x, work->intervals, out, work->kept);
  finish(table, work, step, out->value);
  finish(table, work, step, out->by_x);
}

static void fill_level(gpp_table *table, int function, int level, const edge *low,
                       const edge *high) {
  double *pieces = table->pieces + (size_t)level * gpp_table_level_size(table) +
                   (size_t)function * gpp_table_function_size(table);
  const double width = level_start(level + 1) - level_start(level);
  const double step = 1 / table->inverse_steps[function];
  const gpp_radial *bare = &table->potential->functions[function].bare;
  const int cells = low->cells > high->cells ? low->cells : high->cells;
  memset(pieces, 0, gpp_table_function_size(table) * sizeof *pieces);
  for (int cell = 0; cell < cells; cell++) {
    double *piece = pieces + (size_t)cell * GPP_PIECE;
    double end[4], end_slope[4];
    powers_in_cell(low->value, cell, piece);
    powers_in_cell(low->by_x, cell, piece + 4);
    powers_in_cell(high->value, cell, end);
    powers_in_cell(high->by_x, cell, end_slope);
    for (int p = 0; p < 4; p++) {
      const double secant = (end[p] - piece[p]) / width;
      piece[8 + p] = (3 * secant - 2 * piece[4 + p] - end_slope[p]) / width;
      piece[12 + p] = (piece[4 + p] + end_slope[p] - 2 * secant) / (width * width);
    }
    // MD does not feel a jump at a cutoff, so jumps are left out of the average, and added here.
    if (table->content == GPP_VALUE) piece[0] += gpp_radial_jumps(bare, (cell + 0.5) * step);
  }
  for (int above = level; above < GPP_LEVELS; above++)
    table->reach_squared[above] = gpp_max(table->reach_squared[above], pow(cells * step, 2));
}

static gpp_status build_levels(gpp_table *table, int levels, builder *work, gpp_error *error) {
  work->intervals = 64;
  while (work->intervals < table->cells + 2) work->intervals *= 2;
  GPP_TRY(gpp_convolution_create(&work->convolution, work->intervals, error));
  GPP_TRY(GPP_RESERVE(work->pivots, work->intervals + 1, error));
  GPP_TRY(GPP_RESERVE(work->kept, work->intervals + 1, error));
  GPP_TRY(GPP_RESERVE(work->scratch, work->intervals + 5, error));
  for (int n = 0; n < 2; n++) {
    GPP_TRY(GPP_RESERVE(work->edges[n].value, work->intervals + 1, error));
    GPP_TRY(GPP_RESERVE(work->edges[n].by_x, work->intervals + 1, error));
  }
  GPP_TRY(GPP_RESERVE(table->pieces, (size_t)levels * gpp_table_level_size(table), error));

  for (int f = 0; f < table->potential->function_count; f++) {
    gpp_convolution_load(work->convolution, &table->potential->functions[f],
                         1 / table->inverse_steps[f]);
    find_edge(table, work, f, table->levels, &work->edges[table->levels % 2]);
    for (int level = table->levels; level < levels; level++) {
      edge *high = &work->edges[(level + 1) % 2];
      find_edge(table, work, f, level + 1, high);
      fill_level(table, f, level, &work->edges[level % 2], high);
    }
  }
  table->levels = levels;
  return GPP_OK;
}

// The margin covers kernels that round x differently.
int gpp_table_levels_for(const gpp_table *table, double sigma) {
  return level_of((1 + 2 * sigma * table->inverse_unit) * (1 + 8 * FLT_EPSILON)) + 1;
}

gpp_status gpp_table_cover(gpp_table *table, double sigma, double *reach, gpp_error *error) {
  *reach = table->potential->cutoff;
  if (sigma == 0) return GPP_OK;
  if (!(sigma > 0 && sigma <= gpp_table_sigma_limit(table)))
    return gpp_fail(error, GPP_FAILED_HERE, "sigma = %g is outside the range 0 to %g of the tables",
                    sigma, gpp_table_sigma_limit(table));
  const int level = gpp_table_levels_for(table, sigma) - 1;
  if (level >= table->levels) {
    builder work = {0};
    const gpp_status status = build_levels(table, level + 1, &work, error);
    gpp_convolution_destroy(work.convolution);
    GPP_FREE_ALL(work.pivots, work.kept, work.scratch);
    for (int n = 0; n < 2; n++) {
      gpp_array_free(work.edges[n].value);
      gpp_array_free(work.edges[n].by_x);
    }
    GPP_TRY(status);
  }
  *reach = sqrt(table->reach_squared[level]);
  return GPP_OK;
}

gpp_status gpp_table_round(gpp_table *table, double length, double energy, double density,
                           gpp_error *error) {
  // Products of smaller values would be subnormal, which slows many processors.
  const double negligible = 1e-18;
  static const int powers_of_length[GPP_CONTENTS] = {0, 2, 3};
  const size_t size = gpp_table_function_size(table);
  GPP_TRY(GPP_RESERVE(table->singles, (size_t)table->levels * gpp_table_level_size(table), error));
  for (; table->single_levels < table->levels; table->single_levels++)
    for (int f = 0; f < table->potential->function_count; f++) {
      const size_t first =
          (size_t)table->single_levels * gpp_table_level_size(table) + (size_t)f * size;
      const double scale = pow(length, powers_of_length[table->content]) /
                           (f < table->potential->first_density ? energy : density);
      for (size_t n = first; n < first + size; n++) {
        const double value = scale * table->pieces[n];
        table->singles[n] = fabs(value) < negligible ? 0 : (float)value;
      }
    }
  return GPP_OK;
}

gpp_average gpp_table_at(const gpp_table *table, int function, double r, double s) {
  const double x = 1 + s * table->inverse_unit;
  const int level = level_of(x);
  const double t = x - level_start(level);
  const double per_length = table->inverse_steps[function];
  const double place = gpp_min(r * per_length, table->cells - 1);
  const int cell = (int)place;
  const double p = place - cell;
  const double *piece = table->pieces + (size_t)level * gpp_table_level_size(table) +
                        (size_t)function * gpp_table_function_size(table) +
                        (size_t)cell * GPP_PIECE;
  double a[4], b[4];
  for (int n = 0; n < 4; n++) {
    a[n] = piece[n] + t * (piece[4 + n] + t * (piece[8 + n] + t * piece[12 + n]));
    b[n] = (piece[4 + n] + t * (2 * piece[8 + n] + 3 * t * piece[12 + n])) * table->inverse_unit;
  }
  return (gpp_average){.value = a[0] + p * (a[1] + p * (a[2] + p * a[3])),
                       .r = (a[1] + p * (2 * a[2] + 3 * p * a[3])) * per_length,
                       .rr = (2 * a[2] + 6 * p * a[3]) * per_length * per_length,
                       .s = b[0] + p * (b[1] + p * (b[2] + p * b[3])),
                       .rs = (b[1] + p * (2 * b[2] + 3 * p * b[3])) * per_length};
}
