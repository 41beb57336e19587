#include "kernel/correlation/correlation.h"

#include "kernel/correlation/stages.h"
#include "support/array.h"

#include <math.h>
#include <string.h>

// The least-squares cubic for ln(1 + t) on 0 <= 1 + t <= 2.4, under a semicircle weight. Its linear
// term has no trace.
static const double CONSTANT = 0.073, SQUARE = -1.065, CUBE = 0.617;
// The constant fades out below this tr(T²). Crystals have 0.75 to 1.
static const double COUPLED = 0.5;
// h is left as it is up to this size, and bent to stay below twice that. Crystals have -0.35.
static const double TRUSTED_H = 0.75;
// F′ is a secant over this part of the density each way, since the tables' F″ is not continuous.
static const double SECANT = 0.05;

struct gpp_correlation {
  gpp_stages stages;
  double (*terms)[2], (*weights)[2];
  double *bends; // F″, by owned atom
};

gpp_status gpp_correlation_create(gpp_correlation **correlation, const gpp_potential *potential,
                                  gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)correlation, 1, sizeof **correlation, error));
  gpp_stages *stages = &(*correlation)->stages;
  stages->softest = 0.01 * gpp_potential_stiffness(potential);
  stages->cutoff = potential->cutoff;
  GPP_TRY(gpp_table_set(&stages->stiffnesses, potential, GPP_SLOPE_OVER_R, error));
  return gpp_table_set(&stages->thirds, potential, GPP_THIRD_DERIVATIVE, error);
}

void gpp_correlation_destroy(gpp_correlation *correlation) {
  if (!correlation) return;
  gpp_stages *s = &correlation->stages;
  gpp_table_free(&s->stiffnesses);
  gpp_table_free(&s->thirds);
  gpp_near_free(&s->near);
  GPP_FREE_ALL(s->slopes, s->by_slopes, s->sums, s->fields, s->adjoints, s->tallies, s->traits,
               s->places, s->couplings, s->by_couplings, correlation->terms, correlation->weights,
               correlation->bends, correlation);
}

size_t gpp_correlation_bytes(const gpp_correlation *correlation) {
  if (!correlation) return 0;
  const gpp_stages *s = &correlation->stages;
  return 2 * gpp_array_bytes(s->thirds.pieces) + gpp_near_bytes(&s->near) +
         3 * (gpp_array_bytes(s->sums) + gpp_array_bytes(s->tallies) + gpp_array_bytes(s->slopes)) +
         gpp_array_bytes(s->couplings) + gpp_array_bytes(s->by_couplings) +
         2 * gpp_array_bytes(correlation->terms);
}

// Zeroes the entries of the first `used` atoms and of the idle ones. Passive atoms, of which there
// may be millions, lie between and are never touched.
static gpp_status clear(void *address, size_t size, int used, int total, gpp_error *error) {
  GPP_TRY(gpp_array_renew(address, (size_t)total + GPP_PADDING, size, error));
  char *entries = NULL;
  memcpy((void *)&entries, address, sizeof entries);
  memset(entries, 0, (size_t)used * size);
  memset(entries + (size_t)total * size, 0, GPP_PADDING * size);
  return GPP_OK;
}
#define CLEAR(array, used) clear((void *)&(array), sizeof *(array), used, atoms->total, error)

static gpp_status make_room(gpp_correlation *self, const gpp_atoms *atoms, int sites,
                            gpp_error *error) {
  gpp_stages *stages = &self->stages;
  stages->owned = atoms->owned;
  GPP_TRY(CLEAR(stages->slopes, sites));
  GPP_TRY(CLEAR(stages->by_slopes, sites));
  GPP_TRY(CLEAR(stages->sums, sites));
  GPP_TRY(CLEAR(stages->adjoints, sites));
  GPP_TRY(CLEAR(stages->tallies, sites));
  GPP_TRY(CLEAR(stages->fields, 0));
  GPP_TRY(CLEAR(stages->places, 0));
  GPP_TRY(CLEAR(stages->traits, 0));
  GPP_TRY(GPP_RESERVE(self->terms, atoms->owned, error));
  GPP_TRY(GPP_RESERVE(self->weights, atoms->owned, error));
  return GPP_ZEROS(self->bends, atoms->owned, error);
}

static void find_slopes(gpp_correlation *self, const gpp_correlation_job *job) {
  const gpp_work *work = job->works[0];
  const bool *mirrored = job->passive ? job->passive->mirrored : NULL;
  for (int i = 0; i < work->atoms->owned; i++) {
    double *traits = self->stages.traits[i];
    traits[GPP_COPIES] = mirrored && mirrored[i] ? 2 : 1;
    traits[GPP_VIBRATES] = work->atoms->sigma[i] > 0;
    if (!work->potential->embedding) continue;
    const gpp_spline *embedding = &work->potential->embedding[work->atoms->type[i] - 1];
    const double density = traits[GPP_COPIES] * work->sites[i].sums.density;
    const double least = 20 / embedding->inverse_step;
    const double size = sqrt(density * density + least * least), inverse = 1 / size;
    const gpp_sample above = gpp_spline_evaluate(embedding, density + SECANT * size);
    const gpp_sample below = gpp_spline_evaluate(embedding, density - SECANT * size);
    const double slope = (above.value - below.value) * inverse / (2 * SECANT);
    self->stages.slopes[i] = slope;
    self->bends[i] = inverse * ((above.slope - below.slope) / (2 * SECANT) +
                                density * inverse * ((above.slope + below.slope) / 2 - slope));
  }
}

static gpp_status find_near(gpp_stages *stages, const gpp_correlation_job *job, int sites,
                            gpp_error *error) {
  const gpp_work *work = job->works[0];
  for (int i = 0; i < sites; i++) {
    memcpy(stages->places[i], work->packets[i], sizeof stages->places[i]);
    stages->places[i][3] = stages->fields[i][GPP_PACKING];
  }
  memcpy(stages->places + work->atoms->total, work->packets + work->atoms->total,
         GPP_PADDING * sizeof *stages->places);
  const gpp_near_search search = {work,
                                  &job->request->upper,
                                  job->passive,
                                  stages->places,
                                  pow(2 * GPP_NEAR_ENDS * pow(stages->cutoff, 3), 2),
                                  job->kernel->keep_near};
  GPP_TRY(gpp_near_find(&stages->near, &search, error));
  const gpp_near *near = &stages->near;
  GPP_TRY(GPP_RENEW(stages->couplings, near->count + GPP_PADDING, error));
  const size_t held = gpp_array_bytes(stages->by_couplings);
  GPP_TRY(GPP_RENEW(stages->by_couplings, gpp_near_slot(near, near->count) + GPP_PADDING, error));
  const size_t bytes = gpp_array_bytes(stages->by_couplings);
  if (bytes != held) memset(stages->by_couplings, 0, bytes);
  return GPP_OK;
}

// Sets an atom's terms, and turns its tallies and traits into the derivatives of h or of c by them.
static void find_terms(double tallies[4], double traits[4], double terms[2]) {
  const double copies = traits[GPP_COPIES] * traits[GPP_VIBRATES],
               compliance = traits[GPP_COMPLIANCE];
  const double pairs = copies * tallies[GPP_PAIRS], loose = gpp_max(1 - pairs / COUPLED, 0);
  // T is the negative of the coupling, and each triangle is passed both ways.
  const double logarithm = traits[GPP_VIBRATES] * log(traits[GPP_DETERMINANT]) +
                           3 * CONSTANT * (1 - loose * loose * loose) + SQUARE * pairs -
                           2 * CUBE * copies * tallies[GPP_TRIANGLES];
  double slope = 1;
  terms[0] = gpp_level_off(logarithm / 2, TRUSTED_H, &slope);
  const double by_cumulant = copies * compliance * compliance * compliance;
  const double cumulant = by_cumulant * tallies[GPP_CUMULANT];
  terms[1] = cumulant - copies * tallies[GPP_SCREENING];
  tallies[GPP_SCREENING] = -copies;
  tallies[GPP_PAIRS] = slope * copies * (SQUARE + 9 * CONSTANT / COUPLED * loose * loose) / 2;
  tallies[GPP_TRIANGLES] = -slope * copies * CUBE;
  tallies[GPP_CUMULANT] = by_cumulant;
  traits[GPP_DETERMINANT] = slope * traits[GPP_VIBRATES] / 2;
  traits[GPP_COMPLIANCE] = 3 * cumulant / compliance;
}

static void weigh(gpp_correlation *self, const gpp_correlation_job *job, int sites) {
  gpp_stages *stages = &self->stages;
  for (int i = 0; i < stages->owned; i++)
    find_terms(stages->tallies[i], stages->traits[i], self->terms[i]);
  job->request->weigh(job->request->context, self->terms, self->weights);
  for (int i = 0; i < stages->owned; i++) {
    const double by_h = self->weights[i][0], by_c = self->weights[i][1];
    stages->tallies[i][GPP_PAIRS] *= by_h;
    stages->tallies[i][GPP_TRIANGLES] *= by_h;
    stages->traits[i][GPP_DETERMINANT] *= by_h;
    stages->tallies[i][GPP_CUMULANT] *= by_c;
    stages->tallies[i][GPP_SCREENING] *= by_c;
    stages->traits[i][GPP_COMPLIANCE] *= by_c;
  }
  memset(stages->tallies + stages->owned, 0,
         (size_t)(sites - stages->owned) * sizeof *stages->tallies);
  memset(stages->tallies + stages->near.idle, 0, sizeof *stages->tallies);
}

gpp_status gpp_correlation_run(gpp_correlation *correlation, const gpp_correlation_job *job,
                               const double **by_density, gpp_error *error) {
  gpp_stages *stages = &correlation->stages;
  const gpp_correlation_kernel *kernel = job->kernel;
  gpp_work *work = job->works[0];
  const gpp_ranks *ranks = &work->atoms->ranks;
  const bool embedded = work->potential->embedding != NULL;
  const int sites = job->passive ? job->passive->first_passive : work->atoms->total;
  const int lists = job->widest == 0 ? 0 : job->works[1] ? 2 : 1;
  double reach = 0;
  GPP_TRY(gpp_table_cover(&stages->stiffnesses, job->widest, &reach, error));
  GPP_TRY(gpp_table_cover(&stages->thirds, job->widest, &reach, error));
  GPP_TRY(make_room(correlation, work->atoms, sites, error));

  find_slopes(correlation, job);
  if (embedded) ranks->copy_to_ghosts(ranks->context, stages->slopes, 1, 1);
  for (int n = 0; n < lists; n++) kernel->sum_bonds(stages, job->works[n]);
  ranks->add_to_owners(ranks->context, stages->sums[0], GPP_LINE, GPP_LINE);
  kernel->find_fields(stages);
  ranks->copy_to_ghosts(ranks->context, stages->fields[0], GPP_LINE, GPP_LINE);
  GPP_TRY(find_near(stages, job, sites, error));
  kernel->tally_near(stages, work);

  weigh(correlation, job, sites);

  kernel->differentiate_near(stages, work);
  ranks->add_to_owners(ranks->context, stages->adjoints[0], GPP_LINE, GPP_LINE);
  for (int i = 0; i < stages->owned; i++) stages->by_slopes[i] = stages->adjoints[i][GPP_SLOPE];
  kernel->differentiate_fields(stages);
  ranks->copy_to_ghosts(ranks->context, stages->adjoints[0], GPP_LINE, GPP_LINE);
  for (int n = 0; n < lists; n++) kernel->differentiate_bonds(stages, job->works[n]);
  if (embedded) ranks->add_to_owners(ranks->context, stages->by_slopes, 1, 1);
  for (int i = 0; i < stages->owned; i++) stages->by_slopes[i] *= correlation->bends[i];
  *by_density = stages->by_slopes;
  return GPP_OK;
}
