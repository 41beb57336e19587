// Looks for what a mesh cannot show.
#include "qc/body/diagnostics.h"

#include "qc/body/labels.h"
#include "qc/energy/estimate.h"
#include "qc/grain/mean.h"
#include "qc/grain/unwrapping.h"
#include "support/array.h"

#include <string.h>

// Of the strain energy; and the jump in strain between cubes that no smooth field has.
static const double LARGE_ERROR = 0.1, TORN = 0.04;
// Of an atom's modulus: an error that does not matter. In copper it is 0.1 eV.
static const double NEGLIGIBLE = 0.008;
// Of all sites, the part on coarse edges along one axis above which a body is thin. In wires of six
// metals the error in the free length was up to a third of this part, so this allows 0.17 %.
static const double THIN = 0.005;

gpp_status gpp_qc_estimate(gpp_qc *qc, gpp_estimate *estimate, gpp_error *error) {
  *estimate = (gpp_estimate){0};
  GPP_FOR_GRAINS(grain, qc) {
    double own_error = 0, energy = 0;
    GPP_TRY(gpp_estimate_grain(grain, &own_error, &energy, error));
    estimate->error += own_error;
    estimate->energy += energy;
    estimate->negligible += NEGLIGIBLE *
                            (grain->material.moduli[0][0] + grain->material.moduli[1][1] +
                             grain->material.moduli[2][2]) /
                            (3 * grain->mesh->lattice.basis_count);
  }
  return GPP_OK;
}

typedef struct {
  const gpp_qc *qc;
  gpp_qc_diagnostics *diagnostics;
} watch;

static gpp_status note_slip(void *context, int atom, gpp_error *error) {
  (void)error;
  const watch *self = context;
  if (self->qc->labels[atom].kind < GPP_NODE_AT_EDGE) return GPP_OK;
  self->diagnostics->has_slip = true;
  memcpy(self->diagnostics->slip, self->qc->view.atoms.position[atom], sizeof(double[3]));
  return GPP_OK;
}

// How a grain has moved as a whole, beyond the box's deformation.
typedef struct {
  double rotation[3][3], lag[4]; // the second in planes, and its weight
} motion;

static void find_planes(const gpp_grain *grain, motion *moved, int atom, double planes[3]) {
  double position[3];
  gpp_grain_unwrap(&grain->view, atom, position);
  gpp_turn_back(moved->rotation, position);
  gpp_grain_planes_at(grain, position, planes);
}

// Whether a position lies well inside the coarse cells, were the crystal deformed as the box is.
static bool is_in_coarse_cells(const gpp_grain *grain, int atom, motion *moved) {
  const gpp_mesh *mesh = grain->mesh;
  double planes[3];
  int low[3], high[3];
  find_planes(grain, moved, atom, planes);
  for (int c = 0; c < 3; c++) {
    double plane = planes[c] - moved->lag[c];
    if (mesh->periodic[c]) plane -= mesh->extent[c] * floor(plane / mesh->extent[c]);
    else if (!(plane > mesh->lattice.period[c] &&
               plane < mesh->extent[c] - mesh->lattice.period[c]))
      return false;
    low[c] = mesh->cell_of[c][(int)plane] - 1;
    high[c] = low[c] + 2;
  }
  return !gpp_mesh_any_cell(mesh, low, high, true);
}

static void find_motion(const gpp_qc *qc, const gpp_grain *grain, motion *moved) {
  double *lag = moved->lag;
  gpp_grain_find_rotation(grain, moved->rotation);
  memset(lag, 0, 4 * sizeof *lag);
  for (int i = 0; i < qc->view.atoms.owned; i++) {
    if (qc->labels[i].grain != grain->index) continue;
    double planes[3];
    int site[3];
    find_planes(grain, moved, i, planes);
    gpp_qc_site_of(qc, i, site);
    for (int c = 0; c < 4; c++)
      lag[c] += qc->view.packets.weight[i] * (c < 3 ? planes[c] - site[c] : 1);
  }
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, lag, 4);
  for (int c = 0; c < 3; c++) lag[c] /= lag[3];
}

// Counts, by atom, the near repatoms of other grains or of its own grain's images: resolved ones,
// and coarse nodes.
static void count_strangers(const gpp_qc *qc, double (*seen)[2]) {
  const gpp_atoms *atoms = &qc->view.atoms;
  double near = 0, bond[3];
  GPP_FOR_GRAINS(grain, qc) near = gpp_max(near, GPP_BONDED * grain->mesh->lattice.nearest);
  for (int n = 0; n < atoms->half.count; n++)
    for (int i = atoms->half.atom[n], m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      int step[3];
      if (gpp_atoms_bond(atoms, i, j, bond) > near * near ||
          (qc->labels[i].grain == qc->labels[j].grain &&
           ((qc->labels[i].kind != GPP_COARSE_NODE && qc->labels[j].kind != GPP_COARSE_NODE) ||
            gpp_qc_step_between(qc, i, j, step, bond))))
        continue;
      seen[i][qc->labels[j].kind == GPP_COARSE_NODE] += qc->labels[j].kind != GPP_ADDED;
      seen[j][qc->labels[i].kind == GPP_COARSE_NODE] += qc->labels[i].kind != GPP_ADDED;
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)seen, 2, 2);
}

// An atom feels the repatoms of another grain alone, so it must be neither near a coarse node nor
// among them.
static gpp_status find_stray(gpp_qc *qc, gpp_qc_diagnostics *diagnostics, gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  double(*seen)[2] = NULL;
  motion moved;
  GPP_TRY(GPP_ZEROS(seen, atoms->total + 1, error));
  count_strangers(qc, seen);
  GPP_FOR_GRAINS(grain, qc) {
    find_motion(qc, grain, &moved);
    for (int i = 0; i < atoms->owned; i++)
      if (seen[i][1] > 0 || (qc->labels[i].kind == GPP_ADDED && seen[i][0] == 0 &&
                             is_in_coarse_cells(grain, i, &moved))) {
        diagnostics->has_stray = true;
        memcpy(diagnostics->stray, atoms->position[i], sizeof diagnostics->stray);
      }
  }
  gpp_array_free(seen);
  return GPP_OK;
}

// The largest error or roughness of any cube, and its centre.
static double find_worst(const gpp_qc *qc, bool of_roughness, double place[3]) {
  double own = 0;
  GPP_FOR_GRAINS(grain, qc) {
    const gpp_patch *patch = &grain->patch;
    for (const gpp_point *cube = patch->points; cube < patch->points + patch->point_count; cube++) {
      const double value = of_roughness ? cube->roughness : cube->error;
      if (!(value > own)) continue;
      own = value;
      gpp_cube_centre(grain, cube, place);
    }
  }
  double worst = own;
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &worst, 1);
  gpp_ranks_share_place(&qc->view.atoms.ranks, own == worst, place);
  return worst;
}

// Edges do not relax, and the estimate cannot see that.
static bool is_thin(const gpp_qc *qc) {
  double sites[4] = {0}; // on the edges along each axis, and in all
  GPP_FOR_GRAINS(grain, qc) {
    const gpp_patch *patch = &grain->patch;
    for (const gpp_point *edge = patch->points; edge < patch->points + patch->point_count; edge++)
      if (edge->other >= 0) sites[gpp_edge_axis(edge->wall, edge->other)] += edge->sites;
  }
  for (int i = 0; i < qc->view.atoms.owned; i++) sites[3] += qc->view.packets.weight[i];
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, sites, 4);
  return gpp_max(sites[0], gpp_max(sites[1], sites[2])) > THIN * sites[3];
}

gpp_status gpp_qc_diagnose(gpp_qc *qc, gpp_qc_diagnostics *diagnostics, gpp_error *error) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  gpp_estimate estimate;
  GPP_TRY(gpp_qc_estimate(qc, &estimate, error));
  *diagnostics = (gpp_qc_diagnostics){.error = estimate.error, .energy = estimate.energy};
  GPP_FOR_GRAINS(grain, qc)
  diagnostics->is_unrelaxed |= grain->has_walls && grain->material.unrelaxed;
  diagnostics->is_thin = is_thin(qc);
  diagnostics->is_large =
      estimate.error > gpp_max(LARGE_ERROR * estimate.energy, estimate.negligible);
  find_worst(qc, false, diagnostics->worst);
  diagnostics->is_torn = find_worst(qc, true, diagnostics->tear) > TORN;
  GPP_TRY(gpp_qc_visit_slip(qc, note_slip, &(watch){qc, diagnostics}, error));
  diagnostics->has_slip = gpp_ranks_share_place(ranks, diagnostics->has_slip, diagnostics->slip);
  GPP_TRY(find_stray(qc, diagnostics, error));
  diagnostics->has_stray = gpp_ranks_share_place(ranks, diagnostics->has_stray, diagnostics->stray);
  return GPP_OK;
}
