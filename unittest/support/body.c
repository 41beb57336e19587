#include "body.h"

#include <string.h>

static const double EDGE = 3.6, LISTED = 6.6;
enum { MOST_NEIGHBORS = 160 };

static void copy_to_ghosts(void *host, double *data, int width, int stride) {
  const body *self = host;
  for (ptrdiff_t i = self->view.atoms.owned; i < self->view.atoms.total; i++)
    for (int c = 0; c < width; c++) data[i * stride + c] = data[self->owner[i] * stride + c];
}

static void add_to_owners(void *host, double *data, int width, int stride) {
  const body *self = host;
  for (ptrdiff_t i = self->view.atoms.owned; i < self->view.atoms.total; i++)
    for (int c = 0; c < width; c++) data[self->owner[i] * stride + c] += data[i * stride + c];
}

static void place_ghost(body *self, int i) {
  self->sigma[i] = self->sigma[self->owner[i]];
  self->type[i] = self->type[self->owner[i]];
  for (int c = 0; c < 3; c++) {
    self->position[i][c] = self->position[self->owner[i]][c];
    for (int a = 0; a < 3; a++) self->position[i][c] += self->wraps[i][a] * self->view.edges[a][c];
  }
}

static void make_ghosts(body *self) {
  gpp_atoms *atoms = &self->view.atoms;
  int low[3], high[3];
  double dual[3][3];
  gpp_dual_basis(self->view.edges, dual);
  for (int c = 0; c < 3; c++) low[c] = -(high[c] = self->view.periodic[c]);
  atoms->total = atoms->owned;
  GPP_FOR_BOX(wraps, low, high) {
    for (int i = 0; i < atoms->owned && (wraps[0] || wraps[1] || wraps[2]); i++) {
      bool is_near = true;
      for (int c = 0; c < 3; c++)
        is_near &= !wraps[c] || fabs(gpp_dot(dual[c], self->position[i]) + wraps[c] - 0.5) <
                                    0.5 + 1.2 * LISTED / self->view.edges[c][c];
      if (!is_near) continue;
      assert_true(atoms->total < MOST_WITH_GHOSTS);
      self->owner[atoms->total] = i;
      memcpy(self->wraps[atoms->total], wraps, sizeof wraps);
      place_ghost(self, atoms->total++);
    }
  }
}

// Each row begins with its part of the half list.
void body_relist(body *self) {
  gpp_atoms *atoms = &self->view.atoms;
  make_ghosts(self);
  for (int i = 0; i < atoms->owned; i++) {
    int count = 0;
    self->order[i] = i;
    self->lists[i] = self->neighbors + (ptrdiff_t)i * MOST_NEIGHBORS;
    for (int j = i + 1, half = 0; j < atoms->total; j++) {
      double bond[3];
      if (gpp_atoms_bond(atoms, i, j, bond) < LISTED * LISTED) {
        assert_true(count < MOST_NEIGHBORS);
        self->lists[i][count++] = self->lists[i][half];
        const int *wraps = self->wraps[j];
        const bool in_half = j < atoms->owned || 9 * wraps[2] + 3 * wraps[1] + wraps[0] > 0;
        self->lists[i][in_half ? half++ : count - 1] = j;
      }
      self->half_length[i] = half;
    }
    if (count == 0) self->half_length[i] = 0;
    self->upper_length[i] = count;
  }
  atoms->half = (gpp_neighbors){atoms->owned, self->order, self->half_length, self->lists};
  self->view.packets.count = atoms->owned;
  self->view.layout++;
}

double body_evaluate(body *self) {
  gpp_atoms *atoms = &self->view.atoms;
  const gpp_packets *packets = &self->view.packets;
  double widest = 0, reach = 0;
  for (int i = atoms->owned; i < atoms->total; i++) place_ghost(self, i);
  for (int i = 0; i < atoms->owned; i++) widest = fmax(widest, self->sigma[i]);
  assert_ok(gpp_model_reach, self->potential->model, widest, &reach);
  assert_ok(gpp_qc_update, self->qc, &self->view, reach);
  const gpp_correlating correlating = {
      .upper = {atoms->owned, self->order, self->upper_length, self->lists}};
  memset(self->virial, 0, (size_t)atoms->total * sizeof *self->virial);
  const gpp_request request = {.atoms = atoms,
                               .correlating = self->correlated ? &correlating : NULL,
                               .atom_virial = self->virial};
  assert_ok(gpp_qc_evaluate, self->qc, self->potential->model, &request, &self->result);
  gpp_collect_gradient(&request, &self->result);
  add_to_owners(self, (double *)self->virial, 6, 6);
  double energy = self->result.energy;
  for (int i = 0; i < atoms->owned; i++) {
    for (int c = 0; c < 3; c++) self->force[i][c] = -self->result.gradient[i][c];
    self->slope[i] = self->result.gradient[i][3];
    energy += gpp_packet_booked_energy(packets, i) + gpp_packet_closure_energy(packets, i);
  }
  self->evaluations++;
  self->system.atoms = *atoms;
  self->system.packets = *packets;
  self->system.elements = gpp_qc_elements(self->qc);
  self->system.layout = self->view.layout + gpp_qc_revision(self->qc);
  return energy;
}

void body_transform(body *self, double matrix[3][3], const double shift[3]) {
  for (int i = -3; i < self->view.atoms.owned; i++) {
    if (i < 0 && !self->view.periodic[i + 3]) continue;
    double *vector = i < 0 ? self->view.edges[i + 3] : self->position[i], before[3];
    memcpy(before, vector, sizeof before);
    for (int c = 0; c < 3; c++) vector[c] = gpp_dot(matrix[c], before) + (i < 0 ? 0 : shift[c]);
  }
}

static void add_atoms(body *self, const gpp_newcomer *atoms, int count) {
  assert_true(self->view.atoms.owned + count <= MOST_REPATOMS);
  for (int n = 0; n < count; n++) {
    const int i = self->view.atoms.owned++;
    memcpy(self->position[i], atoms[n].position, sizeof self->position[i]);
    self->type[i] = atoms[n].type;
    self->site[i] = atoms[n].site;
    self->mask[i] = atoms[n].mask;
    self->clamps[i] = atoms[n].clamps;
    gpp_fields_unpack(&self->view.packets, i, GPP_INTERPOLATED, atoms[n].fields);
    self->closure[i] = GPP_ISOTHERMAL;
  }
  body_relist(self);
}

bool body_refine(body *self, gpp_refinement criteria, const gpp_carried *carried,
                 gpp_newcomers *newcomers) {
  bool marked = false;
  assert_ok(gpp_qc_mark, self->qc, &criteria, &marked);
  if (!marked) return false;
  assert_ok(gpp_qc_refine, self->qc, self->velocity, carried, newcomers);
  add_atoms(self, newcomers->atoms, newcomers->count);
  return true;
}

bool body_coarsen(body *self, gpp_refinement criteria) {
  const bool *leaving = NULL;
  assert_ok(gpp_qc_coarsen, self->qc, &criteria, &leaving);
  if (!leaving) return false;
  for (int i = self->view.atoms.owned - 1; i >= 0; i--) {
    if (!leaving[i]) continue;
    const int last = --self->view.atoms.owned;
    memmove(self->position[i], self->position[last], sizeof self->position[i]);
    self->type[i] = self->type[last];
    self->site[i] = self->site[last];
    self->sigma[i] = self->sigma[last];
    self->temperature[i] = self->temperature[last];
  }
  body_relist(self);
  return true;
}

static bool is_in_ball(void *centre, int region, const double x[3]) {
  (void)region;
  const double *own = centre;
  return hypot(hypot(x[0] - own[0], x[1] - own[1]), x[2] - own[2]) < 0.6 * EDGE;
}

static void make_mesh(body *self, body_recipe recipe) {
  static const double AXES[2][3][3] = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                                       {{1, 1, 0}, {-1, 1, 0}, {0, 0, 1}}};
  static const double FCC[4][3] = {{0, 0, 0}, {0.5, 0.5, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}};
  const int types[4] = {1, 1, 1 + recipe.has_basis, 1 + recipe.has_basis};
  uint64_t seed = recipe.seed << 32;
  double centre[3], bounds[2][3], margins[3];
  gpp_mesh_request request = {.cell = {.count = 4, .atoms = FCC, .types = types},
                              .alloy = {1, (int)recipe.seed, recipe.is_alloy, {2}, {0.3}},
                              .largest = 4,
                              .grading = 1,
                              .limit = MOST_REPATOMS,
                              .region_count = recipe.resolves,
                              .bounds = &bounds,
                              .host = centre,
                              .inside = is_in_ball};
  for (int k = 0; k < 9; k++) {
    const double *axis = AXES[recipe.seed % 2][k % 3];
    request.cell.edges[k / 3][k % 3] = EDGE * axis[k / 3] / sqrt(gpp_dot(axis, axis));
  }
  gpp_lattice lattice;
  assert_ok(gpp_lattice_set, &lattice, &request.cell);
  int first[3] = {0, 0, 0}, last[3];
  for (int c = 0; c < 3; c++) {
    const int planes = lattice.period[c] * (int)uniform(&seed, 8, 10);
    request.periodic[c] = self->view.periodic[c] = recipe.periodic[c];
    self->view.edges[c][c] = request.high[c] = planes * lattice.spacing[c];
    last[c] = planes - recipe.periodic[c];
    centre[c] = uniform(&seed, 0, request.high[c]);
    for (int end = 0; end < 2; end++) bounds[end][c] = centre[c] + (2 * end - 1) * EDGE;
    self->system.box.inverse[c][c] = 1 / request.high[c];
    self->system.box.periodic[c] = recipe.periodic[c];
  }
  GPP_FOR_BOX(site, first, last)
  self->site_count += lattice.basis_count * gpp_lattice_has(&lattice, site);
  gpp_mesh mesh = {0};
  gpp_newcomer *atoms = NULL;
  int count = 0;
  assert_ok(gpp_mesh_set, &mesh, &request, margins);
  assert_ok(gpp_repatoms_place, &mesh, &request, ((gpp_share){0, 1}), &atoms, &count);
  assert_ok(gpp_meshes_add, &self->meshes, &mesh);
  for (int n = 0; n < count; n++) {
    atoms[n].fields[0] = 1.5e-5 * recipe.temperature; // Σ
    atoms[n].fields[1] = recipe.temperature;
  }
  add_atoms(self, atoms, count);
  gpp_newcomers_destroy(atoms);
}

static void evaluate(void *host, gpp_precision precision) {
  (void)precision;
  body_evaluate(host);
}

static void find_free(void *host, double (*free)[3]) {
  for (int n = 0; n < 3 * ((body *)host)->view.atoms.owned; n++) free[n / 3][n % 3] = 1;
}

body *body_create(body_recipe recipe) {
  body *self = calloc(1, sizeof *self);
  if (!self) abort();
  self->neighbors = calloc((size_t)MOST_REPATOMS * MOST_NEIGHBORS, sizeof *self->neighbors);
  self->potential = cluster_create(1, 2, 0);
  self->correlated = recipe.correlated;
  const gpp_system *model = &self->potential->system;
  gpp_ranks ranks = model->atoms.ranks;
  ranks.context = self;
  ranks.copy_to_ghosts = copy_to_ghosts;
  ranks.add_to_owners = add_to_owners;
  self->view = (gpp_qc_view){.atoms = {.type = self->type,
                                       .position = self->position,
                                       .sigma = self->sigma,
                                       .ranks = ranks},
                             .packets = {.type = self->type,
                                         .mass = model->packets.mass,
                                         .sigma = self->sigma,
                                         .temperature = self->temperature,
                                         .beta = self->beta,
                                         .closure = self->closure,
                                         .energy_slope = self->slope,
                                         .units = model->packets.units,
                                         .weight = self->weight,
                                         .harmonic = self->harmonic,
                                         .anharmonic = self->anharmonic,
                                         .extra_mass = self->extra_mass,
                                         .log_mass = self->log_mass},
                             .sites = self->site,
                             .crystals = self->crystal,
                             .images = (const int(*)[3])self->image,
                             .offsets = self->offset,
                             .clamps = self->clamps,
                             .resolved = self->resolved,
                             .mask = self->mask};
  self->system = (gpp_system){.force = self->force,
                              .spacing = model->spacing,
                              .stiffness = model->stiffness,
                              .host = self,
                              .evaluate = evaluate,
                              .find_free = find_free,
                              .atom_id = model->atom_id};
  make_mesh(self, recipe);
  assert_ok(gpp_qc_create, &self->qc, &self->meshes, &(gpp_qc_settings){.correct = recipe.correct});
  return self;
}

void body_destroy(body *self) {
  gpp_qc_destroy(self->qc);
  gpp_meshes_free(&self->meshes);
  cluster_destroy(self->potential);
  free(self->neighbors);
  free(self);
}
