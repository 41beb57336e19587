// Symmetric 3 by 3 blocks, stored as xx, yy, zz, xy, xz, yz.
#ifndef GPP_BLOCK_H
#define GPP_BLOCK_H

static const int gpp_block_row[6] = {0, 1, 2, 0, 0, 1}, gpp_block_column[6] = {0, 1, 2, 1, 2, 2};

static inline double gpp_block_trace(const double block[6]) {
  return block[0] + block[1] + block[2];
}

static inline void gpp_block_product(const double block[6], const double x[3], double product[3]) {
  product[0] = block[0] * x[0] + block[3] * x[1] + block[4] * x[2];
  product[1] = block[3] * x[0] + block[1] * x[1] + block[5] * x[2];
  product[2] = block[4] * x[0] + block[5] * x[1] + block[2] * x[2];
}

// sum += scale·block·x
static inline void gpp_block_add_product(const double block[6], double scale, const double x[3],
                                         double sum[3]) {
  double product[3];
  gpp_block_product(block, x, product);
  for (int c = 0; c < 3; c++) sum[c] += scale * product[c];
}

static inline void gpp_block_square(const double b[6], double square[6]) {
  const double rows[3][3] = {{b[0], b[3], b[4]}, {b[3], b[1], b[5]}, {b[4], b[5], b[2]}};
  for (int e = 0; e < 6; e++) {
    const double *row = rows[gpp_block_row[e]], *column = rows[gpp_block_column[e]];
    square[e] = row[0] * column[0] + row[1] * column[1] + row[2] * column[2];
  }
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
