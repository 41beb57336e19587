// Bonds between two atoms at Σ = 0 use the host's own functions, so that 0 K is the stock result.
#include "kernel/kernel.h"
#include "support/wide.h"

#include <math.h>

// Neighbours are taken this many at a time. Those within the cutoff are picked first, since a
// branch on that cannot be predicted.
enum { CHUNK = 64 };

#define INLINE static inline __attribute__((always_inline))

typedef struct {
  int i, j;
  double vector[3], r;
} cold_bond;

INLINE gpp_sample bare_at(const gpp_potential *potential, int function, double r) {
  return gpp_radial_at(&potential->functions[function].bare, r);
}

INLINE int pick_bonds(const gpp_work *work, int i, const int *list, int length, cold_bond *bonds) {
  const double cutoff = work->potential->cutoff;
  const quad own = GPP_QUAD(work->packets[i]);
  int count = 0;
  for (int m = 0; m < length; m++) {
    const quad bond = own - GPP_QUAD(work->packets[list[m]]);
    bonds[count].j = list[m];
    count += (bond[0] * bond[0] + bond[1] * bond[1] + bond[2] * bond[2] < cutoff * cutoff) &
             (bond[3] == 0);
  }
  return count;
}

INLINE void visit(gpp_work *work, const cold_bond *bond, const gpp_bond_kind *kind,
                  bool densities) {
  const gpp_potential *potential = work->potential;
  const int i = bond->i, j = bond->j;
  gpp_sample at_i = {0, 0}, at_j = {0, 0};
  if (potential->embedding) {
    at_i = bare_at(potential, kind->density_at_i, bond->r);
    at_j = kind->density_at_j == kind->density_at_i
               ? at_i
               : bare_at(potential, kind->density_at_j, bond->r);
  }
  if (densities) {
    work->sites[i].sums.density += at_i.value;
    work->sites[j].sums.density += at_j.value;
    return;
  }
  gpp_sample term = bare_at(potential, kind->pair, bond->r);
  term.value *= gpp_work_share(work, i);
  term.slope *= gpp_work_share(work, i);
  if (potential->embedding)
    term.slope += work->sites[i].weights.by_density * at_i.slope +
                  work->sites[j].weights.by_density * at_j.slope;
  const double scale = term.slope / bond->r, *vector = bond->vector;
  const double gradient[3] = {scale * vector[0], scale * vector[1], scale * vector[2]};
  gpp_work_add_bond(work, i, j, term.value, vector, gradient);
}

INLINE gpp_status visit_chunk(gpp_work *work, int i, const int *list, int length, bool densities,
                              gpp_error *error) {
  const gpp_atoms *atoms = work->atoms;
  cold_bond bonds[CHUNK];
  const int count = pick_bonds(work, i, list, length, bonds);
  for (cold_bond *bond = bonds; bond < bonds + count; bond++) {
    bond->i = i;
    for (int c = 0; c < 3; c++) bond->vector[c] = work->packets[i][c] - work->packets[bond->j][c];
    bond->r = sqrt(gpp_dot(bond->vector, bond->vector));
  }
  for (const cold_bond *bond = bonds; bond < bonds + count; bond++) {
    const gpp_bond_kind *kind =
        gpp_potential_kind(work->potential, atoms->type[i], atoms->type[bond->j]);
    const gpp_radial *pair = &work->potential->functions[kind->pair].bare;
    if (gpp_dot(bond->vector, bond->vector) >= pair->cutoff * pair->cutoff) continue;
    if (bond->r <= pair->inner)
      return gpp_fail(error, GPP_FAILED_HERE,
                      "two atoms near (%g, %g, %g) are %g apart, and the potential needs more "
                      "than %g; remove overlaps with delete_atoms",
                      atoms->position[i][0], atoms->position[i][1], atoms->position[i][2], bond->r,
                      pair->inner);
    visit(work, bond, kind, densities);
  }
  return GPP_OK;
}

INLINE gpp_status for_each_bond(gpp_work *work, bool densities, gpp_error *error) {
  const gpp_neighbors *half = &work->atoms->half;
  for (int n = 0; n < half->count; n++) {
    const int i = half->atom[n];
    if (work->atoms->sigma[i] > 0) continue;
    for (int m = 0, length = half->length[i]; m < length; m += CHUNK)
      GPP_TRY(visit_chunk(work, i, half->list[i] + m, length - m < CHUNK ? length - m : CHUNK,
                          densities, error));
  }
  return GPP_OK;
}

gpp_status gpp_cold_sum_densities(gpp_work *work, gpp_error *error) {
  return for_each_bond(work, true, error);
}

gpp_status gpp_cold_differentiate(gpp_work *work, gpp_error *error) {
  return for_each_bond(work, false, error);
}
