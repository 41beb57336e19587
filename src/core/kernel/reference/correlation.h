// The correlation's plain stages.
#include "kernel/reference/occupancies.h"

static bond_parts blend(bond_parts parts, double slope_i, double slope_j) {
  const averages p = parts.pair, i = parts.at_i, j = parts.at_j;
  parts.pair = (averages){.value = p.value + slope_i * i.value + slope_j * j.value,
                          .r = p.r + slope_i * i.r + slope_j * j.r,
                          .rr = p.rr + slope_i * i.rr + slope_j * j.rr,
                          .s = p.s + slope_i * i.s + slope_j * j.s,
                          .rs = p.rs + slope_i * i.rs + slope_j * j.rs};
  return parts;
}

static void visit_bond(const gpp_work *work, int i, int j, bool backwards) {
  const int ends[2] = {i, j}, sites[2] = {i, work->set.one_sided ? i : j};
  const int owners = work->set.one_sided ? 1 : 2;
  const bond_shape bond = shape_between(work, i, j);
  const bond_parts parts =
      blend(parts_of(work, GPP_SLOPE_OVER_R, i, j, &bond), work->slopes[i], work->slopes[sites[1]]);
  double line[GPP_LINE] = {0};
  if (!backwards) bond_sums(work, &bond, &parts.pair, line);
  for (int end = 0; end < owners; end++)
    for (int n = 0; n < GPP_LINE; n++)
      if (backwards) line[n] += work->adjoints[ends[end]][n];
      else work->sums[ends[end]][n] += line[n];
  if (!backwards) return;
  const bond_gradient gradient = differentiate_sums(work, &bond, &parts, line);
  add_gradient(work, ends, sites, &bond, &gradient);
  for (int end = 0; end < 2; end++) work->by_slopes[sites[end]] += gradient.slopes[end];
}

static void add_stiffness(const gpp_work *work, int i, int j) { visit_bond(work, i, j, false); }
static void sum_stiffnesses(const gpp_work *work) { for_each_bond(work, add_stiffness); }

static void differentiate_stiffness(const gpp_work *work, int i, int j) {
  visit_bond(work, i, j, true);
}
static void differentiate_stiffnesses(const gpp_work *work) {
  for_each_bond(work, differentiate_stiffness);
}

static void find_fields(const gpp_work *work) {
  for (int i = 0; i < work->owned; i++) {
    site_fields(work, work->sums[i], work->traits[i], work->fields[i]);
    work->fields[i][GPP_SLOPE] = work->slopes[i];
  }
}

static void differentiate_fields(const gpp_work *work) {
  for (int i = 0; i < work->owned; i++)
    differentiate_site(work, work->sums[i], work->traits[i], work->adjoints[i]);
}

static int pick_near(const gpp_near_search *search, int i, const int *list, int length,
                     bool passive, int *kept) {
  int count = 0;
  for (int m = 0; m < length; m++) {
    float bond[3];
    if (gpp_is_near(search, gpp_anchor_bond(search->anchors, i, list[m], bond),
                    search->places[i].value + search->places[passive ? i : list[m]].value))
      kept[count++] = list[m];
  }
  return count;
}

typedef struct {
  int ends[2], sites[2], counters[2];
  bond_shape shape;
  near_inputs in;
  site_bond occupied; // if sites have occupancies
} listed_bond;

static listed_bond read_near(const gpp_work *work, int n) {
  listed_bond bond = {.ends = {work->near.from[n], work->near.to[n]}};
  for (int end = 0; end < 2; end++) {
    bond.sites[end] = gpp_near_site(&work->near, n, bond.ends[end]);
    bond.counters[end] = gpp_near_counter(&work->near, n, bond.ends[end]);
    memcpy(bond.in.fields[end], work->fields[bond.sites[end]], sizeof bond.in.fields[end]);
  }
  bond.shape = shape_between(work, bond.ends[0], bond.ends[1]);
  if (work->terms) bond.occupied = site_bond_of(work, bond.ends[0], bond.ends[1]);
  for (int t = 0; t < 2 && !work->terms; t++) {
    const bond_parts parts = parts_of(work, t ? GPP_THIRD_DERIVATIVE : GPP_SLOPE_OVER_R,
                                      bond.ends[0], bond.ends[1], &bond.shape);
    bond.in.parts[t] = blend(parts, bond.in.fields[0][GPP_SLOPE], bond.in.fields[1][GPP_SLOPE]);
  }
  return bond;
}

// A triangle is the sum over p, q and r of a[p][q]·b[q][r]·c[p][r].
static void visit_triangle(const gpp_work *work, const gpp_triangle *t, bool backwards) {
  double(*a)[3] = work->couplings[t->a], (*b)[3] = work->couplings[t->b];
  double(*c)[3] = work->couplings[t->c], sum = 0, weight = 0;
  for (int corner = 0; corner < 3; corner++)
    weight += work->tallies[t->counted[corner]][GPP_TRIANGLES];
  for (int n = 0; n < 27; n++) {
    const int p = n / 9, q = n / 3 % 3, r = n % 3;
    sum += a[p][q] * b[q][r] * c[p][r];
    if (!backwards) continue;
    work->by_couplings[gpp_near_slot(&work->near, t->a)][p][q] += weight * b[q][r] * c[p][r];
    work->by_couplings[gpp_near_slot(&work->near, t->b)][q][r] += weight * a[p][q] * c[p][r];
    work->by_couplings[gpp_near_slot(&work->near, t->c)][p][r] += weight * a[p][q] * b[q][r];
  }
  for (int corner = 0; corner < 3 && !backwards; corner++)
    work->tallies[t->counted[corner]][GPP_TRIANGLES] += sum;
}

static void tally_near(const gpp_work *work) {
  for (int n = 0; n < work->near.count; n++) {
    if (work->near.to[n] == work->near.idle) continue;
    listed_bond bond = read_near(work, n);
    if (work->terms) blend_near(work, &bond.shape, bond.occupied.ends, &bond.in, NULL);
    near_bond near;
    double tallies[3];
    near_of(work, &bond.shape, &bond.in.parts[0].pair, &bond.in.parts[1].pair, bond.in.fields[0],
            bond.in.fields[1], &near);
    near_tallies(&near, work->couplings[n], tallies);
    if (work->terms) weigh_near(bond.occupied.ends, (double *)work->couplings[n], 3, tallies);
    for (int m = 0; m < 6; m++) work->tallies[bond.counters[m / 3]][m % 3] += tallies[m % 3];
  }
  for (int n = 0; n < work->near.triangle_count; n++)
    visit_triangle(work, &work->near.triangles[n], false);
}

static void differentiate_near(const gpp_work *work) {
  const gpp_triangle *t = work->near.triangles;
  for (int n = 0; n < work->near.count; n++) {
    for (; t < work->near.triangles + work->near.chunk_triangles[n / GPP_NEAR_CHUNK + 1]; t++)
      visit_triangle(work, t, true);
    if (work->near.to[n] == work->near.idle) continue;
    listed_bond bond = read_near(work, n);
    memcpy(bond.in.by_coupling, work->by_couplings[gpp_near_slot(&work->near, n)],
           sizeof bond.in.by_coupling);
    memset(work->by_couplings[gpp_near_slot(&work->near, n)], 0, sizeof *work->by_couplings);
    for (int m = 0; m < 6; m++)
      bond.in.by_tallies[m % 3] += work->tallies[bond.counters[m / 3]][m % 3];
    double adjoints[2][GPP_LINE];
    const bond_gradient gradient =
        work->terms ? differentiate_near_sites(work, &bond.shape, &bond.shape, bond.occupied.ends,
                                               &bond.in, adjoints, bond.occupied.by_ends)
                    : differentiate_near_bond(work, &bond.shape, &bond.in, adjoints);
    if (work->terms) add_to_makeups(work, &bond.occupied);
    add_gradient(work, bond.ends, bond.sites, &bond.shape, &gradient);
    for (int end = 0; end < 2; end++)
      for (int m = 0; m < GPP_LINE; m++) work->adjoints[bond.sites[end]][m] += adjoints[end][m];
  }
}
