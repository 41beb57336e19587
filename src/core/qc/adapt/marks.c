#include "qc/adapt/marks.h"

#include "qc/grain/field.h"
#include "support/array.h"

void gpp_marks_clear(gpp_marks *marks) {
  gpp_map_clear(&marks->centres);
  marks->count = 0;
}

void gpp_marks_free(gpp_marks *marks) {
  gpp_map_free(&marks->centres);
  gpp_array_free(marks->of);
}

gpp_status gpp_marks_add_box(gpp_marks *marks, const int low[3], const int high[3], bool pins,
                             gpp_error *error) {
  const gpp_grain *grain = marks->grain;
  if (!gpp_mesh_any_cell(grain->mesh, low, high, false)) return GPP_OK;
  GPP_TRY(GPP_RESERVE(marks->of, marks->count + 1, error));
  marks->of[marks->count++] =
      (gpp_mark){{low[0], low[1], low[2]}, {high[0], high[1], high[2]}, pins};
  return GPP_OK;
}

gpp_status gpp_marks_add_around(gpp_marks *marks, const int site[3], int around, bool pins,
                                gpp_error *error) {
  const gpp_grain *grain = marks->grain;
  int cell[3], low[3], high[3];
  for (int c = 0; c < 3; c++) {
    cell[c] = grain->mesh->cell_of[c][site[c]];
    low[c] = cell[c] - around;
    high[c] = cell[c] + around;
  }
  if (gpp_map_find(&marks->centres, gpp_key(cell)) != GPP_ABSENT) return GPP_OK;
  GPP_TRY(gpp_map_add(&marks->centres, gpp_key(cell), 0, error));
  return gpp_marks_add_box(marks, low, high, pins, error);
}

gpp_status gpp_marks_add_strained(gpp_marks *marks, double strain, gpp_error *error) {
  const gpp_grain *grain = marks->grain;
  const gpp_patch *patch = &grain->patch;
  for (int e = 0; e < patch->element_count; e++) {
    if (!patch->elements[e].owned || gpp_element_strain(&patch->elements[e]) <= strain) continue;
    int middle[3] = {0, 0, 0};
    for (int n = 0; n < 12; n++)
      middle[n % 3] += gpp_patch_tet(patch, &patch->elements[e])->corners[n / 3][n % 3];
    for (int c = 0; c < 3; c++) middle[c] /= 4;
    GPP_TRY(gpp_marks_add_around(marks, middle, 1, false, error));
  }
  return GPP_OK;
}

gpp_status gpp_marks_add_erring(gpp_marks *marks, double least_error, gpp_error *error) {
  const gpp_grain *grain = marks->grain;
  const gpp_patch *patch = &grain->patch;
  for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++) {
    if (cube->error < least_error) continue;
    int low[3], high[3];
    gpp_patch_bounds(patch, cube->shape, cube->first_tet, low, high);
    for (int c = 0; c < 3; c++) low[c] = (low[c] + high[c]) / 2;
    GPP_TRY(gpp_marks_add_around(marks, low, 0, true, error));
  }
  return GPP_OK;
}
