// Decides where the meshes are refined.
#include "qc/body/diagnostics.h"
#include "qc/body/labels.h"
#include "qc/mesh/outline.h"
#include "support/ranks.h"

// Of the worst cube's error: those above it are refined together.
static const double NEARLY_WORST = 0.3;

static void clear_marks(gpp_qc *qc) {
  GPP_FOR_GRAINS(grain, qc) gpp_marks_clear(&qc->marks[grain->index]);
}

static gpp_status mark_erring(gpp_qc *qc, double tolerance, gpp_error *error) {
  gpp_estimate estimate;
  double worst = 0;
  GPP_TRY(gpp_qc_estimate(qc, &estimate, error));
  if (estimate.error <= tolerance * gpp_max(estimate.energy, estimate.negligible)) return GPP_OK;
  GPP_FOR_GRAINS(grain, qc)
  for (int n = 0; n < grain->patch.point_count; n++)
    worst = gpp_max(worst, grain->patch.points[n].error);
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &worst, 1);
  GPP_FOR_GRAINS(grain, qc)
  GPP_TRY(gpp_marks_add_erring(&qc->marks[grain->index], NEARLY_WORST * worst, error));
  return GPP_OK;
}

typedef struct {
  gpp_qc *qc;
  int margin;
} guard;

static gpp_status mark_if_near_edge(void *context, int atom, gpp_error *error) {
  const guard *self = context;
  gpp_grain *grain = &self->qc->grains[(int)self->qc->labels[atom].grain];
  int site[3], low[3], high[3];
  gpp_qc_site_of(self->qc, atom, site);
  for (int c = 0; c < 3; c++) {
    low[c] = grain->mesh->cell_of[c][site[c]] - self->margin;
    high[c] = grain->mesh->cell_of[c][site[c]] + self->margin;
  }
  return gpp_mesh_any_cell(grain->mesh, low, high, false)
             ? gpp_marks_add_around(&self->qc->marks[grain->index], site,
                                    self->margin + GPP_SPARE_CELLS, false, error)
             : GPP_OK;
}

gpp_status gpp_qc_mark(gpp_qc *qc, const gpp_refinement *criteria, bool *marked, gpp_error *error) {
  clear_marks(qc);
  GPP_TRY(gpp_qc_visit_slip(qc, mark_if_near_edge, &(guard){qc, criteria->margin}, error));
  GPP_FOR_GRAINS(grain, qc)
  if (criteria->strain < INFINITY)
    GPP_TRY(gpp_marks_add_strained(&qc->marks[grain->index], criteria->strain, error));
  if (criteria->tolerance < INFINITY) GPP_TRY(mark_erring(qc, criteria->tolerance, error));
  *marked = false;
  GPP_FOR_GRAINS(grain, qc) {
    GPP_TRY(gpp_ranks_gather(&qc->view.atoms.ranks, (void *)&qc->marks[grain->index].of,
                             sizeof(gpp_mark) / sizeof(double), &qc->marks[grain->index].count,
                             error));
    *marked |= qc->marks[grain->index].count > 0;
  }
  return GPP_OK;
}

gpp_status gpp_qc_mark_contacts(gpp_qc *qc, const gpp_qc_view *view, const gpp_bounds *bodies,
                                bool *marked, gpp_error *error) {
  double repeats[3];
  for (int c = 0; c < 3; c++) repeats[c] = view->periodic[c] ? view->edges[c][c] : 0;
  clear_marks(qc);
  *marked = false;
  GPP_FOR_GRAINS(grain, qc) {
    for (int other = 0; other <= qc->grain_count; other++) {
      int boxes[GPP_MOST_CONTACTS + 1][2][3];
      const int count = gpp_outline_contacts(
          grain->mesh,
          other < qc->grain_count ? &qc->grains[other].mesh->bounds : &bodies[grain->index],
          repeats, boxes);
      for (int n = 0; n < count; n++)
        GPP_TRY(gpp_marks_add_box(&qc->marks[grain->index], boxes[n][0], boxes[n][1], true, error));
    }
    *marked |= qc->marks[grain->index].count > 0;
  }
  return GPP_OK;
}

gpp_status gpp_qc_refine(gpp_qc *qc, double (*velocity)[3], const gpp_carried *carried,
                         gpp_newcomers *newcomers, gpp_error *error) {
  gpp_births *births = &qc->births;
  *births =
      (gpp_births){velocity, carried, qc->view.atoms.owned, 0, 0, births->atoms, births->values};
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, &births->existing, 1);
  gpp_hierarchy_free(&qc->networks.hierarchy);
  GPP_FOR_GRAINS(grain, qc)
  if (qc->marks[grain->index].count > 0)
    GPP_TRY(gpp_grain_refine(grain, &qc->marks[grain->index], births, error));
  *newcomers = (gpp_newcomers){births->count, births->atoms, births->values};
  return GPP_OK;
}
