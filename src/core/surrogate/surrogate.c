#include "surrogate/surrogate.h"

#include "support/array.h"

// The embedding is tabulated up to this multiple of the usual density.
enum { EMBEDDING_ROWS = 2001, DENSEST = 4 };

typedef struct {
  const gpp_surrogate *model;
  gpp_fitted_function function;
} function_view;

struct gpp_surrogate_views {
  function_view *functions; // by the index of their first coefficient
  gpp_radial *pair, *density;
  gpp_spline *embedding;
  double (*rows)[7];
};

gpp_status gpp_surrogate_allocate(gpp_surrogate *model, gpp_error *error) {
  GPP_TRY(GPP_ZEROS(model->class_of, model->types, error));
  GPP_TRY(GPP_ZEROS(model->class_list, model->classes + 1, error));
  GPP_TRY(GPP_ZEROS(model->pairs, model->classes * model->classes + 1, error));
  return GPP_ZEROS(model->coefficients, model->size + 1, error);
}

void gpp_surrogate_free(gpp_surrogate *model) {
  const struct gpp_surrogate_views *views = model->views;
  if (views)
    GPP_FREE_ALL(views->functions, views->pair, views->density, views->embedding, views->rows);
  GPP_FREE_ALL(model->class_of, model->class_list, model->pairs, model->coefficients, model->views);
  gpp_structure_free(&model->crystal);
  *model = (gpp_surrogate){0};
}

int gpp_surrogate_type(const gpp_surrogate *model, int a) {
  int type = 1;
  while (type < model->types && model->class_of[type - 1] != a) type++;
  return type;
}

static double place_of(const gpp_surrogate *model, const gpp_fitted_function *function, double r) {
  return log(model->facts.cutoff / r) / function->step;
}

gpp_basis gpp_surrogate_basis(const gpp_surrogate *model, const gpp_fitted_function *function,
                              double r) {
  const double rate = -1 / (function->step * r);
  const double t = gpp_clamp(place_of(model, function, r), 0, function->knots - 1e-9);
  gpp_basis basis = {.last = (int)t, .value = {1}};
  basis.count = basis.last < GPP_SPLINE_SPAN ? basis.last + 1 : GPP_SPLINE_SPAN;
  const double p = t - basis.last;
  // The recursion of Cox and de Boor, on uniform knots.
#pragma GCC unroll 5
  for (int degree = 1; degree < GPP_SPLINE_SPAN; degree++)
#pragma GCC unroll 6
    for (int n = degree; n >= 0; n--) {
      const double own = basis.value[n], before = n ? basis.value[n - 1] : 0;
      basis.slope[n] = (own - before) * rate;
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
gpp_sample gpp_surrogate_function(const gpp_surrogate *model, const gpp_fitted_function *function,
                                  double r) {
  if (function->knots == 0 || r >= model->facts.cutoff) return (gpp_sample){0, 0};
  const gpp_basis basis = gpp_surrogate_basis(model, function, r);
  const double *coefficients = model->coefficients + function->start;
  gpp_sample sample = gpp_basis_combine(&basis, coefficients);
  if (basis.last < function->knots - 1) return sample;
  const double beyond = gpp_max(place_of(model, function, r) - function->knots, 0);
  const double *c = coefficients + function->knots - 3, by_t = -function->step * r;
  const double curvature = gpp_max(c[0] - 2 * c[1] + c[2], 0);
  sample.value += beyond * (sample.slope * by_t + curvature * beyond / 2);
  sample.slope += curvature * beyond / by_t;
  return sample;
}

static gpp_sample function_at(const void *data, double r) {
  const function_view *view = data;
  return gpp_surrogate_function(view->model, &view->function, r);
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
    sum.value += model->coefficients[model->class_list[a].embedding + m] * terms[m][0];
    sum.slope += model->coefficients[model->class_list[a].embedding + m] * terms[m][1];
  }
  return sum;
}

static gpp_spline tabulate_embedding(const gpp_surrogate *model, int a, double (*rows)[7]) {
  const double step = (double)DENSEST / (EMBEDDING_ROWS - 1),
               usual = model->class_list[a].usual_density;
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
  return (gpp_spline){(const double(*)[7])rows, EMBEDDING_ROWS, 1 / (step * usual), DENSEST * usual,
                      0};
}

// Functions that are not fitted are zero, and share the last view.
static gpp_radial view_function(gpp_surrogate *model, gpp_fitted_function function) {
  function_view *view = &model->views->functions[function.knots ? function.start : model->size];
  *view = (function_view){model, function};
  return (gpp_radial){function_at, view, 0, model->facts.cutoff};
}

// A type that is not fitted has no warm atoms, so a class of the host may stand in for it.
static int class_serving(const gpp_surrogate *model, int type) {
  if (gpp_surrogate_role(model, type + 1) != GPP_UNFITTED) return model->class_of[type];
  int a = 0;
  while (model->class_list[a].role != GPP_HOST) a++;
  return a;
}

gpp_status gpp_surrogate_describe(gpp_surrogate *model, gpp_potential_source *source,
                                  gpp_error *error) {
  const int types = model->types;
  if (!model->views) GPP_TRY(GPP_ZEROS(model->views, 1, error));
  struct gpp_surrogate_views *views = model->views;
  GPP_TRY(GPP_RESERVE(views->functions, model->size + 1, error));
  GPP_TRY(GPP_RESERVE(views->pair, types * types, error));
  GPP_TRY(GPP_RESERVE(views->density, types * types, error));
  GPP_TRY(GPP_RESERVE(views->embedding, types, error));
  GPP_TRY(GPP_RESERVE(views->rows, model->classes * (EMBEDDING_ROWS + 1) + 1, error));
  for (int n = 0; n < types * types; n++) {
    const gpp_class_pair own = model->classes
                                   ? *gpp_surrogate_pair(model, class_serving(model, n / types),
                                                         class_serving(model, n % types))
                                   : (gpp_class_pair){0};
    views->pair[n] = view_function(model, own.pair);
    views->density[n] = view_function(model, own.density);
  }
  for (int type = 0; type < types && model->classes; type++) {
    const int a = class_serving(model, type);
    views->embedding[type] =
        tabulate_embedding(model, a, views->rows + (size_t)a * (EMBEDDING_ROWS + 1));
  }
  *source = (gpp_potential_source){
      types,
      views->pair,
      model->classes ? views->density : NULL,
      model->classes ? views->embedding : NULL,
      {.spacing = model->facts.spacing, .stiffness = model->facts.stiffness}};
  return GPP_OK;
}
