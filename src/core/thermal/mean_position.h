// The mean position of an atom over its last vibrations in MD, from samples.
#ifndef GPP_MEAN_POSITION_H
#define GPP_MEAN_POSITION_H

#include "thermal/path.h"

#include <stdbool.h>

// All zero before the first sample.
typedef struct {
  double position[3]; // of the last sample
  float velocity[3];  // likewise
  float offset[3];    // from there to the mean
  double samples;
} gpp_mean_position;

// Sums over the components that vibrate. All members are doubles, and add up over ranks.
typedef struct {
  double squares, earlier_squares, products; // of the velocities, times the masses
} gpp_velocity_memory;

// The part of a mean that a sample takes, at `strides` after the last. Means so reach back by two
// periods, which leaves a twelfth of a vibration.
double gpp_mean_position_weight(double strides);

// Adds a sample. `path` leads from the box of the last one to the present box, so that a strain is
// no vibration. Nor is a component whose velocity stays as it is.
void gpp_mean_position_add(gpp_mean_position *mean, const gpp_path *path, const double position[3],
                           const double velocity[3], double mass, double weight,
                           gpp_velocity_memory *memory);

// Whether the atom is still where it was last sampled, but for a change of the box.
bool gpp_mean_position_holds(const gpp_mean_position *mean, const gpp_path *path,
                             const double position[3]);

// The steps from one sample to the next that make an eighth of a period, from the velocities'
// memory of the last `stride`.
int gpp_mean_position_stride(const gpp_velocity_memory *memory, int stride);

#endif
