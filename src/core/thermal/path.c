#include "thermal/path.h"

#include <math.h>

enum { XX, YY, ZZ, YZ, XZ, XY };

gpp_path gpp_path_between(const gpp_frame *from, const gpp_frame *to) {
  static const int edge_of[6] = {0, 1, 2, 2, 2, 1};
  gpp_path path = {.from = *from, .to = *to};
  const double *start = from->shape, *middle = path.middle;
  double *end = path.to.shape, change[6];
  const double flips = round((end[YZ] - start[YZ]) / end[YY]);
  end[YZ] -= flips * end[YY];
  end[XZ] -= flips * end[XY];
  for (int c = XZ; c <= XY; c++) end[c] -= round((end[c] - start[c]) / end[XX]) * end[XX];
  for (int c = 0; c < 6; c++) {
    if (!from->periodic[edge_of[c]]) end[c] = start[c];
    if (c < 3 && !from->periodic[c]) path.to.low[c] = from->low[c];
    change[c] = end[c] - start[c];
    path.middle[c] = start[c] + change[c] / 2;
  }
  double *strain = path.strain;
  for (int c = 0; c < 3; c++) strain[c] = change[c] / middle[c];
  strain[XY] = (change[XY] - strain[XX] * middle[XY]) / middle[YY];
  strain[YZ] = (change[YZ] - strain[YY] * middle[YZ]) / middle[ZZ];
  strain[XZ] = (change[XZ] - strain[XX] * middle[XZ] - strain[XY] * middle[YZ]) / middle[ZZ];
  return path;
}

static void reduce(const gpp_frame *frame, const double position[3], double parts[3]) {
  const double *shape = frame->shape;
  parts[2] = (position[2] - frame->low[2]) / shape[ZZ];
  parts[1] = (position[1] - frame->low[1] - shape[YZ] * parts[2]) / shape[YY];
  parts[0] =
      (position[0] - frame->low[0] - shape[XY] * parts[1] - shape[XZ] * parts[2]) / shape[XX];
}

void gpp_path_move(const gpp_path *path, const double from[3], const double to[3], double move[3]) {
  double before[3], parts[3];
  reduce(&path->from, from, before);
  reduce(&path->to, to, parts);
  for (int c = 0; c < 3; c++) {
    parts[c] -= before[c];
    if (path->from.periodic[c]) parts[c] -= round(parts[c]);
  }
  const double *shape = path->middle;
  move[0] = shape[XX] * parts[0] + shape[XY] * parts[1] + shape[XZ] * parts[2];
  move[1] = shape[YY] * parts[1] + shape[YZ] * parts[2];
  move[2] = shape[ZZ] * parts[2];
}

double gpp_path_work(double force, gpp_path_leg leg, gpp_path_leg before, double growth) {
  const double area = leg.move * before.change - before.move * leg.change;
  return leg.move * (force - leg.change / 2) + growth * growth / (6 * (1 + growth)) * area;
}
