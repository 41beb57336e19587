// Conjugate gradients for the heat equation.
//
// With no preconditioner but the weights, no direction changes the heat of an insulated body, so
// that it is conserved whatever the residual. A steady field in which every body touches a bath has
// no such heat to keep, and takes the multigrid of the positions.
#include "heat/links.h"
#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"

#include <string.h>

static const double TOLERANCE = 1e-9;
enum { MOST_ITERATIONS = 100000 };

static bool all_touch_baths(gpp_links *links) {
  const gpp_conductor *conductor = links->conductor;
  const gpp_atoms *atoms = &conductor->atoms;
  double followers = 0;
  for (int i = 0; i < atoms->owned; i++) {
    followers += gpp_stores_heat(conductor, i);
    links->role[i] = gpp_stores_heat(conductor, i) ? GPP_FOLLOWER
                     : gpp_conducts(conductor, i)  ? GPP_BATH
                                                   : GPP_INSULATOR;
  }
  atoms->ranks.sum(atoms->ranks.context, &followers, 1);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, links->role, 1, 1);
  return followers > 0 &&
         gpp_links_reach(links, links->role, links->reached, links->root) == followers;
}

// Temperatures take the place of the first component of the displacement.
static gpp_status set_multigrid(gpp_links *links, gpp_error *error) {
  const gpp_atoms *atoms = &links->conductor->atoms;
  gpp_network *network = &links->network;
  GPP_TRY(GPP_ZEROS(links->free, atoms->total, error));
  GPP_TRY(GPP_ZEROS(links->load, atoms->total, error));
  GPP_TRY(GPP_RESERVE(links->smooth, atoms->total, error));
  GPP_TRY(GPP_RESERVE(links->diagonal, atoms->total, error));
  for (int i = 0; i < atoms->total; i++) links->free[i][0] = links->role[i] == GPP_FOLLOWER;
  gpp_links_total_conductance(links, links->diagonal);
  enum { CONDUCTANCE, LENGTH, LINKS, SUMS };
  double sums[SUMS] = {[LINKS] = links->count}, bond[3];
  network->count = 0;
  for (const gpp_link *link = links->links; link < links->links + links->count; link++) {
    GPP_TRY(
        gpp_network_add(network, link->i, link->j, (const double[6]){link->conductance}, error));
    sums[CONDUCTANCE] += link->conductance;
    sums[LENGTH] += link->conductance * sqrt(gpp_atoms_bond(atoms, link->i, link->j, bond));
  }
  atoms->ranks.sum(atoms->ranks.context, sums, SUMS);
  network->stiffness = sums[CONDUCTANCE] / sums[LINKS];
  network->spacing = sums[LENGTH] / sums[CONDUCTANCE];
  return gpp_continuum_set(&links->continuum, network, atoms, &links->conductor->box, links->free,
                           error);
}

// Sets the response to the residual, and returns their product. Also gives the residual's size,
// measured with the inverse weights.
static double respond(gpp_links *links, bool has_multigrid, double *size) {
  const gpp_atoms *atoms = &links->conductor->atoms;
  const double *residual = links->residual, *weight = links->conductor->packets.weight;
  if (has_multigrid) {
    memset(links->smooth, 0, (size_t)atoms->total * sizeof *links->smooth);
    for (int i = 0; i < atoms->owned; i++) links->load[i][0] = residual[i];
    gpp_continuum_respond(&links->continuum, atoms, links->free, links->load, links->smooth);
  }
  double sums[2] = {0, 0};
  for (int i = 0; i < atoms->owned; i++) {
    links->response[i] = !has_multigrid ? residual[i] / weight[i]
                         : links->free[i][0] != 0
                             ? residual[i] / links->diagonal[i] + links->smooth[i][0]
                             : 0;
    sums[0] += residual[i] * links->response[i];
    sums[1] += residual[i] * residual[i] / weight[i];
  }
  atoms->ranks.sum(atoms->ranks.context, sums, 2);
  *size = sums[1];
  return sums[0];
}

gpp_status gpp_links_solve(gpp_links *links, double inertia, const double *power, double noise,
                           double *change, gpp_error *error) {
  const gpp_conductor *conductor = links->conductor;
  const gpp_atoms *atoms = &conductor->atoms;
  double **fields[] = {&links->residual, &links->direction, &links->product,
                       &links->response, &links->role,      &links->reached};
  for (size_t n = 0; n < sizeof fields / sizeof *fields; n++)
    GPP_TRY(GPP_RESERVE(*fields[n], atoms->total, error));
  GPP_TRY(GPP_RESERVE(links->root, atoms->total, error));
  // The grid cannot follow a mesh's elements, which are coarse already.
  const bool has_multigrid = inertia == 0 && conductor->crystal_count == 0 &&
                             conductor->box.inverse[0][0] > 0 && all_touch_baths(links);
  if (has_multigrid) GPP_TRY(set_multigrid(links, error));

  const double *weight = conductor->packets.weight;
  double *residual = links->residual, *direction = links->direction, *product = links->product;
  for (int i = 0; i < atoms->owned; i++) {
    change[i] = direction[i] = 0;
    residual[i] = gpp_stores_heat(conductor, i) ? power[i] : 0;
  }
  double size = 0, work = respond(links, has_multigrid, &size), kept = 0;
  const double goal = TOLERANCE * TOLERANCE * size + noise * noise;
  for (links->iterations = 0; size > goal; links->iterations++) {
    for (int i = 0; i < atoms->owned; i++) direction[i] = links->response[i] + kept * direction[i];
    gpp_links_find_power(links, direction, product);
    for (int i = 0; i < atoms->owned; i++)
      product[i] =
          gpp_stores_heat(conductor, i) ? inertia * weight[i] * direction[i] - product[i] : 0;
    const double curvature = gpp_ranks_dot(&atoms->ranks, (size_t)atoms->owned, direction, product);
    if (links->iterations == MOST_ITERATIONS || !(curvature > 0))
      return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the heat equation did not converge in %d iterations; use a shorter timestep "
                      "or coefficients that differ less",
                      links->iterations);
    const double step = work / curvature, last_work = work;
    for (int i = 0; i < atoms->owned; i++) {
      change[i] += step * direction[i];
      residual[i] -= step * product[i];
    }
    work = respond(links, has_multigrid, &size);
    kept = work / last_work;
  }
  return GPP_OK;
}
