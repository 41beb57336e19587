// Where a crystal has slipped by whole lattice vectors, and is perfect again. Sites keep their
// names, so those above such a plane lie that vector further on than their names say. All planes of
// one mesh lie across the same axis.
#ifndef GPP_SLIPS_H
#define GPP_SLIPS_H

#include "support/map.h"

typedef struct {
  int place[3];  // along the axis, the atomic plane below the slip; across it, a grid cell
  int vector[3]; // in planes
} gpp_slip;

// Starts zeroed.
typedef struct {
  int axis, count;
  int longest[3]; // of any vector
  gpp_slip *of;
  gpp_map index_of;
} gpp_slips;

// Does nothing if the place has a slip already.
gpp_status gpp_slips_add(gpp_slips *slips, gpp_slip slip, gpp_error *error);
void gpp_slips_free(gpp_slips *slips);

// The slip of plane `to` relative to plane `from`, in the column of a cell. `period` is 0, or the
// number of planes after which the axis repeats.
void gpp_slips_between(const gpp_slips *slips, const int cell[3], int from, int to, int period,
                       int sum[3]);

#endif
