#include "verify/switching.h"

#include "support/numbers.h"

// Masses do not change what the positions add to the free energy. So each atom has its well for a
// mass, and all have the frequency 1. This friction forgets a state soonest.
static const gpp_langevin SCHEME = {.timestep = 0.3, .friction = 0.6};
// A round is a switch to the reference and one back. Each starts with a rest of this share.
enum { ROUNDS = 8 };
static const double REST = 0.15;
// The share of the steps in which the long waves first get their size.
static const double SETTLING = 0.04;
// Probes go on until they add a tenth to the error, but not for much longer than the MD has taken.
enum { FEWEST_PROBES = 8, STEPS_A_PROBE = 8 };
static const double PROBES_ERROR = 0.45;

double gpp_switching_enter(gpp_walker *walker, const gpp_packets *packets, int i,
                           const gpp_md_host *host, const double force[3]) {
  const bool is_warm = !gpp_packet_is_point(packets, i) && gpp_packet_vibrates(packets, i);
  walker->thermal = is_warm ? host->thermal_energy : 0;
  walker->mass = walker->well =
      is_warm ? gpp_packet_heat(packets, i) / packets->sigma[i] : host->stiffness;
  for (int c = 0; c < 3; c++) {
    walker->free[c] = is_warm;
    walker->load[c] = -force[c];
  }
  return is_warm ? gpp_packet_well_free_energy(packets, i) : 0;
}

typedef struct {
  double count, mean, scatter;
} average;

static void add_sample(average *self, double value) {
  const double deviation = value - self->mean;
  self->mean += deviation / ++self->count;
  self->scatter += deviation * (value - self->mean);
}

static double error_of(const average *self) {
  return sqrt(self->scatter / (self->count * (self->count - 1)));
}

typedef struct {
  gpp_reference *reference;
  int step;
  bool holds;
} run;

// One step under this share of the true potential. `gap` is this rank's part of the true energy
// less the reference's, before it.
static gpp_status advance(run *self, double share, double *gap, gpp_error *error) {
  gpp_reference *reference = self->reference;
  const gpp_md_host *host = reference->host;
  const gpp_md_state state = host->evaluate(
      host->context, (gpp_md_request){.renews_lists = self->step == 0, .energy = true});
  if (self->step++ == 0) GPP_TRY(gpp_reference_build(reference, &state, error));
  GPP_TRY(gpp_reference_evaluate(reference, &state, gap, &self->holds, error));
  *gap = state.energy - *gap;
  for (int i = 0; i < state.atoms.owned; i++) {
    const gpp_walker *own = &state.walkers[i];
    *gap -= gpp_dot(own->load, own->shift);
    for (int c = 0; c < 3; c++)
      state.force[i][c] = own->free[c] * (share * (state.force[i][c] + own->load[c]) -
                                          (1 - share) * reference->gradient[i][c]);
  }
  gpp_reference_restrain(reference, 1, state.force);
  for (int i = 0; i < state.atoms.owned; i++)
    gpp_langevin_step(&SCHEME, &state.walkers[i], state.force[i],
                      gpp_walker_key(&state.walkers[i], ~host->seed, self->step),
                      state.atoms.position[i], state.velocity[i]);
  return GPP_OK;
}

// Adds to `work`, unless it is NULL, the mean gap on the way from one share to the other.
static gpp_status go(run *self, double from, double to, int steps, double *work, gpp_error *error) {
  for (int n = 0; n < steps && self->holds; n++) {
    double gap = 0;
    GPP_TRY(advance(self, from + (to - from) * (n + 0.5) / steps, &gap, error));
    if (work) *work += gap / steps;
  }
  return GPP_OK;
}

static gpp_status switch_in_rounds(run *self, int steps, average *works, gpp_error *error) {
  const int each = (int)((1 - SETTLING) * steps / (2 * ROUNDS)), resting = (int)(REST * each);
  GPP_TRY(go(self, 1, 1, steps - 2 * ROUNDS * each, NULL, error));
  for (int round = 0; round < ROUNDS && self->holds; round++) {
    double work = 0;
    for (int end = 1; end >= 0; end--) {
      GPP_TRY(go(self, end, end, resting, NULL, error));
      GPP_TRY(go(self, end, 1 - end, each - resting, &work, error));
    }
    const gpp_ranks *ranks = &self->reference->state.atoms.ranks;
    ranks->sum(ranks->context, &work, 1);
    add_sample(works, work / 2);
  }
  return GPP_OK;
}

// The restraint gives the body's drift the width of a packet. A free crystal has an atom's volume
// for it, as after that it repeats itself.
static double free_energy_of_drift(const gpp_reference *reference) {
  const gpp_md_host *host = reference->host;
  const int drifts = reference->floats[0] + reference->floats[1] + reference->floats[2];
  const bool repeats = host->periodic[0] && host->periodic[1] && host->periodic[2];
  const double room = repeats ? cbrt(host->volume / host->atoms) : host->spacing;
  const double width = sqrt(2 * GPP_PI * host->thermal_energy / (host->stiffness * host->atoms));
  return drifts * host->thermal_energy * log(width / room);
}

gpp_status gpp_switching_run(gpp_reference *reference, int steps, gpp_free_energy *result,
                             gpp_error *error) {
  const gpp_md_host *host = reference->host;
  run self = {.reference = reference, .holds = true};
  average works = {0}, probes = {0};
  *result = (gpp_free_energy){0};
  GPP_TRY(switch_in_rounds(&self, steps, &works, error));
  if (!self.holds) return GPP_OK;
  for (int n = 0; n < FEWEST_PROBES || (n * STEPS_A_PROBE < steps &&
                                        error_of(&probes) > PROBES_ERROR * error_of(&works));
       n++) {
    double estimate = 0;
    GPP_TRY(gpp_reference_probe(reference, gpp_hash(host->seed) + (uint64_t)n, &estimate, error));
    add_sample(&probes, host->thermal_energy * estimate);
  }
  const double of_drift = free_energy_of_drift(reference) / host->atoms;
  *result = (gpp_free_energy){true, (works.mean + probes.mean) / host->atoms + of_drift,
                              hypot(error_of(&works), error_of(&probes)) / host->atoms, of_drift};
  return GPP_OK;
}
