// The straight path between two relaxed states, as a strain of the box and the atoms' moves
// beyond that.
#ifndef GPP_PATH_H
#define GPP_PATH_H

#include <stdbool.h>

// Six values are in LAMMPS's order for the box: xx, yy, zz, yz, xz, xy.
typedef struct {
  double low[3], shape[6];
  bool periodic[3];
} gpp_frame;

// Directions that are not periodic keep their size, and a flip of the box counts as no change.
typedef struct {
  gpp_frame from, to;
  double middle[6], strain[6];
} gpp_path;

gpp_path gpp_path_between(const gpp_frame *from, const gpp_frame *to);

// The move of an atom, which must be under half a period.
void gpp_path_move(const gpp_path *path, const double from[3], const double to[3], double move[3]);

// How a coordinate and the force on it changed in a step.
typedef struct {
  double move, change;
} gpp_path_leg;

// The work by the trapezoidal rule, from the force at the step's end. With a `growth`, which is
// this step's length over that of the leg `before`, it is that along the parabolas through both.
double gpp_path_work(double force, gpp_path_leg leg, gpp_path_leg before, double growth);

#endif
