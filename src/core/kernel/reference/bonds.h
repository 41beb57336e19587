// Single bonds and their averages, straight from the atoms and the host's lists.
#ifndef GPP_REFERENCE_BONDS_H
#define GPP_REFERENCE_BONDS_H

#include "kernel/passes/correlation_formulas.h"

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

static void add_bond(const gpp_work *work, int i, int j, double energy, const bond_shape *bond,
                     const bond_slopes *slopes) {
  double gradient[3];
  vector_gradient(slopes, bond, gradient);
  work->gradient[i][3] += slopes->s + slopes->sigmas[0];
  work->gradient[j][3] += slopes->s + slopes->sigmas[1];
  gpp_job_add_bond(work->job, work->set.one_sided, i, j, energy, bond->vector, gradient);
}

// The same for the correlation. A passive atom's virial goes to the second of the `sites`.
static void add_gradient(const gpp_work *work, const int ends[2], const int sites[2],
                         const bond_shape *bond, const bond_gradient *gradient) {
  for (int end = 0; end < 2; end++) {
    for (int c = 0; c < 3; c++) work->gradient[ends[end]][c] += (1 - 2 * end) * gradient->vector[c];
    work->gradient[ends[end]][3] += gradient->s;
  }
  gpp_job_itemise(work->job, sites[0], sites[1], 0, bond->vector, gradient->vector);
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
