#include "verify/sites.h"

#include "support/numbers.h"

// In spacings. Slip by a partial dislocation is 0.58, and a jump to a vacancy 1.
static const double AWAY = 0.4;

void gpp_walkers_add_shell(gpp_walker *walkers, const gpp_atoms *atoms, int shell, double *marks) {
  for (int i = 0; i < atoms->total; i++) marks[i] = i < atoms->owned && walkers[i].shell == shell;
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, marks, 1, 1);
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      if (marks[i] == 1 && marks[j] == 0) marks[j] = 2;
      if (marks[j] == 1 && marks[i] == 0) marks[i] = 2;
    }
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, marks, 1, 1);
  for (int i = 0; i < atoms->owned; i++)
    if (walkers[i].shell == 0 && marks[i] > 0) walkers[i].shell = shell + 1;
}

void gpp_walkers_expose(gpp_walker *walkers, const gpp_atoms *atoms, double spacing,
                        double (*marks)[3]) {
  enum { BONDS, EXPOSED, HELD };
  for (int i = 0; i < atoms->total; i++) {
    marks[i][BONDS] = marks[i][EXPOSED] = 0;
    marks[i][HELD] = i < atoms->owned && walkers[i].shell != 1;
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)marks, 3, 3);
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      if (gpp_atoms_bond(atoms, i, j, bond) > pow(GPP_NEAR * spacing, 2)) continue;
      marks[i][BONDS]++;
      marks[j][BONDS]++;
      marks[i][EXPOSED] += marks[j][HELD];
      marks[j][EXPOSED] += marks[i][HELD];
    }
  }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)marks, 2, 3);
  for (int i = 0; i < atoms->owned; i++)
    walkers[i].exposure = marks[i][EXPOSED] / gpp_max(marks[i][BONDS], 1);
}

// The best fit of a rigid motion: drift + turn × (site - centre).
typedef struct {
  double centre[3], drift[3], turn[3];
} rigid_motion;

static void find_turn(const gpp_walker *walkers, const gpp_atoms *atoms, int sum,
                      const bool periodic[3], rigid_motion *motion) {
  double moments[4][3] = {{0}}, inverse[3][3]; // of inertia, and then of the shifts
  for (int i = 0; i < atoms->owned; i++) {
    double arm[3], torque[3];
    for (int c = 0; c < 3; c++) arm[c] = walkers[i].site[c] - motion->centre[c];
    gpp_cross(arm, walkers[i].shifts[sum], torque);
    for (int a = 0; a < 3; a++) {
      moments[3][a] += torque[a];
      for (int b = 0; b < 3; b++) moments[a][b] += (a == b) * gpp_dot(arm, arm) - arm[a] * arm[b];
    }
  }
  atoms->ranks.sum(atoms->ranks.context, (double *)moments, 12);
  const int periods = periodic[0] + periodic[1] + periodic[2];
  if (!(gpp_dual_basis(moments, inverse) > 0)) return;
  for (int c = 0; c < 3; c++)
    if (periods == 0) motion->turn[c] = gpp_dot(inverse[c], moments[3]);
    else if (periods == 1 && periodic[c]) motion->turn[c] = moments[3][c] / moments[c][c];
}

static rigid_motion fit_motion(const gpp_walker *walkers, const gpp_atoms *atoms, int sum,
                               const bool periodic[3]) {
  enum { SITE, SHIFT, HELD, COUNT, SUMS };
  double sums[SUMS][3] = {{0}};
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++) {
      sums[SITE][c] += walkers[i].site[c];
      sums[SHIFT][c] += walkers[i].shifts[sum][c];
      sums[HELD][c] += 1 - walkers[i].free[c];
      sums[COUNT][c]++;
    }
  atoms->ranks.sum(atoms->ranks.context, (double *)sums, 3 * SUMS);
  rigid_motion motion = {0};
  for (int c = 0; c < 3; c++) {
    motion.centre[c] = sums[SITE][c] / sums[COUNT][c];
    if (sums[HELD][c] == 0) motion.drift[c] = sums[SHIFT][c] / sums[COUNT][c];
  }
  if (gpp_dot(sums[HELD], sums[HELD]) == 0) find_turn(walkers, atoms, sum, periodic, &motion);
  return motion;
}

static double distance_from(const rigid_motion *motion, const gpp_walker *walker, int sum) {
  double arm[3], rest[3];
  for (int c = 0; c < 3; c++) arm[c] = walker->site[c] - motion->centre[c];
  gpp_cross(motion->turn, arm, rest);
  for (int c = 0; c < 3; c++) rest[c] += motion->drift[c] - walker->shifts[sum][c];
  return sqrt(gpp_dot(rest, rest));
}

gpp_departures gpp_walkers_survey(const gpp_walker *walkers, const gpp_atoms *atoms,
                                  const double samples[2], const bool periodic[3], double spacing) {
  const rigid_motion whole = fit_motion(walkers, atoms, 0, periodic),
                     late = fit_motion(walkers, atoms, 1, periodic);
  double sums[3] = {0, 0, 0}, farthest = 0;
  for (int i = 0; i < atoms->owned; i++) {
    if (gpp_walker_freedom(&walkers[i]) == 0) continue;
    const double moved = distance_from(&whole, &walkers[i], 0) / samples[0];
    sums[0]++;
    sums[1] += moved * moved;
    sums[2] += distance_from(&late, &walkers[i], 1) / samples[1] > AWAY * spacing;
    farthest = gpp_max(farthest, moved);
  }
  atoms->ranks.sum(atoms->ranks.context, sums, 3);
  atoms->ranks.max(atoms->ranks.context, &farthest, 1);
  return (gpp_departures){sums[0], sqrt(sums[1] / gpp_max(sums[0], 1)), farthest, sums[2]};
}
