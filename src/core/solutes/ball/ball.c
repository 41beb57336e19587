#include "solutes/ball/ball.h"

#include "support/array.h"
#include "support/numbers.h"
#include "support/ranks.h"
#include "support/wide.h"
#include "thermal/fields.h"
#include "thermal/occupancy.h"

#include <string.h>

enum { MOST_ITERATIONS = 200, BATCH = 32 };
// A relaxation ends once no force is above the first, over k·d, and less than the second is left to
// gain, over k·d². In copper that is 0.7 meV.
static const double LARGEST_FORCE = 4e-3, LEFT_TO_GAIN = 1.5e-5;
// In spacings. Longer bonds between two held atoms matter only through those atoms' F′, and are
// dropped.
static const double LONGEST_HELD_BOND = 1.3;
// In spacings: the lists' skin, the longest step of an atom, and that of a width.
static const double SKIN = 0.25, LONGEST_MOVE = 0.04, LONGEST_WIDENING = 0.03;
// The new atom starts this far off its site, in spacings, so that it cannot stay on a saddle.
static const double OFF_CENTRE[3] = {0.012, 0.007, 0.004};
// Of Σ over the squared spacing. A cold sample gets it, since the tables are faster than the bare
// functions.
static const double ALMOST_COLD = 1e-12;

static bool is_exact(const gpp_ball *self) { return self->of.remainder && !self->of.is_warm; }

static gpp_status find_reach(gpp_ball *self, double *reach, gpp_error *error) {
  double widest = *reach = 0;
  for (int i = 0; i < self->cluster.count; i++) widest = gpp_max(widest, self->packets.sigma[i]);
  if (!is_exact(self)) GPP_TRY(gpp_model_reach(self->of.model, widest, reach, error));
  if (self->of.remainder)
    *reach = gpp_max(*reach, (1 + GPP_SCREENING_MARGIN) * self->of.remainder->exact.cutoff);
  return GPP_OK;
}

// Lists those of the atoms from `first` to before `end` that are within reach of atom i.
// `axes` hold each coordinate of all atoms, and a batch more.
GPP_WIDE static int add_neighbors(float *const axes[3], int i, int first, int end, double reach,
                                  int *row) {
  const float own[3] = {axes[0][i], axes[1][i], axes[2][i]}, limit = (float)(reach * reach);
  int length = 0;
  for (; first < end; first += BATCH) {
    const float *x = axes[0] + first, *y = axes[1] + first, *z = axes[2] + first;
    uint32_t near = 0;
    for (int n = 0; n < BATCH; n++) {
      const float way[3] = {x[n] - own[0], y[n] - own[1], z[n] - own[2]};
      near |= (uint32_t)(way[0] * way[0] + way[1] * way[1] + way[2] * way[2] < limit) << n;
    }
    if (end - first < BATCH) near &= (1U << (end - first)) - 1;
    for (; near; near &= near - 1) row[length++] = first + __builtin_ctz(near);
  }
  return length;
}

// A row has the neighbours of a higher index, and for a stock potential then the others.
static gpp_status list_bonds(gpp_ball *self, gpp_error *error) {
  gpp_cluster *cluster = &self->cluster;
  const int count = cluster->count;
  double reach = 0, (*const position)[3] = cluster->position;
  GPP_TRY(find_reach(self, &reach, error));
  const double spacing = self->system.spacing;
  GPP_TRY(GPP_ZEROS(self->axes, 3 * count + BATCH, error));
  float *const axes[3] = {self->axes, self->axes + count, self->axes + 2 * (ptrdiff_t)count};
  for (int n = 0; n < 3 * count; n++)
    axes[n % 3][n / 3] = (float)(position[n / 3][n % 3] / spacing);
  size_t used = 0;
  for (int i = 0, end = 0; i < count; i++) {
    GPP_TRY(GPP_RESERVE(self->entries, used + (size_t)count, error));
    int *row = self->entries + used, length = 0;
    const bool is_held = i >= self->moving && i < self->others && !self->of.remainder;
    // The site comes last, and before it the others lie in the order of their distance.
    const double longest = is_held ? LONGEST_HELD_BOND : reach / spacing + SKIN;
    const double outermost =
        pow(sqrt(gpp_dot(self->start[i], self->start[i])) + (longest + 1) * spacing, 2);
    while (end < self->others &&
           (end <= i || gpp_dot(self->start[end], self->start[end]) < outermost))
      end++;
    length = add_neighbors(axes, i, i + 1, end, longest, row);
    if (i < self->others)
      length += add_neighbors(axes, i, self->others, count, reach / spacing + SKIN, row + length);
    self->upper_lengths[i] = length;
    if (self->of.remainder) length += add_neighbors(axes, i, 0, i, longest, row + length);
    used += (size_t)(self->lengths[i] = length);
  }
  for (int i = 0; i < count; i++)
    self->rows[i] = i ? self->rows[i - 1] + self->lengths[i - 1] : self->entries;
  memcpy(self->listed, position, (size_t)count * sizeof *position);
  cluster->full = (gpp_neighbors){count, cluster->owner, self->lengths, self->rows};
  self->system.atoms.half = cluster->half = cluster->upper =
      (gpp_neighbors){count, cluster->owner, self->upper_lengths, self->rows};
  self->system.layout++;
  return GPP_OK;
}

static bool lists_hold(const gpp_ball *self) {
  const double limit = pow(SKIN * self->system.spacing / 2, 2);
  bool hold = true;
  for (int i = 0; i < self->cluster.count; i++) {
    double way[3];
    for (int c = 0; c < 3; c++) way[c] = self->cluster.position[i][c] - self->listed[i][c];
    hold &= gpp_dot(way, way) < limit;
  }
  return hold;
}

static void evaluate_exact(void *context, double (*position)[3], gpp_exact_result *result) {
  const gpp_ball *self = context;
  const gpp_exact *exact = &self->of.remainder->exact;
  gpp_cluster cluster = self->cluster;
  cluster.position = position;
  exact->of_cluster(exact->context, &cluster, result);
}

static bool is_free(const gpp_ball *self, int i, int c) {
  return (i < self->moving || i == self->others) && !(self->packets.constrained[i] >> c & 1);
}

static gpp_status find_gradient(gpp_ball *self, gpp_result *result, gpp_error *error) {
  if (!lists_hold(self)) GPP_TRY(list_bonds(self, error));
  const gpp_correlating correlating = {self->cluster.upper, gpp_packets_take_terms,
                                       &self->system.packets};
  const gpp_request request = {.atoms = &self->system.atoms,
                               .revision = self->system.layout,
                               .precision = GPP_SINGLE,
                               .correlating =
                                   self->of.correlates && self->of.is_warm ? &correlating : NULL,
                               .without_virial = true,
                               .addition_alone = is_exact(self),
                               .without_addition = true};
  GPP_TRY(gpp_prepare_and_evaluate(self->of.model, &self->workspace, &request, result, error));
  if (self->of.remainder) GPP_TRY(gpp_remainder_add(&self->remainder, &request, result, error));
  self->energy = result->energy;
  self->gradient = result->gradient;

  return GPP_OK;
}

static void fail(void *host, gpp_status status, const gpp_error *error) {
  const gpp_ball *self = host;
  (void)status;
  self->of.fail(self->of.host, GPP_FAILED_HERE, error);
}

static void evaluate(void *host, gpp_precision wished) {
  (void)wished;
  gpp_ball *self = host;
  gpp_result result = {0};
  gpp_error error;
  if (find_gradient(self, &result, &error) != GPP_OK) {
    fail(self, GPP_FAILED_HERE, &error);
    return;
  }
  for (int i = 0; i < self->cluster.count; i++) {
    for (int c = 0; c < 3; c++)
      self->force[i][c] = is_free(self, i, c) ? -result.gradient[i][c] - self->offset[i][c] : 0;
    self->packets.energy_slope[i] = result.gradient[i][3] + self->offset[i][3];
  }
}

static void find_free(void *host, double (*free)[3]) {
  const gpp_ball *self = host;
  for (int i = 0; i < self->cluster.count; i++)
    for (int c = 0; c < 3; c++) free[i][c] = is_free(self, i, c);
}

static double coordinate(const gpp_ball *self, int i, int c) {
  return c < 3 ? self->cluster.position[i][c] : self->packets.sigma[i];
}

double gpp_ball_free_energy(const gpp_ball *ball) {
  double sum = ball->energy;
  for (int i = 0; i < ball->cluster.count; i++) {
    sum += gpp_site_vibrations(&ball->system.packets, i);
    for (int c = 0; c < 4; c++)
      sum += ball->offset[i][c] * (coordinate(ball, i, c) - ball->start[i][c]);
  }
  return sum;
}

static gpp_status reserve(gpp_ball *self, const gpp_packets *like, int count, gpp_error *error) {
  gpp_cluster *cluster = &self->cluster;
  GPP_TRY(gpp_packets_reserve(&self->packets, like, count, error));
  GPP_TRY(GPP_RENEW(cluster->type, count, error));
  GPP_TRY(GPP_RENEW(cluster->owner, count, error));
  GPP_TRY(GPP_RENEW(cluster->position, count + 1, error));
  GPP_TRY(GPP_RENEW(self->start, count, error));
  GPP_TRY(GPP_ZEROS(self->offset, count, error));
  GPP_TRY(GPP_RENEW(self->listed, count, error));
  GPP_TRY(GPP_RENEW(self->force, count, error));
  GPP_TRY(GPP_RESERVE(self->shift, count, error));
  GPP_TRY(GPP_RENEW(self->lengths, count, error));
  GPP_TRY(GPP_RENEW(self->upper_lengths, count, error));
  GPP_TRY(gpp_array_renew((void *)&self->rows, (size_t)count, sizeof(int *), error));
  return self->solver ? GPP_OK : gpp_solver_create(&self->solver, GPP_LBFGS, error);
}

static void set_count(gpp_ball *self, int count) {
  self->cluster.count = self->cluster.total = self->system.packets.count = count;
  self->system.atoms.owned = self->system.atoms.total = count;
}

static void make_system(gpp_ball *self) {
  const gpp_scales *scales = gpp_model_scales(self->of.model);
  self->packets.type = self->cluster.type;
  if (!self->of.is_warm) self->packets.quantum = NULL; // its widths only smooth the potential
  self->system =
      (gpp_system){.atoms = {.type = self->cluster.type,
                             .position = self->cluster.position,
                             .sigma = self->packets.sigma,
                             .ranks = gpp_ranks_alone(),
                             .shares = self->packets.shares,
                             .occupancy = self->packets.shares ? self->packets.weight : NULL},
                   .packets = self->packets,
                   .force = self->force,
                   .spacing = scales->spacing,
                   .stiffness = scales->stiffness,
                   .layout = self->system.layout,
                   .probes_once = true,
                   .bonds = scales->bonds.curves ? &scales->bonds : NULL,
                   .host = self,
                   .fail = fail,
                   .evaluate = evaluate,
                   .find_free = find_free};
  for (int c = 0; c < 3; c++) self->system.box.inverse[c][c] = 1 / scales->spacing;
  if (!self->of.remainder) return;
  self->remainder.exact = (gpp_exact){.context = self, .of_atoms = evaluate_exact};
  self->remainder.model = self->of.remainder->model;
  self->remainder.bare = self->of.remainder->bare;
}

static void take_atom(gpp_ball *self, int n, const gpp_packets *from, int j,
                      const double place[3]) {
  const gpp_packets *own = &self->packets;
  self->cluster.type[n] = from->type[j];
  self->cluster.owner[n] = n;
  gpp_packets_copy(own, n, from, j);
  if (!own->shares) gpp_packet_stand_alone(own, n);
  const bool relaxes = (n < self->moving || n == self->others) && self->of.is_warm &&
                       gpp_packet_is_quasistatic(own, n);
  own->closure[n] = relaxes ? GPP_ISOTHERMAL : GPP_FIXED;
  if (!self->of.is_warm && !is_exact(self))
    own->sigma[n] = ALMOST_COLD * pow(self->system.spacing, 2);
  if (!self->of.is_warm) own->temperature[n] = 0;
  memcpy(self->cluster.position[n], place, sizeof(double[3]));
  for (int c = 0; c < 4; c++) self->start[n][c] = coordinate(self, n, c);
}

gpp_status gpp_ball_keep_site(gpp_ball *ball, bool keeps, gpp_error *error) {
  set_count(ball, ball->others + keeps);
  return list_bonds(ball, error);
}

gpp_status gpp_ball_bring_to_rest(gpp_ball *ball, gpp_error *error) {
  gpp_result result;
  GPP_TRY(find_gradient(ball, &result, error));
  const gpp_packets *own = &ball->packets;
  for (int i = 0; i < ball->others; i++) {
    for (int c = 0; c < 3; c++) ball->offset[i][c] = -result.gradient[i][c];
    if (gpp_packet_relaxes(own, i))
      ball->offset[i][3] = own->weight[i] * gpp_packet_kinetic_energy(own, i) / own->sigma[i] -
                           result.gradient[i][3];
  }
  return GPP_OK;
}

static void shift_atom(const gpp_ball *self, int i, const double shift[4]) {
  for (int c = 0; c < 3; c++) self->cluster.position[i][c] += is_free(self, i, c) * shift[c];
  if (gpp_packet_relaxes(&self->packets, i)) self->packets.sigma[i] += shift[3];
}

// The first `shifted` atoms start where they last ended.
static gpp_status substitute(gpp_ball *self, int species, int shifted, gpp_error *error) {
  const int site = self->others;
  for (int i = 0; i < shifted; i++) shift_atom(self, i, self->shift[i]);
  if (species == GPP_VACANCY) return gpp_ball_keep_site(self, false, error);
  self->cluster.type[site] = species;
  if (self->packets.shares) gpp_site_make_pure(&self->packets, site, species);
  for (int c = 0; c < 4 && shifted == 0; c++)
    self->site_shift[c] = c < 3 ? OFF_CENTRE[c] * self->system.spacing : 0;
  shift_atom(self, site, self->site_shift);
  return GPP_OK;
}

static bool has_runaway(const gpp_ball *self) {
  for (int i = 0; i < self->cluster.count; i++)
    if (self->packets.sigma[i] > gpp_model_sigma_limit(self->of.model) / 2) return true;
  return false;
}

gpp_status gpp_ball_descend(gpp_ball *ball, double accuracy, bool *converged, gpp_error *error) {
  const double spacing = ball->system.spacing;
  const gpp_accuracy goal = {.force = accuracy * LARGEST_FORCE,
                             .strain = accuracy * sqrt(LEFT_TO_GAIN / ball->cluster.count)};
  const gpp_solver_settings settings = {.needed = goal,
                                        .wanted = goal,
                                        .max_move = LONGEST_MOVE * spacing,
                                        .max_widen = LONGEST_WIDENING * spacing};
  gpp_solver_report report;
  evaluate(ball, GPP_SINGLE);
  GPP_TRY(gpp_solver_start(ball->solver, &ball->system, &settings, &report, error));
  for (int n = 0; n < MOST_ITERATIONS && report.progress == GPP_RELAXING && !has_runaway(ball); n++)
    if (gpp_solver_iterate(ball->solver, false, &report, error) != GPP_OK) return GPP_FAILED_HERE;
  *converged = report.progress != GPP_RELAXING;
  return GPP_OK;
}

gpp_status gpp_ball_cut(gpp_ball *ball, const gpp_ball_model *model, const gpp_surroundings *near,
                        const gpp_body *body, int i, double radius, gpp_error *error) {
  ball->of = *model;
  ball->others = near->found_count;
  GPP_TRY(reserve(ball, &body->packets, ball->others + 1, error));
  make_system(ball);
  for (ball->moving = 0;
       ball->moving < ball->others && near->found[ball->moving].squared < radius * radius;)
    ball->moving++;
  for (int n = 0; n < ball->others; n++)
    take_atom(ball, n, &near->packets, near->sources[near->found[n].index].atom,
              near->found[n].vector);
  take_atom(ball, ball->others, &body->packets, i, (const double[3]){0, 0, 0});
  return GPP_OK;
}

gpp_status gpp_ball_relax(gpp_ball *ball, const gpp_ball_model *model, const gpp_surroundings *near,
                          const gpp_body *body, int i, int species, double radius, bool continues,
                          gpp_ball_result *result, gpp_error *error) {
  const int shifted = continues ? ball->moving : 0;
  GPP_TRY(gpp_ball_cut(ball, model, near, body, i, radius, error));
  *result = (gpp_ball_result){.moved = 1};
  for (int n = 0; n < ball->moving; n++) result->moved += ball->packets.weight[n];
  GPP_TRY(gpp_ball_keep_site(ball, true, error));
  GPP_TRY(gpp_ball_bring_to_rest(ball, error));
  const double before = gpp_ball_free_energy(ball);
  GPP_TRY(substitute(ball, species, shifted, error));
  if (ball->cluster.count > 0) GPP_TRY(gpp_ball_descend(ball, 1, &result->converged, error));
  else result->converged = true, ball->energy = 0;
  result->change = gpp_ball_free_energy(ball) - before;
  for (int n = 0; n < ball->others; n++) {
    const double *mode = near->modes[near->sources[near->found[n].index].atom];
    for (int c = 0; c < 3 && body->mode; c++)
      result->work -= (ball->gradient[n][c] + ball->offset[n][c]) * (mode[c] - body->mode[i][c]);
  }
  for (int n = 0; n <= ball->others; n++)
    for (int c = 0; c < 4; c++)
      (n < ball->others ? ball->shift[n] : ball->site_shift)[c] =
          coordinate(ball, n, c) - ball->start[n][c];
  return GPP_OK;
}

void gpp_ball_free(gpp_ball *ball) {
  ball->remainder.bare = NULL; // which is the host's
  gpp_remainder_free(&ball->remainder);
  gpp_packets_free(&ball->packets);
  gpp_solver_destroy(ball->solver);
  gpp_workspace_destroy(ball->workspace);
  GPP_FREE_ALL(ball->cluster.type, ball->cluster.owner, ball->cluster.position, ball->start,
               ball->offset, ball->listed, ball->force, ball->shift, ball->axes, ball->entries,
               ball->lengths, ball->upper_lengths, (void *)ball->rows);
  *ball = (gpp_ball){0};
}
