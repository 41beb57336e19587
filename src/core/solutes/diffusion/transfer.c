#include "solutes/diffusion/transfer.h"

#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// Flows that differ by this part are in balance, and changes below this part of a share are noise.
static const double BALANCE = 1e-9, NOISE = 1e-12;
// Of the solves for a change and for its error.
static const double SOLVE_TOLERANCE = 1e-4, ERROR_TOLERANCE = 0.01;
// A share keeps at least this part of itself in a substep.
static const double LEAST_KEPT = 1e-6;
// What bounds add to a closed species is taken from all sites, up to this part of their capacities.
static const double MOST_REPAID = 0.1;
// A substep's error counts against its change, and against this part of the changes so far. So what
// has almost died out needs no following.
static const double OF_PROGRESS = 0.2;
// A substep that makes the first part of its change in its first half is only a step of Newton's
// method towards equilibrium, whose error no estimate shows. It may end a load step once it changes
// no share by the second part.
static const double SATURATED = 0.9, SETTLED = 1e-4;
enum { MOST_GROWTH = 30 };

static const gpp_ranks *ranks_of(const gpp_transfer *self) { return &self->jumps.balance.ranks; }

// The changes of a site's shares.
static void find_changes(const gpp_transfer *self, int i, const double *change, double *changes) {
  const int width = self->jumps.balance.width;
  changes[width] = 0;
  for (ptrdiff_t a = 0, n = (ptrdiff_t)i * width; a < width; a++, n++)
    changes[width] -= changes[a] = change ? self->jumps.balance.capacity[n] * change[n] : 0;
}

static void set_shares(const gpp_transfer *self, const double *change) {
  const gpp_jumps *jumps = &self->jumps;
  for (int i = 0; i < jumps->balance.owned; i++) {
    double changes[GPP_COLUMNS];
    find_changes(self, i, change, changes);
    for (ptrdiff_t a = 0, n = (ptrdiff_t)i * jumps->count; a < jumps->count; a++, n++)
      jumps->shares[n] = gpp_clamp(self->start[n] + changes[a], 0, 1);
  }
}

static void bound_site(gpp_transfer *self, int i, double *change) {
  const int width = self->jumps.balance.width;
  const double *start = gpp_jumps_row(&self->jumps, self->start, i);
  double changes[GPP_COLUMNS], bounded[GPP_COLUMNS], gains = 0,
                                                     room = (1 - LEAST_KEPT) * start[width];
  find_changes(self, i, change, changes);
  for (int a = 0; a < width; a++) {
    bounded[a] = gpp_max(changes[a], (LEAST_KEPT - 1) * start[a]);
    *(bounded[a] > 0 ? &gains : &room) += fabs(bounded[a]);
  }
  for (ptrdiff_t a = 0, n = (ptrdiff_t)i * width; a < width; a++, n++) {
    if (bounded[a] > 0 && gains > room) bounded[a] *= room / gains;
    if (bounded[a] == changes[a]) continue;
    self->cut[a] = gpp_max(self->cut[a], fabs(bounded[a] - changes[a]));
    change[n] = bounded[a] / self->jumps.balance.capacity[n];
  }
}

static double capacity_after(const gpp_transfer *self, int i, const double *changes, int a) {
  const double *start = gpp_jumps_row(&self->jumps, self->start, i);
  const int last = self->jumps.balance.width;
  return gpp_share_capacity(start[a] + changes[a], start[last] + changes[last]);
}

static void bound(void *context, double *change) {
  gpp_transfer *self = context;
  const gpp_balance *balance = &self->jumps.balance;
  enum { SURPLUS, CAPACITY };
  double sums[GPP_COLUMNS][2] = {{0}}, changes[GPP_COLUMNS], repaid[GPP_COLUMNS] = {0};
  memset(self->cut, 0, sizeof self->cut);
  for (int i = 0; i < balance->owned; i++) {
    bound_site(self, i, change);
    find_changes(self, i, change, changes);
    for (int a = 0; a < balance->width; a++) {
      sums[a][SURPLUS] += changes[a];
      sums[a][CAPACITY] += capacity_after(self, i, changes, a);
    }
  }
  balance->ranks.sum(balance->ranks.context, sums[0], 2 * balance->width);
  for (int a = 0; a < balance->width; a++) {
    if (self->jumps.is_open[a] || sums[a][SURPLUS] == 0) continue;
    if (fabs(sums[a][SURPLUS]) > MOST_REPAID * sums[a][CAPACITY]) self->cut[a] = INFINITY;
    else repaid[a] = sums[a][SURPLUS] / sums[a][CAPACITY];
  }
  for (int i = 0; i < balance->owned; i++) {
    if (!gpp_diffuses(self->jumps.of, i)) continue;
    find_changes(self, i, change, changes);
    for (ptrdiff_t a = 0, n = (ptrdiff_t)i * balance->width; a < balance->width; a++, n++)
      change[n] -= repaid[a] * capacity_after(self, i, changes, (int)a) / balance->capacity[n];
  }
}

// By unknown, over all sites. The last is the change over the share that is left.
enum { CHANGE, EXTRA, ERROR, SIZE, RELATIVE, MEASURES };

static void measure(const gpp_transfer *self, const double *change, const double *extra,
                    const double *error, double largest[GPP_COLUMNS][MEASURES]) {
  const gpp_balance *balance = &self->jumps.balance;
  memset(largest, 0, GPP_COLUMNS * sizeof *largest);
  for (int a = 0; a < balance->width; a++) largest[a][ERROR] = self->cut[a];
  for (int i = 0; i < balance->owned; i++) {
    double changes[GPP_COLUMNS], extras[GPP_COLUMNS], errors[GPP_COLUMNS];
    if (!gpp_diffuses(self->jumps.of, i)) continue;
    find_changes(self, i, change, changes);
    find_changes(self, i, extra, extras);
    find_changes(self, i, error, errors);
    for (int a = 0; a < balance->width; a++) {
      const double size = capacity_after(self, i, changes, a),
                   least = balance->capacity[(ptrdiff_t)i * balance->width + a] * LEAST_KEPT;
      const double values[MEASURES] = {fabs(changes[a]), fabs(extras[a]), fabs(errors[a]), size,
                                       fabs(changes[a]) / (size + least)};
      for (int n = 0; n < MEASURES; n++) largest[a][n] = gpp_max(largest[a][n], values[n]);
    }
  }
  balance->ranks.max(balance->ranks.context, largest[0], balance->width * MEASURES);
}

static gpp_status linearize(void *context, const double *change, gpp_error *error) {
  gpp_transfer *self = context;
  if (change) {
    double largest[GPP_COLUMNS][MEASURES];
    measure(self, change, NULL, NULL, largest);
    for (int a = 0; a < GPP_COLUMNS; a++) self->halfway[a] = largest[a][CHANGE];
  }
  set_shares(self, change);
  GPP_TRY(gpp_jumps_linearize(&self->jumps, error));
  const bool has_new_links = !self->has_groups;
  self->has_groups = true;
  return gpp_amg_set(&self->solver.multigrid, &self->jumps.balance, has_new_links, error);
}

// The error's estimate misses what comes from the equations' curvature. That is about the square of
// the part that extrapolation adds.
static double excess(void *context, const double *change, const double *extra,
                     const double *error) {
  const gpp_transfer *self = context;
  double largest[GPP_COLUMNS][MEASURES], worst = 0;
  measure(self, change, extra, error, largest);
  for (int a = 0; a < self->jumps.balance.width; a++) {
    const double *own = largest[a], progress = self->progress[self->jumps.species[a]] + own[CHANGE];
    const double scale = own[CHANGE] + OF_PROGRESS * gpp_min(progress, own[SIZE]) +
                         NOISE / self->tolerance * own[SIZE];
    if (own[ERROR] > 0)
      worst = gpp_max(worst, gpp_max(own[ERROR] / scale, pow(own[EXTRA] / scale / 2, 2)) /
                                 self->tolerance);
    worst = gpp_max(worst, pow(own[CHANGE] / self->longest_change, 2));
    if (self->substeps.step == self->substeps.left && self->halfway[a] > SATURATED * own[CHANGE] &&
        own[RELATIVE] > SETTLED)
      worst = gpp_max(worst, 4);
  }
  return worst;
}

// The first-order change stays if extrapolation would break a bound by much.
static void extrapolate(gpp_transfer *self) {
  const gpp_balance *balance = &self->jumps.balance;
  double *change = self->substeps.change, *sum = self->substeps.extra, worst = 0;
  for (int i = 0; i < balance->owned; i++) {
    double changes[GPP_COLUMNS], extras[GPP_COLUMNS], part = 1;
    find_changes(self, i, change, changes);
    find_changes(self, i, sum, extras);
    for (int a = 0; a <= balance->width; a++) {
      const double most = (gpp_jumps_row(&self->jumps, self->start, i)[a] + changes[a]) / 2;
      if (-extras[a] * part > most) part = gpp_max(most, 0) / -extras[a];
    }
    for (ptrdiff_t n = (ptrdiff_t)i * balance->width, a = 0; a < balance->width; a++, n++)
      sum[n] = change[n] + part * sum[n];
  }
  bound(self, sum);
  for (int a = 0; a < balance->width; a++) worst = gpp_max(worst, self->cut[a]);
  balance->ranks.max(balance->ranks.context, &worst, 1);
  if (isfinite(worst)) memcpy(change, sum, gpp_balance_size(balance) * sizeof *change);
}

// A reservoir gave what its sites gained and passed on. The type's whole gain is known better than
// the second, so the reservoirs share the difference.
static void count_passed(gpp_transfer *self, const double *change, double time) {
  const gpp_jumps *jumps = &self->jumps;
  const gpp_diffuser *of = jumps->of;
  for (int r = 0; r < of->reservoir_count; r++) self->passed[r] = time * jumps->outflows[r];
  double gains[GPP_COLUMNS] = {0}, sizes[GPP_COLUMNS] = {0};
  for (int i = 0; i < of->atoms.owned && of->reservoir_count > 0; i++) {
    double changes[GPP_COLUMNS];
    find_changes(self, i, change, changes);
    for (int a = 0; a < jumps->count; a++) {
      gains[jumps->species[a]] += changes[a];
      for (int r = 0; r < of->reservoir_count; r++)
        if (of->reservoirs[r].type == jumps->species[a] && of->mask[i] & of->reservoirs[r].bit)
          self->passed[r] += changes[a];
    }
  }
  ranks_of(self)->sum(ranks_of(self)->context, gains, GPP_COLUMNS);
  ranks_of(self)->sum(ranks_of(self)->context, self->passed, of->reservoir_count);
  for (int r = 0; r < of->reservoir_count; r++) {
    gains[of->reservoirs[r].type] -= self->passed[r];
    sizes[of->reservoirs[r].type] += fabs(self->passed[r]);
  }
  for (int r = 0; r < of->reservoir_count; r++) {
    const int type = of->reservoirs[r].type;
    if (sizes[type] > 0) self->passed[r] += gains[type] * (fabs(self->passed[r]) / sizes[type]);
  }
}

static gpp_status prepare(gpp_transfer *self, gpp_error *error) {
  const gpp_jumps *jumps = &self->jumps;
  const gpp_balance *balance = &jumps->balance;
  const size_t size = (size_t)balance->owned * (size_t)jumps->count;
  GPP_TRY(GPP_RENEW(self->start, size + 1, error));
  GPP_TRY(GPP_RENEW(self->scale, size + 1, error));
  GPP_TRY(GPP_ZEROS(self->passed, jumps->of->reservoir_count + 1, error));
  gpp_jumps_rescale(jumps);
  self->has_groups = false;
  memcpy(self->start, jumps->shares, size * sizeof *self->start);
  for (int i = 0; i < balance->owned; i++) {
    const double *shares = gpp_jumps_row(jumps, self->start, i);
    for (ptrdiff_t a = 0, n = (ptrdiff_t)i * balance->width; a < balance->width; a++, n++)
      self->scale[n] = !gpp_diffuses(jumps->of, i)
                           ? 1
                           : 1 + gpp_min(shares[a], shares[balance->width]) / balance->capacity[n];
  }
  self->change = 0;
  return GPP_OK;
}

gpp_status gpp_transfer_step(gpp_transfer *self, gpp_error *error) {
  gpp_jumps *jumps = &self->jumps;
  GPP_TRY(prepare(self, error));
  const gpp_kinetics kinetics = {.context = self,
                                 .balance = &jumps->balance,
                                 .solver = &self->solver,
                                 .source = jumps->source,
                                 .capacity = 1,
                                 .goal = {SOLVE_TOLERANCE, NOISE, self->scale},
                                 .error_tolerance = ERROR_TOLERANCE,
                                 .has_third_order = true,
                                 .most_growth = MOST_GROWTH,
                                 .linearize = linearize,
                                 .bound = bound,
                                 .excess = excess};
  bool found = false;
  GPP_TRY(gpp_substeps_find(&self->substeps, &kinetics, &found, error));
  if (!found)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "no substep meets the tolerance %g; raise it, and look for sites that overlap",
                    self->tolerance);
  extrapolate(self);
  const double *change = self->substeps.change;
  double largest[GPP_COLUMNS][MEASURES];
  measure(self, change, NULL, NULL, largest);
  for (int a = 0; a < jumps->balance.width; a++) {
    self->progress[jumps->species[a]] += largest[a][CHANGE];
    if (largest[a][CHANGE] < self->change) continue;
    self->change = largest[a][CHANGE];
    self->is_saturated = self->halfway[a] > SATURATED * self->change;
  }
  count_passed(self, change, self->substeps.step);
  set_shares(self, change);
  gpp_substeps_pass(&self->substeps);
  ranks_of(self)->max(ranks_of(self)->context, &jumps->imbalance, 1);
  self->is_balanced = jumps->imbalance < BALANCE;
  return GPP_OK;
}

void gpp_transfer_free(gpp_transfer *self) {
  gpp_jumps_free(&self->jumps);
  gpp_substeps_free(&self->substeps);
  gpp_gmres_free(&self->solver);
  GPP_FREE_ALL(self->passed, self->start, self->scale);
  *self = (gpp_transfer){0};
}
