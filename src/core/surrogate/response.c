#include "surrogate/response.h"

#include "support/array.h"
#include "support/block.h"

struct gpp_response_site {
  double slope;     // of the embedding, by the density
  double virial[6]; // that the density would give as an energy
  double force[3];  // likewise, on this atom
};

struct gpp_response_bond {
  int ends[2];
  double r, unit[3];
  gpp_basis basis;
};

typedef struct gpp_response_bond bond;

typedef struct {
  gpp_response *response;
  const gpp_surrogate *model;
  const gpp_cluster *cluster;
  int moved;
  int size, first,
      width; // of a row; the start and size of its columns for densities and embeddings
} job;

static int class_at(const job *work, int atom) {
  return work->model->class_of[work->cluster->type[atom] - 1];
}

// An atom's part of a row, indexed by column.
static double *part_of(const job *work, double *parts, int atom) {
  return parts + (size_t)atom * (size_t)work->size;
}

static void add_scaled(double *restrict target, double factor, const double *restrict values,
                       int count) {
  for (int n = 0; n < count; n++) target[n] += factor * values[n];
}

static double *force_row(const job *work, int atom, int c) {
  return part_of(work, work->response->rows, GPP_TOTAL_ROWS + 3 * atom + c);
}

static size_t list_bonds(const job *work) {
  const gpp_cluster *cluster = work->cluster;
  size_t count = 0;
  for (int i = 0; i < cluster->count; i++)
    for (int m = 0; m < cluster->full.length[i] && cluster->full.list[i][m] < i; m++) {
      const int j = cluster->full.list[i][m];
      double arm[3];
      for (int c = 0; c < 3; c++) arm[c] = cluster->position[i][c] - cluster->position[j][c];
      const double r = sqrt(gpp_dot(arm, arm));
      if (r < work->model->facts.cutoff && r > 0)
        work->response->bonds[count++] = (bond){
            {i, j}, r, {arm[0] / r, arm[1] / r, arm[2] / r}, gpp_surrogate_basis(work->model, r)};
    }
  return count;
}

static void add_basis(double *function, double factor, const gpp_basis *basis,
                      const double *values) {
  for (int n = 0; n < basis->count; n++) function[basis->last - n] += factor * values[n];
}

static void add_values(const job *work, const bond *own) {
  const int a = class_at(work, own->ends[0]), b = class_at(work, own->ends[1]);
  double *densities = work->response->densities;
  add_basis(work->response->rows + gpp_surrogate_pair(work->model, a, b), 1, &own->basis,
            own->basis.value);
  add_basis(part_of(work, densities, own->ends[0]) + gpp_surrogate_density(work->model, b), 1,
            &own->basis, own->basis.value);
  add_basis(part_of(work, densities, own->ends[1]) + gpp_surrogate_density(work->model, a), 1,
            &own->basis, own->basis.value);
}

static void embed(const job *work, int i) {
  const gpp_surrogate *model = work->model;
  const double *densities = part_of(work, work->response->densities, i);
  double *energy = work->response->rows, *slopes = part_of(work, work->response->slopes, i);
  double density = 0, slope = 0, curvature = 0, terms[GPP_EMBEDDING_TERMS][3];
  for (int n = work->first; n < work->size; n++) density += model->coefficients[n] * densities[n];
  const int first = gpp_surrogate_embedding(model, class_at(work, i));
  const double usual = model->usual_density[class_at(work, i)];
  gpp_surrogate_embedding_terms(density / usual, terms);
  for (int m = 0; m < GPP_EMBEDDING_TERMS; m++) {
    energy[first + m] += terms[m][0];
    slopes[first + m] = terms[m][1] / usual;
    slope += model->coefficients[first + m] * slopes[first + m];
    curvature += model->coefficients[first + m] * terms[m][2] / (usual * usual);
  }
  add_scaled(energy + work->first, slope, densities + work->first, work->width);
  add_scaled(slopes + work->first, curvature, densities + work->first, work->width);
  work->response->sites[i].slope = slope;
}

static double virial_of(const bond *own, int e) {
  return -own->r * own->unit[gpp_block_row[e]] * own->unit[gpp_block_column[e]];
}

// Adds the bond as if its energy were `factor` times the function that starts at this column.
static void add_function(const job *work, const bond *own, int start, double factor) {
  for (int e = 0; e < 6; e++)
    add_basis(part_of(work, work->response->rows, 1 + e) + start, factor * virial_of(own, e),
              &own->basis, own->basis.slope);
  for (int end = 0; end < 2; end++)
    for (int c = 0; c < 3 && own->ends[end] < work->moved; c++)
      add_basis(force_row(work, own->ends[end], c) + start, (end ? factor : -factor) * own->unit[c],
                &own->basis, own->basis.slope);
}

static void add_slopes(const job *work, const bond *own) {
  const gpp_surrogate *model = work->model;
  add_function(
      work, own,
      gpp_surrogate_pair(model, class_at(work, own->ends[0]), class_at(work, own->ends[1])), 1);
  for (int end = 0; end < 2; end++) {
    const int here = own->ends[end], there = own->ends[1 - end];
    struct gpp_response_site *site = &work->response->sites[here];
    const int received = gpp_surrogate_density(model, class_at(work, there));
    add_function(work, own, received, site->slope);
    const double rise = gpp_basis_combine(&own->basis, model->coefficients + received).slope;
    for (int e = 0; e < 6; e++) site->virial[e] += rise * virial_of(own, e);
    for (int c = 0; c < 3; c++) {
      const double force = (end ? rise : -rise) * own->unit[c];
      site->force[c] += force;
      if (there < work->moved)
        add_scaled(force_row(work, there, c) + work->first, -force,
                   part_of(work, work->response->slopes, here) + work->first, work->width);
    }
  }
}

static void add_site(const job *work, int i) {
  const struct gpp_response_site *site = &work->response->sites[i];
  const double *slopes = part_of(work, work->response->slopes, i) + work->first;
  for (int e = 0; e < 6; e++)
    add_scaled(part_of(work, work->response->rows, 1 + e) + work->first, site->virial[e], slopes,
               work->width);
  for (int c = 0; c < 3 && i < work->moved; c++)
    add_scaled(force_row(work, i, c) + work->first, site->force[c], slopes, work->width);
}

gpp_status gpp_response_find(gpp_response *response, const gpp_surrogate *model,
                             const gpp_cluster *cluster, int moved, gpp_error *error) {
  const int size = gpp_surrogate_size(model), first = gpp_surrogate_density(model, 0);
  const job work = {response, model, cluster, moved, size, first, size - first};
  size_t entries = 2;
  for (int i = 0; i < cluster->count; i++) entries += (size_t)cluster->full.length[i];
  GPP_TRY(GPP_RESERVE(response->bonds, entries / 2, error));
  GPP_TRY(GPP_ZEROS(response->rows, (size_t)(GPP_TOTAL_ROWS + 3 * moved) * (size_t)size, error));
  GPP_TRY(GPP_ZEROS(response->densities, (size_t)(cluster->count + 1) * (size_t)size, error));
  GPP_TRY(GPP_ZEROS(response->slopes, (size_t)(cluster->count + 1) * (size_t)size, error));
  GPP_TRY(GPP_ZEROS(response->sites, cluster->count + 1, error));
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
