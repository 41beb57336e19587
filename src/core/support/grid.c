#include "support/grid.h"

#include "support/array.h"
#include "support/numbers.h"

#include <stdlib.h>
#include <string.h>

static int cell_along(const gpp_point_grid *grid, int c, double x) {
  return (int)gpp_clamp((x - grid->low[c]) * grid->per_length, 0, grid->cells[c] - 1);
}

static int cell_of(const gpp_point_grid *grid, const double point[3]) {
  int cell = 0;
  for (int c = 0; c < 3; c++) cell = cell * grid->cells[c] + cell_along(grid, c, point[c]);
  return cell;
}

gpp_status gpp_point_grid_set(gpp_point_grid *grid, double (*points)[3], int count, double size,
                              gpp_error *error) {
  double spans[3];
  for (int c = 0; c < 3; c++) {
    double high = grid->low[c] = count > 0 ? points[0][c] : 0;
    for (int i = 0; i < count; i++) {
      grid->low[c] = gpp_min(grid->low[c], points[i][c]);
      high = gpp_max(high, points[i][c]);
    }
    spans[c] = high - grid->low[c];
  }
  while ((spans[0] / size + 1) * (spans[1] / size + 1) * (spans[2] / size + 1) > 2.0 * count + 8)
    size *= 1.25;
  grid->per_length = 1 / size;
  for (int c = 0; c < 3; c++) grid->cells[c] = (int)(spans[c] / size) + 1;
  const int cells = grid->cells[0] * grid->cells[1] * grid->cells[2];
  GPP_TRY(GPP_ZEROS(grid->first, cells + 2, error));
  GPP_TRY(GPP_RENEW(grid->indices, count + 1, error));
  GPP_TRY(GPP_RENEW(grid->points, count + 1, error));
  for (int i = 0; i < count; i++) grid->first[cell_of(grid, points[i]) + 2]++;
  for (int cell = 0; cell < cells; cell++) grid->first[cell + 2] += grid->first[cell + 1];
  for (int i = 0; i < count; i++) {
    const int n = grid->first[cell_of(grid, points[i]) + 1]++;
    grid->indices[n] = i;
    memcpy(grid->points[n], points[i], sizeof *points);
  }
  return GPP_OK;
}

gpp_status gpp_point_grid_find(const gpp_point_grid *grid, const double place[3], double radius,
                               gpp_nearby **found, int *count, gpp_error *error) {
  int low[3], high[3], kept = 0;
  for (int c = 0; c < 3; c++) {
    low[c] = cell_along(grid, c, place[c] - radius);
    high[c] = cell_along(grid, c, place[c] + radius);
  }
  for (int x = low[0]; x <= high[0]; x++)
    for (int y = low[1]; y <= high[1]; y++) {
      const int *row = grid->first + (ptrdiff_t)(x * grid->cells[1] + y) * grid->cells[2];
      GPP_TRY(GPP_RESERVE(*found, kept + row[high[2] + 1] - row[low[2]] + 1, error));
      for (int n = row[low[2]]; n < row[high[2] + 1]; n++) {
        gpp_nearby *next = *found + kept;
        for (int c = 0; c < 3; c++) next->vector[c] = grid->points[n][c] - place[c];
        next->squared = gpp_dot(next->vector, next->vector);
        next->index = grid->indices[n];
        kept += next->squared < radius * radius;
      }
    }
  *count = kept;
  return GPP_OK;
}

static int by_distance(const void *a, const void *b) {
  const double first = ((const gpp_nearby *)a)->squared, second = ((const gpp_nearby *)b)->squared;
  return (first > second) - (first < second);
}

void gpp_nearby_sort(gpp_nearby *found, int count) {
  if (count > 1) qsort(found, (size_t)count, sizeof *found, by_distance);
}

void gpp_point_grid_free(gpp_point_grid *grid) {
  GPP_FREE_ALL(grid->first, grid->indices, grid->points);
  *grid = (gpp_point_grid){0};
}
