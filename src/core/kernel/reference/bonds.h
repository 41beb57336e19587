// Single bonds and their averages, straight from the atoms and the host's lists.
#ifndef GPP_REFERENCE_BONDS_H
#define GPP_REFERENCE_BONDS_H

#include "kernel/passes/formulas.h"

static bond_shape shape_between(const gpp_work *work, int i, int j) {
  const gpp_atoms *atoms = work->job->request->atoms;
  bond_shape bond = {.sigmas = {atoms->sigma[i], atoms->sigma[j]}};
  bond.squared = gpp_max(gpp_atoms_bond(atoms, i, j, bond.vector), work->table.shortest_squared);
  bond.inverse_r = 1 / sqrt(bond.squared);
  return bond;
}

static averages average(const gpp_table *table, int function, const bond_shape *bond) {
  const gpp_average f =
      gpp_table_at(table, function, sqrt(bond->squared), bond->sigmas[0] + bond->sigmas[1]);
  return (averages){f.value, f.r, f.rr, f.s, f.rs};
}

static bond_parts parts_of(const gpp_work *work, gpp_table_content content, int i, int j,
                           const bond_shape *bond) {
  const int *type = work->job->request->atoms->type;
  const gpp_table *table = &work->job->model->tables[content];
  const gpp_bond_kind *kind = gpp_potential_kind(table->potential, type[i], type[j]);
  bond_parts parts = {.pair = average(table, kind->pair, bond)};
  if (!work->table.embedded) return parts;
  parts.at_i = average(table, kind->density_at_i, bond);
  parts.at_j = average(table, kind->density_at_j, bond);
  return parts;
}

// Visits the bonds of the set at hand whose variance is positive.
static void for_each_bond(const gpp_work *work, void (*visit)(const gpp_work *, int i, int j)) {
  const gpp_neighbors *half = work->set.neighbors;
  const double *sigma = work->job->request->atoms->sigma;
  for (int n = 0; n < half->count; n++) {
    const int i = half->atom[n];
    for (int m = 0; m < half->length[i]; m++)
      if (sigma[i] + sigma[half->list[i][m]] > 0) visit(work, i, half->list[i][m]);
  }
}

#endif
