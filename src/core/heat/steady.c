#include "heat/steady.h"

#include "support/array.h"
#include "support/numbers.h"

// Parts of the hottest bath's temperature below this are the solver's residual.
static const double RESOLUTION = 1e-6;

static gpp_status solve(gpp_steady *self, const gpp_atoms *atoms, double hottest,
                        gpp_error *error) {
  for (int n = 0; n < self->flow.links.count; n++) {
    const gpp_link *link = &self->flow.links.ends[n];
    const bool conducts = (self->role[link->i] == GPP_BATH || self->reached[link->i] > 0) &&
                          (self->role[link->j] == GPP_BATH || self->reached[link->j] > 0);
    self->flow.conductances[n] = conducts ? self->flow.coefficients[n] : 0;
  }
  gpp_flow_find_power(&self->flow, self->temperature, self->power);
  GPP_TRY(gpp_flow_solve(&self->flow, 0, self->power, hottest, self->change, error));
  for (int i = 0; i < atoms->owned; i++) self->temperature[i] += self->change[i];
  gpp_flow_find_power(&self->flow, self->temperature, self->power);
  double largest = 0;
  for (int i = 0; i < atoms->owned; i++) largest = gpp_max(largest, fabs(self->power[i]));
  atoms->ranks.max(atoms->ranks.context, &largest, 1);
  self->flows = largest > 100 * RESOLUTION * hottest;
  return GPP_OK;
}

gpp_status gpp_steady_follow(gpp_steady *steady, const gpp_conductor *conductor,
                             const gpp_heat_role *roles, gpp_error *error) {
  const gpp_atoms *atoms = &conductor->atoms;
  const gpp_packets *packets = &conductor->packets;
  double **fields[] = {&steady->role, &steady->reached, &steady->temperature, &steady->power,
                       &steady->change};
  for (size_t n = 0; n < sizeof fields / sizeof *fields; n++)
    GPP_TRY(GPP_ZEROS(*fields[n], atoms->total, error));
  GPP_TRY(GPP_RESERVE(steady->root, atoms->total, error));

  gpp_conductor unknowns = *conductor;
  unknowns.storing = steady->reached;
  GPP_TRY(gpp_flow_connect(&steady->flow, &unknowns, error));

  double bounds[2] = {-INFINITY, 0}; // the coldest bath, negated, and the hottest
  for (int i = 0; i < atoms->owned; i++) {
    steady->role[i] = roles[i];
    if (roles[i] != GPP_BATH) continue;
    bounds[0] = gpp_max(bounds[0], -packets->temperature[i]);
    bounds[1] = gpp_max(bounds[1], packets->temperature[i]);
  }
  atoms->ranks.max(atoms->ranks.context, bounds, 2);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, steady->role, 1, 1);
  steady->followers = gpp_flow_reach(&steady->flow, steady->role, steady->reached, steady->root);
  for (int i = 0; i < atoms->owned; i++)
    steady->temperature[i] = gpp_clamp(packets->temperature[i], -bounds[0], bounds[1]);
  steady->flows = false;
  if (bounds[1] > -bounds[0]) GPP_TRY(solve(steady, atoms, bounds[1], error));
  for (int i = 0; i < atoms->owned; i++) {
    const double found = gpp_clamp(steady->temperature[i], -bounds[0], bounds[1]);
    if (steady->reached[i] > 0)
      gpp_packet_make_isothermal(packets, i, found > RESOLUTION * bounds[1] ? found : 0);
  }
  return GPP_OK;
}

void gpp_steady_free(gpp_steady *steady) {
  gpp_flow_free(&steady->flow);
  GPP_FREE_ALL(steady->role, steady->reached, steady->temperature, steady->power, steady->change,
               steady->root);
  *steady = (gpp_steady){0};
}
