// Sampling weights. Each repatom stands for itself: a ball of one site's volume, of which an
// element holds the part in its solid angle. The element's own sample stands for the rest of its
// volume.
#include "qc/patch/patch.h"
#include "support/array.h"
#include "support/numbers.h"

#include <math.h>
#include <stdlib.h>

static void unit_edge(const gpp_lattice *lattice, const gpp_tet *tet, int from, int to,
                      double edge[3]) {
  for (int c = 0; c < 3; c++)
    edge[c] = (tet->corners[to][c] - tet->corners[from][c]) * lattice->spacing[c];
  const double length = sqrt(gpp_dot(edge, edge));
  for (int c = 0; c < 3; c++) edge[c] /= length;
}

// By the formula of Van Oosterom and Strackee.
double gpp_tet_solid_angle(const gpp_lattice *lattice, const gpp_tet *tet, int corner) {
  double e[3][3], normal[3];
  for (int n = 0; n < 3; n++) unit_edge(lattice, tet, corner, (corner + 1 + n) % 4, e[n]);
  gpp_cross(e[1], e[2], normal);
  return atan2(fabs(gpp_dot(e[0], normal)),
               1 + gpp_dot(e[0], e[1]) + gpp_dot(e[1], e[2]) + gpp_dot(e[2], e[0])) /
         (2 * GPP_PI);
}

int gpp_box_edge(const gpp_mesh *mesh, int wall, const gpp_tet *tet, int from, int to,
                 int *planes) {
  const int *a = tet->corners[from], *b = tet->corners[to];
  *planes = abs(a[0] - b[0]) + abs(a[1] - b[1]) + abs(a[2] - b[2]);
  for (int other = 0; other < 6; other++)
    if (other / 2 != wall / 2 && gpp_mesh_on_wall(mesh, other, a) &&
        gpp_mesh_on_wall(mesh, other, b))
      return other;
  return -1;
}

// Volumes count a site on a wall as a half and one on the box's edge as a quarter. Facets add the
// other half, and this gives what two facets leave of the sites along such an edge.
static double edge_sites(const gpp_mesh *mesh, int wall, const gpp_tet *tet, int from, int to) {
  int planes = 0;
  const int other = gpp_box_edge(mesh, wall, tet, from, to, &planes);
  if (other < 0) return 0;
  const int along = gpp_edge_axis(wall, other);
  return ((double)planes / mesh->lattice.period[along] - 1) / 8;
}

static gpp_status add_facet(gpp_patch *patch, int index, int wall, gpp_error *error) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  gpp_element *element = &patch->elements[index];
  const gpp_tet *tet = gpp_patch_tet(patch, element);
  int face[4], count = 0, apex = 0;
  for (int a = 0; a < 4; a++)
    if (gpp_mesh_on_wall(mesh, wall, tet->corners[a])) face[count++] = a;
    else apex = a;
  if (count < 3) return GPP_OK;

  const int height = abs(tet->corners[apex][wall / 2] - tet->corners[face[0]][wall / 2]);
  gpp_facet facet = {.element = index, .wall = wall, .sites = 3 * tet->sites / height};
  for (int n = 0; n < 3; n++) {
    double next[3], last[3];
    unit_edge(&mesh->lattice, tet, face[n], face[(n + 1) % 3], next);
    unit_edge(&mesh->lattice, tet, face[n], face[(n + 2) % 3], last);
    facet.top[face[n]] = facet.sites / 3 - acos(gpp_dot(next, last)) / (2 * GPP_PI);
    facet.middle[face[n]] = 1.0 / 3;
    element->weight += edge_sites(mesh, wall, tet, face[n], face[(n + 1) % 3]);
  }
  GPP_TRY(GPP_RESERVE(patch->facets, patch->facet_count + 1, error));
  patch->facets[patch->facet_count++] = facet;
  return GPP_OK;
}

// Takes a repatom on the cube's surface that is no corner out of the elements and facets that hold
// it. `share` is the part of its ball inside the cube.
static void take_out(gpp_patch *patch, int first, int count, int first_facet, const int site[3],
                     double share) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  double shapes[GPP_MOST_TETS][4];
  bool holds[GPP_MOST_TETS];
  int holders = 0, facets[6] = {0};
  for (int n = 0; n < count; n++)
    holders += holds[n] =
        gpp_tet_holds(&patch->mesher.tets[first + n], &mesh->lattice, site, shapes[n]);
  for (int n = 0; n < count; n++)
    if (holds[n]) patch->elements[patch->element_of[first + n]].weight -= share / holders;
  for (int pass = 0; pass < 2; pass++)
    for (int f = first_facet; f < patch->facet_count; f++) {
      gpp_facet *facet = &patch->facets[f];
      const int n = patch->elements[facet->element].tet - first;
      if (!holds[n] || !gpp_mesh_on_wall(mesh, facet->wall, site)) continue;
      if (pass == 0) facets[facet->wall]++;
      for (int a = 0; a < 4 && pass == 1; a++)
        facet->top[a] -= 2 * share * shapes[n][a] / facets[facet->wall];
    }
}

// Only the smallest cubes touch resolved cells.
static void take_out_resolved(gpp_patch *patch, gpp_cube cube, int first, int count,
                              int first_facet) {
  const gpp_mesh *mesh = patch->mesher.mesh;
  int low[3], high[3], turns[3];
  for (int c = 0; c < 3; c++) {
    low[c] = mesh->planes[c][cube.low[c]];
    high[c] = mesh->planes[c][cube.low[c] + 1];
  }
  GPP_FOR_BOX(at, low, high) {
    int site[3] = {at[0], at[1], at[2]}, faces = 0;
    for (int c = 0; c < 3; c++) faces += at[c] == low[c] || at[c] == high[c];
    if (faces == 0 || faces == 3 || !gpp_lattice_has(&mesh->lattice, at)) continue;
    gpp_mesh_wrap(mesh, site, turns);
    if (gpp_mesh_site_is_resolved(mesh, site))
      take_out(patch, first, count, first_facet, at, 1.0 / (1 << faces));
  }
}

gpp_status gpp_patch_own_cube(gpp_patch *patch, gpp_cube cube, gpp_error *error) {
  const int first_facet = patch->facet_count;
  int first = 0, count = 0;
  GPP_TRY(gpp_mesher_tets(&patch->mesher, cube, &first, &count, error));
  for (int n = first; n < first + count; n++) {
    int index = 0;
    GPP_TRY(gpp_patch_element(patch, n, &index, error));
    gpp_element *element = &patch->elements[index];
    const gpp_tet *tet = &patch->mesher.tets[n];
    element->owned = true;
    element->weight = tet->sites;
    for (int a = 0; a < 4; a++)
      element->weight -= gpp_tet_solid_angle(&patch->mesher.mesh->lattice, tet, a);
    for (int wall = 0; wall < 6; wall++) GPP_TRY(add_facet(patch, index, wall, error));
  }
  if (cube.size == 1 && count) take_out_resolved(patch, cube, first, count, first_facet);
  for (int f = first_facet; f < patch->facet_count; f++)
    patch->elements[patch->facets[f].element].weight += gpp_facet_weight(&patch->facets[f]) / 2;
  return count ? gpp_patch_add_points(patch, first, count, first_facet, error) : GPP_OK;
}
