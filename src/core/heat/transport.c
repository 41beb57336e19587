#include "heat/transport.h"

#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// Temperatures are in balance when no atom is further than this part from its neighbours' mean.
static const double BALANCE = 1e-11;
// Corrections end below these parts of the tolerance: within a load step, and at its end.
static const double MIDWAY = 3, AT_THE_END = 0.01;
enum { MOST_CORRECTIONS = 1000, MOST_REJECTIONS = 100 };

enum { START, POWER, NEXT, WHOLE, CHANGE, SCRATCH, FIELDS };

struct gpp_transport {
  gpp_transport_settings settings;
  gpp_links links;
  double *fields[FIELDS];
  double (*currents)[4];
  double duration, left; // of the load step
  double step;           // the last substep, or 0 before the first
  double next_step;
  double allowed_error; // in a temperature
  int corrections;      // since the last substep
  double last_change, damping;
};

// The state at the start of a turn.
typedef struct {
  double coldest, hottest;
  double conductance; // the largest total, over its weight, of an atom that stores heat
  double imbalance;   // the largest power over total conductance
  double mismatch;    // the most that an atom strayed from the last turn's result
  double baths, atoms;
  double capacity, noise;
} survey;

gpp_status gpp_transport_create(gpp_transport **transport, const gpp_transport_settings *settings,
                                gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)transport, 1, sizeof **transport, error));
  (*transport)->settings = *settings;
  return GPP_OK;
}

void gpp_transport_destroy(gpp_transport *transport) {
  if (!transport) return;
  gpp_links_free(&transport->links);
  for (int n = 0; n < FIELDS; n++) gpp_array_free(transport->fields[n]);
  gpp_array_free(transport->currents);
  gpp_array_free(transport);
}

void gpp_transport_begin(gpp_transport *transport, double duration) {
  transport->duration = duration;
  transport->left = transport->next_step = transport->settings.steady ? INFINITY : duration;
  transport->step = 0;
}

static gpp_status connect(gpp_transport *self, const gpp_conductor *conductor, gpp_error *error) {
  for (int n = 0; n < FIELDS; n++)
    GPP_TRY(GPP_RESERVE(self->fields[n], conductor->atoms.total, error));
  if (conductor->atoms.owned)
    memcpy(self->fields[START], conductor->packets.temperature,
           (size_t)conductor->atoms.owned * sizeof(double));
  return gpp_links_connect(&self->links, conductor, error);
}

// The heat that an atom is still owed from the last turn, over the capacity. It took up its change
// of entropy times the logarithmic mean of its true temperatures before and after.
static double owed(const gpp_heat_ledger *entry, double temperature) {
  const double growth = log(temperature / entry->before);
  const double mean = entry->before * (growth == 0 ? 1 : expm1(growth) / growth);
  return entry->after - entry->before - log(entry->after / entry->before) * mean;
}

// Sets fields[START] to the temperatures with what is owed, and fields[POWER] to the power there.
static survey take_survey(gpp_transport *self, const gpp_heat_ledger *ledger) {
  const gpp_conductor *conductor = self->links.conductor;
  const gpp_ranks *ranks = &conductor->atoms.ranks;
  double *start = self->fields[START], *power = self->fields[POWER], *total = self->fields[SCRATCH];
  enum { COLD, HOT, CONDUCTANCE, IMBALANCE, MISMATCH, EXTREMES };
  double largest[EXTREMES] = {-INFINITY}, counts[2] = {0, 0};
  for (int i = 0; i < conductor->atoms.owned && self->step > 0; i++) {
    if (!gpp_stores_heat(conductor, i)) continue;
    start[i] = gpp_max(start[i] + owed(&ledger[i], start[i]), start[i] / 2);
    largest[MISMATCH] = gpp_max(largest[MISMATCH], fabs(start[i] - ledger[i].after));
  }
  gpp_links_conduct(&self->links, start, power);
  gpp_links_total_conductance(&self->links, total);
  for (int i = 0; i < conductor->atoms.owned; i++) {
    if (!gpp_conducts(conductor, i)) continue;
    largest[COLD] = gpp_max(largest[COLD], -start[i]);
    largest[HOT] = gpp_max(largest[HOT], start[i]);
    counts[gpp_stores_heat(conductor, i)] += 1;
    if (!gpp_stores_heat(conductor, i) || total[i] == 0) continue;
    largest[CONDUCTANCE] = gpp_max(largest[CONDUCTANCE], total[i] / conductor->packets.weight[i]);
    largest[IMBALANCE] = gpp_max(largest[IMBALANCE], fabs(power[i]) / total[i]);
  }
  ranks->max(ranks->context, largest, EXTREMES);
  ranks->sum(ranks->context, counts, 2);
  return (survey){-largest[COLD],
                  largest[HOT],
                  largest[CONDUCTANCE],
                  largest[IMBALANCE],
                  largest[MISMATCH],
                  counts[0],
                  counts[1],
                  3 * conductor->packets.units.boltzmann,
                  1e-14 * largest[HOT] * largest[CONDUCTANCE] * sqrt(counts[1])};
}

// The power of the baths that give heat, and of those that take it.
static void sum_baths(const gpp_conductor *conductor, const double *power, double sums[2]) {
  sums[0] = sums[1] = 0;
  for (int i = 0; i < conductor->atoms.owned; i++)
    if (gpp_conducts(conductor, i) && !gpp_stores_heat(conductor, i))
      sums[power[i] > 0] += fabs(power[i]);
  conductor->atoms.ranks.sum(conductor->atoms.ranks.context, sums, 2);
}

// The power that passes from bath to bath. The rest of the baths' heat is known exactly, from what
// the other atoms store.
static double power_through(const gpp_conductor *conductor, const double *power) {
  double sums[2];
  sum_baths(conductor, power, sums);
  return gpp_min(sums[0], sums[1]);
}

static double largest_magnitude(const gpp_atoms *atoms, const double *values) {
  double largest = 0;
  for (int i = 0; i < atoms->owned; i++) largest = gpp_max(largest, fabs(values[i]));
  atoms->ranks.max(atoms->ranks.context, &largest, 1);
  return largest;
}

// Backward Euler, with the conductances and the power of `from` already set. `to` may be `from`.
static gpp_status euler(gpp_transport *self, const survey *now, double step, const double *from,
                        double *to, gpp_error *error) {
  double *change = self->fields[CHANGE];
  GPP_TRY(gpp_links_solve(&self->links, now->capacity / step, self->fields[POWER], now->noise,
                          change, error));
  // The exact solution keeps within these bounds, so they only cut off the solver's residual.
  for (int i = 0; i < self->links.conductor->atoms.owned; i++)
    to[i] = change[i] == 0 ? from[i] : gpp_clamp(from[i] + change[i], now->coldest, now->hottest);
  return GPP_OK;
}

// Adds as much of `extra` to fields[NEXT] as keeps the bounds, the heat and the second law.
static void extrapolate(gpp_transport *self, const survey *now, double *extra) {
  const gpp_conductor *conductor = self->links.conductor;
  const gpp_ranks *ranks = &conductor->atoms.ranks;
  double *next = self->fields[NEXT];
  const double *weight = conductor->packets.weight;
  enum { FALLS, RISES, SURPLUS, SUMS };
  double sums[SUMS] = {0};
  for (int i = 0; i < conductor->atoms.owned; i++) {
    if (extra[i] == 0) continue;
    const double bounded = gpp_clamp(extra[i], now->coldest - next[i], now->hottest - next[i]);
    sums[SURPLUS] += weight[i] * (bounded - extra[i]);
    sums[bounded > 0 ? RISES : FALLS] += weight[i] * fabs(bounded);
    extra[i] = bounded;
  }
  ranks->sum(ranks->context, sums, SUMS);
  const bool too_much = sums[SURPLUS] > 0;
  const double room = sums[too_much ? RISES : FALLS];
  const double kept = room > fabs(sums[SURPLUS]) ? 1 - fabs(sums[SURPLUS]) / room : 0;
  double entropy_gain = 0;
  for (int i = 0; i < conductor->atoms.owned; i++) {
    if ((extra[i] > 0) == too_much) extra[i] *= kept;
    if (gpp_stores_heat(conductor, i))
      entropy_gain += weight[i] * log((next[i] + extra[i]) / self->fields[START][i]);
  }
  ranks->sum(ranks->context, &entropy_gain, 1);
  if (entropy_gain < 0 && now->baths == 0) return;
  for (int i = 0; i < conductor->atoms.owned; i++) next[i] += extra[i];
}

// The mean power between the baths over a substep. The value halfway serves while the body is still
// storing much of the heat, and the more accurate value at the end serves once it is not.
static double blend_through(gpp_transport *self, const survey *now, double halfway) {
  const gpp_conductor *conductor = self->links.conductor;
  if (now->baths == 0) return 0;
  gpp_links_conduct(&self->links, self->fields[NEXT], self->fields[POWER]);
  const double at_end = power_through(conductor, self->fields[POWER]);
  double storing = 0;
  for (int i = 0; i < conductor->atoms.owned; i++)
    storing += now->capacity * conductor->packets.weight[i] *
               fabs(self->fields[NEXT][i] - self->fields[START][i]) / self->step;
  conductor->atoms.ranks.sum(conductor->atoms.ranks.context, &storing, 1);
  return storing > 0 ? (storing * halfway + at_end * at_end) / (storing + at_end) : at_end;
}

// One step against two half steps gives the error and, by extrapolation, second order. Their
// difference passes through a half step once more, which removes the modes that die out anyway.
static gpp_status implicit_substep(gpp_transport *self, const survey *now, double *through,
                                   gpp_error *error) {
  const gpp_conductor *conductor = self->links.conductor;
  double *start = self->fields[START], *next = self->fields[NEXT], *whole = self->fields[WHOLE];
  double *power = self->fields[POWER], *change = self->fields[CHANGE];
  for (int attempt = 0; attempt < MOST_REJECTIONS; attempt++) {
    const double step = self->step =
        self->next_step < 0.9 * self->left ? self->next_step : self->left;
    if (attempt) gpp_links_conduct(&self->links, start, power);
    GPP_TRY(euler(self, now, step / 2, start, next, error));
    if (step < INFINITY) GPP_TRY(euler(self, now, step, start, whole, error));
    gpp_links_conduct(&self->links, next, power);
    *through = power_through(conductor, power);
    if (step == INFINITY) return GPP_OK;
    GPP_TRY(euler(self, now, step / 2, next, next, error));

    const double inertia = 2 * now->capacity / step;
    for (int i = 0; i < conductor->atoms.owned; i++)
      whole[i] = inertia * conductor->packets.weight[i] * (next[i] - whole[i]);
    GPP_TRY(gpp_links_solve(&self->links, inertia, whole, now->noise, change, error));
    const double excess = largest_magnitude(&conductor->atoms, change) / self->allowed_error;
    self->next_step = step * gpp_clamp(0.8 / sqrt(excess), 0.1, 10);
    if (excess <= 1) {
      extrapolate(self, now, change);
      *through = blend_through(self, now, *through);
      return GPP_OK;
    }
  }
  return gpp_fail(error, GPP_FAILED_EVERYWHERE, "no substep meets the tolerance %g; raise it",
                  self->settings.tolerance);
}

// Forward Euler, at the paper's bound for stability.
static void explicit_substep(gpp_transport *self, const survey *now, double *through) {
  const gpp_conductor *conductor = self->links.conductor;
  const double *power = self->fields[POWER];
  self->step = gpp_min(now->capacity / (2 * now->conductance), self->left);
  *through = power_through(conductor, power);
  for (int i = 0; i < conductor->atoms.owned; i++)
    self->fields[NEXT][i] =
        self->fields[START][i] +
        (gpp_stores_heat(conductor, i)
             ? self->step * power[i] / (now->capacity * conductor->packets.weight[i])
             : 0);
}

// Redoes the end of the last implicit substep for the temperatures that the relaxation left.
// Says whether that changes anything worth another relaxation.
static gpp_status correct(gpp_transport *self, const survey *now, const gpp_heat_ledger *ledger,
                          bool *worth, gpp_error *error) {
  const gpp_conductor *conductor = self->links.conductor;
  double *next = self->fields[NEXT], *scratch = self->fields[SCRATCH];
  for (int i = 0; i < conductor->atoms.owned; i++)
    if (gpp_stores_heat(conductor, i)) self->fields[POWER][i] -= ledger[i].power;
  GPP_TRY(euler(self, now, self->step, self->fields[START], next, error));
  for (int i = 0; i < conductor->atoms.owned; i++)
    scratch[i] = next[i] - conductor->packets.temperature[i];
  const double change = largest_magnitude(&conductor->atoms, scratch);
  *worth = self->left > 0 || change > AT_THE_END * self->allowed_error;
  // Between very unequal temperatures the conductances overshoot from turn to turn.
  if (self->corrections > 0 && change > 0.8 * self->last_change)
    self->damping = gpp_max(0.7 * self->damping, 0.2);
  self->last_change = change;
  for (int i = 0; i < conductor->atoms.owned; i++)
    next[i] -= (1 - self->damping) * (next[i] - self->fields[START][i]);
  if (++self->corrections <= MOST_CORRECTIONS) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "temperatures and relaxations do not settle; lower run_style's ftol, or raise "
                  "the tolerance %g",
                  self->settings.tolerance);
}

// Takes the atoms to fields[NEXT], with Σ in step with T as in a harmonic well.
static void deposit(gpp_transport *self, const survey *now, gpp_heat_ledger *ledger,
                    gpp_transport_totals *totals) {
  const gpp_conductor *conductor = self->links.conductor;
  const gpp_packets *packets = &conductor->packets;
  double *next = self->fields[NEXT], *power = self->fields[POWER], stored = 0;
  const bool needs_power = self->settings.implicit && !self->settings.steady;
  if (needs_power) gpp_links_conduct(&self->links, next, power);
  for (int i = 0; i < packets->count; i++) {
    if (!gpp_stores_heat(conductor, i)) continue;
    stored += now->capacity * packets->weight[i] * (next[i] - self->fields[START][i]);
    ledger[i] = (gpp_heat_ledger){packets->temperature[i], next[i], needs_power ? power[i] : 0};
    gpp_packet_warm(packets, i, next[i]);
  }
  conductor->atoms.ranks.sum(conductor->atoms.ranks.context, &stored, 1);
  if (now->baths > 0) *(stored > 0 ? &totals->given : &totals->taken) += fabs(stored);
}

gpp_status gpp_transport_advance(gpp_transport *transport, const gpp_conductor *conductor,
                                 gpp_heat_ledger *ledger, gpp_transport_totals *totals, bool *again,
                                 gpp_error *error) {
  const gpp_transport_settings *settings = &transport->settings;
  GPP_TRY(connect(transport, conductor, error));
  const survey now = take_survey(transport, ledger);
  if (transport->step == 0) {
    totals->substeps = 0;
    transport->allowed_error =
        gpp_max(settings->tolerance * (now.hottest - now.coldest), 1e-7 * now.hottest);
  }

  double through = 0, elapsed = 0;
  const bool ended = transport->left == 0;
  if (settings->implicit && transport->step > 0 &&
      (ended || now.mismatch > MIDWAY * transport->allowed_error)) {
    GPP_TRY(correct(transport, &now, ledger, again, error));
  } else if (ended || now.imbalance <= BALANCE * now.hottest) {
    *again = false;
    through = power_through(conductor, transport->fields[POWER]);
    elapsed = transport->left;
  } else {
    *again = true;
    if (settings->implicit) GPP_TRY(implicit_substep(transport, &now, &through, error));
    else explicit_substep(transport, &now, &through);
    elapsed = transport->step;
    transport->left = elapsed < transport->left ? transport->left - elapsed : 0;
    transport->corrections = 0;
    transport->damping = 1;
    totals->substeps++;
  }
  // A steady state counts as lasting for the whole load step.
  if (settings->steady) elapsed = 0;
  if (settings->steady && !*again) {
    through = power_through(conductor, transport->fields[POWER]);
    elapsed = transport->duration;
  }
  totals->given += through * elapsed;
  totals->taken += through * elapsed;
  if (*again) deposit(transport, &now, ledger, totals);
  return GPP_OK;
}

gpp_status gpp_transport_report(gpp_transport *transport, const gpp_conductor *conductor,
                                gpp_heat_report *report, gpp_error *error) {
  GPP_TRY(connect(transport, conductor, error));
  GPP_TRY(GPP_RESERVE(transport->currents, conductor->atoms.total, error));
  gpp_links_conduct(&transport->links, transport->fields[START], transport->fields[POWER]);
  double baths[2], links = transport->links.count;
  sum_baths(conductor, transport->fields[POWER], baths);
  conductor->atoms.ranks.sum(conductor->atoms.ranks.context, &links, 1);
  *report = (gpp_heat_report){
      gpp_links_currents(&transport->links, transport->fields[START], transport->currents),
      baths[0], baths[1], links, transport->currents};
  return GPP_OK;
}
