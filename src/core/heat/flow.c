#include "heat/flow.h"

#include "support/array.h"

#include <string.h>

// Of a solve: the part of its error that may remain, and the part of a temperature that is
// rounding.
static const double TOLERANCE = 1e-9, NOISE = 1e-14;

gpp_status gpp_flow_connect(gpp_flow *flow, const gpp_conductor *conductor, gpp_error *error) {
  const gpp_atoms *atoms = &conductor->atoms;
  gpp_links *links = &flow->links;
  flow->conductor = conductor;
  flow->has_balance = false;
  GPP_TRY(gpp_links_connect(links, atoms, conductor->mask, conductor->bonded, conductor->cutoff,
                            error));
  int count = links->count;
  for (int k = 0; k < conductor->crystal_count; k++) count += conductor->crystals[k].count;
  GPP_TRY(GPP_RENEW(flow->coefficients, count + 1, error));
  GPP_TRY(GPP_RENEW(flow->conductances, count + 1, error));
  for (int n = 0; n < links->count; n++) {
    const int i = links->ends[n].i, j = links->ends[n].j;
    flow->coefficients[n] =
        conductor->coefficients[(atoms->type[i] - 1) * conductor->types + atoms->type[j] - 1] *
        gpp_atoms_occupancy(atoms, i) * gpp_atoms_occupancy(atoms, j);
  }
  for (int k = 0; k < conductor->crystal_count; k++) {
    const gpp_element_links *crystal = &conductor->crystals[k];
    double mean = 0;
    for (int n = 0; n < conductor->types * conductor->types; n++)
      mean += crystal->shares[n] * conductor->coefficients[n];
    for (int n = 0; n < crystal->count; n++) {
      flow->coefficients[links->count] = mean * crystal->links[n].coefficient;
      GPP_TRY(gpp_links_add(links, crystal->links[n].ends, error));
    }
  }
  return GPP_OK;
}

void gpp_flow_free(gpp_flow *flow) {
  gpp_links_free(&flow->links);
  gpp_balance_free(&flow->balance);
  gpp_gmres_free(&flow->solver);
  GPP_FREE_ALL(flow->coefficients, flow->conductances, flow->stores);
  *flow = (gpp_flow){0};
}

// power = -L·temperature, with the ghosts' temperatures current.
static void sum_flows(const gpp_flow *flow, const double *temperature, double *power) {
  const gpp_atoms *atoms = &flow->conductor->atoms;
  memset(power, 0, (size_t)atoms->total * sizeof *power);
  for (int n = 0; n < flow->links.count;) {
    const int i = flow->links.ends[n].i;
    double gain = 0;
    for (; n < flow->links.count && flow->links.ends[n].i == i; n++) {
      const gpp_link *link = &flow->links.ends[n];
      const double passing = flow->conductances[n] * (temperature[link->j] - temperature[i]);
      gain += passing;
      power[link->j] -= passing;
    }
    power[i] += gain;
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, power, 1, 1);
}

void gpp_flow_conduct(gpp_flow *flow, double *temperature, double *power) {
  const gpp_ranks *ranks = &flow->conductor->atoms.ranks;
  ranks->copy_to_ghosts(ranks->context, temperature, 1, 1);
  for (int n = 0; n < flow->links.count; n++) {
    const gpp_link *link = &flow->links.ends[n];
    const double a = temperature[link->i], b = temperature[link->j];
    flow->conductances[n] = flow->coefficients[n] * (a + b) * (a + b) / (4 * a * b);
  }
  sum_flows(flow, temperature, power);
}

void gpp_flow_find_power(const gpp_flow *flow, double *temperature, double *power) {
  const gpp_ranks *ranks = &flow->conductor->atoms.ranks;
  ranks->copy_to_ghosts(ranks->context, temperature, 1, 1);
  sum_flows(flow, temperature, power);
}

void gpp_flow_total_conductance(const gpp_flow *flow, double *total) {
  const gpp_atoms *atoms = &flow->conductor->atoms;
  memset(total, 0, (size_t)atoms->total * sizeof *total);
  for (int n = 0; n < flow->links.count; n++) {
    total[flow->links.ends[n].i] += flow->conductances[n];
    total[flow->links.ends[n].j] += flow->conductances[n];
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, total, 1, 1);
}

static int root_of(int *root, int i) {
  while (root[i] != i) i = root[i] = root[root[i]];
  return i;
}

// Followers are joined into this rank's bodies, so the turns only carry the news across ranks.
double gpp_flow_reach(const gpp_flow *flow, const double *role, double *reached, int *root) {
  const gpp_atoms *atoms = &flow->conductor->atoms;
  memset(reached, 0, (size_t)atoms->total * sizeof *reached);
  for (int i = 0; i < atoms->total; i++) root[i] = i;
  for (int n = 0; n < flow->links.count; n++) {
    const int i = flow->links.ends[n].i, j = flow->links.ends[n].j;
    if (role[i] == GPP_FOLLOWER && role[j] == GPP_FOLLOWER)
      root[root_of(root, i)] = root_of(root, j);
    if (role[i] == GPP_FOLLOWER && role[j] == GPP_BATH) reached[i] = 1;
    if (role[j] == GPP_FOLLOWER && role[i] == GPP_BATH) reached[j] = 1;
  }
  double followers = 0;
  for (double before = -1; followers > before;) {
    before = followers;
    for (int i = 0; i < atoms->total; i++)
      if (reached[i] > 0) reached[root_of(root, i)] = 1;
    for (int i = 0; i < atoms->total; i++) reached[i] = reached[root_of(root, i)];
    atoms->ranks.add_to_owners(atoms->ranks.context, reached, 1, 1);
    followers = 0;
    for (int i = 0; i < atoms->owned; i++) followers += reached[i] > 0;
    atoms->ranks.copy_to_ghosts(atoms->ranks.context, reached, 1, 1);
    atoms->ranks.sum(atoms->ranks.context, &followers, 1);
  }
  return followers;
}

// A link to a bath is a leak.
gpp_status gpp_flow_linearize(gpp_flow *flow, gpp_error *error) {
  const gpp_atoms *atoms = &flow->conductor->atoms;
  gpp_balance *balance = &flow->balance;
  GPP_TRY(GPP_RESERVE(flow->stores, atoms->total + 1, error));
  double *stores = flow->stores;
  for (int i = 0; i < atoms->owned; i++) stores[i] = gpp_stores_heat(flow->conductor, i);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, stores, 1, 1);
  balance->width = 1;
  balance->owned = atoms->owned;
  balance->total = atoms->total;
  balance->ranks = atoms->ranks;
  balance->links.count = flow->links.count;
  GPP_TRY(GPP_RESERVE(balance->links.ends, flow->links.count + 1, error));
  GPP_TRY(gpp_balance_clear(balance, error));
  balance->links.count = 0;
  for (int n = 0; n < flow->links.count; n++) {
    const gpp_link link = flow->links.ends[n];
    if (flow->conductances[n] == 0) continue;
    if (stores[link.i] != stores[link.j])
      balance->leak[stores[link.i] > 0 ? link.i : link.j] += flow->conductances[n];
    if (stores[link.i] * stores[link.j] == 0) continue;
    double *slopes = gpp_balance_slopes(balance, balance->links.count);
    slopes[0] = slopes[1] = flow->conductances[n];
    balance->links.ends[balance->links.count++] = link;
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, balance->leak, 1, 1);
  const gpp_conductor *conductor = flow->conductor;
  for (int i = 0; i < atoms->owned; i++)
    balance->capacity[i] =
        stores[i] * (conductor->capacities ? conductor->capacities : conductor->packets.weight)[i];
  const bool has_new_links = !flow->has_balance;
  flow->has_balance = true;
  return gpp_amg_set(&flow->solver.multigrid, balance, has_new_links, error);
}

gpp_solve_goal gpp_flow_goal(double hottest) {
  return (gpp_solve_goal){.tolerance = TOLERANCE, .noise = NOISE * hottest};
}

gpp_status gpp_flow_solve(gpp_flow *flow, double inertia, const double *power, double hottest,
                          double *change, gpp_error *error) {
  const gpp_solve_goal goal = gpp_flow_goal(hottest);
  GPP_TRY(gpp_flow_linearize(flow, error));
  GPP_TRY(gpp_gmres_solve(&flow->solver, inertia, power, &goal, change, error));
  if (flow->solver.converged) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the heat equation did not converge in %d iterations; use a shorter timestep or "
                  "coefficients that differ less",
                  flow->solver.iterations);
}

double gpp_flow_currents(const gpp_flow *flow, const double *temperature, double (*currents)[4]) {
  const gpp_atoms *atoms = &flow->conductor->atoms;
  memset(currents, 0, (size_t)atoms->total * sizeof *currents);
  double production = 0;
  for (int n = 0; n < flow->links.count; n++) {
    const int i = flow->links.ends[n].i, j = flow->links.ends[n].j;
    const double passing = flow->conductances[n] * (temperature[j] - temperature[i]);
    gpp_link_add_current(flow->links.ends[n], atoms, passing, currents[i], currents[j]);
    currents[i][3] += passing;
    currents[j][3] -= passing;
    production += passing * (temperature[j] - temperature[i]) / (temperature[i] * temperature[j]);
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)currents, 4, 4);
  atoms->ranks.sum(atoms->ranks.context, &production, 1);
  return production;
}
