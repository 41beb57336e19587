// The plain kernel, to which the vector kernels are held equal. It takes one bond at a time, and
// keeps no list.
#define SINGLE 0
#include "kernel/passes/work.h"

typedef double real;
INLINE double same(double x) { return x; }
INLINE double smaller(double a, double b) { return gpp_min(a, b); }
INLINE double larger(double a, double b) { return gpp_max(a, b); }
INLINE double inverse_sqrt(double x) { return 1 / sqrt(x); }

#include "kernel/reference/correlation.h"

static void add_densities(const gpp_work *work, int i, int j) {
  const bond_shape bond = shape_between(work, i, j);
  const bond_parts parts = parts_of(work, GPP_VALUE, i, j, &bond);
  for (int end = 0; end < (work->set.one_sided ? 1 : 2); end++) {
    double sums[GPP_SITE_WIDTH];
    site_sums(&bond, end ? &parts.at_j : &parts.at_i, end, sums);
    for (int n = 0; n < GPP_SITE_WIDTH; n++) work->sites[end ? j : i][n] += sums[n];
  }
}

static void add_derivatives(const gpp_work *work, int i, int j) {
  const bond_shape bond = shape_between(work, i, j);
  const bond_parts parts = parts_of(work, GPP_VALUE, i, j, &bond);
  const double share = gpp_bond_share(&work->set, i);
  bond_slopes slopes = pair_slopes(&parts.pair, share);
  if (work->table.embedded) add_embedding(&slopes, &bond, &parts.at_i, 0, work->sites[i]);
  if (work->table.embedded && !work->set.one_sided)
    add_embedding(&slopes, &bond, &parts.at_j, 1, work->sites[j]);
  add_bond(work, i, j, share * parts.pair.value, &bond, &slopes);
}

static void sum_densities(const gpp_work *work) { for_each_bond(work, add_densities); }
static void differentiate(const gpp_work *work) { for_each_bond(work, add_derivatives); }

#define PICK_CLOSE NULL
#define PICK_NEAR pick_near
#define CAN_COUPLE_TWICE false
#include "kernel/passes/passes.h"

static gpp_status run_afresh(gpp_job *job, gpp_error *error) {
  const gpp_request *given = job->request;
  gpp_request request = *given;
  request.revision = 0;
  job->request = &request;
  const gpp_status status = run(job, error);
  job->request = given;
  return status;
}

const gpp_kernel gpp_kernel_reference = {
    "reference", GPP_CAN_CORRELATE | GPP_CAN_PASSIVE_BONDS | GPP_CAN_OCCUPANCIES, run_afresh, NULL};
