#include "kernel/kernel.h"
#include "support/array.h"
#include "support/wide.h"

#include <string.h>

static const double WHOLE = 1, HALF = 0.5;

gpp_status gpp_workspace_create(gpp_workspace **workspace, gpp_error *error) {
  return gpp_array_zeros((void *)workspace, 1, sizeof **workspace, error);
}

void gpp_workspace_destroy(gpp_workspace *workspace) {
  if (!workspace) return;
  gpp_close_free(&workspace->close);
  gpp_near_free(&workspace->near);
  gpp_difference_free(&workspace->difference);
  for (int n = 0; n < GPP_BUFFERS; n++) gpp_array_free(workspace->buffers[n]);
  GPP_FREE_ALL(workspace->gradient, workspace->types, workspace->shares, workspace->densities,
               workspace->bends, workspace->own_slopes, workspace->by_shares, workspace->terms,
               workspace->weights, workspace);
}

size_t gpp_workspace_bytes(const gpp_workspace *workspace) {
  if (!workspace) return 0;
  size_t bytes = gpp_close_bytes(&workspace->close) + gpp_near_bytes(&workspace->near) +
                 gpp_array_bytes(workspace->gradient) + gpp_array_bytes(workspace->types) +
                 gpp_array_bytes(workspace->densities) + gpp_array_bytes(workspace->bends) +
                 2 * gpp_array_bytes(workspace->terms) +
                 gpp_difference_bytes(&workspace->difference);
  for (int n = 0; n < GPP_BUFFERS; n++) bytes += gpp_array_bytes(workspace->buffers[n]);
  return bytes;
}

void gpp_workspace_forget_base(gpp_workspace *workspace) { workspace->difference.revision = 0; }

gpp_list_builds gpp_workspace_builds(const gpp_workspace *workspace) {
  return (gpp_list_builds){workspace->close.builds, workspace->near.builds};
}

static gpp_status check_abilities(const gpp_model *model, const gpp_request *request,
                                  gpp_error *error) {
  const char *lacking =
      request->correlating && !gpp_model_can(model, GPP_CAN_CORRELATE)       ? "correlate yes"
      : request->passive && !gpp_model_can(model, GPP_CAN_PASSIVE_BONDS)     ? "a quasicontinuum"
      : request->atoms->shares && !gpp_model_can(model, GPP_CAN_OCCUPANCIES) ? "occupancies"
                                                                             : NULL;
  if (!lacking) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_EVERYWHERE, "%s cannot use average %s; use average convolution",
                  lacking, gpp_model_kernel(model));
}

static gpp_status check_prepared(const gpp_model *model, double widest, bool correlated,
                                 gpp_precision precision, gpp_error *error) {
  if (gpp_model_is_prepared(model, widest, correlated, precision)) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_HERE,
                  "the tables are not prepared for sigma = %g; this is a fault in GPP", widest);
}

static gpp_status check_finite(double value, gpp_error *error) {
  if (isfinite(value)) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_HERE,
                  "the energy or a force is not finite; look for overlapping atoms "
                  "(delete_atoms overlap) and for bad entries in the potential");
}

static gpp_status list_bond_sets(gpp_job *job, gpp_error *error) {
  const gpp_atoms *atoms = job->request->atoms;
  const gpp_passive_bonds *passive = job->request->passive;
  job->sets[job->set_count++] = (gpp_bond_set){&atoms->half, false, &WHOLE, 0};
  if (!passive) return GPP_OK;
  gpp_bond_set *set = &job->sets[job->set_count++];
  *set = (gpp_bond_set){&passive->bonds, true, &HALF, 0};
  if (!passive->weights) return GPP_OK;
  GPP_TRY(GPP_RESERVE(job->workspace->shares, atoms->owned, error));
  for (int i = 0; i < atoms->owned; i++)
    job->workspace->shares[i] = passive->weights[i] * (passive->mirrored[i] ? WHOLE : HALF);
  set->shares = job->workspace->shares;
  set->share_stride = 1;
  return GPP_OK;
}

static gpp_status run_kernel(const gpp_model *model, gpp_workspace *workspace,
                             const gpp_request *request, gpp_result *result, gpp_error *error) {
  gpp_job job = {.model = model, .workspace = workspace, .request = request};
  GPP_TRY(check_abilities(model, request, error));
  const gpp_extremes sigmas = gpp_extremes_of(request->atoms->total, request->atoms->sigma);
  if (sigmas.not_finite || sigmas.lowest < 0)
    return gpp_fail(error, GPP_FAILED_HERE, "a sigma is negative or not a number");
  job.narrowest = sigmas.lowest;
  job.widest = sigmas.highest;
  GPP_TRY(check_prepared(model, job.widest, request->correlating, request->precision, error));
  GPP_TRY(list_bond_sets(&job, error));
  if (request->atoms->shares) gpp_terms_list(&job.terms, &model->potential);
  GPP_TRY(gpp_kernel_for(model, request->precision)->run(&job, error));
  result->energy = job.energy.value;
  result->noise = request->precision == GPP_SINGLE;
  result->density_beyond = job.density_beyond;
  return GPP_OK;
}

// Runs a kernel on the request, or on its magnified step.
static gpp_status average(const gpp_model *model, gpp_workspace *workspace,
                          const gpp_request *request, gpp_result *result, gpp_error *error) {
  gpp_difference *difference = &workspace->difference;
  const bool has_base = request->revision != 0 && gpp_model_can(model, GPP_CAN_SINGLE);
  bool magnifies = request->precision == GPP_DIFFERENCE && has_base && !request->atom_energy &&
                   !request->atom_virial;
  if (magnifies) GPP_TRY(gpp_difference_magnify(difference, model, request, &magnifies, error));
  GPP_TRY(run_kernel(model, workspace, magnifies ? &difference->request : request, result, error));
  if (magnifies) gpp_difference_scale_back(difference, result);
  else if (has_base && request->precision != GPP_SINGLE)
    return gpp_difference_rebase(difference, model, request, result, workspace->terms,
                                 workspace->weights, error);
  return GPP_OK;
}

// With the ghosts' forces still apart, the virial is the sum of position times force. The forces
// add up to zero but for rounding, which counts least with the origin at the atoms' centre.
GPP_WIDE static void sum_virial(const gpp_atoms *atoms, double (*gradient)[4], double virial[6]) {
  quad moments[3] = {{0}}, resultant = {0};
  double arms[3] = {0, 0, 0};
  for (int i = 0; i < atoms->total; i++) {
    const quad own = GPP_QUAD(gradient[i]);
    resultant += own;
#pragma GCC unroll 3
    for (int a = 0; a < 3; a++) {
      const double arm = atoms->position[i][a] - atoms->position[0][a];
      moments[a] += arm * own;
      arms[a] += arm;
    }
  }
  for (int a = 0; a < 3 && atoms->total > 0; a++) moments[a] -= arms[a] / atoms->total * resultant;
  for (int n = 0; n < 6; n++) {
    const int a = gpp_block_row[n], b = gpp_block_column[n];
    virial[n] = -(moments[a][b] + moments[b][a]) / 2;
  }
}

gpp_status gpp_evaluate(const gpp_model *model, gpp_workspace *workspace,
                        const gpp_request *request, gpp_result *result, gpp_error *error) {
  const int count = request->atoms->total + GPP_IDLE_ATOMS;
  GPP_TRY(GPP_RENEW(workspace->gradient, count, error));
  *result = (gpp_result){.gradient = workspace->gradient};
  if (request->addition_alone) GPP_TRY(GPP_ZEROS(workspace->gradient, count, error));
  else GPP_TRY(average(model, workspace, request, result, error));
  if (!request->without_virial) sum_virial(request->atoms, result->gradient, result->virial);
  if (model->addition.add && !request->without_addition)
    GPP_TRY(model->addition.add(model->addition.context, request, result, error));
  return check_finite(result->energy + gpp_block_trace(result->virial), error);
}

void gpp_collect_gradient(const gpp_request *request, const gpp_result *result) {
  const gpp_ranks *ranks = &request->atoms->ranks;
  const int owned = request->atoms->owned;
  double(*const gradient)[4] = result->gradient;
  ranks->add_to_owners(ranks->context, gradient[0], 4, 4);
  if (request->precision == GPP_DOUBLE) return;
  double sums[4] = {0, 0, 0, 0};
  for (int i = 0; i < owned; i++)
    for (int c = 0; c < 4; c++)
      sums[c] += c < 3 ? gradient[i][c] : gpp_atoms_occupancy(request->atoms, i);
  ranks->sum(ranks->context, sums, 4);
  const double mean[3] = {sums[0] / sums[3], sums[1] / sums[3], sums[2] / sums[3]};
  for (int i = 0; i < owned; i++)
    for (int c = 0; c < 3; c++) gradient[i][c] -= gpp_atoms_occupancy(request->atoms, i) * mean[c];
}

gpp_status gpp_evaluate_lattices(const gpp_model *model, gpp_workspace *workspace,
                                 const gpp_lattice_request *request, gpp_lattice_result *result,
                                 gpp_error *error) {
  if (!gpp_model_can(model, GPP_CAN_LATTICES))
    return gpp_fail(error, GPP_FAILED_HERE, "kernel %s takes no lattices; this is a fault in GPP",
                    gpp_model_kernel(model));
  GPP_TRY(check_prepared(model, gpp_widest_lattice(request), false, request->precision, error));
  GPP_TRY(GPP_RENEW(workspace->gradient, request->count * request->bond_count, error));
  GPP_TRY(GPP_RENEW(workspace->own_slopes, request->count, error));
  *result = (gpp_lattice_result){workspace->gradient, workspace->own_slopes, 0, 0};
  const gpp_kernel *kernel = gpp_kernel_for(model, request->precision);
  GPP_TRY(kernel->run_lattices(model, workspace, request, result, error));
  return check_finite(result->energy, error);
}

gpp_status gpp_prepare_and_evaluate(gpp_model *model, gpp_workspace **workspace,
                                    const gpp_request *request, gpp_result *result,
                                    gpp_error *error) {
  if (!*workspace) GPP_TRY(gpp_workspace_create(workspace, error));
  GPP_TRY(gpp_model_prepare(model, request, error));
  return gpp_evaluate(model, *workspace, request, result, error);
}
