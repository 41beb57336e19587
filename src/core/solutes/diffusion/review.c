// Judges a turn by the relaxation after it, corrects the model, and takes a bad turn back.
#include "solutes/diffusion/state.h"
#include "support/numbers.h"

#include <string.h>

// In kB·T: a miss that is the noise of relaxations.
static const double NOISE = 2e-3;
// A falling model must leave at most this part of the potentials' change unexplained.
static const double GOOD_FIT = 0.1;
// A turn is taken back beyond this excess. After so many in a row, the next one stands.
static const double MOST_EXCESS = 3;
enum { MOST_REJECTIONS = 2 };
// A site swings if it turns round by the first part of the largest change, and its potential
// changes by the second in kB·T. The last two are the factors on its damping then, and after any
// other turn.
static const double LEAST_SWING = 0.1, SWINGING = 0.5, STIFFENING = 3, RELEASE = 0.7;
// The weight of the newest turn in the running means.
static const double NEWEST = 0.5;

// What the last turn did to one species on one site, against the commonest species.
typedef struct {
  double change, rise, capacity;
} outcome;

// Returns the site's change of free energy, by the trapezoidal rule.
static double find_outcomes(const gpp_jumps *jumps, const gpp_diffuser *diffuser,
                            const double *records, int i, outcome *found) {
  const double *before = records + gpp_record_place(diffuser, i, GPP_SHARES_BEFORE),
               *old = records + gpp_record_place(diffuser, i, GPP_POTENTIALS_BEFORE),
               *shares = gpp_site_shares(&diffuser->packets, i);
  const int width = jumps->count - 1, last = jumps->species[width];
  const double base = gpp_site_potential(&diffuser->packets, i, last);
  double energy = 0, last_change = 0;
  for (int n = 0; n <= width; n++) {
    const int a = jumps->species[n];
    const double gap = gpp_site_potential(&diffuser->packets, i, a) - base;
    found[n] = (outcome){.change = n < width ? shares[a] - before[a] : last_change,
                         .rise = gap - (old[a] - old[last]),
                         .capacity = gpp_share_capacity(shares[a], shares[last])};
    last_change -= n < width ? found[n].change : 0;
    energy +=
        found[n].change * (gap - found[n].rise / 2) +
        gpp_packet_heat(&diffuser->packets, i) * ((shares[a] > 0 ? shares[a] * log(shares[a]) : 0) -
                                                  (before[a] > 0 ? before[a] * log(before[a]) : 0));
  }
  return energy;
}

// Of the last turn, over all sites.
typedef struct {
  double work, squares; // of the shares' changes: with the potentials' rises, and with themselves
  double energy, sites;
  double means[GPP_COLUMNS][3]; // of the capacities, and of the rises and changes weighted by them
} sums;
typedef struct {
  double change, capacity;
  double lag, miss, rise; // in kB·T; the first and the last times the capacity
  double unexplained;     // the same, by the best stiffness
} extremes;

static sums sum_turn(const gpp_jumps *jumps, const gpp_diffuser *diffuser, const double *records) {
  sums all = {0};
  for (int i = 0; i < diffuser->atoms.owned; i++) {
    if (!gpp_diffuses(diffuser, i)) continue;
    outcome found[GPP_COLUMNS];
    all.energy += find_outcomes(jumps, diffuser, records, i, found);
    all.sites++;
    for (int n = 0; n < jumps->count; n++) {
      all.work += found[n].change * found[n].rise;
      all.squares += found[n].change * found[n].change;
      all.means[n][0] += found[n].capacity;
      all.means[n][1] += found[n].capacity * found[n].rise;
      all.means[n][2] += found[n].capacity * (found[n].change - found[jumps->count - 1].change);
    }
  }
  diffuser->atoms.ranks.sum(diffuser->atoms.ranks.context, (double *)&all,
                            sizeof all / sizeof(double));
  return all;
}

// A closed species does not feel a change of all its potentials together.
static extremes measure_turn(const gpp_jumps *jumps, const gpp_diffuser *diffuser,
                             const double *records, const sums *all, double stiffness) {
  const int width = jumps->count - 1;
  extremes most = {0};
  for (int i = 0; i < diffuser->atoms.owned; i++) {
    if (!gpp_diffuses(diffuser, i)) continue;
    outcome found[GPP_COLUMNS];
    find_outcomes(jumps, diffuser, records, i, found);
    for (int n = 0; n < width; n++) {
      const double *means = all->means[n], heat = gpp_packet_heat(&diffuser->packets, i);
      const double closed = jumps->is_open[n] || means[0] == 0 ? 0 : 1 / means[0];
      const double rise = (found[n].rise - closed * means[1]) / heat;
      const double change = (found[n].change - found[width].change - closed * means[2]) / heat;
      const double miss = fabs(rise - stiffness * change),
                   modelled = all->work / all->squares * change;
      most.change = gpp_max(most.change, fabs(found[n].change));
      most.capacity = gpp_max(most.capacity, found[n].capacity);
      most.lag = gpp_max(most.lag, found[n].capacity * (miss - NOISE));
      most.rise = gpp_max(most.rise, found[n].capacity * fabs(rise));
      most.unexplained = gpp_max(most.unexplained, found[n].capacity * fabs(rise - modelled));
      if (gpp_site_is_almost_empty(&diffuser->packets, i)) continue;
      most.miss = gpp_max(most.miss, miss - NOISE);
    }
  }
  diffuser->atoms.ranks.max(diffuser->atoms.ranks.context, (double *)&most,
                            sizeof most / sizeof(double));
  return most;
}

// An estimate falls slowly, since one turn may be lucky. Returns the excess, as far as the shares
// can have caused it. What is steeper comes from a slip, and a shorter turn would not mend it.
static double learn(const gpp_diffusion *self, double *estimate, double found, double excess) {
  *estimate = gpp_clamp(found, *estimate / 3, self->steepest);
  return found > self->steepest ? excess * self->steepest / found : excess;
}

static void take_back(gpp_diffusion *self, const gpp_diffuser *diffuser, const double *records,
                      gpp_diffusion_totals *totals) {
  const gpp_jumps *jumps = &self->transfer.jumps;
  for (int i = 0; i < diffuser->atoms.owned; i++) {
    if (!gpp_diffuses(diffuser, i)) continue;
    for (int n = 0; n < jumps->count; n++)
      gpp_site_shares(&diffuser->packets, i)[jumps->species[n]] =
          records[gpp_record_place(diffuser, i, GPP_SHARES_BEFORE) + jumps->species[n]];
    gpp_site_derive(&diffuser->packets, i);
  }
  self->transfer.substeps.left = self->turn.left;
  self->elapsed = self->turn.elapsed;
  self->transfer.substeps.next_step = self->turn.next_step;
  memcpy(self->transfer.progress, self->turn.progress, sizeof self->turn.progress);
  for (int r = 0; r < diffuser->reservoir_count; r++) totals->passed[r] = self->turn.passed[r];
}

// Where a site's potential jumps with its shares, as when it snaps between two places, they would
// swing for ever. So each swing makes it stiffer, and calm turns let it go again.
static void damp_swings(const gpp_jumps *jumps, const gpp_diffuser *diffuser, double *records,
                        double largest) {
  for (int i = 0; i < diffuser->atoms.owned; i++) {
    if (!gpp_diffuses(diffuser, i)) continue;
    outcome found[GPP_COLUMNS];
    find_outcomes(jumps, diffuser, records, i, found);
    double *damping = records + gpp_record_place(diffuser, i, GPP_DAMPING), steepest = 0;
    for (int n = 0; n < jumps->count - 1; n++)
      if (found[n].change *
                  records[gpp_record_place(diffuser, i, GPP_MEAN_CHANGES) + jumps->species[n]] <
              0 &&
          fabs(found[n].change) > LEAST_SWING * largest &&
          fabs(found[n].rise) > SWINGING * jumps->heat)
        steepest = gpp_max(steepest, fabs(found[n].rise / found[n].change));
    *damping = steepest > 0             ? gpp_max(steepest, STIFFENING * *damping)
               : *damping > jumps->heat ? RELEASE * *damping
                                        : 0;
  }
}

// Keeps running means of what the turns do. They start again where a turn is no guide to the next.
static void follow_trend(const gpp_diffuser *diffuser, double *records, bool goes_on) {
  for (int i = 0; i < diffuser->atoms.owned; i++)
    for (int a = 0; a <= diffuser->packets.species; a++) {
      double *own = records + a, *change = own + gpp_record_place(diffuser, i, GPP_MEAN_CHANGES),
             *rise = own + gpp_record_place(diffuser, i, GPP_MEAN_RISES);
      *change += NEWEST * (gpp_site_shares(&diffuser->packets, i)[a] -
                           own[gpp_record_place(diffuser, i, GPP_SHARES_BEFORE)] - *change);
      *rise += NEWEST * (gpp_site_potential(&diffuser->packets, i, a) -
                         own[gpp_record_place(diffuser, i, GPP_POTENTIALS_BEFORE)] - *rise);
      if (!goes_on) *change = *rise = 0;
    }
}

void gpp_diffusion_review(gpp_diffusion *diffusion, const gpp_diffuser *diffuser, double *records,
                          gpp_diffusion_totals *totals) {
  if (!diffusion->turn.is_open) return;
  diffusion->turn.is_open = diffusion->turn.is_rejected = false;
  const gpp_jumps *jumps = &diffusion->transfer.jumps;
  const sums all = sum_turn(jumps, diffuser, records);
  if (all.squares == 0) return;
  const extremes most = measure_turn(jumps, diffuser, records, &all, diffusion->turn.stiffness);
  const double per_change = jumps->heat / most.change, rounding = 1e-14;
  double excess = 0;
  // Below this, the potentials' change is lost in their rounding.
  if (most.change > 1e3 * rounding && most.capacity > 0) {
    const double stiffness = gpp_min(all.work / all.squares, diffusion->steepest);
    diffusion->stiffness = stiffness > 0 || most.unexplained < GOOD_FIT * most.rise ? stiffness : 0;
    excess = gpp_max(learn(diffusion, &diffusion->lag, most.lag / most.capacity * per_change,
                           most.lag / diffusion->turn.allowed_lag),
                     learn(diffusion, &diffusion->miss, most.miss * per_change,
                           most.miss / diffusion->turn.allowed_miss));
    diffusion->has_learnt = true;
  }
  double given = 0, turnover = 0;
  for (int r = 0; r < diffuser->reservoir_count; r++) {
    const double energy = diffuser->reservoirs[r].chemical_potential *
                          (totals->passed[r] - diffusion->turn.passed[r]);
    given += energy;
    turnover += fabs(diffuser->reservoirs[r].chemical_potential * totals->passed[r]);
  }
  const bool rises =
      jumps->is_isothermal && all.energy - given > rounding * (all.sites * jumps->heat + turnover);
  diffusion->turn.is_rejected =
      (excess > MOST_EXCESS || rises) && diffusion->turn.rejections < MOST_REJECTIONS;
  diffusion->turn.rejections = diffusion->turn.is_rejected ? diffusion->turn.rejections + 1 : 0;
  if (rises && !diffusion->turn.is_rejected) totals->uphill += all.energy - given;
  damp_swings(jumps, diffuser, records, most.change);
  follow_trend(diffuser, records, !diffusion->turn.is_rejected && !diffusion->turn.is_at_rest);
  if (diffusion->turn.is_rejected) take_back(diffusion, diffuser, records, totals);
}
