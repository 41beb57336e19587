// A pattern z stands for the change B·z of the shares, where B·Bᵀ is the inverse curvature of the
// ideal mixture. The potentials' response to it comes from a finite difference.
#include "solutes/mixing/spinodal.h"

#include "support/array.h"
#include "support/lapack.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

// The largest value of a pattern in a difference, in √(kB·T), and the strain of another. A smaller
// share than the third takes no part, so none becomes negative.
static const double PROBE = 1e-4, STRAIN = 1e-5, LEAST_SHARE = 1e-6;
// Lanczos's method then has the lowest eigenvalue to a few percent of the spectrum's width.
enum { LANCZOS_STEPS = 10 };
enum { SHARES, POTENTIALS, PRESENT, PREVIOUS, PRODUCT, VECTORS };

typedef struct {
  const gpp_trade *trade;
  const gpp_packets *packets;
  const gpp_ranks *ranks;
  const gpp_potentials_source *source;
  size_t size;
  double *vectors[VECTORS], virial;
} job;

// Sets the roots of the shares that take part, and returns those shares' sum.
static double find_roots(const job *work, int i, double roots[GPP_COLUMNS]) {
  const double *shares = work->vectors[SHARES] + (ptrdiff_t)i * (work->packets->species + 1);
  double sum = 0;
  for (int a = 0; a <= work->packets->species; a++) {
    const bool counts = work->trade->mask[i] & work->trade->bit && gpp_trades(work->trade, a) &&
                        shares[a] > LEAST_SHARE;
    roots[a] = counts ? sqrt(shares[a]) : 0;
    sum += counts ? shares[a] : 0;
  }
  return sum;
}

// Multiplies a site's row by B, or by its transpose.
static void apply_root(const job *work, int i, bool transposed, double *row) {
  double roots[GPP_COLUMNS], along = 0;
  const int last = work->packets->species;
  const double pool = find_roots(work, i, roots), heat = gpp_packet_heat(work->packets, i);
  for (int a = 0; a <= last; a++) {
    row[a] *= transposed ? roots[a] : 1;
    along += roots[a] * row[a];
  }
  for (int a = 0; a <= last; a++)
    row[a] = pool > 0
                 ? (row[a] - roots[a] * along / pool) * (transposed ? 1 : roots[a]) / sqrt(heat)
                 : 0;
}

static void restore_shares(const job *work) {
  if (work->size > 0)
    memcpy(work->packets->shares, work->vectors[SHARES], work->size * sizeof(double));
  for (int i = 0; i < work->packets->count; i++) gpp_site_derive(work->packets, i);
}

// Sets the product Bᵀ·J·B·z of the present pattern, with the anchors' response if they `count`.
// Returns the response of the virial's trace.
static double multiply(const job *work, bool anchors_count) {
  const gpp_packets *packets = work->packets;
  const ptrdiff_t width = packets->species + 1;
  double largest = 1e-300, *product = work->vectors[PRODUCT];
  for (int i = 0; i < packets->count; i++)
    for (int a = 0; a < width && gpp_trade_pool(work->trade, packets, i) > 0; a++)
      largest = gpp_max(largest, fabs(work->vectors[PRESENT][i * width + a]) /
                                     sqrt(gpp_packet_heat(packets, i)));
  work->ranks->max(work->ranks->context, &largest, 1);
  const double step = PROBE / largest;
  for (int i = 0; i < packets->count; i++) {
    double change[GPP_COLUMNS];
    memcpy(change, work->vectors[PRESENT] + i * width, (size_t)width * sizeof(double));
    apply_root(work, i, false, change);
    for (int a = 0; a < width; a++)
      product[i * width + a] = -(anchors_count * gpp_site_anchor(packets, i, a));
    for (int a = 0; a < width; a++) gpp_site_shares(packets, i)[a] += step * change[a];
    gpp_site_derive(packets, i);
  }
  double virial = work->source->evaluate(work->source->host, 0) - work->virial;
  for (int i = 0; i < packets->count; i++) {
    double *row = product + i * width;
    for (int a = 0; a < width; a++)
      row[a] = (row[a] + anchors_count * gpp_site_anchor(packets, i, a) +
                gpp_site_potentials(packets, i)[a] - work->vectors[POTENTIALS][i * width + a]) /
               step;
    apply_root(work, i, true, row);
  }
  restore_shares(work);
  work->ranks->sum(work->ranks->context, &virial, 1);
  return virial / step;
}

static double dot(const job *work, int a, int b) {
  return gpp_ranks_dot(work->ranks, work->size, work->vectors[a], work->vectors[b]);
}

// A species that gathers in one part of the sample lets that part swell, which lowers the
// curvature.
static double uniform_curvature(const job *work) {
  const gpp_packets *packets = work->packets;
  const ptrdiff_t width = packets->species + 1;

  double rigidity = (work->virial - work->source->evaluate(work->source->host, STRAIN)) / STRAIN,
         lowest = 1;
  work->ranks->sum(work->ranks->context, &rigidity, 1);
  for (int a = 0; a < width; a++) {
    if (!gpp_trades(work->trade, a)) continue;
    for (int i = 0; i < packets->count; i++) {
      for (int b = 0; b < width; b++) work->vectors[PRESENT][i * width + b] = a == b;
      apply_root(work, i, true, work->vectors[PRESENT] + i * width);
    }
    const double ideal = dot(work, PRESENT, PRESENT);
    if (!(ideal > 1e-20)) continue;
    const double swelling = multiply(work, true);
    lowest = gpp_min(lowest, 1 + (dot(work, PRESENT, PRODUCT) -
                                  (rigidity > 0 ? swelling * swelling / rigidity : 0)) /
                                     ideal);
  }
  return lowest;
}

// Summed over the species, and weighted by itself.
static double mean_variance(const gpp_trade *trade, const gpp_packets *packets,
                            const gpp_ranks *ranks, bool over_heat) {
  double sums[2] = {0, 0};
  for (int i = 0; i < packets->count; i++) {
    const double pool = gpp_trade_pool(trade, packets, i), *shares = gpp_site_shares(packets, i);
    double variance = 0;
    for (int a = 0; a <= packets->species && pool > 0; a++)
      if (gpp_trades(trade, a) && shares[a] > LEAST_SHARE)
        variance += shares[a] * (1 - shares[a] / pool);
    if (!(variance > LEAST_SHARE)) continue;
    sums[0] += variance * variance / (over_heat ? gpp_packet_heat(packets, i) : 1);
    sums[1] += variance;
  }
  ranks->sum(ranks->context, sums, 2);
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

// A real atom's own relaxation is what the anchors stand for, so neither counts here.
static void test_patterns(job *work, gpp_curvatures *found) {
  const ptrdiff_t width = work->packets->species + 1;
  double diagonal[LANCZOS_STEPS], beside[LANCZOS_STEPS];
  for (int i = 0; i < work->packets->count; i++) {
    double *row = work->vectors[PRODUCT] + i * width;
    for (int a = 0; a < width; a++)
      row[a] = gpp_normal((uint64_t)(GPP_COLUMNS * work->source->id[i] + a));
    apply_root(work, i, true, row);
  }
  memset(work->vectors[PRESENT], 0, work->size * sizeof(double));
  int order = 0, status = 0;
  for (; order < LANCZOS_STEPS; order++) {
    const double length = beside[order] = sqrt(dot(work, PRODUCT, PRODUCT));
    if (!(length > PROBE)) break;
    for (size_t n = 0; n < work->size; n++) {
      work->vectors[PREVIOUS][n] = work->vectors[PRESENT][n];
      work->vectors[PRESENT][n] = work->vectors[PRODUCT][n] / length;
    }
    multiply(work, false);
    diagonal[order] = dot(work, PRESENT, PRODUCT);
    for (size_t n = 0; n < work->size; n++)
      work->vectors[PRODUCT][n] -=
          diagonal[order] * work->vectors[PRESENT][n] + length * work->vectors[PREVIOUS][n];
  }
  // The second step's length is the part of the product that lies on other sites.
  found->correlation = order > 1 ? beside[1] * beside[1] /
                                       mean_variance(work->trade, work->packets, work->ranks, false)
                                 : 0;
  if (order > 0) dsterf_(&order, diagonal, beside + 1, &status);
  found->lowest = order > 0 ? 1 + diagonal[0] : 1;
}

double gpp_trade_susceptibility(const gpp_trade *trade, const gpp_packets *packets,
                                const gpp_ranks *ranks) {
  return mean_variance(trade, packets, ranks, true);
}

gpp_status gpp_trade_curvatures(const gpp_trade *trade, const gpp_packets *packets,
                                const gpp_ranks *ranks, const gpp_potentials_source *source,
                                gpp_curvatures *found, gpp_error *error) {
  job work = {
      trade,  packets, ranks, source, (size_t)packets->count * (size_t)(packets->species + 1),
      {NULL}, 0};
  double *values = NULL;
  GPP_TRY(GPP_ZEROS(values, VECTORS * work.size + 1, error));
  for (int n = 0; n < VECTORS; n++) work.vectors[n] = values + (size_t)n * work.size;
  work.virial = source->evaluate(source->host, 0);
  for (size_t n = 0; n < work.size; n++) {
    work.vectors[SHARES][n] = packets->shares[n];
    work.vectors[POTENTIALS][n] = packets->potentials[n];
  }
  found->uniform = uniform_curvature(&work);
  test_patterns(&work, found);
  source->evaluate(source->host, 0);
  gpp_array_free(values);
  return GPP_OK;
}
