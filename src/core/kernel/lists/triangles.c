#include "kernel/lists/triangles.h"

#include "support/array.h"

#include <string.h>

static gpp_status add_triangle(gpp_near *near, gpp_triangle triangle, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(near->triangles, near->triangle_count + 1, error));
  near->triangles[near->triangle_count++] = triangle;
  return GPP_OK;
}

// Those whose first corner is i, and of which at most the last is a ghost. Marks hold the bonds of
// i by their far ends; older marks are lower than these.
static gpp_status add_inner_triangles(gpp_near *near, int owned, int i, gpp_error *error) {
  const int *to = near->to, *first = near->first, start = first[i], end = first[i + 1];
  const int first_passive = near->first_passive;
  int *marks = near->marks, most = 1;
  for (int c = start; c < end && to[c] < first_passive; c++) {
    marks[to[c]] = c;
    most += end - start;
  }
  GPP_TRY(GPP_RESERVE(near->triangles, near->triangle_count + most, error));
  gpp_triangle *next = near->triangles + near->triangle_count;
  for (int a = start; a < end; a++) {
    const int j = to[a];
    if (j >= owned) continue;
    for (int b = first[j], last = first[j + 1]; b < last && to[b] < first_passive; b++) {
      const int l = to[b], c = marks[l];
      *next = (gpp_triangle){a, b, c, {i, j, l}};
      next += c >= start;
    }
  }
  near->triangle_count = (int)(next - near->triangles);
  return GPP_OK;
}

// Adds a bond as `host` sees it, and a triangle with it in the place of the bond given as -1. There
// must be room for both.
static void add_closing(gpp_near *near, int host, int j, int l, int a, int b, int c) {
  const int n = near->count++;
  near->from[n] = j;
  near->to[n] = l;
  near->host[n] = host;
  near->triangles[near->triangle_count++] =
      (gpp_triangle){a, b < 0 ? n : b, c < 0 ? n : c, {host, near->idle, near->idle}};
}

static gpp_status reserve_closings(gpp_near *near, int more, gpp_error *error) {
  GPP_TRY(gpp_near_reserve(near, more, error));
  return GPP_RESERVE(near->triangles, near->triangle_count + more, error);
}

static gpp_status close_triangle(gpp_near *near, const gpp_near_search *search, int host, int j,
                                 int l, int a, int b, int c, gpp_error *error) {
  float bond[3];
  const float squared = gpp_anchor_bond(search->anchors, j, l, bond);
  const float packings = search->places[j < near->first_passive ? j : host].value +
                         search->places[l < near->first_passive ? l : host].value;
  if (!gpp_is_near(search, squared, packings)) return GPP_OK;
  GPP_TRY(reserve_closings(near, 1, error));
  add_closing(near, host, j, l, a, b, c);
  return GPP_OK;
}

// Joins the far ends of atom i's bonds from `start` on, at most STAR of them, with those of its
// later bonds to ghosts and passive atoms. Two ghosts must meet, or a passive atom any other.
enum { STAR = 16 };
static gpp_status close_star(gpp_near *near, const gpp_near_search *search, int i, int start,
                             gpp_error *error) {
  const int owned = search->request->atoms->owned, end = near->first[i + 1];
  float ends[4][STAR] = {{0}}; // the vector from i, and the packing
  unsigned beyond = 0;         // a bit for each end that is not owned
  for (int m = 0; m < STAR && start + m < end; m++) {
    const int j = near->to[start + m];
    float bond[3];
    gpp_anchor_bond(search->anchors, j, i, bond);
    for (int d = 0; d < 3; d++) ends[d][m] = bond[d];
    ends[3][m] = search->places[j < near->first_passive ? j : i].value;
    beyond |= (unsigned)(j >= owned) << m;
  }
  GPP_TRY(reserve_closings(near, STAR * (end - start), error));
  for (int c = start + 1; c < end; c++) {
    const int l = near->to[c];
    if (l < owned) continue;
    float own[3];
    gpp_anchor_bond(search->anchors, l, i, own);
    const float packing = search->places[l < near->first_passive ? l : i].value;
    static const unsigned BITS[STAR] = {1,   2,   4,    8,    16,   32,   64,    128,
                                        256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    unsigned found = 0;
    for (int m = 0; m < STAR; m++) {
      const float x = ends[0][m] - own[0], y = ends[1][m] - own[1], z = ends[2][m] - own[2];
      found |=
          BITS[m] & -(unsigned)gpp_is_near(search, x * x + y * y + z * z, ends[3][m] + packing);
    }
    if (c - start < STAR) found &= BITS[c - start] - 1;
    if (l < near->first_passive) found &= beyond;
    for (; found; found &= found - 1) {
      const int a = start + __builtin_ctz(found);
      add_closing(near, i, near->to[a], l, a, -1, c);
    }
  }
  return GPP_OK;
}

// Those with two ghosts or with a passive atom, in which i is the lowest corner.
static gpp_status add_outer_triangles(gpp_near *near, const gpp_near_search *search, int i,
                                      gpp_error *error) {
  const int owned = search->request->atoms->owned, start = near->first[i], end = near->first[i + 1];
  bool is_inner = true;
  for (int c = start; c < end; c++) is_inner &= near->to[c] < owned;
  for (int a = start; a < end && !is_inner; a += STAR)
    GPP_TRY(close_star(near, search, i, a, error));
  for (int a = start; a < end && search->request->passive; a++) {
    const int j = near->to[a];
    if (j >= owned) continue;
    for (int b = near->first[j + 1] - 1; b >= near->first[j] && near->to[b] >= near->first_passive;
         b--)
      GPP_TRY(close_triangle(near, search, j, i, near->to[b], a, b, -1, error));
  }
  return GPP_OK;
}

typedef uint32_t steps __attribute__((vector_size(16), aligned(4), may_alias));

static inline steps steps_between(const gpp_near_search *search, int i, int j) {
  return *(const steps *)&search->anchors[i] - *(const steps *)&search->anchors[j];
}

// Rounding the anchors leaves a gap of a few steps in a triangle that closes.
static inline bool is_closed(steps gap) {
  enum { ROUNDED = 6 };
  return gap[0] + ROUNDED <= 2 * ROUNDED && gap[1] + ROUNDED <= 2 * ROUNDED &&
         gap[2] + ROUNDED <= 2 * ROUNDED;
}

// A mirrored atom is a Bravais lattice, in which its own bonds close each other's triangles.
static gpp_status add_lattice_triangles(gpp_near *near, const gpp_near_search *search, int i,
                                        gpp_error *error) {
  const int end = near->first[i + 1], *to = near->to;
  for (int a = near->first[i]; a < end; a++)
    for (int b = a + 1; b + 1 < end; b++) {
      const steps u = steps_between(search, i, to[a]), v = steps_between(search, i, to[b]);
      for (int c = b + 1; c < end; c++) {
        const steps w = steps_between(search, i, to[c]);
        if (is_closed(u + v + w) || is_closed(u + v - w) || is_closed(u - v + w) ||
            is_closed(u - v - w))
          GPP_TRY(add_triangle(near, (gpp_triangle){a, b, c, {i, i, i}}, error));
      }
    }
  return GPP_OK;
}

static void widen_window(gpp_near *near, int owned, int i) {
  int last = i;
  for (int a = near->first[i]; a < near->first[i + 1]; a++) {
    const int j = near->to[a] < owned ? near->to[a] : i;
    last = j > last ? j : last;
  }
  while (near->window < near->first[last + 1] - near->first[i] + GPP_NEAR_CHUNK) near->window *= 2;
}

static gpp_status index_chunks(gpp_near *near, gpp_error *error) {
  const int chunks = near->count / GPP_NEAR_CHUNK;
  GPP_TRY(GPP_RENEW(near->chunk_triangles, chunks + 1, error));
  for (int chunk = 0, n = 0; chunk <= chunks; chunk++) {
    // No bond of a triangle comes before those of its first corner.
    while (n < near->triangle_count &&
           near->first[near->from[near->triangles[n].a]] < chunk * GPP_NEAR_CHUNK)
      n++;
    near->chunk_triangles[chunk] = n;
  }
  return GPP_OK;
}

gpp_status gpp_near_list_triangles(gpp_near *near, const gpp_near_search *search,
                                   gpp_error *error) {
  const gpp_atoms *atoms = search->request->atoms;
  const bool *mirrored = search->request->passive ? search->request->passive->mirrored : NULL;
  near->triangle_count = 0;
  GPP_TRY(GPP_RENEW(near->triangles, 3 * (size_t)near->count / 2, error));
  near->window = GPP_NEAR_CHUNK;
  memset(near->marks, -1, (size_t)near->first_passive * sizeof *near->marks);
  for (int i = 0; i < atoms->owned; i++) {
    if (atoms->sigma[i] == 0) continue;
    widen_window(near, atoms->owned, i);
    if (mirrored && mirrored[i]) {
      GPP_TRY(add_lattice_triangles(near, search, i, error));
      continue;
    }
    GPP_TRY(add_inner_triangles(near, atoms->owned, i, error));
    GPP_TRY(add_outer_triangles(near, search, i, error));
  }
  GPP_TRY(gpp_near_fill_chunk(near, error));
  return index_chunks(near, error);
}
