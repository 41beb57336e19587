#include "heat/transport.h"

#include "heat/capacity.h"
#include "kinetics/substeps.h"
#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// Temperatures are in balance when no atom is further than this part from its neighbours' mean.
static const double BALANCE = 1e-11;
// Corrections end below these parts of the tolerance: within a load step, and at its end.
static const double MIDWAY = 3, AT_THE_END = 0.01;
enum { MOST_CORRECTIONS = 1000, MOST_GROWTH = 10 };

enum { START, POWER, NEXT, CHANGE, SCRATCH, CAPACITY, FIELDS };

struct gpp_transport {
  gpp_transport_settings settings;
  gpp_conductor conductor; // the host's, with the capacities
  gpp_flow flow;
  double *fields[FIELDS];
  double (*currents)[4];
  double duration; // of the load step
  gpp_substeps substeps;
  double allowed_error; // in a temperature
  int corrections;      // since the last substep
  double last_change, damping;
};

// The state at the start of a turn.
typedef struct {
  double coldest, hottest;
  double conductance; // the largest total, over its capacity, of an atom that stores heat
  double imbalance;   // the largest power over total conductance
  double mismatch;    // the most that an atom strayed from the last turn's result
  double baths, atoms;
  double capacity; // the unit of fields[CAPACITY]
} survey;

gpp_status gpp_transport_create(gpp_transport **transport, const gpp_transport_settings *settings,
                                gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)transport, 1, sizeof **transport, error));
  (*transport)->settings = *settings;
  return GPP_OK;
}

void gpp_transport_destroy(gpp_transport *transport) {
  if (!transport) return;
  gpp_flow_free(&transport->flow);
  gpp_substeps_free(&transport->substeps);
  for (int n = 0; n < FIELDS; n++) gpp_array_free(transport->fields[n]);
  gpp_array_free(transport->currents);
  gpp_array_free(transport);
}

void gpp_transport_begin(gpp_transport *transport, double duration) {
  transport->duration = duration;
  transport->substeps.left = transport->substeps.next_step =
      transport->settings.steady ? INFINITY : duration;
  transport->substeps.step = 0;
}

static gpp_status connect(gpp_transport *self, const gpp_conductor *conductor, gpp_error *error) {
  for (int n = 0; n < FIELDS; n++)
    GPP_TRY(GPP_RESERVE(self->fields[n], conductor->atoms.total, error));
  if (conductor->atoms.owned)
    memcpy(self->fields[START], conductor->packets.temperature,
           (size_t)conductor->atoms.owned * sizeof(double));
  self->conductor = *conductor;
  self->conductor.capacities = self->fields[CAPACITY];
  return gpp_flow_connect(&self->flow, &self->conductor, error);
}

static double logarithmic_mean(double from, double to) {
  const double growth = log(to / from);
  return from * (growth == 0 ? 1 : expm1(growth) / growth);
}

// The heat that an atom is still owed from the last turn. It took up its change of entropy times
// the mean of its true temperatures before and after, and the relaxation has changed the latter.
static double owed(const gpp_heat_ledger *entry, double temperature) {
  return entry->heat * (1 - logarithmic_mean(entry->before, temperature) /
                                logarithmic_mean(entry->before, entry->after));
}

// Sets fields[START] to the temperatures with what is owed, and fields[POWER] to the power there.
static survey take_survey(gpp_transport *self, const gpp_heat_ledger *ledger) {
  const gpp_conductor *conductor = self->flow.conductor;
  const gpp_ranks *ranks = &conductor->atoms.ranks;
  double *start = self->fields[START], *power = self->fields[POWER], *total = self->fields[SCRATCH];
  enum { COLD, HOT, CONDUCTANCE, IMBALANCE, MISMATCH, EXTREMES };
  double largest[EXTREMES] = {-INFINITY}, counts[2] = {0, 0};
  for (int i = 0; i < conductor->atoms.owned && self->substeps.step > 0; i++) {
    if (!gpp_stores_heat(conductor, i)) continue;
    const double capacity = gpp_packet_warming(&conductor->packets, i, start[i]).capacity;
    start[i] = gpp_max(start[i] + owed(&ledger[i], start[i]) / capacity, start[i] / 2);
    largest[MISMATCH] = gpp_max(largest[MISMATCH], fabs(start[i] - ledger[i].after));
  }
  gpp_find_capacities(conductor, start, self->fields[CAPACITY]);
  gpp_flow_conduct(&self->flow, start, power);
  gpp_flow_total_conductance(&self->flow, total);
  for (int i = 0; i < conductor->atoms.owned; i++) {
    if (!gpp_conducts(conductor, i)) continue;
    largest[COLD] = gpp_max(largest[COLD], -start[i]);
    largest[HOT] = gpp_max(largest[HOT], start[i]);
    counts[gpp_stores_heat(conductor, i)] += 1;
    if (!gpp_stores_heat(conductor, i) || total[i] == 0) continue;
    largest[CONDUCTANCE] = gpp_max(largest[CONDUCTANCE], total[i] / conductor->capacities[i]);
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
                  gpp_capacity_unit(conductor)};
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

// The exact solution keeps within these bounds, so they only cut off the solver's residual.
static void bound_change(const gpp_transport *self, const survey *now, double *change) {
  const double *start = self->fields[START];
  for (int i = 0; i < self->flow.conductor->atoms.owned; i++)
    if (change[i] != 0)
      change[i] = gpp_clamp(change[i], now->coldest - start[i], now->hottest - start[i]);
}

static void set_next(gpp_transport *self, const double *change) {
  for (int i = 0; i < self->flow.conductor->atoms.owned; i++)
    self->fields[NEXT][i] = self->fields[START][i] + (change ? change[i] : 0);
}

// Adds as much of `extra` to fields[NEXT] as keeps the bounds, the heat and the second law.
static void extrapolate(gpp_transport *self, const survey *now, double *extra) {
  const gpp_conductor *conductor = self->flow.conductor;
  const gpp_ranks *ranks = &conductor->atoms.ranks;
  double *next = self->fields[NEXT];
  const double *capacity = conductor->capacities;
  enum { FALLS, RISES, SURPLUS, SUMS };
  double sums[SUMS] = {0};
  for (int i = 0; i < conductor->atoms.owned; i++) {
    if (extra[i] == 0) continue;
    const double bounded = gpp_clamp(extra[i], now->coldest - next[i], now->hottest - next[i]);
    sums[SURPLUS] += capacity[i] * (bounded - extra[i]);
    sums[bounded > 0 ? RISES : FALLS] += capacity[i] * fabs(bounded);
    extra[i] = bounded;
  }
  ranks->sum(ranks->context, sums, SUMS);
  const bool too_much = sums[SURPLUS] > 0;
  const double room = sums[too_much ? RISES : FALLS];
  const double kept = room > fabs(sums[SURPLUS]) ? 1 - fabs(sums[SURPLUS]) / room : 0;
  double *better = self->fields[SCRATCH], entropy_gain = 0;
  for (int i = 0; i < conductor->atoms.owned; i++)
    better[i] = next[i] + ((extra[i] > 0) == too_much ? kept : 1) * extra[i];
  if (now->baths == 0) gpp_keep_heat(conductor, self->fields[START], better);
  for (int i = 0; i < conductor->atoms.owned && now->baths == 0; i++)
    if (gpp_stores_heat(conductor, i))
      entropy_gain +=
          conductor->packets.weight[i] *
          gpp_packet_entropy_between(&conductor->packets, i, self->fields[START][i], better[i]);
  ranks->sum(ranks->context, &entropy_gain, 1);
  for (int i = 0; i < conductor->atoms.owned && entropy_gain >= 0; i++) next[i] = better[i];
}

// The mean power between the baths over a substep. The value halfway serves while the body is still
// storing much of the heat, and the more accurate value at the end serves once it is not.
static double blend_through(gpp_transport *self, const survey *now, double halfway) {
  const gpp_conductor *conductor = self->flow.conductor;
  if (now->baths == 0) return 0;
  gpp_flow_conduct(&self->flow, self->fields[NEXT], self->fields[POWER]);
  const double at_end = power_through(conductor, self->fields[POWER]);
  double storing = 0;
  for (int i = 0; i < conductor->atoms.owned; i++)
    storing += now->capacity * conductor->capacities[i] *
               fabs(self->fields[NEXT][i] - self->fields[START][i]) / self->substeps.step;
  conductor->atoms.ranks.sum(conductor->atoms.ranks.context, &storing, 1);
  return storing > 0 ? (storing * halfway + at_end * at_end) / (storing + at_end) : at_end;
}

// The context of an implicit substep.
typedef struct {
  gpp_transport *self;
  const survey *now;
} turn;

static gpp_status linearize(void *context, const double *change, gpp_error *error) {
  gpp_transport *self = ((turn *)context)->self;
  set_next(self, change);
  gpp_find_capacities(&self->conductor, self->fields[NEXT], self->fields[CAPACITY]);
  gpp_flow_conduct(&self->flow, self->fields[NEXT], self->fields[POWER]);
  return gpp_flow_linearize(&self->flow, error);
}

static void bound(void *context, double *change) {
  const turn *own = context;
  bound_change(own->self, own->now, change);
}

static double excess(void *context, const double *change, const double *extra,
                     const double *error) {
  const gpp_transport *self = ((turn *)context)->self;
  (void)extra;
  return gpp_max(largest_magnitude(&self->conductor.atoms, error),
                 gpp_capacity_error(&self->conductor, self->fields[START], change)) /
         self->allowed_error;
}

static gpp_status implicit_substep(gpp_transport *self, const survey *now, double *through,
                                   gpp_error *error) {
  const gpp_conductor *conductor = self->flow.conductor;
  turn context = {self, now};
  const gpp_solve_goal goal = gpp_flow_goal(now->hottest);
  const gpp_kinetics kinetics = {.context = &context,
                                 .balance = &self->flow.balance,
                                 .solver = &self->flow.solver,
                                 .source = self->fields[POWER],
                                 .capacity = now->capacity,
                                 .goal = goal,
                                 .error_tolerance = goal.tolerance,
                                 .most_growth = MOST_GROWTH,
                                 .linearize = linearize,
                                 .bound = bound,
                                 .excess = excess};
  bool found = false;
  GPP_TRY(gpp_substeps_find(&self->substeps, &kinetics, &found, error));
  if (!found)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "no substep meets the tolerance %g; raise it, or use coefficients that differ "
                    "less",
                    self->settings.tolerance);
  *through = power_through(conductor, self->fields[POWER]);
  set_next(self, self->substeps.change);
  if (self->substeps.step == INFINITY) return GPP_OK;
  extrapolate(self, now, self->substeps.extra);
  *through = blend_through(self, now, *through);
  return GPP_OK;
}

// Forward Euler, at the paper's bound for stability.
static void explicit_substep(gpp_transport *self, const survey *now, double *through) {
  const gpp_conductor *conductor = self->flow.conductor;
  const double *power = self->fields[POWER];
  self->substeps.step = gpp_min(now->capacity / (2 * now->conductance), self->substeps.left);
  *through = power_through(conductor, power);
  for (int i = 0; i < conductor->atoms.owned; i++)
    self->fields[NEXT][i] =
        self->fields[START][i] +
        (gpp_stores_heat(conductor, i)
             ? self->substeps.step * power[i] / (now->capacity * conductor->capacities[i])
             : 0);
}

// Redoes the end of the last implicit substep for the temperatures that the relaxation left.
// Says whether that changes anything worth another relaxation.
static gpp_status correct(gpp_transport *self, const survey *now, const gpp_heat_ledger *ledger,
                          bool *worth, gpp_error *error) {
  const gpp_conductor *conductor = self->flow.conductor;
  double *next = self->fields[NEXT], *scratch = self->fields[SCRATCH];
  for (int i = 0; i < conductor->atoms.owned; i++)
    if (gpp_stores_heat(conductor, i)) self->fields[POWER][i] -= ledger[i].power;
  GPP_TRY(gpp_flow_solve(&self->flow, now->capacity / self->substeps.step, self->fields[POWER],
                         now->hottest, self->fields[CHANGE], error));
  bound_change(self, now, self->fields[CHANGE]);
  set_next(self, self->fields[CHANGE]);
  for (int i = 0; i < conductor->atoms.owned; i++)
    scratch[i] = next[i] - conductor->packets.temperature[i];
  const double change = largest_magnitude(&conductor->atoms, scratch);
  *worth = self->substeps.left > 0 || change > AT_THE_END * self->allowed_error;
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
  const gpp_conductor *conductor = self->flow.conductor;
  const gpp_packets *packets = &conductor->packets;
  double *next = self->fields[NEXT], *power = self->fields[POWER], stored = 0;
  if (now->baths == 0) gpp_keep_heat(conductor, self->fields[START], next);
  const bool needs_power = self->settings.implicit && !self->settings.steady;
  if (needs_power) gpp_flow_conduct(&self->flow, next, power);
  for (int i = 0; i < packets->count; i++) {
    if (!gpp_stores_heat(conductor, i)) continue;
    const double heat = gpp_packet_warming(packets, i, next[i]).heat;
    stored +=
        packets->weight[i] * (heat - gpp_packet_warming(packets, i, self->fields[START][i]).heat);
    ledger[i] =
        (gpp_heat_ledger){packets->temperature[i], next[i], heat, needs_power ? power[i] : 0};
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
  if (transport->substeps.step == 0) {
    totals->substeps = 0;
    transport->allowed_error =
        gpp_max(settings->tolerance * (now.hottest - now.coldest), 1e-7 * now.hottest);
  }

  double through = 0, elapsed = 0;
  const bool ended = transport->substeps.left == 0;
  if (settings->implicit && transport->substeps.step > 0 &&
      (ended || now.mismatch > MIDWAY * transport->allowed_error)) {
    GPP_TRY(correct(transport, &now, ledger, again, error));
  } else if (ended || now.imbalance <= BALANCE * now.hottest) {
    *again = false;
    through = power_through(conductor, transport->fields[POWER]);
    elapsed = transport->substeps.left;
  } else {
    *again = true;
    if (settings->implicit) GPP_TRY(implicit_substep(transport, &now, &through, error));
    else explicit_substep(transport, &now, &through);
    elapsed = transport->substeps.step;
    gpp_substeps_pass(&transport->substeps);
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
  gpp_flow_conduct(&transport->flow, transport->fields[START], transport->fields[POWER]);
  double baths[2], links = transport->flow.links.count;
  sum_baths(conductor, transport->fields[POWER], baths);
  conductor->atoms.ranks.sum(conductor->atoms.ranks.context, &links, 1);
  *report = (gpp_heat_report){
      gpp_flow_currents(&transport->flow, transport->fields[START], transport->currents), baths[0],
      baths[1], links, transport->currents};
  return GPP_OK;
}
