#include "heat/links.h"

#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

static const double SOLVER_TOLERANCE = 1e-9;
enum { MOST_ITERATIONS = 100000 };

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
  GPP_TRY(GPP_RESERVE(links->residual, atoms->total, error));
  GPP_TRY(GPP_RESERVE(links->direction, atoms->total, error));
  return GPP_RESERVE(links->product, atoms->total, error);
}

void gpp_links_free(gpp_links *links) {
  GPP_FREE_ALL(links->links, links->residual, links->direction, links->product);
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

// The residual's size, measured with the inverse weights.
static double size_of(const gpp_conductor *conductor, const double *residual) {
  double sum = 0;
  for (int i = 0; i < conductor->atoms.owned; i++)
    sum += residual[i] * residual[i] / conductor->packets.weight[i];
  conductor->atoms.ranks.sum(conductor->atoms.ranks.context, &sum, 1);
  return sum;
}

// Conjugate gradients with no preconditioner but the weights: then no direction changes the heat of
// an insulated body, so that it is conserved whatever the residual and however long the step.
gpp_status gpp_links_solve(gpp_links *links, double inertia, const double *power, double noise,
                           double *change, gpp_error *error) {
  const gpp_conductor *conductor = links->conductor;
  const gpp_atoms *atoms = &conductor->atoms;
  const double *weight = conductor->packets.weight;
  double *residual = links->residual, *direction = links->direction, *product = links->product;
  for (int i = 0; i < atoms->owned; i++) {
    change[i] = 0;
    residual[i] = gpp_stores_heat(conductor, i) ? power[i] : 0;
    direction[i] = residual[i] / weight[i];
  }
  double size = size_of(conductor, residual);
  const double goal = SOLVER_TOLERANCE * SOLVER_TOLERANCE * size + noise * noise;
  for (int iteration = 0; size > goal; iteration++) {
    gpp_links_find_power(links, direction, product);
    for (int i = 0; i < atoms->owned; i++)
      product[i] =
          gpp_stores_heat(conductor, i) ? inertia * weight[i] * direction[i] - product[i] : 0;
    const double curvature = gpp_ranks_dot(&atoms->ranks, (size_t)atoms->owned, direction, product);
    if (iteration == MOST_ITERATIONS || !(curvature > 0))
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the heat equation did not converge in %d iterations; use a shorter timestep "
                      "or coefficients that differ less",
                      iteration);
    const double step = size / curvature, last_size = size;
    for (int i = 0; i < atoms->owned; i++) {
      change[i] += step * direction[i];
      residual[i] -= step * product[i];
    }
    size = size_of(conductor, residual);
    const double kept = size / last_size;
    for (int i = 0; i < atoms->owned; i++)
      direction[i] = residual[i] / weight[i] + kept * direction[i];
  }
  return GPP_OK;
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
