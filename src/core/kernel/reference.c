// The plain kernel, to which the vector kernels are held equal.
#include "kernel/kernel.h"

#include <math.h>

typedef struct {
  int i, j;
  double vector[3], unit[3], r;
  gpp_average pair, at_i, at_j;
} averaged_bond;

static void for_each_bond(gpp_work *work, void (*visit)(gpp_work *, const averaged_bond *)) {
  const gpp_atoms *atoms = work->atoms;
  const gpp_table *table = work->table;
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      averaged_bond bond = {.i = i, .j = atoms->half.list[i][m]};
      const double s = atoms->sigma[i] + atoms->sigma[bond.j];
      const double squared = gpp_atoms_bond(atoms, i, bond.j, bond.vector);
      if (s == 0 || squared >= table->reach_squared[table->levels - 1]) continue;
      bond.r = gpp_max(sqrt(squared), table->shortest);
      for (int c = 0; c < 3; c++) bond.unit[c] = bond.vector[c] / bond.r;
      const gpp_bond_kind *kind =
          gpp_potential_kind(work->potential, atoms->type[i], atoms->type[bond.j]);
      bond.pair = gpp_table_at(table, kind->pair, bond.r, s);
      if (work->potential->embedding) {
        bond.at_i = gpp_table_at(table, kind->density_at_i, bond.r, s);
        bond.at_j = gpp_table_at(table, kind->density_at_j, bond.r, s);
      }
      visit(work, &bond);
    }
  }
}

static void add_densities(gpp_work *work, const averaged_bond *bond) {
  gpp_site *i = &work->sites[bond->i], *j = &work->sites[bond->j];
  i->sums.density += bond->at_i.value;
  j->sums.density += bond->at_j.value;
  i->sums.variance += work->atoms->sigma[bond->j] * bond->at_i.r * bond->at_i.r;
  j->sums.variance += work->atoms->sigma[bond->i] * bond->at_j.r * bond->at_j.r;
  for (int c = 0; c < 3; c++) {
    i->sums.gradient[c] += bond->at_i.r * bond->unit[c];
    j->sums.gradient[c] -= bond->at_j.r * bond->unit[c];
  }
}

// Adds what the bond does to the embedding energy of the atom `here`. `sign` is 1 if that is atom
// i, and -1 if it is atom j.
static void add_embedding(gpp_work *work, const averaged_bond *bond, int here, int there,
                          double sign, const gpp_average *density, double gradient[3]) {
  const gpp_site *site = &work->sites[here];
  const double *by_gradient = site->weights.by_gradient;
  const double along = sign * gpp_dot(by_gradient, bond->unit);
  const double by_slope =
      2 * site->weights.by_variance * work->atoms->sigma[there] * density->r + along;
  const double by_r = site->weights.by_density * density->r + by_slope * density->rr;
  const double by_s = site->weights.by_density * density->s + by_slope * density->rs;
  for (int c = 0; c < 3; c++)
    gradient[c] += by_r * bond->unit[c] +
                   density->r * (sign * by_gradient[c] - along * bond->unit[c]) / bond->r;
  work->gradient[here][3] += by_s;
  work->gradient[there][3] += by_s + site->weights.by_variance * density->r * density->r;
}

static void add_derivatives(gpp_work *work, const averaged_bond *bond) {
  double gradient[3];
  const double share = gpp_work_share(work, bond->i);
  for (int c = 0; c < 3; c++) gradient[c] = share * bond->pair.r * bond->unit[c];
  work->gradient[bond->i][3] += share * bond->pair.s;
  work->gradient[bond->j][3] += share * bond->pair.s;
  if (work->potential->embedding) {
    add_embedding(work, bond, bond->i, bond->j, 1, &bond->at_i, gradient);
    add_embedding(work, bond, bond->j, bond->i, -1, &bond->at_j, gradient);
  }
  gpp_work_add_bond(work, bond->i, bond->j, share * bond->pair.value, bond->vector, gradient);
}

static void gather(gpp_work *work) {
  if (work->potential->embedding) for_each_bond(work, add_densities);
}

static void differentiate(gpp_work *work) { for_each_bond(work, add_derivatives); }

const gpp_kernel gpp_kernel_reference = {
    "reference", 0, gather, differentiate, &gpp_correlation_reference, NULL, NULL};
