// Bond averages <f>(r, s) of all of a potential's functions, as bicubic pieces.
//
// In r the pieces are a cubic spline on equal cells, with the longest cutoff on a cell's edge. In s
// they are Hermite cubics on levels: with x = 1 + s / unit, each level is half an octave of x, so
// that the leading bits of x name it. A level does not depend on which others are built, hence
// results do not depend on history or on the number of ranks.
#ifndef GPP_TABLE_H
#define GPP_TABLE_H

#include "potential/potential.h"

#include <stddef.h>
#include <stdint.h>

enum {
  GPP_LEVELS = 16,
  GPP_PIECE = 16, // values in a piece: [power of x - x at the level's start][power of p]
  GPP_CELLS_PER_SPACING = 128
};

// What a table holds of each average: <f>, <f>′/r or <f>‴. All three have one layout and reach.
typedef enum { GPP_VALUE, GPP_SLOPE_OVER_R, GPP_THIRD_DERIVATIVE, GPP_CONTENTS } gpp_table_content;

typedef struct {
  const gpp_potential *potential;
  gpp_table_content content;
  int cells;             // a function and level; the last is zero
  int levels;            // built so far
  double inverse_unit;   // of s
  double shortest;       // bonds are taken to be at least this long
  double *inverse_steps; // cells per length, by function
  double *pieces;        // [level][function][cell][GPP_PIECE]
  float *singles;        // the same in reduced units, as far as they have been rounded
  int single_levels;
  // Beyond this squared length, all functions are zero on the level and on those below it.
  double reach_squared[GPP_LEVELS];
} gpp_table;

// An average and its derivatives by the bond's length r and variance s.
typedef struct {
  double value, r, rr, s, rs;
} gpp_average;

// `table` starts zeroed or holds an earlier one; `potential` must outlive it. Builds no level yet.
gpp_status gpp_table_set(gpp_table *table, const gpp_potential *potential,
                         gpp_table_content content, gpp_error *error);
void gpp_table_free(gpp_table *table);

// The largest Σ that a table can cover. It is far beyond that of any solid.
double gpp_table_sigma_limit(const gpp_table *table);

// Builds the levels that bonds between packets up to `sigma` need, and gives their reach.
gpp_status gpp_table_cover(gpp_table *table, double sigma, double *reach, gpp_error *error);

// The number of those levels, for a positive Σ within the limit.
int gpp_table_levels_for(const gpp_table *table, double sigma);

// Rounds all levels that are built to single precision, in these units, which must stay the same.
gpp_status gpp_table_round(gpp_table *table, double length, double energy, double density,
                           gpp_error *error);

// s must be covered.
gpp_average gpp_table_at(const gpp_table *table, int function, double r, double s);

static inline size_t gpp_table_function_size(const gpp_table *table) {
  return (size_t)table->cells * GPP_PIECE;
}
static inline size_t gpp_table_level_size(const gpp_table *table) {
  return (size_t)table->potential->function_count * gpp_table_function_size(table);
}

#endif
