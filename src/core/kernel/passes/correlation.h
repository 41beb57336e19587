// The local terms h and c of the free energy of correlated motion, and their derivatives. See
// doc/method.md for the formulas.
#include "kernel/passes/work.h"

// The least-squares cubic for ln(1 + t) on 0 <= 1 + t <= 2.4, under a semicircle weight. Its linear
// term has no trace.
static const double CONSTANT = 0.073, SQUARE = -1.065, CUBE = 0.617;
// The constant fades out below this tr(T²). Crystals have 0.75 to 1.
static const double COUPLED = 0.5;
// h is left as it is up to this size, and bent to stay below twice that. Crystals have -0.35.
static const double TRUSTED_H = 0.75;
// F′ is a secant over this part of the density each way, since the tables' F″ is not continuous.
static const double SECANT = 0.05;
// An atom counts as unbound below this part of the crystals' force constant.
static const double SOFTEST = 0.01;

static gpp_status begin_correlation(gpp_work *work, gpp_error *error) {
  const gpp_model *model = work->job->model;
  const gpp_reduced_units units = units_of(model);
  work->softest = (scalar)(SOFTEST * gpp_potential_stiffness(&model->potential) * units.length *
                           units.length / units.energy);
  work->cutoff = (scalar)(model->potential.cutoff / units.length);
  const int sites = work->site_count;
  GPP_TRY(TAKE_BUFFER(work, slopes, GPP_SLOPES, sites, error));
  GPP_TRY(TAKE_BUFFER(work, by_slopes, GPP_BY_SLOPES, sites, error));
  GPP_TRY(TAKE_BUFFER(work, sums, GPP_SUMS, sites, error));
  GPP_TRY(TAKE_BUFFER(work, adjoints, GPP_ADJOINTS, sites, error));
  GPP_TRY(TAKE_BUFFER(work, tallies, GPP_TALLIES, sites, error));
  GPP_TRY(TAKE_BUFFER(work, fields, GPP_FIELDS, 0, error));
  GPP_TRY(TAKE_BUFFER(work, traits, GPP_TRAITS, 0, error));
  gpp_workspace *space = work->job->workspace;
  GPP_TRY(GPP_RESERVE(space->terms, work->owned, error));
  GPP_TRY(GPP_RESERVE(space->weights, work->owned, error));
  return GPP_ZEROS(space->bends, (size_t)work->owned * (size_t)classes_of(work), error);
}

// F′ and F″ of a type, in the kernel's units.
INLINE gpp_sample secant_slope(const gpp_work *work, int type, double density) {
  const gpp_reduced_units units = units_of(work->job->model);
  const double per_slope = units.density / units.energy;
  const gpp_spline *embedding = &work->job->model->potential.embedding[type - 1];
  const double least = 20 / embedding->inverse_step;
  const double size = sqrt(density * density + least * least), inverse = 1 / size;
  const gpp_sample above = gpp_spline_evaluate(embedding, density + SECANT * size);
  const gpp_sample below = gpp_spline_evaluate(embedding, density - SECANT * size);
  const double slope = (above.value - below.value) * inverse * (0.5 / SECANT);
  const double bend = inverse * ((above.slope - below.slope) * (0.5 / SECANT) +
                                 density * inverse * ((above.slope + below.slope) / 2 - slope));
  return (gpp_sample){slope * per_slope, bend * per_slope * units.density};
}

// Sets the traits that are given, and for plain atoms F′ and F″.
static void find_slopes(const gpp_work *work) {
  const gpp_request *request = work->job->request;
  const double unit = units_of(work->job->model).density;
  const bool *mirrored = request->passive ? request->passive->mirrored : NULL;
  for (int i = 0; i < work->owned; i++) {
    scalar *traits = work->traits[i];
    traits[GPP_COPIES] = mirrored && mirrored[i] ? 2 : 1;
    traits[GPP_VIBRATES] = request->atoms->sigma[i] > 0;
    if (!work->table.embedded || work->terms) continue;
    const gpp_sample slope = secant_slope(work, request->atoms->type[i],
                                          unit * traits[GPP_COPIES] * work->sites[i][GPP_DENSITY]);
    work->slopes[i] = (scalar)slope.value;
    work->job->workspace->bends[i] = slope.slope;
  }
}

static gpp_status find_near(gpp_work *work, gpp_error *error) {
  gpp_workspace *space = work->job->workspace;
  const gpp_packings packings = {&work->fields[0][GPP_PACKING], sizeof *work->fields,
                                 OF_PRECISION(GPP_DOUBLE, GPP_SINGLE)};
  GPP_TRY(gpp_near_update(&space->near, &space->close, work->job->request,
                          &work->job->model->potential, packings, PICK_NEAR, error));
  work->near = space->near;
  void **couplings = &space->buffers[GPP_COUPLINGS], **slots = &space->buffers[GPP_BY_COUPLINGS];
  // Rows are read four values at a time.
  work->couples_twice = CAN_COUPLE_TWICE && work->job->request->saves_memory;
  const size_t slot_count = (size_t)gpp_near_slot(&work->near, work->near.count);
  const size_t blocks = work->couples_twice ? slot_count : (size_t)work->near.count;
  GPP_TRY(gpp_array_renew((void *)couplings, blocks + 1, sizeof *work->couplings, error));
  work->couplings = *couplings;
  if (work->couples_twice) memset(work->couplings, 0, blocks * sizeof *work->couplings);
  memset(work->couplings + blocks, 0, sizeof *work->couplings);
  const size_t held = gpp_array_bytes(*slots);
  GPP_TRY(gpp_array_renew((void *)slots, slot_count, sizeof *work->by_couplings, error));
  if (gpp_array_bytes(*slots) != held) memset(*slots, 0, gpp_array_bytes(*slots));
  work->by_couplings = *slots;
  return GPP_OK;
}

// Sets an atom's terms, and turns its tallies and traits into the derivatives of h or of c by them.
static void find_terms(scalar tallies[4], scalar traits[4], double terms[2]) {
  const double copies = traits[GPP_COPIES] * traits[GPP_VIBRATES],
               compliance = traits[GPP_COMPLIANCE];
  const double pairs = copies * tallies[GPP_PAIRS], loose = gpp_max(1 - pairs / COUPLED, 0);
  // T is the negative of the coupling, and each triangle is passed both ways.
  const double logarithm = traits[GPP_VIBRATES] * OF_PRECISION(log, logf)(traits[GPP_DETERMINANT]) +
                           3 * CONSTANT * (1 - loose * loose * loose) + SQUARE * pairs -
                           2 * CUBE * copies * tallies[GPP_TRIANGLES];
  double slope = 1;
  terms[0] = gpp_level_off(logarithm / 2, TRUSTED_H, &slope);
  const double by_cumulant = copies * compliance * compliance * compliance;
  terms[1] = by_cumulant * tallies[GPP_CUMULANT] - copies * tallies[GPP_SCREENING];
  traits[GPP_DETERMINANT] = (scalar)(slope * traits[GPP_VIBRATES] / 2);
  traits[GPP_COMPLIANCE] = (scalar)(3 * copies * compliance * compliance * tallies[GPP_CUMULANT]);
  tallies[GPP_SCREENING] = (scalar)-copies;
  tallies[GPP_PAIRS] =
      (scalar)(slope * copies * (SQUARE + 9 * CONSTANT / COUPLED * loose * loose) / 2);
  tallies[GPP_TRIANGLES] = (scalar)(-slope * copies * CUBE);
  tallies[GPP_CUMULANT] = (scalar)by_cumulant;
}

static void weigh(const gpp_work *work) {
  const gpp_correlating *correlating = work->job->request->correlating;
  const double per_energy = 1 / units_of(work->job->model).energy; // which is the unit of c
  double(*const terms)[2] = work->job->workspace->terms;
  double(*const weights)[2] = work->job->workspace->weights;
  for (int i = 0; i < work->owned; i++) {
    find_terms(work->tallies[i], work->traits[i], terms[i]);
    terms[i][1] *= per_energy;
  }
  correlating->weigh(correlating->context, terms, weights);
  for (int i = 0; i < work->owned; i++) {
    const scalar by_h = (scalar)(weights[i][0] * per_energy),
                 by_c = (scalar)(weights[i][1] * per_energy * per_energy);
    work->tallies[i][GPP_PAIRS] *= by_h;
    work->tallies[i][GPP_TRIANGLES] *= by_h;
    work->traits[i][GPP_DETERMINANT] *= by_h;
    work->tallies[i][GPP_CUMULANT] *= by_c;
    work->tallies[i][GPP_SCREENING] *= by_c;
    work->traits[i][GPP_COMPLIANCE] *= by_c;
  }
  memset(work->tallies + work->owned, 0,
         (size_t)(work->site_count - work->owned) * sizeof *work->tallies);
  memset(work->tallies + work->near.idle, 0, sizeof *work->tallies);
}
