// Vector types for one instruction set and precision, whose source defines GROUPS first.
//
// Gathers and scatters are slow, so all data of an atom or a table cell comes in records of four
// values. A vector has GROUPS groups of four lanes. As a row it holds a record in each group, and
// transposing four rows within their groups gives the four fields of LANES records.
#ifndef GPP_LANES_H
#define GPP_LANES_H

#include "kernel/passes/work.h"

enum { LANES = GPP_GROUP * GROUPS };
_Static_assert(LANES <= (int)GPP_MOST_LANES, "the lists must be padded for a whole vector");

typedef scalar record
    __attribute__((vector_size(4 * sizeof(scalar)), aligned(sizeof(scalar)), may_alias));
typedef scalar lanes __attribute__((vector_size(LANES * sizeof(scalar))));
typedef OF_PRECISION(int64_t, int32_t) lane_bits __attribute__((vector_size(sizeof(lanes))));
typedef OF_PRECISION(uint64_t, uint32_t) lane_words __attribute__((vector_size(sizeof(lanes))));
typedef int lane_ints __attribute__((vector_size(LANES * sizeof(int))));
typedef lanes real;

#define FOR_EACH_LANE(lane) _Pragma("GCC unroll 16") for (int lane = 0; (lane) < LANES; (lane)++)
#define FOR_EACH_GROUP(group)                                                                      \
  _Pragma("GCC unroll 4") for (int group = 0; (group) < GROUPS; (group)++)

// An array whose entries lie `stride` bytes apart. That is a constant wherever it is used.
typedef struct {
  char *first;
  size_t stride;
} strided;

// By the atoms' indices, or by the entries of a list of bonds.
#define BY_INDEX(array) ((strided){(char *)(array), sizeof *(array)})
#define BY_ENTRY(array) ((strided){(char *)(array), sizeof *(array) / GPP_ENTRY_STEP})

INLINE scalar *entry_of(strided array, int n) {
  return (scalar *)(array.first + array.stride * (unsigned)n);
}

// The part of each entry from this value on.
INLINE strided from_value(strided array, int value) {
  return (strided){array.first + (size_t)value * sizeof(scalar), array.stride};
}

// Each instruction set provides these.
INLINE lanes join(const record parts[GROUPS]);
INLINE record part(lanes row, int group);
INLINE void transpose(const lanes in[4], lanes out[4]);
INLINE lanes repeated(const lanes *values, int n); // lane n of each group, over that group
INLINE lanes group_sums(lanes values);             // each over its group
INLINE lanes inverse_sqrt(lanes x);
INLINE lanes inverse_length(lanes squared); // the same, within the range of a float
INLINE lanes rounded_down(lanes x);         // for x >= 0
INLINE lanes smaller(lanes a, lanes b);
INLINE lanes larger(lanes a, lanes b);

// These are needed in single precision alone, for the searches.
#if SINGLE
INLINE lanes pick_of_16(const float values[16], lane_bits index);
// Copies `count` items, fewer than LANES, and fills up with `filler`.
INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]);
INLINE unsigned mask_of_less(lanes a, lanes b); // a bit for each lane
// Writes those of `items` whose bit is set to `kept`, and returns their number. It may write up to
// LANES entries.
INLINE int keep_masked(unsigned mask, lane_ints items, int *kept);
#endif

INLINE lanes same(scalar value) { return value - (lanes){0}; }

#endif
