#include "qc/output/hidden.h"

#include "qc/energy/bending.h"

// In neighbour distances: more than a slip and a wall's shift move a site from its cube's field.
static const double LEEWAY = 3;

typedef struct {
  gpp_interpolator interpolator;
  const gpp_selection *selection;
  bool counts_only;
  double count;
} lister;

static gpp_status list_cube(lister *self, const gpp_point *cube, gpp_error *error) {
  const gpp_grain *grain = self->interpolator.grain;
  const gpp_mesh *mesh = grain->mesh;
  const gpp_shape *shape = &grain->patch.shapes.of[cube->shape];
  const gpp_selection *selection = self->selection;
  double warp[GPP_MOST_NODES][3], turned[GPP_MOST_NODES][3], centre[3], bent = 0, radius = 0;
  gpp_grain_find_warp(grain, cube, warp, turned);
  gpp_cube_centre(grain, cube, centre);
  for (int a = 0; a < shape->node_count; a++) {
    double arm[3];
    for (int c = 0; c < 3; c++) arm[c] = gpp_dot(cube->deformation[c], shape->places[a]);
    radius = gpp_max(radius, sqrt(gpp_dot(arm, arm)));
    bent = gpp_max(bent, sqrt(gpp_dot(warp[a], warp[a])));
  }
  const double leeway = bent + LEEWAY * mesh->lattice.nearest + mesh->lattice.span;
  if (!selection->is_near(selection->host, centre, radius + leeway)) return GPP_OK;
  int low[3], high[3], last[3];
  gpp_patch_bounds(&grain->patch, cube->shape, cube->first_tet, low, high);
  for (int c = 0; c < 3; c++) last[c] = high[c] - (mesh->periodic[c] || high[c] < mesh->extent[c]);
  const bool meets_resolved = gpp_mesh_is_one_cell(mesh, low, high);
  GPP_FOR_BOX(site, low, last) {
    if (self->count > mesh->limit) break;
    if (!gpp_lattice_has(&mesh->lattice, site) ||
        (meets_resolved && gpp_mesh_site_is_resolved(mesh, site)))
      continue;
    double place[3], position[3];
    for (int c = 0; c < 3; c++)
      place[c] = (site[c] - (low[c] + high[c]) / 2.0) * mesh->lattice.spacing[c];
    for (int c = 0; c < 3; c++) position[c] = centre[c] + gpp_dot(cube->deformation[c], place);
    if (!selection->is_near(selection->host, position, leeway)) continue;
    self->count += mesh->lattice.basis_count;
    for (int b = 0; b < mesh->lattice.basis_count && !self->counts_only; b++)
      GPP_TRY(gpp_interpolator_add(&self->interpolator, site, b, 0, error));
  }
  return GPP_OK;
}

static gpp_status list_cubes(lister *self, gpp_error *error) {
  const gpp_patch *patch = &self->interpolator.grain->patch;
  self->count = 0;
  for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++)
    if (cube->wall < 0) GPP_TRY(list_cube(self, cube, error));
  return GPP_OK;
}

static gpp_status list(lister *self, gpp_error *error) {
  const gpp_grain *grain = self->interpolator.grain;
  GPP_TRY(list_cubes(self, error));
  grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, &self->count, 1);
  if (self->count > grain->mesh->limit)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the hidden atoms are past the limit of %.3g; take a smaller region, or raise "
                    "the limit of gpp/mesh",
                    grain->mesh->limit);
  self->counts_only = false;
  GPP_TRY(list_cubes(self, error));
  return gpp_interpolator_finish(&self->interpolator, error);
}

gpp_status gpp_grain_list_hidden(gpp_grain *grain, const gpp_selection *selection,
                                 gpp_births *births, gpp_error *error) {
  lister self = {.interpolator = {.grain = grain, .births = births, .first = births->count},
                 .selection = selection,
                 .counts_only = true};
  const gpp_status status = list(&self, error);
  gpp_interpolator_free(&self.interpolator);
  return status;
}
