// Plans and takes the turns of a load step.
#include "solutes/diffusion/state.h"
#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// The model's error may move a share by this many tolerances of the way to the even state. That way
// counts as at least the second part of the changes so far.
static const double LAG = 20, OF_PROGRESS = 0.03;
// In kB·T, the most that the model may miss a potential by is this times the root of the tolerance.
static const double MISS = 8;
// In kB·T: a change of a potential that needs no relaxation.
static const double NEGLIGIBLE = 2e-5;
// Over k·d²: the most that a potential rises with the shares. It is 3 eV in copper.
static const double STEEPEST_COUPLING = 0.067;
// The longest change of a share in a turn, and the margin on its estimate.
static const double LONGEST_CHANGE = 0.25, SAFETY = 0.8;
// A falling model may cancel at most this part of an ideal mixture's curvature.
static const double MOST_SOFTENING = 0.8;
// A turn has come to rest once a long substep changes this part of what it has changed so far.
static const double AT_REST = 0.02;
// In kB·T: the change of a plain potential that calls for new anchors within a load step, at its
// ends, and near equilibrium.
static const double STALE_MIDWAY = 2, STALE_AT_ENDS = 0.05, STALE_AT_REST = 1e-3;
// In a load step. A whole void closes within a few hundred.
enum { MOST_TURNS = 5000, MOST_SUBSTEPS = 20000 };
// What happens in the first so many tolerances of a load step is over too soon for its timing to
// matter. There the tolerance is the second, and the anchors wait.
static const double BRIEF = 0.3, HASTY_TOLERANCE = 0.15;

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
  totals->uphill = 0;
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

gpp_anchor_need gpp_diffusion_anchor_need(const gpp_diffusion *diffusion,
                                          const gpp_diffuser *diffuser, const double *records) {
  if (diffusion->turn.is_rejected) return GPP_ANCHORS_HOLD;
  double largest = 0, progress = 0;
  for (int i = 0; i < diffuser->atoms.owned; i++)
    for (int a = 1; a <= diffuser->packets.species && gpp_diffuses(diffuser, i); a++)
      if (diffuser->types >> a & 1)
        largest = gpp_max(
            largest, fabs(gpp_site_potentials(&diffuser->packets, i)[a] -
                          records[gpp_record_place(diffuser, i, GPP_POTENTIALS_ANCHORED) + a]) /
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
    memcpy(records + gpp_record_place(diffuser, i, GPP_POTENTIALS_ANCHORED),
           gpp_site_potentials(&diffuser->packets, i),
           (size_t)(diffuser->packets.species + 1) * sizeof *records);
}

static void record_sites(const gpp_diffuser *diffuser, double *records) {
  for (int i = 0; i < diffuser->atoms.owned; i++)
    for (int a = 0; a <= diffuser->packets.species; a++) {
      records[gpp_record_place(diffuser, i, GPP_SHARES_BEFORE) + a] =
          gpp_site_shares(&diffuser->packets, i)[a];
      records[gpp_record_place(diffuser, i, GPP_POTENTIALS_BEFORE) + a] =
          gpp_site_potential(&diffuser->packets, i, a);
    }
}

static gpp_status connect(gpp_diffusion *self, const gpp_diffuser *diffuser, const double *records,
                          gpp_error *error) {
  return gpp_jumps_connect(&self->transfer.jumps, diffuser,
                           records + gpp_record_place(diffuser, 0, GPP_POTENTIALS_BEFORE),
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
    const double damping = records[gpp_record_place(jumps->of, i, GPP_DAMPING)];
    gpp_jumps_stiffen(jumps, i, stiffness + damping);
    for (int n = 0; n < jumps->count && damping == 0; n++) {
      const double *own = records + jumps->species[n];
      gpp_jumps_row(jumps, jumps->intercepts, i)[n] +=
          (own[gpp_record_place(jumps->of, i, GPP_MEAN_RISES)] -
           stiffness * own[gpp_record_place(jumps->of, i, GPP_MEAN_CHANGES)]) /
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
