// The paper's rule. An atom's energy depends on n = 3·(neighbours + 1) coordinates, and is averaged
// over the 2n points that move one of them by ±√(nΣ). The neighbours are those whose mean distance
// is inside the cutoff.
#include "kernel/kernel.h"
#include "support/array.h"

#include <math.h>
#include <string.h>

// What one neighbour adds to the atom's pair energy and density, with gradients by the bond.
typedef struct {
  double pair, density, pair_gradient[3], density_gradient[3];
} share;

typedef struct {
  int atom;
  const gpp_bond_kind *kind;
  double bond[3];
  share mean, moved;
  double gradient[3];    // of the summed energies of the points, by the bond
  double own_by_density; // sum of F' over the points that move this neighbour
} neighbor;

static share share_at(const gpp_potential *potential, const neighbor *other, int axis,
                      double move) {
  double bond[3];
  memcpy(bond, other->bond, sizeof bond);
  bond[axis] += move;
  const double r = gpp_max(sqrt(gpp_dot(bond, bond)), 1e-3 * potential->finest);
  const gpp_sample pair = gpp_capped_at(&potential->functions[other->kind->pair], r);
  const gpp_sample density =
      potential->embedding ? gpp_capped_at(&potential->functions[other->kind->density_at_i], r)
                           : (gpp_sample){0, 0};
  share result = {.pair = pair.value / 2, .density = density.value};
  for (int c = 0; c < 3; c++) {
    result.pair_gradient[c] = pair.slope / 2 * bond[c] / r;
    result.density_gradient[c] = density.slope * bond[c] / r;
  }
  return result;
}

static gpp_sample embed(const gpp_job *job, int i, double density) {
  const gpp_spline *embedding = job->model->potential.embedding;
  return embedding ? gpp_spline_at(&embedding[job->request->atoms->type[i] - 1], density)
                   : (gpp_sample){0, 0};
}

// Books the gradient of a point at which the bond to `other` is moved by `move` along `axis`, on
// account of the packet of `mover`. `weight` is that of a point.
static void add_moved(gpp_job *job, neighbor *other, int mover, int axis, double move,
                      double by_density, double weight) {
  const share *moved = &other->moved;
  for (int c = 0; c < 3; c++) {
    const double gradient = moved->pair_gradient[c] + by_density * moved->density_gradient[c];
    other->gradient[c] += gradient;
    if (c == axis && move != 0)
      job->workspace->gradient[mover][3] +=
          weight * gradient * move / (2 * job->request->atoms->sigma[mover]);
  }
}

static void average_atom(gpp_job *job, int i, neighbor *others, int count) {
  const double *sigma = job->request->atoms->sigma;
  const double coordinates = 3 * (count + 1), weight = 1 / (2 * coordinates);
  double pair = 0, density = 0, energy = 0, all_by_density = 0;
  for (int m = 0; m < count; m++) {
    others[m].mean = share_at(&job->model->potential, &others[m], 0, 0);
    pair += others[m].mean.pair;
    density += others[m].mean.density;
  }
  for (int point = 0; point < 6; point++) {
    const int axis = point / 2;
    const double sign = point % 2 ? -1 : 1, own_move = sign * sqrt(coordinates * sigma[i]);
    double moved_density = 0;
    for (int m = 0; m < count; m++) {
      others[m].moved = share_at(&job->model->potential, &others[m], axis, own_move);
      energy += others[m].moved.pair;
      moved_density += others[m].moved.density;
    }
    const gpp_sample own = embed(job, i, moved_density);
    energy += own.value;
    for (int m = 0; m < count; m++) {
      neighbor *other = &others[m];
      add_moved(job, other, i, axis, own_move, own.slope, weight);
      const double move = sign * sqrt(coordinates * sigma[other->atom]);
      other->moved = share_at(&job->model->potential, other, axis, move);
      const gpp_sample embedded =
          embed(job, i, density - other->mean.density + other->moved.density);
      energy += pair - other->mean.pair + other->moved.pair + embedded.value;
      add_moved(job, other, other->atom, axis, move, embedded.slope, weight);
      other->own_by_density += embedded.slope;
      all_by_density += embedded.slope;
    }
  }
  for (int m = 0; m < count; m++) {
    neighbor *other = &others[m];
    // At the points that move another neighbour, this bond has its mean value.
    for (int c = 0; c < 3; c++)
      other->gradient[c] =
          weight * (other->gradient[c] + 6 * (count - 1) * other->mean.pair_gradient[c] +
                    (all_by_density - other->own_by_density) * other->mean.density_gradient[c]);
    gpp_job_add_bond(job, false, i, other->atom, 0, other->bond, other->gradient);
  }
  gpp_total_add(&job->energy, weight * energy);
  if (job->request->atom_energy) job->request->atom_energy[i] += weight * energy;
}

static gpp_status run(gpp_job *job, gpp_error *error) {
  const gpp_neighbors *full = job->request->full;
  const gpp_atoms *atoms = job->request->atoms;
  GPP_TRY(GPP_ZEROS(job->workspace->gradient, atoms->total, error));
  int longest = 0;
  for (int n = 0; n < full->count; n++)
    if (full->length[full->atom[n]] > longest) longest = full->length[full->atom[n]];
  neighbor *others = NULL;
  GPP_TRY(GPP_RESERVE(others, longest, error));
  for (int n = 0; n < full->count; n++) {
    const int i = full->atom[n];
    int count = 0;
    for (int m = 0; m < full->length[i]; m++) {
      neighbor other = {.atom = full->list[i][m]};
      other.kind =
          gpp_potential_kind(&job->model->potential, atoms->type[i], atoms->type[other.atom]);
      const double cutoff = job->model->potential.functions[other.kind->pair].bare.cutoff;
      if (gpp_atoms_bond(atoms, i, other.atom, other.bond) < cutoff * cutoff)
        others[count++] = other;
    }
    average_atom(job, i, others, count);
  }
  gpp_array_free(others);
  return GPP_OK;
}

const gpp_kernel gpp_kernel_stroud = {"stroud3", 0, run, NULL};
