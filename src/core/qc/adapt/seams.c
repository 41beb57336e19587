#include "qc/adapt/seams.h"

#include "support/block.h"

// Of the values' variance: what a linear fit may leave, and what it leaves at most of a ramp. It
// leaves 0.39 of a sine, the most linear of periodic waves.
static const double EXACT = 1e-12, NEARLY = 0.1;

typedef struct {
  const gpp_grain *grain;
  int group_bit, stride;
  const double *values;
} column;

// The site and the value. Says whether the member has one.
static bool read_member(const column *self, int m, double row[4]) {
  const gpp_grain *grain = self->grain;
  const gpp_lattice *lattice = &grain->mesh->lattice;
  int site[3];
  const int basis = gpp_atom_unkey(lattice, grain->patch.keys[m], site);
  for (int c = 0; c < 3; c++) row[c] = site[c] + lattice->basis[basis][c] / lattice->spacing[c];
  row[3] = self->values[(ptrdiff_t)m * self->stride];
  return grain->view.mask[grain->atom_of[m]] & self->group_bit;
}

void gpp_seams_find_jumps(const gpp_grain *grain, int group_bit, const double *values, int stride,
                          double jumps[3]) {
  const column self = {grain, group_bit, stride, values};
  const gpp_ranks *ranks = &grain->view.atoms.ranks;
  enum { COUNT = 4, FRACTIONS, SUMS };
  double row[4], sums[SUMS] = {0}, products[4][4] = {{0}}, spread[6], slopes[3];
  for (int m = 0; m < grain->patch.member_count; m++) {
    if (!read_member(&self, m, row)) continue;
    for (int c = 0; c < 4; c++) sums[c] += row[c];
    sums[COUNT]++;
    sums[FRACTIONS] += !gpp_is_whole(row[3]);
  }
  ranks->sum(ranks->context, sums, SUMS);
  jumps[0] = jumps[1] = jumps[2] = 0;
  if (sums[FRACTIONS] == 0) return;
  for (int m = 0; m < grain->patch.member_count; m++) {
    if (!read_member(&self, m, row)) continue;
    for (int c = 0; c < 4; c++) row[c] -= sums[c] / sums[COUNT];
    for (int n = 0; n < 16; n++) products[n / 4][n % 4] += row[n / 4] * row[n % 4];
  }
  ranks->sum(ranks->context, (double *)products, 16);
  for (int e = 0; e < 6; e++) spread[e] = products[gpp_block_row[e]][gpp_block_column[e]];
  gpp_block_invert(spread);
  gpp_block_product(spread, products[3], slopes);
  const double variance = products[3][3], left = variance - gpp_dot(slopes, products[3]);
  for (int c = 0; c < 3; c++) {
    const double rise = grain->mesh->periodic[c] ? slopes[c] * grain->mesh->extent[c] : 0;
    if (left <= EXACT * variance) jumps[c] = rise;
    else if (left < NEARLY * variance && rise * rise > variance / sums[COUNT]) jumps[c] = NAN;
  }
}
