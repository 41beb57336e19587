// Looks for what a mesh cannot show.
#include "qc/state.h"
#include "support/array.h"
#include "support/ranks.h"

#include <string.h>

// Atoms have slipped if they are this close, in neighbour distances, but their sites are that far.
static const double BONDED = 1.2, SITES_APART = 1.3;
// Of the strain energy; and the jump in strain between cubes that no smooth field has.
static const double LARGE_ERROR = 0.1, TORN = 0.04;
enum { NO_SITE, RESOLVED, NODE_AT_EDGE, COARSE_NODE };

static gpp_status share_sites(gpp_qc *qc, gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  GPP_TRY(GPP_RESERVE(qc->ghost_sites, atoms->total + 1, error));
  for (int i = 0; i < atoms->owned; i++) {
    int site[3];
    gpp_unkey(qc->view.sites[i], site);
    for (int c = 0; c < 4; c++)
      qc->ghost_sites[i][c] = c < 3                              ? site[c]
                              : qc->view.sites[i] == GPP_NO_SITE ? NO_SITE
                                                                 : RESOLVED;
  }
  for (int m = 0; m < qc->patch.member_count; m++) {
    int site[3];
    gpp_unkey(qc->patch.keys[m], site);
    if (qc->patch.members[m].is_node)
      qc->ghost_sites[qc->atom_of[m]][3] =
          gpp_mesh_site_is_resolved(qc->mesh, site) ? NODE_AT_EDGE : COARSE_NODE;
  }
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, (double *)qc->ghost_sites, 4, 4);
  return GPP_OK;
}

gpp_status gpp_qc_visit_slip(gpp_qc *qc, gpp_atom_visitor *visit, void *context, gpp_error *error) {
  const gpp_mesh *mesh = qc->mesh;
  const gpp_atoms *atoms = &qc->view.atoms;
  GPP_TRY(share_sites(qc, error));
  const double nearest = mesh->lattice.nearest;
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      if (gpp_atoms_bond(atoms, i, j, bond) > pow(BONDED * nearest, 2) ||
          qc->ghost_sites[i][3] * qc->ghost_sites[j][3] == 0)
        continue;
      for (int c = 0; c < 3; c++) {
        const double planes = qc->ghost_sites[i][c] - qc->ghost_sites[j][c];
        bond[c] = (mesh->periodic[c] ? remainder(planes, mesh->extent[c]) : planes) *
                  mesh->lattice.spacing[c];
      }
      if (gpp_dot(bond, bond) < pow(SITES_APART * nearest, 2)) continue;
      GPP_TRY(visit(context, i, error));
      GPP_TRY(visit(context, j, error));
    }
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
  if (self->qc->ghost_sites[atom][3] < NODE_AT_EDGE) return GPP_OK;
  self->judgement->has_slip = true;
  memcpy(self->judgement->slip, self->qc->view.atoms.position[atom], sizeof(double[3]));
  return GPP_OK;
}

// Whether a position lies well inside the coarse cells, were the crystal deformed as the box is and
// shifted by `lag`.
static bool is_in_coarse_cells(const gpp_qc *qc, int atom, const double lag[3]) {
  const gpp_mesh *mesh = qc->mesh;
  double planes[3];
  int low[3], high[3];
  gpp_qc_planes_of(qc, atom, planes);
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

// An added atom feels repatoms alone, so it must be neither near a coarse node nor among them.
static gpp_status find_stray(gpp_qc *qc, gpp_qc_judgement *judgement, gpp_error *error) {
  const gpp_atoms *atoms = &qc->view.atoms;
  double sums[4] = {0}, *seen = NULL;
  GPP_TRY(GPP_ZEROS(seen, 2 * atoms->total + 1, error));
  const double near = BONDED * qc->mesh->lattice.nearest;
  for (int n = 0; n < atoms->half.count; n++)
    for (int i = atoms->half.atom[n], m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m], added = qc->ghost_sites[i][3] == NO_SITE ? i : j;
      const double other = qc->ghost_sites[i + j - added][3];
      double bond[3];
      if (qc->ghost_sites[added][3] == NO_SITE && other != NO_SITE &&
          gpp_atoms_bond(atoms, i, j, bond) < near * near)
        seen[2 * added + (other == COARSE_NODE)]++;
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, seen, 2, 2);
  for (int i = 0; i < atoms->owned; i++) {
    double planes[3];
    gpp_qc_planes_of(qc, i, planes);
    for (int c = 0; c < 4 && qc->ghost_sites[i][3] != NO_SITE; c++)
      sums[c] += qc->view.packets.weight[i] * (c < 3 ? planes[c] - qc->ghost_sites[i][c] : 1);
  }
  atoms->ranks.sum(atoms->ranks.context, sums, 4);
  for (int c = 0; c < 3; c++) sums[c] /= sums[3];
  for (ptrdiff_t i = 0; i < atoms->owned; i++)
    if (qc->ghost_sites[i][3] == NO_SITE &&
        (seen[2 * i + 1] > 0 || (seen[2 * i] == 0 && is_in_coarse_cells(qc, (int)i, sums)))) {
      judgement->has_stray = true;
      memcpy(judgement->stray, atoms->position[i], sizeof judgement->stray);
    }
  gpp_array_free(seen);
  return GPP_OK;
}

// The largest error or roughness of any cube, and its centre.
static double find_worst(const gpp_qc *qc, bool of_roughness, double place[3]) {
  const gpp_patch *patch = &qc->patch;
  double own = 0;
  for (const gpp_probe *cube = patch->probes; cube < patch->probes + patch->probe_count; cube++) {
    const double value = of_roughness ? cube->roughness : cube->error;
    if (!(value > own)) continue;
    own = value;
    for (int c = 0; c < 3; c++)
      place[c] = qc->slot_values[patch->probe_nodes[cube->first].slot][c] -
                 gpp_dot(cube->deformation[c], patch->shapes.of[cube->shape].places[0]);
  }
  double worst = own;
  qc->view.atoms.ranks.max(qc->view.atoms.ranks.context, &worst, 1);
  gpp_ranks_share_place(&qc->view.atoms.ranks, own == worst, place);
  return worst;
}

gpp_status gpp_qc_judge(gpp_qc *qc, gpp_qc_judgement *judgement, gpp_error *error) {
  const gpp_ranks *ranks = &qc->view.atoms.ranks;
  *judgement = (gpp_qc_judgement){.is_unrelaxed = qc->material.unrelaxed};
  GPP_TRY(gpp_qc_estimate(qc, &judgement->error, &judgement->energy, error));
  judgement->is_large =
      judgement->error > gpp_max(LARGE_ERROR * judgement->energy, gpp_qc_negligible_error(qc));
  find_worst(qc, false, judgement->worst);
  judgement->is_torn = find_worst(qc, true, judgement->tear) > TORN;
  GPP_TRY(gpp_qc_visit_slip(qc, note_slip, &(watch){qc, judgement}, error));
  judgement->has_slip = gpp_ranks_share_place(ranks, judgement->has_slip, judgement->slip);
  GPP_TRY(find_stray(qc, judgement, error));
  judgement->has_stray = gpp_ranks_share_place(ranks, judgement->has_stray, judgement->stray);
  return GPP_OK;
}
