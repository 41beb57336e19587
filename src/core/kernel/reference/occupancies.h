// The plain passes over all bonds between sites with occupancies.
#include "kernel/reference/bonds.h"

typedef const bond_shape bond_place;

static averages function_at(const gpp_work *work, bond_place *bond, gpp_table_content content,
                            int function, bool with_rate) {
  (void)with_rate;
  return average(&work->job->model->tables[content], function, bond);
}

#include "kernel/passes/site_formulas.h"

typedef struct {
  int atoms[2];
  bond_shape shape;
  makeup ends[2], by_ends[2];
} site_bond;

static site_bond site_bond_of(const gpp_work *work, int i, int j) {
  site_bond bond = {.atoms = {i, j}, .shape = shape_between(work, i, j)};
  for (int end = 0; end < 2; end++)
    memcpy(bond.ends[end], makeup_of(work, work->makeups, bond.atoms[end]),
           (size_t)work->terms->width * sizeof(double));
  return bond;
}

static void add_to_makeups(const gpp_work *work, const site_bond *bond) {
  for (int end = 0; end < 2; end++)
    for (int n = 0; n < work->terms->width; n++)
      makeup_of(work, work->by_makeups, bond->atoms[end])[n] += bond->by_ends[end][n];
}

static void add_site_densities(const gpp_work *work, int i, int j) {
  site_bond bond = site_bond_of(work, i, j);
  for (int k = 0; k < work->terms->classes; k++) {
    averages at[2];
    blend_densities(work, &bond.shape, k, bond.ends, at, NULL);
    for (int end = 0; end < 2; end++) {
      double sums[GPP_SITE_WIDTH];
      site_sums(&bond.shape, &at[end], end, sums);
      for (int n = 0; n < GPP_SITE_WIDTH; n++) sites_of(work, k)[bond.atoms[end]][n] += sums[n];
    }
  }
}

static void add_site_derivatives(const gpp_work *work, int i, int j) {
  site_bond bond = site_bond_of(work, i, j);
  bond_slopes slopes;
  const double energy = differentiate_pair(work, &bond.shape, bond.ends, &slopes, bond.by_ends);
  for (int k = 0; k < work->terms->classes; k++) {
    double sites[2][GPP_SITE_WIDTH];
    for (int end = 0; end < 2; end++)
      memcpy(sites[end], sites_of(work, k)[bond.atoms[end]], sizeof sites[end]);
    differentiate_class(work, &bond.shape, &bond.shape, k, bond.ends, sites, &slopes, bond.by_ends);
  }
  add_bond(work, i, j, energy, &bond.shape, &slopes);
  add_to_makeups(work, &bond);
}

static void add_site_stiffness(const gpp_work *work, int i, int j) {
  site_bond bond = site_bond_of(work, i, j);
  double lines[2][GPP_LINE];
  sum_site_bond(work, &bond.shape, &bond.shape, bond.ends, lines);
  for (int end = 0; end < 2; end++)
    for (int n = 0; n < GPP_LINE; n++) work->sums[bond.atoms[end]][n] += lines[end][n];
}

static void differentiate_site_stiffness(const gpp_work *work, int i, int j) {
  site_bond bond = site_bond_of(work, i, j);
  double adjoints[2][GPP_LINE];
  for (int end = 0; end < 2; end++)
    memcpy(adjoints[end], work->adjoints[bond.atoms[end]], sizeof adjoints[end]);
  const bond_gradient gradient =
      differentiate_site_bond(work, &bond.shape, &bond.shape, bond.ends, adjoints, bond.by_ends);
  add_gradient(work, bond.atoms, bond.atoms, &bond.shape, &gradient);
  add_to_makeups(work, &bond);
}

static void sum_site_densities(const gpp_work *work) { for_each_bond(work, add_site_densities); }
static void differentiate_sites(const gpp_work *work) { for_each_bond(work, add_site_derivatives); }
static void sum_site_stiffnesses(const gpp_work *work) { for_each_bond(work, add_site_stiffness); }
static void differentiate_site_stiffnesses(const gpp_work *work) {
  for_each_bond(work, differentiate_site_stiffness);
}
