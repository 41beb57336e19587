#include "system/system.h"

#include "support/numbers.h"
#include "system/rigid.h"

static double combine(gpp_norm norm, double so_far, double square) {
  return norm == GPP_NORM_TWO ? so_far + square : gpp_max(so_far, square);
}

double gpp_norm_join(gpp_norm norm, gpp_norm_parts parts) {
  return sqrt(combine(norm, parts.atoms * parts.atoms, parts.cell * parts.cell));
}

gpp_norm_parts gpp_system_force_parts(const gpp_system *system, gpp_norm norm) {
  const gpp_ranks *ranks = &system->atoms.ranks;
  double square = 0, of_cell = 0;
  const gpp_rigid rigid =
      system->band ? gpp_rigid_fit(system, system->band->floats, (const double *)system->force, 3)
                   : (gpp_rigid){0};
  for (int i = 0; i < system->atoms.owned; i++) {
    double force[3] = {system->force[i][0], system->force[i][1], system->force[i][2]};
    if (system->band) gpp_rigid_subtract(&rigid, system->atoms.position[i], force);
    const double thermal = gpp_packet_force(&system->packets, i) / system->packets.weight[i];
    double own = gpp_dot(force, force);
    if (norm == GPP_NORM_INF)
      own = gpp_max(gpp_max(force[0] * force[0], force[1] * force[1]), force[2] * force[2]);
    square = combine(norm, square, combine(norm, own, thermal * thermal));
  }
  (norm == GPP_NORM_TWO ? ranks->sum : ranks->max)(ranks->context, &square, 1);
  for (int n = 0; n < system->cell_count; n++)
    of_cell = combine(norm, of_cell, pow(system->cell_force[n] / system->cell_length, 2));
  return (gpp_norm_parts){sqrt(square), sqrt(of_cell)};
}

double gpp_system_imbalance(const gpp_system *system) {
  enum { ACROSS = 3, VALUES = 3 * ACROSS * ACROSS * ACROSS };
  double sums[VALUES] = {0}, total = 0;
  for (int i = 0; i < system->atoms.owned; i++) {
    double arm[3];
    int part = 0;
    for (int c = 0; c < 3; c++) arm[c] = system->atoms.position[i][c] - system->box.origin[c];
    for (int c = 0; c < 3; c++)
      part = ACROSS * part +
             (int)gpp_clamp(ACROSS * gpp_dot(system->box.inverse[c], arm), 0, ACROSS - 1);
    for (int c = 0; c < 3; c++) sums[3 * part + c] += system->force[i][c];
  }
  system->atoms.ranks.sum(system->atoms.ranks.context, sums, VALUES);
  for (int n = 0; n < VALUES; n++) total += fabs(sums[n]);
  return total;
}

double gpp_system_extent(const gpp_system *system) {
  double bounds[6] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY, -INFINITY, -INFINITY};
  for (int i = 0; i < system->atoms.owned; i++)
    for (int c = 0; c < 3; c++) {
      bounds[c] = gpp_max(bounds[c], -system->atoms.position[i][c]);
      bounds[3 + c] = gpp_max(bounds[3 + c], system->atoms.position[i][c]);
    }
  system->atoms.ranks.max(system->atoms.ranks.context, bounds, 6);
  double edges[3];
  for (int c = 0; c < 3; c++)
    edges[c] = gpp_max(bounds[c] + bounds[3 + c],
                       1 / sqrt(gpp_dot(system->box.inverse[c], system->box.inverse[c])));
  return sqrt(gpp_dot(edges, edges));
}
