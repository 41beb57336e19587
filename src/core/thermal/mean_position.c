#include "thermal/mean_position.h"

#include "support/numbers.h"

enum { SAMPLES_A_PERIOD = 8, PERIODS = 2 };
// Atoms that stream seem to vibrate slowly. A period is seldom more than 400 timesteps.
enum { LONGEST_STRIDE = 50 };
// A move of more than this part of the offset is an edit of the atom, and no rounding.
static const double EDIT = 0.01;

double gpp_mean_position_weight(double strides) {
  return 1 - exp(-strides / (SAMPLES_A_PERIOD * PERIODS));
}

void gpp_mean_position_add(gpp_mean_position *mean, const gpp_path *path, const double position[3],
                           const double velocity[3], double mass, double weight,
                           gpp_velocity_memory *memory) {
  double move[3] = {0};
  if (mean->samples > 0) gpp_path_move(path, mean->position, position, move);
  const bool is_first = mean->samples == 0;
  mean->samples++;
  const double kept = 1 - gpp_max(weight, 1 / mean->samples);
  for (int c = 0; c < 3; c++) {
    const double earlier = mean->velocity[c];
    const bool vibrates = !is_first && (float)velocity[c] != mean->velocity[c];
    mean->offset[c] = vibrates ? (float)(kept * (mean->offset[c] - move[c])) : 0;
    mean->position[c] = position[c];
    mean->velocity[c] = (float)velocity[c];
    if (!vibrates) continue;
    memory->squares += mass * velocity[c] * velocity[c];
    memory->earlier_squares += mass * earlier * earlier;
    memory->products += mass * earlier * velocity[c];
  }
}

bool gpp_mean_position_holds(const gpp_mean_position *mean, const gpp_path *path,
                             const double position[3]) {
  if (mean->samples == 0) return false;
  double move[3];
  gpp_path_move(path, mean->position, position, move);
  const double offset[3] = {mean->offset[0], mean->offset[1], mean->offset[2]};
  return gpp_dot(move, move) <= EDIT * EDIT * gpp_dot(offset, offset);
}

int gpp_mean_position_stride(const gpp_velocity_memory *memory, int stride) {
  const double norm = sqrt(memory->squares * memory->earlier_squares);
  if (!(norm > 0)) return stride;
  const double phase = acos(gpp_clamp(memory->products / norm, -1, 1));
  const double growth = 2 * GPP_PI / SAMPLES_A_PERIOD / gpp_max(phase, GPP_PI / SAMPLES_A_PERIOD);
  return (int)gpp_clamp(round(stride * growth), 1, LONGEST_STRIDE);
}
