// Finds where the crystal is perfect again, slipped or not, and coarsens the meshes there.
#include "qc/adapt/coarsen.h"
#include "qc/body/labels.h"
#include "qc/grain/mean.h"
#include "support/array.h"

#include <stdlib.h>

// In neighbour distances: a bond this far from any of the lattice's is in a defect. Longer slips
// than the second stay resolved, as the cells on their two sides no longer face each other.
static const double DISTORTED = 0.2, LONGEST_SLIP = 2.1;
// Of the strain that refines. The gap keeps a cell from going back and forth.
static const double CALM = 0.7;

typedef struct {
  gpp_qc *qc;
  gpp_survey *surveys; // by grain, as are the next two
  double (*rotations)[3][3];
  double (*votes)[3]; // by axis
  double *bonds;      // by atom
  bool is_voting;
  int around; // cells that stay near a defect
} surveyor;

// Gives the lattice vector by which atom j has slipped relative to i, and says whether there is
// one.
static bool find_slip(const surveyor *self, int i, int j, int step[3], int slip[3]) {
  const gpp_qc *qc = self->qc;
  double bond[3], vector[3];
  if (qc->labels[i].grain != qc->labels[j].grain || !gpp_qc_step_between(qc, i, j, step, vector))
    return false;
  const gpp_lattice *lattice = &qc->grains[(int)qc->labels[i].grain].mesh->lattice;
  gpp_atoms_bond(&qc->view.atoms, j, i, bond);
  gpp_turn_back(self->rotations[(int)qc->labels[i].grain], bond);
  for (int c = 0; c < 3; c++) bond[c] -= vector[c];
  const bool rests = gpp_dot(bond, bond) < pow(DISTORTED * lattice->nearest, 2);
  for (int c = 0; c < 3; c++) slip[c] = rests ? 0 : (int)round(bond[c] / lattice->spacing[c]);
  gpp_lattice_vector(lattice, slip, vector);
  for (int c = 0; c < 3; c++) bond[c] -= vector[c];
  return rests || (lattice->basis_count == 1 && gpp_lattice_has(lattice, slip) &&
                   gpp_dot(bond, bond) < pow(DISTORTED * lattice->nearest, 2) &&
                   gpp_dot(vector, vector) < pow(LONGEST_SLIP * lattice->nearest, 2));
}

static bool glides_across(const int step[3], const int slip[3], int axis) {
  return abs(step[axis]) == 1 && slip[axis] == 0;
}

static gpp_status keep(const surveyor *self, int atom, gpp_error *error) {
  const int grain = (int)self->qc->labels[atom].grain;
  int site[3];
  if (grain < 0 || self->is_voting) return GPP_OK;
  gpp_qc_site_of(self->qc, atom, site);
  return gpp_findings_add_box(&self->surveys[grain].kept, self->qc->grains[grain].mesh, site,
                              self->around, error);
}

// A slip that has left through a wall has made a step there.
static bool is_near_step(const gpp_grain *grain, const int site[3], const int slip[3]) {
  for (int c = 0; c < 3; c++) {
    const double planes = grain->reach / grain->mesh->lattice.spacing[c] + abs(slip[c]);
    if (slip[c] && !grain->mesh->periodic[c] &&
        (site[c] < planes || site[c] > grain->mesh->extent[c] - planes))
      return true;
  }
  return false;
}

static gpp_status survey_bond(const surveyor *self, int i, int j, gpp_error *error) {
  int step[3], slip[3], site[3];
  if (!find_slip(self, i, j, step, slip)) {
    GPP_TRY(keep(self, i, error));
    return keep(self, j, error);
  }
  if (!slip[0] && !slip[1] && !slip[2]) return GPP_OK;
  const gpp_grain *grain = &self->qc->grains[(int)self->qc->labels[i].grain];
  for (int c = 0; c < 3 && self->is_voting; c++)
    self->votes[grain->index][c] += glides_across(step, slip, c);
  if (self->is_voting) return GPP_OK;
  gpp_survey *survey = &self->surveys[grain->index];
  const int axis = survey->axis;
  gpp_qc_site_of(self->qc, step[axis] > 0 ? i : j, site);
  if (!glides_across(step, slip, axis)) return keep(self, i, error);
  if (is_near_step(grain, site, slip)) GPP_TRY(keep(self, i, error));
  for (int c = 0; c < 3; c++) {
    slip[c] *= step[axis];
    if (c != axis) site[c] = grain->mesh->cell_of[c][site[c]];
  }
  return gpp_findings_add(&survey->slips, site, slip, error);
}

static gpp_status survey_bonds(const surveyor *self, gpp_error *error) {
  const gpp_qc *qc = self->qc;
  const gpp_atoms *atoms = &qc->view.atoms;
  for (int n = 0; n < atoms->half.count; n++)
    for (int i = atoms->half.atom[n], m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m],
                grain = (int)gpp_max(qc->labels[i].grain, qc->labels[j].grain);
      double bond[3];
      if (grain >= 0 && gpp_atoms_bond(atoms, i, j, bond) <
                            pow(GPP_BONDED * qc->grains[grain].mesh->lattice.nearest, 2))
        GPP_TRY(survey_bond(self, i, j, error));
    }
  return GPP_OK;
}

// Of a labelled atom's site, within the mesh.
static int count_bonded_sites(const gpp_qc *qc, int atom) {
  const gpp_grain *grain = &qc->grains[(int)qc->labels[atom].grain];
  const gpp_stencil *stencil = &grain->patch.stencil;
  int site[3], other[3], turns[3], count = 0;
  const int basis = gpp_qc_site_of(qc, atom, site);
  for (int n = gpp_star_within(stencil, basis, GPP_BONDED * grain->mesh->lattice.nearest) - 1;
       n >= 0; n--) {
    for (int c = 0; c < 3; c++)
      other[c] = site[c] + gpp_star_planes(stencil, &stencil->stars[basis], n, c);
    count += gpp_mesh_wrap(grain->mesh, other, turns);
  }
  return count;
}

// A vacancy distorts no bond, but its neighbours lack one.
static gpp_status survey_vacancies(surveyor *self, gpp_error *error) {
  const gpp_qc *qc = self->qc;
  const gpp_atoms *atoms = &qc->view.atoms;
  GPP_TRY(GPP_ZEROS(self->bonds, atoms->total + 1, error));
  for (int n = 0; n < atoms->half.count; n++)
    for (int i = atoms->half.atom[n], m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m],
                grain = (int)gpp_max(qc->labels[i].grain, qc->labels[j].grain);
      double bond[3];
      if (grain < 0 || gpp_atoms_bond(atoms, i, j, bond) >
                           pow(GPP_NEAR * qc->grains[grain].mesh->lattice.nearest, 2))
        continue;
      self->bonds[i]++;
      self->bonds[j]++;
    }
  atoms->ranks.add_to_owners(atoms->ranks.context, self->bonds, 1, 1);
  for (int i = 0; i < atoms->owned; i++)
    if (qc->labels[i].kind == GPP_RESOLVED && qc->view.resolved[i] &&
        self->bonds[i] < count_bonded_sites(qc, i))
      GPP_TRY(keep(self, i, error));
  return GPP_OK;
}

// A mesh without slips takes the axis across which most bonds have slipped.
static gpp_status choose_axes(surveyor *self, gpp_error *error) {
  const gpp_qc *qc = self->qc;
  GPP_TRY(GPP_ZEROS(self->votes, qc->grain_count, error));
  GPP_TRY(survey_bonds(self, error));
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, self->votes[0], 3 * qc->grain_count);
  GPP_FOR_GRAINS(grain, qc) {
    const double *votes = self->votes[grain->index];
    int *axis = &self->surveys[grain->index].axis;
    *axis = grain->mesh->slips.axis;
    for (int c = 0; c < 3 && grain->mesh->slips.count == 0; c++)
      if (votes[c] > votes[*axis]) *axis = c;
  }
  self->is_voting = false;
  return GPP_OK;
}

static gpp_status coarsen(surveyor *self, double strain, bool *changed, gpp_error *error) {
  gpp_qc *qc = self->qc;
  GPP_TRY(gpp_qc_share_labels(qc, error));
  GPP_TRY(GPP_RESERVE(self->rotations, qc->grain_count, error));
  GPP_FOR_GRAINS(grain, qc) gpp_grain_find_rotation(grain, self->rotations[grain->index]);
  GPP_TRY(choose_axes(self, error));
  GPP_TRY(survey_bonds(self, error));
  GPP_TRY(survey_vacancies(self, error));
  for (int i = 0; i < qc->view.atoms.owned; i++)
    if (qc->labels[i].kind != GPP_ADDED &&
        qc->view.atoms.type[i] !=
            gpp_mesh_atom_type(qc->grains[qc->view.crystals[i]].mesh, qc->view.sites[i]))
      GPP_TRY(keep(self, i, error));
  GPP_TRY(GPP_ZEROS(qc->leaving, qc->view.atoms.owned + 1, error));
  GPP_FOR_GRAINS(grain, qc) {
    self->surveys[grain->index].strain = CALM * strain;
    GPP_TRY(gpp_grain_coarsen(grain, &self->surveys[grain->index], qc->leaving, changed, error));
  }
  return GPP_OK;
}

gpp_status gpp_qc_coarsen(gpp_qc *qc, const gpp_refinement *criteria, const bool **leaving,
                          gpp_error *error) {
  surveyor self = {.qc = qc, .is_voting = true, .around = criteria->margin + GPP_SPARE_CELLS + 1};
  bool changed = false;
  GPP_TRY(GPP_ZEROS(self.surveys, qc->grain_count, error));
  const gpp_status status = coarsen(&self, criteria->strain, &changed, error);
  for (int n = 0; n < qc->grain_count; n++) {
    gpp_findings_free(&self.surveys[n].kept);
    gpp_findings_free(&self.surveys[n].slips);
  }
  GPP_FREE_ALL(self.surveys, self.rotations, self.votes, self.bonds);
  if (changed) gpp_hierarchy_free(&qc->networks.hierarchy);
  *leaving = changed ? qc->leaving : NULL;
  return status;
}
