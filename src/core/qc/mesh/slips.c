#include "qc/mesh/slips.h"

#include "qc/mesh/lattice.h"
#include "support/array.h"

#include <stdlib.h>

gpp_status gpp_slips_add(gpp_slips *slips, gpp_slip slip, gpp_error *error) {
  if (gpp_map_find(&slips->index_of, gpp_key(slip.place)) != GPP_ABSENT) return GPP_OK;
  GPP_TRY(GPP_RESERVE(slips->of, slips->count + 1, error));
  slips->of[slips->count] = slip;
  for (int c = 0; c < 3; c++)
    if (abs(slip.vector[c]) > slips->longest[c]) slips->longest[c] = abs(slip.vector[c]);
  return gpp_map_add(&slips->index_of, gpp_key(slip.place), slips->count++, error);
}

void gpp_slips_free(gpp_slips *slips) {
  gpp_array_free(slips->of);
  gpp_map_free(&slips->index_of);
  *slips = (gpp_slips){0};
}

void gpp_slips_between(const gpp_slips *slips, const int cell[3], int from, int to, int period,
                       int sum[3]) {
  int place[3] = {cell[0], cell[1], cell[2]};
  sum[0] = sum[1] = sum[2] = 0;
  for (int plane = from < to ? from : to; plane < (from < to ? to : from) && slips->count;
       plane++) {
    place[slips->axis] = period ? (plane % period + period) % period : plane;
    const int n =
        place[slips->axis] < 0 ? GPP_ABSENT : gpp_map_find(&slips->index_of, gpp_key(place));
    for (int c = 0; c < 3 && n != GPP_ABSENT; c++)
      sum[c] += (from < to ? 1 : -1) * slips->of[n].vector[c];
  }
}
