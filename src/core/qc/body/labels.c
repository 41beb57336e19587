#include "qc/body/labels.h"

#include "support/array.h"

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
      if (gpp_dot(bond, bond) < pow(GPP_NEAR * lattice->nearest, 2)) continue;
      GPP_TRY(visit(context, i, error));
      GPP_TRY(visit(context, j, error));
    }
  }
  return GPP_OK;
}
