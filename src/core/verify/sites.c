#include "verify/sites.h"

#include "system/rigid.h"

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

void gpp_walkers_float(const gpp_walker *walkers, const gpp_atoms *atoms, bool floats[3]) {
  double held[3] = {0, 0, 0};
  for (int n = 0; n < 3 * atoms->owned; n++) held[n % 3] += 1 - walkers[n / 3].free[n % 3];
  atoms->ranks.sum(atoms->ranks.context, held, 3);
  for (int c = 0; c < 3; c++) floats[c] = held[c] == 0;
}

static double distance_from(const gpp_rigid *motion, const gpp_walker *walker, int sum) {
  double rest[3] = {walker->shifts[sum][0], walker->shifts[sum][1], walker->shifts[sum][2]};
  gpp_rigid_subtract(motion, walker->site, rest);
  return sqrt(gpp_dot(rest, rest));
}

gpp_departures gpp_walkers_survey(const gpp_walker *walkers, const gpp_atoms *atoms,
                                  const double samples[2], const bool periodic[3], double spacing) {
  bool floats[3];
  gpp_walkers_float(walkers, atoms, floats);
  const gpp_rigid_body body = {atoms, walkers->site, GPP_WALKER_STRIDE, periodic, floats};
  const gpp_rigid whole = gpp_rigid_fit_body(&body, walkers->shifts[0], GPP_WALKER_STRIDE),
                  late = gpp_rigid_fit_body(&body, walkers->shifts[1], GPP_WALKER_STRIDE);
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
