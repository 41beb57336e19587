#include "qc/material/material.h"

#include "qc/material/sampler.h"
#include "qc/mesh/stencil.h"
#include "support/array.h"
#include "support/block.h"
#include "support/lapack.h"

#include <stdlib.h>
#include <string.h>

// The width is about that at room temperature. It and the shifts are in neighbour distances.
static const double WIDTH = 0.03, STRAIN_STEP = 0.01, SHIFT_STEP = 1e-4, SETTLED = 1e-5,
                    LARGEST_SHIFT = 0.2;
enum { FAR = GPP_MOST_PLANES };

// A half-infinite crystal under a wall, whose upper planes may shift.
typedef struct {
  gpp_sampler sampler;
  gpp_stencil stencil;
  double nearest, base_sigma, sigma, stretch[6];
  const gpp_lattice *lattice;
  int axis, free_planes, planes;
  int kind, window[2]; // of an edge along the axis; the planes from it that are summed
  double (*deformed)[3], (*vectors)[3]; // the stencil both ways; and as each sample sees it
  double (*stretches)[3];               // what the deformation has added to the latter
  double moment;                        // the work of that, by the depth of each bond
  int *depths;                          // of the latter's ends
  double *shifts, *resting, *gradient, *inverse, *hessian;
  bool failed;
} slab;

static void take_plane(void *context, const gpp_sampled *sampled) {
  slab *self = context;
  if (sampled->atom->shifts) return;
  const ptrdiff_t first = sampled->atom->vectors - self->vectors;
  const int own = sampled->atom->tag, *depths = self->depths + first;
  for (int k = 0; k < sampled->atom->count; k++)
    self->moment += (own < 0 ? 1 : (own + depths[k]) / 2.0) *
                    gpp_dot(sampled->gradient[k], self->stretches[first + k]);
  for (int k = 0; k < sampled->atom->count && own >= 0; k++)
    for (int c = 0; c < 3; c++) {
      if (depths[k] < self->free_planes)
        self->gradient[3 * depths[k] + c] += sampled->gradient[k][c];
      if (own < self->free_planes) self->gradient[3 * own + c] -= sampled->gradient[k][c];
    }
}

static void set_state(slab *self, const double state[GPP_STATE_SIZE]) {
  double strain[6], square[6];
  for (int e = 0; e < 6; e++) strain[e] = state[e] / (e < 3 ? 1 : 2);
  gpp_block_square(strain, square);
  for (int e = 0; e < 6; e++) self->stretch[e] = strain[e] + (e < 3) - square[e] / 2;
  for (int n = 0; n < 2 * self->stencil.count; n++) {
    gpp_block_product(self->stretch, self->stencil.vectors[n / 2], self->deformed[n]);
    for (int c = 0; c < 3 && n % 2; c++) self->deformed[n][c] *= -1;
  }
  self->sigma = gpp_max(self->base_sigma + state[6], 0);
}

static gpp_sampling_atom sample_of(const slab *self, double (*vectors)[3], int count, int tag) {
  return (gpp_sampling_atom){.deformation = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                             .sigma = self->sigma,
                             .weight = 1,
                             .vectors = vectors,
                             .count = count,
                             .tag = tag};
}

static void place_bond(slab *self, int place, int n) {
  for (int c = 0; c < 3; c++) {
    self->vectors[place][c] = self->deformed[n][c];
    self->stretches[place][c] =
        self->deformed[n][c] - (n % 2 ? -1 : 1) * self->stencil.vectors[n / 2][c];
  }
}

// Sets the gradient by the shifts, and leaves the energy in the sampler.
static gpp_status evaluate(slab *self, gpp_error *error) {
  memset(self->gradient, 0, 3 * (size_t)self->free_planes * sizeof *self->gradient);
  self->sampler.energy = (gpp_total){0, 0};
  self->moment = 0;
  for (int own = 0, next = 0; own < self->planes; own++) {
    const int first = next;
    for (int n = 0; n < 2 * self->stencil.count; n++) {
      const int depth = own - (n % 2 ? -1 : 1) * self->stencil.planes[n / 2][self->axis];
      if (depth < 0) continue;
      place_bond(self, next, n);
      for (int c = 0; c < 3; c++)
        self->vectors[next][c] += self->shifts[3 * depth + c] - self->shifts[3 * own + c];
      self->depths[next++] = depth;
    }
    const gpp_sampling_atom atom = sample_of(self, self->vectors + first, next - first, own);
    GPP_TRY(gpp_sampler_add(&self->sampler, &atom, error));
  }
  return gpp_sampler_flush(&self->sampler, error);
}

static gpp_status invert_hessian(slab *self, gpp_error *error) {
  const int order = 3 * self->free_planes;
  const double step = SHIFT_STEP * self->nearest;
  GPP_TRY(GPP_ZEROS(self->hessian, order * order, error));
  GPP_TRY(GPP_ZEROS(self->inverse, order * order, error));
  GPP_TRY(evaluate(self, error));
  memcpy(self->resting, self->gradient, (size_t)order * sizeof *self->resting);
  for (int i = 0; i < order; i++) {
    self->shifts[i] += step;
    GPP_TRY(evaluate(self, error));
    self->shifts[i] -= step;
    for (int j = 0; j < order; j++)
      self->hessian[i * order + j] = (self->gradient[j] - self->resting[j]) / step;
    self->inverse[i * order + i] = 1;
  }
  int status = 0;
  dposv_("U", &order, &order, self->hessian, &order, self->inverse, &order, &status, 1);
  self->failed |= status != 0;
  return GPP_OK;
}

// The outermost plane bears whatever traction the state has, so that deep planes stay in place.
static gpp_status relax(slab *self, double *gain, gpp_error *error) {
  const int order = 3 * self->free_planes;
  memset(self->shifts, 0, (size_t)order * sizeof *self->shifts);
  GPP_TRY(evaluate(self, error));
  const double unrelaxed = self->sampler.energy.value;
  double traction[3] = {0, 0, 0}, largest = INFINITY, scale = 1, *steps = self->resting;
  for (int i = 0; i < order; i++) traction[i % 3] += self->gradient[i];
  // Barzilai and Borwein's scale makes up for the Hessian's change with the state.
  for (int turn = 0; turn < 100 && largest > SETTLED * self->nearest && !self->failed; turn++) {
    double slope = 0, new_slope = 0;
    largest = 0;
    for (int i = 0; i < order; i++) {
      steps[i] = 0;
      for (int j = 0; j < order; j++)
        steps[i] +=
            scale * self->inverse[i * order + j] * ((j < 3 ? traction[j] : 0) - self->gradient[j]);
      slope += steps[i] * ((i < 3 ? traction[i] : 0) - self->gradient[i]);
      self->shifts[i] += steps[i];
      largest = gpp_max(largest, fabs(steps[i]));
      self->failed |= !(fabs(self->shifts[i]) < LARGEST_SHIFT * self->nearest);
    }
    if (!self->failed) GPP_TRY(evaluate(self, error));
    for (int i = 0; i < order; i++)
      new_slope += steps[i] * ((i < 3 ? traction[i] : 0) - self->gradient[i]);
    if (new_slope < slope) scale = gpp_clamp(scale * slope / (slope - new_slope), 0.2, 2);
  }
  self->failed |= largest > SETTLED * self->nearest;
  *gain = self->sampler.energy.value - unrelaxed;
  return GPP_OK;
}

// The energy of a site so many planes from the two walls of an edge.
static gpp_status site_energy(slab *self, int first, int second, double *energy, gpp_error *error) {
  int count = 0;
  for (int n = 0; n < 2 * self->stencil.count; n++) {
    const int *planes = self->stencil.planes[n / 2], sign = n % 2 ? -1 : 1;
    if (sign * planes[(self->axis + 1) % 3] >= -first &&
        (self->kind ? -sign : sign) * planes[(self->axis + 2) % 3] >= -second)
      place_bond(self, count++, n);
  }
  const gpp_sampling_atom atom = sample_of(self, self->vectors, count, -1);
  self->sampler.energy = (gpp_total){0, 0};
  self->moment = 0;
  GPP_TRY(gpp_sampler_add(&self->sampler, &atom, error));
  GPP_TRY(gpp_sampler_flush(&self->sampler, error));
  *energy = self->sampler.energy.value;
  return GPP_OK;
}

// The basis follows the strain.
static gpp_status bulk_energy(slab *self, double *energy, gpp_error *error) {
  const gpp_lattice *lattice = self->lattice;
  if (lattice->basis_count == 1) return site_energy(self, FAR, FAR, energy, error);
  double shifts[GPP_MOST_BASIS][4];
  for (int b = 0; b < lattice->basis_count; b++) {
    gpp_block_product(self->stretch, lattice->basis[b], shifts[b]);
    shifts[b][3] = self->sigma;
  }
  self->sampler.energy = (gpp_total){0, 0};
  for (int b = 0; b < lattice->basis_count; b++) {
    const gpp_star *star = &self->stencil.stars[b];
    gpp_sampling_atom atom = sample_of(self, star->steps, star->count, -1);
    for (int e = 0; e < 6; e++)
      atom.deformation[gpp_block_row[e]][gpp_block_column[e]] =
          atom.deformation[gpp_block_column[e]][gpp_block_row[e]] = self->stretch[e];
    atom.shifts = shifts;
    atom.ends = star->ends;
    atom.basis = b;
    GPP_TRY(gpp_sampler_add(&self->sampler, &atom, error));
  }
  GPP_TRY(gpp_sampler_flush(&self->sampler, error));
  *energy = self->sampler.energy.value;
  return GPP_OK;
}

static gpp_status excess_moment(slab *self, double *excess, gpp_error *error) {
  double energy = 0;
  GPP_TRY(bulk_energy(self, &energy, error));
  const double bulk = self->moment * self->planes * (self->planes - 1) / 2;
  GPP_TRY(relax(self, &energy, error));
  *excess = (self->moment - bulk) * self->lattice->spacing[self->axis];
  return GPP_OK;
}

static gpp_status unrelaxed_excess(slab *self, double *excess, gpp_error *error) {
  double bulk = 0;
  GPP_TRY(bulk_energy(self, &bulk, error));
  memset(self->shifts, 0, 3 * (size_t)self->free_planes * sizeof *self->shifts);
  GPP_TRY(evaluate(self, error));
  *excess = self->sampler.energy.value -
            (self->planes - 0.5) * bulk; // half a plane lies outside the cubes
  return GPP_OK;
}

static gpp_status edge_node_excess(slab *self, double *excess, gpp_error *error) {
  double first = 0, second = 0;
  GPP_TRY(site_energy(self, 0, 0, excess, error));
  GPP_TRY(site_energy(self, 0, FAR, &first, error));
  GPP_TRY(site_energy(self, FAR, 0, &second, error));
  *excess -= (first + second) / 2;
  return GPP_OK;
}

// The sites near an edge, less what the faces give for their area.
static gpp_status edge_excess(slab *self, double *excess, gpp_error *error) {
  const int axis = self->axis, *window = self->window, low[3] = {0, 0, 0};
  const int high[3] = {self->lattice->period[axis] - 1, window[0], window[1]};
  double bulk = 0, own = 0;
  GPP_TRY(bulk_energy(self, &bulk, error));
  *excess = 0;
  GPP_FOR_BOX(at, low, high) {
    int site[3];
    for (int c = 0; c < 3; c++) site[(axis + c) % 3] = c == 2 && self->kind ? -at[c] : at[c];
    if (!gpp_lattice_has(self->lattice, site)) continue;
    GPP_TRY(site_energy(self, at[1], at[2], &own, error));
    *excess += (own - bulk) / (1 + (at[1] == window[0] || at[2] == window[1]));
  }
  for (int wall = 0; wall < 2; wall++)
    for (int depth = 0; depth < window[wall]; depth++) {
      GPP_TRY(site_energy(self, wall ? FAR : depth, wall ? depth : FAR, &own, error));
      *excess -=
          (own - bulk) * window[1 - wall] * self->lattice->period[axis] / self->lattice->index;
    }
  return GPP_OK;
}

typedef gpp_status measure(slab *self, double *energy, gpp_error *error);

static gpp_status measure_at(slab *self, measure *find, int i, double x, int j, double y,
                             double *energy, gpp_error *error) {
  double state[GPP_STATE_SIZE] = {0};
  state[i] += x;
  state[j] += y;
  set_state(self, state);
  return find(self, energy, error);
}

static gpp_status fit_quadratic(slab *self, measure *find, gpp_quadratic *fit, gpp_error *error) {
  double steps[GPP_STATE_SIZE], ahead = 0, behind = 0;
  GPP_TRY(measure_at(self, find, 0, 0, 0, 0, &fit->value, error));
  for (int i = 0; i < GPP_STATE_SIZE; i++) {
    steps[i] = i < 6 ? STRAIN_STEP : self->base_sigma;
    for (int j = i; j >= 0; j--) {
      const double x = steps[i], y = j < i ? steps[j] : 0;
      GPP_TRY(measure_at(self, find, i, x, j, y, &ahead, error));
      GPP_TRY(measure_at(self, find, i, -x, j, -y, &behind, error));
      const double bend = ahead + behind - 2 * fit->value;
      if (j == i) fit->slopes[i] = (ahead - behind) / (2 * x);
      fit->curvatures[i][j] = fit->curvatures[j][i] =
          j == i ? bend / (x * x)
                 : (bend - x * x * fit->curvatures[i][i] - y * y * fit->curvatures[j][j]) /
                       (2 * x * y);
    }
  }
  return GPP_OK;
}

static void add_quadratic(gpp_quadratic *sum, double scale, const gpp_quadratic *term) {
  sum->value += scale * term->value;
  for (int i = 0; i < GPP_STATE_SIZE; i++) {
    sum->slopes[i] += scale * term->slopes[i];
    for (int j = 0; j < GPP_STATE_SIZE; j++)
      sum->curvatures[i][j] += scale * term->curvatures[i][j];
  }
}

// Replaces state e by the value at which `bulk` has no slope along it.
static void substitute(gpp_quadratic *fit, gpp_quadratic bulk, int e) {
  const gpp_quadratic old = *fit;
  const double offset = -bulk.slopes[e] / bulk.curvatures[e][e], own = old.curvatures[e][e];
  double by[GPP_STATE_SIZE];
  for (int i = 0; i < GPP_STATE_SIZE; i++) by[i] = -bulk.curvatures[e][i] / bulk.curvatures[e][e];
  fit->value += (old.slopes[e] + own * offset / 2) * offset;
  for (int i = 0; i < GPP_STATE_SIZE; i++) {
    fit->slopes[i] += old.curvatures[e][i] * offset + (old.slopes[e] + own * offset) * by[i];
    for (int j = 0; j < GPP_STATE_SIZE; j++)
      fit->curvatures[i][j] +=
          old.curvatures[e][i] * by[j] + old.curvatures[e][j] * by[i] + own * by[i] * by[j];
  }
}

static int depth_along(const gpp_stencil *stencil, int axis) {
  int depth = 1;
  for (int k = 0; k < stencil->count; k++)
    depth = (int)gpp_max(depth, abs(stencil->planes[k][axis]));
  return depth;
}

// Takes the state at which the bulk bears no traction on walls across these axes.
static void free_walls(gpp_quadratic *fit, gpp_quadratic bulk, int axis, int other) {
  for (int e = 0; e < 6; e++) {
    const int axes = 1 << gpp_block_row[e] | 1 << gpp_block_column[e];
    if (!(axes & (1 << axis | 1 << other))) continue;
    substitute(fit, bulk, e);
    substitute(&bulk, bulk, e);
  }
}

static gpp_status fit_edges(slab *self, gpp_quadratic bulk, gpp_material *material,
                            gpp_error *error) {
  const int across[2] = {(self->axis + 1) % 3, (self->axis + 2) % 3};
  for (int n = 0; n < 2; n++) {
    const int period = self->lattice->period[across[n]];
    self->window[n] = (depth_along(&self->stencil, across[n]) + period - 1) / period * period;
  }
  for (self->kind = 0; self->kind < 2; self->kind++) {
    gpp_quadratic *fits[2] = {&material->edges[self->axis][self->kind],
                              &material->edge_nodes[self->axis][self->kind]};
    for (int n = 0; n < 2; n++) {
      GPP_TRY(fit_quadratic(self, n ? edge_node_excess : edge_excess, fits[n], error));
      free_walls(fits[n], bulk, across[0], across[1]);
    }
  }
  return GPP_OK;
}

// A free wall bears no traction, so its energy depends on the strains within it alone. The fit is
// that energy, less what the samples of unrelaxed planes give.
static gpp_status fit_wall(slab *self, gpp_quadratic bulk, gpp_material *material,
                           gpp_error *error) {
  const int depth = depth_along(&self->stencil, self->axis);
  self->free_planes = 2 * depth;
  self->planes = 3 * depth;
  GPP_TRY(GPP_RESERVE(self->vectors, 2 * self->stencil.count * self->planes, error));
  GPP_TRY(GPP_RESERVE(self->depths, 2 * self->stencil.count * self->planes, error));
  GPP_TRY(GPP_RESERVE(self->stretches, 2 * self->stencil.count * self->planes, error));
  GPP_TRY(GPP_ZEROS(self->shifts, 3 * (self->planes + depth), error));
  GPP_TRY(GPP_RESERVE(self->resting, 3 * self->free_planes, error));
  GPP_TRY(GPP_RESERVE(self->gradient, 3 * self->free_planes, error));
  self->failed = false;
  set_state(self, (double[GPP_STATE_SIZE]){0});
  GPP_TRY(invert_hessian(self, error));
  gpp_quadratic sampled, *fit = &material->relaxation[self->axis],
                         *moment = &material->moments[self->axis];
  GPP_TRY(fit_quadratic(self, excess_moment, moment, error));
  // The work of a strain has twice the curvature of its energy.
  for (int n = 0; n < 36; n++) moment->curvatures[n / 6][n % 6] /= 2;
  free_walls(moment, bulk, self->axis, self->axis);
  GPP_TRY(fit_quadratic(self, unrelaxed_excess, &sampled, error));
  GPP_TRY(fit_quadratic(self, relax, fit, error));
  if (self->failed) *fit = *moment = (gpp_quadratic){0};
  add_quadratic(fit, 1, &sampled);
  free_walls(fit, bulk, self->axis, self->axis);
  add_quadratic(fit, -1, &sampled);
  return GPP_OK;
}

// A lattice that only heat or stress keeps stable must still resist bending.
static void make_positive(double moduli[6][6]) {
  double size = 0;
  for (int e = 0; e < 6; e++) size = gpp_max(size, fabs(moduli[e][e]));
  const int order = 6, sides = 0;
  for (int turn = 0, status = 1; turn < 1000 && status != 0; turn++) {
    double factors[6][6], none[6];
    memcpy(factors, moduli, sizeof factors);
    for (int e = 0; e < 6; e++) factors[e][e] -= 0.01 * size;
    dposv_("U", &order, &sides, factors[0], &order, none, &order, &status, 1);
    for (int e = 0; e < 6 && status != 0; e++) moduli[e][e] += 0.01 * size;
  }
}

static gpp_status set_material(gpp_material *material, const gpp_mesh *mesh, bool has_walls,
                               slab *self, bool *changed, gpp_error *error) {
  gpp_model *model = self->sampler.model;
  self->nearest = mesh->lattice.nearest;
  self->base_sigma = gpp_min(pow(WIDTH * self->nearest, 2), gpp_model_sigma_limit(model) / 4);
  double reach = 0;
  GPP_TRY(gpp_model_reach(model, self->base_sigma, &reach, error));
  GPP_TRY(gpp_stencil_set(&self->stencil, &mesh->lattice,
                          gpp_max(reach * (1 + 2 * STRAIN_STEP), 1.01 * self->nearest), error));
  GPP_TRY(GPP_RESERVE(self->deformed, 2 * self->stencil.count, error));
  GPP_TRY(GPP_RESERVE(self->vectors, 2 * self->stencil.count, error));
  GPP_TRY(GPP_RESERVE(self->depths, 2 * self->stencil.count, error));
  GPP_TRY(GPP_RESERVE(self->stretches, 2 * self->stencil.count, error));
  gpp_quadratic bulk;
  GPP_TRY(fit_quadratic(self, bulk_energy, &bulk, error));
  gpp_material found = {.sigma = self->base_sigma, .energy = bulk.value, .has_walls = has_walls};
  for (int e = 0; e < 6; e++) memcpy(found.moduli[e], bulk.curvatures[e], sizeof found.moduli[e]);
  make_positive(found.moduli);
  for (int e = 0; e < 6; e++) bulk.curvatures[e][e] = found.moduli[e][e];
  *changed = found.energy != material->energy || has_walls > material->has_walls;
  for (int n = 0; n < 36; n++)
    *changed |= found.moduli[n / 6][n % 6] != material->moduli[n / 6][n % 6];
  for (self->axis = 0; self->axis < 3 && *changed && has_walls; self->axis++) {
    if (!mesh->periodic[(self->axis + 1) % 3] && !mesh->periodic[(self->axis + 2) % 3])
      GPP_TRY(fit_edges(self, bulk, &found, error));
    if (mesh->periodic[self->axis]) continue;
    GPP_TRY(fit_wall(self, bulk, &found, error));
    found.unrelaxed |= self->failed;
  }
  if (*changed) *material = found;
  return GPP_OK;
}

gpp_status gpp_material_set(gpp_material *material, const gpp_mesh *mesh, const int *types,
                            bool has_walls, gpp_model *model, bool *changed, gpp_error *error) {
  slab self = {
      .sampler = {.model = model, .basis_types = types, .take = take_plane, .context = &self},
      .lattice = &mesh->lattice};
  const gpp_status status = set_material(material, mesh, has_walls, &self, changed, error);
  gpp_sampler_free(&self.sampler);
  gpp_stencil_free(&self.stencil);
  GPP_FREE_ALL(self.deformed, self.vectors, self.depths, self.stretches, self.shifts, self.resting,
               self.gradient, self.inverse, self.hessian);
  return status;
}

double gpp_material_add(const gpp_material *material, const gpp_quadratic *fit, double scale,
                        const double deformation[3][3], double sigma, double stress[3][3],
                        double *slope) {
  double state[GPP_STATE_SIZE] = {[6] = sigma - material->sigma}, slopes[GPP_STATE_SIZE],
         energy = fit->value;
  for (int e = 0; e < 6; e++) {
    for (int c = 0; c < 3; c++)
      state[e] += deformation[c][gpp_block_row[e]] * deformation[c][gpp_block_column[e]];
    if (e < 3) state[e] = (state[e] - 1) / 2;
  }
  for (int i = 0; i < GPP_STATE_SIZE; i++) {
    slopes[i] = fit->slopes[i];
    for (int j = 0; j < GPP_STATE_SIZE; j++) slopes[i] += fit->curvatures[i][j] * state[j];
    energy += (fit->slopes[i] + slopes[i]) / 2 * state[i];
  }
  for (int c = 0; c < 3; c++) gpp_block_add_product(slopes, scale, deformation[c], stress[c]);
  *slope += scale * slopes[6];
  return scale * energy;
}
