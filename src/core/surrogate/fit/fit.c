#include "surrogate/fit/fit.h"

#include "support/array.h"
#include "surrogate/fit/classes.h"
#include "surrogate/fit/host.h"
#include "surrogate/fit/stage.h"
#include "surrogate/range.h"
#include "surrogate/sample/unit_cell.h"

// Angular terms act between the neighbours of an atom, so S reaches further than V. In spacings,
// it takes in the fourth shell of fcc, and ends before the seventh.
static const double OVER_EXACT_CUTOFF = 1.2, SHORTEST_CUTOFF = 2.1, LONGEST_CUTOFF = 2.5;

// Without a crystal, the host is all classes that are common. Its spacing is the largest of theirs.
static gpp_status choose_common_classes(const gpp_training *training, const double *type_shares,
                                        const double *shares, double least, gpp_error *error) {
  gpp_surrogate *model = training->model;
  for (int type = 1; type <= model->types; type++) {
    const int a = model->class_of[type - 1];
    if (type_shares[type - 1] == 0 || shares[a] < least || model->class_list[a].role == GPP_HOST)
      continue;
    double spacing = 0;
    GPP_TRY(
        gpp_specimen_spacing(training->specimen, type, training->exact->cutoff, &spacing, error));
    model->facts.spacing = gpp_max(model->facts.spacing, spacing);
    model->class_list[a].role = GPP_HOST;
  }
  return GPP_OK;
}

// `shares` has room for those of the types, and then for those of the classes.
static gpp_status choose_host(const gpp_training *training, bool is_rough, double *shares,
                              gpp_error *error) {
  gpp_surrogate *model = training->model;
  const gpp_exact *exact = training->exact;
  double spacing = 0, *by_class = shares + model->types;
  GPP_TRY(gpp_specimen_spacing(training->specimen, 0, exact->cutoff, &spacing, error));
  GPP_TRY(gpp_surrogate_find_classes(model, exact, spacing, error));
  gpp_find_shares(&training->specimen->atoms, model->types, shares);
  for (int type = 0; type < model->types; type++) by_class[model->class_of[type]] += shares[type];
  if (!is_rough)
    GPP_TRY(gpp_surrogate_find_host(model, exact, training->specimen, by_class, error));
  for (int i = 0; i < model->crystal.count; i++)
    model->class_list[model->class_of[model->crystal.type[i] - 1]].role = GPP_HOST;
  const double least = is_rough ? 0 : gpp_min(GPP_LEAST_HOST_SHARE, 0.5 / model->classes);
  if (model->crystal.count > 0) model->facts.spacing = gpp_unit_cell_spacing(&model->crystal);
  else GPP_TRY(choose_common_classes(training, shares, by_class, least, error));
  spacing = model->facts.spacing;
  model->facts.cutoff = gpp_clamp(OVER_EXACT_CUTOFF * exact->cutoff, SHORTEST_CUTOFF * spacing,
                                  LONGEST_CUTOFF * spacing);
  return GPP_OK;
}

static gpp_status fit_host(gpp_training *training, const gpp_surrogate *earlier,
                           gpp_fit_range range, double **shares, gpp_error *error) {
  gpp_surrogate *model = training->model;
  gpp_surrogate_facts *facts = &model->facts;
  const bool is_rough = range.hottest == 0 && range.needed == 0;
  GPP_TRY(GPP_ZEROS(*shares, 2 * model->types, error));
  GPP_TRY(choose_host(training, is_rough, *shares, error));
  if (earlier && model->crystal.count > 0 &&
      gpp_structure_equals(&model->crystal, &earlier->crystal)) {
    model->classes = 0;
    return GPP_OK;
  }
  GPP_TRY(gpp_training_probe_host(training, error));
  const double melting = gpp_surrogate_melting(model);
  facts->coldest = range.coldest;
  facts->hottest = range.hottest > 0 || is_rough                  ? range.hottest
                   : range.needed <= GPP_HOTTEST_SERVED * melting ? melting
                                                                  : range.needed;
  if (!is_rough) GPP_TRY(gpp_training_for_host(training, error));
  GPP_TRY(gpp_stage_fit(training, -1, -1, error));
  return gpp_surrogate_fingerprint(model, training->exact, &facts->fingerprint, error);
}

gpp_status gpp_surrogate_fit_host(gpp_surrogate *model, const gpp_surrogate *earlier,
                                  const gpp_exact *exact, const gpp_specimen *specimen,
                                  gpp_fit_range range, gpp_error *error) {
  gpp_training training = {.model = model, .exact = exact, .specimen = specimen};
  double *shares = NULL;
  const gpp_status status = fit_host(&training, earlier, range, &shares, error);
  gpp_training_free(&training);
  gpp_array_free(shares);
  return status;
}

static bool is_wanted(const gpp_surrogate *model, const double *wanted, int a) {
  for (int type = 0; type < model->types; type++)
    if (model->class_of[type] == a && wanted[type] > 0) return true;
  return false;
}

static gpp_status add_types(gpp_training *training, const double *wanted, gpp_error *error) {
  const gpp_surrogate *model = training->model;
  for (int a = 0; a < model->classes; a++)
    for (int b = a; b >= 0 && is_wanted(model, wanted, a); b--) {
      if (!is_wanted(model, wanted, b) || gpp_surrogate_pair(model, a, b)->pair.knots > 0) continue;
      GPP_TRY(a == b ? gpp_training_for_solute(training, a, error)
                     : gpp_training_for_solutes(training, b, a, error));
      GPP_TRY(gpp_stage_fit(training, a, b, error));
    }
  return GPP_OK;
}

gpp_status gpp_surrogate_add_types(gpp_surrogate *model, const gpp_exact *exact,
                                   const gpp_specimen *specimen, const double *wanted,
                                   gpp_error *error) {
  gpp_training training = {.model = model, .exact = exact, .specimen = specimen};
  const gpp_status status = add_types(&training, wanted, error);
  gpp_training_free(&training);
  return status;
}

gpp_status gpp_surrogate_fits(const gpp_surrogate *model, const gpp_exact *exact, bool *fits,
                              gpp_error *error) {
  double present = 0;
  GPP_TRY(gpp_surrogate_fingerprint(model, exact, &present, error));
  // Another compiler's rounding stays below this.
  *fits = fabs(present - model->facts.fingerprint) <= 1e-10 * fabs(present);
  return GPP_OK;
}
