#include "kernel/lists/near.h"

#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <string.h>

// Kept bonds are this part longer than near ones. The second shell of fcc lies 3 to 4 % beyond.
static const double MARGIN = 0.025;
// The same for bonds that are not kept, which covers the rounding of the anchors.
static const double ROUNDING = 0.001;
enum { STORES = 8 };

static gpp_status reserve_bonds(gpp_near *near, int more, gpp_error *error) {
  const size_t needed = (size_t)near->count + (size_t)more + GPP_NEAR_CHUNK;
  if (needed * sizeof(int) <= gpp_array_bytes(near->host)) return GPP_OK;
  GPP_TRY(GPP_RESERVE(near->from, needed, error));
  GPP_TRY(GPP_RESERVE(near->to, needed, error));
  return GPP_RESERVE(near->host, needed, error);
}

// From the first atom to an idle one, these are far too long to add anything.
static gpp_status fill_chunk(gpp_near *near, gpp_error *error) {
  GPP_TRY(reserve_bonds(near, 0, error));
  for (; near->count % GPP_NEAR_CHUNK; near->count++) {
    near->from[near->count] = 0;
    near->to[near->count] = near->host[near->count] = near->idle;
  }
  return GPP_OK;
}

static gpp_status add_triangle(gpp_near *near, gpp_triangle triangle, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(near->triangles, near->triangle_count + 1, error));
  near->triangles[near->triangle_count++] = triangle;
  return GPP_OK;
}

static gpp_status add_bonds(gpp_near *near, const gpp_near_search *search, int i,
                            const gpp_neighbors *neighbors, bool passive, gpp_error *error) {
  GPP_TRY(reserve_bonds(near, neighbors->length[i], error));
  int *kept = near->to + near->count;
  int count = search->pick(search, i, neighbors->list[i], neighbors->length[i], passive, kept);
  const double *sigma = search->request->atoms->sigma;
  if (sigma[i] == 0) {
    const int listed = count;
    count = 0;
    for (int m = 0; m < listed; m++)
      if (sigma[kept[m]] > 0) kept[count++] = kept[m];
  }
  int *from = near->from + near->count, *host = near->host + near->count;
  // Whole groups of stores avoid a branch that depends on the count.
  for (int done = 0; done < count; done += STORES)
    for (int m = done; m < done + STORES; m++) from[m] = host[m] = i;
  near->count += count;
  return GPP_OK;
}

static gpp_status list_bonds(gpp_near *near, const gpp_near_search *search, gpp_error *error) {
  enum { AHEAD = 8 };
  const int owned = search->request->atoms->owned;
  const gpp_neighbors *upper = &search->request->correlating->upper, *passive = NULL;
  if (search->request->passive) passive = &search->request->passive->bonds;
  GPP_TRY(reserve_bonds(near, 8 * owned, error));
  GPP_TRY(GPP_RESERVE(near->first, owned + 1, error));
  GPP_TRY(GPP_ZEROS(near->marks, near->first_passive, error));
  for (int n = 0; passive && n < passive->count; n++) near->marks[passive->atom[n]] = 1;
  for (int i = 0; i < owned; i++) {
    near->first[i] = near->count;
    if (i + AHEAD < upper->count)
      for (int line = 0; line < 5; line++) __builtin_prefetch(upper->list[i + AHEAD] + 16 * line);
    if (i < upper->count) GPP_TRY(add_bonds(near, search, i, upper, false, error));
    if (passive && near->marks[i]) GPP_TRY(add_bonds(near, search, i, passive, true, error));
  }
  near->first[owned] = near->count;
  GPP_TRY(fill_chunk(near, error));
  near->counted = near->count;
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
  GPP_TRY(reserve_bonds(near, more, error));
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

static gpp_status list_anew(gpp_near *near, const gpp_near_search *search, gpp_error *error) {
  const gpp_atoms *atoms = search->request->atoms;
  const bool *mirrored = search->request->passive ? search->request->passive->mirrored : NULL;
  near->count = near->triangle_count = 0;
  near->builds++;
  GPP_TRY(list_bonds(near, search, error));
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
  GPP_TRY(fill_chunk(near, error));
  return index_chunks(near, error);
}

static double packing_of(gpp_packings packings, int i) {
  const void *at = (const char *)packings.first + (size_t)i * packings.stride;
  return packings.precision == GPP_SINGLE ? *(const float *)at : *(const double *)at;
}

// Whether every bond that is near now was within the margin when the list was made.
static bool still_holds(const gpp_near *near, const gpp_close *close,
                        const gpp_potential *potential, gpp_packings packings) {
  const double shortest = potential->cutoff * cbrt(GPP_NEAR_ENDS / near->densest);
  const double moved = (close->drift + close->offset + 2 * GPP_ANCHOR_STEP) * potential->spacing;
  const double left = MARGIN - 2 * moved / shortest;
  if (!(left > 0)) return false;
  // A packing that has fallen by this factor uses up what is left.
  const double fall = (1 + left) * (1 + left) * (1 + left);
  bool holds = true;
  for (int i = 0; i < near->first_passive; i++)
    holds &= near->places[i].value < fall * packing_of(packings, i);
  return holds;
}

gpp_status gpp_near_update(gpp_near *near, gpp_close *close, const gpp_request *request,
                           const gpp_potential *potential, gpp_packings packings,
                           gpp_near_picker *pick, gpp_error *error) {
  if (isfinite(close->drift) && still_holds(near, close, potential, packings)) return GPP_OK;
  close->drift = INFINITY;
  near->idle = request->atoms->total;
  near->first_passive = request->passive ? request->passive->first_passive : near->idle;
  GPP_TRY(GPP_RENEW(near->places, near->idle + 1, error));
  near->densest = 0;
  for (int i = 0; i < near->first_passive; i++) {
    near->places[i] = close->anchors[i];
    near->places[i].value = (float)packing_of(packings, i);
    near->densest = gpp_max(near->densest, near->places[i].value);
  }
  near->places[near->idle] = close->anchors[near->idle];
  const double longer = 1 + (request->revision != 0 ? MARGIN : ROUNDING);
  const double step = GPP_ANCHOR_STEP * potential->spacing / potential->cutoff;
  const double limit = 2 * GPP_NEAR_ENDS * longer * longer * longer;
  const gpp_near_search search = {
      request, close->anchors, near->places, (float)(step * step), (float)(limit * limit), pick};
  GPP_TRY(list_anew(near, &search, error));
  close->drift = 0;
  return GPP_OK;
}

size_t gpp_near_bytes(const gpp_near *near) {
  return 3 * gpp_array_bytes(near->host) + gpp_array_bytes(near->first) +
         gpp_array_bytes(near->triangles) + gpp_array_bytes(near->marks) +
         gpp_array_bytes(near->places);
}

void gpp_near_free(gpp_near *near) {
  GPP_FREE_ALL(near->from, near->to, near->host, near->first, near->triangles, near->marks,
               near->places, near->chunk_triangles);
  *near = (gpp_near){0};
}
