#include "surrogate/record.h"

#include "support/array.h"
#include "surrogate/range.h"

enum { VERSION = 2, MOST_CLASSES = 1000 };

// Reads from `source`, writes to `target`, or only counts.
typedef struct {
  const double *source;
  double *target;
  size_t size, used;
  bool damaged;
} cursor;

static void pass(cursor *at, double *value) {
  if (at->target) at->target[at->used] = *value;
  if (at->source) {
    at->damaged = at->damaged || at->used >= at->size || !isfinite(at->source[at->used]);
    *value = at->damaged ? 0 : at->source[at->used];
  }
  at->used++;
}

static int pass_whole(cursor *at, int value, double least, double most) {
  double passed = value;
  pass(at, &passed);
  if (!at->source) return value;
  at->damaged = at->damaged || passed < least || passed > most || passed != floor(passed);
  return at->damaged ? 0 : (int)passed;
}

#define PASS_ALL(at, ...)                                                                          \
  do {                                                                                             \
    double *const passed[] = {__VA_ARGS__};                                                        \
    for (size_t entry = 0; entry < sizeof passed / sizeof *passed; entry++)                        \
      pass(at, passed[entry]);                                                                     \
  } while (0)

static void pass_function(cursor *at, const gpp_surrogate *model, gpp_fitted_function *function,
                          int copies) {
  function->knots = pass_whole(at, function->knots, 0, GPP_MOST_KNOTS);
  function->start = pass_whole(at, function->start, 0, model->size - copies * function->knots);
  PASS_ALL(at, &function->step, &function->length);
}

static void pass_head(cursor *at, gpp_surrogate *model) {
  const double most = (double)at->size;
  pass_whole(at, VERSION, VERSION, VERSION);
  model->types = pass_whole(at, model->types, 1, most);
  model->classes = pass_whole(at, model->classes, 1, gpp_min(model->types, sqrt(most)));
  model->size = pass_whole(at, model->size, GPP_EMBEDDING_TERMS, most);
  model->crystal.count = pass_whole(at, model->crystal.count, 0, most);
}

static void pass_body(cursor *at, gpp_surrogate *model) {
  gpp_surrogate_facts *facts = &model->facts;
  PASS_ALL(at, &facts->cutoff, &facts->spacing, &facts->stiffness, &facts->volume,
           &facts->coordination, &facts->pressure, &facts->coldest, &facts->hottest,
           &facts->fingerprint, &facts->fitted.mean, &facts->fitted.spread, &facts->seen.mean,
           &facts->seen.spread);
  model->is_frozen = pass_whole(at, model->is_frozen, 0, 1);
  for (int type = 0; type < model->types; type++)
    model->class_of[type] = pass_whole(at, model->class_of[type], -1, model->classes - 1);
  for (int a = 0; a < model->classes; a++) {
    gpp_class *own = &model->class_list[a];
    own->role = (gpp_class_role)pass_whole(at, (int)own->role, GPP_UNFITTED, GPP_INTERSTITIAL);
    own->embedding = pass_whole(at, own->embedding, 0, model->size - GPP_EMBEDDING_TERMS);
    PASS_ALL(at, &own->usual_density, &own->stiffness);
  }
  for (int n = 0; n < model->classes * model->classes; n++) {
    gpp_fit_errors *errors = &model->pairs[n].errors;
    pass_function(at, model, &model->pairs[n].pair, 1);
    pass_function(at, model, &model->pairs[n].density, 1);
    pass_function(at, model, &model->pairs[n].correction, GPP_POWERS);
    PASS_ALL(at, &errors->forces, &errors->free_energy, &errors->length, &errors->defect);
  }
  gpp_structure *crystal = &model->crystal;
  for (int n = 0; n < 9; n++) pass(at, &crystal->edges[n / 3][n % 3]);
  for (int i = 0; i < crystal->count; i++) {
    crystal->type[i] = pass_whole(at, crystal->type[i], 1, model->types);
    for (int c = 0; c < 3; c++) pass(at, &crystal->position[i][c]);
  }
  for (int n = 0; n < model->size; n++) pass(at, &model->coefficients[n]);
}

static size_t write_to(const gpp_surrogate *model, cursor at) {
  gpp_surrogate same = *model;
  if (model->classes == 0) return 0;
  pass_head(&at, &same);
  pass_body(&at, &same);
  return at.used;
}

size_t gpp_surrogate_record_size(const gpp_surrogate *model) {
  return write_to(model, (cursor){0});
}

void gpp_surrogate_write(const gpp_surrogate *model, double *record) {
  cursor at = {0};
  at.target = record;
  write_to(model, at);
}

static gpp_status read_present_format(cursor *at, gpp_surrogate *model, gpp_error *error) {
  pass_head(at, model);
  if (at->damaged) return GPP_OK;
  GPP_TRY(gpp_surrogate_allocate(model, error));
  GPP_TRY(gpp_structure_resize(&model->crystal, model->crystal.count, error));
  model->crystal.periodic = true;
  pass_body(at, model);
  return GPP_OK;
}

// Format 1 had bins of 0.06 in ln r, inwards from 1.3 spacings, and shared each bond between two.
static gpp_bond_lengths read_histograms(cursor *at, int count, int bins, double spacing) {
  const double width = 0.06;
  double mean = 0, squared = 0;
  for (int n = 0; n < count * bins; n++) {
    double share = 0;
    pass(at, &share);
    mean += share * (n % bins);
    squared += share * (n % bins) * (n % bins);
  }
  return (gpp_bond_lengths){log(GPP_NEAR * spacing) - width * mean,
                            width * sqrt(gpp_max(squared - mean * mean - 1.0 / 6, 0))};
}

// All classes were fitted together, on one grid, for one temperature.
static gpp_status read_format_1(cursor *at, gpp_surrogate *model, gpp_error *error) {
  pass_whole(at, 1, 1, 1);
  model->types = pass_whole(at, 0, 1, (double)at->size);
  const int classes = model->classes = pass_whole(at, 0, 1, gpp_min(model->types, MOST_CLASSES));
  const int knots = pass_whole(at, 0, GPP_SPLINE_SPAN, GPP_MOST_KNOTS);
  const int pairs = classes * (classes + 1) / 2, by_class = knots + GPP_EMBEDDING_TERMS;
  model->size = pairs * knots + classes * by_class;
  at->damaged = at->damaged || (size_t)model->size > at->size;
  if (at->damaged) return GPP_OK;
  GPP_TRY(gpp_surrogate_allocate(model, error));
  gpp_surrogate_facts *facts = &model->facts;
  double step = 0, thermal_energy = 0, of_forces = 0, at_surfaces = 0;
  PASS_ALL(at, &facts->cutoff, &step, &facts->spacing, &facts->stiffness, &thermal_energy,
           &of_forces, &at_surfaces, &facts->coordination, &facts->fingerprint);
  facts->volume = pow(facts->spacing, 3) / sqrt(2);
  // It served from 0.6 to 1.3 times its temperature, and one fit served all cold crystals.
  const double cold = facts->stiffness * pow(0.02 * facts->spacing, 2);
  facts->coldest = 0.6 * thermal_energy > cold ? 0.6 * thermal_energy / GPP_COLDEST_SERVED : 0;
  if (thermal_energy > 0) facts->hottest = 1.3 * gpp_max(thermal_energy, cold) / GPP_HOTTEST_SERVED;
  for (int type = 0; type < model->types; type++)
    model->class_of[type] = pass_whole(at, 0, -1, classes - 1);
  for (int n = 0; n < model->size; n++) pass(at, &model->coefficients[n]);
  for (int a = 0; a < classes; a++) {
    const int density = pairs * knots + a * by_class;
    model->class_list[a] = (gpp_class){GPP_HOST, density + knots, 0, facts->stiffness};
    pass(at, &model->class_list[a].usual_density);
    for (int b = 0; b < classes; b++) {
      const int pair = a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
      *gpp_surrogate_pair(model, b, a) =
          (gpp_class_pair){{pair * knots, knots, step, facts->spacing},
                           {density, knots, step, facts->spacing},
                           {0},
                           {.forces = of_forces, .free_energy = gpp_scatter_error(of_forces)}};
    }
  }
  facts->fitted = facts->seen = read_histograms(at, pairs, knots, facts->spacing);
  return GPP_OK;
}

static bool is_sound_function(const gpp_fitted_function *function) {
  return function->knots == 0 ||
         (function->knots >= GPP_SPLINE_SPAN && function->step > 0 && function->length > 0);
}

static bool is_sound(const gpp_surrogate *model) {
  const gpp_surrogate_facts *facts = &model->facts;
  bool has_host = false;
  bool sound = facts->spacing > 0 && facts->cutoff > facts->spacing && facts->stiffness > 0 &&
               facts->volume > 0 && facts->coldest >= 0 && facts->hottest >= facts->coldest &&
               (model->crystal.count == 0 || gpp_structure_volume(&model->crystal) > 0);
  for (int type = 1; type <= model->types; type++)
    has_host = has_host || gpp_surrogate_role(model, type) == GPP_HOST;
  for (int a = 0; a < model->classes; a++) {
    const gpp_class *own = &model->class_list[a];
    sound = sound && (own->role == GPP_UNFITTED || (own->usual_density > 0 && own->stiffness > 0));
  }
  for (int n = 0; n < model->classes * model->classes; n++)
    sound = sound && is_sound_function(&model->pairs[n].pair) &&
            is_sound_function(&model->pairs[n].density) &&
            is_sound_function(&model->pairs[n].correction);
  return sound && has_host;
}

gpp_status gpp_surrogate_read(gpp_surrogate *model, const double *record, size_t size,
                              gpp_error *error) {
  gpp_surrogate_free(model);
  if (size == 0) return GPP_OK;
  if (record[0] > VERSION)
    return gpp_fail(error, GPP_FAILED_EVERYWHERE,
                    "the surrogate in the file has format %g, and this GPP reads up to %d; "
                    "use a newer GPP",
                    record[0], VERSION);
  cursor at = {.source = record, .size = size};
  gpp_status status = (record[0] == 1 ? read_format_1 : read_present_format)(&at, model, error);
  if (status == GPP_OK && (at.damaged || at.used != size || !is_sound(model)))
    status = gpp_fail(error, GPP_FAILED_EVERYWHERE,
                      "the surrogate in the file is damaged; use an earlier file");
  if (status != GPP_OK) gpp_surrogate_free(model);
  return status;
}

gpp_status gpp_surrogate_copy(gpp_surrogate *copy, const gpp_surrogate *original,
                              gpp_error *error) {
  const size_t size = gpp_surrogate_record_size(original);
  double *record = NULL;
  GPP_TRY(GPP_ZEROS(record, size + 1, error));
  gpp_surrogate_write(original, record);
  const gpp_status status = gpp_surrogate_read(copy, record, size, error);
  gpp_array_free(record);
  return status;
}
