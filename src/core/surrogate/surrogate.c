#include "surrogate/surrogate.h"

#include "support/array.h"

#include <string.h>

enum { RECORD_VERSION = 1, HEAD = 4, FACTS = sizeof(gpp_surrogate_facts) / sizeof(double) };
// The embedding is tabulated up to this multiple of the usual density.
enum { EMBEDDING_ROWS = 2001, DENSEST = 4 };

typedef struct {
  const gpp_surrogate *model;
  const double *coefficients;
} function_view;

struct gpp_surrogate_views {
  function_view *functions; // by the index of their first coefficient
  gpp_radial *pair, *density;
  gpp_spline *embedding;
  double (*rows)[7];
};

gpp_status gpp_surrogate_allocate(gpp_surrogate *model, gpp_error *error) {
  GPP_TRY(GPP_ZEROS(model->coefficients, gpp_surrogate_size(model) + 1, error));
  GPP_TRY(GPP_ZEROS(model->usual_density, model->classes + 1, error));
  return GPP_ZEROS(model->profile, gpp_surrogate_pairs(model) * model->knots + 1, error);
}

void gpp_surrogate_free(gpp_surrogate *model) {
  const struct gpp_surrogate_views *views = model->views;
  if (views)
    GPP_FREE_ALL(views->functions, views->pair, views->density, views->embedding, views->rows);
  GPP_FREE_ALL(model->class_of, model->coefficients, model->usual_density, model->profile,
               model->views);
  *model = (gpp_surrogate){0};
}

static double place_of(const gpp_surrogate *model, double r) {
  return log(model->facts.cutoff / r) / model->facts.step;
}

gpp_basis gpp_surrogate_basis(const gpp_surrogate *model, double r) {
  const double t = gpp_min(place_of(model, r), model->knots - 1e-9);
  gpp_basis basis = {.last = (int)t, .value = {1}};
  basis.count = basis.last < GPP_SPLINE_SPAN ? basis.last + 1 : GPP_SPLINE_SPAN;
  const double p = t - basis.last, by_r = -1 / (model->facts.step * r);
  // The recursion of Cox and de Boor, on uniform knots.
#pragma GCC unroll 5
  for (int degree = 1; degree < GPP_SPLINE_SPAN; degree++)
#pragma GCC unroll 6
    for (int n = degree; n >= 0; n--) {
      const double own = basis.value[n], before = n ? basis.value[n - 1] : 0;
      basis.slope[n] = (own - before) * by_r;
      basis.value[n] = ((p + n) * own + (degree + 1 - p - n) * before) * (1.0 / degree);
    }
  return basis;
}

gpp_sample gpp_basis_combine(const gpp_basis *basis, const double *coefficients) {
  gpp_sample sum = {0, 0};
  for (int n = 0; n < basis->count; n++) {
    sum.value += coefficients[basis->last - n] * basis->value[n];
    sum.slope += coefficients[basis->last - n] * basis->slope[n];
  }
  return sum;
}

// Inside the innermost knot the function goes on as a parabola in t that opens upwards.
static gpp_sample function_at(const void *data, double r) {
  const function_view *view = data;
  const gpp_surrogate *model = view->model;
  if (model->classes == 0 || r >= model->facts.cutoff) return (gpp_sample){0, 0};
  const gpp_basis basis = gpp_surrogate_basis(model, r);
  gpp_sample sample = gpp_basis_combine(&basis, view->coefficients);
  if (basis.last < model->knots - 1) return sample;
  const double beyond = gpp_max(place_of(model, r) - model->knots, 0);
  const double *c = view->coefficients + model->knots - 3, by_t = -model->facts.step * r;
  const double curvature = gpp_max(c[0] - 2 * c[1] + c[2], 0);
  sample.value += beyond * (sample.slope * by_t + curvature * beyond / 2);
  sample.slope += curvature * beyond / by_t;
  return sample;
}

void gpp_surrogate_embedding_terms(double x, double terms[GPP_EMBEDDING_TERMS][3]) {
  // A metal's embedding is near a square root, which so guides the fit at surfaces.
  const double offset = 0.05, root = sqrt(gpp_max(x, 0) + offset), usual = sqrt(1 + offset);
  const double y = x - 1;
  terms[0][0] = usual - root + y / (2 * usual);
  terms[0][1] = 1 / (2 * usual) - (x > 0 ? 1 / (2 * root) : 0);
  terms[0][2] = x > 0 ? 1 / (4 * root * root * root) : 0;
  terms[1][0] = y * y;
  terms[1][1] = 2 * y;
  terms[1][2] = 2;
  // The rest are powers from the third on, which fade where the data end.
  const double width = 0.2, u = y / width, fade = exp(-u * u / 2) * width * width;
  double lower = u; // two powers less
  for (int m = 2; m < GPP_EMBEDDING_TERMS; m++, lower *= u) {
    const double power = m + 1;
    terms[m][0] = lower * u * u * fade;
    terms[m][1] = lower * u * (power - u * u) * fade / width;
    terms[m][2] =
        lower * (power * (power - 1) - (2 * power + 1 - u * u) * u * u) * fade / (width * width);
  }
}

static gpp_sample embedding_at(const gpp_surrogate *model, int a, double x) {
  double terms[GPP_EMBEDDING_TERMS][3];
  gpp_surrogate_embedding_terms(gpp_max(x, 1e-300), terms);
  gpp_sample sum = {0, 0};
  for (int m = 0; m < GPP_EMBEDDING_TERMS; m++) {
    sum.value += model->coefficients[gpp_surrogate_embedding(model, a) + m] * terms[m][0];
    sum.slope += model->coefficients[gpp_surrogate_embedding(model, a) + m] * terms[m][1];
  }
  return sum;
}

static gpp_spline tabulate_embedding(const gpp_surrogate *model, int a, double (*rows)[7]) {
  const double step = (double)DENSEST / (EMBEDDING_ROWS - 1), usual = model->usual_density[a];
  for (int m = 1; m <= EMBEDDING_ROWS; m++) {
    const gpp_sample low = embedding_at(model, a, (m - 1) * step),
                     high = embedding_at(model, a, m * step);
    double *c = rows[m];
    c[6] = low.value;
    c[5] = low.slope * step;
    c[4] = 3 * (high.value - low.value) - (2 * low.slope + high.slope) * step;
    c[3] = (low.slope + high.slope) * step - 2 * (high.value - low.value);
    for (int power = 0; power < 3; power++) c[power] = (3 - power) * c[3 + power] / (step * usual);
  }
  return (gpp_spline){(const double(*)[7])rows, EMBEDDING_ROWS, 1 / (step * usual),
                      DENSEST * usual};
}

static gpp_radial view_function(gpp_surrogate *model, int start) {
  function_view *view = &model->views->functions[start];
  *view = (function_view){model, model->classes ? model->coefficients + start : NULL};
  return (gpp_radial){function_at, view, 0, model->facts.cutoff};
}

static int class_serving(const gpp_surrogate *model, int type) {
  return model->classes && model->class_of[type] > 0 ? model->class_of[type] : 0;
}

gpp_status gpp_surrogate_describe(gpp_surrogate *model, gpp_potential_source *source,
                                  gpp_error *error) {
  const int types = model->types;
  if (!model->views) GPP_TRY(GPP_ZEROS(model->views, 1, error));
  struct gpp_surrogate_views *views = model->views;
  GPP_TRY(GPP_RESERVE(views->functions, gpp_surrogate_size(model) + 1, error));
  GPP_TRY(GPP_RESERVE(views->pair, types * types, error));
  GPP_TRY(GPP_RESERVE(views->density, types * types, error));
  GPP_TRY(GPP_RESERVE(views->embedding, types, error));
  GPP_TRY(GPP_RESERVE(views->rows, model->classes * (EMBEDDING_ROWS + 1) + 1, error));
  for (int n = 0; n < types * types; n++) {
    const int a = class_serving(model, n / types), b = class_serving(model, n % types);
    views->pair[n] = view_function(model, gpp_surrogate_pair(model, a, b));
    views->density[n] = view_function(model, gpp_surrogate_density(model, b));
  }
  for (int type = 0; type < types && model->classes; type++) {
    const int a = class_serving(model, type);
    views->embedding[type] =
        tabulate_embedding(model, a, views->rows + (size_t)a * (EMBEDDING_ROWS + 1));
  }
  *source = (gpp_potential_source){types, views->pair, model->classes ? views->density : NULL,
                                   model->classes ? views->embedding : NULL, model->facts.spacing};
  return GPP_OK;
}

static size_t arrays_of(const gpp_surrogate *model, double *arrays[3], size_t sizes[3]) {
  arrays[0] = model->coefficients;
  arrays[1] = model->usual_density;
  arrays[2] = model->profile;
  sizes[0] = (size_t)gpp_surrogate_size(model);
  sizes[1] = (size_t)model->classes;
  sizes[2] = (size_t)gpp_surrogate_pairs(model) * (size_t)model->knots;
  return sizes[0] + sizes[1] + sizes[2];
}

size_t gpp_surrogate_record_size(const gpp_surrogate *model) {
  double *arrays[3];
  size_t sizes[3];
  return model->classes ? HEAD + FACTS + (size_t)model->types + arrays_of(model, arrays, sizes) : 0;
}

void gpp_surrogate_write(const gpp_surrogate *model, double *record) {
  if (!model->classes) return;
  const double head[HEAD] = {RECORD_VERSION, model->types, model->classes, model->knots};
  memcpy(record, head, sizeof head);
  memcpy(record + HEAD, &model->facts, sizeof model->facts);
  record += HEAD + FACTS;
  for (int type = 0; type < model->types; type++) *record++ = model->class_of[type];
  double *arrays[3];
  size_t sizes[3];
  arrays_of(model, arrays, sizes);
  for (int n = 0; n < 3; record += sizes[n++]) memcpy(record, arrays[n], sizes[n] * sizeof *record);
}

static gpp_status damaged(gpp_surrogate *model, gpp_error *error) {
  gpp_surrogate_free(model);
  return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                  "the surrogate in the restart file is damaged; use an earlier file");
}

gpp_status gpp_surrogate_read(gpp_surrogate *model, const double *record, size_t size,
                              gpp_error *error) {
  gpp_surrogate_free(model);
  if (size == 0) return GPP_OK;
  if (record[0] > RECORD_VERSION)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the surrogate in the restart file has format %g, and this GPP reads up to %d; "
                    "use a newer GPP",
                    record[0], RECORD_VERSION);
  bool sound = size > HEAD + FACTS;
  for (size_t n = 0; n < size; n++) sound = sound && isfinite(record[n]);
  if (!sound || record[2] < 1 || record[2] > gpp_min(record[1], 1000) || record[1] > (double)size ||
      record[3] < GPP_SPLINE_SPAN || record[3] > GPP_MOST_KNOTS)
    return damaged(model, error);
  *model =
      (gpp_surrogate){.types = (int)record[1], .classes = (int)record[2], .knots = (int)record[3]};
  memcpy(&model->facts, record + HEAD, sizeof model->facts);
  if (size != gpp_surrogate_record_size(model) || !(model->facts.cutoff > model->facts.spacing) ||
      !(model->facts.spacing > 0) || !(model->facts.step > 0))
    return damaged(model, error);
  GPP_TRY(GPP_RESERVE(model->class_of, model->types, error));
  GPP_TRY(gpp_surrogate_allocate(model, error));
  record += HEAD + FACTS;
  for (int type = 0; type < model->types; type++, record++) {
    if (*record < -1 || *record >= model->classes) return damaged(model, error);
    model->class_of[type] = (int)*record;
  }
  double *arrays[3];
  size_t sizes[3];
  arrays_of(model, arrays, sizes);
  for (int n = 0; n < 3; record += sizes[n++]) memcpy(arrays[n], record, sizes[n] * sizeof *record);
  return GPP_OK;
}
