// Symmetric 3 by 3 blocks, stored as xx, yy, zz, xy, xz, yz.
#ifndef GPP_BLOCK_H
#define GPP_BLOCK_H

static const int gpp_block_row[6] = {0, 1, 2, 0, 0, 1}, gpp_block_column[6] = {0, 1, 2, 1, 2, 2};

// sum += scale·block·x
static inline void gpp_block_add_product(const double block[6], double scale, const double x[3],
                                         double sum[3]) {
  const double product[3] = {block[0] * x[0] + block[3] * x[1] + block[4] * x[2],
                             block[3] * x[0] + block[1] * x[1] + block[5] * x[2],
                             block[4] * x[0] + block[5] * x[1] + block[2] * x[2]};
  for (int c = 0; c < 3; c++) sum[c] += scale * product[c];
}

// Inverts a positive semidefinite block in place. Rows that are zero stay zero, and a block that is
// singular otherwise becomes zero.
static inline void gpp_block_invert(double b[6]) {
  double live[3];
  for (int c = 0; c < 3; c++) {
    live[c] = b[c] > 0;
    if (live[c] == 0) b[c] = 1;
  }
  const double cofactors[6] = {b[1] * b[2] - b[5] * b[5], b[0] * b[2] - b[4] * b[4],
                               b[0] * b[1] - b[3] * b[3], b[4] * b[5] - b[3] * b[2],
                               b[3] * b[5] - b[4] * b[1], b[3] * b[4] - b[0] * b[5]};
  const double determinant = b[0] * cofactors[0] + b[3] * cofactors[3] + b[4] * cofactors[4];
  const double scale = determinant > 1e-12 * b[0] * b[1] * b[2] ? 1 / determinant : 0;
  for (int n = 0; n < 6; n++)
    b[n] = scale * cofactors[n] * live[gpp_block_row[n]] * live[gpp_block_column[n]];
}

#endif
