#include "cluster.h"

#include <string.h>

static const double CUTOFF = 5;

typedef struct {
  double repulsion, attraction, spacing;
} exponentials;

static gpp_sample exponentials_at(const void *data, double r) {
  const exponentials *e = data;
  const double decay = exp(-2 * (r - e->spacing)), x = r / CUTOFF;
  const double value = (e->repulsion * decay - e->attraction) * decay;
  const double slope = -2 * (2 * e->repulsion * decay - e->attraction) * decay;
  const double window = 1 - pow(x, 6);
  return (gpp_sample){value * pow(window, 4),
                      slope * pow(window, 4) - value * 24 * pow(window, 3) * pow(x, 5) / CUTOFF};
}

// F = -√ρ, as Hermite pieces.
static gpp_spline square_root_spline(void) {
  enum { KNOTS = 2000 };
  static double rows[KNOTS + 1][7];
  const double step = 0.01;
  for (int m = 1; m < KNOTS; m++) {
    const double low = -sqrt((m - 1) * step + 0.05), high = -sqrt(m * step + 0.05);
    const double start = step / (2 * low), end = step / (2 * high);
    const double cubic = start + end - 2 * (high - low), square = high - low - start - cubic;
    const double row[7] = {
        3 * cubic / step, 2 * square / step, start / step, cubic, square, start, low};
    memcpy(rows[m], row, sizeof row);
  }
  return (gpp_spline){(const double(*)[7])rows, KNOTS, 1 / step, (KNOTS - 1) * step, 0};
}

void cluster_set_potential(cluster *self, int types, bool embedded, gpp_rule rule,
                           const char *kernel) {
  static const exponentials pairs[3] = {{0.15, 0.3, 2.6}, {0.17, 0.34, 2.62}, {0.16, 0.3, 2.61}};
  static const exponentials densities[4] = {
      {0, -0.02, 2.5}, {0, -0.025, 2.5}, {0, -0.015, 2.5}, {0, -0.022, 2.6}};
  gpp_radial pair[4], density[4];
  for (int n = 0; n < 4; n++) {
    const int sum = types == 1 ? 0 : n / 2 + n % 2;
    // Without EAM each pair of types has its own cutoff, and the function jumps there.
    pair[n] =
        (gpp_radial){exponentials_at, &pairs[sum], 0, embedded ? CUTOFF : CUTOFF - 0.13 * sum};
    density[n] = (gpp_radial){exponentials_at, &densities[types == 1 ? 0 : n], 0, CUTOFF};
  }
  const gpp_spline embedding[2] = {square_root_spline(), square_root_spline()};
  const gpp_potential_source source = {
      2, pair, embedded ? density : NULL, embedded ? embedding : NULL, {0, 0}};
  gpp_model_destroy(self->model);
  self->model = NULL;
  self->request.revision += self->request.revision != 0;
  assert_ok(gpp_model_create, &self->model, &source, rule, kernel);
  self->system.spacing = gpp_model_potential(self->model)->spacing;
  self->system.stiffness = gpp_potential_stiffness(gpp_model_potential(self->model));
}

double cluster_evaluate(cluster *self) {
  self->request.atoms = &self->system.atoms;
  self->request.full = &self->full;
  const gpp_correlating correlating = {self->system.atoms.half, gpp_packets_take_terms,
                                       &self->system.packets};
  self->request.correlating = self->correlated ? &correlating : NULL;
  assert_ok(gpp_prepare_and_evaluate, self->model, &self->workspace, &self->request, &self->result);
  self->system.precision = self->request.precision;
  self->system.noise = self->result.noise;
  self->singles += self->request.precision != GPP_DOUBLE;
  for (int i = 0; i < self->system.atoms.owned; i++) {
    for (int c = 0; c < 3; c++)
      self->force[i][c] = i < self->held ? 0 : -self->result.gradient[i][c];
    self->slope[i] = self->result.gradient[i][3];
  }
  self->request.correlating = NULL;
  for (int i = 0; i < self->system.atoms.owned; i++)
    self->result.energy += gpp_packet_booked_energy(&self->system.packets, i);
  self->evaluations++;
  return self->result.energy;
}

#define UNUSED __attribute__((unused))
static void reduce(void *context UNUSED, double *values UNUSED, int count UNUSED) {}
static void exchange(void *context UNUSED, double *data UNUSED, int width UNUSED,
                     int stride UNUSED) {}
static void exchange_floats(void *context UNUSED, float *data UNUSED, int width UNUSED,
                            int stride UNUSED) {}
static void swap(void *context UNUSED, const double *sent, const int *count, double *received,
                 const int *same UNUSED) {
  if (*count) memcpy(received, sent, *count * sizeof *sent);
}
static void evaluate(void *host, gpp_precision precision) {
  cluster *self = host;
  self->request.precision = precision;
  cluster_evaluate(self);
  self->request.precision = GPP_DOUBLE;
}
static int64_t atom_id(void *self UNUSED, int i) { return i; }

static void find_free(void *host, double (*free)[3]) {
  const cluster *self = host;
  for (int i = 0; i < self->system.atoms.owned; i++)
    free[i][0] = free[i][1] = free[i][2] = i >= self->held;
}

cluster *cluster_create(int cells, int types, uint64_t seed) {
  static const double mass[3] = {0, 60, 30};
  cluster *self = calloc(1, sizeof *self);
  if (!self) abort();
  const int count = 4 * cells * cells * cells;
  seed <<= 32;
  for (int i = 0; i < count; i++) {
    const int cell[3] = {i / 4 % cells, i / 4 / cells % cells, i / 4 / cells / cells};
    for (int c = 0; c < 3; c++)
      self->position[i][c] =
          3.6 * (cell[c] + (i % 4 != 3 && i % 4 != c ? 0.5 : 0)) + uniform(&seed, -0.15, 0.15);
    self->type[i] = (int)uniform(&seed, 1, 1 + types);
    self->sigma[i] = uniform(&seed, 0.0001, 0.02);
    self->temperature[i] = uniform(&seed, 100, 500);
    self->closure[i] = GPP_ISOTHERMAL;
    self->order[i] = i;
    self->weight[i] = 1;
    // Later atoms come first, so the half list is the start of the full one.
    for (int m = 0; m < count - 1; m++) self->others[i][m] = (i + 1 + m) % count;
    self->lists[i] = self->others[i];
    self->half_length[i] = count - 1 - i;
    self->full_length[i] = count - 1;
  }
  self->full = (gpp_neighbors){count, self->order, self->full_length, self->lists};
  const gpp_neighbors half = {count, self->order, self->half_length, self->lists};
  const gpp_ranks ranks = {NULL, reduce, reduce, exchange,        exchange,
                           0,    1,      swap,   exchange_floats, exchange_floats};
  const gpp_units metal = {8.617343e-5, 6.582119e-4, 1.0364269e-4};
  self->system = (gpp_system){.atoms = {.owned = count,
                                        .total = count,
                                        .type = self->type,
                                        .position = self->position,
                                        .sigma = self->sigma,
                                        .half = half,
                                        .ranks = ranks},
                              .packets = {.count = count,
                                          .type = self->type,
                                          .mass = mass,
                                          .sigma = self->sigma,
                                          .temperature = self->temperature,
                                          .beta = self->beta,
                                          .closure = self->closure,
                                          .energy_slope = self->slope,
                                          .units = metal,
                                          .weight = self->weight,
                                          .harmonic = self->harmonic,
                                          .anharmonic = self->anharmonic},
                              .box = {.inverse = {{0.01, 0, 0}, {0, 0.01, 0}, {0, 0, 0.01}}},
                              .force = self->force,
                              .host = self,
                              .evaluate = evaluate,
                              .find_free = find_free,
                              .atom_id = atom_id};
  cluster_set_potential(self, types, true, GPP_CONVOLUTION, "auto");
  return self;
}

void cluster_destroy(cluster *self) {
  gpp_model_destroy(self->model);
  gpp_workspace_destroy(self->workspace);
  free(self);
}
