// The near bonds of one evaluation, and the triangles that they form.
//
// A rank lists all that touch its owned atoms, and counts the terms of those atoms alone. A passive
// atom has no fields of its own, and borrows those of the owned atom that looks at it: its host.
#ifndef GPP_NEAR_H
#define GPP_NEAR_H

#include "kernel/kernel.h"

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
  int first_passive, idle;
  int *marks;
} gpp_near;

// A bond is near while (r/cutoff)³ times the mean of its atoms' packings is below the second.
#define GPP_NEAR_FADES (1.19 * 1.19 * 1.19)
#define GPP_NEAR_ENDS (1.36 * 1.36 * 1.36)

typedef struct gpp_near_search {
  const gpp_work *work;
  const gpp_neighbors *upper;
  const gpp_passive_bonds *passive;
  double (*places)[4]; // position and packing, of all but the passive atoms
  double limit;        // of r⁶ times the squared sum of the packings
  // Writes the near atoms of a list to `kept`, which has room for GPP_PADDING more, and counts
  // them.
  int (*keep)(const struct gpp_near_search *search, int i, const int *list, int length,
              bool passive, int *kept);
} gpp_near_search;

gpp_status gpp_near_find(gpp_near *near, const gpp_near_search *search, gpp_error *error);
size_t gpp_near_bytes(const gpp_near *near);
void gpp_near_free(gpp_near *near);

static inline bool gpp_is_near(const gpp_near_search *search, double squared, double packings) {
  return squared * squared * squared * packings * packings < search->limit;
}

// None of the triangle's bonds comes before this one.
static inline int gpp_triangle_start(const gpp_near *near, const gpp_triangle *triangle) {
  return near->first[near->from[triangle->a]];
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
