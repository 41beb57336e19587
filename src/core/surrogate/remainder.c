#include "surrogate/remainder.h"

#include "support/array.h"
#include "support/block.h"

gpp_status gpp_remainder_set(gpp_remainder *remainder, const gpp_surrogate *model,
                             const gpp_potential_source *source, gpp_error *error) {
  gpp_model_destroy(remainder->bare);
  remainder->bare = NULL;
  remainder->model = model;
  return gpp_model_create(&remainder->bare, source, GPP_CONVOLUTION, "reference", error);
}

void gpp_remainder_free(gpp_remainder *remainder) {
  gpp_model_destroy(remainder->bare);
  gpp_workspace_destroy(remainder->workspace);

  GPP_FREE_ALL(remainder->position, remainder->direction, remainder->zeros,
               remainder->of_exact.force, remainder->of_exact.atom_energy,
               remainder->of_exact.atom_virial, remainder->atom_energy, remainder->atom_virial);
  *remainder = (gpp_remainder){0};
}

// A standard normal vector. Each three pairs of an atom are at right angles, which lowers the
// noise.
static void find_direction(int64_t id, int pair, double direction[3]) {
  const uint64_t key = gpp_hash(gpp_hash((uint64_t)id) + (uint64_t)(pair / 3));
  double axes[3][3], length = 0;
  for (int n = 0; n < 6; n++) axes[n / 3][n % 3] = gpp_normal(key + (uint64_t)n);
  gpp_cross(axes[0], axes[1], axes[2]);
  gpp_cross(axes[2], axes[0], axes[1]);
  for (int c = 0; c < 3; c++)
    length += pow(gpp_normal(key + (uint64_t)(6 + 3 * (pair % 3) + c)), 2);
  const double *axis = axes[pair % 3];
  const double scale = gpp_min(sqrt(length), GPP_FARTHEST_DRAW) / sqrt(gpp_dot(axis, axis));
  for (int c = 0; c < 3; c++) direction[c] = scale * axis[c];
}

static gpp_status evaluate_exact(gpp_remainder *self, const gpp_atoms *drawn,
                                 const gpp_request *wanted, gpp_exact_result *exact,
                                 gpp_error *error) {
  const int count = drawn->total + 1;
  GPP_TRY(GPP_ZEROS(self->of_exact.force, count, error));
  *exact = (gpp_exact_result){.force = self->of_exact.force};
  if (wanted->atom_energy) {
    GPP_TRY(GPP_ZEROS(self->of_exact.atom_energy, count, error));
    exact->atom_energy = self->of_exact.atom_energy;
  }
  if (wanted->atom_virial) {
    GPP_TRY(GPP_ZEROS(self->of_exact.atom_virial, count, error));
    exact->atom_virial = self->of_exact.atom_virial;
  }
  self->exact.of_atoms(self->exact.context, drawn->position, exact);
  return GPP_OK;
}

static gpp_status subtract_surrogate(gpp_remainder *self, const gpp_atoms *drawn,
                                     gpp_exact_result *exact, gpp_error *error) {
  gpp_request request = {.atoms = drawn};
  if (exact->atom_energy) {
    GPP_TRY(GPP_ZEROS(self->atom_energy, drawn->total + 1, error));
    request.atom_energy = self->atom_energy;
  }
  if (exact->atom_virial) {
    GPP_TRY(GPP_ZEROS(self->atom_virial, drawn->total + 1, error));
    request.atom_virial = self->atom_virial;
  }
  gpp_result bare;
  GPP_TRY(gpp_prepare_and_evaluate(self->bare, &self->workspace, &request, &bare, error));
  exact->energy -= bare.energy;
  for (int e = 0; e < 6; e++) exact->virial[e] -= bare.virial[e];
  for (int i = 0; i < drawn->total; i++) {
    for (int c = 0; c < 3; c++) exact->force[i][c] += bare.gradient[i][c];
    if (exact->atom_energy) exact->atom_energy[i] -= self->atom_energy[i];
    for (int e = 0; e < 6 && exact->atom_virial; e++)
      exact->atom_virial[i][e] -= self->atom_virial[i][e];
  }
  return GPP_OK;
}

static void add_draw(const gpp_request *request, const gpp_atoms *drawn,
                     const gpp_exact_result *draw, double weight, gpp_result *result) {
  const gpp_atoms *atoms = request->atoms;
  result->energy += weight * draw->energy;
  for (int e = 0; e < 6; e++) result->virial[e] += weight * draw->virial[e];
  for (int i = 0; i < atoms->total; i++) {
    const double *force = draw->force[i];
    double shift[3];
    for (int c = 0; c < 3; c++) {
      shift[c] = drawn->position[i][c] - atoms->position[i][c];
      result->gradient[i][c] -= weight * force[c];
    }
    if (atoms->sigma[i] > 0)
      result->gradient[i][3] -= weight * gpp_dot(force, shift) / (2 * atoms->sigma[i]);
    if (request->atom_energy) request->atom_energy[i] += weight * draw->atom_energy[i];
    for (int e = 0; e < 6; e++) {
      // A strain moves the mean positions, and leaves the shifts as they are. A tilt moves them
      // along a.
      const int a = gpp_block_row[e], b = gpp_block_column[e];
      const double of_shift = shift[b] * force[a];
      result->virial[e] -= weight * of_shift;
      if (request->atom_virial)
        request->atom_virial[i][e] += weight * (draw->atom_virial[i][e] - of_shift);
    }
  }
}

gpp_status gpp_remainder_add(void *remainder, const gpp_request *request, gpp_result *result,
                             gpp_error *error) {
  gpp_remainder *self = remainder;
  const gpp_atoms *atoms = request->atoms;
  const int draws = request->addition_alone ? 0 : 2 * self->draws;
  GPP_TRY(GPP_ZEROS(self->zeros, atoms->total + 1, error));
  GPP_TRY(GPP_RESERVE(self->position, atoms->total + 1, error));
  GPP_TRY(GPP_ZEROS(self->direction, atoms->total + 1, error));
  gpp_atoms drawn = *atoms;
  drawn.sigma = self->zeros;
  drawn.position = self->position;
  for (int draw = 0; draw == 0 || draw < draws; draw++) {
    for (int i = 0; i < atoms->total; i++) {
      if (draws && draw % 2 == 0) find_direction(self->id[i], draw / 2, self->direction[i]);
      const double width = (draw % 2 ? -1 : 1) * sqrt(atoms->sigma[i]);
      for (int c = 0; c < 3; c++)
        self->position[i][c] = atoms->position[i][c] + width * self->direction[i][c];
    }
    gpp_exact_result difference;
    GPP_TRY(evaluate_exact(self, &drawn, request, &difference, error));
    if (!request->addition_alone) GPP_TRY(subtract_surrogate(self, &drawn, &difference, error));
    add_draw(request, &drawn, &difference, draws ? 1.0 / draws : 1, result);
  }
  if (draws == 0 && request->correlating && gpp_surrogate_is_corrected(self->model))
    gpp_correction_add(self->model, request, result, NULL);
  return GPP_OK;
}
