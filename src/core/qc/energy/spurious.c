#include "qc/energy/spurious.h"

#include "qc/energy/basis.h"
#include "qc/grain/mean.h"
#include "support/array.h"
#include "support/block.h"

#include <string.h>

// A variance of the deformation that counts as none.
static const double EVEN = 1e-7;

GPP_WIDE static void take_member(void *context, const gpp_sampled *sampled) {
  gpp_spurious *spurious = context;
  const gpp_grain *grain = spurious->grain;
  const int m = sampled->atom->tag;
  double(*errors)[2] =
      grain->patch.bond_errors + (ptrdiff_t)m * gpp_patch_error_count(&grain->patch);
  if (sampled->atom->shifts) {
    const int *bonds = grain->patch.stencil.stars[sampled->atom->basis].bonds;
    for (int k = 0; k < sampled->atom->count; k++)
      for (int c = 0; c < 4; c++)
        spurious->forces[m][c] += errors[bonds[k]][c == 3] * sampled->gradient[k][c];
    return;
  }
  const int stride = sampled->atom->mirrored ? 1 : 2;
  quad sum = {0};
  for (int k = 0; k < sampled->atom->count; k += stride, errors++)
    sum += (quad){errors[0][0], errors[0][0], errors[0][0], errors[0][1]} *
           GPP_QUAD(sampled->gradient[k]);
  GPP_QUAD(spurious->forces[m]) = sum;
}

// The mean over the member's sources, and the most shrinking of any. Returns the variance.
GPP_WIDE static double average_deformation(const gpp_patch *patch, const gpp_member *member,
                                           double mean[3][3], double *shrinking) {
  enum { AHEAD = 16 };
  const int sources = member->source_count;
  quad first = {0}, second = {0}, squares = {0};
  double last = 0, last_square = 0, most = 0;
  for (int n = member->first_source; n < member->first_source + sources; n++) {
    if (n + AHEAD < patch->source_count)
      gpp_element_prefetch(&patch->elements[patch->sources[n + AHEAD]]);
    const gpp_element *element = &patch->elements[patch->sources[n]];
    const double *f = (const double *)element->deformation;
    const quad a = GPP_QUAD(f), b = GPP_QUAD(f + 4);
    first += a, second += b, last += f[8];
    squares += a * a + b * b, last_square += f[8] * f[8];
    most = gpp_max(most, element->shrinking);
  }
  const double share = 1.0 / sources;
  GPP_QUAD((double *)mean) = share * first;
  GPP_QUAD((double *)mean + 4) = share * second;
  mean[2][2] = share * last;
  *shrinking = most;
  return share * (squares[0] + squares[1] + squares[2] + squares[3] + last_square) -
         gpp_dot(mean[0], mean[0]) - gpp_dot(mean[1], mean[1]) - gpp_dot(mean[2], mean[2]);
}

gpp_status gpp_spurious_find(gpp_spurious *spurious, gpp_assembly *assembly, gpp_error *error) {
  const gpp_grain *grain = spurious->grain = assembly->grain;
  const gpp_patch *patch = &grain->patch;
  GPP_TRY(GPP_ZEROS(spurious->forces, patch->member_count, error));
  GPP_TRY(GPP_ZEROS(spurious->shares, patch->member_count, error));
  assembly->sampler.itemised = false;
  assembly->sampler.take = take_member;
  assembly->sampler.context = spurious;
  // A repatom's triangles pull on its neighbours in a way that a mirrored sample does not show.
  const int atoms = grain->mesh->lattice.basis_count;
  const bool mirrored = !assembly->sampler.correlated && atoms == 1;
  if (atoms > 1)
    GPP_TRY(GPP_ZEROS(spurious->shifts, (size_t)patch->member_count * (size_t)atoms, error));
  for (int m = 0; m < patch->member_count; m++) {
    const gpp_member *member = &patch->members[m];
    if (!member->has_spurious_force) continue;
    // Half the weight turns the derivative by a mirrored pair of bonds into that by one.
    gpp_sampling_atom atom = {.sigma = grain->view.packets.sigma[grain->atom_of[m]],
                              .weight = mirrored ? 0.5 : 1,
                              .vectors =
                                  mirrored ? patch->stencil.vectors : patch->stencil.stars[0].steps,
                              .mirrored = mirrored,
                              .tag = m};
    double shrinking = 0;
    const double variance = average_deformation(patch, member, atom.deformation, &shrinking);
    spurious->shares[m] = member->error_size * (variance + EVEN);
    if (member->first_error >
        (grain->reach + (atoms > 1) * grain->mesh->lattice.nearest) * shrinking)
      continue;
    atom.count = (mirrored ? 1 : 2) * gpp_grain_vectors_needed(grain, shrinking);
    if (assembly->sampler.correlated)
      memcpy(atom.by_terms, assembly->terms.member_weights[m], sizeof atom.by_terms);
    GPP_TRY(atoms > 1
                ? gpp_basis_sample_member(assembly, atom, spurious->shifts + (ptrdiff_t)m * atoms,
                                          shrinking, error)
                : gpp_sampler_add(&assembly->sampler, &atom, error));
  }
  return gpp_sampler_flush(&assembly->sampler, error);
}

// From the member's site, in a crystal that is deformed as its periods are, and turned as a whole.
static void find_displacement(const gpp_grain *grain, int m, double rotation[3][3],
                              double moved[3]) {
  const gpp_mesh *mesh = grain->mesh;
  int site[3];
  double start[3];
  const int basis = gpp_atom_unkey(&mesh->lattice, grain->patch.keys[m], site);
  for (int c = 0; c < 3; c++) start[c] = mesh->origin[c] + mesh->lattice.basis[basis][c];
  for (int a = 0; a < 3; a++) {
    site[a] -= grain->patch.members[m].slip[a];
    if (!mesh->periodic[a]) start[a] += site[a] * mesh->lattice.spacing[a];
    for (int c = 0; c < 3 && mesh->periodic[a]; c++)
      start[c] += mesh->periods[a][c] * site[a] / mesh->extent[a];
  }
  for (int c = 0; c < 3; c++) moved[c] = grain->field.members[m][c] - gpp_dot(rotation[c], start);
}

// Where the strain varies, the spurious forces have a small resultant, which would leave a free
// body without an equilibrium. It is put back where it arises, at the members whose elements
// disagree. Spread evenly, it would bend a slender body.
double gpp_spurious_remove(const gpp_spurious *spurious, double (*gradient)[4]) {
  const gpp_grain *grain = spurious->grain;
  const gpp_patch *patch = &grain->patch;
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
    if (!patch->members[m].has_spurious_force) continue;
    const double *x = grain->field.members[m], weight = spurious->shares[m];
    gpp_cross(x, spurious->forces[m], turn);
    sums[MASS] += weight;
    sums[WIDTH] += weight * grain->view.packets.sigma[grain->atom_of[m]];
    for (int c = 0; c < 3; c++) {
      sums[MOMENT + c] += weight * x[c];
      sums[FORCE + c] += spurious->forces[m][c];
      sums[TORQUE + c] += turn[c];
    }
    for (int e = 0; e < 6; e++)
      sums[SPREAD + e] += weight * x[gpp_block_row[e]] * x[gpp_block_column[e]];
  }
  grain->view.atoms.ranks.sum(grain->view.atoms.ranks.context, sums, SUMS);
  if (sums[MASS] == 0) sums[MASS] = INFINITY; // no member takes any

  double centre[3], inertia[6], torque[3], spin[3] = {0, 0, 0}, trace = 0;
  bool can_turn[3];
  for (int c = 0; c < 3; c++) {
    centre[c] = sums[MOMENT + c] / sums[MASS];
    trace += sums[SPREAD + c] - centre[c] * sums[MOMENT + c];
    can_turn[c] = gpp_mesh_can_turn(grain->mesh, c);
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

  double work = 0, rotation[3][3];
  gpp_grain_find_rotation(grain, rotation);
  for (int m = 0; m < patch->member_count; m++) {
    if (!patch->members[m].has_spurious_force) continue;
    const int i = grain->atom_of[m];
    double moved[3];
    find_displacement(grain, m, rotation, moved);
    for (int c = 0; c < 3; c++) arm[c] = grain->field.members[m][c] - centre[c];
    gpp_cross(spin, arm, turn);
    for (int c = 0; c < 3; c++) {
      const double force =
          spurious->forces[m][c] - spurious->shares[m] * (sums[FORCE + c] / sums[MASS] + turn[c]);
      gradient[i][c] -= force;
      work += force * moved[c];
    }
    gradient[i][3] -= spurious->forces[m][3];
    work += spurious->forces[m][3] * (grain->view.packets.sigma[i] - sums[WIDTH] / sums[MASS]);
  }
  return work;
}

void gpp_spurious_free(gpp_spurious *spurious) {
  GPP_FREE_ALL(spurious->forces, spurious->shares, spurious->shifts);
}
