// The images of the band lie on planes across the jump, and each relaxes within its plane. The
// sites are alike, so half of the way is enough. The rate is that of fix gpp/rate; see
// doc/barriers.md.
#include "solutes/diffusion/saddle.h"

#include "phonon/phonon.h"
#include "support/array.h"
#include "support/numbers.h"

#include <string.h>

// In spacings: the radius within which atoms relax, and that around the middle of the jump within
// which their vibrations are found exactly. With 1.7, copper's prefactor would be a third lower.
static const double RADIUS = GPP_SADDLE_REACH - 1.3, VIBRATING = 3.5;
// The planes, as parts of the way to the middle.
static const double PLANES[] = {0.3, 0.55, 0.75, 0.9, 1};
enum { IMAGES = sizeof PLANES / sizeof *PLANES, REFINEMENTS = 3 };
// In spacings. Each image starts so far off the line, which may be a ridge.
static const double OFF_LINE[3] = {0, 0.03, 0.02};
// Of the balls' usual forces. Vibrations need a better minimum than energies do.
static const double ACCURACY = 0.05;

typedef struct {
  gpp_ball ball;
  int jumper;
  double from, to; // along x, which is the direction of the jump
  bool converged;
  int64_t *id;
  double (*tangent)[3];
} band;

static int commonest(const gpp_packets *packets, int i) {
  int species = GPP_VACANCY;
  for (int a = 1; a <= packets->species; a++)
    if (gpp_site_shares(packets, i)[a] > gpp_site_shares(packets, i)[species]) species = a;
  return packets->weight[i] < 0.5 ? GPP_VACANCY : species ? species : packets->type[i];
}

// Keeps the points that are real atoms, and turns them. Says whether one is at the way's end, which
// then comes first.
static bool turn_points(gpp_surroundings *near, const double way[3]) {
  const double length = sqrt(gpp_dot(way, way));
  double axes[3][3], other[3] = {0, 0, 0};
  other[fabs(way[0]) > length / 2] = 1;
  gpp_cross(way, other, axes[1]);
  const double across = sqrt(gpp_dot(axes[1], axes[1]));
  for (int c = 0; c < 3; c++) axes[0][c] = way[c] / length, axes[1][c] /= across;
  gpp_cross(axes[0], axes[1], axes[2]);
  for (int j = 0; j < near->packets.count; j++) {
    near->types[j] = commonest(&near->packets, j);
    near->packets.constrained[j] = 0;
  }
  int count = 0;
  bool is_taken = false;
  for (int n = 0; n < near->found_count; n++) {
    const gpp_nearby point = near->found[n];
    if (near->types[near->sources[point.index].atom] == GPP_VACANCY) continue;
    gpp_nearby *kept = &near->found[count++];
    *kept = point;
    for (int c = 0; c < 3; c++) kept->vector[c] = gpp_dot(axes[c], point.vector);
    if (point.squared - 2 * length * kept->vector[0] + length * length > 1e-6 * length * length)
      continue;
    kept->squared = 0;
    is_taken = true;
  }
  near->found_count = count;
  gpp_nearby_sort(near->found, count);
  return is_taken;
}

// Leaves the jumper on one site, and the other empty.
static gpp_status cut(band *self, gpp_surroundings *near, const gpp_body *body,
                      const gpp_ball_model *model, int i, const double way[3], int type,
                      gpp_error *error) {
  const double spacing = gpp_model_scales(model->model)->spacing, length = sqrt(gpp_dot(way, way));
  GPP_TRY(gpp_surroundings_find(near, body, i, GPP_SADDLE_REACH * spacing, error));
  const bool is_taken = turn_points(near, way);
  gpp_body plain = *body;
  plain.packets.species = 0;
  gpp_ball *ball = &self->ball;
  GPP_TRY(gpp_ball_cut(ball, model, near, &plain, i, RADIUS * spacing, error));
  for (int n = 0; n < ball->others; n++)
    if (ball->packets.temperature[n] > 0)
      gpp_packet_warm(&ball->packets, n, body->packets.temperature[i]);
  const int own = commonest(&body->packets, i);
  ball->packets.constrained[ball->others] = 0;
  ball->cluster.type[ball->others] = own == GPP_VACANCY ? type : own;
  GPP_TRY(gpp_ball_keep_site(ball, own != GPP_VACANCY, error));
  GPP_TRY(gpp_ball_bring_to_rest(ball, error));
  self->jumper = is_taken ? 0 : ball->others;
  self->from = is_taken ? length : 0;
  self->to = length - self->from;
  ball->cluster.type[self->jumper] = type;
  memset(ball->offset[self->jumper], 0, sizeof *ball->offset);
  GPP_TRY(gpp_ball_keep_site(ball, !is_taken, error));

  GPP_TRY(GPP_ZEROS(self->id, ball->others + 1, error));
  GPP_TRY(GPP_ZEROS(self->tangent, ball->others + 1, error));
  for (int n = 0; n <= ball->others; n++) {
    const double *at = ball->start[n], off[3] = {at[0] - length / 2, at[1], at[2]};
    if (gpp_dot(off, off) < pow(VIBRATING * spacing, 2)) self->id[n] = n + 1;
  }
  self->tangent[self->jumper][0] = 1;
  return GPP_OK;
}

typedef struct {
  double plane, energy, slope;
} image;

// The plane 0 stands for the site, where the jumper is free.
static gpp_status relax_on(band *self, double plane, image *found, gpp_error *error) {
  gpp_ball *ball = &self->ball;
  double *position = ball->cluster.position[self->jumper];
  const double half = (self->to - self->from) / 2, off = hypot(position[1], position[2]);
  position[0] = self->from + plane * half;
  for (int c = 1; c < 3 && off < OFF_LINE[1] * ball->system.spacing; c++)
    position[c] = OFF_LINE[c] * ball->system.spacing;
  ball->packets.constrained[self->jumper] = plane > 0;
  GPP_TRY(gpp_ball_keep_site(ball, self->jumper == ball->others, error));
  bool converged = false;
  GPP_TRY(gpp_ball_descend(ball, ACCURACY, &converged, error));
  self->converged &= converged;
  *found = (image){plane, gpp_ball_free_energy(ball), half * ball->gradient[self->jumper][0]};
  return GPP_OK;
}

// Adds the exact harmonic term to the energy. A state with a mode too few has not converged.
static gpp_status add_vibrations(band *self, bool is_saddle, image *state, double *frequency,
                                 gpp_error *error) {
  const gpp_phonon_problem problem = {.model = self->ball.of.model,
                                      .atoms = &self->ball.system.atoms,
                                      .packets = &self->ball.system.packets,
                                      .id = self->id,
                                      .unwrapped = self->ball.cluster.position,
                                      .factorizes = true,
                                      .saddle = is_saddle,
                                      .tangent = (const double(*)[3])self->tangent};
  gpp_phonon_result result;
  const gpp_status status = gpp_phonon_correct(&problem, &result, error);
  if (status == GPP_FAILED_HERE) return status;
  self->converged &= status == GPP_OK;
  state->energy += result.correction + result.anharmonic;
  *frequency = result.frequency;
  return GPP_OK;
}

// Goes from the site to the first peak, and leaves the ball there. If that lies before the middle,
// also gives the free energy of the dip there.
static gpp_status climb(band *self, image *peak, double *dip, gpp_error *error) {
  image low = {0};
  *peak = low;
  for (int n = 0; n < IMAGES && (peak->slope >= 0 || n == 1); n++) {
    low = *peak;
    GPP_TRY(relax_on(self, PLANES[n], peak, error));
  }
  *dip = peak->energy;
  if (peak->plane == 1) return GPP_OK;
  image high = *peak;
  GPP_TRY(relax_on(self, 1, peak, error));
  *dip = peak->energy;
  for (int n = 0; n < REFINEMENTS; n++) {
    const double part = gpp_clamp(low.slope / (low.slope - high.slope), 0.1, 0.9);
    GPP_TRY(relax_on(self, low.plane + part * (high.plane - low.plane), peak, error));
    *(peak->slope > 0 ? &low : &high) = *peak;
  }
  return GPP_OK;
}

// The correlation's free energy is mostly -T·S, and so belongs to the prefactor in Arrhenius's law.
static double correlation_energy(const gpp_ball *ball) {
  const gpp_packets *packets = &ball->system.packets;
  double sum = 0;
  for (int n = 0; n < packets->count; n++)
    sum += gpp_packet_correlation(packets, n).whole.free_energy;
  return sum;
}

static gpp_status cross(band *self, gpp_jump_rate *rate, gpp_error *error) {
  const gpp_packets *packets = &self->ball.packets;
  const double heat = gpp_packet_heat(packets, self->jumper);
  image site, peak;
  double frequency = 0, dip = 0;
  GPP_TRY(relax_on(self, 0, &site, error));
  const double bottom = site.energy - correlation_energy(&self->ball);
  GPP_TRY(add_vibrations(self, false, &site, &frequency, error));
  GPP_TRY(climb(self, &peak, &dip, error));
  // An atom that stays in a dip between two peaks leaves it backwards as often as forwards.
  const double onward = 1 / (2 - exp(gpp_min(dip - peak.energy, 0) / heat));
  rate->barrier = peak.energy - correlation_energy(&self->ball) - bottom;
  GPP_TRY(add_vibrations(self, true, &peak, &frequency, error));
  rate->prefactor =
      self->converged && rate->barrier > 0
          ? onward * frequency * exp((rate->barrier + site.energy - peak.energy) / heat)
          : 0;
  return GPP_OK;
}

gpp_status gpp_find_saddle(gpp_surroundings *near, const gpp_body *body,
                           const gpp_ball_model *model, int i, const double way[3], int type,
                           gpp_jump_rate *rate, gpp_error *error) {
  band self = {.converged = true};
  gpp_status status = cut(&self, near, body, model, i, way, type, error);
  if (status == GPP_OK) status = cross(&self, rate, error);
  gpp_ball_free(&self.ball);
  GPP_FREE_ALL(self.id, self.tangent);
  return status == GPP_OK ? GPP_OK : GPP_FAILED_HERE;
}
