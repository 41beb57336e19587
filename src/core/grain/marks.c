// Chooses the cells that refinement resolves.
#include "grain/grain.h"
#include "support/array.h"

gpp_status gpp_grain_mark_box(gpp_grain *grain, const int low[3], const int high[3], bool pins,
                              gpp_error *error) {
  if (!gpp_mesh_any_cell(grain->mesh, low, high, false)) return GPP_OK;
  GPP_TRY(GPP_RESERVE(grain->marks, grain->mark_count + 1, error));
  grain->marks[grain->mark_count++] =
      (gpp_mark){{low[0], low[1], low[2]}, {high[0], high[1], high[2]}, pins};
  return GPP_OK;
}

gpp_status gpp_grain_mark(gpp_grain *grain, const int site[3], int around, bool pins,
                          gpp_error *error) {
  int cell[3], low[3], high[3];
  for (int c = 0; c < 3; c++) {
    cell[c] = grain->mesh->cell_of[c][site[c]];
    low[c] = cell[c] - around;
    high[c] = cell[c] + around;
  }
  if (gpp_map_find(&grain->marked, gpp_key(cell)) != GPP_ABSENT) return GPP_OK;
  GPP_TRY(gpp_map_add(&grain->marked, gpp_key(cell), 0, error));
  return gpp_grain_mark_box(grain, low, high, pins, error);
}

gpp_status gpp_grain_mark_strained(gpp_grain *grain, double strain, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  for (int e = 0; e < patch->element_count; e++) {
    if (!patch->elements[e].owned || gpp_element_strain(&patch->elements[e]) <= strain) continue;
    int middle[3] = {0, 0, 0};
    for (int n = 0; n < 12; n++)
      middle[n % 3] += gpp_patch_tet(patch, &patch->elements[e])->corners[n / 3][n % 3];
    for (int c = 0; c < 3; c++) middle[c] /= 4;
    GPP_TRY(gpp_grain_mark(grain, middle, 1, false, error));
  }
  return GPP_OK;
}

gpp_status gpp_grain_mark_erring(gpp_grain *grain, double least_error, gpp_error *error) {
  const gpp_patch *patch = &grain->patch;
  for (const gpp_probe *cube = patch->probes; cube < patch->probes + patch->probe_count; cube++) {
    if (cube->error < least_error) continue;
    int low[3], high[3];
    gpp_patch_bounds(patch, cube->shape, cube->first_tet, low, high);
    for (int c = 0; c < 3; c++) low[c] = (low[c] + high[c]) / 2;
    GPP_TRY(gpp_grain_mark(grain, low, 0, true, error));
  }
  return GPP_OK;
}
