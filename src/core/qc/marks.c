// Chooses the cells that adaptive refinement resolves.
#include "qc/state.h"
#include "support/array.h"
#include "support/ranks.h"

// Cells resolved beyond the margin, so that a defect does not call for more at every step.
enum { SPARE_CELLS = 2 };
// Of the worst cube's error: those above it are refined together.
static const double NEARLY_WORST = 0.3;

static gpp_status mark(gpp_qc *qc, const int site[3], int around, gpp_error *error) {
  int cell[3];
  for (int c = 0; c < 3; c++) cell[c] = qc->mesh->cell_of[c][site[c]];
  if (gpp_map_find(&qc->marked, gpp_key(cell)) != GPP_ABSENT) return GPP_OK;
  GPP_TRY(GPP_RESERVE(qc->marks, qc->mark_count + 1, error));
  for (int c = 0; c < 4; c++) qc->marks[qc->mark_count][c] = c < 3 ? cell[c] : around;
  return gpp_map_add(&qc->marked, gpp_key(cell), qc->mark_count++, error);
}

static gpp_status mark_strained(gpp_qc *qc, double threshold, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  for (int e = 0; e < patch->element_count; e++) {
    if (!patch->elements[e].owned || gpp_element_strain(&patch->elements[e]) <= threshold) continue;
    int middle[3] = {0, 0, 0};
    for (int n = 0; n < 12; n++)
      middle[n % 3] += gpp_patch_tet(patch, &patch->elements[e])->corners[n / 3][n % 3];
    for (int c = 0; c < 3; c++) middle[c] /= 4;
    GPP_TRY(mark(qc, middle, 1, error));
  }
  return GPP_OK;
}

static gpp_status mark_erring(gpp_qc *qc, double tolerance, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  double total = 0, energy = 0, worst = 0;
  GPP_TRY(gpp_qc_estimate(qc, &total, &energy, error));
  if (total <= gpp_max(tolerance * energy, tolerance * gpp_qc_negligible_error(qc))) return GPP_OK;
  for (int n = 0; n < patch->probe_count; n++) worst = gpp_max(worst, patch->probes[n].error);
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &worst, 1);
  for (const gpp_probe *cube = patch->probes; cube < patch->probes + patch->probe_count; cube++) {
    if (cube->error < NEARLY_WORST * worst) continue;
    int low[3], high[3];
    gpp_patch_bounds(patch, cube->shape, cube->first_tet, low, high);
    for (int c = 0; c < 3; c++) low[c] = (low[c] + high[c]) / 2;
    GPP_TRY(mark(qc, low, 0, error));
  }
  return GPP_OK;
}

typedef struct {
  gpp_qc *qc;
  int margin;
} guard;

static gpp_status mark_if_near_edge(void *context, int atom, gpp_error *error) {
  const guard *self = context;
  const gpp_mesh *mesh = self->qc->mesh;
  int site[3], low[3], high[3];
  for (int c = 0; c < 3; c++) {
    site[c] = (int)self->qc->ghost_sites[atom][c];
    low[c] = mesh->cell_of[c][site[c]] - self->margin;
    high[c] = mesh->cell_of[c][site[c]] + self->margin;
  }
  return gpp_mesh_any_cell(mesh, low, high, false)
             ? mark(self->qc, site, self->margin + SPARE_CELLS, error)
             : GPP_OK;
}

gpp_status gpp_qc_mark(gpp_qc *qc, const gpp_refinement *criteria, bool *marked, gpp_error *error) {
  gpp_map_clear(&qc->marked);
  qc->mark_count = 0;
  GPP_TRY(gpp_qc_visit_slip(qc, mark_if_near_edge, &(guard){qc, criteria->margin}, error));
  if (criteria->strain < INFINITY) GPP_TRY(mark_strained(qc, criteria->strain, error));
  if (criteria->tolerance < INFINITY) GPP_TRY(mark_erring(qc, criteria->tolerance, error));
  GPP_TRY(gpp_ranks_gather(&qc->view.atoms.ranks, (void *)&qc->marks, 4, &qc->mark_count, error));
  *marked = qc->mark_count > 0;
  return GPP_OK;
}
