// The plain stages, to which the vector ones are held equal.
#include "kernel/kernel.h"

#include <math.h>
#include <string.h>

typedef double real;
typedef gpp_average averages;
#define INLINE static inline
INLINE double same(double x) { return x; }
INLINE double smaller(double a, double b) { return gpp_min(a, b); }
INLINE double larger(double a, double b) { return gpp_max(a, b); }
INLINE double inverse_sqrt(double x) { return 1 / sqrt(x); }

#include "kernel/correlation/formulas.h"

static bond_shape shape_between(const gpp_work *work, int i, int j) {
  bond_shape bond = {.variance = work->atoms->sigma[i] + work->atoms->sigma[j]};
  const double shortest = work->table->shortest;
  bond.squared = gpp_max(gpp_atoms_bond(work->atoms, i, j, bond.vector), shortest * shortest);
  bond.inverse_r = inverse_sqrt(bond.squared);
  return bond;
}

static bond_parts parts_of(const gpp_work *work, const gpp_table *table, int i, int j,
                           const bond_shape *bond) {
  const gpp_atoms *atoms = work->atoms;
  const gpp_bond_kind *kind = gpp_potential_kind(work->potential, atoms->type[i], atoms->type[j]);
  const double r = sqrt(bond->squared), s = bond->variance;
  bond_parts parts = {.pair = gpp_table_at(table, kind->pair, r, s)};
  if (!work->potential->embedding) return parts;
  parts.at_i = gpp_table_at(table, kind->density_at_i, r, s);
  parts.at_j = gpp_table_at(table, kind->density_at_j, r, s);
  return parts;
}

static void add_gradient(gpp_work *work, const int ends[2], const int sites[2],
                         const bond_shape *bond, const bond_gradient *gradient) {
  for (int end = 0; end < 2; end++) {
    for (int c = 0; c < 3; c++) work->gradient[ends[end]][c] += (1 - 2 * end) * gradient->vector[c];
    work->gradient[ends[end]][3] += gradient->s;
  }
  gpp_work_add_virial(work, sites[0], sites[1], bond->vector, gradient->vector);
}

static void visit_bond(const gpp_stages *stages, gpp_work *work, int i, int j, bool backwards) {
  const int ends[2] = {i, j}, sites[2] = {i, work->one_sided ? i : j};
  const int owners = work->one_sided ? 1 : 2;
  const bond_shape bond = shape_between(work, i, j);
  const bond_parts parts = parts_of(work, &stages->stiffnesses, i, j, &bond);
  const averages a = blend(&parts, stages->slopes[i], stages->slopes[sites[1]], true);
  double line[GPP_LINE] = {0};
  if (!backwards) bond_sums(stages, &bond, &a, line);
  for (int end = 0; end < owners; end++)
    for (int n = 0; n < GPP_LINE; n++)
      if (backwards) line[n] += stages->adjoints[ends[end]][n];
      else stages->sums[ends[end]][n] += line[n];
  if (!backwards) return;
  const bond_gradient gradient = differentiate_sums(stages, &bond, &parts, &a, line);
  add_gradient(work, ends, sites, &bond, &gradient);
  for (int end = 0; end < 2; end++) stages->by_slopes[sites[end]] += gradient.slopes[end];
}

static void for_each_bond(const gpp_stages *stages, gpp_work *work, bool backwards) {
  const gpp_atoms *atoms = work->atoms;
  for (int n = 0; n < atoms->half.count; n++) {
    const int i = atoms->half.atom[n];
    for (int m = 0; m < atoms->half.length[i]; m++) {
      const int j = atoms->half.list[i][m];
      if (atoms->sigma[i] + atoms->sigma[j] > 0) visit_bond(stages, work, i, j, backwards);
    }
  }
}

static void sum_bonds(const gpp_stages *stages, gpp_work *work) {
  for_each_bond(stages, work, false);
}

static void differentiate_bonds(const gpp_stages *stages, gpp_work *work) {
  for_each_bond(stages, work, true);
}

static void find_fields(const gpp_stages *stages) {
  for (int i = 0; i < stages->owned; i++) {
    site_fields(stages, stages->sums[i], stages->traits[i], stages->fields[i]);
    stages->fields[i][GPP_SLOPE] = stages->slopes[i];
  }
}

static void differentiate_fields(const gpp_stages *stages) {
  for (int i = 0; i < stages->owned; i++)
    differentiate_site(stages, stages->sums[i], stages->traits[i], stages->adjoints[i]);
}

static int keep_near(const gpp_near_search *search, int i, const int *list, int length,
                     bool passive, int *kept) {
  int count = 0;
  for (int m = 0; m < length; m++) {
    double bond[3];
    if (gpp_is_near(search, gpp_atoms_bond(search->work->atoms, i, list[m], bond),
                    search->places[i][3] + search->places[passive ? i : list[m]][3]))
      kept[count++] = list[m];
  }
  return count;
}

typedef struct {
  int ends[2], sites[2], counters[2];
  bond_shape shape;
  near_inputs in;
} listed_bond;

static listed_bond read_near(const gpp_stages *stages, const gpp_work *work, int n) {
  listed_bond bond = {.ends = {stages->near.from[n], stages->near.to[n]}};
  for (int end = 0; end < 2; end++) {
    bond.sites[end] = gpp_near_site(&stages->near, n, bond.ends[end]);
    bond.counters[end] = gpp_near_counter(&stages->near, n, bond.ends[end]);
    memcpy(bond.in.fields[end], stages->fields[bond.sites[end]], sizeof bond.in.fields[end]);
  }
  bond.shape = shape_between(work, bond.ends[0], bond.ends[1]);
  for (int t = 0; t < 2; t++) {
    bond.in.parts[t] = parts_of(work, t ? &stages->thirds : &stages->stiffnesses, bond.ends[0],
                                bond.ends[1], &bond.shape);
    bond.in.blended[t] =
        blend(&bond.in.parts[t], bond.in.fields[0][GPP_SLOPE], bond.in.fields[1][GPP_SLOPE], true);
  }
  return bond;
}

// A triangle is the sum over p, q and r of a[p][q]·b[q][r]·c[p][r].
static void visit_triangle(const gpp_stages *stages, const gpp_triangle *t, bool backwards) {
  double(*a)[4] = stages->couplings[t->a], (*b)[4] = stages->couplings[t->b];
  double(*c)[4] = stages->couplings[t->c], sum = 0, weight = 0;
  for (int corner = 0; corner < 3; corner++)
    weight += stages->tallies[t->counted[corner]][GPP_TRIANGLES];
  for (int n = 0; n < 27; n++) {
    const int p = n / 9, q = n / 3 % 3, r = n % 3;
    sum += a[p][q] * b[q][r] * c[p][r];
    if (!backwards) continue;
    stages->by_couplings[gpp_near_slot(&stages->near, t->a)][p][q] += weight * b[q][r] * c[p][r];
    stages->by_couplings[gpp_near_slot(&stages->near, t->b)][q][r] += weight * a[p][q] * c[p][r];
    stages->by_couplings[gpp_near_slot(&stages->near, t->c)][p][r] += weight * a[p][q] * b[q][r];
  }
  for (int corner = 0; corner < 3 && !backwards; corner++)
    stages->tallies[t->counted[corner]][GPP_TRIANGLES] += sum;
}

static void tally_near(const gpp_stages *stages, gpp_work *work) {
  for (int n = 0; n < stages->near.count; n++) {
    if (stages->near.to[n] == stages->near.idle) continue;
    const listed_bond bond = read_near(stages, work, n);
    near_bond near;
    double tallies[3];
    near_of(stages, &bond.shape, &bond.in.blended[0], &bond.in.blended[1], bond.in.fields[0],
            bond.in.fields[1], &near);
    near_tallies(&near, stages->couplings[n], tallies);
    for (int m = 0; m < 6; m++) stages->tallies[bond.counters[m / 3]][m % 3] += tallies[m % 3];
  }
  for (int n = 0; n < stages->near.triangle_count; n++)
    visit_triangle(stages, &stages->near.triangles[n], false);
}

static void differentiate_near(const gpp_stages *stages, gpp_work *work) {
  const gpp_triangle *t = stages->near.triangles, *last = t + stages->near.triangle_count;
  for (int n = 0; n < stages->near.count; n++) {
    for (; t < last && gpp_triangle_start(&stages->near, t) <= n; t++)
      visit_triangle(stages, t, true);
    if (stages->near.to[n] == stages->near.idle) continue;
    listed_bond bond = read_near(stages, work, n);
    memcpy(bond.in.by_coupling, stages->by_couplings[gpp_near_slot(&stages->near, n)],
           sizeof bond.in.by_coupling);
    memset(stages->by_couplings[gpp_near_slot(&stages->near, n)], 0, sizeof *stages->by_couplings);
    for (int m = 0; m < 6; m++)
      bond.in.by_tallies[m % 3] += stages->tallies[bond.counters[m / 3]][m % 3];
    double adjoints[2][GPP_LINE];
    const bond_gradient gradient = differentiate_near_bond(stages, &bond.shape, &bond.in, adjoints);
    add_gradient(work, bond.ends, bond.sites, &bond.shape, &gradient);
    for (int end = 0; end < 2; end++)
      for (int m = 0; m < GPP_LINE; m++) stages->adjoints[bond.sites[end]][m] += adjoints[end][m];
  }
}

const gpp_correlation_kernel gpp_correlation_reference = {
    sum_bonds,          find_fields,          keep_near,          tally_near,
    differentiate_near, differentiate_fields, differentiate_bonds};
