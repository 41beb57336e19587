// Vector types for one instruction set, whose source file defines LANES first.
//
// Gathers and scatters are slow, so all data of an atom or a table cell comes in records of four
// doubles (quads). One load fetches a record, and a transpose spreads LANES records over lanes.
#ifndef GPP_LANES_H
#define GPP_LANES_H

#include "support/wide.h"

#include <stddef.h>
#include <stdint.h>

typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef int64_t lane_bits __attribute__((vector_size(8 * LANES)));
typedef int lane_ints __attribute__((vector_size(4 * LANES)));

#ifdef __SANITIZE_ADDRESS__ // whose checks, inlined everywhere, take minutes to compile
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif
#define FOR_EACH_LANE(lane) _Pragma("GCC unroll 8") for (int lane = 0; (lane) < LANES; (lane)++)

// Each instruction set provides these.
INLINE void spread(const quad records[LANES], lanes fields[4]);
// Spreads the records of these atoms.
INLINE void load_records(const double *records, size_t stride, const int *atoms, lanes fields[4]);
INLINE void collect(const lanes fields[4], quad records[LANES]);
INLINE double sum_of_lanes(lanes values);
INLINE lanes inverse_sqrt(lanes x);
INLINE lanes inverse_length(lanes squared); // the same, within the range of a float
INLINE lanes rounded_down(lanes x);         // for x >= 0
INLINE lanes smaller(lanes a, lanes b);
INLINE lanes larger(lanes a, lanes b);
// Copies `count` items, fewer than LANES, and fills up with `filler`.
INLINE void load_tail(const int *items, int count, int filler, int loaded[LANES]);
// Writes those of `items` whose lane has a < b to `kept`, and returns their number. It may write
// up to LANES entries.
INLINE int keep_if_less(lanes a, lanes b, const int items[LANES], int *kept);

#endif
