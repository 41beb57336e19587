#include "surrogate/sample/structure.h"

#include "support/array.h"
#include "support/block.h"
#include "support/numbers.h"

#include <string.h>

gpp_status gpp_structure_resize(gpp_structure *structure, int count, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(structure->type, count + 1, error));
  GPP_TRY(GPP_RESERVE(structure->position, count + 1, error));
  structure->count = structure->moved = count;
  return GPP_OK;
}

static void set_atom(gpp_structure *structure, int i, int type, const double place[3]) {
  structure->type[i] = type;
  memmove(structure->position[i], place, sizeof *structure->position);
}

gpp_status gpp_structure_copy(gpp_structure *copy, const gpp_structure *original,
                              gpp_error *error) {
  GPP_TRY(gpp_structure_resize(copy, original->count, error));
  copy->moved = original->moved;
  copy->periodic = original->periodic;
  memcpy(copy->edges, original->edges, sizeof copy->edges);
  for (int i = 0; i < copy->count; i++) set_atom(copy, i, original->type[i], original->position[i]);
  return GPP_OK;
}

void gpp_structure_free(gpp_structure *structure) {
  GPP_FREE_ALL(structure->type, structure->position);
  *structure = (gpp_structure){0};
}

bool gpp_structure_equals(const gpp_structure *a, const gpp_structure *b) {
  bool equal = a->count == b->count;
  for (int n = 0; n < 9; n++) equal = equal && a->edges[n / 3][n % 3] == b->edges[n / 3][n % 3];
  for (int n = 0; n < 3 * a->count && equal; n++)
    equal =
        a->type[n / 3] == b->type[n / 3] && a->position[n / 3][n % 3] == b->position[n / 3][n % 3];
  return equal;
}

gpp_status gpp_structure_repeat(gpp_structure *repeated, const gpp_structure *cell, int fewest,
                                gpp_error *error) {
  const gpp_folding folding = gpp_structure_folding(cell);
  int copies[3] = {1, 1, 1};
  while (cell->count * copies[0] * copies[1] * copies[2] < fewest) {
    double thickness[3];
    int thinnest = 0;
    for (int a = 0; a < 3; a++) {
      thickness[a] = copies[a] / sqrt(gpp_dot(folding.dual[a], folding.dual[a]));
      if (thickness[a] < thickness[thinnest]) thinnest = a;
    }
    copies[thinnest]++;
  }
  GPP_TRY(gpp_structure_resize(repeated, cell->count * copies[0] * copies[1] * copies[2], error));
  repeated->periodic = true;
  for (int a = 0; a < 3; a++)
    for (int c = 0; c < 3; c++) repeated->edges[a][c] = copies[a] * cell->edges[a][c];
  for (int i = 0; i < repeated->count; i++) {
    set_atom(repeated, i, cell->type[i % cell->count], cell->position[i % cell->count]);
    for (int a = 0, rest = i / cell->count; a < 3; rest /= copies[a++])
      for (int c = 0; c < 3; c++) repeated->position[i][c] += rest % copies[a] * cell->edges[a][c];
  }
  return GPP_OK;
}

gpp_status gpp_structure_insert(gpp_structure *structure, int type, const double place[3],
                                gpp_error *error) {
  const int moved = structure->moved;
  GPP_TRY(gpp_structure_resize(structure, structure->count + 1, error));
  structure->moved = moved + 1;
  for (int i = structure->count - 1; i > 0; i--)
    set_atom(structure, i, structure->type[i - 1], structure->position[i - 1]);
  set_atom(structure, 0, type, place);
  return GPP_OK;
}

void gpp_structure_remove(gpp_structure *structure, int atom) {
  structure->count--;
  structure->moved -= atom < structure->moved;
  for (int i = atom; i < structure->count; i++)
    set_atom(structure, i, structure->type[i + 1], structure->position[i + 1]);
}

void gpp_structure_focus(gpp_structure *structure, const double place[3], double radius) {
  const gpp_folding folding = gpp_structure_folding(structure);
  const double centre[3] = {place[0], place[1], place[2]};
  structure->moved = 0;
  for (int i = 0; i < structure->count; i++) {
    const double *x = structure->position[i], own[3] = {x[0], x[1], x[2]};
    if (gpp_folded_distance(&folding, own, centre) >= radius) continue;
    const int type = structure->type[i], first = structure->moved++;
    set_atom(structure, i, structure->type[first], structure->position[first]);
    set_atom(structure, first, type, own);
  }
}

static void strain_vector(const double strain[6], double vector[3]) {
  const double before[3] = {vector[0], vector[1], vector[2]};
  for (int e = 0; e < 6; e++) {
    const int a = gpp_block_row[e], b = gpp_block_column[e];
    vector[a] += strain[e] * before[b];
    if (a != b) vector[b] += strain[e] * before[a];
  }
}

void gpp_structure_strain(gpp_structure *structure, const double strain[6]) {
  for (int a = 0; a < 3; a++) strain_vector(strain, structure->edges[a]);
  for (int i = 0; i < structure->count; i++) strain_vector(strain, structure->position[i]);
}

void gpp_structure_expand(gpp_structure *structure, double strain) {
  gpp_structure_strain(structure, (const double[6]){strain, strain, strain});
}

double gpp_structure_volume(const gpp_structure *structure) {
  double area[3], squared = 0;
  gpp_cross(structure->edges[0], structure->edges[1], area);
  if (structure->periodic) return fabs(gpp_dot(area, structure->edges[2]));
  for (int i = 0; i < structure->moved; i++)
    squared = gpp_max(squared, gpp_dot(structure->position[i], structure->position[i]));
  return 4 * GPP_PI / 3 * squared * sqrt(squared);
}

gpp_folding gpp_structure_folding(const gpp_structure *structure) {
  gpp_folding folding = {0};
  memcpy(folding.edges, structure->edges, sizeof folding.edges);
  if (structure->periodic) gpp_dual_basis(folding.edges, folding.dual);
  return folding;
}

double gpp_folded_distance(const gpp_folding *folding, const double a[3], const double b[3]) {
  double arm[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  for (int edge = 0; edge < 3; edge++) {
    const double turns = rint(gpp_dot(folding->dual[edge], arm));
    for (int c = 0; c < 3; c++) arm[c] -= turns * folding->edges[edge][c];
  }
  return sqrt(gpp_dot(arm, arm));
}
