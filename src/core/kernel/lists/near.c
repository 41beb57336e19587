#include "kernel/lists/near.h"

#include "kernel/lists/triangles.h"
#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <string.h>

// Kept bonds are this part longer than near ones. The second shell of fcc lies 3 to 4 % beyond.
static const double MARGIN = 0.025;
// The same for bonds that are not kept, which covers the rounding of the anchors.
static const double ROUNDING = 0.001;
enum { STORES = 8 };

gpp_status gpp_near_reserve(gpp_near *near, int more, gpp_error *error) {
  const size_t needed = (size_t)near->count + (size_t)more + GPP_NEAR_CHUNK;
  if (needed * sizeof(int) <= gpp_array_bytes(near->host)) return GPP_OK;
  GPP_TRY(GPP_RESERVE(near->from, needed, error));
  GPP_TRY(GPP_RESERVE(near->to, needed, error));
  return GPP_RESERVE(near->host, needed, error);
}

// From the first atom to an idle one, these are far too long to add anything.
gpp_status gpp_near_fill_chunk(gpp_near *near, gpp_error *error) {
  GPP_TRY(gpp_near_reserve(near, 0, error));
  for (; near->count % GPP_NEAR_CHUNK; near->count++) {
    near->from[near->count] = 0;
    near->to[near->count] = near->host[near->count] = near->idle;
  }
  return GPP_OK;
}

static gpp_status add_bonds(gpp_near *near, const gpp_near_search *search, int i,
                            const gpp_neighbors *neighbors, bool passive, gpp_error *error) {
  GPP_TRY(gpp_near_reserve(near, neighbors->length[i], error));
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
  GPP_TRY(gpp_near_reserve(near, 8 * owned, error));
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
  GPP_TRY(gpp_near_fill_chunk(near, error));
  near->counted = near->count;
  return GPP_OK;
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
  near->count = 0;
  near->builds++;
  GPP_TRY(list_bonds(near, &search, error));
  GPP_TRY(gpp_near_list_triangles(near, &search, error));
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
