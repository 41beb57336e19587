#include "heat/links.h"

#include "support/array.h"

#include <string.h>

gpp_status gpp_links_connect(gpp_links *links, const gpp_conductor *conductor, gpp_error *error) {
  const gpp_atoms *atoms = &conductor->atoms;
  links->conductor = conductor;
  links->count = 0;
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    if (!(conductor->mask[i] & conductor->bonded)) continue;
    GPP_TRY(GPP_RESERVE(links->links, links->count + atoms->half.length[i], error));
    const double *row =
        conductor->coefficients + (ptrdiff_t)(atoms->type[i] - 1) * conductor->types;
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      if (gpp_atoms_bond(atoms, i, j, bond) < conductor->cutoff * conductor->cutoff &&
          (conductor->mask[j] & conductor->bonded))
        links->links[links->count++] = (gpp_link){i, j, row[atoms->type[j] - 1], 0};
    }
  }
  for (int k = 0; k < conductor->crystal_count; k++) {
    const gpp_element_links *crystal = &conductor->crystals[k];
    double mean = 0;
    for (int n = 0; n < conductor->types * conductor->types; n++)
      mean += crystal->shares[n] * conductor->coefficients[n];
    GPP_TRY(GPP_RESERVE(links->links, links->count + crystal->count, error));
    for (int n = 0; n < crystal->count; n++) {
      links->links[links->count] = crystal->links[n];
      links->links[links->count++].coefficient *= mean;
    }
  }
  return GPP_OK;
}

void gpp_links_free(gpp_links *links) {
  gpp_network_free(&links->network);
  gpp_continuum_free(&links->continuum);
  GPP_FREE_ALL(links->links, links->residual, links->direction, links->product, links->response,
               links->diagonal, links->role, links->reached, links->root, links->free, links->load,
               links->smooth);
  *links = (gpp_links){0};
}

// power = -L·temperature, with the ghosts' temperatures current.
static void sum_flows(const gpp_links *links, const double *temperature, double *power) {
  const gpp_atoms *atoms = &links->conductor->atoms;
  memset(power, 0, (size_t)atoms->total * sizeof *power);
  for (int n = 0; n < links->count;) {
    const int i = links->links[n].i;
    double gain = 0;
    for (; n < links->count && links->links[n].i == i; n++) {
      const gpp_link *link = &links->links[n];
      const double flow = link->conductance * (temperature[link->j] - temperature[i]);
      gain += flow;
      power[link->j] -= flow;
    }
    power[i] += gain;
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, power, 1, 1);
}

void gpp_links_conduct(gpp_links *links, double *temperature, double *power) {
  const gpp_ranks *ranks = &links->conductor->atoms.ranks;
  ranks->copy_to_ghosts(ranks->context, temperature, 1, 1);
  for (int n = 0; n < links->count; n++) {
    gpp_link *link = &links->links[n];
    const double a = temperature[link->i], b = temperature[link->j];
    link->conductance = link->coefficient * (a + b) * (a + b) / (4 * a * b);
  }
  sum_flows(links, temperature, power);
}

void gpp_links_find_power(const gpp_links *links, double *temperature, double *power) {
  const gpp_ranks *ranks = &links->conductor->atoms.ranks;
  ranks->copy_to_ghosts(ranks->context, temperature, 1, 1);
  sum_flows(links, temperature, power);
}

void gpp_links_total_conductance(const gpp_links *links, double *total) {
  const gpp_atoms *atoms = &links->conductor->atoms;
  memset(total, 0, (size_t)atoms->total * sizeof *total);
  for (int n = 0; n < links->count; n++) {
    total[links->links[n].i] += links->links[n].conductance;
    total[links->links[n].j] += links->links[n].conductance;
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, total, 1, 1);
}

static int root_of(int *root, int i) {
  while (root[i] != i) i = root[i] = root[root[i]];
  return i;
}

// Followers are joined into this rank's bodies, so the turns only carry the news across ranks.
double gpp_links_reach(const gpp_links *links, const double *role, double *reached, int *root) {
  const gpp_atoms *atoms = &links->conductor->atoms;
  memset(reached, 0, (size_t)atoms->total * sizeof *reached);
  for (int i = 0; i < atoms->total; i++) root[i] = i;
  for (int n = 0; n < links->count; n++) {
    const int i = links->links[n].i, j = links->links[n].j;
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

double gpp_links_currents(const gpp_links *links, const double *temperature,
                          double (*currents)[4]) {
  const gpp_atoms *atoms = &links->conductor->atoms;
  memset(currents, 0, (size_t)atoms->total * sizeof *currents);
  double production = 0;
  for (int n = 0; n < links->count; n++) {
    const int i = links->links[n].i, j = links->links[n].j;
    const double flow = links->links[n].conductance * (temperature[j] - temperature[i]);
    double bond[3];
    gpp_atoms_bond(atoms, i, j, bond);
    for (int c = 0; c < 3; c++) {
      currents[i][c] += flow * bond[c] / 2;
      currents[j][c] += flow * bond[c] / 2;
    }
    currents[i][3] += flow;
    currents[j][3] -= flow;
    production += flow * (temperature[j] - temperature[i]) / (temperature[i] * temperature[j]);
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)currents, 4, 4);
  atoms->ranks.sum(atoms->ranks.context, &production, 1);
  return production;
}
