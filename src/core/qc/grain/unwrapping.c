#include "qc/grain/unwrapping.h"

#include "qc/grain/field.h"
#include "support/array.h"

void gpp_grain_unwrap_all(gpp_grain *grain, const gpp_qc_view *view) {
  gpp_mesh_follow_box(grain->mesh, grain->view.edges, grain->turns);
  for (int i = 0; i < view->atoms.owned; i++)
    for (int c = 0; c < 3 && gpp_grain_key(grain, i) != GPP_NO_SITE; c++) {
      grain->images[i][c] = view->images[i][c] + view->offsets[i][c];
      for (int a = c + 1; a < 3; a++)
        grain->images[i][c] += view->offsets[i][a] * grain->turns[a][c];
    }
}

static gpp_status measure_distortion(gpp_grain *grain, const gpp_qc_view *view, double *distortion,
                                     gpp_error *error) {
  gpp_grain_unwrap_all(grain, view);
  GPP_TRY(gpp_grain_deform(grain, error));
  *distortion = 0;
  for (const gpp_element *element = grain->patch.elements;
       element < grain->patch.elements + grain->patch.element_count; element++) {
    double strain[6];
    gpp_green_strain(element->deformation, strain);
    for (int e = 0; e < 6 && element->owned; e++) *distortion += strain[e] * strain[e];
  }
  view->atoms.ranks.sum(view->atoms.ranks.context, distortion, 1);
  return GPP_OK;
}

static gpp_status search_turns(gpp_grain *grain, const gpp_qc_view *view, double *least,
                               gpp_error *error) {
  for (int n = 0; n < 6; n++) {
    const int a = n < 2 ? 1 : 2, b = n / 4, step = n % 2 ? -1 : 1;
    double distortion = 0;
    while (grain->mesh->periodic[a] && grain->mesh->periodic[b] &&
           (view->edges[a][b] != 0 || grain->turns[a][b] != 0)) {
      grain->turns[a][b] += step;
      GPP_TRY(measure_distortion(grain, view, &distortion, error));
      if (distortion < *least) *least = distortion;
      else {
        grain->turns[a][b] -= step;
        break;
      }
    }
  }
  gpp_grain_unwrap_all(grain, view);
  return GPP_OK;
}

static double planes_in_period(const gpp_mesh *mesh, int c) {
  return mesh->periodic[c] ? mesh->extent[c] : mesh->periods[c][c] / mesh->lattice.spacing[c];
}

void gpp_grain_planes_at(const gpp_grain *grain, const double position[3], double planes[3]) {
  double dual[3][3];
  gpp_dual_basis(grain->mesh->periods, dual);
  for (int c = 0; c < 3; c++)
    planes[c] = gpp_dot(dual[c], position) * planes_in_period(grain->mesh, c);
}

// By how many periods an atom lies from its site.
static void find_lag(const gpp_grain *grain, int i, double lag[3]) {
  int site[3];
  gpp_atom_unkey(&grain->mesh->lattice, gpp_grain_key(grain, i), site);
  double position[3];
  gpp_grain_unwrap(&grain->view, i, position);
  gpp_grain_planes_at(grain, position, lag);
  for (int c = 0; c < 3; c++)
    lag[c] = grain->view.periodic[c] ? (lag[c] - site[c]) / planes_in_period(grain->mesh, c) : 0;
}

// Sets the changes of the offsets that bring all atoms within half a period of their mean lag.
static bool propose_offsets(const gpp_grain *grain, int (*changes)[3]) {
  const gpp_atoms *atoms = &grain->view.atoms;
  double lag[3], phases[3][2] = {{0}}, range[2][3];
  for (int n = 0; n < 6; n++) range[n / 3][n % 3] = -INFINITY;
  for (int pass = 0; pass < 2; pass++) {
    for (int i = 0; i < atoms->owned; i++) {
      if (gpp_grain_key(grain, i) == GPP_NO_SITE) continue;
      find_lag(grain, i, lag);
      for (int c = 0; c < 3 && pass == 0; c++) {
        phases[c][0] += cos(2 * GPP_PI * lag[c]);
        phases[c][1] += sin(2 * GPP_PI * lag[c]);
      }
      for (int c = 0; c < 3 && pass == 1; c++) {
        changes[i][c] = (int)round(atan2(phases[c][1], phases[c][0]) / (2 * GPP_PI) - lag[c]);
        range[0][c] = gpp_max(range[0][c], changes[i][c]);
        range[1][c] = gpp_max(range[1][c], -changes[i][c]);
      }
    }
    if (pass == 0) atoms->ranks.sum(atoms->ranks.context, phases[0], 6);
  }
  atoms->ranks.max(atoms->ranks.context, range[0], 6);
  return range[0][0] + range[1][0] > 0 || range[0][1] + range[1][1] > 0 ||
         range[0][2] + range[1][2] > 0;
}

static gpp_status try_offsets(gpp_grain *grain, const gpp_qc_view *view, int (*changes)[3],
                              double least, gpp_error *error) {
  if (!propose_offsets(grain, changes)) return GPP_OK;
  double distortion = 0;
  for (int n = 0; n < 3 * view->atoms.owned; n++)
    view->offsets[n / 3][n % 3] += changes[n / 3][n % 3];
  GPP_TRY(measure_distortion(grain, view, &distortion, error));
  for (int n = 0; n < 3 * view->atoms.owned && !(distortion < least / 2); n++)
    view->offsets[n / 3][n % 3] -= changes[n / 3][n % 3];
  gpp_grain_unwrap_all(grain, view);
  return GPP_OK;
}

gpp_status gpp_grain_rewrap(gpp_grain *grain, const gpp_qc_view *view, gpp_error *error) {
  double least = 0;
  int(*changes)[3] = NULL;
  GPP_TRY(measure_distortion(grain, view, &least, error));
  GPP_TRY(search_turns(grain, view, &least, error));
  GPP_TRY(GPP_ZEROS(changes, view->atoms.owned + 1, error));
  const gpp_status status = try_offsets(grain, view, changes, least, error);
  gpp_array_free(changes);
  gpp_grain_touch(grain, &grain->when.images);
  gpp_grain_touch(grain, &grain->when.bonds);
  return status;
}
