// A step is one of the proximal gradient method. It is exact for the entropy of mixing, and takes
// the potentials to rise by one stiffness times the change of the shares. So dilute sites reach
// their equilibrium at once, and concentrated ones are damped. The stiffness is Barzilai and
// Borwein's.
#include "solutes/mixing/trade.h"

#include "support/lapack.h"
#include "support/numbers.h"

// Of a share, in the first step and in any. Each step that is cut short doubles the limit.
static const double FIRST_STEP = 0.05, LONGEST_STEP = 0.3;
// In kB·T. With a lower stiffness, a site's equation could have two solutions.
static const double LEAST_STIFFNESS = -0.9;
// No share falls below this part of its site, so that its logarithm stays finite.
static const double LEAST_SHARE = 1e-200;
enum { MOST_ITERATIONS = 200 };

// The species that have a say in a step: all but those with a fixed amount of zero.
typedef struct {
  gpp_trade *trade;
  const gpp_packets *packets;
  const gpp_ranks *ranks;
  int count, species[GPP_COLUMNS];
  int unknown_count, unknowns[GPP_COLUMNS]; // among those: whose chemical potentials are sought
  double amounts[GPP_COLUMNS], heat;        // the second is the mean kB·T
} job;

static double *next_of(const gpp_packets *packets, int i) {
  return packets->next_shares + (ptrdiff_t)i * (packets->species + 1);
}

double gpp_trade_pool(const gpp_trade *trade, const gpp_packets *packets, int i) {
  double pool = 0;
  for (int a = 0; a <= packets->species && trade->mask[i] & trade->bit; a++)
    pool += gpp_trades(trade, a) ? gpp_site_shares(packets, i)[a] : 0;
  return pool;
}

// Solves ln c + stiffness·c = target for c. Beyond 1 the second term stays as it is there.
static double solve_share(double target, double stiffness) {
  if (target >= stiffness) return exp(target - stiffness);
  // Newton's method does not overshoot from these starts.
  double y = stiffness < 0 ? target
                           : gpp_min(target, target > 1 ? log(target / stiffness)
                                                        : gpp_min(0, -log(stiffness) + 1));
  for (int n = 0; n < MOST_ITERATIONS; n++) {
    const double share = exp(y), step = (y + stiffness * share - target) / (1 + stiffness * share);
    if (fabs(step) < 1e-8) return share * (1 - step);
    y -= step;
  }
  return exp(y);
}

// Sets a site's next shares, and their derivatives by their own targets.
static void solve_site(const job *work, int i, double pool, double *yields) {
  const gpp_packets *packets = work->packets;
  const double heat = gpp_packet_heat(packets, i), *shares = gpp_site_shares(packets, i);
  const double stiffness = gpp_max(work->trade->stiffness / heat, LEAST_STIFFNESS);
  double targets[GPP_COLUMNS], found[GPP_COLUMNS], highest = -INFINITY, sum = pool;
  for (int n = 0; n < work->count; n++) {
    const int a = work->species[n];
    targets[n] = (work->trade->chemical_potentials[a] - gpp_site_potential(packets, i, a)) / heat +
                 stiffness * shares[a];
    highest = gpp_max(highest, targets[n]);
  }
  // The site's own multiplier lies where the likeliest species has from an even share to all.
  double low = log(pool / work->count) + stiffness * pool / work->count - highest;
  double high = log(pool) + stiffness * pool - highest, shift = high;
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    double slope = sum = 0;
    for (int n = 0; n < work->count; n++) {
      sum += found[n] = gpp_max(solve_share(targets[n] + shift, stiffness), LEAST_SHARE * pool);
      slope += yields[n] = found[n] / (1 + stiffness * gpp_min(found[n], 1));
    }
    const double step = log(pool / sum) * sum / slope;
    if (fabs(step) < 1e-11 || high - low < 1e-11) break;
    *(step > 0 ? &low : &high) = shift;
    shift = shift + step > low && shift + step < high ? shift + step : (low + high) / 2;
  }
  for (int n = 0; n < work->count; n++)
    next_of(packets, i)[work->species[n]] = found[n] * pool / sum;
}

// The unknowns' amounts, and their derivatives by the chemical potentials.
typedef struct {
  double amounts[GPP_COLUMNS], slopes[GPP_COLUMNS][GPP_COLUMNS];
} response;

static response solve_sites(const job *work) {
  const gpp_packets *packets = work->packets;
  response sums = {{0}, {{0}}};
  for (int i = 0; i < packets->count; i++) {
    const double pool = gpp_trade_pool(work->trade, packets, i);
    if (pool == 0) continue;
    double yields[GPP_COLUMNS] = {0}, total = 0;
    solve_site(work, i, pool, yields);
    for (int n = 0; n < work->count; n++) total += yields[n];
    for (int p = 0; p < work->unknown_count; p++) {
      const int n = work->unknowns[p];
      sums.amounts[p] += next_of(packets, i)[work->species[n]];
      for (int q = 0; q < work->unknown_count; q++)
        sums.slopes[p][q] += yields[n] * ((p == q) - yields[work->unknowns[q]] / total) /
                             gpp_packet_heat(packets, i);
    }
  }
  if (work->unknown_count > 0)
    work->ranks->sum(work->ranks->context, (double *)&sums, sizeof sums / sizeof(double));
  return sums;
}

// Newton's method in the amounts' logarithms, with steps that shrink whenever they overshoot. Says
// whether it has met the amounts.
static bool keep_amounts(const job *work) {
  const int count = work->unknown_count, stride = GPP_COLUMNS, one = 1;
  double limit = 2 * work->heat, last[GPP_COLUMNS] = {0};
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    response found = solve_sites(work);
    double steps[GPP_COLUMNS] = {0}, error = 0, longest = 0, turn = 0;
    for (int p = 0; p < count; p++) {
      const double lack = log(work->amounts[work->unknowns[p]] / found.amounts[p]);
      steps[p] = found.amounts[p] * lack;
      found.slopes[p][p] += 1e-12 * found.amounts[p] / work->heat;
      error = gpp_max(error, fabs(lack));
    }
    if (error < 1e-12) return true;
    int status = 0;
    dposv_("U", &count, &one, found.slopes[0], &stride, steps, &stride, &status, 1);
    for (int p = 0; p < count; p++) {
      longest = gpp_max(longest, fabs(steps[p]));
      turn += steps[p] * last[p];
    }
    if (longest < 1e-13 * work->heat) return true;
    limit *= turn < 0 ? 0.5 : longest > limit ? 1.3 : 1;
    for (int p = 0; p < count; p++)
      work->trade->chemical_potentials[work->species[work->unknowns[p]]] += last[p] =
          steps[p] * gpp_min(1, limit / longest);
  }
  return false;
}

// Without a reservoir, the commonest species has the chemical potential 0.
static job plan(gpp_trade *trade, const gpp_packets *packets, const gpp_ranks *ranks) {
  enum { AMOUNTS, POTENTIALS = GPP_COLUMNS, POOLS = 2 * GPP_COLUMNS, HEAT, SUMS };
  double sums[SUMS] = {0};
  for (int i = 0; i < packets->count; i++) {
    const double pool = gpp_trade_pool(trade, packets, i);
    for (int a = 0; a <= packets->species && pool > 0; a++) {
      sums[AMOUNTS + a] += gpp_site_shares(packets, i)[a];
      sums[POTENTIALS + a] += pool * gpp_site_potential(packets, i, a);
    }
    sums[POOLS] += pool;
    sums[HEAT] += pool * gpp_packet_heat(packets, i);
  }
  ranks->sum(ranks->context, sums, SUMS);
  job work = {.trade = trade, .packets = packets, .ranks = ranks, .heat = sums[HEAT] / sums[POOLS]};
  int basis = -1;
  double guesses[GPP_COLUMNS] = {0};
  for (int a = 0; a <= packets->species && sums[POOLS] > 0; a++) {
    const bool is_open = trade->open >> a & 1;
    if (!gpp_trades(trade, a) || !(is_open || sums[AMOUNTS + a] > 0)) continue;
    guesses[a] = sums[POTENTIALS + a] / sums[POOLS] +
                 work.heat * log(gpp_max(sums[AMOUNTS + a] / sums[POOLS], LEAST_SHARE));
    if ((is_open || !trade->open) && (basis < 0 || sums[AMOUNTS + a] > sums[AMOUNTS + basis]))
      basis = a;
    trade->mean_shares[a] = sums[AMOUNTS + a] / sums[POOLS];
    work.amounts[work.count] = sums[AMOUNTS + a];
    work.species[work.count++] = a;
  }
  for (int n = 0; n < work.count; n++) {
    const int a = work.species[n];
    if (a == basis || trade->open >> a & 1) continue;
    work.unknowns[work.unknown_count++] = n;
    if (!trade->has_guess)
      trade->chemical_potentials[a] =
          trade->chemical_potentials[basis] + guesses[a] - guesses[basis];
  }
  trade->has_guess = true;
  return work;
}

void gpp_trade_learn(gpp_trade *trade, const gpp_packets *packets, const gpp_ranks *ranks) {
  double sums[2] = {0, 0};
  for (int i = 0; i < packets->count && trade->longest_step > 0; i++) {
    if (gpp_trade_pool(trade, packets, i) == 0) continue;
    const double heat = gpp_packet_heat(packets, i), *shares = gpp_site_shares(packets, i);
    double errors[GPP_COLUMNS], mean = 0;
    for (int a = 0; a <= packets->species; a++) {
      errors[a] = gpp_trades(trade, a) && shares[a] > 0
                      ? gpp_site_potential(packets, i, a) + heat * log(shares[a]) -
                            trade->chemical_potentials[a]
                      : 0;
      mean += gpp_trades(trade, a) ? shares[a] * errors[a] / gpp_trade_pool(trade, packets, i) : 0;
    }
    for (int a = 0; a <= packets->species; a++) {
      const double step = gpp_trades(trade, a) ? shares[a] - next_of(packets, i)[a] : 0;
      sums[0] +=
          step * (errors[a] - mean + gpp_max(trade->stiffness, LEAST_STIFFNESS * heat) * step);
      sums[1] += step * step;
    }
  }
  ranks->sum(ranks->context, sums, 2);
  // Smaller steps are lost in the rounding of the shares near 1.
  if (sums[1] > 1e-24) trade->stiffness = sums[0] / sums[1];
}

// Sets the largest change of a share, and the furthest that a site is from equilibrium.
static void measure_step(const job *work, double largest[2]) {
  const gpp_packets *packets = work->packets;
  largest[0] = largest[1] = 0;
  for (int i = 0; i < packets->count; i++) {
    const double pool = gpp_trade_pool(work->trade, packets, i);
    for (int n = 0; n < work->count && pool > 0; n++) {
      const double now = gpp_max(gpp_site_shares(packets, i)[work->species[n]], LEAST_SHARE * pool),
                   next = next_of(packets, i)[work->species[n]];
      const double damped =
          gpp_max(work->trade->stiffness, 0) * (next - now) / gpp_packet_heat(packets, i);
      largest[0] = gpp_max(largest[0], fabs(next - now));
      largest[1] = gpp_max(largest[1], fabs(log(next / now) + damped));
    }
  }
  work->ranks->max(work->ranks->context, largest, 2);
}

double gpp_trade_propose(gpp_trade *trade, const gpp_packets *packets, const gpp_ranks *ranks) {
  const job work = plan(trade, packets, ranks);
  for (int i = 0; i < packets->count; i++)
    for (int a = 0; a <= packets->species && trade->mask[i] & trade->bit; a++)
      if (gpp_trades(trade, a)) next_of(packets, i)[a] = gpp_site_shares(packets, i)[a];
  trade->is_idle = work.count < 2;
  if (trade->is_idle) return 0;
  const double limit = gpp_max(trade->longest_step, FIRST_STEP);
  trade->longest_step = limit;
  double largest[2] = {0, 0};
  for (int attempt = 0; attempt < MOST_ITERATIONS; attempt++) {
    const bool keeps = keep_amounts(&work);
    measure_step(&work, largest);
    if (keeps && largest[0] <= limit) return largest[1];
    trade->stiffness = gpp_max(gpp_max(1.5, largest[0] / limit) * trade->stiffness, work.heat);
    trade->longest_step = gpp_min(2 * limit, LONGEST_STEP);
  }
  return NAN;
}

// The shares before the step take the place of the next ones, to be learnt from.
void gpp_trade_accept(const gpp_trade *trade, const gpp_packets *packets) {
  for (int i = 0; i < packets->count; i++) {
    if (gpp_trade_pool(trade, packets, i) == 0) continue;
    double *shares = gpp_site_shares(packets, i), *next = next_of(packets, i);
    for (int a = 0; a <= packets->species; a++) {
      if (!gpp_trades(trade, a)) continue;
      const double before = shares[a];
      shares[a] = next[a];
      next[a] = before;
    }
    gpp_site_derive(packets, i);
  }
}

void gpp_sum_occupancies(const gpp_packets *packets, int types, const int *mask, int bit,
                         const gpp_ranks *ranks, double *amounts, double *chemical_potentials) {
  // By two species: the sites' weights, and the weighted differences.
  double sums[GPP_COLUMNS][GPP_COLUMNS][2] = {{{0}}};
  for (int type = 0; type < types; type++) amounts[type] = chemical_potentials[type] = 0;
  for (int i = 0; i < packets->count; i++) {
    if (!(mask[i] & bit)) continue;
    if (!packets->shares) amounts[packets->type[i] - 1] += packets->weight[i];
    for (int a = 1; a <= packets->species; a++) {
      const double *shares = gpp_site_shares(packets, i);
      amounts[a - 1] += shares[a];
      for (int b = 0; b < a; b++) {
        const double weight = shares[a] * shares[b];
        if (weight == 0) continue;
        sums[a][b][0] += weight;
        sums[a][b][1] +=
            weight * (gpp_site_potential(packets, i, a) - gpp_site_potential(packets, i, b) +
                      gpp_packet_heat(packets, i) * (log(shares[a]) - log(shares[b])));
      }
    }
  }
  ranks->sum(ranks->context, amounts, types);
  ranks->sum(ranks->context, (double *)sums, sizeof sums / sizeof(double));
  for (int a = 1; a <= packets->species; a++)
    for (int b = a - 1; b >= 0; b--)
      if (sums[a][b][0] > 0) chemical_potentials[a - 1] = sums[a][b][1] / sums[a][b][0];
}
