// The near bonds, and the triangles that they form. With a margin they last over evaluations.
//
// A rank lists all that touch its owned atoms, and counts the terms of those atoms alone. A passive
// atom has no fields of its own, and borrows those of the owned atom that looks at it: its host.
#ifndef GPP_NEAR_H
#define GPP_NEAR_H

#include "kernel/lists/close.h"

// Bond `a` leads from the first corner to the second, `b` from the second to the third, and `c`
// from the first to the third.
typedef struct {
  int a, b, c;
  int counted[3]; // the atoms whose terms hold it, or the idle one
} gpp_triangle;

enum { GPP_NEAR_CHUNK = 32 };

// Starts zeroed.
typedef struct {
  // Owned atom i's bonds begin at first[i], with those to passive atoms last. From `counted` on
  // come bonds that only close triangles. Idle bonds fill up both parts to whole chunks.
  int *from, *to, *host, *first;
  int count, counted;
  int window; // a power of two, which exceeds the spread of any triangle's counted bonds
  gpp_triangle *triangles; // in the order of their first corners
  int triangle_count;
  // By chunk of bonds, and one more: the first triangle that has no bond in an earlier chunk. No
  // later triangle has one either.
  int *chunk_triangles;
  int first_passive, idle;
  int *marks;
  gpp_anchor *places; // with the packings as they were listed, of all but the passive atoms
  double densest;     // of those packings
  int64_t builds;
} gpp_near;

// A bond is near while (r/cutoff)³ times the mean of its atoms' packings is below the second.
#define GPP_NEAR_FADES (1.19 * 1.19 * 1.19)
#define GPP_NEAR_ENDS (1.36 * 1.36 * 1.36)

typedef struct gpp_near_search gpp_near_search;

// Writes the near atoms of a list to `kept`, which has room for GPP_MOST_LANES more, and counts
// them.
typedef int gpp_near_picker(const gpp_near_search *search, int i, const int *list, int length,
                            bool passive, int *kept);

struct gpp_near_search {
  const gpp_request *request;
  const gpp_anchor *anchors, *places;
  float squared_step; // of the anchors, in cutoffs
  float limit;        // of (r/cutoff)⁶ times the squared sum of the packings
  gpp_near_picker *pick;
};

// Each atom's packing, as a float or a double at every `stride` bytes.
typedef struct {
  const void *first;
  size_t stride;
  gpp_precision precision;
} gpp_packings;

// Brings the bonds and triangles up to date. `close` must be so, and its drift is reset with them.
gpp_status gpp_near_update(gpp_near *near, gpp_close *close, const gpp_request *request,
                           const gpp_potential *potential, gpp_packings packings,
                           gpp_near_picker *pick, gpp_error *error);
// For listing: makes room for more bonds, and fills up their last chunk with idle ones.
gpp_status gpp_near_reserve(gpp_near *near, int more, gpp_error *error);
gpp_status gpp_near_fill_chunk(gpp_near *near, gpp_error *error);
size_t gpp_near_bytes(const gpp_near *near);
void gpp_near_free(gpp_near *near);

// Sets `bond` to anchor i less anchor j in their steps, and returns its squared length.
static inline float gpp_anchor_bond(const gpp_anchor *anchors, int i, int j, float bond[3]) {
  for (int c = 0; c < 3; c++) bond[c] = (float)(int32_t)(anchors[i].place[c] - anchors[j].place[c]);
  return bond[0] * bond[0] + bond[1] * bond[1] + bond[2] * bond[2];
}

// `squared` is in anchor steps.
static inline bool gpp_is_near(const gpp_near_search *search, float squared, float packings) {
  const float x = squared * search->squared_step;
  return x * x * x * packings * packings < search->limit;
}

// Where to keep what is summed for bond n, if triangles and chunks of bonds are taken in turns.
static inline int gpp_near_slot(const gpp_near *near, int n) {
  return n < near->counted ? n & (near->window - 1) : n - near->counted + near->window;
}

// For an end of bond n: the atom whose fields it has, and the atom whose terms count the bond.
static inline int gpp_near_site(const gpp_near *near, int n, int end) {
  const int host = near->host[n];
  return end < near->first_passive ? end : host;
}
static inline int gpp_near_counter(const gpp_near *near, int n, int end) {
  return ((n < near->counted) & (end < near->first_passive)) ? end : near->idle;
}

#endif
