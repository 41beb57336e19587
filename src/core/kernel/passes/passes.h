// The order of an evaluation. The first pass over the bonds sums densities, the embedding turns the
// sums into derivatives, and the second pass takes those back to the atoms.
//
// The including file first defines PICK_CLOSE, which may be NULL, PICK_NEAR and CAN_COUPLE_TWICE.
#include "kernel/passes/sites.h"

// Any bond to an idle atom has a negative variance, by which the loops know it.
static const scalar IDLE_SIGMA = (scalar)-1e30;

static void store_packet(scalar packet[4], const double position[3], double sigma, double per_step,
                         double per_sigma) {
  if (!SINGLE) {
    FOR_3 (c) packet[c] = (scalar)position[c];
    packet[3] = (scalar)sigma;
    return;
  }
  FOR_3 (c) {
    const uint32_t steps = gpp_wrapped(position[c] * per_step);
    memcpy(&packet[c], &steps, sizeof steps);
  }
  // No packet may seem a point.
  packet[3] = (scalar)(sigma * per_sigma) + (sigma > 0 ? FLT_MIN : 0);
}

static gpp_status load_packets(gpp_work *work, gpp_error *error) {
  const gpp_atoms *atoms = work->job->request->atoms;
  const double length = units_of(work->job->model).length;
  // A bond that only closes a triangle may be twice as long as any other.
  const double step = exp2(ceil(log2(2 * sqrt(work->table.far_squared))) - 31);
  const double per_step = 1 / (step * length), per_sigma = 1 / (length * length);
  work->position_step = (scalar)step;
  GPP_TRY(TAKE_BUFFER(work, packets, GPP_PACKETS, 0, error));
  scalar(*const packets)[4] = work->packets;
  double(*const position)[3] = atoms->position;
  const double *sigma = atoms->sigma;
  for (int i = 0, total = atoms->total; i < total; i++)
    store_packet(packets[i], position[i], sigma[i], per_step, per_sigma);
  for (int n = 0; n < GPP_IDLE_ATOMS; n++) packets[atoms->total + n][3] = IDLE_SIGMA;
  if (!work->table.mixed) return GPP_OK;
  gpp_workspace *space = work->job->workspace;
  GPP_TRY(GPP_RENEW(space->types, atoms->total + GPP_IDLE_ATOMS, error));
  for (int i = 0; i < atoms->total + GPP_IDLE_ATOMS; i++)
    space->types[i] = i < atoms->total ? atoms->type[i] - 1 : 0;
  work->types = space->types;
  return GPP_OK;
}

static gpp_status begin(gpp_work *work, gpp_error *error) {
  const gpp_job *job = work->job;
  const gpp_request *request = job->request;
  const int total = request->atoms->total;
  if (job->widest > 0 || request->correlating) {
    GPP_TRY(gpp_close_update(&job->workspace->close, request, &job->model->tables[GPP_VALUE],
                             job->model->revision, PICK_CLOSE, error));
    GPP_TRY(load_packets(work, error));
  } else {
    job->workspace->close.revision = 0;
  }
  if (request->atoms->shares) {
    GPP_TRY(begin_sites(work, error));
    GPP_TRY(gpp_array_zeros((void *)&job->workspace->buffers[GPP_SITES],
                            (size_t)classes_of(work) * (size_t)(total + GPP_IDLE_ATOMS),
                            sizeof *work->sites, error));
    work->sites = job->workspace->buffers[GPP_SITES];
  } else if (work->table.embedded) {
    GPP_TRY(TAKE_BUFFER(work, sites, GPP_SITES, work->site_count, error));
  }
  if ((request->atom_energy || request->atom_virial) && job->widest > 0)
    GPP_TRY(TAKE_BUFFER(work, items, GPP_ITEMS, work->site_count, error));
#if SINGLE
  return TAKE_BUFFER(work, gradient, GPP_GRADIENT, total, error);
#else
  work->gradient = job->workspace->gradient;
  memset(work->gradient, 0, (size_t)(total + GPP_IDLE_ATOMS) * sizeof *work->gradient);
  return GPP_OK;
#endif
}

static gpp_status add_cold_densities(const gpp_work *work, gpp_error *error) {
  gpp_job *job = work->job;
  const ptrdiff_t total = job->request->atoms->total;
  GPP_TRY(GPP_ZEROS(job->workspace->densities, classes_of(work) * total, error));
  const double per_density = 1 / units_of(job->model).density;
  GPP_TRY(gpp_cold_sum_densities(job, job->workspace->densities, error));
  for (int k = 0; k < classes_of(work); k++)
    for (int i = 0; i < work->site_count; i++)
      sites_of(work, k)[i][GPP_DENSITY] +=
          (scalar)(job->workspace->densities[k * total + i] * per_density);
  return GPP_OK;
}

static gpp_status add_cold_derivatives(const gpp_work *work, gpp_error *error) {
  gpp_job *job = work->job;
  if (!work->table.embedded) return gpp_cold_differentiate(job, NULL, error);
  const ptrdiff_t total = job->request->atoms->total;
  const double unit = units_of(job->model).energy / units_of(job->model).density;
  for (int k = 0; k < classes_of(work); k++)
    for (int i = 0; i < total; i++)
      job->workspace->densities[k * total + i] =
          i < work->site_count ? unit * sites_of(work, k)[i][GPP_DENSITY] : 0;
  return gpp_cold_differentiate(job, job->workspace->densities, error);
}

// Needs the owned atoms' densities. Adds to the gradient at fixed densities, and leaves the rest in
// by_slopes, as the derivative by each owned atom's density, or in the makeups, as that by F′.
static gpp_status correlate(gpp_work *work, gpp_error *error) {
  const bool plain = !work->terms, embedded = work->table.embedded;
  GPP_TRY(begin_correlation(work, error));
  find_slopes(work);
  if (embedded && plain) copy_to_ghosts(work, work->slopes, 1, 1);
  else if (embedded) find_site_slopes(work);
  for_each_set(work, plain ? sum_stiffnesses : sum_site_stiffnesses);
  add_to_owners(work, work->sums[0], GPP_LINE, GPP_LINE);
  find_fields(work);
  copy_to_ghosts(work, work->fields[0], GPP_LINE, GPP_LINE);
  GPP_TRY(find_near(work, error));
  tally_near(work);

  if (plain) weigh(work);
  else GPP_TRY(weigh_sites(work, error));

  differentiate_near(work);
  add_to_owners(work, work->adjoints[0], GPP_LINE, GPP_LINE);
  for (int i = 0; i < work->owned; i++) work->by_slopes[i] = work->adjoints[i][GPP_SLOPE];
  differentiate_fields(work);
  copy_to_ghosts(work, work->adjoints[0], GPP_LINE, GPP_LINE);
  for_each_set(work, plain ? differentiate_stiffnesses : differentiate_site_stiffnesses);
  if (embedded && plain) {
    add_to_owners(work, work->by_slopes, 1, 1);
    const double *bends = work->job->workspace->bends;
    for (int i = 0; i < work->owned; i++) work->by_slopes[i] *= (scalar)bends[i];
  } else if (embedded) {
    collect_site_slopes(work);
  }
  return GPP_OK;
}

// From the units of a site's sums, and into those of its derivatives.
typedef struct {
  double density, variance, per_sigma, by_density, by_variance;
} site_units;

// `sigma` is in the kernel's units.
INLINE double variance_at(const scalar site[GPP_LINE], double sigma, double copies) {
  return copies * site[GPP_VARIANCE] +
         sigma * (site[0] * site[0] + site[1] * site[1] + site[2] * site[2]);
}

// Turns a site's sums into the derivatives by them.
INLINE void turn_site(const gpp_work *work, int i, scalar site[GPP_LINE], double sigma,
                      double by_density, double by_variance) {
  const double steepness = site[0] * site[0] + site[1] * site[1] + site[2] * site[2];
  site[GPP_DENSITY] = (scalar)by_density;
  site[GPP_VARIANCE] = (scalar)by_variance;
  work->gradient[i][3] += (scalar)(by_variance * steepness);
  FOR_3 (c) site[c] *= (scalar)(2 * by_variance * sigma);
}

// Returns the atom's weighted energy.
INLINE double embed_atom(const gpp_work *work, site_units units, int i, double weight,
                         bool mirrored) {
  gpp_job *job = work->job;
  const gpp_atoms *atoms = job->request->atoms;
  const double sigma = atoms->sigma[i] * units.per_sigma, copies = mirrored ? 2 : 1;
  scalar *site = work->sites[i];
  if (mirrored)
    FOR_3 (c) site[c] = 0;
  const gpp_spline *embedding = &job->model->potential.embedding[atoms->type[i] - 1];
  const double density = copies * units.density * site[GPP_DENSITY];
  const gpp_embedded f =
      gpp_embedding_average(embedding, density, units.variance * variance_at(site, sigma, copies));
  if (density > embedding->linear_from) job->density_beyond = density;
  if (job->request->atom_energy) job->request->atom_energy[i] += weight * f.energy;
  const double of_correlation = work->by_slopes ? work->by_slopes[i] : 0;
  turn_site(work, i, site, sigma,
            copies * (weight * units.by_density * f.by_density + of_correlation),
            weight * copies * units.by_variance * f.by_variance);
  return weight * f.energy;
}

// Likewise for a site with occupancies.
static double embed_site(const gpp_work *work, site_units units, int i) {
  const gpp_request *request = work->job->request;
  const gpp_terms *terms = work->terms;
  const double sigma = request->atoms->sigma[i] * units.per_sigma;
  double energy = 0;
  for (int k = 0; k < terms->classes; k++) {
    scalar *site = sites_of(work, k)[i];
    const gpp_embedded f = embed_class(work, i, k, units.density * site[GPP_DENSITY],
                                       units.variance * variance_at(site, sigma, 1));
    const double of_correlation =
        request->correlating
            ? makeup_of(work, work->by_makeups, i)[gpp_terms_slope_column(terms, k)] *
                  work->job->workspace->bends[(ptrdiff_t)i * terms->classes + k]
            : 0;
    turn_site(work, i, site, sigma, units.by_density * f.by_density + of_correlation,
              units.by_variance * f.by_variance);
    energy += f.energy;
  }
  if (request->atom_energy) request->atom_energy[i] += energy;
  return energy;
}

static void embed(const gpp_work *work) {
  const gpp_reduced_units u = units_of(work->job->model);
  const site_units units = {u.density, u.density * u.density, 1 / (u.length * u.length),
                            u.density / u.energy, u.density * u.density / u.energy};
  const gpp_neighbors *half = &work->job->request->atoms->half;
  const gpp_passive_bonds *passive = work->job->request->passive;
  gpp_total energy = work->job->energy;
  for (int n = 0; n < half->count && work->terms; n++)
    gpp_total_add(&energy, embed_site(work, units, half->atom[n]));
  for (int n = 0; n < half->count && !work->terms; n++)
    gpp_total_add(&energy, embed_atom(work, units, half->atom[n], 1, false));
  for (int i = 0; passive && passive->weights && i < work->owned; i++)
    gpp_total_add(&energy, embed_atom(work, units, i, passive->weights[i], passive->mirrored[i]));
  work->job->energy = energy;
}

// Hands the gradient and the items over, in double precision and in the host's units.
static void finish(const gpp_work *work) {
  const gpp_request *request = work->job->request;
  const gpp_reduced_units units = units_of(work->job->model);
#if SINGLE
  const double force = units.energy / units.length;
  const quad scale = {force, force, force, force / units.length};
  double(*const gradient)[4] = work->job->workspace->gradient;
  scalar(*const own)[4] = work->gradient;
  for (int i = 0, total = request->atoms->total; i < total; i++)
    GPP_QUAD(gradient[i]) = scale * (quad){own[i][0], own[i][1], own[i][2], own[i][3]};
#endif
  for (int i = 0; work->items && i < work->site_count; i++) {
    if (request->atom_energy)
      request->atom_energy[i] += units.energy * work->items[i][GPP_ITEM_ENERGY];
    if (request->atom_virial)
      FOR_6 (e) request->atom_virial[i][e] += units.energy * work->items[i][e];
  }
}

static gpp_status run(gpp_job *job, gpp_error *error) {
  const gpp_request *request = job->request;
  gpp_work work = {.job = job,
                   .table = view_tables(job->model),
                   .owned = request->atoms->owned,
                   .site_count =
                       request->passive ? request->passive->first_passive : request->atoms->total};
  GPP_TRY(begin(&work, error));
  if (work.table.embedded) {
    for_each_set(&work, work.terms ? sum_site_densities : sum_densities);
    if (job->narrowest == 0) GPP_TRY(add_cold_densities(&work, error));
  }
  for (int k = 0; k < classes_of(&work); k++)
    add_to_owners(&work, sites_of(&work, k)[0], GPP_SITE_WIDTH, GPP_LINE);
  if (request->correlating) GPP_TRY(correlate(&work, error));
  if (work.table.embedded) embed(&work);
  for (int k = 0; k < classes_of(&work); k++)
    copy_to_ghosts(&work, sites_of(&work, k)[0], GPP_SITE_WIDTH, GPP_LINE);
  for_each_set(&work, work.terms ? differentiate_sites : differentiate);
  finish(&work);
  if (job->narrowest == 0) GPP_TRY(add_cold_derivatives(&work, error));
  if (work.wants_shares) finish_sites(&work);
  return GPP_OK;
}
