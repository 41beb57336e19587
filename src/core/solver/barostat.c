#include "solver/barostat.h"

#include <math.h>

int gpp_barostat_unknowns(const gpp_barostat *barostat) {
  if (barostat->controls[3] || barostat->controls[4] || barostat->controls[5]) return 6;
  return barostat->couples[0] && barostat->couples[1] && barostat->couples[2] ? 1 : 3;
}

void gpp_barostat_forces(const gpp_barostat *barostat, const double virial[6],
                         const double targets[6], double volume, double *forces) {
  double excess[6], coupled = 0, count = 0;
  for (int c = 0; c < 6; c++) excess[c] = virial[c < 3 ? c : 8 - c] - targets[c] * volume;
  for (int c = 0; c < 3; c++) {
    coupled += barostat->couples[c] ? excess[c] : 0;
    count += barostat->couples[c];
  }
  const int unknowns = gpp_barostat_unknowns(barostat);
  if (unknowns == 1) {
    forces[0] = coupled;
    return;
  }
  for (int c = 0; c < unknowns; c++)
    forces[c] = !barostat->controls[c]          ? 0
                : c < 3 && barostat->couples[c] ? coupled / count
                                                : excess[c];
}

static const int ROW[6] = {0, 1, 2, 1, 0, 0}, COLUMN[6] = {0, 1, 2, 2, 2, 1};

void gpp_barostat_true_targets(const gpp_barostat *barostat, const gpp_reference_cell *reference,
                               const double shape[6], double targets[6]) {
  double mean = 0, count = 0;
  for (int c = 0; c < 3; c++) {
    mean += barostat->controls[c] ? targets[c] : 0;
    count += barostat->controls[c];
  }
  if (count > 0) mean /= count;
  double gradient[3][3] = {{0}}, stress[3][3];
  for (int c = 0; c < 6; c++) {
    stress[ROW[c]][COLUMN[c]] = stress[COLUMN[c]][ROW[c]] = targets[c] - (c < 3 ? mean : 0);
    for (int d = 0; d < 6; d++)
      if (COLUMN[c] == ROW[d]) gradient[ROW[c]][COLUMN[d]] += shape[c] * reference->inverse[d];
  }
  const double dilution = reference->volume / (shape[0] * shape[1] * shape[2]);
  for (int c = 0; c < 6; c++) {
    targets[c] = c < 3 ? mean : 0;
    for (int n = 0; n < 9; n++)
      targets[c] +=
          dilution * gradient[ROW[c]][n / 3] * stress[n / 3][n % 3] * gradient[COLUMN[c]][n % 3];
  }
}

void gpp_barostat_move(const gpp_barostat *barostat, double scale, const double *step,
                       double low[3], double high[3], double tilts[3]) {
  const bool uniform = gpp_barostat_unknowns(barostat) == 1;
  double stretch[3];
  for (int c = 0; c < 3; c++) {
    stretch[c] = exp(scale * step[uniform ? 0 : c]);
    if (!barostat->controls[c]) {
      stretch[c] = 1;
      continue;
    }
    low[c] = barostat->fixed_point[c] + stretch[c] * (low[c] - barostat->fixed_point[c]);
    high[c] = barostat->fixed_point[c] + stretch[c] * (high[c] - barostat->fixed_point[c]);
  }
  // A tilt shifts the direction `along` in proportion to the coordinate `across`.
  static const int along[3] = {1, 0, 0}, across[3] = {2, 2, 1};
  if (barostat->controls[5] && barostat->controls[4]) tilts[1] += scale * step[5] * tilts[0];
  for (int t = 0; t < 3; t++)
    if (barostat->controls[3 + t])
      tilts[t] =
          stretch[along[t]] * tilts[t] + scale * step[3 + t] * (high[across[t]] - low[across[t]]);
    else if (barostat->scales[t]) tilts[t] *= stretch[across[t]];
}
