#include "springs/banded.h"

#include "support/array.h"
#include "support/lapack.h"

// The lower triangle is stored by columns, each from its diagonal down.
static double *column_of(const gpp_banded *banded, int row) {
  return banded->factors + (ptrdiff_t)row * (banded->width + 1);
}

gpp_status gpp_banded_clear(gpp_banded *banded, gpp_error *error) {
  GPP_TRY(GPP_ZEROS(banded->factors, (size_t)banded->order * ((size_t)banded->width + 1), error));
  return GPP_RESERVE(banded->values, banded->order, error);
}

void gpp_banded_add(const gpp_banded *banded, int node, int other, const double block[6]) {
  for (int c = 0; c < 3; c++)
    for (int d = 0; d < 3; d++) {
      const int own = banded->places[node] + c, below = banded->places[other] + d - own;
      if (below >= 0) column_of(banded, own)[below] += block[c == d ? c : 2 + c + d];
    }
}

bool gpp_banded_factor(const gpp_banded *banded) {
  for (int row = 0; row < banded->order; row++)
    if (*column_of(banded, row) == 0) *column_of(banded, row) = 1;
  const int stride = banded->width + 1;
  int status = 0;
  dpbtrf_("L", &banded->order, &banded->width, banded->factors, &stride, &status, 1);
  return status == 0;
}

void gpp_banded_solve(const gpp_banded *banded, double (*load)[3], double (*solution)[3]) {
  const int stride = banded->width + 1, sides = 1;
  int status = 0;
  for (int n = 0; n < banded->order; n++)
    banded->values[banded->places[n / 3] + n % 3] = load[n / 3][n % 3];
  dpbtrs_("L", &banded->order, &banded->width, &sides, banded->factors, &stride, banded->values,
          &banded->order, &status, 1);
  for (int n = 0; n < banded->order; n++)
    solution[n / 3][n % 3] = banded->values[banded->places[n / 3] + n % 3];
}

void gpp_banded_free(gpp_banded *banded) {
  GPP_FREE_ALL(banded->places, banded->factors, banded->values);
  *banded = (gpp_banded){0};
}
