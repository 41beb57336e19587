// Finds the points near a place, by a grid of cubes.
#ifndef GPP_GRID_H
#define GPP_GRID_H

#include "support/error.h"

// Starts zeroed.
typedef struct {
  double low[3], per_length;
  int cells[3];
  int *first; // by cell, and one more: where its points begin in the next two
  int *indices;
  double (*points)[3];
} gpp_point_grid;

typedef struct {
  int index;
  double squared, vector[3]; // from the place to the point
} gpp_nearby;

// The cubes are at least `size` long.
gpp_status gpp_point_grid_set(gpp_point_grid *grid, double (*points)[3], int count, double size,
                              gpp_error *error);
// Lists those within the radius in a growing array.
gpp_status gpp_point_grid_find(const gpp_point_grid *grid, const double place[3], double radius,
                               gpp_nearby **found, int *count, gpp_error *error);
void gpp_nearby_sort(gpp_nearby *found, int count); // nearest first
void gpp_point_grid_free(gpp_point_grid *grid);

#endif
