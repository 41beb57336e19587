#include "qc/adapt/refine.h"

static gpp_status resolve_marks(gpp_mesh *mesh, const gpp_marks *marks, gpp_error *error) {
  for (const gpp_mark *mark = marks->of; mark < marks->of + marks->count; mark++) {
    int low[3], high[3];
    for (int c = 0; c < 3; c++) {
      low[c] = (int)mark->low[c];
      high[c] = (int)mark->high[c];
    }
    GPP_TRY(gpp_mesh_resolve(mesh, low, high, mark->pins > 0, error));
  }
  return GPP_OK;
}

// Takes this rank's share of the new repatoms.
static gpp_status take_newcomers(void *context, const int site[3], gpp_error *error) {
  gpp_interpolator *interpolator = context;
  const gpp_grain *grain = interpolator->grain;
  const gpp_share share = {grain->view.atoms.ranks.rank, grain->view.atoms.ranks.count};
  for (int basis = 0; basis < grain->mesh->lattice.basis_count; basis++) {
    const int64_t order = interpolator->births->order++;
    if (gpp_share_includes(share, order))
      GPP_TRY(gpp_interpolator_add(interpolator, site, basis, order, error));
  }
  return GPP_OK;
}

static gpp_status refine(gpp_interpolator *interpolator, const gpp_marks *marks, gpp_mesh *refined,
                         gpp_error *error) {
  gpp_grain *grain = interpolator->grain;
  const gpp_births *births = interpolator->births;
  GPP_TRY(gpp_mesh_copy(refined, grain->mesh, error));
  GPP_TRY(resolve_marks(refined, marks, error));
  GPP_TRY(gpp_repatoms_visit(refined, grain->mesh, births->existing + (double)births->order,
                             take_newcomers, interpolator, error));
  GPP_TRY(gpp_interpolator_finish(interpolator, error));
  gpp_grain_swap_mesh(grain, refined);
  return GPP_OK;
}

gpp_status gpp_grain_refine(gpp_grain *grain, const gpp_marks *marks, gpp_births *births,
                            gpp_error *error) {
  gpp_interpolator interpolator = {.grain = grain, .births = births, .first = births->count};
  gpp_mesh refined = {0};
  const gpp_status status = refine(&interpolator, marks, &refined, error);
  gpp_mesh_free(&refined);
  gpp_interpolator_free(&interpolator);
  return status;
}
