#include "qc/material/sampler.h"

#include "support/array.h"
#include "support/wide.h"

#include <string.h>

static void no_exchange(void *context, double *data, int width, int stride) {
  (void)context, (void)data, (void)width, (void)stride;
}

static void no_exchange_of_floats(void *context, float *data, int width, int stride) {
  (void)context, (void)data, (void)width, (void)stride;
}

gpp_status gpp_sampler_add(gpp_sampler *sampler, const gpp_sampling_atom *atom, gpp_error *error) {
  sampler->batch[sampler->count++] = *atom;
  return sampler->count == GPP_BATCH ? gpp_sampler_flush(sampler, error) : GPP_OK;
}

static gpp_status make_room(gpp_sampler *sampler, int total, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(sampler->position, total + 1, error));
  GPP_TRY(GPP_RESERVE(sampler->sigma, total, error));
  GPP_TRY(GPP_RESERVE(sampler->types, total, error));
  GPP_TRY(GPP_RESERVE(sampler->indices, total, error));
  for (; sampler->prepared < total; sampler->prepared++) {
    sampler->types[sampler->prepared] = sampler->basis_types[0];
    sampler->indices[sampler->prepared] = sampler->prepared;
  }
  return GPP_OK;
}

typedef struct {
  gpp_sampler *sampler;
  int count;
} batch;

static void weigh(void *context, double (*terms)[2], double (*weights)[2]) {
  const batch *self = context;
  for (int n = 0; n < self->count; n++)
    for (int t = 0; t < 2; t++) {
      self->sampler->terms[n][t] = terms[n][t];
      weights[n][t] = self->sampler->batch[n].weight * self->sampler->batch[n].by_terms[t];
    }
}

static void shift_basis(gpp_sampler *sampler, const gpp_sampling_atom *atom, int own, int first) {
  sampler->types[own] = sampler->basis_types[atom->basis];
  for (int k = 0; k < atom->count; k++) {
    const double *shift = atom->shifts[atom->ends[k]];
    for (int c = 0; c < 3; c++)
      sampler->position[first + k][c] += shift[c] - atom->shifts[atom->basis][c];
    sampler->sigma[first + k] = shift[3];
    sampler->types[first + k] = sampler->basis_types[atom->ends[k]];
  }
}

// Writes one value past the positions.
GPP_WIDE static void deform_vectors(const gpp_sampling_atom *atom, double (*position)[3],
                                    double *sigma) {
  const double(*f)[3] = atom->deformation, own = atom->sigma;
  double(*vectors)[3] = atom->vectors;
  const quad x = {f[0][0], f[1][0], f[2][0], 0}, y = {f[0][1], f[1][1], f[2][1], 0},
             z = {f[0][2], f[1][2], f[2][2], 0};
  for (int k = 0, count = atom->count; k < count; k++) {
    GPP_QUAD(position[k]) = x * vectors[k][0] + y * vectors[k][1] + z * vectors[k][2];
    sigma[k] = own;
  }
}

// The samples come first, all at the origin, and then each one's neighbours.
static gpp_status sample_as_atoms(gpp_sampler *sampler, int count, gpp_error *error) {
  int total = count, lengths[GPP_BATCH], *lists[GPP_BATCH];
  for (int n = 0; n < count; n++) total += sampler->batch[n].count;
  GPP_TRY(make_room(sampler, total, error));
  double weights[GPP_BATCH], energies[GPP_BATCH] = {0}, virials[GPP_BATCH][6] = {{0}};
  bool mirrored[GPP_BATCH];
  for (int n = 0, next = count; n < count; next += lengths[n++]) {
    const gpp_sampling_atom atom = sampler->batch[n];
    lengths[n] = atom.count;
    lists[n] = sampler->indices + next;
    weights[n] = atom.weight;
    mirrored[n] = atom.mirrored;
    sampler->sigma[n] = atom.sigma;
    for (int c = 0; c < 3; c++) sampler->position[n][c] = 0;
    deform_vectors(&atom, sampler->position + next, sampler->sigma + next);
    if (atom.shifts) shift_basis(sampler, &atom, n, next);
  }

  const gpp_atoms atoms = {.owned = count,
                           .total = total,
                           .type = sampler->types,
                           .position = sampler->position,
                           .sigma = sampler->sigma,
                           .ranks = {.copy_to_ghosts = no_exchange,
                                     .add_to_owners = no_exchange,
                                     .copy_floats_to_ghosts = no_exchange_of_floats,
                                     .add_floats_to_owners = no_exchange_of_floats}};
  const gpp_passive_bonds bonds = {
      count, {count, sampler->indices, lengths, lists}, weights, mirrored};
  const gpp_correlating correlating = {.weigh = weigh, .context = &(batch){sampler, count}};
  const gpp_request request = {.atoms = &atoms,
                               .precision = sampler->precision,
                               .passive = &bonds,
                               .correlating = sampler->correlated ? &correlating : NULL,
                               .without_virial = true,
                               .atom_energy = sampler->itemised ? energies : NULL,
                               .atom_virial = sampler->itemised ? virials : NULL};
  gpp_result result;
  GPP_TRY(gpp_prepare_and_evaluate(sampler->model, &sampler->workspace, &request, &result, error));
  gpp_total_add(&sampler->energy, result.energy);

  sampler->density_beyond = gpp_max(sampler->density_beyond, result.density_beyond);
  for (int n = 0, next = count; n < count; next += lengths[n++]) {
    const gpp_sampled sampled = {
        &sampler->batch[n], result.gradient[n][3], result.gradient + next, energies[n],
        virials[n],         sampler->terms[n]};
    sampler->take(sampler->context, &sampled);
  }
  return GPP_OK;
}

static bool are_lattices(const gpp_sampler *sampler, int count) {
  bool all =
      !sampler->itemised && !sampler->correlated && gpp_model_can(sampler->model, GPP_CAN_LATTICES);
  for (const gpp_sampling_atom *atom = sampler->batch; atom < sampler->batch + count; atom++)
    all &= atom->mirrored && !atom->shifts && atom->sigma > 0 &&
           atom->vectors == sampler->batch->vectors;
  return all;
}

static gpp_status sample_as_lattices(gpp_sampler *sampler, int count, gpp_error *error) {
  gpp_lattice_site sites[GPP_BATCH];
  gpp_lattice_request request = {sampler->basis_types[0], count, 0,
                                 sampler->batch->vectors, sites, sampler->precision};
  for (int n = 0; n < count; n++) {
    const gpp_sampling_atom *atom = &sampler->batch[n];
    memcpy(sites[n].deformation, atom->deformation, sizeof atom->deformation);
    sites[n].sigma = atom->sigma;
    sites[n].weight = atom->weight;
    sites[n].bond_count = atom->count;
    if (atom->count > request.bond_count) request.bond_count = atom->count;
  }
  if (!sampler->workspace) GPP_TRY(gpp_workspace_create(&sampler->workspace, error));
  GPP_TRY(gpp_model_prepare_lattices(sampler->model, &request, error));
  gpp_lattice_result result;
  GPP_TRY(gpp_evaluate_lattices(sampler->model, sampler->workspace, &request, &result, error));
  gpp_total_add(&sampler->energy, result.energy);
  sampler->density_beyond = gpp_max(sampler->density_beyond, result.density_beyond);
  for (int n = 0; n < count; n++)
    sampler->take(sampler->context,
                  &(gpp_sampled){.atom = &sampler->batch[n],
                                 .own_slope = result.own_slopes[n],
                                 .gradient = result.gradient + (ptrdiff_t)n * request.bond_count});
  return GPP_OK;
}

gpp_status gpp_sampler_flush(gpp_sampler *sampler, gpp_error *error) {
  const int count = sampler->count;
  if (count == 0) return GPP_OK;
  sampler->count = 0;
  return are_lattices(sampler, count) ? sample_as_lattices(sampler, count, error)
                                      : sample_as_atoms(sampler, count, error);
}

void gpp_sampler_free(gpp_sampler *sampler) {
  GPP_FREE_ALL(sampler->position, sampler->sigma, sampler->types, sampler->indices);
  gpp_workspace_destroy(sampler->workspace);
  *sampler = (gpp_sampler){0};
}
