// A hollow is the centre of an empty sphere that touches four atoms: a vertex of their Voronoi
// cells. On a surface it is a sphere of a fixed size that rests on three. All lengths here are in
// spacings.
#include "solutes/hollows/interstices.h"

#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// The longest bond among a hollow's atoms is past an octahedron's diagonal. The largest sphere is
// smaller than a vacancy's, whose middle holds no small atom.
static const double LONGEST_BOND = 1.6, LARGEST = 0.88, ON_SURFACE = 0.7;
// A distorted octahedron has several centres within this. The hollows of bcc are 0.41 apart.
static const double SAME_HOLLOW = 0.28;
// Over a sphere's radius: an octahedron has five or six atoms within the first, and a sphere on a
// surface has three within the second.
static const double TOUCHING = 1.2, OPEN = 1.35;
// The flat octahedra of bcc lie on bonds between these lengths, with four more atoms within the
// third.
static const double FLAT_FROM = 1.08, FLAT_TO = 1.25, FLAT_WAIST = 0.92;
// Lengths that differ by less are equal. Such ties go to one side of a direction that no lattice
// has.
static const double TIE = 1e-7, ASKEW[3] = {0.7303e-5, 0.5171e-5, 0.4463e-5};

struct gpp_hollow {
  double radius;
  int touching;
};

// The walls' types are 1 in the surroundings, and those of other atoms 2.
static bool is_wall(const gpp_interstices *self, int point) {
  return self->near.types[self->near.sources[point].atom] == 1;
}

static gpp_status find_walls(gpp_interstices *self, const double place[3], double radius,
                             gpp_error *error) {
  gpp_surroundings *near = &self->near;
  GPP_TRY(gpp_point_grid_find(&near->grid, place, radius * self->spacing, &near->found,
                              &near->found_count, error));
  int kept = 0;
  for (int n = 0; n < near->found_count; n++)
    if (is_wall(self, near->found[n].index)) near->found[kept++] = near->found[n];
  gpp_nearby_sort(near->found, near->found_count = kept);
  return GPP_OK;
}

// The mean distance of the fourth neighbour. The search widens until most atoms have one.
static gpp_status measure_spacing(gpp_interstices *self, const gpp_body *body, const bool *walls,
                                  gpp_error *error) {
  const gpp_ranks *ranks = &body->atoms.ranks;
  double inverse[3][3], edges[3][3], count = 0;
  memcpy(inverse, body->box.inverse, sizeof inverse);
  for (int i = 0; i < body->atoms.owned; i++) count += walls[i];
  ranks->sum(ranks->context, &count, 1);
  self->spacing = 0.01 * cbrt(1 / fabs(gpp_dual_basis(inverse, edges) * gpp_max(count, 1)));
  for (int attempt = 0; attempt < 20 && count > 0; attempt++, self->spacing *= 1.6) {
    double sums[2] = {0, 0};
    GPP_TRY(gpp_surroundings_gather(&self->near, body, walls, self->spacing, self->spacing, error));
    for (int i = 0; i < body->atoms.owned; i++) {
      if (!walls[i]) continue;
      GPP_TRY(find_walls(self, body->atoms.position[i], 1, error));
      if (self->near.found_count <= 4) continue;
      sums[0]++;
      sums[1] += sqrt(self->near.found[4].squared);
    }
    ranks->sum(ranks->context, sums, 2);
    if (sums[0] < 0.9 * count || !(sums[1] > 0)) continue;
    self->spacing = sums[1] / sums[0];
    return GPP_OK;
  }
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the atoms form no solid; create or read one first");
}

// Of the atoms that have been found, around a centre that is given as they are.
static int count_within(const gpp_interstices *self, const double centre[3], double radius,
                        int most) {
  int count = 0;
  for (int n = 0; n < self->near.found_count && count < most; n++) {
    const double *x = self->near.found[n].vector,
                 way[3] = {x[0] - centre[0], x[1] - centre[1], x[2] - centre[2]};
    count += gpp_dot(way, way) < radius * radius;
  }
  return count;
}

// The centre is given from an atom that its sphere touches.
static gpp_status add_if_empty(gpp_interstices *self, int point, const double centre[3],
                               double touching, gpp_error *error) {
  const double radius = sqrt(gpp_dot(centre, centre));
  if (!(radius < LARGEST * self->spacing) || count_within(self, centre, (1 - TIE) * radius, 1) > 0)
    return GPP_OK;
  GPP_TRY(GPP_RESERVE(self->hollows, self->candidates + 1, error));
  GPP_TRY(GPP_RESERVE(self->centres, self->candidates + 1, error));
  for (int c = 0; c < 3; c++)
    self->centres[self->candidates][c] = self->near.points[point][c] + centre[c];
  self->hollows[self->candidates++] =
      (struct gpp_hollow){radius, count_within(self, centre, touching * radius, 6)};
  return GPP_OK;
}

// The centres of the spheres through the point and its neighbours a and b lie on one axis.
static gpp_status add_of_triangle(gpp_interstices *self, int point, const gpp_nearby *a,
                                  const gpp_nearby *b, const gpp_nearby *end, gpp_error *error) {
  double normal[3], mixed[3], foot[3], centre[3];
  gpp_cross(a->vector, b->vector, normal);
  const double area = gpp_dot(normal, normal), resting = pow(ON_SURFACE * self->spacing, 2);
  if (!(area > 0.01 * a->squared * b->squared)) return GPP_OK;
  for (int c = 0; c < 3; c++)
    mixed[c] = (a->squared * b->vector[c] - b->squared * a->vector[c]) / (2 * area);
  gpp_cross(mixed, normal, foot);
  if (gpp_dot(foot, foot) > pow(LARGEST * self->spacing, 2)) return GPP_OK;
  for (const gpp_nearby *fourth = b + 1; fourth < end; fourth++) {
    const double height = gpp_dot(fourth->vector, normal);
    if (fourth->index < point || height * height < 1e-4 * area * fourth->squared) continue;
    for (int c = 0; c < 3; c++)
      centre[c] =
          foot[c] + normal[c] * (fourth->squared / 2 - gpp_dot(fourth->vector, foot)) / height;
    GPP_TRY(add_if_empty(self, point, centre, TOUCHING, error));
  }
  for (int side = -1; side <= 1 && gpp_dot(foot, foot) < resting; side += 2) {
    for (int c = 0; c < 3; c++)
      centre[c] = foot[c] + side * normal[c] * sqrt((resting - gpp_dot(foot, foot)) / area);
    if (count_within(self, centre, OPEN * sqrt(resting), 4) == 3)
      GPP_TRY(add_if_empty(self, point, centre, TOUCHING, error));
  }
  return GPP_OK;
}

// Each sphere comes from the first of its atoms.
static gpp_status add_of_atom(gpp_interstices *self, int point, gpp_hollow_kind kind,
                              gpp_error *error) {
  GPP_TRY(find_walls(self, self->near.points[point], (1 + TOUCHING) * LARGEST, error));
  const gpp_nearby *first = self->near.found, *end = first;
  while (end < first + self->near.found_count &&
         end->squared < pow(LONGEST_BOND * self->spacing, 2))
    end++;
  for (const gpp_nearby *a = first; a < end; a++) {
    if (a->index <= point) continue;
    for (const gpp_nearby *b = a + 1; b < end; b++)
      if (b->index > point) GPP_TRY(add_of_triangle(self, point, a, b, end, error));
    const double length = sqrt(a->squared) / self->spacing,
                 middle[3] = {a->vector[0] / 2, a->vector[1] / 2, a->vector[2] / 2};
    if (kind == GPP_OCTAHEDRAL && length > FLAT_FROM && length < FLAT_TO &&
        count_within(self, middle, TOUCHING * length / 2 * self->spacing, 3) == 2)
      GPP_TRY(add_if_empty(self, point, middle, 2 * FLAT_WAIST / length, error));
  }
  return GPP_OK;
}

// Of the centres of one hollow, that of the largest sphere stands for all, and takes their mean
// place.
static gpp_status is_leader(gpp_interstices *self, int n, bool *leads, double place[3],
                            gpp_error *error) {
  int count = 0;
  GPP_TRY(gpp_point_grid_find(&self->grid, self->centres[n], SAME_HOLLOW * self->spacing,
                              &self->rivals, &count, error));
  double low[3] = {0, 0, 0}, high[3] = {0, 0, 0};
  *leads = true;
  for (const gpp_nearby *rival = self->rivals; rival < self->rivals + count; rival++) {
    const double larger = self->hollows[rival->index].radius - self->hollows[n].radius,
                 tie = TIE * self->spacing;
    *leads &= fabs(larger) > tie           ? larger < 0
              : rival->squared > tie * tie ? gpp_dot(rival->vector, ASKEW) < 0
                                           : rival->index >= n;
    for (int c = 0; c < 3; c++)
      low[c] = gpp_min(low[c], rival->vector[c]), high[c] = gpp_max(high[c], rival->vector[c]);
  }
  for (int c = 0; c < 3; c++) place[c] = self->centres[n][c] + (low[c] + high[c]) / 2;
  return GPP_OK;
}

// A hollow belongs to the rank of its nearest atom.
static gpp_status keep_if_own(gpp_interstices *self, const double place[3], gpp_error *error) {
  gpp_surroundings *near = &self->near;
  double askew[3];
  for (int c = 0; c < 3; c++) askew[c] = place[c] + ASKEW[c] * self->spacing;
  GPP_TRY(gpp_point_grid_find(&near->grid, place, SAME_HOLLOW * self->spacing, &near->found,
                              &near->found_count, error));
  if (near->found_count > 0) return GPP_OK;
  GPP_TRY(find_walls(self, askew, LARGEST + SAME_HOLLOW, error));
  if (near->found_count == 0 || near->sources[near->found[0].index].owned < 0) return GPP_OK;
  GPP_TRY(GPP_RESERVE(self->places, self->count + 1, error));
  memcpy(self->places[self->count++], place, sizeof *self->places);
  return GPP_OK;
}

static gpp_status search(gpp_interstices *self, const gpp_body *body, const bool *walls,
                         gpp_hollow_kind kind, gpp_error *error) {
  GPP_TRY(measure_spacing(self, body, walls, error));
  // The atoms of an own hollow's rivals, and all that could lie in their spheres.
  const double margin = (2 * (LARGEST + SAME_HOLLOW) + (1 + TOUCHING) * LARGEST) * self->spacing;
  GPP_TRY(gpp_surroundings_gather(&self->near, body, walls, margin, self->spacing, error));
  for (int point = 0; point < self->near.count; point++)
    if (is_wall(self, point)) GPP_TRY(add_of_atom(self, point, kind, error));
  int kept = 0;
  for (int n = 0; n < self->candidates; n++) {
    if (kind != GPP_ALL_HOLLOWS && (self->hollows[n].touching > 4) != (kind == GPP_OCTAHEDRAL))
      continue;
    memmove(self->centres[kept], self->centres[n], sizeof *self->centres);
    self->hollows[kept++] = self->hollows[n];
  }
  GPP_TRY(gpp_point_grid_set(&self->grid, self->centres, kept, SAME_HOLLOW * self->spacing, error));
  for (int n = 0; n < kept; n++) {
    bool leads = false;
    double place[3];
    GPP_TRY(is_leader(self, n, &leads, place, error));
    if (leads) GPP_TRY(keep_if_own(self, place, error));
  }
  return GPP_OK;
}

gpp_status gpp_interstices_find(gpp_interstices *self, const gpp_body *body, const bool *walls,
                                gpp_hollow_kind kind, gpp_error *error) {
  GPP_TRY(GPP_RENEW(self->kinds, body->atoms.owned + 1, error));
  for (int i = 0; i < body->atoms.owned; i++) self->kinds[i] = walls[i] ? 1 : 2;
  gpp_body points = {.atoms = body->atoms, .box = body->box};
  points.atoms.type = self->kinds;
  points.atoms.occupancy = NULL;
  return search(self, &points, walls, kind, error);
}

void gpp_interstices_free(gpp_interstices *self) {
  gpp_surroundings_free(&self->near);
  gpp_point_grid_free(&self->grid);
  GPP_FREE_ALL(self->places, self->hollows, self->centres, self->rivals, self->kinds);
  *self = (gpp_interstices){0};
}
