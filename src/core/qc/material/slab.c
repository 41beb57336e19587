#include "qc/material/slab.h"

#include "support/array.h"

#include <string.h>

// In depths of the wall. The planes of the last stay as the bulk's.
enum { THICKNESS = 3 };

// The half list has one of each opposite pair of bonds, and they come first in a row.
static void list_ghosts(gpp_slab *slab, int own) {
  const gpp_stencil *stencil = &slab->specimen->stencil;
  const int first = slab->total;
  slab->lists[own] = slab->indices + first;
  for (int opposite = 0; opposite < 2; opposite++) {
    slab->half_lengths[own] = slab->total - first;
    for (int n = 0; n < stencil->stars->count; n++) {
      const int plane = own - gpp_star_planes(stencil, stencil->stars, n, slab->axis);
      if (stencil->stars->bonds[n] % 2 != opposite || plane < 0 || plane >= 2 * slab->planes)
        continue;
      memcpy(slab->vectors[slab->total], slab->specimen->vectors[0][n], sizeof *slab->vectors);
      slab->plane_of[slab->total++] = plane;
    }
  }
  slab->lengths[own] = slab->total - first;
}

gpp_status gpp_slab_set(gpp_slab *slab, gpp_error *error) {
  const gpp_specimen *specimen = slab->specimen;
  slab->depth = gpp_stencil_depth(&specimen->stencil, slab->axis);
  slab->planes = THICKNESS * slab->depth;
  const int owned = 2 * slab->planes, most = owned * (1 + specimen->stencil.stars->count);
  int **const integers[] = {&slab->plane_of, &slab->types, &slab->indices, &slab->half_lengths,
                            &slab->lengths};
  for (size_t n = 0; n < sizeof integers / sizeof *integers; n++)
    GPP_TRY(GPP_RESERVE(*integers[n], most, error));
  GPP_TRY(gpp_array_reserve((void *)&slab->lists, (size_t)owned, sizeof(int *), error));
  GPP_TRY(GPP_ZEROS(slab->vectors, most, error));
  GPP_TRY(GPP_ZEROS(slab->position, most + 1, error));
  GPP_TRY(GPP_RESERVE(slab->sigma, most, error));
  GPP_TRY(GPP_RESERVE(slab->shifts, slab->planes, error));
  GPP_TRY(GPP_RESERVE(slab->gradient, slab->planes, error));
  for (int i = 0; i < most; i++) {
    slab->indices[i] = slab->plane_of[i] = i;
    slab->types[i] = specimen->sampler.basis_types[0];
  }
  slab->total = owned;
  for (int own = 0; own < owned; own++) list_ghosts(slab, own);
  return GPP_OK;
}

void gpp_slab_free(gpp_slab *slab) {
  GPP_FREE_ALL(slab->shifts, slab->gradient, slab->plane_of, slab->types, slab->indices,
               slab->half_lengths, slab->lengths, slab->lists, slab->vectors, slab->position,
               slab->sigma);
  gpp_workspace_destroy(slab->workspace);
}

static void copy_to_ghosts(void *context, double *data, int width, int stride) {
  const gpp_slab *slab = context;
  for (ptrdiff_t i = (ptrdiff_t)2 * slab->planes; i < slab->total; i++)
    for (int c = 0; c < width; c++)
      data[i * stride + c] = data[(ptrdiff_t)slab->plane_of[i] * stride + c];
}

static void add_to_owners(void *context, double *data, int width, int stride) {
  const gpp_slab *slab = context;
  for (ptrdiff_t i = (ptrdiff_t)2 * slab->planes; i < slab->total; i++)
    for (int c = 0; c < width; c++)
      data[(ptrdiff_t)slab->plane_of[i] * stride + c] += data[i * stride + c];
}

typedef struct {
  const gpp_slab *slab;
  double energy;
} correlation;

static void weigh(void *context, double (*terms)[2], double (*weights)[2]) {
  correlation *self = context;
  for (int i = 0; i < 2 * self->slab->planes; i++)
    self->energy += gpp_specimen_correlate(self->slab->specimen, terms[i], weights[i]);
}

// Every plane's atom lies at the origin, but for its shift.
static void place_atoms(gpp_slab *slab) {
  for (int i = 0; i < slab->total; i++) {
    const int plane = slab->plane_of[i], is_upper = plane < slab->planes;
    const double *shift = slab->shifts[is_upper ? plane : 2 * slab->planes - 1 - plane];
    for (int c = 0; c < 3; c++)
      slab->position[i][c] = gpp_dot(slab->specimen->deformation[c], slab->vectors[i]) +
                             (is_upper ? 1 : -1) * shift[c];
    slab->sigma[i] = shift[3];
  }
}

gpp_status gpp_slab_evaluate(gpp_slab *slab, gpp_reading *energy, gpp_error *error) {
  const gpp_specimen *specimen = slab->specimen;
  const int owned = 2 * slab->planes;
  place_atoms(slab);
  const gpp_atoms atoms = {
      .owned = owned,
      .total = slab->total,
      .type = slab->types,
      .position = slab->position,
      .sigma = slab->sigma,
      .half = {owned, slab->indices, slab->half_lengths, slab->lists},
      .ranks = {.context = slab, .copy_to_ghosts = copy_to_ghosts, .add_to_owners = add_to_owners}};
  correlation sum = {slab, 0};
  const gpp_correlating correlating = {
      {owned, slab->indices, slab->lengths, slab->lists}, weigh, &sum};
  const gpp_request request = {.atoms = &atoms,
                               .correlating = specimen->sampler.correlated ? &correlating : NULL,
                               .without_virial = true};
  gpp_result result;
  GPP_TRY(gpp_prepare_and_evaluate(specimen->sampler.model, &slab->workspace, &request, &result,
                                   error));

  double stress[3][3] = {{0}};
  memset(slab->moment, 0, sizeof slab->moment);
  for (int own = 0, i = owned; own < owned; own++)
    for (const int end = i + slab->lengths[own]; i < end; i++) {
      const int other = slab->plane_of[i];
      const double lever = ((own < slab->planes) + (other < slab->planes)) * (own + other) / 4.0;
      for (int n = 0; n < 9; n++) {
        const double term = result.gradient[i][n / 3] * slab->vectors[i][n % 3];
        stress[n / 3][n % 3] += term / 2;
        slab->moment[n / 3][n % 3] += lever * term;
      }
    }
  add_to_owners(slab, (double *)result.gradient, 4, 4);
  memcpy(slab->gradient, result.gradient, (size_t)slab->planes * sizeof *slab->gradient);
  *energy = (gpp_reading){.value = (result.energy + sum.energy) / 2};
  gpp_specimen_pull_back(specimen, stress, energy->gradient);
  for (int plane = 0; plane < slab->planes; plane++)
    energy->gradient[GPP_STATE_SIGMA] +=
        slab->gradient[plane][3] * slab->sigma[plane] / specimen->state[GPP_STATE_SIGMA];
  return GPP_OK;
}
