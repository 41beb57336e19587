// Spurious forces: those that sampling would leave on a repatom if the whole crystal were deformed
// as it is nearby. They are the patch's defects times the derivatives of one site's energy.
#include "qc/state.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

// A variance of the deformation that counts as none.
static const double EVEN = 1e-7;

static void take_member(void *context, const gpp_sampled *sampled) {
  gpp_qc *qc = context;
  const int m = sampled->atom->tag;
  double(*defects)[2] = qc->patch.defects + (ptrdiff_t)m * qc->patch.stencil.count,
  sum[4] = {0, 0, 0, 0};
  const int stride = sampled->atom->mirrored ? 1 : 2;
  for (int k = 0; k < sampled->atom->count; k += stride)
    for (int c = 0; c < 4; c++) sum[c] += defects[k / stride][c == 3] * sampled->gradient[k][c];
  memcpy(qc->ghost_forces[m], sum, sizeof sum);
}

gpp_status gpp_qc_find_ghost_forces(gpp_qc *qc, gpp_error *error) {
  const gpp_patch *patch = &qc->patch;
  GPP_TRY(GPP_ZEROS(qc->ghost_forces, patch->member_count, error));
  GPP_TRY(GPP_ZEROS(qc->doubts, patch->member_count, error));
  qc->sampler.itemised = false;
  qc->sampler.take = take_member;
  // A repatom's triangles pull on its neighbours in a way that a mirrored sample does not show.
  const bool mirrored = !qc->sampler.correlated;
  for (int n = 0; n < 6 * patch->stencil.count && !mirrored; n++)
    qc->sampled_vectors[n / 3][n % 3] = (n / 3 % 2 ? -1 : 1) * patch->stencil.vectors[n / 6][n % 3];
  for (int m = 0; m < patch->member_count; m++) {
    const gpp_member *member = &patch->members[m];
    if (!member->has_ghost_force) continue;
    // Half the weight turns the derivative by a mirrored pair of bonds into that by one.
    gpp_sampling_atom atom = {.sigma = qc->view.packets.sigma[qc->atom_of[m]],
                              .weight = mirrored ? 0.5 : 1,
                              .vectors = mirrored ? patch->stencil.vectors : qc->sampled_vectors,
                              .mirrored = mirrored,
                              .tag = m};
    double shrinking = 0, variance = 0;
    for (int b = member->first; b < member->first + member->nearest_count; b++) {
      const gpp_element *element = &patch->elements[patch->virtuals[patch->bonds[b]].element];
      for (int c = 0; c < 3; c++) {
        for (int d = 0; d < 3; d++) atom.deformation[c][d] += element->deformation[c][d];
        variance +=
            gpp_dot(element->deformation[c], element->deformation[c]) / member->nearest_count;
      }
      shrinking = gpp_max(shrinking, element->shrinking);
    }
    for (int n = 0; n < 9; n++) atom.deformation[n / 3][n % 3] /= member->nearest_count;
    for (int c = 0; c < 3; c++) variance -= gpp_dot(atom.deformation[c], atom.deformation[c]);
    qc->doubts[m] = member->defect_size * (variance + EVEN);
    atom.count = (mirrored ? 1 : 2) * gpp_qc_vectors_needed(qc, shrinking);
    if (!mirrored) memcpy(atom.by_terms, qc->member_weights[m], sizeof atom.by_terms);
    GPP_TRY(gpp_sampler_add(&qc->sampler, &atom, error));
  }
  return gpp_sampler_flush(&qc->sampler, error);
}

// From the member's site, in a crystal that is deformed as its periods are.
static void find_displacement(const gpp_qc *qc, int m, double moved[3]) {
  const gpp_mesh *mesh = qc->mesh;
  int site[3];
  gpp_unkey(qc->patch.keys[m], site);
  for (int c = 0; c < 3; c++) moved[c] = qc->member_values[m][c] - mesh->origin[c];
  for (int a = 0; a < 3; a++) {
    if (!mesh->periodic[a]) moved[a] -= site[a] * mesh->lattice.spacing[a];
    for (int c = 0; c < 3 && mesh->periodic[a]; c++)
      moved[c] -= mesh->periods[a][c] * site[a] / mesh->extent[a];
  }
}

// Where the strain varies, the spurious forces have a small resultant, which would leave a free
// body without an equilibrium. It is put back where it arises, at the members whose elements
// disagree. Spread evenly, it would bend a slender body.
double gpp_qc_remove_ghost_forces(const gpp_qc *qc, double (*gradient)[4]) {
  const gpp_patch *patch = &qc->patch;
  enum {
    MASS,
    MOMENT,
    FORCE = MOMENT + 3,
    TORQUE = FORCE + 3,
    SPREAD = TORQUE + 3,
    WIDTH = SPREAD + 6,
    SUMS
  };
  double sums[SUMS] = {0}, arm[3], turn[3];
  for (int m = 0; m < patch->member_count; m++) {
    if (!patch->members[m].has_ghost_force) continue;
    const double *x = qc->member_values[m], weight = qc->doubts[m];
    gpp_cross(x, qc->ghost_forces[m], turn);
    sums[MASS] += weight;
    sums[WIDTH] += weight * qc->view.packets.sigma[qc->atom_of[m]];
    for (int c = 0; c < 3; c++) {
      sums[MOMENT + c] += weight * x[c];
      sums[FORCE + c] += qc->ghost_forces[m][c];
      sums[TORQUE + c] += turn[c];
    }
    for (int e = 0; e < 6; e++)
      sums[SPREAD + e] += weight * x[gpp_block_row[e]] * x[gpp_block_column[e]];
  }
  qc->view.atoms.ranks.sum(qc->view.atoms.ranks.context, sums, SUMS);
  if (sums[MASS] == 0) sums[MASS] = INFINITY; // no member takes any

  double centre[3], inertia[6], torque[3], spin[3] = {0, 0, 0}, trace = 0;
  bool can_turn[3];
  for (int c = 0; c < 3; c++) {
    centre[c] = sums[MOMENT + c] / sums[MASS];
    trace += sums[SPREAD + c] - centre[c] * sums[MOMENT + c];
    can_turn[c] = !qc->mesh->periodic[(c + 1) % 3] && !qc->mesh->periodic[(c + 2) % 3];
  }
  for (int e = 0; e < 6; e++) {
    const int p = gpp_block_row[e], q = gpp_block_column[e];
    inertia[e] = can_turn[p] && can_turn[q]
                     ? (p == q ? trace : 0) - sums[SPREAD + e] + centre[p] * sums[MOMENT + q]
                     : 0;
  }
  gpp_block_invert(inertia);
  gpp_cross(centre, sums + FORCE, turn);
  for (int c = 0; c < 3; c++) torque[c] = sums[TORQUE + c] - turn[c];
  gpp_block_add_product(inertia, 1, torque, spin);

  double work = 0;
  for (int m = 0; m < patch->member_count; m++) {
    if (!patch->members[m].has_ghost_force) continue;
    const int i = qc->atom_of[m];
    double moved[3];
    find_displacement(qc, m, moved);
    for (int c = 0; c < 3; c++) arm[c] = qc->member_values[m][c] - centre[c];
    gpp_cross(spin, arm, turn);
    for (int c = 0; c < 3; c++) {
      const double spurious =
          qc->ghost_forces[m][c] - qc->doubts[m] * (sums[FORCE + c] / sums[MASS] + turn[c]);
      gradient[i][c] -= spurious;
      work += spurious * moved[c];
    }
    gradient[i][3] -= qc->ghost_forces[m][3];
    work += qc->ghost_forces[m][3] * (qc->view.packets.sigma[i] - sums[WIDTH] / sums[MASS]);
  }
  return work;
}
