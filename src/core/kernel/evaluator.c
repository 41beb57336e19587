#include "kernel/evaluator.h"

#include "kernel/correlation/correlation.h"
#include "kernel/kernel.h"
#include "potential/embedding.h"
#include "support/array.h"

#include <math.h>
#include <string.h>

struct gpp_evaluator {
  gpp_potential potential;
  gpp_blends blends;
  gpp_scales scales;
  gpp_table table;
  gpp_rule rule;
  const gpp_kernel *kernel;
  gpp_work work;
  gpp_work passive; // has lists of its own, and shares the other arrays
  double *shares, *lattice_scratch;
  gpp_correlation *correlation; // NULL until it is asked for
  gpp_addition addition;
};

static const double WHOLE = 1, HALF = 0.5;

static const gpp_kernel *find_kernel(const char *name) {
  const gpp_kernel *usable[4];
  int count = 0;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq"))
    usable[count++] = &gpp_kernel_avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    usable[count++] = &gpp_kernel_avx2;
#endif
  usable[count++] = &gpp_kernel_portable;
  usable[count++] = &gpp_kernel_reference;
  for (int n = 0; n < count; n++)
    if (strcmp(name, "auto") == 0 || strcmp(name, usable[n]->name) == 0) return usable[n];
  return NULL;
}

gpp_status gpp_evaluator_create(gpp_evaluator **evaluator, const gpp_potential_source *source,
                                gpp_rule rule, const char *kernel, gpp_error *error) {
  GPP_TRY(gpp_array_zeros((void *)evaluator, 1, sizeof **evaluator, error));
  gpp_evaluator *self = *evaluator;
  self->rule = rule;
  self->kernel = find_kernel(kernel);
  if (!self->kernel)
    return gpp_fail(error, GPP_FAILED_HERE, "this processor cannot run kernel %s; use kernel auto",
                    kernel);
  GPP_TRY(gpp_potential_set(&self->potential, source, error));
  GPP_TRY(gpp_scales_measure(&self->scales, &self->potential, NULL, error));
  self->work.potential = &self->potential;
  self->work.table = &self->table;
  self->work.shares = &WHOLE;
  return gpp_table_set(&self->table, &self->potential, GPP_VALUE, error);
}

void gpp_evaluator_destroy(gpp_evaluator *evaluator) {
  if (!evaluator) return;
  gpp_correlation_destroy(evaluator->correlation);
  gpp_table_free(&evaluator->table);
  gpp_scales_free(&evaluator->scales);
  gpp_blends_free(&evaluator->blends);
  gpp_potential_free(&evaluator->potential);
  const gpp_work *work = &evaluator->work;
  GPP_FREE_ALL(work->packets, work->rounded, work->types, work->sites, work->gradient, work->close,
               work->close_owner, evaluator->passive.close, evaluator->passive.close_owner,
               evaluator->shares, evaluator->lattice_scratch, evaluator);
}

void gpp_evaluator_set_addition(gpp_evaluator *evaluator, gpp_addition addition) {
  evaluator->addition = addition;
}

const gpp_potential *gpp_evaluator_potential(const gpp_evaluator *evaluator) {
  return &evaluator->potential;
}

const char *gpp_evaluator_kernel(const gpp_evaluator *evaluator) { return evaluator->kernel->name; }

gpp_rule gpp_evaluator_rule(const gpp_evaluator *evaluator) { return evaluator->rule; }

size_t gpp_evaluator_bytes(const gpp_evaluator *evaluator) {
  const gpp_work *work = &evaluator->work;
  return gpp_array_bytes(evaluator->table.pieces) + gpp_array_bytes(work->packets) +
         gpp_array_bytes(work->rounded) + gpp_array_bytes(work->sites) +
         gpp_array_bytes(work->gradient) + gpp_correlation_bytes(evaluator->correlation) +
         (work->close_vectors + evaluator->passive.close_vectors) *
             (size_t)(evaluator->kernel->lanes + 1) * sizeof *work->close;
}

const gpp_scales *gpp_evaluator_scales(const gpp_evaluator *evaluator) {
  return &evaluator->scales;
}

static gpp_status tabulate(gpp_evaluator *evaluator, gpp_error *error) {
  gpp_correlation_destroy(evaluator->correlation);
  evaluator->correlation = NULL;
  return gpp_table_set(&evaluator->table, &evaluator->potential, GPP_VALUE, error);
}

gpp_status gpp_evaluator_measure(gpp_evaluator *evaluator, const gpp_atoms *atoms, bool *tabulated,
                                 gpp_error *error) {
  GPP_TRY(gpp_scales_measure(&evaluator->scales, &evaluator->potential, atoms, error));
  GPP_TRY(gpp_potential_fit(&evaluator->potential, evaluator->scales.spacing, tabulated, error));
  return *tabulated ? tabulate(evaluator, error) : GPP_OK;
}

int gpp_evaluator_pure_types(const gpp_evaluator *evaluator) {
  return evaluator->potential.types - evaluator->blends.count;
}

gpp_status gpp_evaluator_blend(gpp_evaluator *evaluator, const gpp_mixture *mixture, int *type,
                               gpp_error *error) {
  const int before = evaluator->blends.count;
  GPP_TRY(gpp_blends_find(&evaluator->blends, &evaluator->potential, mixture, type, error));
  if (evaluator->blends.count == before) return GPP_OK;
  bool changed = false;
  GPP_TRY(gpp_potential_fit(&evaluator->potential, evaluator->scales.spacing, &changed, error));
  return tabulate(evaluator, error);
}

double gpp_evaluator_sigma_limit(const gpp_evaluator *evaluator) {
  return gpp_table_sigma_limit(&evaluator->table);
}

gpp_status gpp_evaluator_reach(gpp_evaluator *evaluator, double sigma, double *reach,
                               gpp_error *error) {
  return gpp_table_cover(&evaluator->table, evaluator->rule == GPP_STROUD3 ? 0 : sigma, reach,
                         error);
}

// Fills work->packets, and finds the range of Σ.
static gpp_status load_packets(gpp_work *work, double *narrowest, double *widest,
                               gpp_error *error) {
  const gpp_atoms *atoms = work->atoms;
  GPP_TRY(GPP_RESERVE(work->packets, atoms->total + GPP_PADDING, error));
  double low = INFINITY, high = 0;
  bool valid = true;
  for (int i = 0; i < atoms->total; i++) {
    memcpy(work->packets[i], atoms->position[i], sizeof atoms->position[i]);
    work->packets[i][3] = atoms->sigma[i];
    low = gpp_min(low, atoms->sigma[i]);
    high = gpp_max(high, atoms->sigma[i]);
    valid &= atoms->sigma[i] >= 0;
  }
  const double idle[4] = {1e15, 0, 0, 0};
  for (int n = 0; n < GPP_PADDING; n++) memcpy(work->packets[atoms->total + n], idle, sizeof idle);
  if (work->potential->mixed) {
    GPP_TRY(GPP_RESERVE(work->types, atoms->total + GPP_PADDING, error));
    for (int i = 0; i < atoms->total + GPP_PADDING; i++)
      work->types[i] = i < atoms->total ? atoms->type[i] : 1;
  }
  *narrowest = low;
  *widest = high;
  return valid ? GPP_OK : gpp_fail(error, GPP_FAILED_HERE, "a sigma is negative or not a number");
}

static gpp_status gather(const gpp_kernel *kernel, gpp_work *work, gpp_error *error) {
  const gpp_neighbors *half = &work->atoms->half;
  const size_t lanes = (size_t)kernel->lanes;
  if (lanes == 0) {
    kernel->gather(work);
    return GPP_OK;
  }
  size_t entries = 2 * (size_t)GPP_PADDING;
  for (int n = 0; n < half->count; n++) entries += (size_t)half->length[half->atom[n]] + lanes;
  GPP_TRY(GPP_RENEW(work->close, entries, error));
  GPP_TRY(GPP_RESERVE(work->close_owner, entries / lanes + GPP_PADDING, error));
  kernel->gather(work);
  return GPP_OK;
}

// `by_density` is NULL, or by atom what the correlation adds to the derivative by the density.
static void embed_atom(gpp_work *work, int i, double weight, bool mirrored,
                       const double *by_density, gpp_evaluation *result) {
  const double sigma = work->atoms->sigma[i], copies = mirrored ? 2 : 1;
  gpp_site *site = &work->sites[i];
  if (mirrored) memset(site->sums.gradient, 0, sizeof site->sums.gradient);
  const gpp_spline *embedding = &work->potential->embedding[work->atoms->type[i] - 1];
  const double density = copies * site->sums.density;
  const double steepness = gpp_dot(site->sums.gradient, site->sums.gradient);
  const gpp_embedded f =
      gpp_embedding_average(embedding, density, copies * site->sums.variance + sigma * steepness);
  if (density > embedding->linear_from) result->density_beyond = density;
  gpp_total_add(&work->energy, weight * f.energy);
  if (work->atom_energy) work->atom_energy[i] += weight * f.energy;
  site->weights.by_density = copies * (weight * f.by_density + (by_density ? by_density[i] : 0));
  site->weights.by_variance = weight * copies * f.by_variance;
  work->gradient[i][3] += site->weights.by_variance * steepness;
  for (int c = 0; c < 3; c++) site->weights.by_gradient[c] *= 2 * site->weights.by_variance * sigma;
}

static void embed(gpp_work *work, int used_sites, const double *by_density,
                  gpp_evaluation *result) {
  const gpp_atoms *atoms = work->atoms;
  const gpp_passive_bonds *passive = result->passive;
  for (int n = 0; n < atoms->half.count; n++)
    embed_atom(work, atoms->half.atom[n], 1, false, by_density, result);
  for (int i = 0; passive && passive->weights && i < atoms->owned; i++)
    embed_atom(work, i, passive->weights[i], passive->mirrored[i], by_density, result);
  if (passive)
    memset(work->sites + passive->first_passive, 0,
           (size_t)(used_sites - passive->first_passive) * sizeof *work->sites);
  atoms->ranks.copy_to_ghosts(atoms->ranks.context, work->sites->line, GPP_SITE_WIDTH,
                              GPP_SITE_STRIDE);
}

// Sets up self->passive for these bonds, with `view` as its atoms.
static gpp_status prepare_passive(gpp_evaluator *self, const gpp_passive_bonds *passive,
                                  gpp_atoms *view, gpp_error *error) {
  *view = *self->work.atoms;
  view->half = passive->bonds;
  gpp_work work = self->work;
  work.atoms = view;
  work.close = self->passive.close;
  work.close_owner = self->passive.close_owner;
  work.one_sided = true;
  work.shares = &HALF;
  if (passive->weights) {
    GPP_TRY(GPP_RESERVE(self->shares, view->owned, error));
    for (int i = 0; i < view->owned; i++)
      self->shares[i] = passive->weights[i] * (passive->mirrored[i] ? WHOLE : HALF);
    work.shares = self->shares;
    work.share_stride = 1;
  }
  self->passive = work;
  return GPP_OK;
}

static gpp_status clear_sites(gpp_work *work, int used, gpp_error *error) {
  GPP_TRY(GPP_RESERVE(work->sites, work->atoms->total + GPP_PADDING, error));
  memset(work->sites, 0, (size_t)used * sizeof *work->sites);
  memset(work->sites + work->atoms->total, 0, GPP_PADDING * sizeof *work->sites);
  return GPP_OK;
}

static gpp_status convolve(gpp_evaluator *self, gpp_evaluation *result, gpp_error *error) {
  gpp_work *work = &self->work, *lists[2] = {work, &self->passive};
  const int list_count = result->passive ? 2 : 1;
  const bool embedded = self->potential.embedding != NULL;
  const gpp_kernel *kernel =
      work->atom_energy || work->atom_virial ? &gpp_kernel_reference : self->kernel;
  double narrowest = 0, widest = 0, reach = 0;
  GPP_TRY(load_packets(work, &narrowest, &widest, error));
  GPP_TRY(gpp_table_cover(&self->table, widest, &reach, error));
  if (kernel->round && widest > 0) {
    GPP_TRY(GPP_RENEW(work->rounded, work->atoms->total + 1, error));
    kernel->round(work, work->atoms->total);
  }
  // The vector kernels leave passive atoms' sites alone, and there may be millions.
  const bool spares_passive = result->passive && kernel->lanes > 0 && narrowest > 0;
  const int used_sites = spares_passive ? result->passive->first_passive : work->atoms->total;
  if (embedded) GPP_TRY(clear_sites(work, used_sites, error));
  gpp_atoms passive_view;
  if (result->passive) GPP_TRY(prepare_passive(self, result->passive, &passive_view, error));

  for (int n = 0; n < list_count; n++) {
    if (widest > 0) GPP_TRY(gather(kernel, lists[n], error));
    if (narrowest == 0 && embedded) GPP_TRY(gpp_cold_sum_densities(lists[n], error));
  }
  const gpp_ranks *ranks = &work->atoms->ranks;
  if (embedded)
    ranks->add_to_owners(ranks->context, work->sites->line, GPP_SITE_WIDTH, GPP_SITE_STRIDE);
  const double *by_density = NULL;
  if (result->correlating) {
    if (!self->correlation)
      GPP_TRY(gpp_correlation_create(&self->correlation, &self->potential, error));
    const gpp_correlation_job job = {kernel->correlation,
                                     result->correlating,
                                     {work, result->passive ? &self->passive : NULL},
                                     result->passive,
                                     widest};
    GPP_TRY(gpp_correlation_run(self->correlation, &job, &by_density, error));
  }
  if (embedded) embed(work, used_sites, by_density, result);
  for (int n = 0; n < list_count; n++) {
    if (widest > 0) kernel->differentiate(lists[n]);
    if (narrowest == 0) GPP_TRY(gpp_cold_differentiate(lists[n], error));
  }
  if (result->passive) gpp_total_add(&work->energy, self->passive.energy.value);
  return GPP_OK;
}

// With the ghosts' forces still apart, the virial is the sum of position times force.
static void sum_virial(const gpp_work *work, double virial[6]) {
  const gpp_atoms *atoms = work->atoms;
  double sum[3][3] = {{0}};
  for (int i = 0; i < atoms->total; i++)
    for (int a = 0; a < 3; a++) {
      // The forces add up to zero, so a nearby origin costs nothing and keeps digits.
      const double arm = atoms->position[i][a] - atoms->position[0][a];
      for (int b = 0; b < 3; b++) sum[a][b] -= arm * work->gradient[i][b];
    }
  for (int n = 0; n < 6; n++) {
    const int a = gpp_block_row[n], b = gpp_block_column[n];
    virial[n] = (sum[a][b] + sum[b][a]) / 2;
  }
}

static gpp_status check_finite(double value, gpp_error *error) {
  if (isfinite(value)) return GPP_OK;
  return gpp_fail(error, GPP_FAILED_HERE,
                  "the energy or a force is not finite; look for overlapping atoms "
                  "(delete_atoms overlap) and for bad entries in the potential");
}

gpp_status gpp_evaluator_run(gpp_evaluator *evaluator, const gpp_atoms *atoms,
                             gpp_evaluation *result, gpp_error *error) {
  gpp_work *work = &evaluator->work;
  work->atoms = atoms;
  work->energy = (gpp_total){0, 0};
  work->atom_energy = result->atom_energy;
  work->atom_virial = result->atom_virial;
  result->density_beyond = 0;
  GPP_TRY(GPP_ZEROS(work->gradient, atoms->total + GPP_PADDING, error));
  if (!result->addition_alone)
    GPP_TRY(evaluator->rule == GPP_STROUD3 ? gpp_stroud_differentiate(work, result->full, error)
                                           : convolve(evaluator, result, error));
  result->gradient = work->gradient;
  result->energy = work->energy.value;
  if (result->without_virial) memset(result->virial, 0, sizeof result->virial);
  else sum_virial(work, result->virial);
  if (evaluator->addition.add)
    GPP_TRY(evaluator->addition.add(evaluator->addition.context, atoms, result, error));
  return check_finite(result->energy + result->virial[0] + result->virial[1] + result->virial[2],
                      error);
}

bool gpp_evaluator_takes_lattices(const gpp_evaluator *evaluator) {
  return evaluator->rule == GPP_CONVOLUTION && evaluator->kernel->lattices &&
         !evaluator->addition.add;
}

gpp_status gpp_evaluator_run_lattices(gpp_evaluator *evaluator, gpp_lattices *job,
                                      gpp_error *error) {
  double widest = 0, reach = 0;
  int bonds = 0;
  for (const gpp_lattice_site *site = job->sites; site < job->sites + job->count; site++) {
    widest = gpp_max(widest, site->sigma);
    if (site->bond_count > bonds) bonds = site->bond_count;
  }
  GPP_TRY(gpp_table_cover(&evaluator->table, widest, &reach, error));
  GPP_TRY(GPP_RENEW(evaluator->lattice_scratch,
                    GPP_LATTICE_VALUES * evaluator->kernel->lanes * bonds, error));
  job->energy = job->density_beyond = 0;
  evaluator->kernel->lattices(&evaluator->table, job, evaluator->lattice_scratch);
  return check_finite(job->energy, error);
}
