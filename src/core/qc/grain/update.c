#include "qc/grain/update.h"

#include "qc/grain/field.h"
#include "qc/grain/unwrapping.h"

// In neighbour distances: the default by which the stencil exceeds what is needed.
static const double BUFFER = 0.1;
// A radius beyond this many reaches shows that slip has come to the elements. It then tends to go
// on, so the stencil grows in larger steps.
static const double SLIPPING = 1.2;

static gpp_status widen_stencil(gpp_grain *grain, double radius, gpp_error *error) {
  const gpp_lattice *lattice = &grain->mesh->lattice;
  radius += (grain->buffer > 0 ? grain->buffer : BUFFER * lattice->nearest) +
            gpp_max(radius - SLIPPING * grain->reach, 0) / 2;
  gpp_grain_touch(grain, &grain->when.geometry);
  return gpp_stencil_set(&grain->patch.stencil, lattice,
                         gpp_max(radius, 1.01 * GPP_OUTER_SHELLS * lattice->nearest), error);
}

static bool is_bound(const gpp_grain *grain) {
  return gpp_grain_has_patch(grain) && grain->layout == grain->view.layout;
}

gpp_status gpp_grain_update(gpp_grain *grain, const gpp_qc_view *view, double reach,
                            gpp_error *error) {
  grain->view = *view;
  grain->reach = reach;
  gpp_mesh_find_turns(grain->mesh, grain->view.edges, grain->turns);
  gpp_mesh_follow_box(grain->mesh, grain->view.edges, grain->turns);
  grain->view.images = (const int(*)[3])grain->images;
  if (!is_bound(grain)) gpp_grain_unwrap_all(grain, view);
  for (double radius = reach;;) {
    if (grain->patch.stencil.count == 0 ||
        (is_bound(grain) && radius > grain->patch.stencil.radius))
      GPP_TRY(widen_stencil(grain, radius, error));
    if (!is_bound(grain)) GPP_TRY(gpp_grain_bind(grain, error));
    gpp_status status = grain->when.images > grain->when.run
                            ? gpp_grain_follow_nodes(grain, &radius, error)
                            : GPP_FAILED_EVERYWHERE;
    if (status == GPP_FAILED_EVERYWHERE) {
      GPP_TRY(gpp_grain_rewrap(grain, view, error));
      status = gpp_grain_follow_nodes(grain, &radius, error);
    }
    GPP_TRY(status);
    if (radius <= grain->patch.stencil.radius) return GPP_OK;
  }
}
