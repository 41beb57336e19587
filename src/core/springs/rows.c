#include "springs/rows.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/unroll.h"
#include "support/wide.h"

#define FOR_EACH_COLUMN(column, rows, slice)                                                       \
  for (const gpp_slice_column *column = (rows).columns + (rows).first[slice],                      \
                              *end = (rows).columns + (rows).first[(slice) + 1];                   \
       (column) < end; (column)++)

static void enter(const gpp_bond_rows *rows, int *lengths, int row, int other, const float axis[3],
                  float sign) {
  gpp_slice_column *column = &rows->columns[rows->first[row / GPP_SLICE] + lengths[row]++];
  column->others[row % GPP_SLICE] = 4 * (unsigned)other;
  FOR_3 (c) column->axis[c][row % GPP_SLICE] = sign * axis[c];
}

static gpp_status fill(gpp_bond_rows *rows, const gpp_network *network, const double *places,
                       int *lengths, gpp_error *error) {
  const gpp_bond *last = network->bonds + network->bond_count;
  for (const gpp_bond *bond = network->bonds; bond < last; bond++) {
    lengths[(int)places[bond->i]]++;
    lengths[(int)places[bond->j]]++;
  }
  rows->first[0] = 0;
  for (int slice = 0, row = 0; slice < rows->slice_count; slice++) {
    int longest = 0;
    for (; row < GPP_SLICE * (slice + 1); lengths[row++] = 0)
      longest = lengths[row] > longest ? lengths[row] : longest;
    rows->first[slice + 1] = rows->first[slice] + longest;
  }
  GPP_TRY(GPP_RENEW(rows->columns, rows->first[rows->slice_count], error));
  for (const gpp_bond *bond = network->bonds; bond < last; bond++) {
    const int i = (int)places[bond->i], j = (int)places[bond->j];
    enter(rows, lengths, i, j, bond->axis, 1);
    enter(rows, lengths, j, i, bond->axis, -1);
  }
  for (int row = 0; row < GPP_SLICE * rows->slice_count; row++)
    while (lengths[row] < rows->first[row / GPP_SLICE + 1] - rows->first[row / GPP_SLICE])
      enter(rows, lengths, row, row, (const float[3]){0, 0, 0}, 1);
  return GPP_OK;
}

gpp_status gpp_rows_set(gpp_bond_rows *rows, const gpp_network *network, const double *places,
                        int count, gpp_error *error) {
  rows->slice_count = (count + GPP_SLICE - 1) / GPP_SLICE;
  GPP_TRY(GPP_RENEW(rows->first, rows->slice_count + 1, error));
  int *lengths = NULL;
  GPP_TRY(GPP_ZEROS(lengths, GPP_SLICE * rows->slice_count, error));
  const gpp_status status = fill(rows, network, places, lengths, error);
  gpp_array_free(lengths);
  return status;
}

typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
#define PAIR(address) (*(const pair *)(address))
#if __has_builtin(__builtin_shufflevector)
#define JOIN(low, high) __builtin_shufflevector(PAIR(low), PAIR(high), 0, 1, 2, 3)
#define INTERLEAVE(a, b, n) __builtin_shufflevector(a, b, n, (n) + 4, (n) + 2, (n) + 6)
#else // GCC before version 12
#define JOIN(low, high) ((quad){(low)[0], (low)[1], (high)[0], (high)[1]})
#define INTERLEAVE(a, b, n) ((quad){(a)[n], (b)[n], (a)[(n) + 2], (b)[(n) + 2]})
#endif

// Turns four atoms' vectors into three components for all four.
GPP_INLINE void gather(double (*vectors)[4], const unsigned places[GPP_SLICE], quad components[3]) {
  const double *all = (double *)vectors;
  const double *a = all + places[0], *b = all + places[1], *c = all + places[2],
               *d = all + places[3];
  const quad even = JOIN(a, c), odd = JOIN(b, d);
  components[0] = INTERLEAVE(even, odd, 0);
  components[1] = INTERLEAVE(even, odd, 1);
  components[2] = INTERLEAVE(JOIN(a + 2, c + 2), JOIN(b + 2, d + 2), 0);
}

GPP_INLINE void gather_own(double (*vectors)[4], int slice, quad components[3]) {
  gather(vectors + (ptrdiff_t)GPP_SLICE * slice, (const unsigned[GPP_SLICE]){0, 4, 8, 12},
         components);
}

GPP_INLINE void store_own(double (*vectors)[4], int slice, const quad components[3]) {
  FOR_4 (r)
    GPP_QUAD(vectors[GPP_SLICE * slice + r]) =
        (quad){components[0][r], components[1][r], components[2][r], 0};
}

GPP_INLINE void read_axis(const gpp_slice_column *column, quad axis[3]) {
  FOR_3 (c) {
    const float *own = column->axis[c];
    axis[c] = (quad){own[0], own[1], own[2], own[3]};
  }
}

// Gives k·n.
GPP_INLINE void read_stiff_direction(const gpp_slice_column *column, quad vector[3]) {
  const float(*axis)[GPP_SLICE] = column->axis;
  float lengths[GPP_SLICE];
  for (int r = 0; r < GPP_SLICE; r++)
    lengths[r] = sqrtf(axis[0][r] * axis[0][r] + axis[1][r] * axis[1][r] + axis[2][r] * axis[2][r]);
  read_axis(column, vector);
  FOR_3 (c) vector[c] *= (quad){lengths[0], lengths[1], lengths[2], lengths[3]};
}

GPP_FUSED static void pull(gpp_bond_rows rows, double (*load)[4], double (*displacement)[4],
                           double (*force)[4]) {
  for (int slice = 0; slice < rows.slice_count; slice++) {
    quad own[3], sums[3], axis[3], moves[3];
    gather_own(displacement, slice, own);
    gather_own(load, slice, sums);
    FOR_EACH_COLUMN (column, rows, slice) {
      gather(displacement, column->others, moves);
      read_axis(column, axis);
      FOR_3 (c) moves[c] -= own[c];
      const quad along = axis[0] * moves[0] + axis[1] * moves[1] + axis[2] * moves[2];
      const quad sideways =
          GPP_BOND_SHEAR * (axis[0] * axis[0] + axis[1] * axis[1] + axis[2] * axis[2]);
      FOR_3 (c) sums[c] = sums[c] + along * axis[c] + sideways * moves[c];
    }
    store_own(force, slice, sums);
  }
}

void gpp_rows_pull(const gpp_bond_rows *rows, double (*load)[4], double (*displacement)[4],
                   double (*force)[4]) {
  pull(*rows, load, displacement, force);
}

GPP_FUSED static void push_apart(gpp_bond_rows rows, double (*s)[4], double (*push)[4]) {
  for (int slice = 0; slice < rows.slice_count; slice++) {
    quad own[3], sums[3] = {{0}}, direction[3], others[3];
    gather_own(s, slice, own);
    FOR_EACH_COLUMN (column, rows, slice) {
      gather(s, column->others, others);
      read_stiff_direction(column, direction);
      FOR_3 (c) sums[c] += (own[0] + others[0]) * direction[c];
    }
    store_own(push, slice, sums);
  }
}

void gpp_rows_push_apart(const gpp_bond_rows *rows, double (*s)[4], double (*push)[4]) {
  push_apart(*rows, s, push);
}

GPP_FUSED static void lengthening(gpp_bond_rows rows, double (*u)[4], double (*s)[4]) {
  for (int slice = 0; slice < rows.slice_count; slice++) {
    quad own[3], sums[3] = {{0}}, direction[3], others[3];
    gather_own(u, slice, own);
    FOR_EACH_COLUMN (column, rows, slice) {
      gather(u, column->others, others);
      read_stiff_direction(column, direction);
      FOR_3 (c) sums[c] += (own[c] - others[c]) * direction[c];
    }
    store_own(s, slice, (const quad[3]){sums[0] + sums[1] + sums[2]});
  }
}

void gpp_rows_lengthening(const gpp_bond_rows *rows, double (*u)[4], double (*s)[4]) {
  lengthening(*rows, u, s);
}

double gpp_rows_stretch(const gpp_bond_rows *rows, double (*displacement)[4]) {
  double largest[3] = {0, 0, 0};
  for (int slice = 0; slice < rows->slice_count; slice++)
    FOR_EACH_COLUMN (column, *rows, slice)
      FOR_4 (r) {
        const double *own = displacement[GPP_SLICE * slice + r];
        FOR_3 (c) largest[c] = gpp_max(largest[c], own[c] - displacement[column->others[r] / 4][c]);
      }
  return gpp_max(gpp_max(largest[0], largest[1]), largest[2]);
}

size_t gpp_rows_bytes(const gpp_bond_rows *rows) {
  return gpp_array_bytes(rows->first) + gpp_array_bytes(rows->columns);
}

void gpp_rows_free(gpp_bond_rows *rows) {
  GPP_FREE_ALL(rows->first, rows->columns);
  *rows = (gpp_bond_rows){0};
}
