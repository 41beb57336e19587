#include "verify/averages.h"

#include "support/numbers.h"

enum { SAMPLES_APART = 5 };         // in steps; the box moves as often
static const double SETTLING = 0.2; // the part of the run that is left out

// The walkers' first `sums` sums get the present shifts.
static void advance(const gpp_md_host *host, const gpp_langevin *scheme, const gpp_md_state *state,
                    int step, int sums) {
  for (int i = 0; i < state->atoms.owned; i++) {
    gpp_walker *own = &state->walkers[i];
    for (int n = 0; n < 3 * sums; n++) own->shifts[n / 3][n % 3] += own->shift[n % 3];
    gpp_langevin_step(scheme, own, state->force[i], gpp_walker_key(own, host->seed, step + 1),
                      state->atoms.position[i], state->velocity[i]);
  }
}

gpp_md_averages gpp_md_average(const gpp_md_host *host, int steps, double timestep, double lightest,
                               const double packets[GPP_QUANTITIES], double pressure_unit) {
  gpp_langevin scheme = gpp_langevin_for(sqrt(host->stiffness / lightest));
  if (timestep > 0) scheme.timestep = timestep;
  const double rigidity =
      GPP_BULK_OVER_STIFFNESS * host->stiffness * host->spacing * host->spacing * host->atoms;
  const int first = (int)(SETTLING * steps);
  gpp_blocks blocks = {0};
  gpp_md_state state = {0};
  double samples[2] = {0, 0}, values[GPP_QUANTITIES];
  for (int step = 0; step < steps; step++) {
    const bool looks = step % SAMPLES_APART == 0, records = looks && step >= first;
    state = host->evaluate(host->context, (gpp_md_request){step == 0, true, records, looks});
    const double progress = (double)(step - first) / (steps - first);
    if (records) {
      host->measure(host->context, values);
      gpp_blocks_add(&blocks, progress, values);
    }
    const int sums = !records ? 0 : progress < 0.75 ? 1 : 2;
    for (int n = 0; n < sums; n++) samples[n]++;
    advance(host, &scheme, &state, step, sums);
    if (looks)
      host->press_cell(host->context, SAMPLES_APART * scheme.timestep * scheme.friction / rigidity);
  }
  gpp_md_averages found = {.time = scheme.timestep * steps};
  gpp_blocks_compare(&blocks, packets, rigidity / host->volume * pressure_unit,
                     host->thermal_energy, found.comparisons);
  found.departures =
      gpp_walkers_survey(state.walkers, &state.atoms, samples, host->periodic, host->spacing);
  return found;
}
