// Looks for what a mesh cannot show.
#include "qc/state.h"
#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

// Neighbours have slipped if their sites are this far apart, in neighbour distances.
static const double SITES_APART = 1.3;
// Of the strain energy; and the jump in strain between cubes that no smooth field has.
static const double LARGE_ERROR = 0.1, TORN = 0.04;
// Of an atom's energy: an error that does not matter.
static const double NEGLIGIBLE = 0.03;

gpp_status gpp_qc_share_labels(gpp_qc *qc, gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  GPP_TRY(GPP_RESERVE(qc->labels, atoms->total + 1, error));
  for (int i = 0; i < atoms->owned; i++) {
    int key[3];
    gpp_unkey(qc->view.sites[i], key);
    const bool added = qc->view.sites[i] == GPP_NO_SITE;
    qc->labels[i] = (gpp_label){{key[0], key[1], key[2]},
                                added ? -1 : qc->view.crystals[i],
                                added ? GPP_ADDED : GPP_RESOLVED};
  }
  GPP_FOR_GRAINS(grain, qc)
  for (int m = 0; m < grain->patch.member_count; m++) {
    int site[3];
    gpp_atom_unkey(&grain->mesh->lattice, grain->patch.keys[m], site);
    if (grain->patch.members[m].is_node)
      qc->labels[grain->atom_of[m]].kind =
          gpp_mesh_site_is_resolved(grain->mesh, site) ? GPP_NODE_AT_EDGE : GPP_COARSE_NODE;
  }
  const int width = sizeof(gpp_label) / sizeof(double);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)qc->labels, width, width);
  return GPP_OK;
}

bool gpp_qc_step_between(const gpp_qc *qc, int i, int j, int step[3], double vector[3]) {
  const gpp_mesh *mesh = qc->grains[(int)qc->labels[i].grain].mesh;
  const gpp_lattice *lattice = &mesh->lattice;
  int own[3], other[3];
  const double *from = lattice->basis[gpp_qc_site_of(qc, i, own)],
               *to = lattice->basis[gpp_qc_site_of(qc, j, other)];
  double bond[3];
  gpp_atoms_bond(&qc->view.atoms, j, i, bond);
  for (int c = 0; c < 3; c++) {
    step[c] = other[c] - own[c];
    vector[c] = step[c] * lattice->spacing[c] + to[c] - from[c];
    const double period = mesh->extent[c] * lattice->spacing[c];
    const int turns = mesh->periodic[c] ? (int)round((vector[c] - bond[c]) / period) : 0;
    step[c] -= turns * mesh->extent[c];
    vector[c] -= turns * period;
    if (!mesh->periodic[c] && qc->view.periodic[c] && fabs(vector[c]) > 0.75 * qc->view.edges[c][c])
      return false;
  }
  return true;
}

gpp_status gpp_qc_visit_slip(gpp_qc *qc, gpp_atom_visitor *visit, void *context, gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  GPP_TRY(gpp_qc_share_labels(qc, error));
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    if (qc->labels[i].kind == GPP_ADDED) continue;
    const gpp_mesh *mesh = qc->grains[(int)qc->labels[i].grain].mesh;
    const gpp_lattice *lattice = &mesh->lattice;
    int site[3], step[3], slip[3];
    gpp_qc_site_of(qc, i, site);
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      if (gpp_atoms_bond(atoms, i, j, bond) > pow(GPP_BONDED * lattice->nearest, 2) ||
          qc->labels[j].grain != qc->labels[i].grain || !gpp_qc_step_between(qc, i, j, step, bond))
        continue;
      gpp_mesh_slip_along(mesh, site, step, slip);
      for (int c = 0; c < 3; c++) bond[c] += slip[c] * lattice->spacing[c];
      if (gpp_dot(bond, bond) < pow(SITES_APART * lattice->nearest, 2)) continue;
      GPP_TRY(visit(context, i, error));
      GPP_TRY(visit(context, j, error));
    }
  }
  return GPP_OK;
}

gpp_status gpp_qc_estimate(gpp_qc *qc, gpp_estimate *estimate, gpp_error *error) {
  *estimate = (gpp_estimate){0};
  GPP_FOR_GRAINS(grain, qc) {
    double own_error = 0, energy = 0;
    GPP_TRY(gpp_grain_estimate(grain, &own_error, &energy, error));
    estimate->error += own_error;
    estimate->energy += energy;
    estimate->negligible +=
        NEGLIGIBLE * fabs(grain->material.energy) / grain->mesh->lattice.basis_count;
  }
  return GPP_OK;
}

typedef struct {
  const gpp_qc *qc;
  gpp_qc_judgement *judgement;
} watch;

static gpp_status note_slip(void *context, int atom, gpp_error *error) {
  (void)error;
  const watch *self = context;
  if (self->qc->labels[atom].kind < GPP_NODE_AT_EDGE) return GPP_OK;
  self->judgement->has_slip = true;
  memcpy(self->judgement->slip, self->qc->view.atoms.position[atom], sizeof(double[3]));
  return GPP_OK;
}

// Whether a position lies well inside the coarse cells, were the crystal deformed as the box is and
// shifted by `lag`.
static bool is_in_coarse_cells(const gpp_grain *grain, int atom, const double lag[3]) {
  const gpp_mesh *mesh = grain->mesh;
  double planes[3];
  int low[3], high[3];
  gpp_grain_planes_of(grain, atom, planes);
  for (int c = 0; c < 3; c++) {
    double plane = planes[c] - lag[c];
    if (mesh->periodic[c]) plane -= mesh->extent[c] * floor(plane / mesh->extent[c]);
    else if (!(plane > mesh->lattice.period[c] &&
               plane < mesh->extent[c] - mesh->lattice.period[c]))
      return false;
    low[c] = mesh->cell_of[c][(int)plane] - 1;
    high[c] = low[c] + 2;
  }
  return !gpp_mesh_any_cell(mesh, low, high, true);
}

// By how many planes the grain has moved, beyond the box's deformation.
static void find_lag(const gpp_qc *qc, const gpp_grain *grain, double lag[4]) {
  memset(lag, 0, 4 * sizeof *lag);
  for (int i = 0; i < qc->view.atoms.owned; i++) {
    if (qc->labels[i].grain != grain->index) continue;
    double planes[3];
    int site[3];
    gpp_grain_planes_of(grain, i, planes);
    gpp_qc_site_of(qc, i, site);
    for (int c = 0; c < 4; c++)
      lag[c] += qc->view.packets.weight[i] * (c < 3 ? planes[c] - site[c] : 1);
  }
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, lag, 4);
  for (int c = 0; c < 3; c++) lag[c] /= lag[3];
}

// Counts, by atom, the near repatoms of other grains: resolved ones, and coarse nodes.
static void count_strangers(const gpp_qc *qc, double (*seen)[2]) {
  const gpp_atoms *atoms = &qc->view.atoms;
  double near = 0, bond[3];
  GPP_FOR_GRAINS(grain, qc) near = gpp_max(near, GPP_BONDED * grain->mesh->lattice.nearest);
  for (int n = 0; n < atoms->half.count; n++)
    for (int i = atoms->half.atom[n], m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      if (qc->labels[i].grain == qc->labels[j].grain ||
          gpp_atoms_bond(atoms, i, j, bond) > near * near)
        continue;
      seen[i][qc->labels[j].kind == GPP_COARSE_NODE] += qc->labels[j].kind != GPP_ADDED;
      seen[j][qc->labels[i].kind == GPP_COARSE_NODE] += qc->labels[i].kind != GPP_ADDED;
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, (double *)seen, 2, 2);
}

// An atom feels the repatoms of another grain alone, so it must be neither near a coarse node nor
// among them.
static gpp_status find_stray(gpp_qc *qc, gpp_qc_judgement *judgement, gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  double(*seen)[2] = NULL, lag[4];
  GPP_TRY(GPP_ZEROS(seen, atoms->total + 1, error));
  count_strangers(qc, seen);
  GPP_FOR_GRAINS(grain, qc) {
    find_lag(qc, grain, lag);
    for (int i = 0; i < atoms->owned; i++)
      if (seen[i][1] > 0 || (qc->labels[i].kind == GPP_ADDED && seen[i][0] == 0 &&
                             is_in_coarse_cells(grain, i, lag))) {
        judgement->has_stray = true;
        memcpy(judgement->stray, atoms->position[i], sizeof judgement->stray);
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
    for (const gpp_probe *cube = patch->probes; cube < patch->probes + patch->probe_count; cube++) {
      const double value = of_roughness ? cube->roughness : cube->error;
      if (!(value > own)) continue;
      own = value;
      for (int c = 0; c < 3; c++)
        place[c] = grain->slot_values[patch->probe_nodes[cube->first].slot][c] -
                   gpp_dot(cube->deformation[c], patch->shapes.of[cube->shape].places[0]);
    }
  }
  double worst = own;
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &worst, 1);
  gpp_ranks_share_place(&qc->view.atoms.ranks, own == worst, place);
  return worst;
}

gpp_status gpp_qc_judge(gpp_qc *qc, gpp_qc_judgement *judgement, gpp_error *error) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  gpp_estimate estimate;
  GPP_TRY(gpp_qc_estimate(qc, &estimate, error));
  *judgement = (gpp_qc_judgement){.error = estimate.error, .energy = estimate.energy};
  GPP_FOR_GRAINS(grain, qc)
  judgement->is_unrelaxed |= grain->has_walls && grain->material.unrelaxed;
  judgement->is_large =
      estimate.error > gpp_max(LARGE_ERROR * estimate.energy, estimate.negligible);
  find_worst(qc, false, judgement->worst);
  judgement->is_torn = find_worst(qc, true, judgement->tear) > TORN;
  GPP_TRY(gpp_qc_visit_slip(qc, note_slip, &(watch){qc, judgement}, error));
  judgement->has_slip = gpp_ranks_share_place(ranks, judgement->has_slip, judgement->slip);
  GPP_TRY(find_stray(qc, judgement, error));
  judgement->has_stray = gpp_ranks_share_place(ranks, judgement->has_stray, judgement->stray);
  return GPP_OK;
}
