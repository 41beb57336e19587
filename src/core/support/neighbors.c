#include "support/neighbors.h"

bool gpp_short_bonds_next(gpp_short_bonds *bonds) {
  const gpp_neighbors *half = &bonds->atoms->half;
  if (bonds->row == half->count) return false;
  const int i = bonds->i = half->atom[bonds->row], left = half->length[i] - bonds->done;
  const int *list = half->list[i] + bonds->done, length = left < GPP_PICKED ? left : GPP_PICKED;
  double(*const position)[3] = bonds->atoms->position;
  const double own[3] = {position[i][0], position[i][1], position[i][2]}, limit = bonds->limit;
  double squared[GPP_PICKED];
  for (int m = 0; m < length; m++) {
    const double *other = position[list[m]];
    const double x = own[0] - other[0], y = own[1] - other[1], z = own[2] - other[2];
    squared[m] = x * x + y * y + z * z;
  }
  // Written first and kept afterwards, since a branch here cannot be predicted.
  int count = 0;
  for (int m = 0; m < length; m++) {
    bonds->others[count] = list[m];
    bonds->squared[count] = squared[m];
    count += squared[m] < limit;
  }
  bonds->count = count;
  bonds->done = length == left ? 0 : bonds->done + length;
  bonds->row += length == left;
  return true;
}
