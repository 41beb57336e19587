// Bonds between two atoms at Σ = 0 use the host's own functions, so that 0 K is the stock result.
#include "kernel/kernel.h"
#include "support/wide.h"

#include <math.h>

// Neighbours are taken this many at a time. Those within the cutoff are picked first, since a
// branch on that cannot be predicted.
enum { CHUNK = 64 };

typedef struct {
  int j;
  double vector[3], squared;
} cold_bond;

typedef struct {
  gpp_job *job;
  const gpp_bond_set *set;
  double *by_atom; // the densities, or the derivatives by them
  bool sums_densities;
} pass;

GPP_INLINE gpp_sample bare_at(const gpp_potential *potential, int function, double r) {
  return gpp_radial_at(&potential->functions[function].bare, r);
}

GPP_INLINE int pick_bonds(const gpp_atoms *atoms, double cutoff, int i, const int *list, int length,
                          cold_bond *bonds) {
  const double own[3] = {atoms->position[i][0], atoms->position[i][1], atoms->position[i][2]};
  int count = 0;
  for (int m = 0; m < length; m++) {
    const double *other = atoms->position[list[m]];
    const double x = own[0] - other[0], y = own[1] - other[1], z = own[2] - other[2];
    const double squared = x * x + y * y + z * z;
    bonds[count] = (cold_bond){list[m], {x, y, z}, squared};
    count += (squared < cutoff * cutoff) & (atoms->sigma[list[m]] == 0);
  }
  return count;
}

GPP_INLINE void visit(pass self, int i, const cold_bond *bond, double r,
                      const gpp_bond_kind *kind) {
  const gpp_potential *potential = &self.job->model->potential;
  const int j = bond->j;
  gpp_sample at_i = {0, 0}, at_j = {0, 0};
  if (potential->embedding) {
    at_i = bare_at(potential, kind->density_at_i, r);
    at_j =
        kind->density_at_j == kind->density_at_i ? at_i : bare_at(potential, kind->density_at_j, r);
  }
  if (self.sums_densities) {
    self.by_atom[i] += at_i.value;
    self.by_atom[j] += at_j.value;
    return;
  }
  gpp_sample term = bare_at(potential, kind->pair, r);
  term.value *= gpp_bond_share(self.set, i);
  term.slope *= gpp_bond_share(self.set, i);
  if (potential->embedding)
    term.slope += self.by_atom[i] * at_i.slope + self.by_atom[j] * at_j.slope;
  const double scale = term.slope / r, *vector = bond->vector;
  const double gradient[3] = {scale * vector[0], scale * vector[1], scale * vector[2]};
  gpp_job_add_bond(self.job, self.set->one_sided, i, j, term.value, vector, gradient);
}

// Sites that are almost empty may overlap, so the cores are capped.
static gpp_sample capped_at(const gpp_potential *potential, int function, double r) {
  const gpp_capped *own = &potential->functions[function];
  return r < own->bare.cutoff ? gpp_capped_at(own, r) : (gpp_sample){0, 0};
}

static void visit_sites(pass self, int i, const cold_bond *bond, double r) {
  const gpp_atoms *atoms = self.job->request->atoms;
  const gpp_terms *terms = &self.job->terms;
  const int ends[2] = {i, bond->j}, species = terms->species;
  // In the place of F′, a makeup has the derivative by the density here.
  double makeups[2][GPP_MOST_MAKEUP] = {{0}}, by_makeups[2][GPP_MOST_MAKEUP] = {{0}};
  for (int end = 0; end < 2; end++) {
    for (int type = 1; type <= species; type++)
      makeups[end][type] =
          atoms->occupancy[ends[end]] * gpp_atoms_part(atoms, species, ends[end], type);
    for (int k = 0; k < terms->classes && !self.sums_densities; k++)
      makeups[end][gpp_terms_slope_column(terms, k)] =
          self.by_atom[(ptrdiff_t)k * atoms->total + ends[end]];
  }
  double energy = 0, slope = 0;
  for (int n = self.sums_densities ? terms->pair_count : 0; n < terms->count; n++) {
    const gpp_term term = terms->of[n];
    const gpp_sample f = capped_at(&self.job->model->potential, term.function, r);
    const double part = term.p == term.q ? 0.5 : 1;
    for (int end = 0; end < 2; end++) {
      const double weight = part * makeups[end][term.p] * makeups[1 - end][term.q];
      if (n < terms->pair_count) energy += weight * f.value;
      slope += weight * f.slope;
      by_makeups[end][term.p] += part * f.value * makeups[1 - end][term.q];
      by_makeups[1 - end][term.q] += part * f.value * makeups[end][term.p];
    }
  }
  for (int end = 0; end < 2; end++) {
    for (int k = 0; k < terms->classes && self.sums_densities; k++)
      self.by_atom[(ptrdiff_t)k * atoms->total + ends[end]] +=
          by_makeups[end][gpp_terms_slope_column(terms, k)];
    for (int type = 1; type <= species && !self.sums_densities && self.job->request->by_shares;
         type++)
      self.job->workspace->by_shares[(ptrdiff_t)ends[end] * (species + 1) + type] +=
          by_makeups[end][type];
  }
  const double scale = r > 0 ? slope / r : 0, *vector = bond->vector;
  const double gradient[3] = {scale * vector[0], scale * vector[1], scale * vector[2]};
  if (!self.sums_densities) gpp_job_add_bond(self.job, false, i, bond->j, energy, vector, gradient);
}

GPP_INLINE gpp_status visit_chunk(pass self, int i, const int *list, int length, gpp_error *error) {
  const gpp_atoms *atoms = self.job->request->atoms;
  const gpp_potential *potential = &self.job->model->potential;
  cold_bond bonds[CHUNK];
  double lengths[CHUNK];
  const int count = pick_bonds(atoms, potential->cutoff, i, list, length, bonds);
  for (int n = 0; n < count; n++) lengths[n] = sqrt(bonds[n].squared);
  for (int n = 0; n < count && atoms->shares; n++) visit_sites(self, i, &bonds[n], lengths[n]);
  for (int n = 0; n < count && !atoms->shares; n++) {
    const gpp_bond_kind *kind =
        gpp_potential_kind(potential, atoms->type[i], atoms->type[bonds[n].j]);
    const gpp_radial *pair = &potential->functions[kind->pair].bare;
    if (bonds[n].squared >= pair->cutoff * pair->cutoff) continue;
    if (lengths[n] <= pair->inner)
      return gpp_fail(error, GPP_FAILED_HERE,
                      "two atoms near (%g, %g, %g) are %g apart, and the potential needs more "
                      "than %g; remove overlaps with delete_atoms",
                      atoms->position[i][0], atoms->position[i][1], atoms->position[i][2],
                      lengths[n], pair->inner);
    visit(self, i, &bonds[n], lengths[n], kind);
  }
  return GPP_OK;
}

GPP_INLINE gpp_status for_each_bond(pass self, gpp_error *error) {
  for (self.set = self.job->sets; self.set < self.job->sets + self.job->set_count; self.set++) {
    const gpp_neighbors *half = self.set->neighbors;
    for (int n = 0; n < half->count; n++) {
      const int i = half->atom[n];
      if (self.job->request->atoms->sigma[i] > 0) continue;
      for (int m = 0, length = half->length[i]; m < length; m += CHUNK)
        GPP_TRY(visit_chunk(self, i, half->list[i] + m, length - m < CHUNK ? length - m : CHUNK,
                            error));
    }
  }
  return GPP_OK;
}

gpp_status gpp_cold_sum_densities(gpp_job *job, double *densities, gpp_error *error) {
  return for_each_bond((pass){job, NULL, densities, true}, error);
}

gpp_status gpp_cold_differentiate(gpp_job *job, double *by_densities, gpp_error *error) {
  return for_each_bond((pass){job, NULL, by_densities, false}, error);
}
