#include "system/rigid.h"

#include "support/block.h"
#include "support/numbers.h"

static void fit_turn(const gpp_rigid_body *body, const double *vectors, int stride,
                     const bool turns[3], gpp_rigid *rigid) {
  const gpp_atoms *atoms = body->atoms;
  double sums[9] = {0}, *inertia = sums, *torque = sums + 6;
  for (int i = 0; i < atoms->owned; i++, vectors += stride) {
    double arm[3], own[3];
    for (int c = 0; c < 3; c++)
      arm[c] = body->points[i * (long)body->stride + c] - rigid->center[c];
    gpp_cross(arm, vectors, own);
    for (int c = 0; c < 3; c++) torque[c] += own[c];
    for (int e = 0; e < 6; e++)
      inertia[e] +=
          (e < 3 ? gpp_dot(arm, arm) : 0) - arm[gpp_block_row[e]] * arm[gpp_block_column[e]];
  }
  atoms->ranks.sum(atoms->ranks.context, sums, 9);
  for (int e = 0; e < 6; e++) inertia[e] *= turns[gpp_block_row[e]] && turns[gpp_block_column[e]];
  gpp_block_invert(inertia);
  gpp_block_product(inertia, torque, rigid->turn);
}

gpp_rigid gpp_rigid_fit_body(const gpp_rigid_body *body, const double *vectors, int stride) {
  const bool *floats = body->floats;
  gpp_rigid rigid = {0};
  const gpp_atoms *atoms = body->atoms;
  double sums[7] = {[6] = atoms->owned};
  for (int i = 0; i < atoms->owned; i++)
    for (int c = 0; c < 3; c++) {
      sums[c] += vectors[i * (long)stride + c];
      sums[3 + c] += body->points[i * (long)body->stride + c];
    }
  atoms->ranks.sum(atoms->ranks.context, sums, 7);
  bool open[3], turns[3];
  for (int c = 0; c < 3; c++) {
    rigid.shift[c] = floats[c] ? sums[c] / sums[6] : 0;
    rigid.center[c] = sums[3 + c] / sums[6];
    open[c] = floats[c] && !body->periodic[c];
  }
  for (int c = 0; c < 3; c++) turns[c] = open[(c + 1) % 3] && open[(c + 2) % 3];
  if (turns[0] || turns[1] || turns[2]) fit_turn(body, vectors, stride, turns, &rigid);
  return rigid;
}

gpp_rigid gpp_rigid_fit(const gpp_system *system, const bool floats[3], const double *vectors,
                        int stride) {
  const gpp_rigid_body body = {&system->atoms, (const double *)system->atoms.position, 3,
                               system->box.periodic, floats};
  return gpp_rigid_fit_body(&body, vectors, stride);
}

void gpp_rigid_subtract(const gpp_rigid *rigid, const double position[3], double vector[3]) {
  double arm[3], turned[3];
  for (int c = 0; c < 3; c++) arm[c] = position[c] - rigid->center[c];
  gpp_cross(rigid->turn, arm, turned);
  for (int c = 0; c < 3; c++) vector[c] -= rigid->shift[c] + turned[c];
}
