#include "solutes/diffusion/diffusion.h"

#include "solutes/diffusion/transfer.h"
#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// The model's error may move a share by this many tolerances of the way to the even state. That way
// counts as at least the second part of the changes so far.
static const double LAG = 20, OF_PROGRESS = 0.03;
// In kB·T, the most that the model may miss a potential by is this times the root of the tolerance.
static const double MISS = 8;
// In kB·T: a miss that is the noise of relaxations, and a change that needs none.
static const double NOISE = 2e-3, NEGLIGIBLE = 2e-5;
// Over k·d²: the most that a potential rises with the shares. It is 3 eV in copper.
static const double STEEPEST_COUPLING = 0.067;
// The longest change of a share in a turn, and the margin on its estimate.
static const double LONGEST_CHANGE = 0.25, SAFETY = 0.8;
// A turn is taken back beyond this excess.  After so many in a row, the next one stands.
static const double MOST_EXCESS = 3;
enum { MOST_REJECTIONS = 2 };
// A falling model must leave at most the first part of the potentials' change unexplained, and
// cancel at most the second part of an ideal mixture's curvature.
static const double GOOD_FIT = 0.1, MOST_SOFTENING = 0.8;
// A turn has come to rest once a long substep changes this part of what it has changed so far.
static const double AT_REST = 0.02;
// In kB·T: the change of a plain potential that calls for new anchors within a load step, at its
// ends, and near equilibrium.
static const double STALE_MIDWAY = 2, STALE_AT_ENDS = 0.05, STALE_AT_REST = 1e-3;

// A site swings if it turns round by the first part of the largest change, and its potential
// changes by the second in kB·T. The last two are the factors on its damping then, and after any
// other turn.
static const double LEAST_SWING = 0.1, SWINGING = 0.5, STIFFENING = 3, RELEASE = 0.7;
// In a load step. A whole void closes within a few hundred.
enum { MOST_TURNS = 5000, MOST_SUBSTEPS = 20000 };
// The weight of the newest turn in the running means.
static const double NEWEST = 0.5;
// What happens in the first so many tolerances of a load step is over too soon for its timing to
// matter. There the tolerance is the second, and the anchors wait.
static const double BRIEF = 0.3, HASTY_TOLERANCE = 0.15;
struct gpp_diffusion {
  gpp_transfer transfer;
  double *currents;
  double tolerance;
  double duration, elapsed; // of the load step; the time that is left would round the second away
  double stiffness;         // of the model
  // Energies, by which the model has lately missed per change of a share: on the sites that can
  // change most, and on any that is not almost empty. The last is the most that either can be.
  double lag, miss, steepest;
  bool has_learnt;

  // Of the last turn.
  struct {
    bool is_open, is_rejected, is_at_rest;
    int rejections;
    double left, elapsed, next_step, progress[GPP_COLUMNS], *passed; // before it
    double stiffness, allowed_lag, allowed_miss;
  } turn;
};

gpp_status gpp_diffusion_create(gpp_diffusion **diffusion, double tolerance, gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)diffusion, 1, sizeof **diffusion, error));
  (*diffusion)->tolerance = tolerance;
  return GPP_OK;
}

void gpp_diffusion_destroy(gpp_diffusion *diffusion) {
  if (!diffusion) return;
  gpp_transfer_free(&diffusion->transfer);
  GPP_FREE_ALL(diffusion->currents, diffusion->turn.passed, diffusion);
}

void gpp_diffusion_begin(gpp_diffusion *diffusion, double duration, double energy,
                         gpp_diffusion_totals *totals) {
  gpp_substeps *substeps = &diffusion->transfer.substeps;
  substeps->left = diffusion->duration = duration;
  diffusion->elapsed = 0;
  if (substeps->step == 0) substeps->next_step = duration;
  diffusion->steepest = STEEPEST_COUPLING * energy;
  if (!diffusion->has_learnt) diffusion->lag = diffusion->miss = diffusion->steepest;
  memset(diffusion->transfer.progress, 0, sizeof diffusion->transfer.progress);
  diffusion->turn.is_open = diffusion->turn.is_rejected = diffusion->turn.is_at_rest = false;
  totals->substeps = totals->turns = 0;
}

static bool is_hasty(const gpp_diffusion *self) {
  return self->elapsed + self->transfer.substeps.next_step <
         BRIEF * self->tolerance * self->duration;
}

static double tolerance_of(const gpp_diffusion *self) {
  return is_hasty(self) ? gpp_max(self->tolerance, HASTY_TOLERANCE) : self->tolerance;
}

static int stride_of(const gpp_diffuser *diffuser) {
  return GPP_DIFFUSION_ROWS * (diffuser->packets.species + 1);
}

static ptrdiff_t place_of(const gpp_diffuser *diffuser, int i, int row) {
  return ((ptrdiff_t)i * GPP_DIFFUSION_ROWS + row) * (diffuser->packets.species + 1);
}

// What the last turn did to one species on one site, against the commonest species.
typedef struct {
  double change, rise, capacity;
} outcome;

// Returns the site's change of free energy, by the trapezoidal rule.
static double find_outcomes(const gpp_jumps *jumps, const gpp_diffuser *diffuser,
                            const double *records, int i, outcome *found) {
  const double *before = records + place_of(diffuser, i, GPP_SHARES_BEFORE),
               *old = records + place_of(diffuser, i, GPP_POTENTIALS_BEFORE),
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
          records[place_of(diffuser, i, GPP_SHARES_BEFORE) + jumps->species[n]];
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
    double *damping = records + place_of(diffuser, i, GPP_DAMPING), steepest = 0;
    for (int n = 0; n < jumps->count - 1; n++)
      if (found[n].change * records[place_of(diffuser, i, GPP_MEAN_CHANGES) + jumps->species[n]] <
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
      double *own = records + a, *change = own + place_of(diffuser, i, GPP_MEAN_CHANGES),
             *rise = own + place_of(diffuser, i, GPP_MEAN_RISES);
      *change += NEWEST * (gpp_site_shares(&diffuser->packets, i)[a] -
                           own[place_of(diffuser, i, GPP_SHARES_BEFORE)] - *change);
      *rise += NEWEST * (gpp_site_potential(&diffuser->packets, i, a) -
                         own[place_of(diffuser, i, GPP_POTENTIALS_BEFORE)] - *rise);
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
  damp_swings(jumps, diffuser, records, most.change);
  follow_trend(diffuser, records, !diffusion->turn.is_rejected && !diffusion->turn.is_at_rest);
  if (diffusion->turn.is_rejected) take_back(diffusion, diffuser, records, totals);
}

gpp_anchor_need gpp_diffusion_anchor_need(const gpp_diffusion *diffusion,
                                          const gpp_diffuser *diffuser, const double *records) {
  if (diffusion->turn.is_rejected) return GPP_ANCHORS_HOLD;
  double largest = 0, progress = 0;
  for (int i = 0; i < diffuser->atoms.owned; i++)
    for (int a = 1; a <= diffuser->packets.species && gpp_diffuses(diffuser, i); a++)
      if (diffuser->types >> a & 1)
        largest =
            gpp_max(largest, fabs(gpp_site_potentials(&diffuser->packets, i)[a] -
                                  records[place_of(diffuser, i, GPP_POTENTIALS_ANCHORED) + a]) /
                                 gpp_packet_heat(&diffuser->packets, i));
  diffuser->atoms.ranks.max(diffuser->atoms.ranks.context, &largest, 1);
  for (int a = 0; a < GPP_COLUMNS; a++) progress += diffusion->transfer.progress[a];
  const bool is_at_end = progress == 0 || diffusion->transfer.substeps.left == 0;
  if (!diffusion->turn.is_at_rest && !is_at_end)
    return largest > STALE_MIDWAY && !is_hasty(diffusion) ? GPP_ROUGH_ANCHORS : GPP_ANCHORS_HOLD;
  return largest > (diffusion->turn.is_at_rest ? STALE_AT_REST : STALE_AT_ENDS) ? GPP_FINE_ANCHORS
                                                                                : GPP_ANCHORS_HOLD;
}

void gpp_diffusion_note_anchors(const gpp_diffuser *diffuser, double *records) {
  for (int i = 0; i < diffuser->atoms.owned; i++)
    memcpy(records + place_of(diffuser, i, GPP_POTENTIALS_ANCHORED),
           gpp_site_potentials(&diffuser->packets, i),
           (size_t)(diffuser->packets.species + 1) * sizeof *records);
}

static void record_sites(const gpp_diffuser *diffuser, double *records) {
  for (int i = 0; i < diffuser->atoms.owned; i++)
    for (int a = 0; a <= diffuser->packets.species; a++) {
      records[place_of(diffuser, i, GPP_SHARES_BEFORE) + a] =
          gpp_site_shares(&diffuser->packets, i)[a];
      records[place_of(diffuser, i, GPP_POTENTIALS_BEFORE) + a] =
          gpp_site_potential(&diffuser->packets, i, a);
    }
}

static gpp_status connect(gpp_diffusion *self, const gpp_diffuser *diffuser, const double *records,
                          gpp_error *error) {

  return gpp_jumps_connect(&self->transfer.jumps, diffuser,
                           records + place_of(diffuser, 0, GPP_POTENTIALS_BEFORE),
                           stride_of(diffuser), error);
}

// Sets what the model may miss, and its stiffness. Returns the longest change of a share.
static double plan_turn(gpp_diffusion *self) {
  const gpp_jumps *jumps = &self->transfer.jumps;
  const int width = jumps->balance.width;
  enum { WAY, CAPACITY, EXTREMES };
  double most[EXTREMES] = {0}, progress = 0;
  for (int i = 0; i < jumps->balance.owned; i++) {
    const double *shares = gpp_jumps_row(jumps, jumps->shares, i),
                 *even = gpp_jumps_row(jumps, jumps->even, i);
    for (int a = 0; a < width; a++) {
      most[WAY] = gpp_max(most[WAY], fabs(shares[a] - even[a]));
      most[CAPACITY] = gpp_max(most[CAPACITY], gpp_max(gpp_share_capacity(shares[a], shares[width]),
                                                       gpp_share_capacity(even[a], even[width])));
    }
  }
  jumps->balance.ranks.max(jumps->balance.ranks.context, most, EXTREMES);
  for (int a = 0; a < GPP_COLUMNS; a++) progress = gpp_max(progress, self->transfer.progress[a]);
  const double tolerance = tolerance_of(self), heat = jumps->heat;
  const double way = gpp_max(most[WAY], gpp_max(OF_PROGRESS * gpp_min(progress, most[CAPACITY]),
                                                NEGLIGIBLE * most[CAPACITY]));
  self->turn.allowed_lag = LAG * tolerance * way;
  self->turn.allowed_miss = MISS * sqrt(tolerance);
  self->turn.stiffness = gpp_max(self->stiffness, -MOST_SOFTENING * heat / (2 * most[CAPACITY]));
  const double coupling = self->lag * most[CAPACITY] / heat;
  // Until there is a model, even a weak coupling would be felt over a long turn.
  const double by_lag =
      self->turn.allowed_lag /
      (self->has_learnt || coupling < tolerance / LAG ? coupling : gpp_max(coupling, 1));
  return gpp_min(SAFETY * gpp_min(by_lag, self->turn.allowed_miss * heat / self->miss),
                 LONGEST_CHANGE);
}

// What the model misses builds up over a turn. Half of that, as the last turns have shown it, makes
// the model right in the middle.
static void set_model(const gpp_jumps *jumps, const double *records, double stiffness) {
  for (int i = 0; i < jumps->balance.owned; i++) {
    if (!gpp_diffuses(jumps->of, i)) continue;
    const double damping = records[place_of(jumps->of, i, GPP_DAMPING)];
    gpp_jumps_stiffen(jumps, i, stiffness + damping);
    for (int n = 0; n < jumps->count && damping == 0; n++) {
      const double *own = records + jumps->species[n];
      gpp_jumps_row(jumps, jumps->intercepts, i)[n] +=
          (own[place_of(jumps->of, i, GPP_MEAN_RISES)] -
           stiffness * own[place_of(jumps->of, i, GPP_MEAN_CHANGES)]) /
          2;
    }
  }
}

// The largest change of a share so far in this turn.
static double change_of_turn(const gpp_jumps *jumps) {
  double largest = 0;
  for (int i = 0; i < jumps->balance.owned; i++)
    for (int a = 0; a < jumps->balance.width && gpp_diffuses(jumps->of, i); a++)
      largest = gpp_max(largest, fabs(gpp_jumps_row(jumps, jumps->shares, i)[a] -
                                      gpp_site_shares(&jumps->of->packets, i)[jumps->species[a]]));
  jumps->balance.ranks.max(jumps->balance.ranks.context, &largest, 1);
  return largest;
}

// A turn that has come to rest ends, since the time that is left belongs to the next model.
static gpp_status take_turn(gpp_diffusion *self, const double *records,
                            gpp_diffusion_totals *totals, gpp_error *error) {
  gpp_transfer *transfer = &self->transfer;
  gpp_substeps *substeps = &transfer->substeps;
  const gpp_jumps *jumps = &transfer->jumps;
  const double longest = plan_turn(self);
  set_model(jumps, records, self->turn.stiffness);
  const bool began_hasty = is_hasty(self);
  double elapsed = 0, change = 0;
  self->turn.is_at_rest = false;
  while (substeps->left > 0 && change < longest / 2 && !self->turn.is_at_rest) {
    if (totals->turns == MOST_TURNS || totals->substeps == MOST_SUBSTEPS)
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "%d substeps and %d relaxations have covered only the time %.3g of this "
                      "step; use a shorter timestep, or raise tol",
                      totals->substeps, totals->turns, self->elapsed);
    transfer->tolerance = tolerance_of(self);

    transfer->longest_change = longest / SAFETY - change;
    GPP_TRY(gpp_transfer_step(transfer, error));
    totals->substeps++;
    for (int r = 0; r < jumps->of->reservoir_count; r++) totals->passed[r] += transfer->passed[r];
    elapsed += substeps->step;
    self->elapsed += substeps->step;
    change = change_of_turn(jumps);
    const bool matters = self->steepest * change > NEGLIGIBLE * jumps->heat;
    const bool has_stopped = transfer->change < AT_REST * change || transfer->is_saturated;
    self->turn.is_at_rest =
        matters && (transfer->is_balanced || (has_stopped && substeps->step > elapsed / 3));
    if (transfer->is_balanced && !matters) substeps->left = 0;
    if (began_hasty && !is_hasty(self) && matters) break;
  }
  if (self->turn.is_at_rest) substeps->next_step = gpp_min(substeps->next_step, elapsed / 4);
  return GPP_OK;
}

gpp_status gpp_diffusion_advance(gpp_diffusion *diffusion, const gpp_diffuser *diffuser,
                                 double *records, gpp_diffusion_totals *totals,
                                 gpp_diffusion_progress *progress, gpp_error *error) {
  const gpp_jumps *jumps = &diffusion->transfer.jumps;
  const gpp_substeps *substeps = &diffusion->transfer.substeps;
  *progress = GPP_DIFFUSED;
  if (substeps->left == 0) return GPP_OK;
  if (!diffusion->turn.is_rejected) record_sites(diffuser, records);
  GPP_TRY(connect(diffusion, diffuser, records, error));
  if (jumps->count < 2) return GPP_OK;
  diffusion->turn.left = substeps->left;
  diffusion->turn.elapsed = diffusion->elapsed;
  diffusion->turn.next_step = substeps->next_step;
  memcpy(diffusion->turn.progress, diffusion->transfer.progress, sizeof diffusion->turn.progress);
  GPP_TRY(GPP_RENEW(diffusion->turn.passed, diffuser->reservoir_count + 1, error));
  for (int r = 0; r < diffuser->reservoir_count; r++) diffusion->turn.passed[r] = totals->passed[r];

  GPP_TRY(take_turn(diffusion, records, totals, error));
  for (int i = 0; i < diffuser->atoms.owned; i++) {
    if (!gpp_diffuses(diffuser, i)) continue;
    for (int a = 0; a < jumps->count; a++)
      gpp_site_shares(&diffuser->packets, i)[jumps->species[a]] =
          gpp_jumps_row(jumps, jumps->shares, i)[a];
    gpp_site_derive(&diffuser->packets, i);
  }
  totals->turns++;
  diffusion->turn.is_open = true;
  *progress = substeps->left > 0 ? GPP_DIFFUSING : GPP_LAST_TURN;
  return GPP_OK;
}

gpp_status gpp_diffusion_find_flows(gpp_diffusion *diffusion, const gpp_diffuser *diffuser,
                                    double *records, gpp_diffusion_report *report,
                                    gpp_error *error) {
  gpp_jumps *jumps = &diffusion->transfer.jumps;
  const gpp_ranks *ranks = &diffuser->atoms.ranks;
  record_sites(diffuser, records);
  GPP_TRY(connect(diffusion, diffuser, records, error));
  GPP_TRY(GPP_ZEROS(diffusion->currents,
                    3 * (size_t)diffuser->packets.species * (size_t)diffuser->atoms.total + 1,
                    error));
  if (jumps->count >= 2) gpp_jumps_find_currents(jumps, diffusion->currents);
  *report = (gpp_diffusion_report){jumps->balance.links.count, jumps->count >= 2,
                                   diffusion->currents, jumps->outflows};
  ranks->sum(ranks->context, &report->links, 1);
  ranks->sum(ranks->context, report->outflows, diffuser->reservoir_count);
  return GPP_OK;
}
