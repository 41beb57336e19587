// Bonds between two atoms at Σ = 0 use the host's own functions, so that 0 K is the stock result.
#include "kernel/kernel.h"

#include <math.h>

static inline gpp_sample bare_at(const gpp_potential *potential, int function, double r) {
  const gpp_radial *bare = &potential->functions[function].bare;
  return bare->at(bare->data, r);
}

static inline void visit(gpp_work *work, int i, int j, const gpp_bond_kind *kind,
                         const double bond[3], double r, bool densities) {
  const gpp_potential *potential = work->potential;
  gpp_sample at_i = {0, 0}, at_j = {0, 0};
  if (potential->embedding) {
    at_i = bare_at(potential, kind->density_at_i, r);
    at_j =
        kind->density_at_j == kind->density_at_i ? at_i : bare_at(potential, kind->density_at_j, r);
  }
  if (densities) {
    work->sites[i].sums.density += at_i.value;
    work->sites[j].sums.density += at_j.value;
    return;
  }
  gpp_sample term = bare_at(potential, kind->pair, r);
  term.value *= gpp_work_share(work, i);
  term.slope *= gpp_work_share(work, i);
  if (potential->embedding)
    term.slope += work->sites[i].weights.by_density * at_i.slope +
                  work->sites[j].weights.by_density * at_j.slope;
  const double scale = term.slope / r;
  const double gradient[3] = {scale * bond[0], scale * bond[1], scale * bond[2]};
  gpp_work_add_bond(work, i, j, term.value, bond, gradient);
}

static inline gpp_status for_each_bond(gpp_work *work, bool densities, gpp_error *error) {
  const gpp_atoms *atoms = work->atoms;
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    if (atoms->sigma[i] > 0) continue;
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      double bond[3];
      const double squared = gpp_atoms_bond(atoms, i, j, bond);
      const gpp_bond_kind *kind =
          gpp_potential_kind(work->potential, atoms->type[i], atoms->type[j]);
      const gpp_radial *pair = &work->potential->functions[kind->pair].bare;
      if (squared >= pair->cutoff * pair->cutoff || atoms->sigma[j] > 0) continue;
      if (squared <= pair->inner * pair->inner)
        return gpp_fail(error, GPP_FAILED_HERE,
                        "two atoms near (%g, %g, %g) are %g apart, and the potential needs more "
                        "than %g; remove overlaps with delete_atoms",
                        atoms->position[i][0], atoms->position[i][1], atoms->position[i][2],
                        sqrt(squared), pair->inner);
      visit(work, i, j, kind, bond, sqrt(squared), densities);
    }
  }
  return GPP_OK;
}

gpp_status gpp_cold_sum_densities(gpp_work *work, gpp_error *error) {
  return for_each_bond(work, true, error);
}

gpp_status gpp_cold_differentiate(gpp_work *work, gpp_error *error) {
  return for_each_bond(work, false, error);
}
