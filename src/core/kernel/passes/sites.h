// What an evaluation does for each site with occupancies, between its passes over the bonds.
#include "kernel/passes/correlation.h"
#include "potential/embedding.h"

static const double LEAST_COUNTED = OF_PRECISION(GPP_LEAST_OCCUPANCY, GPP_LEAST_SINGLE_OCCUPANCY);

static gpp_status begin_sites(gpp_work *work, gpp_error *error) {
  const gpp_job *job = work->job;
  const gpp_atoms *atoms = job->request->atoms;
  const gpp_terms *terms = work->terms = &job->terms;
  const size_t size = (size_t)terms->width * sizeof(scalar);
  work->wants_shares = job->request->by_shares != NULL;
  GPP_TRY(take_buffer(job, GPP_MAKEUPS, (void *)&work->makeups, size, atoms->total, error));
  GPP_TRY(take_buffer(job, GPP_BY_MAKEUPS, (void *)&work->by_makeups, size, atoms->total, error));
  for (int i = 0; i < atoms->total; i++) {
    scalar *row = makeup_of(work, work->makeups, i);
    row[GPP_OCCUPANCY] = (scalar)gpp_max(atoms->occupancy[i], LEAST_COUNTED);
    for (int type = 1; type <= terms->species; type++) {
      const double part = gpp_atoms_part(atoms, terms->species, i, type);
      row[type] = (scalar)(part < LEAST_COUNTED ? 0 : part);
    }
  }
  for (int n = 0; n < GPP_IDLE_ATOMS; n++)
    makeup_of(work, work->makeups, atoms->total + n)[GPP_OCCUPANCY] = 1;
  if (!work->wants_shares) return GPP_OK;
  return GPP_ZEROS(job->workspace->by_shares, (size_t)atoms->total * (size_t)(terms->species + 1),
                   error);
}

static double *by_shares_of(const gpp_work *work, int i) {
  return work->job->workspace->by_shares + (ptrdiff_t)i * (work->terms->species + 1);
}

static gpp_sample slope_of_type(const gpp_work *work, int i, int type) {
  const double density = sites_of(work, work->terms->class_of[type])[i][GPP_DENSITY];
  return secant_slope(work, type, units_of(work->job->model).density * density);
}

static void find_site_slopes(const gpp_work *work) {
  const gpp_terms *terms = work->terms;
  for (int i = 0; i < work->owned; i++) {
    scalar *row = makeup_of(work, work->makeups, i);
    for (int type = 1; type <= terms->species; type++) {
      if (row[type] == 0) continue;
      const int k = terms->class_of[type];
      const gpp_sample slope = slope_of_type(work, i, type);
      row[gpp_terms_slope_column(terms, k)] += row[type] * (scalar)slope.value;
      work->job->workspace->bends[(ptrdiff_t)i * terms->classes + k] += row[type] * slope.slope;
    }
  }
  copy_to_ghosts(work, work->makeups + gpp_terms_slope_column(terms, 0), terms->classes,
                 terms->width);
}

// A site's terms h and c are those of an atom that is there, and count by its occupancy. The caller
// adds their own free energy to the derivatives by the shares.
static gpp_status weigh_sites(const gpp_work *work, gpp_error *error) {
  scalar(*conditional)[4] = NULL;
  GPP_TRY(take_buffer(work->job, GPP_CONDITIONAL_TALLIES, (void *)&conditional, sizeof *conditional,
                      0, error));
  for (int i = 0; i < work->owned; i++)
    FOR_4 (n)
      conditional[i][n] = work->tallies[i][n] /= makeup_of(work, work->makeups, i)[GPP_OCCUPANCY];
  weigh(work);
  for (int i = 0; i < work->owned; i++) {
    const scalar occupancy = makeup_of(work, work->makeups, i)[GPP_OCCUPANCY];
    work->traits[i][GPP_DETERMINANT] *= occupancy;
    work->traits[i][GPP_COMPLIANCE] *= occupancy;
    FOR_4 (n)
      makeup_of(work, work->by_makeups, i)[GPP_OCCUPANCY] -=
          occupancy * conditional[i][n] * work->tallies[i][n];
  }
  return GPP_OK;
}

static void collect_site_slopes(const gpp_work *work) {
  const gpp_terms *terms = work->terms;
  add_to_owners(work, work->by_makeups + gpp_terms_slope_column(terms, 0), terms->classes,
                terms->width);
  for (int i = 0; i < work->owned && work->wants_shares; i++) {
    scalar *by = makeup_of(work, work->by_makeups, i);
    for (int type = 1; type <= terms->species; type++)
      by[type] += by[gpp_terms_slope_column(terms, terms->class_of[type])] *
                  (scalar)slope_of_type(work, i, type).value;
  }
}

// The shares' sum of <F> over the types of class k, for a density of this mean and variance.
static gpp_embedded embed_class(const gpp_work *work, int i, int k, double density,
                                double variance) {
  gpp_job *job = work->job;
  const gpp_atoms *atoms = job->request->atoms;
  const gpp_terms *terms = work->terms;
  gpp_embedded sum = {0, 0, 0};
  for (int type = 1; type <= terms->species; type++) {
    const double share = gpp_max(atoms->occupancy[i], LEAST_COUNTED) *
                         gpp_atoms_part(atoms, terms->species, i, type);
    if (terms->class_of[type] != k || (share == 0 && !work->wants_shares)) continue;
    const gpp_spline *embedding = &job->model->potential.embedding[type - 1];
    const gpp_embedded f = gpp_embedding_average(embedding, density, variance);
    if (density > embedding->linear_from && share > GPP_ALMOST_EMPTY) job->density_beyond = density;
    if (work->wants_shares) by_shares_of(work, i)[type] += f.energy;
    sum = (gpp_embedded){sum.energy + share * f.energy, sum.by_density + share * f.by_density,
                         sum.by_variance + share * f.by_variance};
  }
  return sum;
}

// Hands the derivatives by the shares over, in double precision and in the host's units.
static void finish_sites(const gpp_work *work) {
  const gpp_request *request = work->job->request;
  const gpp_ranks *ranks = &request->atoms->ranks;
  const int species = work->terms->species;
  const double energy = units_of(work->job->model).energy;
  for (int i = 0; i < request->atoms->total; i++) {
    const scalar *row = makeup_of(work, work->makeups, i),
                 *by = makeup_of(work, work->by_makeups, i);
    double common = by[GPP_OCCUPANCY];
    for (int type = 1; type <= species; type++) common -= row[type] * by[type];
    for (int type = 1; type <= species; type++)
      by_shares_of(work, i)[type] += energy * (by[type] + common) / row[GPP_OCCUPANCY];
  }
  ranks->add_to_owners(ranks->context, by_shares_of(work, 0), species + 1, species + 1);
  if (work->owned > 0)
    memcpy(request->by_shares, by_shares_of(work, 0),
           (size_t)work->owned * (size_t)(species + 1) * sizeof *request->by_shares);
}
