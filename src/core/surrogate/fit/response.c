#include "surrogate/fit/response.h"

#include "support/array.h"
#include "support/block.h"
#include "support/wide.h"

struct gpp_response_site {
  int class;
  double slope;     // of the embedding, by the density
  double virial[6]; // that the density would give as an energy
  double force[3];  // likewise, on this atom
};

// One function on one bond.
typedef struct {
  const gpp_basis *basis;
  gpp_sample sample;
  int column; // of its first coefficient; negative if that is not being fitted
} term;

enum { PAIR = 2, TERMS }; // the first two are the densities at the ends

struct gpp_response_bond {
  int ends[2];
  double r, unit[3];
  gpp_basis bases[TERMS];
  term terms[TERMS];
};

typedef struct gpp_response_bond bond;

typedef struct {
  gpp_response *response;
  const gpp_surrogate *model;
  const gpp_cluster *cluster;
  int moved, first;
  int value;    // the last column
  int embedded; // the first column of a density or an embedding
} job;

// An atom's part of a row, indexed by column.
static double *part_of(const job *work, double *parts, int atom) {
  return parts + (size_t)atom * (size_t)(work->value + 1);
}

// In the columns of densities and embeddings, and the last.
GPP_WIDE static void add_scaled(const job *work, double *restrict target, double factor,
                                const double *restrict values) {
  for (int n = work->embedded; n <= work->value; n++) target[n] += factor * values[n];
}

static double *force_row(const job *work, int atom, int c) {
  return part_of(work, work->response->rows, GPP_TOTALS + 3 * atom + c);
}

static void find_terms(const job *work, bond *own) {
  const gpp_surrogate *model = work->model;
  const int a = work->response->sites[own->ends[0]].class,
            b = work->response->sites[own->ends[1]].class;
  const gpp_fitted_function *functions[TERMS] = {&gpp_surrogate_pair(model, a, b)->density,
                                                 &gpp_surrogate_pair(model, b, a)->density,
                                                 &gpp_surrogate_pair(model, a, b)->pair};
  for (int n = 0; n < TERMS; n++) {
    const gpp_fitted_function *function = functions[n];
    const bool shares =
        n > 0 && function->step == functions[0]->step && function->knots == functions[0]->knots;
    if (!shares) own->bases[n] = gpp_surrogate_basis(model, function, own->r);
    const gpp_basis *basis = &own->bases[shares ? 0 : n];
    own->terms[n] = (term){basis, gpp_basis_combine(basis, model->coefficients + function->start),
                           function->start - work->first};
  }
}

static size_t list_bonds(const job *work) {
  const gpp_cluster *cluster = work->cluster;
  size_t count = 0;
  for (int i = 0; i < cluster->count; i++)
    for (int m = 0; m < cluster->half.length[i]; m++) {
      bond *own = &work->response->bonds[count];
      own->r = gpp_cluster_bond(cluster, i, cluster->half.list[i][m], own->unit);
      if (!(own->r < work->model->facts.cutoff && own->r > 0)) continue;
      own->ends[0] = i;
      own->ends[1] = cluster->owner[cluster->half.list[i][m]];
      for (int c = 0; c < 3; c++) own->unit[c] /= own->r;
      find_terms(work, own);
      count++;
    }
  return count;
}

static void add_basis(double *row, const term *own, double factor, const double *values) {
  if (own->column < 0) return;
  double *last = row + own->column + own->basis->last;
  for (int n = 0; n < own->basis->count; n++) last[-n] += factor * values[n];
}

static void add_values(const job *work, const bond *own) {
  for (int n = 0; n < TERMS; n++) {
    double *row =
        n == PAIR ? work->response->rows : part_of(work, work->response->densities, own->ends[n]);
    add_basis(row, &own->terms[n], 1, own->terms[n].basis->value);
    row[work->value] += own->terms[n].sample.value;
  }
}

static void embed(const job *work, int i) {
  struct gpp_response_site *site = &work->response->sites[i];
  const gpp_class *class = &work->model->class_list[site->class];
  const double *densities = part_of(work, work->response->densities, i);
  double *energy = work->response->rows, *slopes = part_of(work, work->response->slopes, i);
  const double usual = class->usual_density;
  const int column = class->embedding - work->first;
  double curvature = 0, terms[GPP_EMBEDDING_TERMS][3];
  gpp_surrogate_embedding_terms(densities[work->value] / usual, terms);
  for (int m = 0; m < GPP_EMBEDDING_TERMS; m++) {
    const double coefficient = work->model->coefficients[class->embedding + m];
    energy[work->value] += coefficient * terms[m][0];
    site->slope += coefficient * terms[m][1] / usual;
    curvature += coefficient * terms[m][2] / (usual * usual);
    if (column < 0) continue;
    energy[column + m] += terms[m][0];
    slopes[column + m] = terms[m][1] / usual;
  }
  for (int n = work->embedded; n < work->value; n++) {
    energy[n] += site->slope * densities[n];
    slopes[n] += curvature * densities[n];
  }
  slopes[work->value] = site->slope;
}

// Adds the bond as if its energy were `factor` times this function, and `value` to the last column.
static void add_function(const job *work, const bond *own, const double virial[6],
                         const term *function, double factor, double value) {
  if (function->column < 0 && value == 0) return;
  for (int e = 0; e < 6; e++) {
    double *row = part_of(work, work->response->rows, 1 + e);
    add_basis(row, function, factor * virial[e], function->basis->slope);
    row[work->value] += value * virial[e];
  }
  for (int end = 0; end < 2; end++)
    for (int c = 0; c < 3 && own->ends[end] < work->moved; c++) {
      const double along = end ? own->unit[c] : -own->unit[c];
      double *row = force_row(work, own->ends[end], c);
      add_basis(row, function, factor * along, function->basis->slope);
      row[work->value] += value * along;
    }
}

static void add_slopes(const job *work, const bond *own) {
  struct gpp_response_site *sites = work->response->sites;
  const term *terms = own->terms;
  double virial[6];
  for (int e = 0; e < 6; e++)
    virial[e] = -own->r * own->unit[gpp_block_row[e]] * own->unit[gpp_block_column[e]];
  add_function(work, own, virial, &terms[PAIR], 1, terms[PAIR].sample.slope);
  if (terms[0].column == terms[1].column)
    add_function(work, own, virial, terms, sites[own->ends[0]].slope + sites[own->ends[1]].slope,
                 0);
  for (int end = 0; end < 2; end++) {
    const int here = own->ends[end], there = own->ends[1 - end];
    if (terms[0].column != terms[1].column)
      add_function(work, own, virial, &terms[end], sites[here].slope, 0);
    const double rise = terms[end].sample.slope;
    for (int e = 0; e < 6; e++) sites[here].virial[e] += rise * virial[e];
    for (int c = 0; c < 3; c++) {
      const double force = (end ? rise : -rise) * own->unit[c];
      sites[here].force[c] += force;
      if (there < work->moved)
        add_scaled(work, force_row(work, there, c), -force,
                   part_of(work, work->response->slopes, here));
    }
  }
}

static void add_site(const job *work, int i) {
  const struct gpp_response_site *site = &work->response->sites[i];
  const double *slopes = part_of(work, work->response->slopes, i);
  for (int e = 0; e < 6; e++)
    add_scaled(work, part_of(work, work->response->rows, 1 + e), site->virial[e], slopes);
  for (int c = 0; c < 3 && i < work->moved; c++)
    add_scaled(work, force_row(work, i, c), site->force[c], slopes);
}

// The pair functions that are being fitted come before the others.
static int first_embedded_column(const gpp_surrogate *model, int first) {
  int end = first;
  for (int n = 0; n < model->classes * model->classes; n++) {
    const gpp_fitted_function *pair = &model->pairs[n].pair;
    if (pair->start + pair->knots > end) end = pair->start + pair->knots;
  }
  return end - first;
}

gpp_status gpp_response_find(gpp_response *response, const gpp_surrogate *model, int first,
                             const gpp_cluster *cluster, int moved, gpp_error *error) {
  const job work = {response,
                    model,
                    cluster,
                    moved,
                    first,
                    model->size - first,
                    first_embedded_column(model, first)};
  const size_t width = (size_t)work.value + 1;
  size_t entries = 1;
  for (int i = 0; i < cluster->count; i++) entries += (size_t)cluster->half.length[i];
  GPP_TRY(GPP_RENEW(response->bonds, entries, error));
  GPP_TRY(GPP_ZEROS(response->rows, (size_t)(GPP_TOTALS + 3 * moved) * width, error));
  GPP_TRY(GPP_ZEROS(response->densities, (size_t)(cluster->count + 1) * width, error));
  GPP_TRY(GPP_ZEROS(response->slopes, (size_t)(cluster->count + 1) * width, error));
  GPP_TRY(GPP_ZEROS(response->sites, cluster->count + 1, error));
  for (int i = 0; i < cluster->count; i++)
    response->sites[i].class = model->class_of[cluster->type[i] - 1];
  const size_t bonds = list_bonds(&work);
  for (size_t n = 0; n < bonds; n++) add_values(&work, &response->bonds[n]);
  for (int i = 0; i < cluster->count; i++) embed(&work, i);
  for (size_t n = 0; n < bonds; n++) add_slopes(&work, &response->bonds[n]);
  for (int i = 0; i < cluster->count; i++) add_site(&work, i);
  return GPP_OK;
}

void gpp_response_free(gpp_response *response) {
  GPP_FREE_ALL(response->rows, response->densities, response->slopes, response->sites,
               response->bonds);
  *response = (gpp_response){0};
}
