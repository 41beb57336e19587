// The bonds within reach, picked from the host's neighbour lists. With a margin they last while no
// atom moves far from its anchor, the state in which they were picked.
#ifndef GPP_CLOSE_H
#define GPP_CLOSE_H

#include "average/table.h"
#include "kernel/request.h"

#include <math.h>

enum {
  GPP_GROUP = 4,       // bonds of one atom i that stand together in a vector
  GPP_ENTRY_STEP = 4,  // a list holds its atoms' indices times this, which suits x86's addressing
  GPP_MOST_LANES = 16, // of any kernel
  GPP_IDLE_ATOMS = 4,  // follow the last atom and fill up groups; their Σ is negative
  GPP_BOND_SETS = 2    // the half list, and the passive bonds
};

// A position as integers that wrap around, so that differences are exact at any distance from the
// origin, and one more value.
typedef struct {
  uint32_t place[3];
  float value;
} gpp_anchor;

// Anchors count in this part of the potential's spacing. So listed neighbours must be less than
// 2¹⁷ spacings apart.
#define GPP_ANCHOR_STEP 0x1p-14

static inline uint32_t gpp_wrapped(double steps) { return (uint32_t)llrint(steps); }

// Group n has the bonds from owners[n] to others[GPP_GROUP·n ...]. Idle groups follow, to fill
// up the last vector.
typedef struct {
  int *others, *owners;
  size_t groups;
} gpp_bond_list;

typedef struct {
  const gpp_anchor *anchors;
  float reach_squared[GPP_LEVELS]; // in anchor steps
  int idle;                        // the first idle atom
} gpp_close_search;

// Fills a list, which has room for all neighbours, their padding, and GPP_MOST_LANES more.
typedef void gpp_close_picker(const gpp_close_search *search, const gpp_neighbors *neighbors,
                              gpp_bond_list *list);

// Starts zeroed.
typedef struct {
  gpp_bond_list lists[GPP_BOND_SETS];
  // Their value is the largest Σ that the lists allow for, in the table's unit.
  gpp_anchor *anchors;
  int64_t revision, table_revision, builds;
  // How far any atom is from its anchor, and a bound on how far the anchors have moved since this
  // was last set to zero. Both are in spacings. The second is infinite after any other change.
  double offset, drift;
} gpp_close;

// Brings the lists up to date. With `pick` NULL there are anchors alone.
gpp_status gpp_close_update(gpp_close *close, const gpp_request *request, const gpp_table *table,
                            int64_t table_revision, gpp_close_picker *pick, gpp_error *error);
size_t gpp_close_bytes(const gpp_close *close);
void gpp_close_free(gpp_close *close);

#endif
