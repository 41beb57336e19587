#include "kernel/correlation/near.h"

#include "support/array.h"

#include <math.h>
#include <string.h>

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
  int count = search->keep(search, i, neighbors->list[i], neighbors->length[i], passive, kept);
  const double *sigma = search->work->atoms->sigma;
  if (sigma[i] == 0) {
    const int listed = count;
    count = 0;
    for (int m = 0; m < listed; m++)
      if (sigma[kept[m]] > 0) kept[count++] = kept[m];
  }
  int *from = near->from + near->count, *host = near->host + near->count;
  // Whole groups of stores avoid a branch that depends on the count.
  for (int done = 0; done < count; done += GPP_PADDING)
    for (int m = done; m < done + GPP_PADDING; m++) from[m] = host[m] = i;
  near->count += count;
  return GPP_OK;
}

static gpp_status list_bonds(gpp_near *near, const gpp_near_search *search, gpp_error *error) {
  enum { AHEAD = 8 };
  const int owned = search->work->atoms->owned;
  const gpp_neighbors *upper = search->upper, *passive = NULL;
  if (search->passive) passive = &search->passive->bonds;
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

// Adds a bond as `host` sees it, and a triangle with it in the place of the bond given as -1.
static gpp_status close_triangle(gpp_near *near, const gpp_near_search *search, int host, int j,
                                 int l, int a, int b, int c, gpp_error *error) {
  double bond[3];
  const double squared = gpp_atoms_bond(search->work->atoms, j, l, bond);
  const double packings = search->places[j < near->first_passive ? j : host][3] +
                          search->places[l < near->first_passive ? l : host][3];
  if (!gpp_is_near(search, squared, packings)) return GPP_OK;
  GPP_TRY(reserve_bonds(near, 1, error));
  const int n = near->count++;
  near->from[n] = j;
  near->to[n] = l;
  near->host[n] = host;
  return add_triangle(
      near, (gpp_triangle){a, b < 0 ? n : b, c < 0 ? n : c, {host, near->idle, near->idle}}, error);
}

// Those with two ghosts or with a passive atom, in which i is the lowest corner.
static gpp_status add_outer_triangles(gpp_near *near, const gpp_near_search *search, int i,
                                      gpp_error *error) {
  const int owned = search->work->atoms->owned, start = near->first[i], end = near->first[i + 1];
  for (int c = start; c < end; c++) {
    const int l = near->to[c];
    for (int a = start; a < c && l >= owned; a++)
      if (l >= near->first_passive || near->to[a] >= owned)
        GPP_TRY(close_triangle(near, search, i, near->to[a], l, a, -1, c, error));
  }
  for (int a = start; a < end && search->passive; a++) {
    const int j = near->to[a];
    if (j >= owned) continue;
    for (int b = near->first[j + 1] - 1; b >= near->first[j] && near->to[b] >= near->first_passive;
         b--)
      GPP_TRY(close_triangle(near, search, j, i, near->to[b], a, b, -1, error));
  }
  return GPP_OK;
}

// A mirrored atom is a Bravais lattice, in which its own bonds close each other's triangles.
static gpp_status add_lattice_triangles(gpp_near *near, const gpp_near_search *search, int i,
                                        gpp_error *error) {
  const gpp_atoms *atoms = search->work->atoms;
  const int end = near->first[i + 1];
  for (int a = near->first[i]; a < end; a++)
    for (int b = a + 1; b + 1 < end; b++) {
      double u[3], v[3], w[3];
      const double squares =
          gpp_atoms_bond(atoms, i, near->to[a], u) + gpp_atoms_bond(atoms, i, near->to[b], v);
      for (int sign = -1; sign <= 1; sign += 2) {
        const double side[3] = {u[0] + sign * v[0], u[1] + sign * v[1], u[2] + sign * v[2]};
        const double squared = gpp_dot(side, side);
        if (!gpp_is_near(search, squared, 2 * search->places[i][3])) continue;
        for (int c = b + 1; c < end; c++)
          if (gpp_atoms_bond(atoms, i, near->to[c], w) + squared - 2 * fabs(gpp_dot(side, w)) <
              1e-9 * squares)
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

gpp_status gpp_near_find(gpp_near *near, const gpp_near_search *search, gpp_error *error) {
  const gpp_atoms *atoms = search->work->atoms;
  const bool *mirrored = search->passive ? search->passive->mirrored : NULL;
  near->count = near->triangle_count = 0;
  near->idle = atoms->total;
  near->first_passive = search->passive ? search->passive->first_passive : atoms->total;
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
  return fill_chunk(near, error);
}

size_t gpp_near_bytes(const gpp_near *near) {
  return 3 * gpp_array_bytes(near->host) + gpp_array_bytes(near->first) +
         gpp_array_bytes(near->triangles) + gpp_array_bytes(near->marks);
}

void gpp_near_free(gpp_near *near) {
  GPP_FREE_ALL(near->from, near->to, near->host, near->first, near->triangles, near->marks);
  *near = (gpp_near){0};
}
